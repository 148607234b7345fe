"""Puts a scenario's expenses into its projections."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from forecast.arrays import Floats
from forecast.inputs.rates import RateReader
from forecast.population.projection import Projection, Projections
from forecast.scenario.schema import EXPENSE_KEYS, Scenario
from forecast.scenario.values import GROWTH, PER_HEAD, SHARE


class Expenses(NamedTuple):
    """By year, from the first row."""

    amounts: Floats
    rates: Floats  # of payroll


def expenses_of(scenario: Scenario, table: str, reader: RateReader, rows: int) -> Expenses:
    """On the basis in `table`. What experience leaves out is as assumed."""
    series = []
    for name, limits in zip(EXPENSE_KEYS, (PER_HEAD, GROWTH, SHARE), strict=True):
        source = table if getattr(getattr(scenario, table), name) is not None else "assumptions"
        value = getattr(getattr(scenario, source), name) or 0.0
        series.append(reader.yearly(f"{source}.{name}", value, limits).by_year(0, rows))
    amounts, growth, rates = series
    return Expenses(amounts * np.cumprod(np.append(1.0, 1 + growth[:-1])), rates)


def with_expenses(projections: Projections, scenario: Scenario, reader: RateReader) -> Projections:
    """Past the forecast's last row, expenses are as assumed."""
    bases = (scenario.assumptions, scenario.experience)
    if all(getattr(basis, name) is None for basis in bases for name in EXPENSE_KEYS):
        return projections
    outlooks = projections.outlooks
    rows = max(year + len(outlook.columns["expenses"]) for year, outlook in enumerate(outlooks))
    assumed = expenses_of(scenario, "assumptions", reader, rows)
    really = expenses_of(scenario, "experience", reader, rows)
    is_shown = np.arange(rows) <= scenario.years
    actual = Expenses(*np.where(is_shown, really, assumed))
    return Projections(
        _charged(projections.actual, actual, 0),
        tuple(_charged(outlook, assumed, year) for year, outlook in enumerate(outlooks)),
    )


def _charged(projection: Projection, expenses: Expenses, year: int) -> Projection:
    given = projection.columns["expenses"]
    amounts, rates = (series[year:][: len(given)] for series in expenses)
    payroll = np.where(rates > 0, projection.known("payroll", len(given)), 0.0)
    total = given + amounts + rates * payroll
    return replace(projection, columns=projection.columns | {"expenses": total})
