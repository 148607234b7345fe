"""Tables with far more text than any census needs, whose long cells are cut short.

A workbook or a Parquet file stores a repeated text once, so a small file can hold gigabytes. A cell
that is cut ends in an ellipsis, so it is never taken for a number, a date or a code. An id, a
heading or a title may need all its text, so only a cell that is far longer than those is cut.
A file that still has too much text is refused.
"""

from collections.abc import Mapping
from typing import Final

import polars as pl

from forecast.core.errors import InputError
from forecast.core.limits import (
    MAX_LONG_TEXT_BYTES,
    MAX_TEXT_BYTES,
    TEXT_BYTES_PER_CELL,
    TEXT_BYTES_PER_FILE_BYTE,
    format_mebibytes,
)

MAX_WHOLE_LENGTH: Final = 255  # characters
CUT_LENGTH: Final = 60  # what is kept of a longer cell
_MAX_PADDED_LENGTH: Final = 1_024  # bytes
_BLOCK_ROWS: Final = 10_000
_MARK: Final = "\u2026"


class TextBudget:
    """The bytes of text that a table may hold, given its cells and the size of its file."""

    def __init__(self, label: str, cells: int, file_size: int) -> None:
        self._label, self._spent = label, 0
        self._limit = (
            MAX_TEXT_BYTES + TEXT_BYTES_PER_CELL * cells + TEXT_BYTES_PER_FILE_BYTE * file_size
        )

    def spend(self, size: int) -> None:
        """Count this many more bytes, and raise InputError if they exceed the limit."""
        self.check(size)
        self._spent += size

    def check(self, size: int) -> None:
        """Raise InputError if this many more bytes would exceed the limit."""
        if self._spent + size > self._limit:
            raise InputError(
                f"{self._label}: its text unpacks to more than the limit of "
                f"{format_mebibytes(self._limit)} for a file of its size. Remove any column of "
                "long, repeated text, or save the table as CSV."
            )


def is_too_much_text(size: int, cells: int) -> bool:
    """Return whether `size` bytes is more text than this many cells may have."""
    return size > MAX_LONG_TEXT_BYTES + CUT_LENGTH * cells


def find_long_columns(sizes: Mapping[str, int], rows: int, budget: TextBudget | None) -> list[str]:
    """Return the columns to cut, given their bytes. Raise InputError if that cannot be enough."""
    long = {name: size for name, size in sizes.items() if size > CUT_LENGTH * rows}
    if budget:
        budget.check(CUT_LENGTH * len(long) * rows)
    return list(long) if is_too_much_text(sum(long.values()), len(long) * rows) else []


def cut_text(text: str) -> str:
    """Return one cell's text, cut short if it is long. Padding does not count."""
    if len(text) <= MAX_WHOLE_LENGTH or len(text := text.strip()) <= MAX_WHOLE_LENGTH:
        return text
    return text[:CUT_LENGTH] + _MARK


def cut_column(cells: pl.Series, budget: TextBudget | None = None) -> pl.Series:
    """Return a column of text with each long cell cut short, and charge the rest to `budget`."""
    # Each step copies its text, so it is given only the start of each cell, and a few at a time.
    blocks = []
    for first in range(0, len(cells), _BLOCK_ROWS):
        block = cells.slice(first, _BLOCK_ROWS)
        if ((sizes := block.str.len_bytes()) > MAX_WHOLE_LENGTH).any():
            start = block.str.head(_MAX_PADDED_LENGTH).str.strip_chars()
            is_long = (start.str.len_chars() > MAX_WHOLE_LENGTH) | (sizes > _MAX_PADDED_LENGTH)
            block = (start.str.head(CUT_LENGTH) + _MARK).zip_with(is_long, start)
        if budget:
            budget.spend(_measure(block))
        blocks.append(block)
    return pl.concat(blocks or [cells], rechunk=True)


def cut_long_columns(rows: pl.DataFrame, budget: TextBudget | None = None) -> pl.DataFrame:
    """Return a table in which any column with too much text has its long cells cut short."""
    sizes = {column.name: _measure(column) for column in rows if column.dtype == pl.String}
    long = find_long_columns(sizes, len(rows), budget)
    return rows.with_columns(cut_column(rows[name], budget) for name in long) if long else rows


def _measure(cells: pl.Series) -> int:
    return int(cells.str.len_bytes().cast(pl.Int64).sum())
