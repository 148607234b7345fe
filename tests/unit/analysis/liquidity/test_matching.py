"""The cheapest portfolio that meets the net outflow."""

from datetime import date

import numpy as np
import pytest

import forecast
from tests.support.helpers import assert_close, said
from tests.support.liquid_plans import analyze_fund, load_fund, only_stresses

LADDER = "bond,term,coupon,price\nA,1,0.05,101\nB,2,0.06,103\nDear,2,0.06,104"
AT_YEAR_END = {"benefits_year_end": [100]}


def solve_match(small, bonds, years=2, columns=AT_YEAR_END, **keys):
    terms = {"years": years, "bonds": small.file("bonds.csv", bonds), **keys}
    return analyze_fund(small, columns=columns, liquidity__match=terms)


@pytest.mark.parametrize(("timing", "early"), [("start", 1), ("middle", 0.5), ("end", 0)])
@pytest.mark.parametrize(("size", "interest"), [(1, 0.04), (1e10, 0.07), (1, -0.01)])
def test_on_a_flat_curve_the_match_costs_the_present_value(small, size, timing, early, interest):
    """The plan takes in more than it pays at first, and that goes toward the later years."""
    benefits = size * np.array([20, 30, 150, 200, 260, 300])
    keys = {"assumptions__payments": "monthly", "funding__timing": timing, "funding__rate": 0.05}
    keys["liquidity__match"] = {"years": 6, "curve": interest}
    plan = analyze_fund(small, benefits.tolist(), columns={"payroll": [1000 * size]}, **keys)
    discount = (1 + interest) ** -np.arange(7.0)
    at_start, at_end = benefits / 2 - 50 * size * early, benefits / 2 - 50 * size * (1 - early)
    assert_close(plan.match["cost"].sum(), at_start @ discount[:-1] + at_end @ discount[1:])


@pytest.mark.parametrize("curve", [[0.02, 0.03, 0.05], "curve.csv", {"spot": "curve.csv"}])
def test_a_curve_is_of_spot_rates_and_buys_a_zero_for_each_date(small, curve):
    small.file("curve.csv", "term,yield\n1,2%\n2,3%\n3,5%")
    plan = analyze_fund(small, liquidity__match={"years": 4, "curve": curve})
    assert_close(plan.match["face_value"], 100)
    assert_close(plan.match["cost"], [100, 100 / 1.02, 100 / 1.03**2, 100 / 1.05**3])


def test_a_monthly_match_has_each_months_outflow_on_its_first_day(small):
    terms = {"years": 2, "curve": 0.05, "monthly": True}
    plan = analyze_fund(small, [120], assumptions__payments="monthly", liquidity__match=terms)
    assert_close(plan.match["cost"].sum(), 10 * np.sum(1.05 ** -(np.arange(24) / 12)))


def test_a_match_can_be_of_a_stress_and_is_zero_with_no_outflow(small):
    keys = {"funding__rate": 0.1, "liquidity__stresses": only_stresses(missed_contributions={})}
    for stress, cost in (("expected", 0), ("missed_contributions", 200)):
        terms = {"years": 5, "curve": 0.0, "stress": stress}
        assert_close(analyze_fund(small, liquidity__match=terms, **keys).match["cost"].sum(), cost)


@pytest.mark.parametrize(
    "bonds",
    [
        LADDER,
        "Name,Maturity,Coupon (%),Price\nA,1,5,101\nB,2,6,103",
        "CUSIP,Maturity date,Coupon,Clean price\nA,2027-01-01,5%,101\nB,2028-01-01,6%,103",
        "bond,term,maturity,coupon,price,frequency\nA,1-Year,1-Jan-27,.05,101,Semi-Annual\n"
        "B,30-Year,1-Jan-28,.06,103,2.0",
        "bond,Term (months),coupon,price\nA,12,0.05,101\nB,24,0.06,103",
        "bond;maturity;coupon;price\nA;1,0;0,05;101,00\nB;2,0;0,06;103,00",
    ],
)
def test_a_ladder_by_hand_however_it_is_written(small, bonds):
    """B meets the second year, and its coupon a part of the first."""
    plan = solve_match(small, bonds)
    second = 100 / 1.06
    first = (100 - 0.06 * second) / 1.05
    assert plan.match["bond"].to_list() == ["cash", "A", "B"]
    assert_close(plan.match["cost"], [0, 1.01 * first, 1.03 * second])
    assert_close(plan.match_flows["bond_payments"], [0, 100, 100])


def test_a_limit_sends_the_match_to_the_next_cheapest_bond(small):
    bonds = "bond,term,coupon,price,available\nA,1,0,95,\nB,2,0,90,30\nC,2,0,92,"
    assert_close(solve_match(small, bonds).match["face_value"], [0, 100, 30, 70])


