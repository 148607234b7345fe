"""Each funding method, by hand.

The one member is 60 with ten years' service, and has 15 x 100 from 65, paid twice: 3,000 in all.
"""

import pytest

import forecast
from tests.support.helpers import assert_close, flows, funding

GROWING_PAY = {
    "plan__formula": "final_average",
    "plan__amount": None,
    "plan__accrual": 0.01,
    "plan__average_years": 1,
    "assumptions__pay_increase": 0.5,
}


def hiring(small, growth=0.0):
    small.file("entrants.csv", "age,share,pay\n64,1,1000")
    return {
        "assumptions__headcount_growth": growth,
        "assumptions__entrants": "entrants.csv",
        "assumptions__wage_growth": 0.0,
    }


@pytest.mark.parametrize(
    ("method", "keys", "paid"),
    [
        ("pay_as_you_go", {}, [0, 0, 0, 0, 0, 1500, 1500]),
        ("pay_as_you_go", {"assets": 2000, "timing": "end"}, [0, 0, 0, 0, 0, 0, 1000]),
        ("terminal", {}, [0, 0, 0, 0, 0, 3000, 0]),
        ("terminal", {"instalments": 2}, [0, 0, 0, 0, 0, 1500, 1500]),
        ("unit_credit", {"amortization_years": 2}, [1200, 1200, 200, 200, 200, 0, 0]),
        ("entry_age", {"amortization_years": 4}, [700, 700, 700, 700, 200, 0, 0]),
        ("individual_level", {}, [600, 600, 600, 600, 600, 0, 0]),
        ("aggregate", {"assets": 500}, [500, 500, 500, 500, 500, 0, 0]),
        ("attained_age", {"amortization_years": 1}, [2200, 200, 200, 200, 200, 0, 0]),
        ("frozen_initial", {"amortization_years": 2}, [1200, 1200, 200, 200, 200, 0, 0]),
        ("initial", {"amortization_years": 3}, [1000, 1000, 1000, 0, 0, 0, 0]),
        ("complete", {"amortization_years": 3}, [1000, 1000, 1000, 0, 0, 0, 0]),
        ("open_aggregate", {}, [600, 600, 600, 600, 600, 0, 0]),
    ],
)
def test_contributions(small, method, keys, paid):
    result = small.run(**funding(method, **keys), years=6)
    assert_close(result.table["contributions"], paid, 3000)
    assert result.depletion_year is None


@pytest.mark.parametrize(
    ("method", "paid"),
    [
        *((name, [0, 0, 1000, 1000, 1000, 0]) for name in ("unit_credit", "projected_unit")),
        *((name, [0, 0, 1000, 1000, 1000, 0]) for name in ("entry_age", "individual_level")),
        *((name, [0, 0, 1000, 1000, 1000, 0]) for name in ("aggregate", "frozen_initial")),
        ("initial", [0, 0, 3000, 0, 0, 0]),
    ],
)
def test_after_a_wait_the_whole_pension_is_funded_over_the_years_left(small, method, paid):
    table = small.table(**funding(method, waiting_years=12, amortization_years=1))
    assert_close(table["contributions"], paid, 3000)


def test_a_wait_that_outlasts_the_career_funds_the_pension_as_it_starts(small):
    table = small.table(**funding("entry_age", waiting_years=30, amortization_years=1))
    assert_close(table["contributions"], [0, 0, 0, 0, 3000, 0], 3000)


def test_projected_units_take_the_pay_at_retirement_and_plain_ones_todays(small):
    """The last year's pay is 1,500. Last year's was 1,000 / 1.5."""
    member = "status,age,service,pay\nactive,63,10,1000"
    keys = {"amortization_years": 1}
    projected = small.table(member, **GROWING_PAY, **funding("projected_unit", **keys))
    assert_close(projected["contributions"][:2], [2 * 0.11 * 1500, 2 * 0.01 * 1500])
    plain = small.table(member, **GROWING_PAY, **funding("unit_credit", **keys))
    assert_close(plain["contributions"][:2], [2 * 0.11 * 1000, 2 * (0.12 * 1500 - 0.11 * 1000)])


@pytest.mark.parametrize(("timing", "weight"), [("start", 1), ("middle", 0.9), ("end", 0.8)])
def test_a_cost_that_is_paid_later_carries_interest(small, timing, weight):
    given = flows(small, pv_benefits=[900], pv_payroll=[3000])
    keys = funding("aggregate", timing=timing)
    table = small.table(**given, **keys, assumptions__interest=0.25)
    assert_close(table["contribution_rate"][0], 0.3 / weight)


