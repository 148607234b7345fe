"""Reads yearly investment returns and inflation: a history, or the user's own trials."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError, join_with_or
from forecast.inputs.common_columns import YEAR
from forecast.inputs.fund.lookalikes import Lookalike, warn_of_lookalikes
from forecast.inputs.fund.yearly_tables import read_yearly_sheet
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.plan import INFLATION
from forecast.scenario.schema.values import GROWTH, Range
from forecast.tabular.periods import FIRST_CALENDAR_YEAR
from forecast.tabular.rate_ranges import read_rates
from forecast.tabular.sheet import Sheet
from forecast.tabular.source import Source
from forecast.tabular.vocabulary import Column, Vocabulary, match_key, split_words

# A file of returns or of correlations has these columns, beside one for each class.
_RESERVED = ("trial", "year", "return", "class", "inflation")


def class_columns(names: Iterable[str], origin: Origin) -> list[str]:
    """Return each asset class's column name, such as "us_equity" for "US Equity"."""
    columns: dict[str, str] = {}
    for name in names:
        if match_key(name) in ("", *_RESERVED, *columns):
            message = (
                f"its letters and digits must not be another class's, nor "
                f"{join_with_or(_RESERVED)}. Rename it."
            )
            raise origin.error(f"portfolio.classes.{name}", message)
        columns[match_key(name)] = split_words(name).replace(" ", "_")
    return list(columns.values())


RETURN: Final = "return"
Series = dict[str, Floats]
"""Yearly rates by name: `RETURN`, and optionally `INFLATION` and the asset classes."""

_RETURNS: Final = Range(-1, 10, "between -1 and 10")
_MAX_MEDIAN_RATE: Final = 0.5  # a column whose median size is above this must be in percent
_WARN_ABOVE: Final = {RETURN: 1.0, INFLATION: 0.25}
_PRICE_INDEX: Final = "price_index"
_PRICES: Final = r"(\w+ )?(cpi[uwh]?|rpi|hicp|consumer prices?|inflation)\b(?! (adj|link|prot|ind))"
_TRIAL = Column(
    "number", "path, scenario, simulation, sim, run, iteration, trial number, trial id, path id"
)
INFLATION_COLUMN: Final = Column("rate", "cpi inflation, price inflation, inflation rate, cpi")
_COLUMNS = {
    "year": YEAR._replace(synonyms=f"{YEAR.synonyms}, projection year"),
    RETURN: Column(
        "rate", "returns, portfolio return, fund return, investment return, rate of return"
    ),
    INFLATION: INFLATION_COLUMN,
}

_MULTI_YEAR: Final = Lookalike(
    r"cumulative|since inception|rolling|trailing|"
    r"(\d+|three|five|ten) ?(year|yr)s? (annuali[sz]ed|average)",
    "Each row must hold the rate for its own year alone.",
    unless="annual|yearly|(1|one) year",
)
_NOT_RETURNS: Final = (
    _MULTI_YEAR,
    Lookalike(
        "real (total )?(returns?|rates?)|inflation adjusted|excess|premium",
        "They are used as the whole return in money. Add back what they are net of.",
        unless="nominal",
    ),
    Lookalike(
        "(?<!high )(?<!value )(?<!fund )yields?",
        "A bond's return also includes the change in its price.",
    ),
)


class History(NamedTuple):
    """Historical rates for consecutive calendar years."""

    first_year: int
    series: Series  # by year


class Paths(NamedTuple):
    """Rates for a set of trials, each over the same years."""

    trials: Integers  # the trial numbers, ascending
    series: Series  # by trial, and by year from the valuation date's


def read_history(source: Source, weights: Mapping[str, float], diagnostics: Diagnostics) -> History:
    """Read a history of returns with no missing year. `weights` is the asset mix, by column."""
    # Its years are not the plan's, so a date or a fiscal year keeps the year that it names.
    source = source._replace(valuation_date=date(source.valuation_date.year + 1, 1, 1))
    columns = _COLUMNS | {"year": _COLUMNS["year"]._replace(is_past=True)}
    # The heading "Price index" may be a stock market's, so this column is read only on request.
    if has_index := _PRICE_INDEX in (source.reading.columns or {}).keys() - weights.keys():
        columns[_PRICE_INDEX] = Column("number")
    with diagnostics.collect_errors():
        sheet, inflation = _read(source, columns, weights, diagnostics), Series()
        if has_index and sheet.has(_PRICE_INDEX):
            sheet, inflation[INFLATION] = _convert_price_index(sheet)
        elif not sheet.has(INFLATION) and INFLATION not in (source.reading.columns or {}):
            _warn_of_unused_inflation(sheet)
        years, series = sheet.years(), _read_series(sheet, weights) | inflation
        diagnostics.stop_if_errors()
        order = _order_years(sheet, years)
    return History(int(years.min()), {name: values[order] for name, values in series.items()})


