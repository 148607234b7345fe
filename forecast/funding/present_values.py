"""Present values of a projection's cash flows, at the start of its first row."""

import numpy as np

from forecast.arrays import Floats
from forecast.funding.method import PAID_AT_START
from forecast.population.projection import Projection
from forecast.scenario.schema import Timing


class PresentValues:
    def __init__(self, outlook: Projection, interest: Floats, timing: Timing) -> None:
        """`interest` is by year, from the outlook's first."""
        self._outlook = outlook
        self._discount = np.concatenate([[1.0], np.cumprod(1 / (1 + interest))])
        early = PAID_AT_START[timing]
        self._contribution: Floats = early * self._discount[:-1] + (1 - early) * self._discount[1:]

    def discount(self, years: int) -> float:
        return float(self._discount[years])

    def of_stock(self, name: str, years: int) -> float:
        """Of a liability, `years` from now."""
        return self.discount(years) * float(self._outlook.needed(name, years + 1, years)[0])

    def of_benefits(self, years: int) -> float:
        benefits = self._outlook.needed("benefits", years)
        at_end = self._outlook.needed("benefits_year_end", years)
        at_start = benefits - at_end
        return float(
            (at_start * self._discount[:years] + at_end * self._discount[1:][:years]).sum()
        )

    def of_one(self, years: int) -> Floats:
        """By year: of 1 that is paid when contributions are."""
        return self._contribution[:years]

    def of_column(self, name: str, years: int) -> Floats:
        """By year: of a column that is paid when contributions are."""
        return self._outlook.needed(name, years) * self.of_one(years)
