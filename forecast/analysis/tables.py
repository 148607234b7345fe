"""Lays the two stages' figures out as the output's tables."""

from typing import Final

import numpy as np
import polars as pl

from forecast.arrays import Floats
from forecast.funding.target import Period
from forecast.population.projection import Projection
from forecast.scenario.schema import MEASURES, Measure

COLUMNS: Final = (
    *("year", "actives", "deferred", "retired", "entrants"),
    *("payroll", "benefits", "benefits_year_end"),
    *("actives_existing", "deferred_existing", "retired_existing"),
    *("payroll_existing", "benefits_existing", "expenses", "shortfall_payments"),
    *("pv_benefits", "pv_payroll", *(f"liability_{measure}" for measure in MEASURES)),
    *("liability", "liability_active", "liability_deferred", "liability_retired", "normal_cost"),
    *("assets", "smoothed_assets", "employer_contributions", "employee_contributions"),
    *("contributions", "contribution_rate", "investment_income", "net_cash_flow"),
    *("funded_ratio", "security_ratio", "gain"),
)
_PERIOD_FIGURES = (
    *("pv_period_benefits", "pv_objective", "assets", "pv_base"),
    *("pv_expenses", "pv_employee_contributions", "level_rate", "level_amount"),
)


def forecast_table(
    actual: Projection, fund: dict[str, Floats], measure: Measure, liability_gain: Floats
) -> pl.DataFrame:
    """`fund` holds one trial's columns. A figure that is not known, or not defined, is null."""
    rows = len(liability_gain)
    table = {name: actual.known(name, rows) for name in COLUMNS} | fund
    for name in ("liability", "liability_active", "normal_cost"):
        table[name] = actual.known(f"{name}_{measure}", rows)
    table["smoothed_assets"] = table["assets"]
    table["contributions"] = table["employer_contributions"] + table["employee_contributions"]
    table["net_cash_flow"] = table["contributions"] - table["benefits"] - table["expenses"]
    # New members' entry age liability is nil only to rounding, and nothing should divide by that.
    nil = 1e-12 * np.nan_to_num(table["pv_benefits"])
    table["funded_ratio"] = _ratio(table["assets"], table["liability"], nil)
    table["security_ratio"] = _ratio(table["assets"], table["liability_termination"], nil)
    table["gain"] = fund["investment_gain"] + liability_gain
    figures = {name: table[name] + 0.0 for name in COLUMNS[1:]}  # adding 0.0 turns -0.0 into 0.0
    return pl.DataFrame({"year": actual.first_year + np.arange(rows), **figures}, nan_to_null=True)


def _ratio(assets: Floats, liability: Floats, nil: Floats) -> Floats:
    return np.divide(assets, liability, out=np.full_like(assets, np.nan), where=liability > nil)


def periods_table(periods: list[Period], first_year: int) -> pl.DataFrame:
    """The first trial's periods."""
    rows = [
        (
            *(first_year + period.years[0], first_year + period.years[-1]),
            *(period.costs.benefits, period.costs.objective, period.assets[0], period.pv_base),
            *(period.costs.expenses, period.costs.employee_contributions),
            *(period.charge.rate[0], period.charge.amount[0]),
        )
        for period in periods
    ]
    years = dict.fromkeys(("first_year", "last_year"), pl.Int64)
    schema = {**years, **dict.fromkeys(_PERIOD_FIGURES, pl.Float64)}
    return pl.DataFrame(rows, schema=schema, orient="row")
