"""Chooses where a scenario's trials come from, and reads what that needs."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forecast.analysis.simulation.markets import Markets
from forecast.analysis.simulation.paths import Bootstrap, Listed, Source
from forecast.analysis.study import Study
from forecast.core.errors import InputError
from forecast.inputs.fund.returns import RETURN, Series, class_columns, read_history, read_paths
from forecast.scenario.schema.files import File
from forecast.scenario.schema.simulation import SimulationKeys
from forecast.tabular.source import build_source

_DRAWING = ("trials", "seed")


def source_for(study: Study, keys: SimulationKeys) -> Source:
    """`keys` are the scenario's, with any arguments laid over them."""
    if keys.paths:
        _warn_of_idle(study, ("inflation", "sampling", "block_years", *_DRAWING), "with `paths`")
        return _given(study, keys.paths)
    if keys.history:
        _warn_of_idle(study, ("inflation",), "with `history`")
        return _historical(study, keys, keys.history)
    _warn_of_idle(study, ("sampling", "block_years"), "without `history`")
    if not (study.scenario.portfolio or keys.inflation):
        raise study.origin.error(
            "portfolio",
            "there is nothing to simulate. Add an asset mix under [portfolio], or name a "
            "`history` under [simulation], or give your own trials with --paths.",
        )
    return Markets(study, keys.seed)


def read_what_there_is(study: Study) -> None:
    """An asset mix can be for `liquidity` alone, and then needs no volatilities."""
    keys, portfolio = study.scenario.simulation, study.scenario.portfolio
    varies = portfolio and any(one.volatility for one in portfolio.classes.values())
    if keys.paths or keys.history or keys.inflation or varies:
        source_for(study, keys)


def _warn_of_idle(study: Study, names: Iterable[str], reason: str) -> None:
    for name in names:
        if name in study.scenario.simulation.model_fields_set:
            study.diagnostics.warn(
                f"{study.origin.place(f'simulation.{name}')} has no effect {reason}."
            )


def _weights(study: Study) -> dict[str, float]:
    if (portfolio := study.scenario.portfolio) is None:
        return {}
    return dict(zip(class_columns(portfolio.classes, study.origin), portfolio.weights, strict=True))


def _given(study: Study, file: File) -> Listed:
    is_a_key = file == study.scenario.simulation.paths
    source = build_source(file, study.origin.place("simulation.paths") if is_a_key else "--paths")
    try:
        trials, series = read_paths(source, _weights(study), study.first_year, study.diagnostics)
    except InputError as error:
        if is_a_key or "{ file = " not in str(error):
            raise
        mend = "--paths takes no settings. Give them under [simulation], as paths = { ... }."
        raise InputError(*error.args, mend) from None
    rows = study.scenario.years + 1
    if series[RETURN].shape[1] < rows:
        series = _with_a_last_row(study, series, source.label, "each trial")
    return Listed(trials, {name: one[:, :rows] for name, one in series.items()}, source.label)


def _historical(study: Study, keys: SimulationKeys, file: File) -> Source:
    source = build_source(file, study.origin.place("simulation.history"))
    first_year, series = read_history(source, _weights(study), study.diagnostics)
    length, rows = len(series[RETURN]), study.scenario.years + 1
    span = f"{source.label}, {first_year} to {first_year + length - 1}"
    if keys.sampling == "bootstrap":
        if keys.block_years > length:
            message = f"{source.label} has only {length} years. Make the blocks shorter."
            raise study.origin.error("simulation.block_years", message)
        drawn = Bootstrap(series, keys.block_years, keys.seed, rows)
        drawn.description = f"{keys.block_years}-year blocks of {span}, from seed {keys.seed}"
        return drawn
    _warn_of_idle(study, ("block_years", *_DRAWING), 'with sampling = "replay"')
    series = _with_a_last_row(study, series, source.label, "the last replay")
    windows = {name: sliding_window_view(values, rows) for name, values in series.items()}
    starts = first_year + np.arange(len(windows[RETURN]))
    replay = Listed(starts, windows, f"{span}, replayed from each year up to {starts[-1]}")
    replay.is_independent = False
    return replay


def _with_a_last_row(study: Study, series: Series, label: str, whose: str) -> Series:
    """The last row's stocks need no return of its own, so that one may be left out."""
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
