"""Chooses the valuation date's curve from a file that has one for each of several dates."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Final

import polars as pl

from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.scenario.schema.values import anniversary
from forecast.tabular.dates import list_date_readings
from forecast.tabular.source import Source

_MAX_DAYS_EARLY: Final = 7  # the last trading day before a holiday


def find_dates(candidates: Sequence[pl.Series], source: Source) -> list[pl.Series]:
    """Return the readings of the candidate that holds the most dates, or none if none has any."""
    latest = anniversary(source.valuation_date, 10)
    found = [list_date_readings(one, latest, source.reading.date_order) for one in candidates]
    best = max(found, key=lambda readings: readings[0].count(), default=[])
    return best if best and best[0].count() else []


def choose_curve(
    count: int, dates: Sequence[pl.Series], source: Source, fix: str, diagnostics: Diagnostics
) -> int:
    """Return the position among `count` curves of the only one, or else of the valuation date's.

    `dates` are the series of cells that may date the curves, and `fix` says how to choose one.
    """
    today, readings = source.valuation_date, find_dates(dates, source)
    if count == 1:
        days = [reading[0] for reading in readings]
        if days and all(abs(day - today).days > 366 for day in days):
            diagnostics.warn(
                f"{source.label}: the curve is of {days[0]}, over a year from the valuation date. "
                "Its terms are counted from the valuation date."
            )
        return 0
    choices = {_find_latest(reading, today) for reading in readings}
    if len(choices) > 1:
        example = source.format_setting('date_order = "month_first"')
        raise InputError(
            f"{source.label}: its dates could be day first or month first, and none says which. "
            f'Give the order, "day_first" or "month_first", as in {example}.'
        )
    if (chosen := next(iter(choices), None)) is None:
        raise InputError(
            f"{source.label}: it has {count:,} curves, and no single one is dated on the valuation "
            f"date, {today}, or in the week before. Choose one. {fix}"
        )
    day = readings[0][chosen]
    diagnostics.note(f"{source.label}: of its {count:,} curves, that of {day} is read.")
    return chosen


def _find_latest(dates: pl.Series, today: date) -> int | None:
    """Return the position of the last date up to `today`, if it is recent and not repeated."""
    recent = dates.filter(dates.is_between(today - timedelta(_MAX_DAYS_EARLY), today))
    found = (dates == recent.max()).arg_true() if len(recent) else recent
    return found[0] if len(found) == 1 else None