def _warn_of_unused_inflation(sheet: Sheet) -> None:
    """Warn of an unused column such as "CPI-U", which may hold rates or an index."""
    (part,) = sheet.parts
    if texts := [text for text in part.unused_headings if re.match(_PRICES, split_words(text))]:
        rates, levels, neither = (
            part.source.format_settings(columns=columns)
            for columns in ({INFLATION: texts[0]}, {_PRICE_INDEX: texts[0]}, {INFLATION: False})
        )
        sheet.diagnostics.warn(
            f'{part.label}: no inflation is read. If "{texts[0]}" has each year\'s rate, write '
            f"{rates}; if it has the index at each year's end, {levels}. To leave it out, write "
            f"{neither}."
        )


def _convert_price_index(sheet: Sheet) -> tuple[Sheet, Floats]:
    """Return the rows after the first year, which is only the index's base, and their inflation."""
    if sheet.has(INFLATION):
        example = sheet.parts[0].source.format_settings(columns={INFLATION: False})
        raise InputError(
            f"{sheet.label}: it has both {INFLATION} and {_PRICE_INDEX}. Keep one, as in {example}."
        )
    sheet.require(_PRICE_INDEX, "inflation is its change from year to year")
    sheet.refuse(sheet.numbers(_PRICE_INDEX) <= 0, _PRICE_INDEX, "{} is not above 0. Correct it.")
    years = sheet.years()
    sheet.diagnostics.stop_if_errors()
    sheet = sheet.take(_order_years(sheet, years))
    if len(sheet) < 2:
        raise InputError(f"{sheet.label}: a price index needs a row for the year before. Add it.")
    sheet.diagnostics.note(
        f"{sheet.label}: a year's inflation is its {_PRICE_INDEX} over the year before's, less 1, "
        f"so {years.min():g} is only the base, and its returns are not used."
    )
    levels, sheet = sheet.numbers(_PRICE_INDEX), sheet.take(np.arange(1, len(sheet)))
    rates = levels[1:] / levels[:-1] - 1
    change = "{} is far from the year before's. Check that the column is an index, on one base."
    sheet.refuse(rates > GROWTH.highest, _PRICE_INDEX, change)
    if (is_far := sheet.drop_refused(np.abs(rates) > _WARN_ABOVE[INFLATION])).any():
        sheet.diagnostics.warn(sheet.format_message(is_far, change, _PRICE_INDEX))
    return sheet, rates


def _order_years(sheet: Sheet, years: Floats) -> Integers:
    """Return the order of a history's rows, and refuse a year that is repeated or missing."""
    order = _order_rows(sheet, np.zeros_like(years), years, "year")
    sheet.diagnostics.stop_if_errors()
    if (gaps := np.flatnonzero(np.diff(years[order]) > 1)).size:
        missing = years[order][gaps[0]] + 1
        raise InputError(f"{sheet.label}: there is no row for {missing:g}. Give every year.")
    return order


def read_paths(
    source: Source, weights: Mapping[str, float], first_year: int, diagnostics: Diagnostics
) -> Paths:
    """Read the user's trials, dropping years before `first_year`. `weights` is the asset mix."""
    with diagnostics.collect_errors():
        sheet = _read(source, {"trial": _TRIAL, **_COLUMNS}, weights, diagnostics)
        sheet.require("trial", "every row needs one")
        trials = sheet.whole_numbers("trial", 0, 10**15)
        years, series = sheet.whole_numbers("year", 0, 2999), _read_series(sheet, weights)
        diagnostics.stop_if_errors()
        order = _order_rows(sheet, trials, years, "trial and year")
    numbers = _check_trial_years(sheet.label, trials[order], years[order])
    skipped = _count_early_years(sheet.label, years, first_year, diagnostics)
    shaped = {name: values[order].reshape(len(numbers), -1) for name, values in series.items()}
    _check_first_year(sheet, shaped[RETURN][:, skipped:], int(years.min()) + skipped)
    return Paths(numbers, {name: values[:, skipped:] for name, values in shaped.items()})


def _check_first_year(sheet: Sheet, returns: Floats, year: int) -> None:
    """Check for a placeholder row at the valuation date, which scenario generators often write."""
    first, is_random = returns[:, 0], np.ptp(returns, axis=0).any()
    if year == 0 and (not first.any() or (is_random and not np.ptp(first))):
        raise InputError(
            f"{sheet.label}: every trial earns {first[0]:g} in year 0. If that row stands for the "
            "valuation date, remove it. If it is the first year, count the years from 1."
        )
    if is_random and not first.any():
        sheet.diagnostics.warn(
            f"{sheet.label}: every trial earns 0 in year {year}, which is taken as the first. If "
            "that row stands for the valuation date, remove it, and number the rest from 1."
        )


def _read(
    source: Source,
    columns: dict[str, Column],
    weights: Mapping[str, float],
    diagnostics: Diagnostics,
) -> Sheet:
    classes = {name: Column("rate", f"{name} return, {name} returns") for name in weights}
    fallbacks = {} if weights else {RETURN: "total return, net return"}
    return read_yearly_sheet(source, Vocabulary(columns | classes), diagnostics, fallbacks)


