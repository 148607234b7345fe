"""The warnings and notes of a simulation."""

import numpy as np

from forecast.analysis.simulation.markets import MarketModel
from forecast.analysis.simulation.paths import Source
from forecast.analysis.simulation.store import Store
from forecast.analysis.study import Study
from forecast.scenario.schema.plan import INFLATION
from forecast.scenario.schema.scenario import PAY_FOLLOWS

_DRAWING_KEYS = {"means", "correlations", "expected_return", "volatility"}


def warn_about_paths(study: Study, source: Source, has_inflation: bool) -> None:
    """Warn of keys that the paths override, and of inflation that may not act as intended."""
    scenario, diagnostics, place = study.scenario, study.diagnostics, study.origin.place
    replaced = ["returns", "interest"] * (
        not isinstance(source, MarketModel) or bool(scenario.portfolio)
    )
    # A process with no `mean` reverts to the scenario's own inflation, so that key is still used.
    process = scenario.simulation.inflation
    is_mean = isinstance(source, MarketModel) and process is not None and process.mean is None
    for key in replaced + [INFLATION] * (has_inflation and not is_mean):
        if getattr(scenario.experience, key) is not None:
            diagnostics.warn(f"{place(f'experience.{key}')} has no effect: each trial has its own.")
    for key in study.origin.overrides if not isinstance(source, MarketModel) else ():
        if key.startswith("portfolio.") and _DRAWING_KEYS & {key.split(".")[1], key.split(".")[-1]}:
            diagnostics.warn(f"{place(key)} has no effect where the trials' returns are given.")
    if not source.is_independent:
        diagnostics.note(
            "The trials overlap, so they are not a random sample and have no sampling error."
        )
    if has_inflation and scenario.projection:
        diagnostics.warn("A `projection` is used as given, so the trials' inflation has no effect.")
    elif has_inflation and scenario.experience.pay_follows_inflation is None:
        diagnostics.warn(
            "The trials' inflation moves only the provisions that name it, and not pay. Set "
            f"experience.{PAY_FOLLOWS} = true to move pay too, or false if this is intended."
        )


def warn_about_rates(study: Study, results: Store) -> None:
    """Warn if the employer's contribution exceeds the payroll in any trial."""
    if study.scenario.funding.base != "payroll":
        return
    highest = np.concatenate([chunk.max(1) for chunk in results.read_by_year("contribution_rate")])
    if (exceeds_payroll := highest > 1).any():
        study.diagnostics.warn(
            f"From {results.years[exceeds_payroll.argmax()]}, the employer pays more than the "
            "whole payroll in some trials. When payroll is that small relative to the plan, a rate "
            "means little. See employer_contributions instead."
        )
