"""Gain and loss with every provision: Dreher's examples, hand calculations and random plans."""

from dataclasses import replace

import pytest

from tests.published import dreher
from tests.support.helpers import assert_close
from tests.support.random_plans import random_policy
from tests.support.real_lives import by_source, scramble_lives, with_ids
from tests.support.rich_plans import KINDS, rich_plan, with_events
from tests.unit.analysis.gain_loss.test_gains import (
    PENSION,
    assert_gains,
    explain,
    index_exceptions,
)


def test_drehers_totals_follow_from_his_printed_figures():
    assert round(dreher.total_from_printed(2)) == dreher.TOTALS[2]
    # He rounds each of four lines of interest to the dollar.
    assert abs(dreher.total_from_printed(1) - dreher.EXPECTED_CAPITAL_GAINS - dreher.TOTALS[1]) < 1


@pytest.mark.parametrize("example", [1, 2])
def test_drehers_examples_leave_nothing_unexplained(example):
    assert abs(dreher.line("Unexplained", example)[0]) < 1e-6
    assert not dreher.gains(example).warnings


def test_what_needs_none_of_drehers_tables_is_as_he_prints_it():
    assert round(dreher.gains(1).table["appreciation"][0]) == 675
    for name, example in [("Change of asset method", 1), ("New entrants", 1), ("Investment", 2)]:
        ours, his = dreher.line(name, example)
        assert round(ours) == his


def test_a_death_benefit_is_set_against_the_liability_that_is_released(small):
    """One in ten dies in each year up to 65. Death pays 500, of which 10 / 11 is earned at 64."""
    small.file("mortality.csv", "age,rate\n63,0.1\n64,0.1\n65,0\n66,1")
    keys = {"old": "a,active,63,9,1000,\nr,retired,65,,,700", "plan__death": {"amount": 500}}
    new, at_risk = "a,died,,,,\nr,retired,66,,,700", 0.9 * 2000 + 0.1 * 500 * 10 / 11
    for entry in ("2026-08-01,benefit,500,a", "2026-08-01,benefit,500,"):
        gains = explain(small, new, PENSION + entry, assets=8800, **keys)
        assert_gains(gains, active_deaths=0.9 * (at_risk - 500))


def test_an_active_members_survivor_goes_with_active_deaths(small):
    keys = {"plan__death": {"spouse_share": 0.5}, "assumptions__married_share": 1}
    keys |= {"assumptions__spouse_age_gap": 0, "old": "a,active,64,9,1000,\nr,retired,65,,,700"}
    gains = explain(small, "a,died,,,,\nw,survivor,65,,,500\nr,retired,66,,,700", **keys)
    assert_gains(gains, active_deaths=2000 - 1000)
    assert index_exceptions(gains)["w", "new_survivor"]["source"] == "active_deaths"


def test_a_lump_sum_at_retirement_is_no_termination(small):
    keys = {"plan__equivalence": {}, "assumptions__lump_sum_take_up": 0.5, "assets": 7200}
    keys |= {"old": "a,active,64,9,1000,\nr,retired,65,,,700"}
    new = "a,cashed_out,,,,\nr,retired,66,,,700"
    assert_gains(
        explain(small, new, PENSION + "2026-12-31,benefit,2100,a", **keys), retirements=-100
    )
    assert_gains(explain(small, new, "2026-12-31,benefit,2800,", **keys), benefit_payments=-100)


@pytest.mark.parametrize(
    ("seed", "method"),
    [(1, "target"), (2, "frozen_initial"), (7, "individual_level")],
)
def test_nothing_is_unexplained_whatever_happens(seed, method, tmp_path):
    case = random_policy(rich_plan(seed, members=24), method, seed, interference=True)
    case = with_events(case, seed, KINDS[:5]) if seed % 2 == 0 else case
    story = scramble_lives(with_ids(case), 1 + seed % 3, seed)
    gains = story.gains(tmp_path, assumptions__interest=0.07, plan__cola=0.015)
    assert abs(by_source(gains)["unexplained"]) < 1e-4
    assert abs(by_source(gains, "rate_change").get("unexplained", 0)) < 1e-7


@pytest.mark.parametrize(("seed", "method"), [(4, "entry_age"), (5, "terminal")])
def test_a_forecasts_gain_is_all_explained(seed, method, tmp_path):
    case = with_events(rich_plan(seed, with_experience=True), seed, foreseen=seed == 4)
    result = replace(random_policy(case, method, seed), years=5).run(tmp_path)
    assert_close(result.gains_by_year["unexplained"], 0, result.table["pv_benefits"].max())
