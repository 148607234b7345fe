"""What `forecast new` and `forecast run` print and write."""

import hashlib
import json
from pathlib import Path

import polars as pl
import pytest

import forecast
from tests.support.helpers import WORKED, python


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_new_gives_a_plan_that_runs_without_a_warning(small, command):
    assert 'forecast run "my plan' in command("new", "my plan").out
    ran = command("run", "my plan/plan.toml")
    assert (ran.code, "Warnings" in ran.out) == (0, False)
    assert sorted(contents("outputs/my-plan")) == [
        "forecast.csv",
        "report.html",
        "run.json",
        "valuation.json",
    ]


def test_new_writes_over_nothing(small, command):
    before = contents(".")
    ran = command("new", ".")
    assert (ran.code, contents(".")) == (2, before)
    assert "is there already" in ran.err


def test_the_summary_has_the_rate_its_parts_and_every_fifth_year(command, tmp_path):
    lines = command("run", WORKED / "assumed.toml", "--out", tmp_path).out.splitlines()
    assert [line.split()[0] for line in lines if line.startswith("  (")] == [
        *("(a)", "(b)", "(c)", "(d)")
    ]
    assert next(line for line in lines if "Level rate" in line).endswith("10.78%")
    assert [int(line[:4]) for line in lines if line[:4].isdigit()] == list(range(2026, 2047, 5))
    assert max(len(line) for line in lines if "/" not in line) < 80


def test_every_format_holds_the_table_unrounded(command, tmp_path):
    command("run", WORKED / "actual.toml", "--out", tmp_path, "--format", "parquet,arrow")
    table = forecast.run(forecast.load(WORKED / "actual.toml")).table
    assert pl.read_csv(tmp_path / "forecast.csv").equals(table)
    assert pl.read_parquet(tmp_path / "forecast.parquet").equals(table)
    assert pl.read_ipc((tmp_path / "forecast.arrow").read_bytes()).equals(table)


def test_an_unknown_format_is_refused(small, command):
    ran = command("run", "plan.toml", "--format", "xls")
    assert (ran.code, Path("outputs").exists()) == (2, False)
    assert "Choose csv, parquet, arrow, xlsx or html" in ran.err


def test_a_folder_never_mixes_two_runs(small):
    forecast.write(small.run(), "out", "parquet")
    small.file("out/mine.txt", "kept")
    forecast.write(small.run(years=1), "out")
    assert pl.read_parquet("out/forecast.parquet").height == 2
    assert contents("out")["mine.txt"] == b"kept"


def test_run_json_names_every_input_and_can_repeat_the_run(tmp_path):
    result = forecast.run(forecast.load(WORKED / "actual.toml", {"plan.cola": 0.01}))
    forecast.write(result, tmp_path)
    record = json.loads((tmp_path / "run.json").read_text())
    hashes = {Path(entry["path"]).name: entry["sha256"] for entry in record["inputs"]}
    assert hashes.keys() == {
        *("actual.toml", "assumed.toml", "census.csv", "entrants.csv", "turnover.csv"),
        *("t832.xml", "t833.xml"),
    }
    assert hashes["census.csv"] == hashlib.sha256((WORKED / "census.csv").read_bytes()).hexdigest()
    assert record["versions"]["pension-forecast"] == forecast.__version__
    assert forecast.run(forecast.load(record["scenario"])).table.equals(result.table)


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("../x", "x"),
        ("CON", "scenario-con"),
        ("***", "scenario"),
        ("É 1", "é-1"),
        ("Up +2%", "up-plus-2"),
        ("Up -2%", "up-minus-2"),
        ("2007-2014", "2007-2014"),
    ],
)
def test_a_name_cannot_steer_the_output_folder(small, name, folder):
    assert forecast.write(small.run(name=name))[0] == Path("outputs", folder, "forecast.csv")


def test_a_name_stays_text_in_the_terminal(small, command):
    ran = command("run", "plan.toml", "--set", r'name="[red]{x}\u001b[2J"')
    assert ran.out.startswith("[red]{x} [2J\n")


def test_a_name_that_the_console_cannot_show_is_no_failure(small):
    ran = python("-m", "forecast", "run", "plan.toml", "--set=name=年金", PYTHONIOENCODING="cp437")
    assert (ran.returncode, ran.stdout[:3]) == (0, "??\n")


@pytest.mark.parametrize("failure", [PermissionError(13, "In use"), KeyboardInterrupt()])
def test_a_failure_part_way_puts_the_earlier_results_back(small, monkeypatch, failure):
    forecast.write(small.run(), "out")
    before, rename = contents("out"), Path.replace

    def rename_all_but_the_record(path, target):
        if target.name == "run.json":
            raise failure
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", rename_all_but_the_record)
    with pytest.raises((forecast.InputError, KeyboardInterrupt)):
        forecast.write(small.run(years=1), "out", "arrow")
    assert contents("out") == before


def test_an_input_is_never_written_over(small):
    path = forecast.write(small.run(), "out")[0]
    with pytest.raises(forecast.InputError, match="is an input of this run"):
        forecast.write(small.run(projection=path), "out")


def test_an_output_folder_that_is_a_file_is_refused(small, command):
    ran = command("run", "plan.toml", "--out", "census.csv")
    assert ran.code == 2
    assert "census.csv: the results cannot be written" in ran.err


def test_the_summary_shows_money_paid_where_there_is_no_payroll(small, command):
    small.file("census.csv", "status,age,benefit\nretired,65,700")
    funding = 'funding={method="target",objective="accrued",period=2,assets=0}'
    lines = command("run", "plan.toml", "--set", funding).out.splitlines()
    row = next(line for line in lines if line.startswith("2026"))
    assert row.split() == ["2026", "0", "0", "700", "700", "1,400", "0", "-", "0%", "0%"]


def test_format_chooses_but_an_earlier_report_is_never_left_stale(small):
    assert "report.html" not in {path.name for path in forecast.write(small.run(), "out", "csv")}
    forecast.write(small.run(name="First"), "out")
    forecast.write(small.run(name="Second"), "out", "csv")
    assert b"<h1>Second</h1>" in contents("out")["report.html"]


def test_commands_that_share_a_folder_keep_each_others_reports(small):
    forecast.write(small.run(name="First"), "out")
    forecast.write(forecast.liquidity(small.load(name="Cash")), "out")
    assert b"<h1>First</h1>" in contents("out")["report-forecast.html"]
    forecast.write(small.run(name="Second"), "out")
    titles = {"report": "Second", "report-forecast": "Second", "report-liquidity": "Cash"}
    for stem, title in titles.items():
        assert f"<h1>{title}</h1>".encode() in contents("out")[f"{stem}.html"]


def test_someone_elses_report_is_kept(small):
    for text in ("mine", "mine too"):
        small.file("out/report.html", text)
        forecast.write(small.run(), "out")
    assert [contents("out")[f"report-kept-{n}.html"] for n in (1, 2)] == [b"mine", b"mine too"]


def test_someone_elses_table_is_left_alone_or_kept(small):
    names = ("tiers.csv", "forecast.parquet", "forecast.arrow", "forecast.csv", "run.json")
    for name in (*names, "valuation.json"):
        small.file(f"out/{name}", "year,mine\n")
    for _ in range(2):
        forecast.write(small.run(), "out")
    assert {name for name, content in contents("out").items() if content == b"year,mine\n"} == {
        *names[:3],
        *("forecast-kept-1.csv", "run-kept-1.json", "valuation-kept-1.json"),
    }
    assert len(contents("out")) == 10
