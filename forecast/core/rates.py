"""Rates as dense arrays, by year, sex, age and service."""

from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats

NO_HIRING: Final = -1.0  # the growth that asks for a headcount of nil


OLDEST: Final = 150  # the last age on every age axis; nobody outlives it
AGES: Final = OLDEST + 1


class Rates(NamedTuple):
    """Rates by year, sex, age and completed service. The end entries hold beyond the ends."""

    values: Floats
    first_year: int  # counted from the forecast's first row
    counts_down: bool = False  # whether the age axis holds years still to go, in place of age

    @property
    def differs_by_sex(self) -> bool:
        return not np.array_equal(self.values[:, 0], self.values[:, 1])

    @property
    def stop(self) -> int:
        """The row after the last entry's."""
        return self.first_year + len(self.values)

    def by_year(self, start: int, stop: int) -> Floats:
        """A rate that varies by year alone, for the rows from `start` up to `stop`."""
        return self.values[:, 0, 0, 0].take(np.arange(start, stop) - self.first_year, mode="clip")

    def until(self, row: int, later: "Rates") -> "Rates":
        """This yearly rate up to `row`, and `later` from there on."""
        stop = max(row + 1, later.stop)
        return yearly_rates(np.concatenate([self.by_year(0, row), later.by_year(row, stop)]))


def yearly_rates(values: Floats, first_year: int = 0) -> Rates:
    return Rates(np.repeat(values, 2).reshape(-1, 2, 1, 1), first_year)
