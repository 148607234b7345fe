"""A comparison is its scenarios' own forecasts, side by side."""

import json
import signal
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import forecast
from forecast.analysis.comparison import compare as comparing
from forecast.projection.engine import Engine
from forecast.report.terminal import progress
from forecast.scenario.loading.flags import parse_grid
from tests.support.helpers import WORKED, assert_close, assert_same_tables, dotted, flows, target


@pytest.fixture
def projections(monkeypatch):
    """A list that gains an entry whenever members are projected."""
    calls, project = [], Engine.project
    monkeypatch.setattr(Engine, "project", lambda *given: calls.append(1) or project(*given))
    return calls


def assert_each_is_its_own_forecast(comparison):
    for name, scenario in comparison.scenarios.items():
        alone = forecast.run(scenario)
        assert_same_tables(comparison.table.filter(scenario=name).drop("scenario"), alone.table)
        assert comparison.summary.filter(scenario=name)["warnings"].item() <= len(alone.warnings)
        for warning in (one for one in alone.warnings if "does not use" not in one):
            assert any(one.endswith(warning) for one in comparison.warnings)


@pytest.mark.parametrize("file", ["assumed.toml", "actual.toml"])
@pytest.mark.parametrize(
    ("grid", "count"),
    [
        ({"funding.period": [3, 40], "funding.lag_years": [0, 2]}, 1),
        ({"funding.method": ["target", "aggregate", "pay_as_you_go", "terminal"]}, 2),
        ({"experience.returns": [0.0, [-0.2, 0.07]], "assumptions.expenses": [0, 900]}, 1),
        ({"assumptions.interest": [0.04, 0.07], "funding.assets": [0, 1e6]}, 2),
        ({"assumptions.headcount_growth": ["closed", 0.03]}, 2),
        ({"experience.mortality.multiplier": [0.5, 2]}, 2),
    ],
)
def test_members_are_projected_once_for_all_that_differ_in_the_fund(file, grid, count, projections):
    comparison = forecast.compare(WORKED / file, grid, overrides={"years": 4})
    assert len(projections) == count
    assert_each_is_its_own_forecast(comparison)


def test_a_varied_scenario_is_the_one_that_set_would_give():
    loaded = forecast.load(WORKED / "assumed.toml", {"years": 2})
    (varied,) = forecast.compare(loaded, {"plan.cola": np.array([0.02])}).scenarios.values()
    by_hand = forecast.load(WORKED / "assumed.toml", {"years": 2, "plan.cola": 0.02})
    assert varied.model_dump() == by_hand.model_dump()
    assert forecast.run(loaded).notes[0] == "Overridden: years = 2."


def test_a_grid_too_large_to_keep_in_memory_is_read_again(small, monkeypatch):
    monkeypatch.setattr(comparing, "_MAX_CACHED_ROWS", 1)
    assert_each_is_its_own_forecast(forecast.compare("plan.toml", {"plan.amount": [1, 2, 3]}))


def test_the_headline_figures_by_hand(small):
    """Fifteen years at 100, paid twice, cost 3,000: five level payments of 600 on pay of 1,000."""
    overrides = dotted(target(5)) | {"years": 7}
    summary = forecast.compare("plan.toml", overrides=overrides).summary
    row = summary.row(0, named=True)
    assert_close([row[f"{name}_rate"] for name in ("level", "first", "highest")], 0.6)
    assert_close([row["total_employer_contributions"], row["first_funded_ratio"]], [3000, 0])
    years = ("highest_rate_year", "fully_funded_year", "negative_cash_flow_year", "depletion_year")
    assert [row[name] for name in years] == [2026, 2031, 2031, None]
    assert (row["last_rate"], row["last_funded_ratio"]) == (None, None)


def test_a_projection_file_beside_a_census(small):
    given = small.load(name="Theirs", **flows(small, benefits=[50]))
    comparison = forecast.compare([given, small.load(name="Ours")], {"funding.rate": [0.1, 0.2]})
    assert list(comparison.scenarios) == [
        *("Theirs: rate = 0.1", "Theirs: rate = 0.2", "Ours: rate = 0.1", "Ours: rate = 0.2")
    ]
    assert_close(comparison.summary["first_rate"], [0.1, 0.2, 0.1, 0.2])


def test_the_file_need_not_be_complete_without_the_varied_key(small):
    small.file("plan.toml", Path("plan.toml").read_text().replace("interest = 0.0", ""))
    assert forecast.compare("plan.toml", {"assumptions.interest": [0, 0.1]}).summary.height == 2


