"""Stage two, by hand, mostly on a projection from a file."""

import pytest

import forecast
from tests.support.helpers import WORKED, assert_close, assert_same_tables, flows, target


@pytest.mark.parametrize(("timing", "weight"), [("start", 1), ("middle", 0.9), ("end", 0.8)])
def test_the_level_rate_and_its_four_parts(small, timing, weight):
    result = small.run(
        **flows(small, benefits=[50], liability_accrued=[0, 0, 500]),
        **target(2, assets=100),
        funding__timing=timing,
        assumptions__interest=0.25,
    )
    period = result.periods.row(0, named=True)
    parts = [period[name] for name in ("pv_period_benefits", "pv_objective", "assets", "pv_base")]
    assert_close(parts, [90, 320, 100, 1800 * weight])
    assert_close(result.table["contribution_rate"][:2], 310 / (1800 * weight))
    assert_close(result.table["assets"][2], 500)


def test_a_rate_per_head(small):
    given = flows(small, actives=[10, 30], liability_accrued=[0, 0, 800])
    table = small.table(**given, **target(2), funding__base="members")
    assert_close(table["contribution_rate"][:2], 20)
    assert_close(table["contributions"][:2], [200, 600])


def test_each_period_has_its_own_rate_and_the_last_length_repeats(small):
    given = flows(small, liability_accrued=[0, 100, 100, 500, 500, 600, 600, 600])
    result = small.run(**given, **target([1, 2]))
    assert result.periods["first_year"].to_list() == [2026, 2027, 2029, 2031]
    assert_close(result.table["contribution_rate"], [0.1, 0.2, 0.2, 0.05, 0.05, 0])


def test_expenses_and_employee_contributions_enter_the_numerator(small):
    given = flows(small, liability_accrued=[0, 100], expenses=[10], employee_contributions=[40])
    table = small.table(**given, **target(1))
    assert table.select("employer_contributions", "contributions", "net_cash_flow").row(0) == (
        pytest.approx((70, 110, 100))
    )
    assert_close(table["assets"][1], 100)


@pytest.mark.parametrize(
    ("rule", "years", "extra"),
    [
        ("fixed", 2, [0, 0.06, 0.06, 0, 0]),
        ("fixed", 6, [0, 0.02, 0.02, 0.02, 0.06]),
        ("at_least", 2, [0, 0.04, 0.04, 0.04, 0]),
        ("at_least", 6, [0, 0.02, 0.02, 0.02, 0.06]),
        ("remaining", 6, [0, 0.04, 0.04, 0.04, 0]),
    ],
)
def test_a_renewal_spreads_a_loss_once(small, rule, years, extra):
    """A loss of 120 in the first of four years. What is unpaid falls to the next period."""
    table = small.table(
        **flows(small, liability_accrued=[240]),
        **target([4, 1], assets=240),
        experience__returns=[-0.5, 0],
        funding__spread_rule=rule,
        funding__spread_years=years,
    )
    assert_close(table["contribution_rate"][:5], extra)
    assert_close(table["gain"][:3], [-120, 0, 0])


def test_the_rate_stands_between_valuations(small):
    table = small.table(
        **flows(small, liability_accrued=[240]),
        **target(4, assets=240),
        experience__returns=[-0.5, 0],
        funding__valuation_interval=3,
    )
    assert_close(table["contribution_rate"][:4], [0, 0, 0, 0.12])


def test_the_minimum_rate_is_paid_though_the_schedule_is_lower(small):
    result = small.run(**flows(small), **target(5, assets=500), funding__minimum_rate=0.03)
    assert_close(result.periods["level_rate"][0], -0.1)
    assert_close(result.table["contributions"], 30)


def test_a_cost_above_the_whole_payroll_becomes_a_level_amount(small):
    given = flows(small, payroll=[10, 0], liability_accrued=[900])
    result = small.run(**given, **target(3))
    assert_close(result.table["contributions"][:4], [300, 300, 300, 0])
    assert "level amount" in result.warnings[0]


def test_a_fixed_rate_by_year_on_a_path_of_returns(small):
    small.file("returns.csv", "year,rate\n2026,0.5\n2027,-0.5\n2028,0")
    table = small.table(
        **flows(small),
        funding__rate=[0.1, 0.2],
        funding__assets=0,
        experience__returns="returns.csv",
    )
    assert_close(table["assets"][:4], [0, 150, 175, 375])
    assert_close(table["investment_income"][:3], [50, -175, 0])


