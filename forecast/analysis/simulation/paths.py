"""Sources of paths of returns and inflation: the interface, fixed paths and the bootstrap."""

from abc import ABC, abstractmethod
from typing import Final

import numpy as np

from forecast.core.arrays import Integers
from forecast.inputs.fund.returns import Series

_BATCH: Final = 256  # trials per random number stream; changing it changes every result


class Source(ABC):
    """A source of paths, addressed by trial number."""

    description: str
    is_independent: bool = True  # whether its trials are a random sample

    @abstractmethod
    def build_paths(self, trials: Integers) -> Series:
        """Return each series by trial and row. `trials` holds trial numbers in ascending order."""


class FixedPaths(Source):
    """Paths that are known in advance: the user's own, or replays of history."""

    def __init__(self, trials: Integers, series: Series, description: str) -> None:
        self.trials, self._series, self.description = trials, series, description

    def build_paths(self, trials: Integers) -> Series:
        positions = np.searchsorted(self.trials, trials)
        return {name: values[positions] for name, values in self._series.items()}


class RandomSource(Source):
    """Random paths that depend only on the seed and the trial's number.

    A whole batch is always drawn, a year at a time, so neither the number of trials nor the length
    of the forecast changes a path.
    """

    def __init__(self, seed: int, rows: int) -> None:
        self._seed, self._rows = seed, rows

    def build_paths(self, trials: Integers) -> Series:
        batches, offsets = np.divmod(trials - 1, _BATCH)
        numbers, within = np.unique(batches, return_inverse=True)
        streams = (np.random.SeedSequence(self._seed, spawn_key=[one]) for one in numbers.tolist())
        drawn = [self._draw(np.random.Generator(np.random.PCG64(one)), _BATCH) for one in streams]
        chosen = within * _BATCH + offsets
        return {
            name: np.hstack([one[name] for one in drawn]).take(chosen, 1).T for name in drawn[0]
        }

    @abstractmethod
    def _draw(self, generator: np.random.Generator, trials: int) -> Series:
        """Draw each series, by row and trial."""


class Bootstrap(RandomSource):
    """A circular block bootstrap of history, so that every year is equally likely."""

    def __init__(self, history: Series, block_years: int, seed: int, rows: int) -> None:
        super().__init__(seed, rows)
        self._history, self._block_years = history, block_years

    def _draw(self, generator: np.random.Generator, trials: int) -> Series:
        length = len(next(iter(self._history.values())))
        block, offset = np.divmod(np.arange(self._rows), self._block_years)
        starts = generator.integers(length, size=(block[-1] + 1, trials))
        years = (starts[block] + offset[:, None]) % length
        return {name: values[years] for name, values in self._history.items()}
