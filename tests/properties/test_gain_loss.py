"""Gain and loss on seeded random plans, whose whole lives follow the literal model."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import forecast
from tests.support.helpers import assert_close
from tests.support.random_plans import METHODS, Table, random_plan, random_policy, with_slow_growth
from tests.support.real_lives import (
    RandomExperience,
    ScriptedExperience,
    by_source,
    simulate_lives,
    with_ids,
)

CENT = 0.005
CHANGES = ("plan_changes", "assumption_changes", "method_changes", "asset_method_changes")


def under(method, seed, members=16, copies=1, **funding):
    case = random_policy(with_slow_growth(random_plan(seed, members), 0.0), method, seed)
    case.funding |= {"instalments": 1, **funding}
    return with_ids(case, copies)


@pytest.mark.parametrize(("seed", "method"), list(enumerate(METHODS)))
def test_nothing_is_unexplained_under_any_method(seed, method, tmp_path):
    story = simulate_lives(under(method, seed), 1 + seed % 3, RandomExperience(seed))
    old, new = story.scenarios(tmp_path)
    gains = forecast.gains(old, new, story.entries(with_ids=seed % 2))
    found = by_source(gains)
    assert_close([found[name] for name in ("unexplained", *CHANGES)], 0, CENT / 1e-9)
    assert_close(sum(found.values()), 2 * found["total"], 1e6)
    for source in gains.members.columns[4:]:
        assert_close(gains.members[source].sum(), found[source], 1e6)
    counts = gains.reconciliation.drop("movement").to_numpy()
    assert_close(counts[:-1].sum(0), counts[-1])
    if len(rates := gains.rate_changes):
        renewed = forecast.renew(new, forecast.run(old), story.returns)
        lag, changes = new.funding.lag_years, by_source(gains, "rate_change")
        row = renewed.table.row(lag, named=True)
        base = row["payroll" if new.funding.base == "payroll" else "actives"]
        assert_close(rates["rate"][-1], row["required_contributions"] / base)
        assert_close([changes[name] for name in ("unexplained", *CHANGES)], 0, 1e4)
        assert_close(rates["rate_change"][:-1].sum(), changes["total"], 1e4)


def quiet_plan(method):
    """A final average plan, with one member of each kind that a script names."""
    case = random_plan(4)
    case.plan |= {"normal_retirement": [{"age": 65}], "early_retirement": [{"age": 55}]}
    case.plan |= {"vesting_years": 5, "cola": 0.02}
    deaths = Table({"age": range(20, 105)}, lambda age, **others: 0.01 * 1.09 ** (age - 65))
    case.assumptions |= {"retirement_age": 66, "headcount_growth": 0.0, "interest": 0.05}
    case.assumptions |= {"termination": 0.05, "retirement": 0.1, "pay_increase": 0.03}
    case.assumptions |= {"wage_growth": 0.02, "mortality": {"active": deaths, "retired": deaths}}
    ages = {"active": (35, 45, 60, 50), "deferred": (50,), "retired": (70,)}
    case.census = [
        {"status": status, "sex": "F", "age": age, "service": 10.0, "pay": 5e4, "benefit": 9e3}
        for status in ages
        for age in ages[status]
    ]
    case.funding = {"method": method, "assets": 2e5, "objective": "accrued", "period": 15}
    return with_ids(case)


def moved(one, other, column="gain"):
    before, after = by_source(one, column), by_source(other, column)
    small = CENT if column == "gain" else 1e-10
    return {name for name in before if abs((after[name] or 0) - (before[name] or 0)) > small}


def test_a_single_surprise_moves_only_its_own_source(tmp_path):
    case = quiet_plan("aggregate")
    story = simulate_lives(case, 1, ScriptedExperience())
    usual = story.gains(tmp_path)
    surprises = {
        "terminations": simulate_lives(case, 1, ScriptedExperience({"00001": "leaves"})),
        "retirements": simulate_lives(case, 1, ScriptedExperience({"00002": "leaves"})),
        "active_deaths": simulate_lives(case, 1, ScriptedExperience({"00003": "dies"})),
        "inactive_deaths": simulate_lives(
            case, 1, ScriptedExperience({"00004": "dies", "00005": "dies"})
        ),
        "pay": simulate_lives(case, 1, ScriptedExperience(raises={"00000": 1.1})),
    }
    for source, row, change in [("cola", 5, {"benefit": 9400.0}), ("data_changes", 1, {"age": 48})]:
        census = [one | change if n == row else one for n, one in enumerate(story.new.census)]
        surprises[source] = replace(story, new=replace(story.new, census=census))
    for source, surprise in surprises.items():
        assert moved(usual, surprise.gains(tmp_path)) == {source, "total"}
    # Where payments are as assumed, the ledger's ids add nothing.
    deaths = surprises["inactive_deaths"]
    assert not moved(deaths.gains(tmp_path), deaths.gains(tmp_path, with_ids=False))


def test_hiring_is_a_cause_of_its_own_in_the_target_rate(tmp_path):
    case = quiet_plan("target")
    case.assumptions["entrants"] = case.assumptions["entrants"][:1]
    stories = [
        simulate_lives(case, 1, ScriptedExperience({"00001": "leaves"}, hires=hires))
        for hires in (1, 3)
    ]
    level, above = (story.gains(tmp_path) for story in stories)
    assert abs(by_source(level, "rate_change")["hiring"]) < 1e-12
    assert moved(level, above, "rate_change") == {"hiring", "total"}
    old, new = stories[1].scenarios(tmp_path)
    steps = forecast.renew(new, forecast.run(old)).renewals.row(0, named=True)
    assert_close(above.rate_changes["rate_change"][-1], steps["new_rate"] - steps["scheduled_rate"])


def test_a_return_moves_the_aggregate_rate_by_itself_over_future_payroll(tmp_path):
    story = simulate_lives(quiet_plan("aggregate"), 1, ScriptedExperience())
    old, new = story.scenarios(tmp_path, funding__assets=story.new.funding["assets"] + 5000)
    gains, expected = forecast.gains(old, new, story.entries()), forecast.run(old).table
    assert_close(by_source(gains)["investment"], 5000)
    assert_close(by_source(gains, "rate_change")["investment"], -5000 / expected["pv_payroll"][1])
    assert_close(gains.rate_changes["rate"][:2], expected["contribution_rate"][:2])


@pytest.mark.parametrize(("seed", "method", "years"), [(4, "entry_age", 1), (5, "unit_credit", 3)])
def test_every_source_has_a_mean_of_zero(seed, method, years, tmp_path):
    """Each copy of the census is a draw. The members' parts are independent, and give the error."""
    case = under(method, seed, members=30, copies=250, smoothing_years=1, corridor=None)
    gains = simulate_lives(case, years, RandomExperience(seed)).gains(tmp_path)
    found, members = by_source(gains), gains.members.filter(pl.col("id").is_not_null())
    for source in members.columns[4:]:
        error = np.sqrt((members[source] ** 2).sum())
        assert abs(found[source]) <= 3.5 * error + CENT, source
    assert all(members[source].abs().sum() > 1e4 for source in ("terminations", "inactive_deaths"))
    assert_close([found[name] for name in ("investment", "unexplained")], 0, CENT / 1e-9)
    exits = gains.exits.filter(pl.col("age_min").is_null())
    gaps = (exits["actual_lives"] - exits["expected_lives"]).abs()
    assert (gaps <= 3.5 * exits["expected_lives"].sqrt()).all()


