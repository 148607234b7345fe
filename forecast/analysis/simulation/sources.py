"""Chooses the source of a scenario's paths, and reads its inputs."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forecast.analysis.simulation.markets import MarketModel
from forecast.analysis.simulation.paths import Bootstrap, FixedPaths, Source
from forecast.analysis.study import Study
from forecast.core.errors import InputError
from forecast.inputs.fund.returns import RETURN, Series, class_columns, read_history, read_paths
from forecast.scenario.schema.files import File
from forecast.scenario.schema.simulation import SimulationKeys
from forecast.tabular.source import build_source

_RANDOM_KEYS = ("trials", "seed")


def build_path_source(study: Study, keys: SimulationKeys) -> Source:
    """Return the source that `keys` select: given paths, else history, else the market model.

    `keys` are the scenario's, with any arguments applied.
    """
    if keys.paths:
        _warn_of_unused_keys(
            study, ("inflation", "sampling", "block_years", *_RANDOM_KEYS), "with `paths`"
        )
        return _read_user_paths(study, keys.paths)
    if keys.history:
        _warn_of_unused_keys(study, ("inflation",), "with `history`")
        return _read_historical_source(study, keys, keys.history)
    _warn_of_unused_keys(study, ("sampling", "block_years"), "without `history`")
    if not (study.scenario.portfolio or keys.inflation):
        raise study.origin.error(
            "portfolio",
            "there is nothing to simulate. Add an asset mix under [portfolio], or name a "
            "`history` under [simulation], or give your own trials with --paths.",
        )
    return MarketModel(study, keys.seed)


def check_simulation_inputs(study: Study) -> None:
    """Read and validate the simulation's inputs, if the scenario has any.

    An asset mix may be meant only for `liquidity`, and then needs no volatilities.
    """
    keys, portfolio = study.scenario.simulation, study.scenario.portfolio
    varies = portfolio and any(one.volatility for one in portfolio.classes.values())
    if keys.paths or keys.history or keys.inflation or varies:
        build_path_source(study, keys)


def _warn_of_unused_keys(study: Study, names: Iterable[str], reason: str) -> None:
    for name in names:
        if name in study.scenario.simulation.model_fields_set:
            study.diagnostics.warn(
                f"{study.origin.place(f'simulation.{name}')} has no effect {reason}."
            )


def _get_weights(study: Study) -> dict[str, float]:
    """Return each asset class's weight, by the name of its column."""
    if (portfolio := study.scenario.portfolio) is None:
        return {}
    return dict(zip(class_columns(portfolio.classes, study.origin), portfolio.weights, strict=True))


def _read_user_paths(study: Study, file: File) -> FixedPaths:
    is_from_scenario = file == study.scenario.simulation.paths
    source = build_source(
        file, study.origin.place("simulation.paths") if is_from_scenario else "--paths"
    )._replace(valuation_date=study.scenario.valuation_date)
    try:
        trials, series = read_paths(
            source, _get_weights(study), study.first_year, study.diagnostics
        )
    except InputError as error:
        if is_from_scenario or "{ file = " not in str(error):
            raise
        fix = "--paths takes no settings. Give them under [simulation], as paths = { ... }."
        raise InputError(*error.args, fix) from None
    rows = study.scenario.years + 1
    if series[RETURN].shape[1] < rows:
        series = _repeat_last_year(study, series, source.label, "each trial")
    return FixedPaths(trials, {name: one[:, :rows] for name, one in series.items()}, source.label)


def _read_historical_source(study: Study, keys: SimulationKeys, file: File) -> Source:
    source = build_source(file, study.origin.place("simulation.history"))
    source = source._replace(valuation_date=study.scenario.valuation_date)
    first_year, series = read_history(source, _get_weights(study), study.diagnostics)
    length, rows = len(series[RETURN]), study.scenario.years + 1
    span = f"{source.label}, {first_year} to {first_year + length - 1}"
    if keys.sampling == "bootstrap":
        if keys.block_years > length:
            message = f"{source.label} has only {length} years. Make the blocks shorter."
            raise study.origin.error("simulation.block_years", message)
        bootstrap = Bootstrap(series, keys.block_years, keys.seed, rows)
        bootstrap.description = f"{keys.block_years}-year blocks of {span}, from seed {keys.seed}"
        return bootstrap
    _warn_of_unused_keys(study, ("block_years", *_RANDOM_KEYS), 'with sampling = "replay"')
    series = _repeat_last_year(study, series, source.label, "the last replay")
    windows = {name: sliding_window_view(values, rows) for name, values in series.items()}
    starts = first_year + np.arange(len(windows[RETURN]))
    replay = FixedPaths(starts, windows, f"{span}, replayed from each year up to {starts[-1]}")
    replay.is_independent = False
    return replay


def _repeat_last_year(study: Study, series: Series, label: str, whose: str) -> Series:
    """Extend each series by repeating its last year, or raise InputError if it is too short.

    The last row's assets and liabilities do not depend on its own return, so that may be omitted.
    """
    years, length = study.scenario.years, series[RETURN].shape[-1]
    if length < years:
        raise InputError(
            f"{label}: it has {length} year{'s' * (length != 1)} of returns, and the forecast "
            f"needs {years}. Add the rest, or shorten it with --set years={length}."
        )
    if not years:
        return series
    study.diagnostics.note(
        f"{label}: in {whose}, the last row, {study.first_year + years}, repeats the year "
        "before's rates. They affect only its investment income, its gain and any shortfall."
    )
    return {name: np.concatenate([one, one[..., -1:]], axis=-1) for name, one in series.items()}
