"""Dated events, worked out from the manual. Unless it is dated, one falls in the third row."""

import pytest

from forecast import InputError
from tests.support.helpers import MEASURES, assert_close, funding, target
from tests.support.overrides import (
    ACTIVE,
    CASH_BALANCE,
    EQUIVALENCE,
    FINAL_PAY,
    INTEREST,
    RAISES,
    deferred_annuity,
    hiring,
)

MEMBERS = "status,age,service,pay,benefit\nactive,60,10,9000,\ndeferred,60,,,500\nretired,60,,,1000"
UNIT_CREDIT = INTEREST | funding("unit_credit", assets=4000, amortization_years=5)
DOUBLED = {"kind": "amendment", "plan": {"amount": 200}, "applies_to": "all_service"}

# On the date all three are 62, and the active member has accrued 1200.
DEFERRED, IN_PAYMENT = deferred_annuity(62), 1 + 0.8 + 0.64 + 0.512 + 0.4096

# Each event, its change in the accrued liability on the date, and what is paid at 65.
CHANGES = {
    "all service": (DOUBLED, 1200 * DEFERRED, 3000 + 1500),
    "future service": (DOUBLED | {"applies_to": "future_service"}, 0, 1200 + 600 + 1500),
    "freeze": ({"kind": "freeze"}, 0, 1200 + 1500),
    "increase": ({"kind": "increase", "rate": 0.1}, 100 * IN_PAYMENT, 2000 + 1100),
    "deferred increase": (
        {"kind": "increase", "rate": 0.1, "statuses": ["deferred"]},
        50 * DEFERRED,
        2500 + 550,
    ),
    "assumptions": (
        {"kind": "assumptions", "assumptions": {"mortality": "longer.csv"}},
        (1200 + 500 + 1000) * 0.8**5,
        3000,
    ),
    "layoff": ({"kind": "layoff", "share": 0.25}, -300 * DEFERRED, 0.75 * 1500 + 1500),
}
TRANSFERS = {
    "acquisition": (
        {"kind": "acquisition", "census": "bought.csv", "assets": 300},
        500 * DEFERRED,
        3000 + 800,
    ),
    "divestiture": (
        {"kind": "divestiture", "share": 0.25, "assets": 200},
        -300 * DEFERRED,
        0.75 * 1500 + 1500,
    ),
    "buy-out": (
        {"kind": "divestiture", "share": 0.5, "assets": 1500, "statuses": ["retired"]},
        -500 * IN_PAYMENT,
        2000 + 500,
    ),
}
EVERY = CHANGES | TRANSFERS


@pytest.fixture(autouse=True)
def files(small):
    small.file("longer.csv", "age,rate\n66,0\n67,1")
    small.file("bought.csv", ACTIVE + "62,5,9000")


def dated(event, foreseen=False, year=2028):
    return [{"date": f"{year}-01-01", "foreseen": foreseen, **event}]


def transfer(event):
    return event.get("assets", 0) * (-1 if event["kind"] == "divestiture" else 1)


@pytest.mark.parametrize("name", EVERY)
def test_an_event_that_is_not_foreseen_is_a_gain_or_loss_in_the_row_before(small, name):
    event, change, paid = EVERY[name]
    table = small.table(MEMBERS, **UNIT_CREDIT, events=dated(event))
    assert_close(table["gain"], [0, transfer(event) - change, 0, 0, 0, 0], 1e3)
    assert_close(table["transfers"], [0, transfer(event), 0, 0, 0, 0])
    assert_close(table["benefits"][5], paid)
    assert_close(table["foreseen_change"], 0)
    without = small.table(**UNIT_CREDIT)
    for column in ("pv_benefits", "normal_cost", *(f"liability_{one}" for one in MEASURES)):
        assert_close(table[column][:2], without[column][:2], name=column)


@pytest.mark.parametrize("name", CHANGES)
def test_a_foreseen_change_is_in_the_value_of_benefits_and_steps_the_liability(small, name):
    event, change, paid = CHANGES[name]
    table = small.table(MEMBERS, **UNIT_CREDIT, events=dated(event, True))
    assert_close(table["gain"], 0, 1e3)
    assert_close(table["foreseen_change"], [0, change, 0, 0, 0, 0], 1e3)
    assert_close(table["liability"][0], 1800 + 0.64 * (1500 * DEFERRED + 1000 * IN_PAYMENT))
    assert_close(table["pv_benefits"][0], 1800 + 0.64 * table["pv_benefits"][2])
    assert_close(table["normal_cost"][:2], [100 * deferred_annuity(age) for age in (60, 61)])
    assert_close(table["benefits"][5], paid)


