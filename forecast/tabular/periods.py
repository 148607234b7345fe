"""Years that are written as dates, spans or fiscal years, and terms that are written as tenors."""

import re
from datetime import date, timedelta
from typing import Final

import numpy as np
import polars as pl

from forecast.scenario.schema.values import anniversary
from forecast.tabular.bands import Bands
from forecast.tabular.columns import ParsedColumn
from forecast.tabular.dates import MONTH_NUMBERS, list_date_readings
from forecast.tabular.source import Source
from forecast.tabular.texts import as_text, map_distinct, normalize, nullify, trim
from forecast.tabular.vocabulary import split_words

FIRST_CALENDAR_YEAR: Final = 1800  # a lower `year` is a count
_FIRST_SERIAL = 10_000
_YEARS_AHEAD = 90  # the furthest that a year of two digits may be
_SHORTEST_YEAR = 350  # in days, since a year may be dated by its last trading day
_FISCAL = "fye?|fiscal(?: year)?|financial year"
_LABEL = (
    rf"^(?:(?<fiscal>{_FISCAL})|(?<other>cy|py|plan year))?[ '-]*(?<first>[0-9]{{4}}|[0-9]{{2}})"
    r"(?: ?(?<mark>[-/]) ?(?<last>[0-9]{4}|[0-9]{2}))?"
    r"(?:[ *]*| ?[aefp]| ?\((?:[0-9a-z]|est\.?)\))$"  # a footnote, or a mark of an estimate
)
_DATE_SPAN = r"^(?<first>.{6,}?) (?:-|to|through) (?<last>.{6,})$"
_SLACK = timedelta(29)  # how far from the plan's anniversary a year may be said to start or end
_MONTH_NAME = rf"\b({'|'.join(MONTH_NUMBERS)})\b"
_YEAR_HEADING = (
    r"(\w+ |as of )?(year|fye?|period|date)( (end(ed|ing)?|beginning|starting))?( on)?"
    rf"( \d\d?)?( {_MONTH_NAME})?( \d\d?)?"
)


def is_year_heading(text: str) -> bool:
    """Return whether a heading may be that of years, as "Fiscal Year Ended June 30" is."""
    return re.fullmatch(_YEAR_HEADING, split_words(text[:80])) is not None


def convert_years(column: ParsedColumn, source: Source) -> None:
    """Convert a parsed column of years to the calendar year in which each plan year starts.

    A span such as 2026-27 starts in its first year, FY2027 ends in 2027, and a date stands for the
    plan year that it falls in. Plan years run from the source's valuation date.
    """
    today = source.valuation_date
    # `percent_signs` is set only where some cell is not a plain number.
    if column.percent_signs is None and not (column.numbers >= _FIRST_SERIAL).any():
        _shift_years_named_by_end(column, column.is_parsed, today)
        return
    text = normalize(trim(as_text(column.text)))
    latest = anniversary(today, 0 if column.spec.is_past else _YEARS_AHEAD)
    labels = map_distinct(text, lambda cells: _parse_labels(cells, latest.year))
    is_date = _convert_dates(column, nullify(text, labels["first"].is_not_null()), source, latest)
    is_year = (labels["first"] == labels["last"]).fill_null(False)
    _set_values(column, nullify(labels["first"], ~is_year))
    _set_values(column, text.str.extract("^year ([0-9]{1,3})$").cast(float))
    _set_bands(column, nullify(labels["first"], is_year), labels["last"])
    if (is_span := labels["is_span"].fill_null(False)).any():
        cell, year = column.text.filter(is_span)[0], labels["first"].filter(is_span)[0]
        column.notes.append(f'"{cell}" is read as the year that starts in {year}')
    _reword_errors(
        column,
        '"{}" is not a year. Write it as 2026, 2026-27 or a date, with one row for each whole '
        "year, or give a `range` that leaves this row out.",
    )
    if column.errors is not None and source.path_key == "table":
        # Leaving such a row out of a rate table would carry the year before's rate forward.
        is_open = text.str.contains("after|ultimate|long").fill_null(False) & ~column.is_parsed
        advice = pl.lit('"{}" is not a year. Give the first year that it applies to.')
        column.errors = pl.select(pl.when(is_open).then(advice).otherwise(column.errors))[:, 0]
    _shift_years_named_by_end(column, ~is_date & ~is_span, today, labels["is_fiscal"])


