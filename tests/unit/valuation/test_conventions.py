"""The conventions that a scenario can choose, and the warnings where the choice matters.

The small plan's pension is two payments, at 65 and 66, and its discount rate is zero.
"""

import re

import pytest

import forecast
from forecast.report.methods import describe_liability
from tests.support.helpers import assert_close, funding

FINAL_PAY = {"plan__formula": "final_average", "plan__amount": None, "plan__accrual": 0.01}
FINAL_PAY |= {"plan__average_years": 1}
ENTRY_AGE = funding("entry_age", amortization_years=5)
PROJECTED_UNIT = funding("projected_unit", amortization_years=5)
NEW_PREMIUMS = funding("individual_level", benefit_increases="new_premium")


def warned(result):
    return " ".join(result.warnings)


def active(age, service, pay=1000):
    return f"status,age,service,pay\nactive,{age},{service},{pay}"


@pytest.mark.parametrize(
    "rate",
    [[0.25, 0.1], {"male": [0.25, 0.1], "female": 0}, {"table": [0.5, 0.2], "multiplier": 0.5}],
)
def test_past_raises_are_the_last_of_a_list(small, rate):
    member = "status,sex,age,service,pay\nactive,M,60,10,1100"
    table = small.table(member, **FINAL_PAY, assumptions__pay_increase=rate)
    assert_close(table["liability_accrued"][0], 2 * 0.1 * 1000)
    assert_close(table["payroll"][1], 1100 * 1.25)


@pytest.mark.parametrize("index", ["inflation", "wage_growth"])
def test_a_past_pay_cap_follows_the_last_of_a_list(small, index):
    cap = {"plan__pay_cap": {"amount": 550, "growth": index}, f"assumptions__{index}": [0.19, 0.1]}
    assert_close(small.table(**FINAL_PAY, **cap)["liability_accrued"][0], 2 * 0.1 * 500)


def test_a_table_by_year_keeps_its_first_rate_for_the_past(small):
    rates = small.file("raises.csv", "year,rate\n2026,0.1\n2027,0.02")
    table = small.table(active(60, 10, 1100), **FINAL_PAY, assumptions__pay_increase=rates)
    assert_close(table["liability_accrued"][0], 2 * 0.1 * 1000)


def test_a_list_of_discount_rates_warns_of_its_past(small):
    result = small.run(**ENTRY_AGE, assumptions__interest=[0.03, 0.05])
    assert "its first rate for all the years since entry" in warned(result)
    assert "since entry" not in warned(small.run(**ENTRY_AGE, assumptions__interest=[0.05, 0.05]))


def test_a_list_of_decrements_warns_of_its_past_and_a_table_states_it(small):
    """Half leave at this year's end, so the cost is level over 11 years and 4 half years."""
    listed = small.run(**ENTRY_AGE, assumptions__termination=[0.5, 0])
    assert "assumptions.termination is a list" in warned(listed)
    rates = small.file("rates.csv", "year,rate\n2025,0\n2026,0.5\n2027,0")
    stated = small.run(**ENTRY_AGE, assumptions__termination=rates)
    assert "since entry" not in warned(stated)
    assert_close(stated.table["normal_cost"][0], stated.table["pv_benefits"][0] / 13)


@pytest.mark.parametrize(
    ("method", "key", "value", "words"),
    [
        (PROJECTED_UNIT, "projected_unit_attribution", "benefit_formula", "by the benefit formula"),
        (ENTRY_AGE, "entry_age_basis", "interpolated", "with interpolated entry ages"),
    ],
)
def test_a_report_names_the_other_convention(small, method, key, value, words):
    assert words in describe_liability(small.load(**method, **{f"assumptions__{key}": value}))
    assert words not in describe_liability(small.load(**method))


def test_a_new_convention_is_a_change_of_method(small):
    """At 61 with 11 of 15 years, the formula has given all 200, and prorating 11/15 of it."""
    keys = FINAL_PAY | {"plan__accrual": [{"years": 10, "rate": 0.01}]}
    keys |= funding("target", objective="projected_unit", period=4)
    censuses = [
        small.file(f"{age}.csv", f"id,status,age,service,pay\n1,active,{age},{age - 50},1000")
        for age in (60, 61)
    ]
    old = small.load(**keys, census=censuses[0])
    keys["assumptions__projected_unit_attribution"] = "benefit_formula"
    new = small.load(**keys, census=censuses[1], valuation_date="2027-01-01")
    ledger = small.file("ledger.csv", "date,kind,amount\n2026-01-01,contribution,0")
    result = forecast.gains(old, new, ledger)
    gains = dict(result.table.select("source", "gain").rows())
    found = [gains[name] for name in ("method_changes", "assumption_changes", "unexplained")]
    assert_close(found, [-200 * 4 / 15, 0, 0], 200)
    assert_close(result.rate_changes.filter(source="unexplained")["rate_change"], [0], 1)


