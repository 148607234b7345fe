"""A file's cells, before anything is made of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Final

import polars as pl

from forecast.core.cell_ranges import areas_of, column_number
from forecast.core.errors import InputError
from forecast.core.limits import MOST_CELLS, MOST_COLUMNS, MOST_ROWS
from forecast.tabular.dates import EPOCH_1900
from forecast.tabular.texts import trimmed

ROW: Final = "<row>"
HEADER_WITHIN: Final = 100  # rows

Line = Sequence[str | None]
Score = Callable[[Sequence[Line]], int]
"""How much of a header there is in some first rows."""


@dataclass(frozen=True)
class Cells:
    """`rows` has ROW, as a spreadsheet numbers it, and then a column for each letter.

    They are text, except in a frame. A worksheet's numbers are in `numbers` too, with all their
    digits, and can be told from text that looks like them.
    """

    label: str
    form: str  # the kind of file, in words
    rows: pl.DataFrame
    delimiter: str = ""
    names: Line | None = None  # a frame's headings, which are not among its rows
    numbers: pl.DataFrame | None = None
    epoch: date = EPOCH_1900
    lengths: Callable[[], list[int]] = list  # of a text file's rows; it is slow to work out

    @property
    def letters(self) -> list[str]:
        return self.rows.columns[1:]

    def first_lines(self) -> list[Line]:
        if self.names is not None:
            return [self.names]
        head = self.rows.head(HEADER_WITHIN).drop(ROW)
        cells = trimmed(pl.concat(one.alias("") for one in head)).to_list()
        return [cells[row :: len(head)] for row in range(len(head))]

    def changed(self, change: Callable[[pl.DataFrame], pl.DataFrame]) -> "Cells":
        numbers = None if self.numbers is None else change(self.numbers)
        return replace(self, rows=change(self.rows), numbers=numbers)

    def within(self, cell_range: str, named_by: str) -> "Cells":
        """The rows and the columns that any of its areas has."""
        if self.names is not None:
            raise InputError(f"{named_by}: {self.label} is {self.form}. Take out `range`.")
        areas, row = areas_of(cell_range), pl.col(ROW)
        letters = [
            letter
            for letter in self.letters
            if any(area.left <= column_number(letter) <= area.right for area in areas)
        ]
        inside = pl.any_horizontal(row.is_between(one.top, one.bottom or row) for one in areas)
        cells = self.changed(lambda rows: rows.filter(inside).select(ROW, *letters))
        if not letters or cells.rows.is_empty():
            raise InputError(
                f"{named_by}: there is nothing in {cell_range} of {self.label}. Correct the range."
            )
        return cells


def refuse_size(label: str, rows: int, columns: int, most_cells: int = MOST_CELLS) -> None:
    for size, most, what in [
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, most_cells, "cells"),
    ]:
        if size > most:
            raise InputError(
                f"{label}: it has more than the limit of {most:,} {what}. Delete the rows and "
                "columns that are not needed, and any stray value far below or beside the table."
            )