def _parse_labels(text: pl.Series, latest: int) -> pl.DataFrame:
    """Parse distinct labels to the `first` and `last` years that they cover, or else to null.

    A span is one year that straddles two, so its `last` is its `first`.
    """
    parts = text.str.extract_groups(_LABEL).struct.unnest()
    first, end = (pl.col(name).cast(pl.Int32) for name in ("first", "last"))
    is_short, is_short_end = (pl.col(name).str.len_bytes() == 2 for name in ("first", "last"))
    has_prefix = pl.col("fiscal").is_not_null() | pl.col("other").is_not_null()
    first = pl.when(is_short).then(latest - (latest - first) % 100).otherwise(first)
    last = pl.when(is_short_end).then(first + (end - first) % 100).otherwise(end)
    # 2011-12 is a month beside 2012-12, and a span beside 2012-13.
    may_be_month = (is_short_end & ~has_prefix & end.is_between(1, 12)).fill_null(False)
    is_month = may_be_month & (may_be_month & ((last - first > 50) | end.is_duplicated())).any()
    # 2026-2027 is a band of two years beside 2028-2029, and a span beside 2027-2028.
    is_pair = last == first + 1
    is_chained = (is_pair & last.is_in(first.filter(is_pair).implode())).any()
    is_span = is_pair & (is_short_end | has_prefix | (pl.col("mark") == "/") | is_chained)
    is_span = is_span.fill_null(False) & ~is_month
    is_band = is_short_end & ~is_short & (pl.col("mark") == "-") & ~is_month
    is_single = end.is_null() & (has_prefix | ~is_short)
    is_known = (is_span & (has_prefix | ~is_short | is_chained)) | is_band | is_single
    return parts.select(
        first=pl.when(is_known & (first >= FIRST_CALENDAR_YEAR)).then(first),
        last=pl.when(is_span | is_single).then(first).otherwise(last),
        is_span=is_span & is_known,
        is_fiscal=is_single & pl.col("fiscal").is_not_null(),
    )


def _convert_dates(
    column: ParsedColumn, text: pl.Series, source: Source, latest: date
) -> pl.Series:
    """Give each date the plan year that it falls in, and return flags for the dates."""
    readings = _list_span_starts(text, source, latest)
    heading = "start" if readings else split_words(column.heading.text)
    readings = readings or list_date_readings(text, latest, source.reading.date_order)
    dates, is_date = readings[0], readings[0].is_not_null()
    if not is_date.any():
        return is_date
    today = source.valuation_date
    if column.spec.is_past:  # a history, whose years are calendar years
        shift = timedelta(-_says_end(heading))
    elif _says_end(heading) or _says_start(heading):
        shift = -_SLACK if _says_end(heading) else _SLACK
        _warn_of_other_year_end(column, dates.drop_nulls()[0].month, today)
    else:
        shift = _choose_shift(column, text, dates, today)
    years, *others = (_find_plan_years(reading, shift, today) for reading in readings)
    _set_values(column, years)
    cell, year = column.text.filter(is_date)[0], years.filter(is_date)[0]
    column.notes.append(f'a date stands for a year, so "{cell}" is read as {year}')
    for other in others:
        example = source.format_setting('date_order = "month_first"')
        column.reject(
            (years != other).fill_null(False),
            '"{}" could be day first or month first, and no date in the column says which. Give '
            f'the order, "day_first" or "month_first", as in {example}.',
        )
    distinct = dates.drop_nulls().unique().sort()
    gaps = distinct.diff().dt.total_days()
    column.reject(
        dates.is_in(distinct.filter(gaps < _SHORTEST_YEAR).implode()).fill_null(False),
        '"{}" is less than a year after another row\'s date. Give one row for each whole year: '
        "compound the returns of its months or quarters, or add up their amounts.",
    )
    if (gaps > 50 * 365).any():
        message = '"{}" may be in the wrong century. Write each year alone, with four digits.'
        column.reject(is_date, message)
    return is_date