@pytest.mark.parametrize(
    ("key", "value", "rows", "pay"),
    [
        ("pay_increase", [0.08, 0.03], "0.03 for 2025, 0.08 for 2026", 1080),
        ("interest", [0.03, 0.05], "0.03 for 2025, 0.03 for 2026", 1000),
        ("interest", {"spot": [0.02, 0.03]}, "0.03 for 2025, 0.02 for 2026", 1000),
    ],
)
def test_a_renewal_advises_the_past_rates_that_keep_the_liability(small, key, value, rows, pay):
    keys = ENTRY_AGE | FINAL_PAY | {f"assumptions__{key}": value}
    first = small.run(**keys)
    small.file("census.csv", active(61, 11, pay))
    keys["valuation_date"] = "2027-01-01"
    text = warned(forecast.renew(small.load(**keys), first))
    assert f"columns year and rate, after {rows}." in text
    later = re.findall(r"0\.\d+", text.partition(f"write assumptions.{key} =")[2].split("That")[0])
    rates = enumerate([*re.findall(r"0\.\d+", rows), *later], 2025)
    table = "year,rate" + "".join(f"\n{year},{rate}" for year, rate in rates)
    keys[f"assumptions__{key}"] = small.file("rates.csv", table)
    renewed = forecast.renew(small.load(**keys), first)
    assert_close(renewed.table["liability"][0], first.table["liability"][1])


@pytest.mark.parametrize("service", [0.25, 2, 2.499, 2.5, 2.9])
def test_an_interpolated_cost_lies_between_those_of_whole_entry_ages(small, service):
    """A fixed pension worth 200 is funded over the 5 years ahead and those since entry."""
    keys = {"plan__formula": "fixed", "assumptions__entry_age_basis": "interpolated"}
    result = small.run(active(60, service), **ENTRY_AGE, **keys)
    completed, fraction = divmod(service, 1)
    cost = (1 - fraction) * 200 / (5 + completed) + fraction * 200 / (6 + completed)
    assert_close(result.table["normal_cost"][:5], [cost] * 5)
    assert_close(result.table["liability"][0], 200 - 5 * cost)
    assert "entry_age_basis" not in warned(result)


def test_rounded_entry_ages_warn_where_they_move_the_funding_measure(small):
    """The liability is 200 x 3/8 if rounded, and the mean of that and 200 x 2/7 if not."""
    keys = {**ENTRY_AGE, "plan__formula": "fixed"}
    assert "about 12% lower" in warned(small.run(active(60, 2.5), **keys))
    for quiet in (
        small.run(active(60, 2.5), **keys, assumptions__entry_age_basis="rounded"),
        small.run(active(60, 2.5), **keys | funding("unit_credit", amortization_years=5)),
        small.run(active(60, 30.1), **keys),
    ):
        assert "entry_age_basis" not in warned(quiet)


def test_a_large_tier_is_sampled_and_the_warning_says_so(small):
    rows = "".join(f"\nactive,60,2.5,{1000 + number}" for number in range(1000))
    result = small.run(f"status,age,service,pay{rows}", **ENTRY_AGE, plan__formula="fixed")
    assert "about 12% lower (from valuing a sample of 200 records both ways)" in warned(result)


@pytest.mark.parametrize(
    ("plan", "share"),
    [
        ({"plan__accrual": [{"years": 10, "rate": 0.02}, {"rate": 0.005}]}, 0.2),
        ({"plan__accrual": [{"years": 10, "rate": 0.01}, {"rate": 0.03}]}, 0.1),
        ({"plan__max_pay_share": 0.12}, 0.1),
        ({"plan__max_pay_share": 0.08}, 0.08),
        ({"plan__past_accrual": [{"before": "2026-01-01", "rate": 0.02}]}, 0.2),
    ],
)
def test_the_formula_attributes_service_to_date_on_projected_pay(small, plan, share):
    keys = FINAL_PAY | plan | {"assumptions__projected_unit_attribution": "benefit_formula"}
    table = small.table(**PROJECTED_UNIT, **keys, assumptions__pay_increase=0.1)
    assert_close(table["liability"][0], 2 * share * 1000 * 1.1**4)


