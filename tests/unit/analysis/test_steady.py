"""The long run. Trowbridge's limits and the 300-year forecasts are in their own files."""

from pathlib import Path

import polars as pl
import pytest

import forecast
from tests.support.helpers import SCENARIOS, SCHNITZER, assert_close, dotted, flows, funding

MATURE = SCENARIOS / "trowbridge" / "mature.toml"


def steady(path=MATURE, **keys):
    return forecast.steady(forecast.load(path, dotted(keys)))


def row(state, method):
    return state.table.filter(method=method).row(0, named=True)


def test_the_methods_are_in_the_order_of_their_classes():
    table = steady(SCHNITZER / "constant.toml").table.drop_nulls("class")
    assert table["class"].unique(maintain_order=True).to_list() == [
        "I",
        "II",
        "III",
        "IV",
        "V",
        "VI",
    ]
    by_class = table.group_by("class", maintain_order=True).agg(pl.col("cost", "fund").mean())
    assert by_class["fund"].is_sorted()
    assert by_class["cost"].is_sorted(descending=True)


def test_bowers_88_every_method_costs_the_benefits_when_interest_equals_growth():
    state = steady(assumptions__headcount_growth=0.025)
    table = state.table.drop_nulls("cost")
    assert_close(table["cost"], row(state, "pay_as_you_go")["cost"])
    assert set(state.table["method"]) - set(table["method"]) == {"complete", "open_aggregate"}
    assert "diverges" in " ".join(state.notes)


def test_funding_costs_more_than_pay_as_you_go_when_growth_is_above_interest():
    state = steady(SCHNITZER / "growing.toml")
    assert_close(state.growth, 1.05 * 1.05 - 1)
    assert row(state, "entry_age")["cost"] > row(state, "pay_as_you_go")["cost"]


def test_bowers_86_the_aggregate_unfunded_liability_decays_at_the_stated_rate():
    table = forecast.run(forecast.load(MATURE)).table
    unfunded = table["liability"] - table["assets"]
    aggregate = row(steady(), "aggregate")
    assert_close(unfunded[1:] / unfunded[:-1], 1 + aggregate["unfunded_growth"])
    assert aggregate["unfunded_dies_away"]


@pytest.mark.parametrize(
    ("keys", "growth", "factor", "dies"),
    [
        ({"amortization_years": 20}, 0.0, 0, (True, True)),
        ({"amortization_years": "interest_only"}, 0.0, 1, (False, False)),
        ({"amortization_years": "interest_only"}, 0.01, 1, (False, True)),
        ({"amortization_years": 2, "amortization": "rolling"}, 0.0, 1.025 / 2.025, (True, True)),
        ({"amortization_share": 0.1}, 0.0, 0, (True, True)),
        ({"amortization_share": 0.01}, 0.0, 1.025, (False, False)),
    ],
)
def test_whether_the_unfunded_liability_dies_away(keys, growth, factor, dies):
    state = steady(**funding("entry_age", **keys), assumptions__headcount_growth=growth)
    found = row(state, "entry_age")
    assert_close(1 + found["unfunded_growth"], factor)
    assert (found["unfunded_dies_away"], found["unfunded_share_dies_away"]) == dies
    assert (found["fund"] is None) == (factor > 1)


def test_expenses_count_only_if_they_keep_pace():
    costs = [
        row(steady(assumptions__expenses=2000, assumptions__expense_growth=growth), "complete")
        for growth in (0.0, -0.01)
    ]
    assert_close([found["cost"] for found in costs], [2, 0])
    outgrown = steady(assumptions__expenses=2000, assumptions__expense_growth=0.01)
    assert "outgrow" in outgrown.warnings[0]


def test_a_fund_that_is_past_needing_anything_gets_a_warning():
    assert "only grows" in steady(funding__assets=2_600_000).warnings[0]


@pytest.mark.parametrize(("growth", "is_warned"), [(0.0, False), (-0.2, True)])
def test_a_group_that_never_settles_gets_a_warning(growth, is_warned):
    warnings = " ".join(steady(assumptions__headcount_growth=growth).warnings)
    assert ("comes in waves" in warnings) == is_warned


def test_a_level_amount_for_each_member_never_settles_while_pay_grows():
    state = steady(SCHNITZER / "constant.toml", funding__base="members")
    assert row(state, "target")["cost"] is None
    assert "rise and fall with each period" in " ".join(state.notes)


def test_a_closed_group_or_a_projection_has_no_long_run(small):
    with pytest.raises(forecast.InputError, match=r"headcount_growth: this group dies out"):
        forecast.steady(small.load())
    with pytest.raises(forecast.InputError, match=r"projection: .* Name a `census`"):
        forecast.steady(small.load(**flows(small)))


def test_the_command_prints_and_writes_the_table(small, command):
    ran = command("steady", MATURE, "--out", "out", "--format", "parquet")
    line = next(line for line in ran.out.splitlines() if line.startswith("terminal"))
    assert line.split() == ["terminal", "II", "50.75", "502", "is", "paid", "off"]
    assert sorted(path.name for path in Path("out").iterdir()) == ["steady.csv", "steady.parquet"]
    assert pl.read_csv("out/steady.csv").equals(steady().table)


@pytest.mark.parametrize("waiting_years", [0, 2])
def test_new_premiums_change_nothing_where_all_assumptions_are_realized(waiting_years):
    keys = funding("individual_level", waiting_years=waiting_years)
    with_premiums = steady(**keys, funding__benefit_increases="new_premium")
    assert with_premiums.table.equals(steady(**keys).table)