def test_an_installment_is_paid_only_for_those_still_alive(small):
    """Half die in the first year, so 1,500 x 1.5 is bought by 1.5 installments."""
    small.file("mortality.csv", "age,rate\n64,0\n65,0.5\n66,1")
    table = small.table(**funding("terminal", instalments=5), years=6)
    assert_close(table["contributions"][5:], [1500, 750])


def test_the_open_aggregate_rate_counts_those_yet_to_be_hired(small):
    """Each year a new member of 64 earns 100, paid twice. At 25%, that is worth 144 at hire."""
    member = "status,age,service,pay\nactive,64,0,1000"
    keys = {**hiring(small), "assumptions__interest": 0.25}
    table = small.table(member, **keys, **funding("open_aggregate", assets=220))
    assert_close(table["contribution_rate"], (144 * 5 - 220) / (1000 * 5))
    table = small.table(member, **keys, **funding("complete", amortization_years=1))
    assert_close(table["contributions"], [144 * 5, 0, 0, 0, 0, 0], 1000)


@pytest.mark.parametrize("method", ["open_aggregate", "complete"])
@pytest.mark.parametrize("growth", [0.05, 0.06])
def test_growth_at_or_above_interest_has_no_value_in_perpetuity(small, method, growth):
    keys = {**hiring(small, growth), **funding(method, amortization_years=5)}
    with pytest.raises(forecast.InputError, match=r"grow by [56]\.00% .* 5\.00%, .* diverges"):
        small.run(**keys, assumptions__interest=0.05)


def test_fast_growth_that_ends_has_a_value_in_perpetuity(small):
    keys = {**hiring(small, [0.5, 0.5, 0.0]), **funding("open_aggregate")}
    assert small.table(**keys, assumptions__interest=0.05)["contribution_rate"][0] > 0


@pytest.mark.parametrize("method", ["aggregate", "entry_age", "individual_level", "terminal"])
def test_a_shortfall_is_funded_after_the_last_active_has_left(small, method):
    keys = funding(method, assets=2000, amortization_years=1)
    table = small.table("status,age,benefit\nretired,65,1000", **keys, experience__returns=-0.5)
    assert table["contributions"][:3].to_list() == [0, 500, 0]
    assert table["contribution_rate"].to_list() == [0] * 6


def test_a_key_of_another_method_has_no_effect_and_gets_a_warning(small):
    result = small.run(**funding("terminal", amortization_years=9, waiting_years=20))
    assert result.table["contributions"][5] == 3000
    assert "does not use funding.amortization_years, funding.waiting_years" in result.warnings[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (funding("entry_age"), 'amortization_years: method = "entry_age" needs this key'),
        (funding("entry_age", amortization_years="forever"), "Choose 'interest_only'"),
        (funding("entry_age", amortization_years=0), "at least 1"),
        (funding("entry_age", amortization_share=10), "for 10%, write 0.1"),
        (funding("terminal", installments=5), "Did you mean funding.instalments"),
        (
            funding("entry_age", amortization_years=5, amortization="rolling", gain_years=3),
            'set amortization = "layered"',
        ),
        (
            funding("entry_age", amortization_years=5, gain_years={"investments": 3}),
            "gain_years.investments: unknown key. Did you mean investment",
        ),
        (
            funding("entry_age", amortization_years=5, layers=[{"balance": 5}]),
            r"layers\[1\].years: this key is missing",
        ),
        (funding("aggregate", maximum_rate=25), "for 25%, write 0.25"),
        (funding("aggregate", maximum_change=2), "for 2%, write 0.02"),
        (funding("aggregate", maximum_rate=0.1, minimum_rate=0.2), "below the minimum_rate"),
        (funding("aggregate", paid_share=80), "for 80%, write 0.8"),
        (funding("aggregate", corridor=20, smoothing_years=5), "for 20%, write 0.2"),
        (funding("aggregate", deferred_gains=100), "smoothing_years: `deferred_gains` needs it"),
        (funding("target", objective="accrued", period=3, spread_bound=0.01), "spread_years"),
        ({"assumptions__expenses": -5}, "expenses: -5 is negative"),
        ({"assumptions__expense_rate": 2}, "for 2%, write 0.02"),
    ],
)
def test_bad_keys(small, keys, message):
    with pytest.raises(forecast.InputError, match=message):
        small.load(**keys)


@pytest.mark.parametrize("keys", [funding("terminal"), funding("aggregate", waiting_years=2)])
def test_what_needs_members_rejects_a_projection(small, keys):
    with pytest.raises(forecast.InputError, match="needs the members themselves"):
        small.load(**flows(small), **keys)


def test_a_projection_names_the_liability_that_it_lacks(small):
    with pytest.raises(forecast.InputError, match=r"liability_accrued is needed up to 2032"):
        small.run(**flows(small, rows=6), **funding("unit_credit", amortization_years=2))
