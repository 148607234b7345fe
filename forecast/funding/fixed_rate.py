"""A contribution rate that is given, not solved."""

from dataclasses import dataclass

import numpy as np

from forecast.arrays import Floats
from forecast.funding.method import Charge
from forecast.population.projection import Projection
from forecast.scenario.schema import Measure


@dataclass(frozen=True)
class FixedRate:
    rates: Floats  # by year
    measure: Measure = "entry_age"

    def reach(self, year: int) -> int:
        return 1

    def charge(self, year: int, assets: Floats, outlook: Projection) -> Charge:
        return Charge(np.full_like(assets, self.rates[year]), np.zeros_like(assets))
