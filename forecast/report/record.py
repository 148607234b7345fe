"""The record of a run, such as run.json: all that is needed to identify and reproduce it."""

import json
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from forecast.analysis.loading import collect_defaults
from forecast.analysis.result import AnalysisResult, get_input_files
from forecast.scenario.schema.scenario import Scenario, scenario_origin
from forecast.version import VERSION

PROGRAM = "pension-forecast"
RECORD_FORMAT = 1
_LIBRARIES = ("numba", "numpy", "polars", "pymort")


def build_record(result: AnalysisResult, figures: Mapping[str, object]) -> str:
    """Return the record as JSON. `figures` are the results that no table holds."""
    record = {
        "format": RECORD_FORMAT,
        "versions": get_versions(),
        "inputs": [
            {"path": str(path), "sha256": digest}
            for path, digest in get_input_files(result).items()
        ],
        "scenario": dump_scenario(result.scenario),
        "defaults": collect_defaults(result.scenario),
        **figures,
        "warnings": result.warnings,
        "notes": result.notes,
    }
    return json.dumps(record, indent=2) + "\n"


def is_record(path: Path) -> bool:
    """Return whether a file is a record that this program wrote."""
    with path.open("rb") as file:
        return f'"{PROGRAM}"'.encode() in file.read(200)


@cache
def get_versions() -> dict[str, str]:
    """Return the versions of this program, Python and the libraries that affect results."""
    libraries = {name: version(name) for name in _LIBRARIES}
    return {PROGRAM: VERSION, "python": platform.python_version(), **libraries}


def dump_scenario(scenario: Scenario) -> dict[str, Any]:
    """Return the keys that the scenario sets, in a form that `load` accepts.

    With tiers or events, [experience] is kept as it was written, since a bare multiplier there
    applies to more than one table.
    """
    keys = scenario.model_dump(mode="json", exclude_unset=True)
    if (scenario.tiers or scenario.events) and "experience" in keys:
        keys["experience"] = scenario_origin(scenario).experience
    return keys
