"""Reads yearly returns and inflation: a history, or the user's own trials."""

from collections.abc import Iterable, Mapping
from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError, either
from forecast.inputs.common_columns import YEAR
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.plan import INFLATION
from forecast.scenario.schema.values import GROWTH, Range
from forecast.tabular.reader import read_sheet
from forecast.tabular.sheet import Sheet
from forecast.tabular.source import Source
from forecast.tabular.vocabulary import Column, Vocabulary, match_key, split_words

# A file of returns or of correlations has these columns, beside one for each class.
_TAKEN = ("trial", "year", "return", "class", "inflation")


def class_columns(names: Iterable[str], origin: Origin) -> list[str]:
    """'us_equity' for 'US Equity'."""
    columns: dict[str, str] = {}
    for name in names:
        if match_key(name) in ("", *_TAKEN, *columns):
            message = (
                f"its letters and digits must not be another class's, nor {either(_TAKEN)}. "
                "Rename it."
            )
            raise origin.error(f"portfolio.classes.{name}", message)
        columns[match_key(name)] = split_words(name).replace(" ", "_")
    return list(columns.values())


RETURN: Final = "return"
Series = dict[str, Floats]
"""RETURN, and any of INFLATION and the asset classes."""

_RETURNS: Final = Range(-1, 10, "between -1 and 10")
_USUAL_SIZE: Final = 0.5  # of the middle year's rate, above which the column must be per cent
_SELDOM_ABOVE: Final = {RETURN: 1.0, INFLATION: 0.25}
_EARLIEST: Final = 1000  # below which `year` counts years, and does not name them
_TRIAL = Column(
    "number", "path, scenario, simulation, sim, run, iteration, trial number, trial id, path id"
)
PRICES: Final = Column("rate", "cpi inflation, price inflation, inflation rate, cpi")
_COLUMNS = {
    "year": YEAR._replace(synonyms=f"{YEAR.synonyms}, projection year"),
    RETURN: Column(
        "rate", "returns, portfolio return, fund return, investment return, rate of return"
    ),
    INFLATION: PRICES,
}


class History(NamedTuple):
    first_year: int
    series: Series  # by year


class Paths(NamedTuple):
    trials: Integers  # the number of each, rising
    series: Series  # by trial, and by year from the valuation date's


def read_history(source: Source, weights: Mapping[str, float], diagnostics: Diagnostics) -> History:
    """`weights` are those of the asset mix, by column."""
    with diagnostics.gathering():
        sheet = _read(source, _COLUMNS, weights, diagnostics)
        years, series = sheet.years(), _series(sheet, weights)
        diagnostics.settle()
        order = _in_order(sheet, np.zeros_like(years), years, "year")
    if (gaps := np.flatnonzero(np.diff(years[order]) > 1)).size:
        missing = years[order][gaps[0]] + 1
        raise InputError(f"{sheet.label}: there is no row for {missing:g}. Give every year.")
    return History(int(years.min()), {name: values[order] for name, values in series.items()})


def read_paths(
    source: Source, weights: Mapping[str, float], first_year: int, diagnostics: Diagnostics
) -> Paths:
    with diagnostics.gathering():
        sheet = _read(source, {"trial": _TRIAL, **_COLUMNS}, weights, diagnostics)
        sheet.require("trial", "every row needs one")
        trials = sheet.whole_numbers("trial", 0, 10**15)
        years, series = sheet.whole_numbers("year", 0, 2999), _series(sheet, weights)
        diagnostics.settle()
        order = _in_order(sheet, trials, years, "trial and year")
    numbers = _refuse_ragged(sheet.label, trials[order], years[order])
    skipped = _years_before(sheet.label, years, first_year, diagnostics)
    shaped = {name: values[order].reshape(len(numbers), -1) for name, values in series.items()}
    _doubt_the_first_year(sheet, shaped[RETURN][:, skipped:], int(years.min()) + skipped)
    return Paths(numbers, {name: values[:, skipped:] for name, values in shaped.items()})


def _doubt_the_first_year(sheet: Sheet, returns: Floats, year: int) -> None:
    """A generator often starts each trial with a row for the valuation date, which is no year."""
    first, is_drawn = returns[:, 0], np.ptp(returns, axis=0).any()
    if year == 0 and (not first.any() or (is_drawn and not np.ptp(first))):
        raise InputError(
            f"{sheet.label}: every trial earns {first[0]:g} in year 0. If that row stands for the "
            "valuation date, take it out. If it is the first year, count the years from 1."
        )
    if is_drawn and not first.any():
        sheet.diagnostics.warn(
            f"{sheet.label}: every trial earns 0 in year {year}, which is taken as the first. If "
            "that row stands for the valuation date, take it out, and number the rest from 1."
        )


