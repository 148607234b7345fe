"""Where trials come from: what every source has, and the two that need no model."""

from abc import ABC, abstractmethod
from typing import Final

import numpy as np

from forecast.core.arrays import Integers
from forecast.inputs.fund.returns import Series

_BATCH: Final = 256  # trials on one stream of random numbers; to change it changes every result


class Source(ABC):
    description: str
    is_independent: bool = True  # whether its trials are a random sample

    @abstractmethod
    def paths(self, trials: Integers) -> Series:
        """By trial and row, for these trials' numbers, which rise."""


class Listed(Source):
    def __init__(self, trials: Integers, series: Series, description: str) -> None:
        self.trials, self._series, self.description = trials, series, description

    def paths(self, trials: Integers) -> Series:
        positions = np.searchsorted(self.trials, trials)
        return {name: values[positions] for name, values in self._series.items()}


class Seeded(Source):
    """A trial's path depends on the seed and its own number, and on no other trial or later year.

    So a whole batch is always drawn, a year at a time.
    """

    def __init__(self, seed: int, rows: int) -> None:
        self._seed, self._rows = seed, rows

    def paths(self, trials: Integers) -> Series:
        batches, places = np.divmod(trials - 1, _BATCH)
        numbers, within = np.unique(batches, return_inverse=True)
        streams = (np.random.SeedSequence(self._seed, spawn_key=[one]) for one in numbers.tolist())
        drawn = [self._draw(np.random.Generator(np.random.PCG64(one)), _BATCH) for one in streams]
        chosen = within * _BATCH + places
        return {
            name: np.hstack([one[name] for one in drawn]).take(chosen, 1).T for name in drawn[0]
        }

    @abstractmethod
    def _draw(self, generator: np.random.Generator, trials: int) -> Series:
        """By row and trial."""


class Bootstrap(Seeded):
    """Blocks wrap round from the history's last year to its first, so all years weigh the same."""

    def __init__(self, history: Series, block_years: int, seed: int, rows: int) -> None:
        super().__init__(seed, rows)
        self._history, self._block_years = history, block_years

    def _draw(self, generator: np.random.Generator, trials: int) -> Series:
        length = len(next(iter(self._history.values())))
        block, offset = np.divmod(np.arange(self._rows), self._block_years)
        starts = generator.integers(length, size=(block[-1] + 1, trials))
        years = (starts[block] + offset[:, None]) % length
        return {name: values[years] for name, values in self._history.items()}