@pytest.mark.parametrize(
    ("experience", "sources"),
    [
        ({"returns": -0.1}, {"investment"}),
        ({"expenses": 900}, {"expenses"}),
        ({"pay_increase": 0.1}, {"pay"}),
        ({"termination": 0.3}, {"terminations"}),
        ({"retirement": 0.5}, {"retirements"}),
        ({"mortality": "GAM-83"}, {"active_deaths", "inactive_deaths"}),
        ({"inflation": 0.05}, {"cola"}),
        ({"inflation": 0.05, "pay_follows_inflation": True}, {"cola", "pay"}),
    ],
)
def test_a_forecasts_gain_is_in_the_source_that_departs(experience, sources, tmp_path):
    case = replace(quiet_plan("aggregate"), years=3)
    case.plan["cola"], case.assumptions["inflation"] = "inflation", 0.02
    result = case.run(tmp_path, **{f"experience__{key}": experience[key] for key in experience})
    split = result.gains_by_year
    assert split["total"].equals(result.table["gain"])
    assert {one.name for one in split.drop("year", "total") if one.abs().max() > 1e-6} == sources


def test_a_forecast_writes_its_gains_only_if_it_has_any(small):
    names = [path.name for path in forecast.write(small.run(), "out")]
    assert "gains_by_year.csv" not in names
    forecast.write(small.run(experience__returns=0.01), "out")
    assert_close(pl.read_csv("out/gains_by_year.csv")["investment"][0], 1e4)
