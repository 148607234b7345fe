"""Recovers the scenario behind a stored valuation, which valuation.json does not itself hold."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from forecast.analysis.equivalence import Baseline
from forecast.analysis.loading import load
from forecast.core.text import read_text
from forecast.inputs.fund.stored_valuation import Valuation
from forecast.scenario.schema.scenario import Scenario, has_value, scenario_origin


def build_prior_baseline(scenario: Scenario, files: Mapping[Path, str]) -> Baseline:
    """Return an earlier valuation's scenario and the digests of its `files`, as a baseline."""
    digests = {str(path): digest for path, digest in files.items()}
    return Baseline(scenario, f"that of {scenario.valuation_date}", digests)


def find_prior_baseline(stored: Valuation, path: Path, renewed: Scenario) -> Baseline | None:
    """Return the scenario of the valuation that is stored at `path`, if it can be found.

    It is in the run record beside it. Failing that, it is a file of the same date that the
    `renewed` scenario extends.
    """
    # A record or a file that cannot be read is no reason to refuse the renewal.
    unreadable = suppress(ValueError, LookupError, TypeError, RecursionError)
    with unreadable:
        record = json.loads(read_text(path.with_name(path.name.replace("valuation", "run"))).text)
        files = {Path(entry["path"]): str(entry["sha256"]) for entry in record["inputs"]}
        if _is_scenario_of(scenario := load(dict(record["scenario"])), stored):
            return build_prior_baseline(scenario, files)
    for file in scenario_origin(renewed).files:
        with unreadable:
            overrides = {key: json.loads(value) for key, value in stored.overrides.items()}
            if (scenario := load(file, overrides)).valuation_date == stored.valuation_date:
                return build_prior_baseline(scenario, {})
    return None


def _is_scenario_of(scenario: Scenario, stored: Valuation) -> bool:
    funding = scenario.funding
    stated = (scenario.name, scenario.valuation_date, funding.method, funding.assets)
    return stated == (
        stored.name,
        stored.valuation_date,
        stored.method,
        stored.fund.assets,
    ) and all(has_value(scenario, key, value) for key, value in stored.overrides.items())
