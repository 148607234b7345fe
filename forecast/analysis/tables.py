"""A forecast's tables: by year, by tier, and of funding periods, renewals and amortization bases.

An argument `years` is the calendar years to show, from the forecast's first.
"""

from typing import Final

import numpy as np
import polars as pl

from forecast.core.arrays import Floats
from forecast.funding.methods.base import Method
from forecast.funding.workings import Cost
from forecast.projection.columns import tier_column
from forecast.projection.result import Projection
from forecast.scenario.schema.funding import MEASURES, Funding

COLUMNS: Final = (
    *("year", "actives", "deferred", "retired", "entrants"),
    *("payroll", "benefits", "benefits_year_end"),
    *("actives_existing", "deferred_existing", "retired_existing"),
    *("payroll_existing", "benefits_existing", "expenses", "shortfall_payments"),
    *("pv_benefits", "pv_payroll", *(f"liability_{measure}" for measure in MEASURES)),
    *("liability", "liability_active", "liability_deferred", "liability_retired", "normal_cost"),
    *("assets", "smoothed_assets", "employer_contributions", "employee_contributions"),
    *("contributions", "contribution_rate", "investment_income", "net_cash_flow"),
    *("funded_ratio", "security_ratio", "gain", "required_contributions", "pv_actives"),
    *("disabled", "survivors", "lump_sums", "transfers", "foreseen_change"),
)
_TIER_COLUMNS: Final = (
    *("actives", "deferred", "retired", "disabled", "survivors"),
    *("payroll", "employee_contributions", "benefits", "lump_sums", "pv_benefits", "pv_payroll"),
    *(f"liability_{measure}" for measure in MEASURES),
    *("liability", "liability_active", "liability_deferred", "liability_retired"),
    *("foreseen_change", "normal_cost"),
)
_NONMONETARY_COLUMNS = (
    *("year", "actives", "deferred", "retired", "entrants", "pv_actives", "disabled", "survivors"),
    *("actives_existing", "deferred_existing", "retired_existing"),
    *("funded_ratio", "security_ratio"),
)


def build_forecast_table(
    actual: Projection, fund: dict[str, Floats], measure: str, noninvestment_gain: Floats
) -> pl.DataFrame:
    """Return the table of forecast.csv, with null for a figure that is unknown or undefined.

    `fund` holds one trial's columns.
    """
    figures = build_forecast_columns(actual, fund, measure, noninvestment_gain)
    years = actual.first_year + np.arange(len(noninvestment_gain))
    return pl.DataFrame({"year": years, **figures}, nan_to_null=True)


def build_forecast_columns(
    actual: Projection, fund: dict[str, Floats], measure: str, noninvestment_gain: Floats
) -> dict[str, Floats]:
    """Return the columns of forecast.csv, except `year`.

    If `fund` is by trial and year, so are the columns that depend on it.
    """
    rows = len(noninvestment_gain)
    table = {name: _select_column(actual, name, measure, rows) for name in COLUMNS} | fund
    table["contributions"] = table["employer_contributions"] + table["employee_contributions"]
    table["net_cash_flow"] = table["contributions"] - table["benefits"] - table["expenses"]
    # New members' entry age liability is zero only to rounding, and nothing should divide by that.
    tolerance = 1e-12 * np.nan_to_num(table["pv_benefits"])
    table["funded_ratio"] = _compute_ratio(table["assets"], table["liability"], tolerance)
    table["security_ratio"] = _compute_ratio(
        table["assets"], table["liability_termination"], tolerance
    )
    table["gain"] = fund["investment_gain"] + noninvestment_gain
    return {name: table[name] + 0.0 for name in COLUMNS[1:]}  # adding 0.0 turns -0.0 into 0.0


def build_tiers_table(
    actual: Projection, names: list[str], measure: str, rows: int
) -> pl.DataFrame:
    """Return a row for each year and tier, with its members, cash flows and liabilities."""

    def by_year_and_tier(column: str) -> Floats:
        by_tier = [
            _select_column(actual, column, measure, rows, tier) for tier in range(len(names))
        ]
        return np.array(by_tier).T.ravel() + 0.0

    keys = {
        "year": actual.first_year + np.arange(rows).repeat(len(names)),
        "tier": pl.Series(names * rows, dtype=pl.String),
    }
    figures = {column: by_year_and_tier(column) for column in _TIER_COLUMNS}
    return pl.DataFrame(keys | figures, nan_to_null=True)


