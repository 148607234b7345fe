"""What a reader should be told about a simulation."""

import numpy as np

from forecast.analysis.simulation.markets import Markets
from forecast.analysis.simulation.paths import Source
from forecast.analysis.simulation.store import Store
from forecast.analysis.study import Study
from forecast.scenario.schema.plan import INFLATION
from forecast.scenario.schema.scenario import PAY_FOLLOWS


def remark_on_paths(study: Study, source: Source, has_inflation: bool) -> None:
    scenario, diagnostics, place = study.scenario, study.diagnostics, study.origin.place
    replaced = ["returns", "interest"] * (
        not isinstance(source, Markets) or bool(scenario.portfolio)
    )
    # The mean of a process that names none is the scenario's own inflation.
    process = scenario.simulation.inflation
    is_mean = isinstance(source, Markets) and process is not None and process.mean is None
    for key in replaced + [INFLATION] * (has_inflation and not is_mean):
        if getattr(scenario.experience, key) is not None:
            diagnostics.warn(f"{place(f'experience.{key}')} has no effect: each trial has its own.")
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


def remark_on_rates(study: Study, results: Store) -> None:
    if study.scenario.funding.base != "payroll":
        return
    highest = np.concatenate([piece.max(1) for piece in results.by_year("contribution_rate")])
    if (is_vast := highest > 1).any():
        study.diagnostics.warn(
            f"From {results.years[is_vast.argmax()]}, the employer pays more than the whole "
            "payroll in some trials. When payroll is that small relative to the plan, a rate means "
            "little. See employer_contributions instead."
        )
