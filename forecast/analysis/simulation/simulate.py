"""The simulation itself: draw the paths, run them in blocks, and gather the results."""

import math
import os
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from forecast.analysis.simulation.blocks import run_in_blocks
from forecast.analysis.simulation.paths import Listed, Source
from forecast.analysis.simulation.result import Design, Simulation
from forecast.analysis.simulation.risks import Tally, moments_table, percentiles_table, risks_of
from forecast.analysis.simulation.sources import source_for
from forecast.analysis.simulation.store import Store
from forecast.analysis.simulation.warnings import remark_on_rates
from forecast.analysis.study import Study
from forecast.analysis.warnings import remark_on_policy
from forecast.core.arrays import Integers
from forecast.core.errors import InputError
from forecast.core.frames import names_a_frame, with_frames_named
from forecast.core.limits import MOST_TRIALS
from forecast.inputs.fund.returns import class_columns
from forecast.scenario.loading.overlay import located
from forecast.scenario.schema.scenario import Scenario
from forecast.scenario.schema.simulation import SimulationKeys


def simulate(
    scenario: Scenario,
    trials: int | None = None,
    seed: int | None = None,
    paths: str | os.PathLike[str] | Any | None = None,
    *,
    trial: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Simulation:
    """Run a scenario from `forecast.load` on many paths of returns and inflation.

    `trials`, `seed` and `paths` (a file or a frame) stand in place of those keys of [simulation].
    `trial` runs the one of that number alone. `scheduler` is the address of a Dask cluster to use
    in place of threads. `progress` is called with the number of trials done, and the total.

    Nothing is written. Raises InputError, naming the file, the row or key, and the mend.
    """
    study = Study(scenario, "simulate")
    remark_on_policy(scenario, study.diagnostics)
    keys = _keys_of(study, trials, seed, paths)
    source = source_for(study, keys)
    if isinstance(source, Listed) and (trials, seed) != (None, None):
        mend = "Remove them, or choose one trial with --trial."
        raise InputError(f"--trials and --seed have no effect on {source.description}. {mend}")
    numbers = _numbers(source, keys.trials, trial)
    years = study.first_year + np.arange(scenario.years + 1)
    tally = Tally(risks_of(keys, scenario.funding, study.origin), scenario.funding, years)
    results, drawn = Store(years), Store(years)
    with closing(run_in_blocks(study, source, numbers, scheduler)) as blocks:
        for own, block in blocks:
            tally.add(block)
            results.add(own.trials, block)
            drawn.add(own.trials, own.series)
            if progress:
                progress(results.trials, len(numbers))
    remark_on_rates(study, results)
    seed = None if isinstance(source, Listed) else keys.seed
    return Simulation(
        scenario=scenario,
        table=percentiles_table(results, keys.percentiles),
        chances=tally.table(is_sample=source.is_independent and len(numbers) > 1),
        moments=moments_table(drawn, _shown_names(study, drawn.names)),
        warnings=tuple(study.diagnostics.warnings),
        notes=tuple(study.diagnostics.notes),
        _files=study.diagnostics.files,
        _design=Design(source.description, len(numbers), seed, trial),
        _trials=results,
        _paths=drawn,
    )


def _keys_of(study: Study, trials: int | None, seed: int | None, paths: Any) -> SimulationKeys:
    """The scenario's, with these arguments in their place."""
    given: dict[str, Any] = {}
    if trials is not None:
        given["trials"] = _whole(trials, "--trials", 1, MOST_TRIALS)
    if seed is not None:
        given["seed"] = _whole(seed, "--seed", 0, math.inf)
    if paths is not None:
        frames = study.diagnostics.frames = dict(study.diagnostics.frames)
        named = os.fspath(with_frames_named(paths, frames))
        given["paths"] = named if names_a_frame(named) else str(located(named, Path.cwd()))
    return study.scenario.simulation.model_copy(update=given)


def _whole(value: object, flag: str, lowest: int, highest: float) -> int:
    if not isinstance(value, int | np.integer) or not lowest <= value <= highest:
        most = f"to {highest:,}" if highest < math.inf else "up"
        raise InputError(
            f"{flag}: {value!r} cannot be used. Give a whole number from {lowest} {most}."
        )
    return int(value)


def _numbers(source: Source, trials: int, alone: int | None) -> Integers:
    """Of the trials to run."""
    if alone is None:
        return source.trials if isinstance(source, Listed) else np.arange(1, trials + 1)
    known = source.trials if isinstance(source, Listed) else range(1, MOST_TRIALS + 1)
    if not isinstance(alone, int | np.integer) or int(alone) not in known:
        raise InputError(
            f"--trial: there is no trial {alone}. They run from {known[0]} to {known[-1]}."
        )
    return np.array([alone])


def _shown_names(study: Study, columns: list[str]) -> dict[str, str]:
    classes = study.scenario.portfolio.classes if study.scenario.portfolio else {}
    names = dict(zip(class_columns(classes, study.origin), classes, strict=True))
    return {column: names.get(column, column) for column in columns}
