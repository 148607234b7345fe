"""Wage and price indexes: actual to date, and assumed afterward."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.rates import AGES, Rates
from forecast.inputs.basis import BasisInputs
from forecast.inputs.inflation import compound_pay_growth


class Indexes(NamedTuple):
    """Index levels by year, from AGES years before the first row. Each is 1 in the first row."""

    wage_growth: Floats
    inflation: Floats


@dataclass(frozen=True)
class History:
    """The actual level of each index in every row to date."""

    rows: tuple[tuple[float, float], ...] = ((1.0, 1.0),)

    @property
    def year(self) -> int:
        """The current year, counted from the forecast's first row."""
        return len(self.rows) - 1

    def drifted(self, expected: Indexes) -> Indexes:
        """Return the assumed indexes, rescaled to the actual levels of the current year."""
        levels = zip(expected, self.rows[-1], strict=True)
        return Indexes(*(index * (level / index[AGES + self.year]) for index, level in levels))

    def continued(self, expected: Indexes) -> Indexes:
        """Return the actual indexes through the current year, and the assumed growth after it."""
        indexes = self.drifted(expected)
        for index, before, real in zip(
            indexes, expected, zip(*self.rows, strict=True), strict=True
        ):
            index[:AGES], index[AGES : AGES + len(real)] = before[:AGES], real
        return indexes

    def years_on(self, years: int, expected: Indexes) -> "History":
        """Extend the history by `years`, at the growth in `expected`."""
        first = AGES + self.year + 1
        later = (index[first : first + years].tolist() for index in self.drifted(expected))
        return History((*self.rows, *zip(*later, strict=True)))


def build_indexes(inputs: BasisInputs, assumed: BasisInputs, stop: int) -> Indexes:
    """Build a basis's indexes. Years before the first row grow as `assumed`."""
    wages = compound_pay_growth(inputs.wage_growth, inputs.unexpected_pay_growth)
    return Indexes(
        _index(assumed.wage_growth, wages, stop), _index(assumed.inflation, inputs.inflation, stop)
    )


def _index(past: Rates, future: Rates, stop: int) -> Floats:
    """Compound backward and forward from the first row, where the index is exactly 1."""
    before = 1 / np.cumprod(1 + past.by_year(-AGES, 0)[::-1])[::-1]
    return np.concatenate([before, [1.0], np.cumprod(1 + future.by_year(0, stop - 1))])
