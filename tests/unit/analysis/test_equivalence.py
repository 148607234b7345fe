"""Warnings of a change of assumptions that moves benefits."""

import re
from pathlib import Path

import pytest

import forecast
from forecast.analysis.equivalence import list_priced_benefits
from tests.support.helpers import said
from tests.support.overrides import CASH_BALANCE

PIN = {"plan__equivalence__interest": 0.25}


@pytest.fixture
def plan(small):
    """The small plan at 25%, where a pension of 1,500 is taken as a lump sum of 1,500 x 1.8."""
    text = (
        Path("plan.toml")
        .read_text()
        .replace("interest = 0.0", "interest = 0.25\nlump_sum_take_up = 1")
    )
    small.file("plan.toml", text.replace("amount = 100", "amount = 100\nequivalence = {}"))
    return small


def get_advice(result):
    return re.findall(r"To keep them as they were, set (.*?)\.(?: |$)", " ".join(result.warnings))


def test_an_override_moves_a_lump_sum_unless_the_advice_is_followed(plan):
    assert get_advice(plan.run()) == []
    moved = plan.run(assumptions__interest=0.0)
    assert get_advice(moved) == ["plan.equivalence.interest = 0.25"]
    assert moved.table["benefits"].sum() == pytest.approx(3000)
    kept = plan.run(assumptions__interest=0.0, **PIN)
    assert get_advice(kept) == []
    assert kept.table["benefits"].sum() == pytest.approx(2700)


def test_an_event(plan):
    event = {"kind": "assumptions", "date": "2028-01-01", "foreseen": False}
    events = event | {"assumptions": {"interest": 0.0}}
    assert "events[1].assumptions.interest differs" in said(plan.run(events=events))
    assert plan.run(events=events, **PIN).table["benefits"].sum() == pytest.approx(2700)


def test_a_grid_and_two_files(plan):
    varied = forecast.compare("plan.toml", {"assumptions.interest": [0.25, 0.1, 0.0]})
    assert get_advice(varied) == ["plan.equivalence.interest = 0.25"]
    plan.file("low.toml", 'extends = "plan.toml"\nassumptions.interest = 0.1')
    compared = forecast.compare(["plan.toml", "low.toml"])
    assert 'In "low": low.toml: assumptions.interest differs from that of "plan"' in said(compared)


def test_a_renewal(plan):
    first = plan.run()
    plan.file("2027/mortality.csv", Path("mortality.csv").read_bytes())

    def renew(line):
        plan.file("later.toml", f'extends = "plan.toml"\nvaluation_date = 2027-01-01\n{line}')
        return get_advice(forecast.renew(forecast.load("later.toml"), first))

    assert renew("assumptions.interest = 0.1") == ["plan.equivalence.interest = 0.25"]
    assert renew('assumptions.mortality = "2027/mortality.csv"') == []
    assert "plan.equivalence.mortality" in renew("assumptions.mortality.multiplier = 0.9")[0]


def test_a_list_that_is_only_moved_on_is_no_change(plan):
    plan.file("plan.toml", Path("plan.toml").read_text().replace("0.25", "[0.1, 0.2, 0.25]"))
    later = plan.load(valuation_date="2027-01-01", assumptions__interest=[0.2, 0.25])
    assert get_advice(forecast.renew(later, plan.run())) == []


def test_a_renewal_from_valuation_json_alone(plan):
    forecast.write(plan.run(), "first")
    Path("first/run.json").unlink()
    text = Path("plan.toml").read_text().replace("2026", "2027").replace("0.25", "0.1")
    later = forecast.renew(forecast.load(plan.file("plan.toml", text)), "first")
    assert get_advice(later) == ["plan.equivalence.interest = 0.25"]


REFUNDS = {"plan__member_contributions": {"rate": 0.1}, "assumptions__termination": 0.1}
VESTED = {"plan__vesting_years": 0}
SPOUSES = {"assumptions__married_share": 1, "assumptions__spouse_age_gap": 0}
FORM = {"plan__equivalence": {}, "plan__certain_and_life": {"years": 5, "factor": "actuarial"}}


@pytest.mark.parametrize(
    ("keys", "is_priced"),
    [
        ({}, False),
        ({"plan__equivalence": {}}, False),
        (REFUNDS, False),
        (REFUNDS | VESTED, True),
        (REFUNDS | VESTED | {"assumptions__refund_take_up": 0.5}, False),
        (SPOUSES | {"plan__death": [{"spouse_share": 0.5}, {"amount": 100}]}, True),
        (SPOUSES | {"plan__death": [{"spouse_share": 0.5, "amount": 100}]}, False),
        ({"plan__death": [{"pay_multiple": 1}, {"amount": 100}]}, False),
        (FORM | {"assumptions__certain_take_up": 0.5}, True),
        (FORM | {"assumptions__certain_take_up": 0.0}, False),
        (CASH_BALANCE, True),
        (CASH_BALANCE | {"assumptions__lump_sum_take_up": 1}, False),
    ],
)
def test_which_plans_have_a_benefit_that_is_priced(small, keys, is_priced):
    assert bool(list_priced_benefits(small.load(**keys))) == is_priced


def test_a_varied_rate_is_compared_with_the_scenarios_own_in_any_order(small):
    scenario = small.load(plan__equivalence={}, assumptions__lump_sum_take_up=0.5)
    comparison = forecast.compare(scenario, vary={"assumptions.interest": [0.04, 0.0, 0.06]})
    (warning,) = (one for one in comparison.warnings if "equivalence" in one)
    assert warning.startswith('In "interest = 0.04" and "interest = 0.06"')
    assert warning.endswith("set plan.equivalence.interest = 0.")
