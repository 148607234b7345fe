"""Lays out how a method came to its charges: periods, renewals and layers, of the first trial.

Each function takes the calendar years to show, from the forecast's first.
"""

import polars as pl

from forecast.funding.methods.base import Method
from forecast.funding.methods.conventional import Conventional, Cost
from forecast.funding.methods.target import Target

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
            *(period.charge.rate[0], period.charge.amount[0], period.costs.transfers),
        )
        for period in (method.openings if isinstance(method, Target) else ())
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
        for steps in (method.renewals if isinstance(method, Target) else ())
        if steps.left.start < len(years)
    ]
    # Someone else's projection need not reach over a spread that has no loss to carry.
    return pl.DataFrame(rows, _RENEWALS, orient="row").with_columns(
        pl.col("pv_base").fill_nan(None)
    )


def layers_table(method: Method, years: range) -> pl.DataFrame:
    amortization = method.amortization if isinstance(method, Conventional) else None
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
    if not isinstance(method, Conventional) or not method.costs:
        return None
    year = min(method.costs)
    return years.start + year, method.costs[year]
