"""The key figures that summarize a forecast, for its report and for comparisons."""

from typing import Final, NamedTuple

import polars as pl

from forecast.analysis.result import Result, get_details
from forecast.funding.present_values import BASE_COLUMN
from forecast.funding.rounding import compute_tolerance

FULLY_FUNDED: Final = 1 - 1e-9  # a solver reaches its objective only to rounding
_RATE_TOLERANCE: Final = 1e-9


class Headline(NamedTuple):
    """A forecast's key figures, which are also the columns of a comparison's summary.

    A contribution rate is None in a year with no payroll, or no active members, to apply it to.
    """

    method: str
    base: str
    first_year: int
    last_year: int
    level_rate: float | None
    first_rate: float | None
    highest_rate: float | None
    highest_rate_year: int | None
    last_rate: float | None
    first_funded_ratio: float | None
    lowest_funded_ratio: float | None
    last_funded_ratio: float | None
    fully_funded_year: int | None
    negative_cash_flow_year: int | None
    depletion_year: int | None
    last_assets: float
    total_employer_contributions: float
    total_shortfall_payments: float
    warnings: int


def build_headline(result: Result) -> Headline:
    """Return the key figures of a forecast."""
    table, funding = result.table, result.scenario.funding
    years, rates, funded = (
        table["year"],
        select_contribution_rates(table, funding.base),
        table["funded_ratio"],
    )
    highest = max(rates.drop_nulls(), default=None)
    at_highest = years.clear() if highest is None else years.filter(_is_highest(rates, highest))
    return Headline(
        method=funding.method,
        base=funding.base,
        first_year=years[0],
        last_year=years[-1],
        level_rate=_get_level_rate(result),
        first_rate=rates[0],
        highest_rate=highest,
        highest_rate_year=min(at_highest, default=None),
        last_rate=rates[-1],
        first_funded_ratio=funded[0],
        lowest_funded_ratio=min(funded.drop_nulls(), default=None),
        last_funded_ratio=funded[-1],
        fully_funded_year=min(years.filter(funded >= FULLY_FUNDED), default=None),
        negative_cash_flow_year=min(years.filter(is_outflow(table)), default=None),
        depletion_year=result.depletion_year,
        last_assets=table["assets"][-1],
        total_employer_contributions=float(table["employer_contributions"].sum()),
        total_shortfall_payments=float(table["shortfall_payments"].sum()),
        warnings=len(result.warnings),
    )


def select_contribution_rates(table: pl.DataFrame, base: str) -> pl.Series:
    """Return the contribution rates by year, with null where there is no payroll or headcount.

    The table has 0 there, which would read as if nothing were paid.
    """
    return table.select(pl.when(pl.col(BASE_COLUMN[base]) > 0).then("contribution_rate"))[:, 0]


def is_outflow(table: pl.DataFrame) -> pl.Series:
    """Return, by year, whether the net cash flow is negative by more than rounding error."""
    names = ("assets", "benefits", "expenses", "contributions")
    tolerance = compute_tolerance({name: table[name].to_numpy() for name in names})
    return pl.Series(table["net_cash_flow"].to_numpy() < -tolerance)


def _is_highest(rates: pl.Series, highest: float) -> pl.Series:
    return rates >= highest - _RATE_TOLERANCE * abs(highest)


def _get_level_rate(result: Result) -> float | None:
    """Return the first funding period's level rate, unless renewed or paid as a dollar amount."""
    if result.periods.is_empty() or get_details(result).previous:
        return None
    first = result.periods.row(0, named=True)
    return None if first["level_amount"] else float(first["level_rate"])
