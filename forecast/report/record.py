"""The record of a run, such as run.json: all that is needed to say what was run, and to redo it."""

import json
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from forecast.analysis.loading import collect_defaults
from forecast.analysis.result import Findings, files_of
from forecast.scenario.schema.scenario import Scenario, origin_of
from forecast.version import VERSION

PROGRAM = "pension-forecast"
RECORD_FORMAT = 1
_LIBRARIES = ("numba", "numpy", "polars", "pymort")


def record_of(result: Findings, figures: Mapping[str, object]) -> str:
    """`figures` are those of the analysis that are in none of its tables."""
    record = {
        "format": RECORD_FORMAT,
        "versions": versions(),
        "inputs": [
            {"path": str(path), "sha256": digest} for path, digest in files_of(result).items()
        ],
        "scenario": as_run(result.scenario),
        "defaults": collect_defaults(result.scenario),
        **figures,
        "warnings": result.warnings,
        "notes": result.notes,
    }
    return json.dumps(record, indent=2) + "\n"


def is_a_record(path: Path) -> bool:
    with path.open("rb") as file:
        return f'"{PROGRAM}"'.encode() in file.read(200)


@cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in _LIBRARIES}
    return {PROGRAM: VERSION, "python": platform.python_version(), **libraries}


def as_run(scenario: Scenario) -> dict[str, Any]:
    """A bare multiplier in [experience] stays bare where there are other tables for it to meet."""
    keys = scenario.model_dump(mode="json", exclude_unset=True)
    if (scenario.tiers or scenario.events) and "experience" in keys:
        keys["experience"] = origin_of(scenario).experience
    return keys
