"""Keeps every trial's figures: in memory while they are few, and then in a temporary file."""

import tempfile
import threading
import weakref
from collections.abc import Iterator
from typing import IO, Final, NamedTuple

import numpy as np

from forecast.analysis.simulation.trials import Block
from forecast.core.arrays import Floats, Integers
from forecast.core.errors import InputError

_MOST_IN_MEMORY: Final = 2**27  # bytes
_MOST_AT_ONCE: Final = 2**21  # figures, in one piece of a column
_WIDTH: Final = np.dtype(np.float64).itemsize


class _Kept(NamedTuple):
    trials: Integers
    columns: dict[str, Floats | int]  # by row and trial, or that array's place in the file


class Store:
    def __init__(self, years: Integers) -> None:
        self.years, self.trials = years, 0
        self._blocks: list[_Kept] = []
        self._held = 0
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    @property
    def names(self) -> list[str]:
        return list(self._blocks[0].columns)

    def add(self, trials: Integers, block: Block) -> None:
        columns = {name: self._kept(np.atleast_2d(one).T, one.ndim) for name, one in block.items()}
        self._blocks.append(_Kept(trials, columns))
        self.trials += len(trials)

    def by_year(self, name: str) -> Iterator[Floats]:
        """A column by row and trial, in pieces of as many rows as can be held."""
        step = max(1, _MOST_AT_ONCE // self.trials)
        for first in range(0, len(self.years), step):
            rows = range(first, min(first + step, len(self.years)))
            pieces = [self._read(block, name, rows) for block in self._blocks]
            yield np.concatenate(pieces, axis=1, out=np.empty((len(rows), self.trials)))

    def tidy(self, names: list[str]) -> Iterator[dict[str, Floats | Integers]]:
        """Pieces of a table that has a row for each trial and year."""
        rows, waiting = range(len(self.years)), list[_Kept]()
        for block in self._blocks:
            waiting.append(block)
            size = len(waiting) * len(block.trials) * len(rows) * len(names)
            if size >= _MOST_AT_ONCE or block is self._blocks[-1]:
                trials = np.concatenate([one.trials for one in waiting])
                keys = {"trial": trials.repeat(len(rows)), "year": np.tile(self.years, len(trials))}
                yield keys | {
                    name: np.concatenate([self._read(one, name, rows).T for one in waiting]).ravel()
                    for name in names
                }
                waiting = []

    def _kept(self, values: Floats, dimensions: int) -> Floats | int:
        if dimensions == 1 or self._held < _MOST_IN_MEMORY:
            self._held += values.nbytes
            return values
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it lasts as long as this does
                weakref.finalize(self, self._file.close)
            place = self._file.seek(0, 2)
            self._file.write(np.ascontiguousarray(values).data)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"The trials do not fit in {tempfile.gettempdir()} ({error.strerror}). Run fewer, "
                "or set TMPDIR to a folder with more space."
            ) from None
        return place

    def _read(self, block: _Kept, name: str, rows: range) -> Floats:
        kept, shape = block.columns[name], (len(rows), len(block.trials))
        if not isinstance(kept, int):
            return np.broadcast_to(kept[rows.start : rows.stop], shape)
        assert self._file is not None
        with self._lock:
            self._file.seek(kept + rows.start * shape[1] * _WIDTH)
            return np.frombuffer(self._file.read(shape[0] * shape[1] * _WIDTH)).reshape(shape)