def test_scenarios_of_one_name_get_unique_names(small):
    files = [small.file(f"{one}.toml", 'extends = "plan.toml"\nname = "P"') for one in "ab"]
    assert list(forecast.compare(files).scenarios) == ["P (a.toml)", "P (b.toml)"]
    assert list(forecast.compare(["a.toml"] * 3).scenarios) == ["P", "P (2)", "P (3)"]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.05, 6,closed", [0.05, 6, "closed"]),
        ("[20,5],[10], 3", [[20, 5], [10], 3]),
        ('"a,b",c.csv', ["a,b", "c.csv"]),
        ('{table="soa:809",setback=2},soa:833', [{"table": "soa:809", "setback": 2}, "soa:833"]),
        ("true,false", [True, False]),
    ],
)
def test_a_comma_inside_a_value_does_not_end_it(text, values):
    assert parse_grid([f"key={text}"]) == {"key": values}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary assumptions.interest=0.05,six", 'In "interest = six": --vary assumptions.inter'),
        ("--vary census=census.csv,bad.csv", 'In "census = bad.csv": bad.csv, row 2'),
        ("--vary experience.returns=0.1,none.csv", 'In "experience.returns = none.csv": '),
        ("--vary funding.method=fixed_rate,target", 'In "method = target": plan.toml: funding.obj'),
        ("--vary assumptions.intrest=0.05,0.06", "Error: --vary assumptions.intrest: "),
        ("none.toml", "there is no file none.toml"),
        ("--vary years", "write it as key=a,b,c"),
        ("--vary years=1,,2", "a value is empty"),
        ("--vary years=[1,2", "Close every bracket"),
        ("--vary funding.assets=1,000,000", "write numbers without commas"),
        ("--vary years=1 --vary years=2", "given twice"),
        ("--vary years=1,2 --set years=3", "is in --set too"),
    ],
)
def test_a_bad_scenario_is_named_before_any_work(small, command, projections, arguments, message):
    small.file("bad.csv", "status,age,service,pay\nactive,sixty,10,1000")
    ran = command("compare", "plan.toml", *arguments.split())
    assert (ran.code, projections, Path("outputs").exists()) == (2, [], False)
    assert message in ran.err


def test_a_value_in_perpetuity_that_diverges_is_named_before_any_work(projections):
    grid = {"funding.method": ["open_aggregate"], "assumptions.headcount_growth": [-0.05, 0.2]}
    with pytest.raises(forecast.InputError, match=r'headcount_growth = 0.2": .* diverges'):
        forecast.compare(WORKED / "assumed.toml", grid)
    assert projections == []


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"years": "12"}, "give a list"),
        ({"years": []}, "give a list"),
        ({"years": range(200), "funding.assets": range(200)}, "40,000 scenarios"),
    ],
)
def test_a_grid_from_python_is_checked(small, grid, message):
    with pytest.raises(forecast.InputError, match=message):
        forecast.compare("plan.toml", grid)


def test_a_warning_is_given_once_and_names_its_scenarios(small):
    grid = {"funding.assets": [0, 1e6], "plan.amount": [100]}
    (warning,) = [one for one in forecast.compare("plan.toml", grid).warnings if "depleted" in one]
    assert warning.startswith('In "assets = 0, amount = 100": The fund is depleted in 2031.')


def test_different_dates_and_bases_get_a_warning(small):
    later = small.load(name="Later", valuation_date="2027-01-01", funding__base="members")
    first, second, *_ = forecast.compare([small.load(), later]).warnings
    assert ("different dates" in first, "amounts per active" in second) == (True, True)


def test_the_command_prints_one_table_and_writes_tidy_files(small, command):
    ran = command("compare", "plan.toml", "--vary", "funding.rate=0.1,0.25")
    (line,) = [line for line in ran.out.splitlines() if line.startswith("Rate in 2026")]
    assert line.split()[-2:] == ["10.00%", "25.00%"]
    folder = Path("outputs/plan-comparison")
    assert ran.out.endswith(f"The report is {folder / 'report.html'}\n")
    table = pl.read_csv(folder / "comparison.csv").filter(year=2026)
    assert table.select("scenario", "contributions").rows() == [
        ("rate = 0.1", 100),
        ("rate = 0.25", 250),
    ]
    record = json.loads((folder / "comparison.json").read_text())
    assert forecast.load(record["scenarios"]["rate = 0.25"]).funding.rate == 0.25


def test_a_grid_has_a_row_for_each_scenario_and_a_column_for_each_key(small, command):
    grid = ("--vary", "funding.rate=0.1,0.2,0.3", "--vary", "plan.amount=50,100")
    rows = [line.split() for line in command("compare", "plan.toml", *grid).out.splitlines()]
    assert ["rate", "amount"] in [row[:2] for row in rows]
    assert ["0.3", "50", "30.00%"] in [row[:3] for row in rows]


def test_a_long_grid_shows_progress_and_ctrl_c_leaves_earlier_results(small, command, monkeypatch):
    arguments = ("compare", "plan.toml", "--vary", "plan.amount=1,2,3,4,5,6", "--out", "out")
    command(*arguments)
    earlier, summarize_result, seen = (
        {p: p.read_bytes() for p in Path("out").iterdir()},
        comparing.summarize_result,
        [],
    )

    def stop_at_the_third(result):
        seen.append(result)
        if len(seen) == 3:
            signal.raise_signal(signal.SIGINT)
        return summarize_result(result)

    monkeypatch.setattr(comparing, "summarize_result", stop_at_the_third)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    ran = command(*arguments, "--set", "years=1")
    assert (ran.code, "2 of 6 scenarios" in ran.err) == (130, True)
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == earlier


def test_a_varied_value_past_the_limits_is_refused(small):
    endless = []
    endless.append(endless)
    for value in (10**5000, endless):
        with pytest.raises(forecast.InputError, match="--vary years"):
            forecast.compare("plan.toml", {"years": [value, 1]})
