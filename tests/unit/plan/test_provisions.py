"""Each provision on a case worked by hand.

Unless a test says otherwise: no interest, and a pension from 65 is two payments.
"""

import pytest

from tests.support.helpers import assert_close

ACTIVE = "status,age,service,pay\nactive,"
FINAL_AVERAGE = {
    "plan__formula": "final_average",
    "plan__amount": None,
    "plan__accrual": 0.02,
    "plan__average_years": 3,
    "assumptions__pay_increase": 0.1,
}
INTEGRATED = {
    "plan__excess_accrual": 0.01,
    "plan__integration_level": 500,
    "assumptions__wage_growth": 0.2,
}
EARLY = {
    "plan__early_retirement": [{"age": 55, "service": 10}],
    "plan__early_reduction": [{"years": 2, "rate": 0.1}, {"rate": 0.05}],
    "assumptions__retirement": 1.0,
}


def test_flat_and_the_five_measures(small):
    row = small.table(ACTIVE + "60,10,1000").row(0, named=True)
    assert row["pv_benefits"] == 2 * 1500
    assert row["pv_payroll"] == 5 * 1000
    assert row["liability_accrued"] == row["liability_termination"] == 2 * 1000
    assert row["liability_vested"] == 0
    assert_close([row["liability_projected_unit"], row["liability_entry_age"]], 3000 * 10 / 15)
    assert_close(row["normal_cost"], 3000 / 15)


def test_final_average_runs_past_pay_back_along_the_scale(small):
    table = small.table(ACTIVE + "63,8,1100", **FINAL_AVERAGE)
    assert_close(table["benefits"][2], 0.02 * 10 * (1000 + 1100 + 1210) / 3)


def test_final_average_takes_past_pay_that_is_given(small):
    members = "status,age,service,pay,prior_pay_1,prior_pay_2\nactive,64,9,1100,550,"
    table = small.table(members, **FINAL_AVERAGE)
    assert_close(table["benefits"][1], 0.02 * 10 * (500 + 550 + 1100) / 3)


@pytest.mark.parametrize(("service", "mean"), [(0.25, 1100), (0.5, 1050), (1, 1050)])
def test_final_average_of_a_short_career_is_over_its_rounded_years(small, service, mean):
    table = small.table(ACTIVE + f"64,{service},1100", **FINAL_AVERAGE)
    assert_close(table["benefits"][1], 0.02 * (service + 1) * mean)


def test_final_average_takes_the_integration_level_at_decrement(small):
    table = small.table(ACTIVE + "64,9,1000", **FINAL_AVERAGE | INTEGRATED, plan__max_pay_share=1)
    mean = (1000 + 1000 / 1.1 + 1000 / 1.21) / 3
    assert_close(table["benefits"][1], 10 * (0.02 * mean + 0.01 * (mean - 600)))


def test_final_average_is_capped(small):
    table = small.table(ACTIVE + "63,38,1100", **FINAL_AVERAGE, plan__max_pay_share=0.6)
    assert_close(table["benefits"][2], 0.6 * 3310 / 3)


def test_career_average_takes_each_years_integration_level(small):
    plan = FINAL_AVERAGE | INTEGRATED | {"plan__formula": "career_average"}
    table = small.table("status,age,service,pay,benefit\nactive,63,8,1000,70", **plan)
    assert_close(table["benefits"][2], 70 + (20 + 0.01 * 500) + (22 + 0.01 * 500))


def test_fixed_is_earned_evenly_and_grows_no_further(small):
    table = small.table(
        ACTIVE + "62,9,1000",
        plan__formula="fixed",
        plan__amount=120,
        assumptions__retirement_age=66,
    )
    assert_close(table["liability_termination"][:4], [2 * 90, 2 * 100, 2 * 110, 2 * 120])
    assert table["benefits"][4] == 120


def test_entry_age_is_a_level_amount_where_there_is_no_pay(small):
    table = small.table(
        "status,age,service\nactive,64,1", funding__base="members", assumptions__interest=0.25
    )
    at_retirement = 200 * 1.8
    cost = at_retirement * 0.8**2 / 1.8
    assert_close(table["normal_cost"][0], cost)
    assert_close(table["liability"][0], cost * 1.25)


@pytest.mark.parametrize(("age", "share"), [(64, 0.9), (63, 0.8), (60, 0.65)])
def test_early_reduction_runs_back_from_the_normal_age(small, age, share):
    table = small.table(ACTIVE + f"{age - 1},19,1000", **EARLY)
    assert_close(table["benefits"][1], 2000 * share)


def test_early_reduction_counts_to_a_points_rule_with_no_more_service(small):
    rules = [{"age": 65}, {"points": 80}]
    table = small.table(ACTIVE + "56,19.5,1000", **EARLY, plan__normal_retirement=rules)
    assert_close(table["benefits"][1], 2050 * 0.75)  # 20.5 years make 80 points at 60


def test_bands_that_stop_short_are_warned_of(small):
    result = small.run(**EARLY | {"plan__early_reduction": [{"years": 2, "rate": 0.1}]})
    assert_close(result.table["benefits"][1], 1100 * 0.8)
    assert "reduced no further" in result.warnings[0]