@pytest.mark.parametrize(
    "event", [{"kind": "freeze"}, {"kind": "assumptions", "assumptions": {"interest": 0.4}}]
)
def test_a_foreseen_event_charges_no_measure_for_service_yet_to_come(small, event):
    keys = {"members": ACTIVE + "30,1,1000"} | INTEREST | FINAL_PAY | RAISES
    table, without = small.table(**keys, events=dated(event, True, 2041)), small.table(**keys)
    for column in ("normal_cost", *(f"liability_{one}" for one in MEASURES)):
        assert_close(table[column], without[column], name=column)


def test_members_yet_to_be_acquired_are_in_no_earlier_value(small):
    events = dated(TRANSFERS["acquisition"][0], True, 2027) + dated(DOUBLED, True)
    assert_close(small.table(events=events)["pv_benefits"][:2], [2 * 3000, 2 * (3000 + 1600)])


def test_an_event_can_open_a_closed_plan_again(small):
    reopening = {"kind": "assumptions", "assumptions": {"headcount_growth": 0.0}}
    table = small.table(
        "status,age,service,pay,count\nactive,40,10,1000,100",
        **hiring(small),
        assumptions__termination=0.1,
        events=dated({"kind": "closing"}, year=2027) + dated(reopening, year=2029),
    )
    assert_close(table["actives"], [100, 90, 81, 81, 81, 81])


@pytest.mark.parametrize("status", ["deferred", "active"])
@pytest.mark.parametrize(
    ("plan", "years"), [({"equivalence": {"interest": 0.0}}, 5), ({"interest_credit": 0.0}, 2)]
)
def test_a_deferred_cash_balance_stays_a_balance(small, status, plan, years):
    table = small.table(
        f"status,age,service,pay,balance\n{status},60,10,0,1000",
        **CASH_BALANCE | {"plan__interest_credit": 0.04, "plan__vesting_years": 0},
        assumptions__termination=1.0,
        assumptions__lump_sum_take_up=1.0,
        events=dated({"kind": "amendment", "plan": plan}),
    )
    assert_close(table["lump_sums"].sum(), 1000 * 1.04**years)


def test_past_accrual_carries_on_an_amendment_that_has_happened(small):
    """Of ten years' service, three were at 3%, five at 2%, and two and all to come at 1%."""
    past = [{"before": "2019-01-01", "rate": 0.03}, {"before": "2024-01-01", "rate": 0.02}]
    table = small.table(**FINAL_PAY | RAISES | {"plan__accrual": 0.01}, plan__past_accrual=past)
    assert_close(table["benefits"][5], (0.09 + 0.10 + 0.07) * 1464.1)


def test_a_freeze_leaves_the_pay_cap_on_a_death_benefit(small):
    small.file("mortality.csv", "age,rate\n62,0\n63,0.5\n64,0\n65,0\n66,1")
    keys = {"plan__pay_cap": 400, "plan__death": {"pay_multiple": 2}}
    assert_close(small.table(**keys, events=dated({"kind": "freeze"}))["lump_sums"][3], 0.5 * 800)


def test_an_acquired_census_with_pay_needs_pay_increase(small):
    keys = {"assumptions__pay_increase": None, "events": dated(TRANSFERS["acquisition"][0])}
    with pytest.raises(InputError, match="pay_increase"):
        small.run("status,age,benefit\nretired,65,1", **keys)


@pytest.mark.parametrize("name", TRANSFERS)
def test_a_foreseen_transfer_is_neither_normal_cost_nor_gain(small, name):
    event, change, paid = TRANSFERS[name]
    table = small.table(MEMBERS, **UNIT_CREDIT, events=dated(event, True))
    assert_close(table["gain"], 0, 1e3)
    assert_close(table["foreseen_change"], [0, change, 0, 0, 0, 0])
    assert_close(table["normal_cost"][:2], [100 * deferred_annuity(age) for age in (60, 61)])
    assert_close(table["liability"][2], 1700 * DEFERRED + 1000 * IN_PAYMENT + change)
    before = table.row(1, named=True)
    assert_close(
        table["assets"][2], (before["assets"] + before["net_cash_flow"]) * 1.25 + transfer(event)
    )
    assert_close(table["benefits"][5], paid)


