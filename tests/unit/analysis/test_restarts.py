"""Warnings of the amounts, lists and curves that a renewal restarts."""

import re
import tomllib
from pathlib import Path

import pytest

import forecast
from tests.support.helpers import dotted, flows, said
from tests.support.overrides import FINAL_PAY, hiring

CAP = {"amount": 500, "growth": 0.1}
WAGES = {"assumptions__wage_growth": [0.1, 0.2, 0.0]}
TIER = {"tiers__new__members": "others"}


def renew(small, first, keys, years=1, previous=None):
    small.file("later.csv", f"status,age,service,pay\nactive,{60 + years},{10 + years},1000")
    later = {"valuation_date": f"{2026 + years}-01-01", "census": "later.csv"}
    return forecast.renew(small.load(**keys | later), previous or first)


def get_advice(result):
    """Return the values that the warnings say to write, by key."""
    found = (
        re.search(r"starts again.*write (\S+) = (.*?)\.(?: |$)", one) for one in result.warnings
    )
    return {one[1]: tomllib.loads(f"value = {one[2]}")["value"] for one in found if one}


@pytest.mark.parametrize("years", [1, 2])
@pytest.mark.parametrize(
    ("keys", "stale"),
    [
        (FINAL_PAY | {"plan__pay_cap": CAP}, {"plan.pay_cap.amount"}),
        (FINAL_PAY | TIER | {"tiers__new__plan__pay_cap": CAP}, {"tiers.new.plan.pay_cap.amount"}),
        (
            {"plan__minimum_pension": {"amount": 5000, "growth": "inflation"}}
            | {"assumptions__inflation": 0.02, "experience__inflation": 0.1},
            {"plan.minimum_pension.amount"},
        ),
        (
            {"plan__maximum_pension": {"amount": 500, "growth": "wage_growth"}} | WAGES,
            {"plan.maximum_pension.amount", "assumptions.wage_growth"},
        ),
        (
            FINAL_PAY | WAGES | {"plan__excess_accrual": 0.01, "plan__integration_level": 400},
            {"plan.integration_level", "assumptions.wage_growth"},
        ),
        (
            {"assumptions__expenses": 10, "assumptions__expense_growth": 0.1},
            {"assumptions.expenses"},
        ),
        (
            {"assumptions__expenses": [10, 30, 20], "assumptions__expense_growth": 0.1},
            {"assumptions.expenses"},
        ),
        ({"assumptions__interest": [0.1, 0.05, 0.02]}, {"assumptions.interest"}),
        ({"assumptions__interest": {"spot": [0.02, 0.04, 0.05]}}, {"assumptions.interest"}),
        ({"funding__rate": [0.1, 0.2, 0.3]}, {"funding.rate"}),
        ({"plan__cola": [0, 0, 0, 0, 0, 0.1, 0]}, {"plan.cola"}),
        (
            {"assumptions__termination": {"table": [0, 0, 0.1, 0], "multiplier": 2}}
            | {"experience__termination": {"multiplier": 2}},
            {"assumptions.termination.table"},
        ),
    ],
)
def test_following_the_warnings_continues_the_first_forecast(small, keys, stale, years):
    first = small.run(**keys)
    advice = get_advice(renew(small, first, keys, years))
    assert advice.keys() == stale
    updated = renew(small, first, dotted(keys) | advice, years)
    assert get_advice(updated) == {}
    for name in ("pv_benefits", "expenses", "employer_contributions"):
        assert updated.table[name][0] == pytest.approx(first.table[name][years])


@pytest.mark.parametrize(
    "keys",
    [
        {"plan__maximum_pension": 500},
        {"plan__maximum_pension": CAP | {"growth": 0.0}},
        {"assumptions__expenses": 10},
        {"assumptions__interest": [0.05, 0.05]},
        {"assumptions__interest": {"spot": [0.05, 0.05]}},
        {"funding__paid_share": 1, "liquidity__match": {"years": 2, "curve": [0.01, 0.02]}},
        WAGES,
    ],
)
def test_what_time_does_not_change_gets_no_warning(small, keys):
    assert "starts again" not in said(renew(small, small.run(**keys), keys))


def test_an_events_limit_is_checked_before_and_after_its_date(small):
    def amend(year):
        plan = {"maximum_pension": CAP}
        return {
            "events": {"kind": "amendment", "date": f"{year}-01-01", "foreseen": True, "plan": plan}
        }

    later = renew(small, small.run(**amend(2029)), amend(2029))
    assert get_advice(later) == {"events[1].plan.maximum_pension.amount": 550}
    later = renew(small, small.run(**amend(2027)), {"plan__maximum_pension": CAP})
    assert get_advice(later) == {"plan.maximum_pension.amount": 550}


@pytest.mark.parametrize(
    ("table", "is_warned"),
    [("age,share,pay\n30,1,1000", True), ("year,age,share,pay\n2027,30,1,1000", False)],
)
def test_entrants_pay_with_no_year(small, table, is_warned):
    keys = hiring(small, table) | {"assumptions__wage_growth": 0.03}
    first = small.run(**keys)
    copied = keys | {"assumptions__entrants": small.file("2027/entrants.csv", table)}
    assert ("multiply its pay by 1.03." in said(renew(small, first, copied))) == is_warned
    small.file("entrants.csv", table.replace("1000", "1030"))
    assert "starts again" not in said(renew(small, first, keys))


def test_a_list_of_returns_with_a_projection(small):
    keys = flows(small, 40) | {"experience__returns": [-0.2, 0.05]}
    later = forecast.renew(small.load(**keys, valuation_date="2027-01-01"), small.run(**keys))
    assert get_advice(later) == {"experience.returns": 0.05}


@pytest.mark.parametrize("record", [None, "{", '{"inputs": [], "scenario": 3}'])
def test_with_no_record_the_file_of_the_earlier_date_is_used(small, record):
    text = Path("plan.toml").read_text().replace("interest = 0.0", "interest = [0.1, 0.05]")
    small.file("plan.toml", text)
    forecast.write(small.run(), "first")
    Path("first/run.json").unlink()
    if record:
        small.file("first/run.json", record)
    assert get_advice(renew(small, None, {}, previous="first")) == {"assumptions.interest": 0.05}
    small.file("plan.toml", text.replace("2026", "2027"))
    later = renew(small, None, {}, previous="first")
    assert get_advice(later) == {}
    assert "are stated as of 2027-01-01: assumptions.interest." in " ".join(later.notes)