def _list_span_starts(text: pl.Series, source: Source, latest: date) -> list[pl.Series]:
    """List the readings of the first dates of years such as "7/1/2026 - 6/30/2027", if any."""
    spans = text.str.extract_groups(_DATE_SPAN).struct.unnest()
    if not spans["first"].count():
        return []
    both = pl.concat([spans["first"], spans["last"].alias("first")])
    readings = []
    for dates in list_date_readings(both, latest, source.reading.date_order):
        first, last = dates[: len(text)], dates[len(text) :]
        is_year = (last - first).dt.total_days().is_between(330, 371).fill_null(False)
        readings.append(nullify(first, ~is_year))
    return [dates for dates in readings if dates.count()]


def _choose_shift(
    column: ParsedColumn, text: pl.Series, dates: pl.Series, today: date
) -> timedelta:
    """Return what to add to dates that no heading explains, for each to fall in its plan year.

    A year that is dated on the anniversary starts then on the first of a month, and else ends. But
    a month with no day, if it ends on the valuation date or just before, starts the first year.
    """
    shift = timedelta(0 if today.day == 1 else -1)
    is_before = (dates.dt.year() == today.year) & (dates + shift < today)
    if not is_before.any():
        return shift
    day, cell = dates.filter(is_before)[0], column.text.filter(is_before)[0]
    is_month = re.fullmatch(r"\d{4}\D*\d*|\D+\d+|\d\d?\D\d{4}", text.filter(is_before)[0])
    if is_month and today - day < _SLACK:
        column.warnings.append(
            f'"{cell}" is read as the year that starts on the valuation date. If each month ends '
            'its year, head the column "Year ending"'
        )
        return _SLACK
    if is_month or day == today:
        column.warnings.append(
            f"{cell} is read as the end of the year before the valuation date. If each date "
            f"starts its year, write the years alone, from {today.year}"
        )
    return shift


def _warn_of_other_year_end(column: ParsedColumn, month: int, today: date) -> None:
    """Warn of years that start or end in another month than the plan's do."""
    if not column.spec.is_past and (today.month - month) % 12 > 1:
        column.warnings.append(
            f"its years do not run from the valuation date, {today}. Each is read as a whole plan "
            "year, with nothing apportioned. Check the valuation date, or give plan years"
        )


def _find_plan_years(dates: pl.Series, shift: timedelta, today: date) -> pl.Series:
    """Return the year that starts the plan year in which each date, plus `shift`, falls."""
    # February 29 counts as the 28th, so that every year has the same anniversary.
    is_leap_day = (dates.dt.month() == 2) & (dates.dt.day() == 29)
    dates = (dates - timedelta(1)).zip_with(is_leap_day, dates) + shift
    first = anniversary(today, 1)
    is_early = 100 * dates.dt.month().cast(int) + dates.dt.day() < 100 * first.month + first.day
    return dates.dt.year() - is_early.cast(pl.Int32)


def _says_end(heading: str) -> bool:
    return re.search(r"\b(end(ed|ing|s)?|fye)\b", heading) is not None


def _says_start(heading: str) -> bool:
    return re.search(r"\b(begin|start|commenc|valuation)", heading) is not None


