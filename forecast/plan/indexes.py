"""Wages and prices: as they really were so far, and as a basis expects them to go on."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.rates import AGES, Rates
from forecast.inputs.basis import BasisInputs
from forecast.inputs.inflation import compounded


class Indexes(NamedTuple):
    """By year, from AGES years before the first row. Each is 1 in the first row."""

    wage_growth: Floats
    inflation: Floats


@dataclass(frozen=True)
class History:
    """Each index in every row so far."""

    rows: tuple[tuple[float, float], ...] = ((1.0, 1.0),)

    @property
    def year(self) -> int:
        """Counted from the forecast's first row."""
        return len(self.rows) - 1

    def drifted(self, expected: Indexes) -> Indexes:
        """The basis's indexes, scaled to pass through the levels that have been reached."""
        levels = zip(expected, self.rows[-1], strict=True)
        return Indexes(*(index * (level / index[AGES + self.year]) for index, level in levels))

    def continued(self, expected: Indexes) -> Indexes:
        """As they really were up to this year, and on the basis after."""
        indexes = self.drifted(expected)
        for index, before, real in zip(
            indexes, expected, zip(*self.rows, strict=True), strict=True
        ):
            index[:AGES], index[AGES : AGES + len(real)] = before[:AGES], real
        return indexes

    def years_on(self, years: int, expected: Indexes) -> "History":
        first = AGES + self.year + 1
        later = (index[first : first + years].tolist() for index in self.drifted(expected))
        return History((*self.rows, *zip(*later, strict=True)))


def build_indexes(inputs: BasisInputs, assumed: BasisInputs, stop: int) -> Indexes:
    """Experience starts in the first row, so the years before it are as `assumed`."""
    wages = compounded(inputs.wage_growth, inputs.pay_surprise)
    return Indexes(
        _index(assumed.wage_growth, wages, stop), _index(assumed.inflation, inputs.inflation, stop)
    )


def _index(past: Rates, future: Rates, stop: int) -> Floats:
    """Run outward from the first row, where it is exactly 1."""
    before = 1 / np.cumprod(1 + past.by_year(-AGES, 0)[::-1])[::-1]
    return np.concatenate([before, [1.0], np.cumprod(1 + future.by_year(0, stop - 1))])
