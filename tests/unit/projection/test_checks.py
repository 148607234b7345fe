"""The test valuations, where a problem arises only later, or only on experience.

The small plan's pension is two payments, at 65 and 66, and its discount rate is zero.
"""

import pytest

import forecast
from forecast.projection import checks, experience
from tests.support.helpers import funding, said

FINAL_PAY = {"plan__formula": "final_average", "plan__amount": None, "plan__accrual": 0.01}
FINAL_PAY |= {"plan__average_years": 1}
PROJECTED_UNIT = funding("projected_unit", amortization_years=5)
EARLY = {"early_retirement": {"service": 5}, "early_reduction": [{"rate": 0.05}]}
PLAN = {f"plan__{key}": value for key, value in EARLY.items()}
YOUNG = "status,age,service,pay\nactive,30,10,1000"
UNTIL = "assumptions__termination_until"
LITTLE = "100% do so early on little or nothing"


def warned(result):
    return " ".join(result.warnings)


def event(kind, foreseen=True, **keys):
    return {"kind": kind, "date": "2028-01-01", "foreseen": foreseen, **keys}


@pytest.fixture
def hiring(small):
    entrants = small.file("entrants.csv", "age,share,pay\n25,1,1000")
    keys = {"headcount_growth": 0, "entrants": entrants, "wage_growth": 0}
    return {f"assumptions__{key}": value for key, value in keys.items()}


@pytest.mark.parametrize("foreseen", [True, False])
def test_an_amendment_that_retires_members_on_little_draws_a_warning(small, foreseen):
    keys = {"assumptions__retirement": 0.5, "events": [event("amendment", foreseen, plan=EARLY)]}
    assert f"after the events of 2028 who retire, {LITTLE}" in warned(small.run(YOUNG, **keys))
    assert "little" not in warned(small.run(YOUNG, **keys, assumptions__early_retirement=0))


def test_experience_that_retires_members_on_little_draws_a_warning(small):
    text = warned(small.run(YOUNG, **PLAN, experience__retirement=0.5))
    assert LITTLE in text
    assert "on [experience]). Give experience.early_retirement rates" in text
    advised = small.run(YOUNG, **PLAN, experience__retirement=0.5, experience__early_retirement=0)
    assert "little" not in warned(advised)


def test_acquired_members_who_retire_on_little_draw_a_warning(small):
    events = [event("acquisition", census=small.file("acquired.csv", YOUNG), assets=0)]
    result = small.run(**PLAN, assumptions__retirement=0.5, events=events)
    assert "after the events of 2028 who retire" in warned(result)


def test_a_tier_that_opens_later_is_tested_and_named_in_the_advice(small, hiring):
    tiers = {"old": {"members": {"hired_before": "2029-01-01"}}}
    tiers["new"] = {"members": "others", "plan": EARLY}
    text = warned(small.run(**hiring, tiers=tiers, assumptions__retirement=0.5))
    assert f'new entrants of tier "new" who retire, {LITTLE}' in text
    assert "Give tiers.new.assumptions.early_retirement rates" in text


def test_a_cut_for_future_service_warns_that_prorating_spreads_it(small):
    """In 2028, 12 years have earned 12%, but 12/15 of the career's 13.5% is 10.8%."""
    cut = event("amendment", applies_to="future_service", plan={"accrual": 0.005})
    result = small.run(**PROJECTED_UNIT, **FINAL_PAY, events=[cut])
    assert "after the events of 2028 would be about 11% higher" in warned(result)


def test_members_with_no_service_are_compared_over_their_future_years(small):
    """The pension earned after 1, 2 and 3 of 4 years is 2, 4 and 4, or 1, 2 and 3 if prorated."""
    keys = PROJECTED_UNIT | FINAL_PAY | {"plan__accrual": [{"years": 2, "rate": 0.02}]}
    result = small.run("status,age,service,pay\nactive,61,0,1000", **keys)
    assert "summed over their future years, would be about 67% higher" in warned(result)


