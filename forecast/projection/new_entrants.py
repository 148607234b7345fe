"""New entrants: who they are, what they are paid, and how many are needed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forecast.core.arrays import Floats, Integers
from forecast.core.rates import AGES, NO_HIRING, Rates
from forecast.valuation.members import JOINED, Actives


def entrants_needed(growth: float, last_years_actives: float, staying: float) -> float:
    """Return the number to hire at a year's start. It is never negative: nobody is dismissed."""
    return max(0.0, last_years_actives * (1 + growth) - staying)


def replacements_needed(growth: float, actives: float, vacancies: float) -> float:
    """Return the number to hire just after a year's first decrements.

    A shrinking group leaves some of the vacancies unfilled.
    """
    return max(0.0, vacancies + min(growth, 0.0) * actives)


@dataclass(frozen=True)
class Hiring:
    """An open group's headcount growth and new entrant profile."""

    growth: Rates
    profiles: dict[str, NDArray[Any]]  # the entrants table, sorted by `year`
    history: int  # the years of past pay that each member carries
    records: int  # and the width of their `records`

    def growth_in(self, year: int) -> float:
        """Return the headcount growth rate in `year`."""
        return float(self.growth.by_year(year, year + 1)[0])

    def is_open(self, years: range) -> NDArray[np.bool_]:
        """Flag the years in which the group hires."""
        return self.growth.by_year(years.start, years.stop) > NO_HIRING

    def one_entrant_each(self, years: Integers, wages: Floats, tier: int) -> Actives:
        """Return this tier's part of one entrant, spread over the profile, for each of `years`."""
        table_years = self.profiles["year"]
        profile = table_years[np.maximum(np.searchsorted(table_years, years, "right") - 1, 0)]
        chosen = (profile[:, None] == table_years) & (self.profiles["tier"] == tier)
        year, rows = np.nonzero(chosen)
        growth = wages[AGES + years[year]] / wages[AGES + self.profiles["money_year"][rows]]
        return Actives(
            subtotal=np.full(len(rows), JOINED),
            hired=years[year],
            sex=self.profiles["sex"][rows],
            age=self.profiles["age"][rows],
            service=np.zeros(len(rows)),
            lives=self.profiles["share"][rows],
            pay=self.profiles["pay"][rows] * growth,
            accrued_pension=np.zeros(len(rows)),
            cash_balance=np.zeros(len(rows)),
            past_pay=np.zeros((len(rows), self.history)),
            records=np.zeros((len(rows), self.records)),
        )


def build_hiring(entrants: pl.DataFrame, growth: Rates, history: int, records: int) -> Hiring:
    """Convert the new entrant table to arrays."""
    table = entrants.sort("year", "sex", "age", maintain_order=True)
    return Hiring(growth, {column.name: column.to_numpy() for column in table}, history, records)
