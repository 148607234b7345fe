"""New entrants: who they are, what they are paid, and how many are needed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forecast.arrays import Floats, Integers
from forecast.inputs.members import BasisInputs
from forecast.inputs.rates import AGES, NO_HIRING, Rates
from forecast.population.group import Actives


@dataclass(frozen=True)
class Hiring:
    growth: Rates
    profiles: dict[str, NDArray[Any]]  # the entrants table, sorted by `year`
    history: int  # the years of past pay that each member carries

    def open_years(self, years: range) -> Integers:
        """Those of `years`, past the first, in which anyone may be hired."""
        growth = self.growth.by_year(years.start, years.stop - 1)
        return years.start + 1 + np.flatnonzero(growth > NO_HIRING)

    def shortfall(self, year: int, last_years_actives: float, staying: float) -> float:
        """The number hired at the start of `year`. Nobody is dismissed."""
        growth = float(self.growth.by_year(year - 1, year)[0])
        return max(0.0, last_years_actives * (1 + growth) - staying)

    def one_entrant_each(self, years: Integers, wages: Floats) -> Actives:
        """For each of `years`, one life spread over its profile. `wages` is as on a Basis."""
        table_years = self.profiles["year"]
        profile = np.minimum(years, table_years[-1])
        first, stop = (np.searchsorted(table_years, profile, side) for side in ("left", "right"))
        rows = np.concatenate([np.arange(*bounds) for bounds in zip(first, stop, strict=True)])
        hired = np.repeat(years, stop - first)
        growth = wages[AGES + hired] / wages[AGES + table_years[rows]]
        return Actives(
            hired=hired,
            sex=self.profiles["sex"][rows],
            age=self.profiles["age"][rows],
            service=np.zeros(len(rows)),
            lives=self.profiles["share"][rows],
            pay=self.profiles["pay"][rows] * growth,
            benefit=np.zeros(len(rows)),
            past_pay=np.zeros((len(rows), self.history)),
        )


def hiring_of(inputs: BasisInputs, history: int) -> Hiring | None:
    if inputs.entrants is None:
        return None
    table = inputs.entrants.sort("year", "sex", "age", maintain_order=True)
    profiles = {column.name: column.to_numpy() for column in table}
    return Hiring(inputs.headcount_growth, profiles, history)
