"""The output tables of a liquidity analysis. A figure that is unknown or undefined is null."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Final

import numpy as np
import polars as pl

from forecast.analysis.liquidity.holdings import CLASS_COLUMNS
from forecast.analysis.liquidity.measures import ratio
from forecast.analysis.liquidity.mix import AssetMix
from forecast.analysis.liquidity.months import MIX_FLOWS, Columns, list_month_starts
from forecast.scenario.schema.liquidity import COVERAGE_YEARS

_FLOWS: Final = (
    *("benefits", "expenses", "contributions", "net_cash_flow"),
    *("employer_contributions", "employee_contributions", "shortfall_payments", "transfers"),
)
MONTHLY: Final = (*_FLOWS, *MIX_FLOWS, "cash_to_raise")
YEARLY: Final = (
    *(*_FLOWS, "assets", "investment_income", "contribution_rate", "funded_ratio"),
    *(f"{name}_to_assets" for name in _FLOWS[:4]),
    *("retirees_per_active", "assets_to_payroll", "retired_liability_share"),
    *(*MIX_FLOWS, "cash_to_raise", "cash_buffer", "sales", "forced_sales", "liquidity_gap"),
    *("liquid_assets", "illiquid_share", "uncalled"),
    *(f"coverage_{years}_year" for years in COVERAGE_YEARS),
)
_CLASSES: Final = pl.Schema(
    {"year": pl.Int64, "class": pl.String, "liquid": pl.Boolean}
    | dict.fromkeys(("weight", *CLASS_COLUMNS), pl.Float64)
)


def _build_frame(
    keys: Mapping[str, object], columns: Columns, names: Iterable[str]
) -> pl.DataFrame:
    rows = len(pl.DataFrame(keys))
    # Adding 0.0 turns -0.0 into 0.0.
    figures = {name: columns[name].ravel()[:rows] + 0.0 for name in names}
    return pl.DataFrame({**keys, **figures}, nan_to_null=True)


def build_yearly_table(yearly: Columns, first_year: int, rows: int) -> pl.DataFrame:
    """Build one case's table by year."""
    return _build_frame({"year": first_year + np.arange(rows)}, yearly, YEARLY)


def build_monthly_table(monthly: Columns, valuation_date: date, years: int) -> pl.DataFrame:
    """Build one case's table by month, for `years` years or as many as were projected."""
    months = np.arange(min(12 * years, len(monthly["benefits"])))
    keys = {
        "month": list_month_starts(valuation_date, len(months)),
        "year": valuation_date.year + months // 12,
    }
    return _build_frame(keys, monthly, MONTHLY)


def build_classes_table(
    classes: Columns, yearly: Columns, mix: AssetMix | None, first_year: int, rows: int
) -> pl.DataFrame:
    """Build one case's table by year and asset class. It is empty with no asset mix."""
    if mix is None:
        return pl.DataFrame(schema=_CLASSES)
    held = classes["assets"]
    weights = ratio(held, yearly["assets"][:, None] + 0 * held, yearly["tolerance"][:, None])
    keys = {
        "year": first_year + np.arange(rows).repeat(len(mix.names)),
        "class": mix.names * rows,
        "liquid": np.tile(mix.is_liquid, rows),
    }
    return _build_frame(keys, classes | {"weight": weights}, ("weight", *CLASS_COLUMNS))


def stack_by_stress(tables: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """Concatenate the cases' tables, with each case's name in a first column, `stress`."""
    return pl.concat(
        table.select(pl.repeat(name, pl.len(), dtype=pl.String).alias("stress"), pl.all())
        for name, table in tables.items()
    )


def build_answers_table(answers: Mapping[str, Mapping[str, float | None]]) -> pl.DataFrame:
    """Build the table of headline measures, with a row for each case."""
    names = next(iter(answers.values()))
    schema: dict[str, type[pl.DataType]] = {
        name: pl.Int64 if name.endswith("_year") else pl.Float64 for name in names
    }
    schema["floor_can_be_kept"] = pl.Boolean
    rows = [{"stress": name, **measures} for name, measures in answers.items()]
    return pl.DataFrame(rows, {"stress": pl.String, **schema}).fill_nan(None)
