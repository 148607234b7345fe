"""A file's raw cells, before any parsing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Final

import polars as pl

from forecast.core.cell_ranges import column_number, parse_range
from forecast.core.errors import InputError
from forecast.core.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from forecast.tabular.dates import EPOCH_1900
from forecast.tabular.texts import trim

ROW: Final = "<row>"
HEADER_SEARCH_ROWS: Final = 100
CAPTION_ROWS: Final = 4

Line = Sequence[str | None]
HeaderScorer = Callable[[Sequence[Line]], int]
"""A function that scores the best header in a file's first rows; higher is better."""


@dataclass(frozen=True)
class Cells:
    """A grid of raw cells from one file, worksheet or data frame.

    `rows` has ROW, the spreadsheet's row number, and then a column for each column letter. Cells
    are text, except that a frame keeps its types. A worksheet's numeric cells are also in
    `numbers`, at full precision, which distinguishes them from text that looks numeric.
    """

    label: str
    form: str  # the file format, as messages name it
    rows: pl.DataFrame
    delimiter: str = ""
    names: Line | None = None  # a frame's headings, which are not among its rows
    numbers: pl.DataFrame | None = None
    epoch: date = EPOCH_1900
    row_lengths: Callable[[], list[int]] = list  # cells per text row; lazy because it is slow
    preceding: Sequence[Line] = ()  # the rows just above a `range`, which may hold its caption
    following: Sequence[Line] = ()  # the row just below a `range`, if there is one

    @property
    def letters(self) -> list[str]:
        """The column letters."""
        return self.rows.columns[1:]

    def first_lines(self) -> list[Line]:
        """Return the trimmed rows that may hold the header, or a frame's column names."""
        if self.names is not None:
            return [self.names]
        head = self.rows.head(HEADER_SEARCH_ROWS).drop(ROW)
        cells = trim(pl.concat(column.alias("") for column in head)).to_list()
        return [cells[row :: len(head)] for row in range(len(head))]

    def transform(self, function: Callable[[pl.DataFrame], pl.DataFrame]) -> "Cells":
        """Return a copy with `function` applied to both `rows` and `numbers`."""
        numbers = None if self.numbers is None else function(self.numbers)
        return replace(self, rows=function(self.rows), numbers=numbers)

    def select_range(self, cell_range: str, named_by: str) -> "Cells":
        """Return the rows and the columns that any area of an Excel-style range covers."""
        if self.names is not None:
            raise InputError(f"{named_by}: {self.label} is {self.form}. Remove `range`.")
        areas, row = parse_range(cell_range), pl.col(ROW)
        letters = [
            letter
            for letter in self.letters
            if any(area.left <= column_number(letter) <= area.right for area in areas)
        ]
        inside = pl.any_horizontal(row.is_between(area.top, area.bottom or row) for area in areas)
        cells = self.transform(lambda rows: rows.filter(inside).select(ROW, *letters))
        if not letters or cells.rows.is_empty():
            raise InputError(
                f"{named_by}: there is nothing in {cell_range} of {self.label}. Correct the range."
            )
        above = self.rows.filter(row < cells.rows[ROW][0]).tail(CAPTION_ROWS).select(letters)
        below = self.rows.filter(row > cells.rows[ROW][-1]).head(1).select(letters)
        return replace(cells, preceding=above.rows(), following=below.rows())


def check_size(label: str, rows: int, columns: int, max_cells: int = MAX_CELLS) -> None:
    """Raise InputError if a table exceeds the limit on rows, columns or cells."""
    for size, limit, noun in [
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, max_cells, "cells"),
    ]:
        if size > limit:
            raise InputError(
                f"{label}: it has more than the limit of {limit:,} {noun}. Delete the rows and "
                "columns that are not needed, and any stray value far below or beside the table."
            )
