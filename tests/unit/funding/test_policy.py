"""The contribution policy, by hand: smoothing, bounds, a lag and expenses."""

import polars as pl
import pytest

import forecast
from tests.support.helpers import assert_close, flows, funding, target


def at_once(small, **keys):
    """A liability of 1,000 that is kept fully funded, on a payroll of 1,000."""
    given = flows(small, 40, liability_accrued=[1000])
    return given | funding("unit_credit", **{"amortization_years": 1, "assets": 1000, **keys})


def test_a_first_years_loss_reaches_the_assets_and_is_recognized_evenly(small):
    keys = flows(small, liability_entry_age=[0]) | {
        "funding__assets": 1000,
        "funding__smoothing_years": 4,
    }
    table = small.table(**keys, experience__returns=[-0.2, 0])
    assert_close(table["assets"], [1000, 800, 800, 800, 800, 800])
    assert_close(table["smoothed_assets"], [1000, 950, 900, 850, 800, 800])
    assert_close(table["gain"][:2], [-200, 0])


def test_only_the_return_beyond_interest_is_smoothed(small):
    keys = flows(small) | {"funding__assets": 1000, "funding__smoothing_years": 2}
    table = small.table(**keys, assumptions__interest=0.1, experience__returns=[0.3, 0.1])
    assert_close(table["smoothed_assets"][:3], [1000, 1200, 1430])


def test_a_corridor_holds_the_smoothed_value_near_the_market(small):
    keys = flows(small) | {"funding__assets": 1000, "funding__smoothing_years": 4}
    table = small.table(**keys, funding__corridor=0.1, experience__returns=[-0.2, 0])
    assert_close(table["smoothed_assets"], [1000, 880, 880, 850, 800, 800])


@pytest.mark.parametrize(
    ("deferred", "smoothed"), [([100, -30], [930, 1030, 1000]), (90, [910, 940, 970])]
)
def test_opening_deferred_gains(small, deferred, smoothed):
    keys = flows(small) | {"funding__assets": 1000, "funding__smoothing_years": 4}
    table = small.table(**keys, funding__deferred_gains=deferred)
    assert_close(table["smoothed_assets"][:4], [*smoothed, 1000])


def test_the_method_works_from_smoothed_assets(small):
    table = small.table(**at_once(small, smoothing_years=4), experience__returns=[-0.2, 0])
    assert_close(table["contributions"], [0, 50, 50, 50, 50, 0], 1000)


def test_what_a_cap_leaves_unpaid_is_carried_forward_with_interest(small):
    given = flows(small, 40, liability_accrued=[1000], benefits=[200])
    keys = funding("unit_credit", amortization_years=1, assets=700, maximum_rate=0.2)
    table = small.table(**given, **keys, assumptions__interest=0.25)
    assert_close(table["required_contributions"][:3], [300, 125, 0], 1000)
    assert_close(table["contributions"][:3], [200, 125, 0], 1000)


def test_the_summary_shows_the_cost_and_what_a_bound_makes_of_it(small, command):
    keys = 'funding={method="unit_credit",amortization_years=2,assets=400,maximum_rate=0.5}'
    printed = command("run", "plan.toml", "--set", keys, "--set", "assumptions.expenses=30").out
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    assert lines[lines.index("Unit credit, for 2026") + 1 :][:7] == [
        "Actuarial accrued liability (AAL) 2,000",
        "Market value of assets 400",
        "Unfunded liability (UAAL) 1,600",
        "Normal cost 200",
        "Payment on amortization base of 1,600 (initial), to 2027 800",
        "Total cost at the start of the year 1,000",
        "Actuarially determined contribution (ADC) 1,030",
    ]
    note = "For 2026, 1,030 is required and 500 is paid, because of maximum_rate."
    assert note in " ".join(lines)


def test_a_capped_target_is_made_up_in_the_next_period(small):
    given = flows(small, 40, liability_accrued=[600])
    table = small.table(**given, **target(2), funding__maximum_rate=0.2)
    assert_close(table["contribution_rate"], [0.2, 0.2, 0.1, 0.1, 0, 0], 1)


def test_a_limit_on_the_yearly_change_works_both_ways(small):
    keys = at_once(small, assets=100, current_rate=0.1, maximum_change=0.1)
    assert_close(small.table(**keys)["contribution_rate"], [0.2, 0.3, 0.4, 0.3, 0.2, 0.1])


