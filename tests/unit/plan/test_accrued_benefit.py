"""Graded accrual, limits, cash balances and frozen plans, worked out from the manual."""

import pytest

from tests.support.helpers import assert_close
from tests.support.overrides import (
    ACTIVE,
    CAREER,
    CASH_BALANCE,
    FINAL_PAY,
    INTEREST,
    RAISES,
    VESTED_LEAVER,
    deferred_annuity,
)

BANDS = [{"years": 10, "rate": 0.015}, {"years": 20, "rate": 0.02}]
GRADED = {"plan__accrual": BANDS}
THREE_YEARS = FINAL_PAY | RAISES | {"plan__average_years": 3}
WITH_BENEFIT = "status,age,service,pay,benefit\nactive,"
WITH_BALANCE = "status,age,service,pay,balance\nactive,"


@pytest.mark.parametrize(
    ("service", "share"), [(5, 0.075), (10.5, 0.15 + 0.01), (25, 0.45), (35, 0.15 + 0.4)]
)
def test_graded_final_average(small, service, share):
    table = small.table(ACTIVE + f"64,{service - 1},1000", **FINAL_PAY | GRADED)
    assert_close(table["benefits"][1], 1000 * share)


def test_a_last_band_with_no_years_has_no_end(small):
    bands = {"plan__accrual": [BANDS[0], {"rate": 0.02}]}
    table = small.table(ACTIVE + "64,34,1000", **FINAL_PAY | bands)
    assert_close(table["benefits"][1], 1000 * (0.15 + 25 * 0.02))


def test_graded_accrual_parts_the_accrued_measure_from_the_projected_unit(small):
    row = small.table(ACTIVE + "60,8,1000", **FINAL_PAY | GRADED | INTEREST).row(0, named=True)
    assert_close(row["liability_accrued"], 120 * deferred_annuity(60))
    assert_close(row["liability_projected_unit"], (150 + 60) * 8 / 13 * deferred_annuity(60))


@pytest.mark.parametrize(
    ("service", "earned"), [(9, 15 + 22), (9.5, 7.5 + 10 + 22), (29, 20), (30, 0)]
)
def test_graded_career_average(small, service, earned):
    table = small.table(WITH_BENEFIT + f"63,{service},1000,70", **CAREER | GRADED | RAISES)
    assert_close(table["benefits"][2], 70 + earned)


@pytest.mark.parametrize(("service", "pension"), [(2, 700), (9, 1000), (19, 1200)])
def test_minimum_and_maximum_pension(small, service, pension):
    limits = {"plan__minimum_pension": 700, "plan__maximum_pension": 1200}
    assert_close(small.table(ACTIVE + f"64,{service},1000", **limits)["benefits"][1], pension)


@pytest.mark.parametrize(("limit", "amount"), [("minimum", 2000), ("maximum", 500)])
def test_a_pension_takes_the_limit_of_the_year_that_starts_at_decrement(small, limit, amount):
    indexed = {f"plan__{limit}_pension": {"amount": amount, "growth": 0.1}}
    table = small.table(ACTIVE + "63,8,1000", **indexed)
    assert_close(table["benefits"][2:4], amount * 1.21)


def test_a_deferred_pension_keeps_the_limit_of_its_decrement(small):
    table = small.table(**VESTED_LEAVER, plan__maximum_pension={"amount": 500, "growth": 0.1})
    assert_close(table["benefits"][5], 550)


def test_the_minimum_comes_before_vesting(small):
    table = small.table(
        plan__minimum_pension=3000,
        plan__vesting=[{"service": 5, "share": 0.4}, {"service": 20, "share": 1}],
        assumptions__termination=1.0,
    )
    assert_close(table["benefits"][5], 3000 * 0.4)


def test_the_maximum_comes_before_an_early_reduction(small):
    table = small.table(
        plan__maximum_pension=500,
        plan__early_retirement=[{"age": 55}],
        plan__early_reduction=[{"rate": 0.05}],
        assumptions__retirement=1.0,
    )
    assert_close(table["benefits"][1], 500 * 0.8)


def test_a_member_with_no_service_has_no_minimum(small):
    table = small.table(ACTIVE + "60,0,1000", plan__minimum_pension=700)
    assert_close(table["liability_termination"][:2], [0, 2 * 700])


def test_a_pay_cap_bounds_each_years_pay_and_not_the_payroll(small):
    table = small.table(ACTIVE + "63,8,1100", **THREE_YEARS, plan__pay_cap=1150)
    assert_close(table["benefits"][2], 0.2 * (1000 + 1100 + 1150) / 3)
    assert_close(table["payroll"][:2], [1100, 1210])


def test_a_pay_cap_bounds_past_pay_that_is_given(small):
    members = "status,age,service,pay,prior_pay_1,prior_pay_2\nactive,64,9,900,5000,800"
    table = small.table(members, **THREE_YEARS, plan__pay_cap=1000)
    assert_close(table["benefits"][1], 0.2 * (800 + 1000 + 900) / 3)


@pytest.mark.parametrize("growth", [0.05, "inflation", "wage_growth"])
def test_an_indexed_pay_cap_runs_forward_and_back(small, growth):
    index = {f"assumptions__{growth}": 0.05} if isinstance(growth, str) else {}
    cap = {"amount": 1050, "growth": growth}
    table = small.table(ACTIVE + "63,8,5000", **THREE_YEARS | index, plan__pay_cap=cap)
    assert_close(table["benefits"][2], 0.2 * (1000 + 1050 + 1102.5) / 3)