@pytest.mark.parametrize("foreseen", [True, False])
@pytest.mark.parametrize("name", EVERY)
def test_the_target_rate_lands_on_its_objective(small, name, foreseen):
    keys = INTEREST | target(4, assets=3000)
    table = small.table(MEMBERS, **keys, events=dated(EVERY[name][0], foreseen))
    rates = table["contribution_rate"]
    assert_close(table["funded_ratio"][4], 1)
    assert_close([rates[1], rates[3]], [rates[0], rates[2]])
    assert (rates[2] == pytest.approx(rates[0])) == foreseen


def test_the_target_rate_with_an_amendment_foreseen_or_not(small):
    keys = {"members": ACTIVE + "60,10,9000"} | INTEREST | target(4)
    old = 1400 * deferred_annuity(60) / (9000 * 2.952)
    foreseen, not_foreseen = (
        small.table(**keys, events=dated(DOUBLED, known))["contribution_rate"]
        for known in (True, False)
    )
    assert_close(foreseen[:4], 2 * old)
    assert_close(not_foreseen[1:3], [old, old + 1400 * DEFERRED / (9000 * 1.8)])


def test_the_vested_and_termination_measures_change_on_the_date(small):
    keys = INTEREST | target(4, objective="vested") | {"plan__vesting_years": 5}
    table = small.table(ACTIVE + "60,10,9000", **keys, events=dated(DOUBLED, True))
    rights = [1000 * deferred_annuity(60), 1100 * deferred_annuity(61), 2400 * DEFERRED]
    assert_close([table["liability_vested"][:3], table["liability_termination"][:3]], [rights] * 2)
    assert_close(table["normal_cost"][1], 100 * deferred_annuity(61))
    assert_close(table["pv_benefits"][0], 3000 * deferred_annuity(60))


def test_a_foreseen_layoff_is_in_the_value_of_payroll(small):
    layoff = {"kind": "layoff", "share": 0.25}
    table = small.table(plan__vesting_years=5, events=dated(layoff, True))
    assert_close(table["pv_payroll"][0], 2000 + 0.75 * 3000)
    assert_close(table["pv_benefits"][0], 2 * (0.25 * 1200 + 0.75 * 1500))
    assert table.select("actives", "deferred").row(2) == (0.75, 0.25)


@pytest.mark.parametrize("foreseen", [True, False])
def test_those_laid_off_leave_on_the_terms_that_they_have_reached(small, foreseen):
    table = small.table(
        "status,age,service,pay,account\nactive,60,10,1000,0\nactive,40,1,1000,50",
        **UNIT_CREDIT,
        plan__early_retirement=[{"age": 62}],
        plan__early_reduction=[{"rate": 0.05}],
        plan__member_contributions={"rate": 0.1},
        events=dated({"kind": "layoff", "share": 0.5}, foreseen),
    )
    assert_close(table["lump_sums"][:4], [0, 0, 0.5 * 250, 0])
    assert_close((table["benefits"] - table["lump_sums"])[:4], [0, 0, 510, 510])


@pytest.mark.parametrize("foreseen", [True, False])
@pytest.mark.parametrize(
    ("event", "actives", "entrants"),
    [
        ({"kind": "closing"}, [90, 81], [0, 0]),
        ({"kind": "layoff", "share": 0.5}, [55, 55], [10, 5.5]),
        ({"kind": "divestiture", "share": 0.5, "assets": 0}, [55, 55], [10, 5.5]),
        ({"kind": "acquisition", "census": "bought.csv", "assets": 0}, [101, 101], [10, 10.1]),
    ],
    ids=["closing", "layoff", "divestiture", "acquisition"],
)
def test_entrants_make_up_only_for_the_last_years_decrements(
    small, event, actives, entrants, foreseen
):
    table = small.table(
        "status,age,service,pay,count\nactive,40,10,1000,100",
        **hiring(small) | UNIT_CREDIT,
        assumptions__termination=0.1,
        events=dated(event, foreseen),
    )
    assert_close(table["actives"][:4], [100, 100, *actives])
    assert_close(table["entrants"][:4], [0, 10, *entrants])
    assert_close(table["actives_existing"][2], 81 * (1 - event.get("share", 0)))
    if foreseen or event["kind"] == "closing":
        assert_close(table["gain"], 0, 1e3)


