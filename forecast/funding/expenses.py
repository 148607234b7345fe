"""Administrative expenses, and their addition to a scenario's projections."""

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
    """Expenses by year, from the first row."""

    amounts: Floats
    rates: Floats  # of payroll


class ExpenseRates(NamedTuple):
    """The expense assumptions of one basis: an amount, its growth, and a share of payroll."""

    amounts: Rates
    growth: Rates
    rates: Rates

    def by_year(self, rows: int) -> Expenses:
        """Return the expenses of the first `rows` years, with growth applied to the amounts."""
        amounts, growth, rates = (series.by_year(0, rows) for series in self)
        return Expenses(amounts * np.cumprod(np.append(1.0, 1 + growth[:-1])), rates)


def read_expenses(scenario: Scenario, table: str, reader: RateReader, rows: int) -> Expenses:
    """Read `rows` years of expenses on the basis in `table`."""
    return _read_rates(scenario, table, reader).by_year(rows)


def _read_rates(scenario: Scenario, table: str, reader: RateReader) -> ExpenseRates:
    """Read the expense keys of `table`. A key that [experience] omits is as assumed."""
    series = []
    for name, limits in zip(EXPENSE_KEYS, (PER_HEAD, GROWTH, SHARE), strict=True):
        source = table if getattr(getattr(scenario, table), name) is not None else "assumptions"
        value = getattr(getattr(scenario, source), name) or 0.0
        series.append(reader.read_yearly_rate(f"{source}.{name}", value, limits))
    return ExpenseRates(*series)


class Budget(NamedTuple):
    """A scenario's expenses on its two bases."""

    assumed: ExpenseRates
    actual: ExpenseRates
    last_row: int  # after which expenses are as assumed

    def add_to(self, projections: Projections) -> Projections:
        """Return the projections with these expenses added."""
        by_year = projections.expected_by_year
        rows = max(
            year + len(expected.columns["expenses"]) for year, expected in enumerate(by_year)
        )
        assumed, experienced = self.assumed.by_year(rows), self.actual.by_year(rows)
        actual = Expenses(*np.where(np.arange(rows) <= self.last_row, experienced, assumed))
        return Projections(
            _add_to_projection(projections.actual, actual, 0),
            tuple(
                _add_to_projection(expected, assumed, year) for year, expected in enumerate(by_year)
            ),
        )


def read_budget(scenario: Scenario, reader: RateReader) -> Budget | None:
    """Read a scenario's assumed and actual expenses, or return None if it has none."""
    bases = (scenario.assumptions, scenario.experience)
    if all(getattr(basis, name) is None for basis in bases for name in EXPENSE_KEYS):
        return None
    assumed = _read_rates(scenario, "assumptions", reader)
    return Budget(assumed, _read_rates(scenario, "experience", reader), scenario.years)


def add_expenses(projections: Projections, scenario: Scenario, reader: RateReader) -> Projections:
    """Return the projections with the scenario's expenses, if it has any."""
    budget = read_budget(scenario, reader)
    return budget.add_to(projections) if budget else projections


def _add_to_projection(projection: Projection, expenses: Expenses, year: int) -> Projection:
    from_projection = projection.columns["expenses"]
    amounts, rates = (series[year:][: len(from_projection)] for series in expenses)
    payroll = np.where(rates > 0, projection.known("payroll", len(from_projection)), 0.0)
    total = from_projection + amounts + rates * payroll
    return replace(projection, columns=projection.columns | {"expenses": total})