def test_the_long_run_notes_the_other_attribution_under_any_method(small, hiring):
    keys = hiring | FINAL_PAY | {"plan__accrual": [{"years": 20, "rate": 0.02}]}
    keys |= {"assumptions__interest": 0.05, "assumptions__termination": 0.1}
    state = forecast.steady(small.load(**keys))
    assert "for the new entrants" in " ".join(state.notes)
    assert "attribution" not in warned(state)
    assert "attribution" in warned(forecast.steady(small.load(**keys | PROJECTED_UNIT)))


@pytest.mark.parametrize(
    "keys",
    [
        {"experience__disability": 0.01},
        {"events": [event("assumptions", assumptions={"disability": 0.01})]},
    ],
)
def test_later_or_actual_disabilities_with_no_benefit_draw_a_warning(small, keys):
    assert "plan.disability is omitted" in warned(small.check(**keys))


def test_a_conversion_to_a_cash_balance_warns_of_its_forfeitures(small):
    plan = {"formula": "cash_balance", "pay_credit": 0.05, "interest_credit": 0, "equivalence": {}}
    text = warned(small.check(events=[event("amendment", plan=plan)]))
    assert "add death = { balance_share = 1 } to events[1].plan." in text
    assert "before commencement forfeits the balance" in text
    plan["death"] = {"balance_share": 1}
    assert "is omitted" not in warned(small.check(events=[event("amendment", plan=plan)]))


def test_termination_that_stops_early_warns_where_it_moves_the_benefits(small):
    """Half leave each year with 11, 12, 13 and 14 years, and the rest have 15."""
    keys = {**PLAN, "assumptions__termination": 0.5}
    years = sum(0.5 ** (year + 1) * (11 + year) for year in range(4)) + 0.5**4 * 15
    assert f"about {1 - years / 15:.0%} lower" in warned(small.run(**keys))
    assert "termination_until" not in warned(small.run(**keys, **{UNTIL: "early_retirement"}))
    slight = small.run(**keys | {"assumptions__termination": 0.05})
    assert "termination_until" not in warned(slight)
    assert "termination_until" in " ".join(slight.notes)


def test_a_layoff_that_retires_members_on_little_draws_a_warning(small):
    text = "100% could retire at once on a quarter"
    assert text in " ".join(small.run(YOUNG, **PLAN).notes)
    keys = {**PLAN, "events": [event("layoff", share=0.5)]}
    assert text in warned(small.run(YOUNG, **keys))
    assert text not in warned(small.run(YOUNG, **keys | {"plan__early_retirement": {"age": 55}}))


def test_the_advice_covers_those_whom_disability_retires_on_little(small):
    keys = {**PLAN, "assumptions__disability": 0.1}
    assert "Those disabled with no disability pension" in warned(small.run(YOUNG, **keys))
    assert "little" not in warned(
        small.run(YOUNG, **keys | {"plan__early_retirement": {"age": 55}})
    )


def test_the_sample_stays_small_between_events(small, hiring, monkeypatch):
    sizes = []

    def advance(group, *others):
        sizes.append(len(group.tiers[0].actives.age))
        return experience.advance(group, *others)

    monkeypatch.setattr(checks, "advance", advance)
    monkeypatch.setattr(checks, "_CARRIED", 3)
    events = [event("amendment", plan=EARLY) | {"date": "2036-01-01"}]
    result = small.run(YOUNG, **hiring, assumptions__termination=0.1, events=events)
    assert (len(sizes), max(sizes)) == (10, 3)
    assert "after the events of 2036 would be about" in said(result)
    assert "a sample of" in said(result)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_layoff_of_everyone_in_an_open_group(small, hiring):
    """The replacements of the year before are its entrants, although none is still active."""
    keys = {"assumptions__termination": 0.1, "assumptions__exits": "start"}
    keys |= hiring | {"assumptions__headcount_growth": -0.05}
    table = small.table(YOUNG, **keys, events=[event("layoff", share=1)])
    assert table["actives"][2] == 0
