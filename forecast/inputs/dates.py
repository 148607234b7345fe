"""Age and service from dates."""

from datetime import date

import polars as pl

from forecast.arrays import Floats


def _completed_months(since: pl.Series, until: date) -> pl.Series:
    years = until.year - since.dt.year().cast(pl.Int64)
    months = 12 * years + until.month - since.dt.month().cast(pl.Int64)
    return months - (since.dt.day() > until.day).cast(pl.Int64)


def exact_ages(birth_dates: pl.Series, on: date) -> Floats:
    """Years and completed months, so that an age rounds up six months after a birthday."""
    ages: Floats = _completed_months(birth_dates, on).cast(pl.Float64).to_numpy() / 12
    return ages


def years_of_service(hire_dates: pl.Series, on: date) -> Floats:
    """Completed years, plus the share of the days from the last anniversary to the next."""
    years = _completed_months(hire_dates, on) // 12
    last, following = (
        hire_dates.dt.offset_by((years + ahead).cast(pl.String) + "y") for ahead in (0, 1)
    )
    elapsed = pl.select((pl.lit(on) - last).dt.total_days()).to_series()
    service: Floats = (years + elapsed / (following - last).dt.total_days()).to_numpy()
    return service
