"""Warnings of what a level rate and a short horizon can hide."""

import pytest

import forecast
from tests.support.helpers import SCHNITZER, flows, funding, target


def join_warnings(result):
    return " ".join(result.warnings)


@pytest.mark.parametrize(("later", "is_warned"), [(2500, True), (1050, False), (600, False)])
def test_a_jump_after_the_period_is_seen_though_the_forecast_stops_short(small, later, is_warned):
    given = flows(small, 40, liability_accrued=[0, 100, 200, 300, 400, 500, later])
    result = small.run(**given, **target(5), years=1)
    assert (
        "ends with 2030, the required contribution rate jumps" in join_warnings(result)
    ) == is_warned
    assert ("from 10.00% to 40.00%" in join_warnings(result)) == is_warned
    assert len(result.periods) == 1


def test_a_jump_when_a_surplus_has_been_used_up(small):
    result = small.run(**funding("unit_credit", amortization_years=2, assets=2300), years=0)
    assert (
        "ends with 2027, the required contribution rate jumps from 5.00% to 20.00%"
        in join_warnings(result)
    )


def test_a_jump_when_a_credit_runs_out_within_the_period(small):
    layers = {"balance": -600, "years": 2}
    keys = funding("unit_credit", amortization_years=4, assets=1000, layers=layers)
    assert "In 2028, the required contribution rate jumps from 30.00% to 60.00%" in join_warnings(
        small.run(**keys)
    )


def test_a_cap_that_holds_the_rate_down(small):
    result = small.run(**funding("aggregate", maximum_rate=0.5))
    assert "In 5 of 6 years, from 2026, the rate is held below the required rate" in join_warnings(
        result
    )


def test_rounding_in_vast_sums_is_not_taken_for_a_bound():
    keys = {"years": 250, "funding.method": "aggregate"}
    assert "held below" not in join_warnings(
        forecast.run(forecast.load(SCHNITZER / "growing.toml", keys))
    )


def test_a_fund_that_is_depleted_just_after_the_forecast_ends(small):
    result = small.run(**flows(small, 40, benefits=[100]), funding__assets=850)
    assert result.depletion_year is None
    assert "is depleted in 2034, after this forecast ends" in join_warnings(result)


def test_a_projection_that_ends_too_soon_says_so(small):
    assert "check the funding after 2033" in " ".join(small.run(**flows(small, 8)).notes)


@pytest.mark.parametrize(("rate", "is_warned"), [(0.29, True), (0.3, False)])
def test_contributions_below_normal_cost_plus_interest(small, rate, is_warned):
    """A normal cost of 200, and at 25% the discount on 500 that is unfunded."""
    given = flows(small, liability_entry_age=[1000], benefits=[400])
    keys = {"funding__rate": rate, "funding__assets": 500, "assumptions__interest": 0.25}
    result = small.run(**given, **keys)
    assert ("The first is 2026: 290 against 300" in join_warnings(result)) == is_warned
    assert ("normal cost plus interest" in join_warnings(result)) == is_warned


def test_a_surplus_may_replace_the_normal_cost(small):
    assert small.run(census__units={"pay": "yearly"}).warnings == ()


@pytest.mark.parametrize(("growth", "is_warned"), [(0.0, True), (0.1, False)])
def test_entrants_pay_that_falls_behind_wages(small, growth, is_warned):
    rows = [f"{2027 + year},64,1,{1000 * (1 + growth) ** year}" for year in range(30)]
    small.file("entrants.csv", "\n".join(["year,age,share,pay", *rows]))
    keys = {"assumptions__headcount_growth": 0.0, "assumptions__entrants": "entrants.csv"}
    result = small.run(**keys, assumptions__wage_growth=0.1)
    warning = "falls far behind wages: by 2036 it has lost 38% against 2031"
    assert (warning in join_warnings(result)) == is_warned
    assert ("far behind" in join_warnings(result)) == is_warned


def test_gibsons_stress_is_funded_for_growth_and_warns():
    stress, hoped = (
        forecast.run(forecast.load(SCHNITZER / f"{name}.toml")) for name in ("gibson", "growing")
    )
    rates = stress.table["contribution_rate"]
    assert rates[0] == pytest.approx(hoped.table["contribution_rate"][0])
    assert (rates[:21].diff()[1:] > 0).all()
    assert stress.table["entrants"].sum() == 0
    assert "ends with 1995, the required contribution rate jumps" in join_warnings(stress)
    assert "below the normal cost plus interest" in join_warnings(stress)
    assert "entrants' pay falls far behind wages" in join_warnings(hoped)