def _shift_years_named_by_end(
    column: ParsedColumn, rows: pl.Series, today: date, is_fiscal: pl.Series | None = None
) -> None:
    """Take a year off those of `rows` that are named by the year in which they end.

    The heading may say so of all, or a cell that `is_fiscal` of itself.
    """
    heading = split_words(column.heading.text)
    if (month := re.search(_MONTH_NAME, heading)) and rows.any():
        _warn_of_other_year_end(column, int(MONTH_NUMBERS[month[0]]), today)
    if (today.month, today.day) == (1, 1) or _says_start(heading):
        return
    assert column.values is not None
    rows = (rows & (column.values >= FIRST_CALENDAR_YEAR)).fill_null(False)
    is_headed = _says_end(heading) or re.search(rf"\b({_FISCAL})\b", heading) is not None
    # A column that is mapped to `year` is taken at the user's word.
    shifted = rows & (is_headed and not column.meaning.is_explicit)
    shifted |= rows & (False if is_fiscal is None else is_fiscal.fill_null(False))
    if shifted.any():
        cell, year = column.text.filter(shifted)[0], int(column.values.filter(shifted)[0])
        column.values = column.values - shifted.cast(int)
        message = f'"{cell}" is read as the plan year that starts in {year - 1} and ends in {year}'
        if _says_end(heading) or (today.month, today.day) == (12, 31):
            column.notes.append(message)
        else:
            fix = f'If it starts in {year}, write the years alone, under the heading "year"'
            column.warnings.append(f"{message}. {fix}")
    elif is_headed and rows.any():
        column.warnings.append(
            f'"{column.heading.text}" is read as the year in which each plan year starts. If it is '
            'the year in which each ends, take 1 from each, and head the column "year"'
        )


def _set_values(column: ParsedColumn, values: pl.Series) -> None:
    """Replace the value, band or error of each row for which `values` is not null."""
    assert column.values is not None
    is_new = values.is_not_null()
    column.values = values.cast(float).fill_null(column.values)
    column.errors = None if column.errors is None else nullify(column.errors, is_new)
    if column.bands:
        low, high = (np.where(is_new.to_numpy(), np.nan, end) for end in column.bands[:2])
        column.bands = None if np.isnan(low).all() else Bands(low, high)


def _reword_errors(column: ParsedColumn, message: str) -> None:
    """Replace the advice for any number or band with `message`, which is this column's own."""
    if column.errors is not None:
        column.errors = column.errors.str.replace(r'^"\{\}" is (not a number|a date)\. .*', message)


def _set_bands(column: ParsedColumn, low: pl.Series, high: pl.Series) -> None:
    """Make a band of each row for which `low` is not null."""
    if (is_new := low.is_not_null()).any():
        _set_values(column, low)
        assert column.values is not None
        column.values = nullify(column.values, is_new)
        old = column.bands or Bands(*np.full((2, len(low)), np.nan))
        column.bands = Bands(
            np.where(is_new.to_numpy(), low.to_numpy(), old.low),
            np.where(is_new.to_numpy(), high.to_numpy(), old.high),
        )


_PER_YEAR: Final = {
    "y(?:ears?|rs?)?": 1,
    "m(?:onths?|ths?|os?)?": 12,
    "w(?:eeks?|ks?)?": 52,
    "d(?:ays?)?": 365,
}
_TENOR = "".join(rf"(?:([0-9]+(?:[.,][0-9]+)?)[ _-]?{unit}\.? ?)?" for unit in _PER_YEAR)


def parse_tenors(cells: pl.Series) -> pl.Series:
    """Parse terms that name their unit, such as "6M", "10 Yr" and "1Y6M", to years, or null."""
    text = normalize(trim(as_text(cells))).str.replace("^(o/?n|overnight)$", "1d")
    text = text.str.replace("^year ([0-9]+)$", "${1}y")
    parts = text.str.extract_groups(f"^{_TENOR}$").struct.unnest()
    years = [
        part.str.replace(",", ".").cast(float) / count
        for part, count in zip(parts, _PER_YEAR.values(), strict=True)
    ]
    is_tenor = pl.any_horizontal(part.is_not_null() for part in years)
    return pl.select(pl.when(is_tenor).then(pl.sum_horizontal(years))).to_series()


def convert_tenors(column: ParsedColumn) -> None:
    """Convert the terms that name their own unit to years, whatever the column's unit."""
    if column.percent_signs is not None:
        _set_values(column, parse_tenors(column.text))
        _reword_errors(
            column,
            '"{}" is not a term. Count it from the valuation date, as in 0.5, 6M or 10Y, or give a '
            "`range` that leaves this row out.",
        )
