"""Runs a simulation: draws the paths, runs them in blocks, and summarizes the results."""

import math
import os
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from forecast.analysis.simulation.blocks import run_in_blocks
from forecast.analysis.simulation.paths import FixedPaths, Source
from forecast.analysis.simulation.result import Design, Simulation
from forecast.analysis.simulation.risks import (
    RiskCounter,
    build_moments_table,
    build_percentiles_table,
    list_risks,
)
from forecast.analysis.simulation.sources import build_path_source
from forecast.analysis.simulation.store import Store
from forecast.analysis.simulation.warnings import warn_about_rates
from forecast.analysis.study import Study
from forecast.analysis.warnings import report_unused_keys
from forecast.core.arrays import Integers
from forecast.core.errors import InputError
from forecast.core.frames import is_frame_name, replace_frames
from forecast.core.limits import MAX_TRIALS
from forecast.inputs.fund.returns import class_columns
from forecast.scenario.loading.overlay import resolve_path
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
    """Run a scenario's funding policy on many paths of investment returns and inflation.

    The paths are drawn from the scenario's asset mix or its history, or are given. Decrements
    occur at their expected rates. Nothing is written: pass the result to `write`.

    Parameters
    ----------
    scenario : Scenario
        A scenario from `load`.
    trials : int, optional
        The number of trials. It overrides ``simulation.trials``, whose default is 1,000.
    seed : int, optional
        The random seed. It overrides ``simulation.seed``, whose default is 0.
    paths : str, path-like or DataFrame, optional
        Your own paths, with the columns `trial`, `year`, `return` and optionally `inflation`. It
        overrides ``simulation.paths``, and cannot be combined with `trials` or `seed`.
    trial : int, optional
        The number of one trial to run alone. Its figures are the same as in the full simulation.
    scheduler : str, optional
        The address of a Dask scheduler, to run on a cluster instead of local threads.
    progress : callable, optional
        Called after each block of trials with the number done and the total.

    Returns
    -------
    Simulation
        The percentiles, the probability of each risk, and every trial's forecast.

    Raises
    ------
    InputError
        If an input is invalid, or the scenario has no source of paths. The message names the file,
        the row or key, and how to fix it.

    Examples
    --------
    >>> import forecast
    >>> balanced = {"weight": 1, "expected_return": 0.06, "volatility": 0.1}
    >>> portfolio = {"means": "geometric", "classes": {"balanced": balanced}}
    >>> scenario = forecast.load("scenarios/schnitzer/constant.toml", {"portfolio": portfolio})
    >>> simulation = forecast.simulate(scenario, trials=200, seed=1)
    >>> simulation.table.filter(year=1996)["percentile"].to_list()
    [5.0, 25.0, 50.0, 75.0, 95.0]
    >>> simulation.trials["trial"].n_unique()
    200
    """
    study = Study(scenario, "simulate")
    report_unused_keys(scenario, study.diagnostics)
    keys = _override_keys(study, trials, seed, paths)
    source = build_path_source(study, keys)
    if isinstance(source, FixedPaths) and (trials, seed) != (None, None):
        fix = "Remove them, or choose one trial with --trial."
        raise InputError(f"--trials and --seed have no effect on {source.description}. {fix}")
    numbers = _list_trial_numbers(source, keys.trials, trial)
    years = study.first_year + np.arange(scenario.years + 1)
    counter = RiskCounter(list_risks(keys, scenario.funding, study.origin), scenario.funding, years)
    results, drawn = Store(years), Store(years)
    with closing(run_in_blocks(study, source, numbers, scheduler)) as blocks:
        for block_paths, block in blocks:
            counter.add(block)
            results.add(block_paths.trials, block)
            drawn.add(block_paths.trials, block_paths.series)
            if progress:
                progress(results.trials, len(numbers))
    warn_about_rates(study, results)
    seed = None if isinstance(source, FixedPaths) else keys.seed
    return Simulation(
        scenario=scenario,
        table=build_percentiles_table(results, keys.percentiles, scenario.funding),
        chances=counter.build_table(is_sample=source.is_independent and len(numbers) > 1),
        moments=build_moments_table(drawn, _label_series(study, drawn.names)),
        warnings=tuple(study.diagnostics.warnings),
        notes=tuple(study.diagnostics.notes),
        _files=study.diagnostics.files,
        _design=Design(source.description, len(numbers), seed, trial),
        _trials=results,
        _paths=drawn,
    )


def _override_keys(
    study: Study, trials: int | None, seed: int | None, paths: Any
) -> SimulationKeys:
    """Return the scenario's [simulation] keys, overridden by the arguments that were given."""
    given: dict[str, Any] = {}
    if trials is not None:
        given["trials"] = _check_integer(trials, "--trials", 1, MAX_TRIALS)
    if seed is not None:
        given["seed"] = _check_integer(seed, "--seed", 0, math.inf)
    if paths is not None:
        frames = study.diagnostics.frames = dict(study.diagnostics.frames)
        named = os.fspath(replace_frames(paths, frames))
        given["paths"] = named if is_frame_name(named) else str(resolve_path(named, Path.cwd()))
    for name in given:
        if (key := f"simulation.{name}") in study.origin.overrides:
            study.diagnostics.warn(f"{study.origin.place(key)} has no effect beside --{name}.")
    return study.scenario.simulation.model_copy(update=given)


def _check_integer(value: object, flag: str, lowest: int, highest: float) -> int:
    if not isinstance(value, int | np.integer) or not lowest <= value <= highest:
        most = f"to {highest:,}" if highest < math.inf else "up"
        raise InputError(
            f"{flag}: {value!r} cannot be used. Give a whole number from {lowest} {most}."
        )
    return int(value)


def _list_trial_numbers(source: Source, trials: int, single: int | None) -> Integers:
    """Return the numbers of the trials to run."""
    if single is None:
        return source.trials if isinstance(source, FixedPaths) else np.arange(1, trials + 1)
    known = source.trials if isinstance(source, FixedPaths) else range(1, MAX_TRIALS + 1)
    if not isinstance(single, int | np.integer) or int(single) not in known:
        raise InputError(
            f"--trial: there is no trial {single}. They run from {known[0]} to {known[-1]}."
        )
    return np.array([single])


def _label_series(study: Study, columns: list[str]) -> dict[str, str]:
    """Return each series' label. An asset class has the name that the scenario gives it."""
    classes = study.scenario.portfolio.classes if study.scenario.portfolio else {}
    names = dict(zip(class_columns(classes, study.origin), classes, strict=True))
    return {column: names.get(column, column) for column in columns}
