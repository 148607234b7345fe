"""Rates as dense arrays, by year, sex, age and service."""

from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats

NO_HIRING: Final = -1.0  # the headcount growth of a closed group: its target headcount is zero
OLDEST: Final = 150  # the last age on every age axis; nobody outlives it
AGES: Final = OLDEST + 1


class Rates(NamedTuple):
    """Rates by year, sex, age and completed service. The end entries of each axis extend it."""

    values: Floats
    first_year: int  # counted from the forecast's first row
    counts_down: bool = False  # whether the age axis holds years to retirement, or years early

    @property
    def differs_by_sex(self) -> bool:
        """Whether any rate differs between men and women."""
        return not np.array_equal(self.values[:, 0], self.values[:, 1])

    @property
    def stop(self) -> int:
        """The forecast row after the last year that has its own entry."""
        return self.first_year + len(self.values)

    def by_year(self, start: int, stop: int) -> Floats:
        """Return a rate that varies only by year, for rows `start` to `stop` - 1."""
        return self.values[:, 0, 0, 0].take(np.arange(start, stop) - self.first_year, mode="clip")

    def until(self, row: int, later: "Rates") -> "Rates":
        """Return a yearly rate that is this one before `row`, and `later` from then on."""
        stop = max(row + 1, later.stop)
        return yearly_rates(np.concatenate([self.by_year(0, row), later.by_year(row, stop)]))


def yearly_rates(values: Floats, first_year: int = 0) -> Rates:
    """Return rates that vary only by year, from one value for each row from `first_year`."""
    return Rates(np.repeat(values, 2).reshape(-1, 2, 1, 1), first_year)