def test_an_even_formula_needs_no_choice_of_attribution(small):
    result = small.run(**PROJECTED_UNIT, **FINAL_PAY, assumptions__pay_increase=0.1)
    assert "attribution" not in warned(result)


def test_members_who_terminate_while_they_can_retire_early_defer(small):
    """At 61, a fifth terminate with 1,100 from 65, and a tenth retire on 60% of it."""
    table = small.table(
        plan__early_retirement={"age": 55},
        plan__early_reduction=[{"rate": 0.1}],
        assumptions__termination=0.2,
        assumptions__retirement=0.1,
        assumptions__termination_until="normal_retirement",
    )
    assert_close(table.select("actives", "deferred", "retired").row(1), [0.7, 0.2, 0.1])
    assert_close(table["liability_deferred"][1], 0.2 * 1100 * 2)
    assert_close(table["benefits"][1], 0.1 * 660)


@pytest.mark.parametrize("foreseen", [True, False])
def test_an_amendment_buys_a_new_premium(small, foreseen):
    """The 15 years earn 3,000, and from the third year 4,500."""
    event = {"kind": "amendment", "date": "2028-01-01", "plan": {"amount": 150}}
    event |= {"applies_to": "all_service", "foreseen": foreseen}
    table = small.table(**NEW_PREMIUMS, events=[event])
    assert_close(table["employer_contributions"][:5], [600, 600, 1100, 1100, 1100])


def test_a_cut_takes_the_premium_to_zero_and_no_lower(small):
    event = {"kind": "amendment", "date": "2028-01-01", "plan": {"amount": 30}}
    table = small.table(
        **NEW_PREMIUMS, events=[event | {"applies_to": "all_service", "foreseen": False}]
    )
    assert_close(table["normal_cost"][:5], [600, 600, 0, 0, 0], 600)
    assert_close(table["gain"][1], 1200 - 900)


def test_each_members_new_premium_runs_to_their_own_retirement(small):
    """A raise of a tenth adds 24 and 30 to the value of their pensions."""
    members = "status,age,service,pay\nactive,63,10,1000\nactive,60,10,1000"
    table = small.table(members, **NEW_PREMIUMS, **FINAL_PAY, experience__pay_increase=[0.1, 0])
    assert_close(table["normal_cost"][:3], [120 + 60, 120 + 24 + 60 + 30 / 4, 60 + 30 / 4])


def test_new_entrants_who_retire_on_little_draw_a_warning(small):
    entrants = small.file("entrants.csv", "age,share,pay\n25,1,1000")
    keys = {"plan__early_retirement": {"service": 5}, "plan__early_reduction": [{"rate": 0.05}]}
    keys |= {"assumptions__retirement": 0.2}
    assert "little or nothing" not in warned(small.run(**keys))
    keys |= {"assumptions__headcount_growth": 0, "assumptions__entrants": entrants}
    assert "Of the new entrants who retire" in warned(small.run(**keys, assumptions__wage_growth=0))


def test_members_who_must_leave_with_no_pension_draw_a_warning(small):
    members = "status,age,service,pay\nactive,60,20,1000\nactive,60,1,1000"
    result = small.run(members, plan__normal_retirement={"age": 65, "service": 10})
    assert "Of the active members, 50% reach the retirement_age neither" in warned(result)


def test_members_who_retire_with_nothing_accrued_draw_a_warning(small):
    keys = {"plan__formula": "career_average", "plan__amount": None, "plan__accrual": 0.01}
    members = "status,age,service,pay,benefit\nactive,60,20,1000,200\nactive,65,20,1000,0"
    assert "50% do so with no accrued pension" in warned(small.run(members, **keys))


def test_an_account_that_a_death_in_deferral_forfeits_draws_a_warning(small):
    keys = {"plan__member_contributions": {"rate": 0.05}, "plan__death": {"refund_multiple": 1}}
    assert "before commencement" not in warned(small.check(**keys))
    assert "forfeits the account" in warned(small.check(**keys, plan__vesting_years=5))


def test_a_renewal_says_that_it_has_no_record_of_added_premiums(small):
    first = small.run(**NEW_PREMIUMS)
    small.file("census.csv", active(61, 11))
    renewed = forecast.renew(small.load(**NEW_PREMIUMS, valuation_date="2027-01-01"), first)
    assert "no record of the premiums" in warned(renewed)
