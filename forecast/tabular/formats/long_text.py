"""Tables with far more text than any census needs, whose long cells are cut short.

A workbook or a Parquet file stores a repeated text once, so a small file can hold gigabytes. A cell
that is cut ends in an ellipsis, so it is never taken for a number, a date or a code. An id, a
heading or a title may need all its text, so only a cell that is far longer than those is cut.
"""

from typing import Final

import polars as pl

from forecast.core.limits import MAX_LONG_TEXT_BYTES

MAX_WHOLE_LENGTH: Final = 255  # characters
CUT_LENGTH: Final = 60  # what is kept of a longer cell
_MAX_PADDED_LENGTH: Final = 1_024  # bytes
_BLOCK_ROWS: Final = 10_000
_MARK: Final = "\u2026"


def is_too_much_text(size: int, cells: int) -> bool:
    """Return whether `size` bytes is more text than this many cells may have."""
    return size > MAX_LONG_TEXT_BYTES + CUT_LENGTH * cells


def cut_text(text: str) -> str:
    """Return one cell's text, cut short if it is long. Padding does not count."""
    if len(text) <= MAX_WHOLE_LENGTH or len(text := text.strip()) <= MAX_WHOLE_LENGTH:
        return text
    return text[:CUT_LENGTH] + _MARK


def cut_column(cells: pl.Series) -> pl.Series:
    """Return a column of text with each long cell cut short."""
    # Each step copies its text, so it is given only the start of each cell, and a few at a time.
    blocks = []
    for first in range(0, len(cells), _BLOCK_ROWS):
        block = cells.slice(first, _BLOCK_ROWS)
        start = block.str.head(_MAX_PADDED_LENGTH).str.strip_chars()
        is_long = (start.str.len_chars() > MAX_WHOLE_LENGTH) | (
            block.str.len_bytes() > _MAX_PADDED_LENGTH
        )
        blocks.append((start.str.head(CUT_LENGTH) + _MARK).zip_with(is_long, start))
    return pl.concat(blocks or [cells], rechunk=True)


def cut_long_columns(rows: pl.DataFrame) -> pl.DataFrame:
    """Return a table in which any column with too much text has its long cells cut short."""
    sizes = {
        column.name: int(column.str.len_bytes().cast(pl.Int64).sum())
        for column in rows
        if column.dtype == pl.String
    }
    long = {name: size for name, size in sizes.items() if size > CUT_LENGTH * len(rows)}
    if not is_too_much_text(sum(long.values()), len(long) * len(rows)):
        return rows
    return rows.with_columns(cut_column(rows[name]) for name in long)
