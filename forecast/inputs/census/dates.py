"""Date arithmetic for exact ages, years of service and hire dates."""

from collections.abc import Callable
from datetime import date
from functools import lru_cache
from typing import cast

import numpy as np
import polars as pl

from forecast.core.arrays import Floats
from forecast.scenario.schema.values import anniversary

_EPOCH = date(1970, 1, 1)


def _completed_months(since: pl.Series, until: date) -> pl.Series:
    years = until.year - since.dt.year().cast(pl.Int64)
    months = 12 * years + until.month - since.dt.month().cast(pl.Int64)
    return months - (since.dt.day() > until.day).cast(pl.Int64)


def exact_ages(birth_dates: pl.Series, on: date) -> Floats:
    """Return ages in years and completed months, so they round up six months after a birthday."""
    return _map_dates(birth_dates, lambda days: _completed_months(days, on).to_numpy() / 12)


def years_of_service(hire_dates: pl.Series, on: date) -> Floats:
    """Return completed years, plus the fraction by days from the last anniversary to the next."""
    return _map_dates(hire_dates, lambda days: _years_since(days, on))


def _map_dates(dates: pl.Series, value_on: Callable[[pl.Series], Floats]) -> Floats:
    """Apply `value_on` to dates, once per day if rows outnumber days. A blank gives NaN."""
    days = dates.to_physical()
    first, last = cast(int, days.min() or 0), cast(int, days.max() or 0)
    if last - first >= len(dates):
        return value_on(dates)
    values = pl.Series(value_on(pl.int_range(first, last + 1, eager=True).cast(pl.Date)))
    by_row: Floats = values.gather((days - first).cast(pl.UInt32)).to_numpy()
    return by_row


def _years_since(hire_dates: pl.Series, on: date) -> Floats:
    years = _completed_months(hire_dates, on) // 12
    last, following = (_anniversaries(hire_dates, years + ahead) for ahead in (0, 1))
    service: Floats = (years + (day_number(on) - last) / (following - last)).to_numpy()
    return service


def _anniversaries(days: pl.Series, years: pl.Series) -> pl.Series:
    """Return anniversaries as day numbers. In a common year, February 29 becomes the 28th."""
    first = pl.date(pl.lit(days.dt.year() + years), pl.lit(days.dt.month()), 1)
    day = pl.min_horizontal(days.dt.day(), first.dt.days_in_month())
    return pl.select(first.to_physical() + day - 1).to_series()


@lru_cache(maxsize=1024)
def years_between(start: date, end: date) -> float:
    """Return the years from `start` to `end`, counted like service; negative if `end` is first."""
    if end < start:
        return -years_between(end, start)
    return float(years_of_service(pl.Series([start]), end)[0])


def day_number(day: date) -> int:
    """Return the number of days since January 1, 1970, as Polars stores a date."""
    return (day - _EPOCH).days


def day_numbers(dates: pl.Series) -> Floats:
    """Return dates as day numbers, with NaN for a blank."""
    days: Floats = dates.to_physical().cast(pl.Float64).to_numpy()
    return days


def hire_days(service: Floats, on: date) -> Floats:
    """Return the day numbers on which continuous `service` began, to the nearest day."""
    years = range(int(service.max(initial=0)) + 2)
    days = [day_number(anniversary(on, -back)) for back in years]
    hired: Floats = np.round(np.interp(service, years, days))
    return hired
