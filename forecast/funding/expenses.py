"""Puts a scenario's expenses into its projections."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.rates import Rates
from forecast.inputs.rates.reader import RateReader
from forecast.projection.result import Projection, Projections
from forecast.scenario.schema.scenario import EXPENSE_KEYS, Scenario
from forecast.scenario.schema.values import GROWTH, PER_HEAD, SHARE


class Expenses(NamedTuple):
    """By year, from the first row."""

    amounts: Floats
    rates: Floats  # of payroll


class ExpenseRates(NamedTuple):
    amounts: Rates
    growth: Rates
    rates: Rates

    def by_year(self, rows: int) -> Expenses:
        amounts, growth, rates = (series.by_year(0, rows) for series in self)
        return Expenses(amounts * np.cumprod(np.append(1.0, 1 + growth[:-1])), rates)


def expenses_of(scenario: Scenario, table: str, reader: RateReader, rows: int) -> Expenses:
    return _rates_of(scenario, table, reader).by_year(rows)


def _rates_of(scenario: Scenario, table: str, reader: RateReader) -> ExpenseRates:
    """On the basis in `table`. What experience leaves out is as assumed."""
    series = []
    for name, limits in zip(EXPENSE_KEYS, (PER_HEAD, GROWTH, SHARE), strict=True):
        source = table if getattr(getattr(scenario, table), name) is not None else "assumptions"
        value = getattr(getattr(scenario, source), name) or 0.0
        series.append(reader.yearly(f"{source}.{name}", value, limits))
    return ExpenseRates(*series)


class Budget(NamedTuple):
    """A scenario's expenses on its two bases."""

    assumed: ExpenseRates
    actual: ExpenseRates
    last_row: int  # past which they are as assumed

    def charged(self, projections: Projections) -> Projections:
        expected_by_year = projections.expected_by_year
        rows = max(
            year + len(expected.columns["expenses"])
            for year, expected in enumerate(expected_by_year)
        )
        assumed, really = self.assumed.by_year(rows), self.actual.by_year(rows)
        actual = Expenses(*np.where(np.arange(rows) <= self.last_row, really, assumed))
        return Projections(
            _charged(projections.actual, actual, 0),
            tuple(
                _charged(expected, assumed, year) for year, expected in enumerate(expected_by_year)
            ),
        )


def budget_of(scenario: Scenario, reader: RateReader) -> Budget | None:
    bases = (scenario.assumptions, scenario.experience)
    if all(getattr(basis, name) is None for basis in bases for name in EXPENSE_KEYS):
        return None
    assumed = _rates_of(scenario, "assumptions", reader)
    return Budget(assumed, _rates_of(scenario, "experience", reader), scenario.years)


def with_expenses(projections: Projections, scenario: Scenario, reader: RateReader) -> Projections:
    budget = budget_of(scenario, reader)
    return budget.charged(projections) if budget else projections


def _charged(projection: Projection, expenses: Expenses, year: int) -> Projection:
    given = projection.columns["expenses"]
    amounts, rates = (series[year:][: len(given)] for series in expenses)
    payroll = np.where(rates > 0, projection.known("payroll", len(given)), 0.0)
    total = given + amounts + rates * payroll
    return replace(projection, columns=projection.columns | {"expenses": total})