@pytest.mark.parametrize("foreseen", [True, False])
def test_a_closing_and_the_target_rate(small, foreseen):
    """The group grows by half each year until it closes. Each year's service costs 20% of pay."""
    table = small.table(
        ACTIVE + "40,10,1000",
        **hiring(small, growth=0.5) | target(4),
        events=dated({"kind": "closing"}, foreseen),
    )
    first = 2000 / (5500 if foreseen else 8125)
    later = (2000 - 2500 * first) / 3000
    assert_close(
        table["contribution_rate"][:4], [0.2 + rate for rate in (first, first, later, later)]
    )


def test_an_acquired_census_is_in_the_money_of_its_date(small):
    event = TRANSFERS["acquisition"][0]
    table = small.table(**RAISES, assumptions__wage_growth=0.5, events=dated(event))
    assert_close(table["payroll"][2:4], [1210 + 9000, 1331 + 9900])
    assert_close(table["payroll_existing"][2], 1210)


@pytest.mark.parametrize(("foreseen", "first"), [(True, 3000 * 0.64), (False, 2700 * 0.8**5)])
def test_a_change_of_interest(small, foreseen, first):
    event = {"kind": "assumptions", "assumptions": {"interest": 0.0}}
    table = small.table(**UNIT_CREDIT, events=dated(event, foreseen))
    assert_close([table["pv_benefits"][0], table["pv_benefits"][2]], [first, 3000])
    assert_close(table["gain"][1], 0 if foreseen else -1200 * (2 - DEFERRED), 1e3)
    assert_close(table["investment_income"][2:], 0, 1e3)


@pytest.mark.parametrize(("experience", "staying"), [(None, 0.5), (0.0, 1)])
def test_new_assumptions_happen_where_experience_is_silent(small, experience, staying):
    event = {"kind": "assumptions", "assumptions": {"termination": 0.5}}
    table = small.table(events=dated(event), experience__termination=experience)
    assert_close(table["actives"][:4], [1, 1, 1, staying])
    assert_close(table["pv_benefits"][2], 3000 * 0.25)


def test_an_event_is_limited_to_the_tiers_that_it_names(small):
    members = "status,age,service,pay,tier\nactive,60,10,1000,a\nactive,60,10,1000,b"
    result = small.run(members, tiers={"a": {}, "b": {}}, events=dated(DOUBLED | {"tiers": ["b"]}))
    assert result.tiers.filter(year=2031)["benefits"].to_list() == [1500, 3000]


@pytest.mark.parametrize(("order", "pension"), [(1, 1200 + 2400), (-1, 2400 + 2400)])
def test_events_of_one_date_go_in_the_files_order(small, order, pension):
    events = dated({"kind": "layoff", "share": 0.5}) + dated(DOUBLED)
    table = small.table(plan__vesting_years=5, events=events[::order])
    assert_close(table["pv_benefits"][2], pension + 600)  # those who stay earn three more years


def test_an_event_on_the_valuation_date_is_applied_to_the_census(small):
    events = dated({"kind": "freeze"}, year=2026) + dated(CHANGES["increase"][0], year=2026)
    table = small.table(MEMBERS, events=events)
    assert_close(table["pv_benefits"][0], 2 * 1000 + 2 * 500 + 7 * 1100)
    assert_close(table["gain"], 0, 1e6)


def test_a_freeze_cuts_the_link_to_pay_and_stops_contributions(small):
    table = small.table(
        **FINAL_PAY | RAISES | funding("projected_unit", amortization_years=5),
        plan__member_contributions={"rate": 0.01},
        events=dated({"kind": "freeze"}),
    )
    assert_close(table["benefits"][5], 0.24 * 1100)
    assert_close(table["gain"][1], 2 * 0.24 * (1464.1 - 1100))
    assert_close(table["employee_contributions"], [10, 11, 0, 0, 0, 0])


def test_an_indexed_amount_in_an_amendment_starts_at_the_first_row(small):
    event = {"kind": "amendment", "plan": {"maximum_pension": {"amount": 500, "growth": 0.1}}}
    assert_close(small.table(events=dated(event))["benefits"][5], 500 * 1.1**5)


