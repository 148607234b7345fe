"""Lays out a forecast's tables: by year and tier, and its periods, renewals and layers.

Each function takes the calendar years to show, from the forecast's first.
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
_OF_A_TIER: Final = (
    *("actives", "deferred", "retired", "disabled", "survivors"),
    *("payroll", "employee_contributions", "benefits", "lump_sums", "pv_benefits", "pv_payroll"),
    *(f"liability_{measure}" for measure in MEASURES),
    *("liability", "liability_active", "liability_deferred", "liability_retired"),
    *("foreseen_change", "normal_cost"),
)
_NOT_MONEY = (
    *("year", "actives", "deferred", "retired", "entrants", "pv_actives", "disabled", "survivors"),
    *("actives_existing", "deferred_existing", "retired_existing"),
    *("funded_ratio", "security_ratio"),
)


def forecast_table(
    actual: Projection, fund: dict[str, Floats], measure: str, other_gain: Floats
) -> pl.DataFrame:
    """`fund` holds one trial's columns. A figure that is not known, or not defined, is null."""
    figures = forecast_columns(actual, fund, measure, other_gain)
    years = actual.first_year + np.arange(len(other_gain))
    return pl.DataFrame({"year": years, **figures}, nan_to_null=True)


def forecast_columns(
    actual: Projection, fund: dict[str, Floats], measure: str, other_gain: Floats
) -> dict[str, Floats]:
    """All but the year. Where `fund` is by trial and year, so are those that depend on it."""
    rows = len(other_gain)
    table = {name: _column(actual, name, measure, rows) for name in COLUMNS} | fund
    table["contributions"] = table["employer_contributions"] + table["employee_contributions"]
    table["net_cash_flow"] = table["contributions"] - table["benefits"] - table["expenses"]
    # New members' entry age liability is nil only to rounding, and nothing should divide by that.
    nil = 1e-12 * np.nan_to_num(table["pv_benefits"])
    table["funded_ratio"] = _ratio(table["assets"], table["liability"], nil)
    table["security_ratio"] = _ratio(table["assets"], table["liability_termination"], nil)
    table["gain"] = fund["investment_gain"] + other_gain
    return {name: table[name] + 0.0 for name in COLUMNS[1:]}  # adding 0.0 turns -0.0 into 0.0


def tiers_table(actual: Projection, names: list[str], measure: str, rows: int) -> pl.DataFrame:
    def by_year_and_tier(column: str) -> Floats:
        by_tier = [_column(actual, column, measure, rows, tier) for tier in range(len(names))]
        return np.array(by_tier).T.ravel() + 0.0

    keys = {
        "year": actual.first_year + np.arange(rows).repeat(len(names)),
        "tier": pl.Series(names * rows, dtype=pl.String),
    }
    figures = {column: by_year_and_tier(column) for column in _OF_A_TIER}
    return pl.DataFrame(keys | figures, nan_to_null=True)


def _column(
    actual: Projection, name: str, measure: str, rows: int, tier: int | None = None
) -> Floats:
    by_measure = ["liability", "liability_active", "foreseen_change", "normal_cost"]
    if measure == "terminal":
        # It alone holds less than their full value for those who have left.
        by_measure += ["liability_deferred", "liability_retired"]
    source = f"{name}_{measure}" if name in by_measure else name
    source = source if tier is None else tier_column(source, tier)
    return actual.or_zero(source, rows) if name == "foreseen_change" else actual.known(source, rows)


def _ratio(assets: Floats, liability: Floats, nil: Floats) -> Floats:
    return np.divide(assets, liability, out=np.full_like(assets, np.nan), where=liability > nil)


def constant_dollars(
    table: pl.DataFrame, inflation: Floats | None, funding: Funding
) -> pl.DataFrame | None:
    """A whole row takes the prices at its start, so that its sums and ratios still hold."""
    if inflation is None:
        return None
    prices = pl.Series("price_index", np.cumprod(np.append(1.0, 1 + inflation[:-1])))
    shares = ("contribution_rate",) if funding.base == "payroll" else ()
    return table.with_columns(pl.exclude(*_NOT_MONEY, *shares) / prices, prices)


_PERIODS = dict.fromkeys(("first_year", "last_year"), pl.Int64) | dict.fromkeys(
    (
        *("pv_period_benefits", "pv_objective", "assets", "pv_base"),
        *("pv_expenses", "pv_employee_contributions", "level_rate", "level_amount"),
        "pv_transfers",
    ),
    pl.Float64,
)
_RENEWALS = dict.fromkeys(("year", "last_year", "spread_years"), pl.Int64) | dict.fromkeys(
    (
        *("scheduled_rate", "scheduled_amount", "projected_objective", "projected_assets"),
        *("deficit", "expected_deficit", "pv_loss", "pv_base"),
        *("new_rate", "new_amount", "new_expected_deficit"),
    ),
    pl.Float64,
)
_LAYERS: dict[str, type[pl.DataType]] = {
    "year": pl.Int64,
    "source": pl.String,
    **dict.fromkeys(("first_year", "last_year"), pl.Int64),
    **dict.fromkeys(("balance", "payment"), pl.Float64),
}


def periods_table(method: Method, years: range) -> pl.DataFrame:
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
    return pl.DataFrame(rows, _PERIODS, orient="row")


def renewals_table(method: Method, years: range) -> pl.DataFrame:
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
    # Someone else's projection need not reach over a spread that has no loss to carry.
    return pl.DataFrame(rows, _RENEWALS, orient="row").with_columns(
        pl.col("pv_base").fill_nan(None)
    )


def layers_table(method: Method, years: range) -> pl.DataFrame:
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
    return pl.DataFrame(rows, _LAYERS, orient="row")


def first_cost(method: Method, years: range) -> tuple[int, Cost] | None:
    if not method.workings.costs:
        return None
    year = min(method.workings.costs)
    return years.start + year, method.workings.costs[year]