@pytest.mark.parametrize("seed", range(3))
def test_one_more_bond_on_offer_never_raises_the_cost(small, seed):
    draw, bonds, costs = (
        np.random.default_rng(seed),
        "term,coupon,price,available\n2.9,0.04,100,",
        [],
    )
    for term, most in ((0.1, 0), (0.2, 1), (draw.uniform(0.5, 3), 50), (draw.uniform(0.5, 3), "")):
        costs.append(solve_match(small, bonds, 3).match["cost"].sum())
        bonds += f"\n{term},0.03,{draw.uniform(99.6, 100)},{most}"
    assert costs[0] < 300
    assert (np.diff(costs) < 1e-9).all()


def test_a_yearly_match_says_how_short_it_leaves_a_month(small):
    """It holds 60 for the year's start, and its bond pays after the last month's 10 is due."""
    terms = {"years": 1, "bonds": small.file("bonds.csv", "maturity,coupon,price\n15-Dec-26,0,96")}
    plan = analyze_fund(small, [120], assumptions__payments="monthly", liquidity__match=terms)
    assert "it is 60 short on 2026-12-01" in " ".join(plan.warnings)


def test_a_year_of_two_digits_is_in_the_future(small):
    assert (
        solve_match(small, "maturity,coupon,price\n1-Jan-27,0,99\n1-Jan-40,0,50", 14)
        .match["maturity"][2]
        .year
        == 2040
    )


def test_cash_is_carried_where_that_is_cheaper(small):
    plan = solve_match(small, "term,coupon,price\n1,0,95\n2,0,94", reinvestment_rate=0.02)
    assert_close(plan.match["cost"].sum(), 0.95 * (100 + 100 / 1.02))
    assert_close(plan.match_flows["cash_left"], [0, 100 / 1.02, 0], 100)


def test_accrued_interest_is_paid_for_and_a_late_bond_cannot_meet_an_earlier_date(small):
    """On 1 January, 47 of the 181 days from 15 November have gone."""
    plan = solve_match(
        small, "maturity,coupon,price\n2026-11-15,0.04,100\n2027-01-02,0,90", years=1
    )
    assert plan.match["maturity"].to_list() == [date(2026, 1, 1), date(2026, 11, 15)]
    assert_close(plan.match["cost"].sum(), (100 + 2 * 47 / 181) / 1.04)
    plan = solve_match(small, "maturity,coupon,dirty price\n2026-11-15,0.04,100", years=1)
    assert_close(plan.match["cost"].sum(), 100 / 1.04)


@pytest.mark.parametrize(
    ("bonds", "years", "words"),
    [
        (LADDER, 8, "money is due as late as 2034-01-01"),
        ("term,coupon,price\n5,0.04,100", 2, "no bond matures by 2028-01-01"),
        ("term,coupon,price,available\n1,0,95,20\n2,0,90,50", 2, "30 unpaid on 2028-01-01"),
    ],
)
def test_a_match_that_cannot_be_met_says_when_and_why(small, bonds, years, words):
    with pytest.raises(forecast.InputError, match="the match cannot be met") as caught:
        solve_match(small, bonds, years)
    assert words in str(caught.value)


def test_a_match_that_costs_more_than_the_fund_has_gets_a_warning(small):
    plan = analyze_fund(small, liquidity__match={"years": 12, "curve": 0.0})
    assert "The match costs 1,200, and the fund has only 1,000" in said(plan)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("2028-01-01,4.5,100", "for 4.5%, write 0.045"),
        ("2028-01-01,0.045,1.01", "units.price = 100"),
        ("2056-01-01,0,0.25", "units.price = 100"),
        ("2028-01-01,0.045,1010", "too high for this bond"),
        ("2025-06-30,0.045,100", "not after the valuation date"),
        ("2028,0.045,100", "not a date"),
        ("03/04/2028,0.045,100", "day first or month first"),
        ("2028-01-01,,100", "coupon is blank"),
        (",0.04,100", "maturity is blank"),
    ],
)
def test_a_bond_that_could_be_misread_is_refused_by_check(small, row, words):
    bonds = small.file("bonds.csv", f"maturity,coupon,price\n2027-01-01,0.04,100\n{row}")
    with pytest.raises(forecast.InputError, match=r"bonds\.csv, row 3") as caught:
        forecast.check(load_fund(small, liquidity__match={"years": 2, "bonds": bonds}))
    assert words in str(caught.value)


def test_an_override_can_give_the_units_or_swap_the_bonds_for_a_curve(small):
    bonds = small.file("bonds.csv", "term,coupon,price\n1,0,0.95")
    keys = {"liquidity__match": {"years": 1, "bonds": bonds}, "columns": AT_YEAR_END}
    plan = analyze_fund(small, **keys, liquidity__match__bonds__units__price=100)
    assert_close(plan.match["cost"].sum(), 95)
    assert_close(analyze_fund(small, **keys, liquidity__match__curve=0.25).match["cost"].sum(), 80)