def test_with_no_current_rate_the_first_is_not_limited_and_the_cap_outranks_the_limit(small):
    keys = at_once(small, assets=600, maximum_change=0.1)
    assert_close(small.table(**keys)["contribution_rate"][:2], [0.4, 0.3])
    keys = at_once(small, assets=0, current_rate=0.5, maximum_change=0.1, maximum_rate=0.2)
    assert_close(small.table(**keys)["contribution_rate"][0], 0.2)


@pytest.mark.parametrize("lag", [1, 2, 3])
def test_under_a_lag_a_loss_is_funded_later_and_only_once(small, lag):
    table = small.table(**at_once(small, lag_years=lag), experience__returns=[-0.2, 0])
    assert_close(table["contributions"], [200 * (year == 1 + lag) for year in range(6)], 1000)


def test_the_current_rate_stands_until_the_first_new_one_applies(small):
    given = flows(small, 40, liability_accrued=[1000])
    table = small.table(**given, **target(4), funding__lag_years=2, funding__current_rate=0.1)
    assert_close(table["contribution_rate"][:4], [0.1, 0.1, 0.4, 0.4])


def test_a_sponsor_who_pays_a_share_of_the_required_contribution(small):
    table = small.table(**at_once(small, assets=200, paid_share=0.5))
    assert_close(table["required_contributions"][:3], [800, 400, 200])
    assert_close(table["contributions"][:3], [400, 200, 100])
    assert_close(table["gain"], 0, 1000)


@pytest.mark.parametrize(("bound", "years"), [(0.05, 3), (0.03, 6)])
def test_the_compromise_keeps_the_period_unless_the_rate_would_move_too_far(small, bound, years):
    """A loss of 120, with three years left: four points, if it keeps to the period."""
    keys = {"funding__spread_years": 6, "funding__spread_bound": bound}
    given = flows(small, 40, liability_accrued=[240])
    result = small.run(**given, **target(4, assets=240), **keys, experience__returns=[-0.5, 0])
    assert_close(result.table["contribution_rate"][:4], [0, *[0.12 / years] * 3])
    assert result.renewals["spread_years"][0] == years


def test_expenses_in_dollars_and_as_a_share_of_payroll(small):
    keys = {"assumptions__expenses": 10, "assumptions__expense_growth": 0.1}
    table = small.table(**at_once(small), **keys, assumptions__expense_rate=0.005)
    assert_close(table["expenses"][:3], [15, 16, 17.1])
    assert_close(table["contributions"], table["expenses"])
    assert_close(table["assets"], 1000)


def test_expenses_above_those_assumed_are_a_loss(small):
    keys = {"assumptions__expenses": 10, "experience__expenses": [40, 10]}
    table = small.table(**target(5), **keys)
    assert_close(table["gain"][:2], [-30, 0], 1000)
    assert_close(table["contributions"][:2], [610, 617.5])


def test_constant_dollars_take_the_prices_at_the_start_of_each_year(small):
    result = small.run(assumptions__inflation=0.5, experience__inflation=[0.25, 0.0])
    real, table = result.constant_dollars, result.table
    assert_close(real["price_index"], [1, *[1.25] * 5])
    assert_close(real["payroll"][:2], [1000, 800])
    same = ("year", "actives", "contribution_rate", "funded_ratio")
    assert real.select(same).equals(table.select(same))


def test_an_amount_for_each_member_is_money_too(small):
    keys = {"funding__base": "members", "funding__rate": 50, "assumptions__inflation": 0.25}
    assert_close(small.run(**keys).constant_dollars["contribution_rate"][:2], [50, 40])


def test_the_summary_in_constant_dollars(small, command):
    refused = command("run", "plan.toml", "--constant-dollars")
    assert (refused.code, "assumptions.inflation" in refused.err) == (2, True)
    keys = ("--set", "assumptions.inflation=0.1", "--set", "funding.assets=161051", "--out", "out")
    lines = command("run", "plan.toml", "--constant-dollars", *keys).out.splitlines()
    assert "100,000" in next(line for line in lines if line.startswith("2031")).split()
    assert any("constant dollars of 2026-01-01" in line for line in lines)
    assert pl.read_csv("out/forecast.csv")["assets"][5] == 161_051
    assert_close(pl.read_csv("out/constant_dollars.csv")["assets"][5], 100_000)
    assert forecast.run(small.load()).constant_dollars is None