@pytest.mark.parametrize(("vesting", "deferred"), [(None, 0), (11, 1), (11.25, 0)])
def test_vesting_is_tested_at_the_years_end(small, vesting, deferred):
    table = small.table(plan__vesting_years=vesting, assumptions__termination=1.0)
    assert table["deferred"][1] == deferred
    assert table["benefits"][5] == 1100 * deferred


def test_service_that_reaches_a_threshold_only_in_decimals_still_does(small):
    table = small.table(
        ACTIVE + "60,1.3,1000", plan__vesting_years=2.3, assumptions__termination=1.0
    )
    assert table["deferred"][1] == 1


def test_a_deferred_member_with_blank_service_counts_as_vested(small):
    rules = [{"age": 62, "service": 5}, {"age": 65}]
    members = "status,age,benefit\ndeferred,60,500"
    table = small.table(members, plan__normal_retirement=rules, plan__vesting_years=5)
    assert table["benefits"].to_list() == [0, 0, 500, 500, 500, 500]


def test_where_no_rule_can_hold_the_pension_waits_for_the_highest_age(small):
    rules = [{"age": 61, "service": 30}, {"age": 63, "service": 20}]
    table = small.table(
        "status,age,service,benefit\ndeferred,60,6,500", plan__normal_retirement=rules
    )
    assert table["retired"].to_list() == [0, 0, 0, 1, 1, 1]


def test_rules_that_name_no_age_fall_back_on_the_retirement_age(small):
    result = small.run(
        "status,age,benefit\ndeferred,62,500", plan__normal_retirement={"service": 20}
    )
    assert result.table["benefits"].to_list() == [0, 0, 0, 500, 500, 0]
    assert "names no age" in result.warnings[0]


def test_cola_follows_each_year_of_payment_and_not_deferral(small):
    table = small.table("status,age,benefit\ndeferred,63,1000", plan__cola=0.1)
    assert_close(table["benefits"], [0, 0, 1000, 1100, 0, 0])


def test_a_member_past_the_retirement_age_is_counted_but_leaves_at_once(small):
    table = small.table(ACTIVE + "65,10,1000")
    assert table.select("actives", "retired", "payroll", "benefits")[:2].rows() == [
        (1, 0, 0, 1000),
        (0, 1, 0, 1000),
    ]
    assert table["liability_active"][0] == 2000


def test_rates_add_up_and_leaving_is_capped(small):
    keys = {"assumptions__mortality": 0.1, "plan__vesting_years": 0}
    some, everyone = (small.table(**keys, assumptions__termination=rate) for rate in (0.3, 0.95))
    assert_close([some["actives"][1], some["deferred"][1]], [0.6, 0.3])
    assert_close([everyone["actives"][1], everyone["deferred"][1]], [0, 0.9])


def test_deferred_members_take_the_active_table(small):
    mortality = {"active": 0.5, "retired": "mortality.csv"}
    table = small.table("status,age,benefit\ndeferred,64,100", assumptions__mortality=mortality)
    assert table["benefits"][:3].to_list() == [0, 50, 50]


def test_a_setback_reads_the_table_younger_and_moves_its_end(small):
    mortality = {"male": "mortality.csv", "female": {"table": "mortality.csv", "setback": 2}}
    members = "status,sex,age,benefit\nretired,M,65,1\nretired,F,65,10"
    table = small.table(members, assumptions__mortality=mortality)
    assert table["benefits"].to_list() == [11, 11, 10, 10, 0, 0]


def test_hiring_follows_each_years_growth_and_dismisses_nobody(small):
    small.file("entrants.csv", "age,share,pay\n30,3,100\n40,1,500")
    table = small.table(
        "status,age,service,pay,count\nactive,40,1,1000,100",
        assumptions__termination=0.1,
        assumptions__headcount_growth=[0.1, -0.5, "closed", 0.0],
        assumptions__entrants="entrants.csv",
        assumptions__wage_growth=0.5,
    )
    assert_close(table["actives"], [100, 110, 99, 89.1, 89.1, 89.1])
    assert_close(table["entrants"], [0, 20, 0, 0, 8.91, 8.91])
    assert_close(table["payroll"][1] - table["payroll_existing"][1], 20 * 200 * 1.5)


def test_entrants_by_year_are_in_their_own_money_and_the_last_grows_on(small):
    small.file("entrants.csv", "year,age,share,pay\n2027,30,1,700\n2028,30,1,800")
    table = small.table(
        assumptions__termination=1.0,
        assumptions__headcount_growth=0.0,
        assumptions__entrants="entrants.csv",
        assumptions__wage_growth=0.5,
    )
    assert_close(table["payroll"][:5], [1000, 700, 800, 1200, 1800])


def test_each_row_values_the_pay_really_earned_on_the_assumed_scale(small):
    table = small.table(ACTIVE + "62,7,1000", **FINAL_AVERAGE, experience__pay_increase=0.5)
    assert_close(table["pv_benefits"][1], 2 * 0.02 * 10 * (1000 + 1500 + 1650) / 3)
    assert_close(table["benefits"][3], 0.02 * 10 * (1000 + 1500 + 2250) / 3)


def test_service_from_a_hire_date_is_fractional(small):
    table = small.table("status,age,hire_date,pay\nactive,60,2015-10-20,1000")
    assert_close(table["liability_accrued"][0], 200 * (10 + 73 / 365))