def _select_column(
    actual: Projection, name: str, measure: str, rows: int, tier: int | None = None
) -> Floats:
    """Return an output column from the projection, on the liability measure where it has one."""
    by_measure = ["liability", "liability_active", "foreseen_change", "normal_cost"]
    if measure == "terminal":
        # Only this measure holds less than the full present value for inactive members.
        by_measure += ["liability_deferred", "liability_retired"]
    source = f"{name}_{measure}" if name in by_measure else name
    source = source if tier is None else tier_column(source, tier)
    return actual.or_zero(source, rows) if name == "foreseen_change" else actual.known(source, rows)


def _compute_ratio(assets: Floats, liability: Floats, tolerance: Floats) -> Floats:
    return np.divide(
        assets, liability, out=np.full_like(assets, np.nan), where=liability > tolerance
    )


def convert_to_constant_dollars(
    table: pl.DataFrame, inflation: Floats | None, funding: Funding
) -> pl.DataFrame | None:
    """Return `table` in dollars of the valuation date, or None if there is no `inflation`.

    A whole row is deflated by the price index at its start, so its sums and ratios still hold.
    """
    if inflation is None:
        return None
    prices = pl.Series("price_index", np.cumprod(np.append(1.0, 1 + inflation[:-1])))
    shares = ("contribution_rate",) if funding.base == "payroll" else ()
    return table.with_columns(pl.exclude(*_NONMONETARY_COLUMNS, *shares) / prices, prices)


_PERIODS_SCHEMA = dict.fromkeys(("first_year", "last_year"), pl.Int64) | dict.fromkeys(
    (
        *("pv_period_benefits", "pv_objective", "assets", "pv_base"),
        *("pv_expenses", "pv_employee_contributions", "level_rate", "level_amount"),
        "pv_transfers",
    ),
    pl.Float64,
)
_RENEWALS_SCHEMA = dict.fromkeys(("year", "last_year", "spread_years"), pl.Int64) | dict.fromkeys(
    (
        *("scheduled_rate", "scheduled_amount", "projected_objective", "projected_assets"),
        *("deficit", "expected_deficit", "pv_loss", "pv_base"),
        *("new_rate", "new_amount", "new_expected_deficit"),
    ),
    pl.Float64,
)
_LAYERS_SCHEMA: dict[str, type[pl.DataType]] = {
    "year": pl.Int64,
    "source": pl.String,
    **dict.fromkeys(("first_year", "last_year"), pl.Int64),
    **dict.fromkeys(("balance", "payment"), pl.Float64),
}


def build_periods_table(method: Method, years: range) -> pl.DataFrame:
    """Return a row for each funding period that starts in `years`."""
    rows = [
        (
            *(years.start + period.years[0], years.start + period.years[-1]),
            *(period.costs.benefits, period.costs.objective, period.assets[0], period.pv_base),
            *(period.costs.expenses, period.costs.employee_contributions),
            *(period.contribution.rate[0], period.contribution.amount[0], period.costs.transfers),
        )
        for period in method.workings.openings
        if period.years.start < len(years)
    ]
    return pl.DataFrame(rows, _PERIODS_SCHEMA, orient="row")


def build_renewals_table(method: Method, years: range) -> pl.DataFrame:
    """Return a row for each valuation in `years` that adjusts the rate of a funding period."""
    rows = [
        (
            *(years.start + steps.left[0], years.start + steps.left[-1], steps.spread_years[0]),
            *(steps.before.rate[0], steps.before.amount[0]),
            *(steps.objective, steps.objective - steps.deficit[0], steps.deficit[0]),
            *(steps.expected_deficit[0], steps.pv_loss[0], steps.pv_base[0]),
            *(steps.after.rate[0], steps.after.amount[0], steps.new_expected_deficit[0]),
        )
        for steps in method.workings.renewals
        if steps.left.start < len(years)
    ]
    # A projection from a file need not cover the years of a spread that has no loss in it.
    return pl.DataFrame(rows, _RENEWALS_SCHEMA, orient="row").with_columns(
        pl.col("pv_base").fill_nan(None)
    )


def build_layers_table(method: Method, years: range) -> pl.DataFrame:
    """Return a row for each year and amortization base, with its balance and payment."""
    amortization = method.amortization
    rows = [
        (
            *(years.start + year, layer.source, years.start + layer.first_year),
            None if layer.stop is None else years.start + layer.stop - 1,
            *(layer.balance[0], amount[0]),
        )
        for year, layer, amount, *_ in (amortization.payments if amortization else ())
        if 0 <= year < len(years)
    ]
    return pl.DataFrame(rows, _LAYERS_SCHEMA, orient="row")


def get_first_cost(method: Method, years: range) -> tuple[int, Cost] | None:
    """Return the first calendar year for which the method computed a cost, and that cost."""
    if not method.workings.costs:
        return None
    year = min(method.workings.costs)
    return years.start + year, method.workings.costs[year]
