"""Reads a column of dates, deciding the order of day and month for all of it."""

import polars as pl

from forecast.scenario.schema.values import anniversary
from forecast.tabular.columns import Context, Converted
from forecast.tabular.dates import iso_dates, to_dates
from forecast.tabular.headings import date_order_in
from forecast.tabular.texts import by_distinct

_ENOUGH_TO_SUSPECT = 3


def read_dates(one: Converted, context: Context) -> None:
    if one.text.dtype == pl.Date:
        one.values = one.text
        return
    if one.text.dtype == pl.String:
        one.values = iso_dates(one.text)
        if one.values.null_count() == one.text.null_count():
            return
    one.tidy()
    latest = anniversary(context.today, 0 if one.column.is_past else one.column.years_ahead)
    readings = by_distinct(one.text, lambda cells: to_dates(cells, latest, context.epoch))
    one.short_years = readings["is_short"].fill_null(False)
    _choose_order(one, readings, context)
    if readings["is_serial"].any():
        one.notes.append("numbers are read as Excel's serial numbers of days")
    if one.short_years.any():
        one.notes.append(f"a year of two digits is read as up to {latest.year}")
    one.complain_of_the_rest('"{}" is not a date that can be read. Write it as 1980-12-31.')
    if one.held is not None:
        _warn_of_swapped_dates(one)


def _choose_order(one: Converted, readings: pl.DataFrame, context: Context) -> None:
    by_day, by_month = readings["day_first"], readings["month_first"]
    only_day = by_day.is_not_null() & by_month.is_null()
    only_month = by_month.is_not_null() & by_day.is_null()
    differ = (by_day != by_month).fill_null(False)
    counts = pl.Series([True]) if context.omitted is None else ~context.omitted
    days, months, shown = (only_day & counts).sum(), (only_month & counts).sum(), None
    if days or months:
        shown = "day_first" if days > months else "month_first"
    order = context.source.reading.date_order or date_order_in(one.heading.text) or shown
    one.values = readings[order or "month_first"]
    example = context.source.setting('date_order = "month_first"')
    if order is None:
        one.complain(
            differ,
            '"{}" could be day first or month first, and no date in the column says which. Give '
            f'the order, "day_first" or "month_first", as in {example}.',
        )
    elif shown or differ.any():
        one.how.append(order.replace("_", " "))
    unread = one.values.is_null()
    one.complain(
        unread & (only_day | only_month) & (order is not None),
        f'"{{}}" is not {(order or "").replace("_", " ")}, as the column is. Write them all alike.',
    )
    one.complain(
        unread & readings["year_first"].is_not_null(),
        '"{}" is not a date, unless its year comes first. If it does, give the order, as in '
        f"{example.replace('month_first', 'year_first')}.",
    )


def _warn_of_swapped_dates(one: Converted) -> None:
    """Excel, opening dates in the other order, swaps those that it can and leaves the rest text."""
    assert one.values is not None
    is_typed = one.text.str.contains(r"^[0-9]{1,2}[-/.][0-9]{1,2}[-/.]").fill_null(False)
    is_held = one.text.str.ends_with(" 00:00:00").fill_null(False)
    typed, held = (one.values.filter(rows).drop_nulls().dt.day() for rows in (is_typed, is_held))
    if len(typed) and len(held) >= _ENOUGH_TO_SUSPECT and (typed > 12).all() and (held <= 12).all():
        one.warnings.append(
            "every date with a day above 12 is text, and the others are not. Excel does that when "
            "it swaps day and month in opening a file. Check some against their source"
        )