def test_a_pay_cap_follows_real_prices_and_is_valued_on_assumed_ones(small):
    table = small.table(
        ACTIVE + "62,7,5000",
        **THREE_YEARS,
        plan__pay_cap={"amount": 1000, "growth": "inflation"},
        assumptions__inflation=0.1,
        experience__inflation=0.2,
    )
    assert_close(table["pv_benefits"][1], 2 * 0.2 * (1000 + 1200 + 1320) / 3)
    assert_close(table["benefits"][3], 0.2 * (1000 + 1200 + 1440) / 3)


def test_a_pay_cap_bounds_a_career_average(small):
    table = small.table(WITH_BENEFIT + "63,8,1000,70", **CAREER | RAISES, plan__pay_cap=1050)
    assert_close(table["benefits"][2], 70 + 20 + 21)


def test_last_years_pay_is_raised_once(small):
    table = small.table(ACTIVE + "64,9,1100", **THREE_YEARS, data__pay="last_year")
    assert_close(table["payroll"][0], 1210)
    assert_close(table["benefits"][1], 0.2 * (1000 + 1100 + 1210) / 3)


def test_last_years_pay_stays_last_years_where_the_scale_is_by_age(small):
    scale = small.file("raises.csv", "age,rate\n63,0.1\n64,0.5")
    table = small.table(
        ACTIVE + "64,9,1000", **FINAL_PAY, data__pay="last_year", assumptions__pay_increase=scale
    )
    assert_close(table["payroll"][0], 1100)  # the raise at the end of the year lived at 63
    assert_close(table["liability_termination"][0], 2 * 0.02 * 9 * 1000)


def test_a_balance_earns_interest_then_a_pay_credit_and_buys_a_pension(small):
    table = small.table(WITH_BALANCE + "63,8,1000,2000", **CASH_BALANCE | RAISES)
    pension = ((2000 * 1.05 + 100) * 1.05 + 110) / 1.8
    assert_close(table["benefits"], [0, 0, pension, pension, 0, 0])
    assert_close(table["pv_benefits"][0], 2 * pension)
    assert_close(table["liability_accrued"][0], 2 * 2000 * 1.05**2 / 1.8)


def test_pay_credits_are_graded_and_capped(small):
    bands = {"plan__pay_credit": [{"years": 9, "rate": 0.1}, {"rate": 0.2}], "plan__pay_cap": 500}
    table = small.table(WITH_BALANCE + "63,8,1000,2000", **CASH_BALANCE | bands)
    assert_close(table["benefits"][2], ((2100 + 50) * 1.05 + 100) / 1.8)


def test_interest_credits_by_year(small):
    credits = {"plan__interest_credit": [0.1, 0.02]}
    table = small.table(WITH_BALANCE + "63,8,1000,2000", **CASH_BALANCE | credits)
    assert_close(table["benefits"][2], ((2200 + 100) * 1.02 + 100) / 1.8)


def test_a_balance_buys_an_early_pension_at_that_ages_price(small):
    early = {"plan__early_retirement": [{"age": 55}], "assumptions__retirement": 1.0}
    table = small.table(WITH_BALANCE + "63,8,1000,2000", **CASH_BALANCE | early)
    assert_close(table["benefits"][1], 2200 / (1 + 0.8 + 0.64))


def test_a_balance_pays_for_its_pensions_increases(small):
    table = small.table(WITH_BALANCE + "64,8,1000,2000", **CASH_BALANCE, plan__cola=0.1)
    assert_close(table["benefits"][1], 2200 / (1 + 1.1 * 0.8))


def test_a_terminees_balance_earns_interest_until_the_pension_starts(small):
    table = small.table(WITH_BALANCE + "61,8,1000,2000", **CASH_BALANCE | VESTED_LEAVER)
    assert_close(table["benefits"][:5], [0, 0, 0, 0, 2200 * 1.05**3 / 1.8])


def test_a_deferred_balance_in_the_census_does_too(small):
    table = small.table("status,age,balance\ndeferred,62,2000", **CASH_BALANCE)
    assert_close(table["benefits"][:4], [0, 0, 0, 2000 * 1.05**3 / 1.8])


@pytest.mark.parametrize(
    ("take_up", "paid"), [("cash_out", [2200, 0, 0]), ("lump_sum", [0, 0, 2200 * 1.05**2])]
)
def test_a_cash_balances_lump_sum_is_the_balance(small, take_up, paid):
    keys = CASH_BALANCE | VESTED_LEAVER | {f"assumptions__{take_up}_take_up": 1.0}
    table = small.table(WITH_BALANCE + "62,8,1000,2000", **keys)
    assert_close(table["lump_sums"], [*paid, 0, 0, 0])
    assert_close(table["benefits"], table["lump_sums"])


def test_a_frozen_pension_is_the_censuss_with_no_limits_and_no_cost(small):
    table = small.table(
        WITH_BENEFIT + "60,10,1000,700",
        **FINAL_PAY | RAISES | INTEREST,
        plan__frozen=True,
        plan__maximum_pension=500,
        plan__member_contributions={"rate": 0.05, "refund": False},
    )
    assert_close(table["benefits"][5], 700)
    for name in ("pv_benefits", "liability_accrued", "liability_projected_unit"):
        assert_close(table[name][0], 700 * deferred_annuity(60), name=name)
    assert_close(table["employee_contributions"], 0)


def test_frozen_service_still_counts_for_vesting(small):
    table = small.table(
        WITH_BENEFIT + "60,3,1000,700",
        plan__frozen=True,
        plan__vesting_years=5,
        assumptions__termination=0.5,
    )
    assert_close(table["benefits"][5], 0.5 * 700)  # only the first year's terminations forfeit


def test_a_frozen_balance_still_earns_interest(small):
    table = small.table(WITH_BALANCE + "63,8,1000,2000", **CASH_BALANCE, plan__frozen=True)
    assert_close(table["benefits"][2], 2000 * 1.05**2 / 1.8)