def _read_series(sheet: Sheet, weights: Mapping[str, float]) -> Series:
    """Read each series. Without a `return` column, the fund earns the mix's weighted return."""
    held = [name for name in weights if weights[name]]
    if sheet.has(RETURN) or not held:
        hint = "Or name its columns as the classes of [portfolio]." * (not sheet.has(RETURN))
        sheet.require(RETURN, "the fund needs a return in every year", hint=hint)
    else:
        for name in held:
            sheet.require(name, "the portfolio holds it", hint="Or give a column `return`.")
    series = {
        name: _read_rates(sheet, name) for name in (RETURN, INFLATION, *weights) if sheet.has(name)
    }
    if RETURN in series:
        if weights:
            sheet.diagnostics.note(
                f"{sheet.label}: the fund earns `return`, whatever the asset mix."
            )
        return series
    mix = (weights[name] * series.get(name, np.zeros(len(sheet))) for name in held)
    return {RETURN: sum(mix, np.zeros(len(sheet))), **series}


def _read_rates(sheet: Sheet, name: str) -> Floats:
    """Read one column of rates, and check that they are decimals rather than percentages."""
    source = sheet.parts[0].source
    omit = source.format_settings(columns={INFLATION: False})
    hint = f"Or leave the column out, as in {omit}." * (name == INFLATION)
    sheet.require(name, "its column is read for every year", hint=hint)
    warn_of_lookalikes(sheet, name, [_MULTI_YEAR] if name == INFLATION else _NOT_RETURNS)
    limits = GROWTH if name == INFLATION else _RETURNS
    if name == INFLATION and not sheet.has("trial"):
        heading = next(one for one, meaning in sheet.parts[0].header.used if meaning.name == name)
        units = {key: unit for key, unit in (source.reading.units or {}).items() if key != name}
        plain = source._replace(reading=source.reading.model_copy(update={"units": units or None}))
        example = plain.format_settings(columns={_PRICE_INDEX: heading.text or heading.letter})
        hint += f" To have inflation worked out from the level at each year's end, use {example}."
    rates = read_rates(sheet, name, limits, _MAX_MEDIAN_RATE, if_index=hint)
    if (is_high := rates > (threshold := _WARN_ABOVE.get(name, _WARN_ABOVE[RETURN]))).any():
        message = (
            f"{{}} is more than {threshold:.0%}. Check that it is a decimal, and not a percentage."
        )
        sheet.diagnostics.warn(sheet.format_message(is_high, message, name))
    return rates


def _order_rows(sheet: Sheet, trials: Floats, years: Floats, what: str) -> Integers:
    """Return the order of the rows by trial and year, and refuse duplicates."""
    order = np.lexsort((years, trials))
    is_repeated = np.zeros(len(order), dtype=bool)
    is_repeated[order[1:]] = (np.diff(trials[order]) == 0) & (np.diff(years[order]) == 0)
    fix = (
        f"Give one row for each {what}. If the rows are months or quarters, compound them. If "
        "another table starts here, give the `range` of the first."
    )
    sheet.refuse(is_repeated, "year", f"{{}} is also on an earlier row. {fix}")
    return order


def _check_trial_years(label: str, trials: Floats, years: Floats) -> Integers:
    """Check that all trials have the same years, and return the trial numbers.

    The rows must be sorted, with no duplicates.
    """
    numbers, counts = np.unique(trials, return_counts=True)
    span = np.arange(years.min(), years.max() + 1)
    if (is_short := counts < len(span)).any():
        trial = numbers[is_short][0]
        missing = np.setdiff1d(span, years[trials == trial])[0]
        others = trials[years == missing]
        comparison = f", though trial {others[0]:.0f} has one" if others.size else ""
        count = f" {is_short.sum():,} of {len(numbers):,} trials lack a year."
        raise InputError(
            f"{label}: trial {trial:.0f} has no row for year {missing:g}{comparison}.{count} "
            "Give every trial the same years, with no gap."
        )
    return numbers.astype(np.int64)


def _count_early_years(label: str, years: Floats, first_year: int, diagnostics: Diagnostics) -> int:
    """Return the number of each trial's years that precede the forecast's first."""
    start = int(years.min())
    if start <= 1:
        diagnostics.note(f"{label}: year {start} is taken as the plan year {first_year}.")
        return 0
    if not FIRST_CALENDAR_YEAR <= start <= first_year <= years.max():
        raise InputError(
            f"{label}: the years run from {start} to {years.max():g}, and the forecast starts in "
            f"{first_year}. Call the year that follows the valuation date {first_year}, even if "
            "most of it is later, or count the years from 1."
        )
    if start < first_year:
        diagnostics.note(f"{label}: the rows before {first_year} are not used.")
    return first_year - start
