"""Stores every trial's figures: in memory up to a limit, and then in a temporary file."""

import tempfile
import threading
import weakref
from collections.abc import Iterator
from typing import IO, Final, NamedTuple

import numpy as np

from forecast.analysis.simulation.trials import Block
from forecast.core.arrays import Floats, Integers
from forecast.core.errors import InputError

_MAX_IN_MEMORY: Final = 2**27  # bytes
_MAX_CHUNK: Final = 2**21  # figures, in one chunk
_WIDTH: Final = np.dtype(np.float64).itemsize


class _StoredBlock(NamedTuple):
    trials: Integers
    columns: dict[str, Floats | int]  # by row and trial, or that array's offset in the file


class Store:
    """The columns of all trials, added a block at a time and read back in chunks."""

    def __init__(self, years: Integers) -> None:
        self.years, self.trials = years, 0
        self._blocks: list[_StoredBlock] = []
        self._bytes_held = 0
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    @property
    def names(self) -> list[str]:
        """The names of the columns."""
        return list(self._blocks[0].columns)

    def add(self, trials: Integers, block: Block) -> None:
        """Store a block of columns for the trials with these numbers."""
        columns = {name: self._save(np.atleast_2d(one).T, one.ndim) for name, one in block.items()}
        self._blocks.append(_StoredBlock(trials, columns))
        self.trials += len(trials)

    def read_by_year(self, name: str) -> Iterator[Floats]:
        """Yield a column by row and trial, in chunks of as many rows as fit in memory."""
        step = max(1, _MAX_CHUNK // self.trials)
        for first in range(0, len(self.years), step):
            rows = range(first, min(first + step, len(self.years)))
            chunks = [self._read(block, name, rows) for block in self._blocks]
            yield np.concatenate(chunks, axis=1, out=np.empty((len(rows), self.trials)))

    def read_long_table(self, names: list[str]) -> Iterator[dict[str, Floats | Integers]]:
        """Yield chunks of a table that has a row for each trial and year."""
        rows, pending = range(len(self.years)), list[_StoredBlock]()
        for block in self._blocks:
            pending.append(block)
            size = len(pending) * len(block.trials) * len(rows) * len(names)
            if size >= _MAX_CHUNK or block is self._blocks[-1]:
                trials = np.concatenate([one.trials for one in pending])
                keys = {"trial": trials.repeat(len(rows)), "year": np.tile(self.years, len(trials))}
                yield keys | {
                    name: np.concatenate([self._read(one, name, rows).T for one in pending]).ravel()
                    for name in names
                }
                pending = []

    def _save(self, values: Floats, dimensions: int) -> Floats | int:
        """Return the array itself if it stays in memory, or else its offset in the file."""
        if dimensions == 1 or self._bytes_held < _MAX_IN_MEMORY:
            self._bytes_held += values.nbytes
            return values
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it lasts as long as this does
                weakref.finalize(self, self._file.close)
            offset = self._file.seek(0, 2)
            self._file.write(np.ascontiguousarray(values).data)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"The trials do not fit in {tempfile.gettempdir()} ({error.strerror}). Run fewer, "
                "or set TMPDIR to a folder with more space."
            ) from None
        return offset

    def _read(self, block: _StoredBlock, name: str, rows: range) -> Floats:
        stored, shape = block.columns[name], (len(rows), len(block.trials))
        if not isinstance(stored, int):
            return np.broadcast_to(stored[rows.start : rows.stop], shape)
        assert self._file is not None
        with self._lock:
            self._file.seek(stored + rows.start * shape[1] * _WIDTH)
            return np.frombuffer(self._file.read(shape[0] * shape[1] * _WIDTH)).reshape(shape)
