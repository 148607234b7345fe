"""Lays the cases out as tidy tables. A figure that is not known, or not defined, is null."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Final

import numpy as np
import polars as pl

from forecast.analysis.liquidity.holdings import FIGURES
from forecast.analysis.liquidity.measures import ratio
from forecast.analysis.liquidity.mix import Mix
from forecast.analysis.liquidity.months import OF_THE_MIX, Columns, first_days
from forecast.scenario.schema.liquidity import COVERAGE_YEARS

_FLOWS: Final = (
    *("benefits", "expenses", "contributions", "net_cash_flow"),
    *("employer_contributions", "employee_contributions", "shortfall_payments", "transfers"),
)
MONTHLY: Final = (*_FLOWS, *OF_THE_MIX, "cash_to_raise")
YEARLY: Final = (
    *(*_FLOWS, "assets", "investment_income", "contribution_rate", "funded_ratio"),
    *(f"{name}_to_assets" for name in _FLOWS[:4]),
    *("retirees_per_active", "assets_to_payroll", "retired_liability_share"),
    *(*OF_THE_MIX, "cash_to_raise", "cash_buffer", "sales", "forced_sales", "liquidity_gap"),
    *("liquid_assets", "illiquid_share", "uncalled"),
    *(f"coverage_{years}_year" for years in COVERAGE_YEARS),
)
_CLASSES: Final = pl.Schema(
    {"year": pl.Int64, "class": pl.String, "liquid": pl.Boolean}
    | dict.fromkeys(("weight", *FIGURES), pl.Float64)
)


def _frame(keys: Mapping[str, object], columns: Columns, names: Iterable[str]) -> pl.DataFrame:
    rows = len(pl.DataFrame(keys))
    # Adding 0.0 turns -0.0 into 0.0.
    figures = {name: columns[name].ravel()[:rows] + 0.0 for name in names}
    return pl.DataFrame({**keys, **figures}, nan_to_null=True)


def yearly_table(yearly: Columns, first_year: int, rows: int) -> pl.DataFrame:
    return _frame({"year": first_year + np.arange(rows)}, yearly, YEARLY)


def monthly_table(monthly: Columns, valued: date, years: int) -> pl.DataFrame:
    months = np.arange(min(12 * years, len(monthly["benefits"])))
    keys = {"month": first_days(valued, len(months)), "year": valued.year + months // 12}
    return _frame(keys, monthly, MONTHLY)


def classes_table(
    classes: Columns, yearly: Columns, mix: Mix | None, first_year: int, rows: int
) -> pl.DataFrame:
    if mix is None:
        return pl.DataFrame(schema=_CLASSES)
    held = classes["assets"]
    weights = ratio(held, yearly["assets"][:, None] + 0 * held, yearly["nil"][:, None])
    keys = {
        "year": first_year + np.arange(rows).repeat(len(mix.names)),
        "class": mix.names * rows,
        "liquid": np.tile(mix.is_liquid, rows),
    }
    return _frame(keys, classes | {"weight": weights}, ("weight", *FIGURES))


def by_stress(tables: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(
        table.select(pl.repeat(name, pl.len(), dtype=pl.String).alias("stress"), pl.all())
        for name, table in tables.items()
    )


def answers_table(answers: Mapping[str, Mapping[str, float | None]]) -> pl.DataFrame:
    names = next(iter(answers.values()))
    schema: dict[str, type[pl.DataType]] = {
        name: pl.Int64 if name.endswith("_year") else pl.Float64 for name in names
    }
    schema["floor_can_be_kept"] = pl.Boolean
    rows = [{"stress": name, **own} for name, own in answers.items()]
    return pl.DataFrame(rows, {"stress": pl.String, **schema}).fill_nan(None)