def test_a_new_cola_reaches_those_who_have_left_and_a_new_age_does_not(small):
    plan = {"cola": 0.1, "normal_retirement": [{"age": 63}]}
    members = "status,age,benefit\nretired,60,1000\ndeferred,61,10"
    table = small.table(members, events=dated({"kind": "amendment", "plan": plan}))
    assert_close(table["benefits"], [1000, 1000, 1000, 1100, 1210 + 10, 1331 + 11])


def amended(small, plan, applies_to, members=ACTIVE + "62,10,1000", **before):
    """The pension at 65, after an amendment at 63. Pay is 1000, then 1100 and 1210."""
    event = {"kind": "amendment", "plan": plan} | ({"applies_to": applies_to} if applies_to else {})
    return small.table(members, **RAISES | before, events=dated(event, year=2027))["benefits"][3]


BALANCE = {"formula": "cash_balance", "pay_credit": 0.1, "interest_credit": 0.25}


@pytest.mark.parametrize(
    ("plan", "applies_to", "pension"),
    [
        ({"accrual": 0.01}, "all_service", 0.13 * 1210),
        ({"accrual": 0.01}, "future_service", (0.22 + 0.02) * 1210),
        ({"formula": "flat", "amount": 10}, "all_service", 130),
        ({"formula": "flat", "amount": 10}, "future_service", 220 + 20),
        ({"formula": "fixed", "amount": 390}, "all_service", 390),
        ({"formula": "fixed", "amount": 390}, "future_service", 220 + 390 * 2 / 13),
        ({"formula": "career_average", "accrual": 0.01}, "future_service", 220 + 11 + 12.1),
        ({"formula": "career_average", "accrual": 0.01}, None, 220 + 11 + 12.1),
        (BALANCE, None, 220 + (110 * 1.25 + 121) / 1.8),
        ({"frozen": True}, None, 220),
        ({"average_years": 2}, None, 0.26 * 1155),
        ({"accrual": 0.01, "average_years": 2}, "future_service", 0.24 * 1155),
    ],
)
def test_what_an_amendment_does_to_a_final_average(small, plan, applies_to, pension):
    """By then eleven years have earned 22% of 1000."""
    assert_close(amended(small, plan, applies_to, **FINAL_PAY | EQUIVALENCE), pension)


@pytest.mark.parametrize(
    ("applies_to", "pension"), [("all_service", 0.26 * 1210), ("future_service", 1100 + 48.4)]
)
def test_from_flat_to_a_final_average(small, applies_to, pension):
    plan = {"formula": "final_average", "accrual": 0.02, "average_years": 1}
    assert_close(amended(small, plan, applies_to), pension)


def test_a_balance_becomes_a_pension(small):
    members = "status,age,service,pay,balance\nactive,62,10,1000,2000"
    before = CASH_BALANCE | {"plan__interest_credit": 0.25}
    pension = amended(small, {"formula": "flat", "amount": 10}, "future_service", members, **before)
    assert_close(pension, 2600 / deferred_annuity(63) + 20)


def test_a_pension_and_a_balance_convert_the_same_way_in_both_directions(small):
    """Two amendments of one date undo each other, though the interest credit is not 25%."""
    there = {"kind": "amendment", "plan": BALANCE | {"interest_credit": 0.05}}
    back = DOUBLED | {"plan": {"formula": "flat", "amount": 100}, "applies_to": "future_service"}
    table = small.table(**EQUIVALENCE, events=dated(there) + dated(back))
    assert_close(table["benefits"][5], 1200 + 300)


def test_false_takes_a_provision_away(small):
    assert_close(amended(small, {"pay_cap": False}, None, **FINAL_PAY, plan__pay_cap=500), 314.6)


def test_two_amendments_each_keep_what_was_earned(small):
    first, second = (
        {"kind": "amendment", "plan": {"accrual": rate}, "applies_to": "future_service"}
        for rate in (0.01, 0.03)
    )
    table = small.table(**FINAL_PAY | RAISES, events=dated(first, year=2027) + dated(second))
    assert_close(table["benefits"][5], (0.22 + 0.01 + 0.09) * 1464.1)


def test_the_entry_age_cost_is_that_of_a_whole_career_on_the_new_terms(small):
    table = small.table(events=dated(DOUBLED | {"applies_to": "future_service"}))
    assert_close(table["normal_cost"][:5], [200, 200, 400, 400, 400])
    assert_close(table["liability_entry_age"][2], 2 * 1800 - 3 * 400)