def test_interest_under_experience_is_the_return(small):
    table = small.table(**flows(small), funding__assets=100, experience__interest=0.1)
    assert_close(table["assets"][1], 110)


def test_the_sponsor_pays_what_the_fund_cannot(small):
    result = small.run(**flows(small, benefits=[100]), funding__assets=250)
    assert result.depletion_year == 2028
    assert result.table["assets"].to_list() == [250, 150, 50, 0, 0, 0]
    assert result.table["shortfall_payments"].to_list() == [0, 0, 50, 100, 100, 100]
    assert "is depleted in 2028" in result.warnings[0]


def test_benefits_at_the_start_cannot_wait_for_a_contribution_at_the_end(small):
    table = small.table(
        **flows(small, benefits=[100]), funding__assets=0, funding__rate=0.2, funding__timing="end"
    )
    assert table["shortfall_payments"][:2].to_list() == [100, 0]
    assert table["assets"][1] == 200


def test_a_fund_that_ends_at_zero_is_not_depleted():
    overrides = {"years": 110, "assumptions.headcount_growth": "closed", "funding.period": 110}
    result = forecast.run(forecast.load(WORKED / "assumed.toml", overrides))
    assert result.depletion_year is None
    assert result.warnings == ()
    assert_close(result.table["assets"][-1], 0, 1e7)


def test_the_two_ratios(small):
    given = flows(small, liability_entry_age=[400], liability_termination=[250, 0])
    table = small.table(**given, funding__assets=200)
    assert table["funded_ratio"][0] == 0.5
    assert table["security_ratio"][:2].to_list() == [0.8, None]


@pytest.mark.parametrize(("payments", "at_end"), [("annual", 0), ("monthly", 50)])
def test_given_monthly_benefits_fall_mid_year(small, payments, at_end):
    table = small.table(**flows(small, benefits=[100]), assumptions__payments=payments)
    assert table["benefits_year_end"][0] == at_end


def test_a_forecast_given_back_as_a_projection_gives_itself(tmp_path):
    keys = {"experience.returns": [0.1, -0.2, 0.05]}
    longer = forecast.run(forecast.load(WORKED / "assumed.toml", keys | {"years": 45}))
    path = forecast.write(longer, tmp_path)[0]
    again = forecast.run(forecast.load(WORKED / "assumed.toml", keys | {"projection": path}))
    assert again.warnings == forecast.run(forecast.load(WORKED / "assumed.toml", keys)).warnings
    assert_same_tables(again.table, longer.table[:21])


def test_a_projection_must_reach_as_far_as_the_solver_looks(small):
    with pytest.raises(forecast.InputError, match=r"flows\.csv: .* up to 2045.* none for 2038"):
        small.run(**flows(small), **target(20))


def test_a_loss_is_set_against_a_surplus_however_little_payroll_remains(small):
    """A surplus of 5,000 and then a loss of 3,000, on 2,000 of payroll: nothing is ever due."""
    given = flows(small, payroll=[500] * 4 + [0], liability_accrued=[10_000])
    table = small.table(**given, **target(10, assets=15_000), experience__returns=[-0.2, 0])
    assert table["contributions"].to_list() == [0] * 6


def test_a_gain_cancels_a_rate_however_little_payroll_remains(small):
    given = flows(small, payroll=[500] * 4 + [0], liability_accrued=[10_000])
    table = small.table(**given, **target(10, assets=9_000), experience__returns=[0.9, 0])
    assert table["contributions"].to_list() == [250, 0, 0, 0, 0, 0]


def test_once_a_cost_is_in_dollars_so_are_the_rates_and_later_gains(small):
    """A rate of 50% is joined by a loss of 4,625, and then the fund gains half of its 5,700."""
    given = flows(small, payroll=[500] * 4 + [0], liability_accrued=[10_000])
    table = small.table(**given, **target(6, assets=9_000), experience__returns=[-0.5, 0.5, 0])
    amount = (750 + 4625) / 5
    assert_close(table["contributions"], [250, amount, *[amount - 5700 / 2 / 4] * 4])


def test_rounding_is_not_taken_for_a_cost_in_a_later_period():
    overrides = {"years": 100, "assumptions.headcount_growth": "closed", "funding.period": 10}
    result = forecast.run(forecast.load(WORKED / "assumed.toml", overrides))
    assert result.table["contributions"][50:].to_list() == [0] * 51
    assert not any("level amount" in warning for warning in result.warnings)