def _read(
    source: Source,
    columns: dict[str, Column],
    weights: Mapping[str, float],
    diagnostics: Diagnostics,
) -> Sheet:
    classes = {name: Column("rate", f"{name} return, {name} returns") for name in weights}
    sheet = read_sheet(source, Vocabulary(columns | classes), diagnostics)
    hint = "If the years run along the top, put them down the side, one to a row."
    sheet.require("year", "every row needs one", hint=hint * (not sheet.has("year")))
    return sheet


def _series(sheet: Sheet, weights: Mapping[str, float]) -> Series:
    held = [name for name in weights if weights[name]]
    if sheet.has(RETURN) or not held:
        hint = "Or name its columns as the classes of [portfolio]." * (not sheet.has(RETURN))
        sheet.require(RETURN, "the fund needs a return in every year", hint=hint)
    else:
        for name in held:
            sheet.require(name, "the portfolio holds it", hint="Or give a column `return`.")
    series = {
        name: _rates(sheet, name) for name in (RETURN, INFLATION, *weights) if sheet.has(name)
    }
    if RETURN in series:
        if weights:
            sheet.diagnostics.note(
                f"{sheet.label}: the fund earns `return`, whatever the asset mix."
            )
        return series
    mix = (weights[name] * series.get(name, np.zeros(len(sheet))) for name in held)
    return {RETURN: sum(mix, np.zeros(len(sheet))), **series}


def _rates(sheet: Sheet, name: str) -> Floats:
    sheet.require(name, "the other years have one")
    sizes = np.abs(sheet.numbers(name))
    if (sizes > _USUAL_SIZE).mean() > 0.5:
        example = sheet.parts[0].source.format_setting(f'units.{name} = "percent"')
        mend = f"Write 0.07 for 7%, and not 7 or 1.07. Or give the unit, as in {example}."
        sheet.refuse(sizes > _USUAL_SIZE, name, f"{{}} is too large for a usual year's. {mend}")
    rates = sheet.rates(name, GROWTH if name == INFLATION else _RETURNS)
    if (is_odd := rates > (usual := _SELDOM_ABOVE.get(name, _SELDOM_ABOVE[RETURN]))).any():
        message = f"{{}} is more than {usual:.0%}. Check that it is a decimal, and not per cent."
        sheet.diagnostics.warn(sheet.format_message(is_odd, message, name))
    return rates


def _in_order(sheet: Sheet, trials: Floats, years: Floats, what: str) -> Integers:
    order = np.lexsort((years, trials))
    is_repeated = np.zeros(len(order), dtype=bool)
    is_repeated[order[1:]] = (np.diff(trials[order]) == 0) & (np.diff(years[order]) == 0)
    sheet.refuse(is_repeated, "year", f"{{}} is also on an earlier row. Keep one for each {what}.")
    return order


def _refuse_ragged(label: str, trials: Floats, years: Floats) -> Integers:
    """Returns the trials' numbers. The rows are in order, and none is repeated."""
    numbers, counts = np.unique(trials, return_counts=True)
    span = np.arange(years.min(), years.max() + 1)
    if (is_short := counts < len(span)).any():
        trial = numbers[is_short][0]
        missing = np.setdiff1d(span, years[trials == trial])[0]
        others = trials[years == missing]
        like = f", though trial {others[0]:.0f} has one" if others.size else ""
        count = f" {is_short.sum():,} of {len(numbers):,} trials lack a year."
        raise InputError(
            f"{label}: trial {trial:.0f} has no row for year {missing:g}{like}.{count} "
            "Give every trial the same years, with no gap."
        )
    return numbers.astype(np.int64)


def _years_before(label: str, years: Floats, first_year: int, diagnostics: Diagnostics) -> int:
    """The number of each trial's years that come before the forecast's first."""
    start = int(years.min())
    if start <= 1:
        diagnostics.note(f"{label}: year {start} is taken as the plan year {first_year}.")
        return 0
    if not _EARLIEST <= start <= first_year <= years.max():
        raise InputError(
            f"{label}: the years run from {start} to {years.max():g}, and the forecast starts in "
            f"{first_year}. Call the year that follows the valuation date {first_year}, even if "
            "most of it is later, or count the years from 1."
        )
    if start < first_year:
        diagnostics.note(f"{label}: the rows before {first_year} are not used.")
    return first_year - start
