"""What was written for a release, or stored by it, works today and gives the same figures.

Each folder in tests/data/releases/ holds a release's own output, so here alone the expected values
are ours. Later releases may add files, columns, keys and arguments. Wording is not compared.
"""

import copy
import json
import math
import shutil
from importlib.util import find_spec
from pathlib import Path

import polars as pl
import pytest

import forecast
from tests.contract.freeze_release import (
    INTERFACE,
    PACKAGES_FOLDER,
    PRINTED,
    RELEASE_FOLDER,
    RELEASES,
    read_commands,
    replace_in_results,
)
from tests.contract.interface import describe_interface, find_breaks

VERSIONS = sorted(path.parent.name for path in RELEASES.glob("*/commands.txt"))
COMMANDS = {
    (version, out): words
    for version in VERSIONS
    for out, words in read_commands(RELEASES / version).items()
}
# In a JSON file these must still be there, but they hold wording, paths or the file's own format.
NOT_FIGURES = {
    *("findings", "notes", "warnings", "defaults", "files", "inputs", "format", "versions"),
    *("scenario", "scenarios", "old_scenario"),
}
ROUNDING_RESIDUE = 1e-6  # what can be left of a zero that is a difference between liabilities


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def read_stored(path):
    """Return a stored file's content: a table's columns as lists, or a JSON file's keys."""
    if path.suffix == ".json":
        return {key: ... if key in NOT_FIGURES else one for key, one in read_json(path).items()}
    is_csv = path.suffix == ".csv"
    table = pl.read_csv(path, infer_schema_length=None) if is_csv else pl.read_parquet(path)
    return table.to_dict(as_series=False)


def find_differences(released, current, place=""):
    """Yield each released value that is lost, or not matched to nine digits.

    The last digits vary with the processor and the libraries. `...` matches any value.
    """
    if isinstance(released, dict) and isinstance(current, dict):
        for key, value in released.items():
            if key in current:
                yield from find_differences(value, current[key], f"{place}.{key}")
            else:
                yield f"{place}.{key} is gone"
    elif isinstance(released, list) and isinstance(current, list) and len(released) == len(current):
        for row, pair in enumerate(zip(released, current, strict=True)):
            yield from find_differences(*pair, f"{place}[{row}]")
    elif released is not ... and not is_same_value(released, current):
        yield f"{place} was {released!r}, and is {current!r}"


def is_same_value(released, current):
    if not (isinstance(released, float) and isinstance(current, float)):
        return released == current
    is_zero = max(abs(released), abs(current)) < ROUNDING_RESIDUE
    return is_zero or math.isclose(released, current, rel_tol=1e-9)


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    """A copy of every release's folder, with the paths that it would have if it had run here."""
    releases = shutil.copytree(RELEASES, tmp_path_factory.mktemp("releases") / "all")
    packages = Path(find_spec("pymort").origin).resolve().parents[1]
    for version in VERSIONS:
        replace_in_results(releases / version, RELEASE_FOLDER, str(releases / version))
        replace_in_results(releases / version, PACKAGES_FOLDER, str(packages))
    return releases


@pytest.mark.parametrize(("version", "out"), COMMANDS)
def test_a_command_writes_what_the_release_wrote(
    version, out, unpacked, command, tmp_path, monkeypatch
):
    """`renew` and `gains` read the release's own valuation.json and run.json."""
    monkeypatch.chdir(unpacked / version)
    words = [tmp_path if word == out else word for word in COMMANDS[version, out]]
    ran = command(*words, "--format", "csv")
    assert ran.code == 0, ran.err
    if "--json" in words:
        (tmp_path / PRINTED).write_text(ran.out, encoding="utf-8")
    stored = sorted(Path(out).iterdir())
    assert {path.name for path in stored} <= {path.name for path in tmp_path.iterdir()}
    differences = [
        difference
        for path in stored
        if path.name != "valuation.json"  # it may be of a later format; the renewals read the old
        for difference in find_differences(
            read_stored(path), read_stored(tmp_path / path.name), path.name
        )
    ]
    assert differences == []


@pytest.mark.parametrize(
    ("version", "out"), [case for case, words in COMMANDS.items() if words[0] == "run"]
)
def test_the_scenario_in_run_json_loads_and_gives_the_stored_forecast(version, out, unpacked):
    folder = unpacked / version / out
    result = forecast.run(forecast.load(read_json(folder / "run.json")["scenario"]))
    columns = result.table.to_dict(as_series=False)
    assert list(find_differences(read_stored(folder / "forecast.csv"), columns)) == []


@pytest.mark.parametrize("version", VERSIONS)
def test_the_released_names_signatures_flags_and_scenario_keys_still_work(version):
    assert find_breaks(read_json(RELEASES / version / INTERFACE), describe_interface()) == []


def test_the_first_release_is_kept_and_every_release_is_in_the_changelog():
    changelog = (RELEASES.parents[2] / "CHANGELOG.md").read_text(encoding="utf-8")
    assert "0.1.0" in VERSIONS
    assert [version for version in VERSIONS if f"\n## {version}" not in changelog] == []


def test_a_lost_column_or_row_or_a_changed_figure_is_a_difference():
    released = {"assets": [1e6], "gain": [2e-10], "rate": [0.05], "year": [2026], "lost": [1.0]}
    current = {"assets": [1e6 + 0.01], "gain": [0.0], "rate": [None], "year": [], "added": [1.0]}
    places = [one.split()[0] for one in find_differences(released, current)]
    assert places == [".assets[0]", ".rate[0]", ".year", ".lost"]


def test_what_is_taken_from_an_interface_is_a_break_and_what_is_added_is_not():
    full = read_json(RELEASES / "0.1.0" / INTERFACE)
    cut = copy.deepcopy(full)
    cut["names"].remove("Result.layers")
    cut["signatures"]["load"]["required"].append("overrides")
    cut["signatures"]["renew"]["positional"].remove("returns")
    cut["commands"]["forecast run"]["named"].remove("--set")
    cut["scenario"]["$defs"]["Plan"]["properties"]["cola_type"]["enum"].remove("simple")
    assert set(find_breaks(full, cut)) >= {
        "Result.layers is gone",
        "load requires overrides",
        "renew takes other positional arguments",
        "forecast run refuses --set",
        'a scenario refuses plan.cola_type = "simple"',
    }
    assert find_breaks(cut, full) == []
