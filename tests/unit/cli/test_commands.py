"""What every command does with --help, --quiet and --json, in a pipe and in a narrow terminal."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main

import forecast
from forecast.cli.commands import app
from tests.support.helpers import WORKED

COMMANDS = list(typer.main.get_command(app).commands)
OF_A_RESULT = "name findings summary table warnings notes files"


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example(command, name):
    assert f"Example: forecast {name} " in command(name, "--help").out


def test_version(command):
    assert command("--version").out == f"pension-forecast {forecast.__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        ("new other --json", "files"),
        ("check plan.toml --json", "name errors rates table warnings notes"),
        ("run plan.toml --json", OF_A_RESULT),
        ("--json run plan.toml -q", OF_A_RESULT),
        ("compare plan.toml --vary years=1,2 --json", OF_A_RESULT),
        ("liquidity plan.toml --json", OF_A_RESULT),
        ("tables --json", "table"),
    ],
)
def test_json_is_all_that_is_printed(small, command, arguments, keys):
    printed = json.loads(command(*arguments.split()).out)
    assert " ".join(printed) == keys
    assert all(Path(file).is_file() for file in printed.get("files", ()))


def test_json_has_the_table_unrounded_in_ascii(small, command):
    out = command("run", "plan.toml", "--json", "--set", "name=年金").out
    assert out.isascii()
    assert (json.loads(out)["name"], json.loads(out)["table"]) == ("年金", small.table().to_dicts())


@pytest.mark.parametrize("arguments", ["run plan.toml --quiet", "-q run plan.toml"])
def test_quiet_still_gives_warnings(small, command, arguments):
    ran = command(*arguments.split(), "--set", "funding.assets=0")
    assert (ran.code, ran.out, Path("outputs/plan/forecast.csv").is_file()) == (0, "", True)
    assert "Warning: The fund is depleted in 2031" in ran.err


@pytest.mark.parametrize(
    "arguments", ["run", "compare --vary funding.period=10,20,30", "liquidity"]
)
def test_a_narrow_terminal_loses_no_figure(command, tmp_path, monkeypatch, arguments):
    def printed(columns):
        monkeypatch.setenv("COLUMNS", str(columns))
        monkeypatch.chdir(WORKED)
        return command(*arguments.split(), "assumed.toml", "--out", tmp_path).out.split("Wrote")[0]

    wide, narrow = printed(200), printed(40)
    phrases = [line for line in narrow.splitlines() if " " in line.strip()]  # no word is broken
    assert max(map(len, phrases)) < 40 < max(map(len, wide.splitlines())) < 80
    assert set(re.findall(r"\d[\d,.%]*", narrow)) == set(re.findall(r"\d[\d,.%]*", wide))
    assert wide.isascii()


def test_hostile_and_wide_names_keep_a_table_in_line(small, command):
    files = [
        small.file(f"{number}.toml", f'extends = "plan.toml"\nname = "{name}"')
        for number, name in enumerate(["../x", r"[red]\u001b[2J", "年金年金年金年金"])
    ]
    lines = command("compare", *files).out.splitlines()
    heading = next(line for line in lines if "[red] [2J" in line)
    assert len(heading) + 8 == len(lines[lines.index(heading) + 1])
    assert [path.name for path in Path("outputs").iterdir()] == ["x-and-2-others-comparison"]


def test_a_pipe_that_closes_early_loses_no_file(small):
    arguments = [sys.executable, "-m", "forecast", "run", "plan.toml", "--quiet", "--json"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert Path("outputs/plan/report.html").is_file()
