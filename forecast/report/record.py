"""The contents of run.json: all that is needed to say what was run, and to run it again."""

import json
import platform
from importlib.metadata import version
from typing import Any

from forecast.analysis.result import Result, files_of
from forecast.scenario.review import defaults_taken
from forecast.scenario.schema import Scenario, origin_of
from forecast.version import VERSION

RECORD_FORMAT = 1
_LIBRARIES = ("numba", "numpy", "polars", "pymort")


def record_of(result: Result) -> str:
    record = {
        "format": RECORD_FORMAT,
        "versions": {
            "pension-forecast": VERSION,
            "python": platform.python_version(),
            **{name: version(name) for name in _LIBRARIES},
        },
        "inputs": [
            {"path": str(path), "sha256": digest} for path, digest in files_of(result).items()
        ],
        "scenario": _as_run(result.scenario),
        "defaults": defaults_taken(result.scenario),
        "periods": result.periods.to_dicts(),
        "renewals": result.renewals.to_dicts(),
        "depletion_year": result.depletion_year,
        "warnings": result.warnings,
        "notes": result.notes,
    }
    return json.dumps(record, indent=2) + "\n"


def _as_run(scenario: Scenario) -> dict[str, Any]:
    """A bare multiplier in [experience] stays bare where there are other tables for it to meet."""
    keys = scenario.model_dump(mode="json", exclude_unset=True)
    if (scenario.tiers or scenario.events) and "experience" in keys:
        keys["experience"] = origin_of(scenario).experience
    return keys
