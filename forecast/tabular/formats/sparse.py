"""Sheets that are mostly empty, as one stray cell far from the table makes them.

A sheet is held as a full rectangle, so long runs of empty rows and columns are left out of it.
"""

from dataclasses import dataclass, field
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Integers
from forecast.core.cell_ranges import column_letters
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError, shorten
from forecast.core.limits import (
    MAX_CELLS_PER_VALUE,
    MAX_COLUMNS,
    MAX_SHEET_CELLS,
    MAX_SPARSE_CELLS,
)
from forecast.tabular.cells import ROW, Cells

_SMALL_SHEET_CELLS: Final = 100_000  # not worth the closing of gaps
_KEPT_GAP: Final = 3  # empty rows or columns, since a gap can separate two tables
_STRAY_GAP: Final = 1_000  # empty rows
_MAX_STRAY_ROWS: Final = 10


class Window(NamedTuple):
    """The rows and the columns of a sheet that are held, each ascending and counted from 0."""

    rows: Integers
    columns: Integers

    @property
    def has_gaps(self) -> bool:
        """Whether any row or column before the last is left out."""
        return any(len(held) and held[-1] >= len(held) for held in self)


@dataclass
class Extent:
    """Where a sheet's values are. Rows and columns count from 0."""

    count: int = 0
    can_close_gaps: bool = True
    lowest: tuple[int, int] = (-1, -1)  # a row, then a column
    rightmost: tuple[int, int] = (-1, -1)  # a column, then a row
    _rows: list[Integers] = field(default_factory=list)
    _columns: list[Integers] = field(default_factory=list)

    def add(self, rows: Integers, columns: Integers) -> None:
        """Add the places of some values."""
        if len(rows):
            self.count += len(rows)
            low, right = rows.max(), columns.max()
            self.lowest = max(self.lowest, (int(low), int(columns[rows == low].max())))
            self.rightmost = max(self.rightmost, (int(right), int(rows[columns == right].max())))
            self._rows.append(pl.Series(rows).unique().to_numpy())
            self._columns.append(pl.Series(columns).unique().to_numpy())

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns from A1 to the furthest values."""
        return self.lowest[0] + 1, self.rightmost[0] + 1

    def check(self, label: str) -> None:
        """Raise InputError if there are already more values than any sheet may have."""
        if self.count > MAX_SHEET_CELLS:
            raise self._build_error(label, f"more than the limit of {MAX_SHEET_CELLS:,} cells")

    def choose_window(self, label: str) -> Window:
        """Return the rows and columns to hold, or raise InputError if they are too many."""
        height, width = self.shape
        if self.can_close_gaps and _is_sparse(height, width, self.count):
            window = Window(_close_gaps(self._rows), _close_gaps(self._columns))
        elif max(height, width) > MAX_SHEET_CELLS:
            raise self._build_error(label, f"more than the limit of {MAX_SHEET_CELLS:,} cells")
        else:
            window = Window(np.arange(height), np.arange(width))
        area = len(window.rows) * len(window.columns)
        if len(window.columns) > MAX_COLUMNS:
            raise self._build_error(label, f"more than the limit of {MAX_COLUMNS:,} columns")
        if area > MAX_SHEET_CELLS:
            raise self._build_error(label, f"more than the limit of {MAX_SHEET_CELLS:,} cells")
        if area > max(MAX_SPARSE_CELLS, MAX_CELLS_PER_VALUE * self.count):
            raise self._build_error(label, f"{self.count:,} values scattered over {area:,} cells")
        return window

    def _build_error(self, label: str, problem: str) -> InputError:
        corners = dict.fromkeys([self.lowest, self.rightmost[::-1]])
        cells = " and ".join(f"{column_letters(column)}{row + 1}" for row, column in corners)
        return InputError(
            f"{label}: it has {problem}, out to {cells}. Delete the rows and columns that are "
            "not needed, or copy the table to a workbook of its own."
        )


def _is_sparse(height: int, width: int, values: int) -> bool:
    """Return whether a sheet is too large to hold as it is, for the values that it has."""
    return width > MAX_COLUMNS or height * width > min(
        max(_SMALL_SHEET_CELLS, 2 * values), MAX_SHEET_CELLS
    )


def _close_gaps(parts: list[Integers]) -> Integers:
    """Return the rows or columns that are used, each with the few that come before it."""
    used = np.unique(np.concatenate(parts))
    firsts = used[np.diff(used, prepend=-1) > 1]
    before = (firsts[:, None] - np.arange(1, _KEPT_GAP + 1)).ravel()
    return np.union1d(used, before[before >= 0])


def drop_stray_cells(cells: Cells, diagnostics: Diagnostics) -> Cells:
    """Leave out a few values far below the table, with a warning, if none can be a record.

    A record has at least two values in the table's columns.
    """
    if cells.names is not None or cells.rows.is_empty() or cells.rows[ROW][-1] <= _STRAY_GAP:
        return cells
    is_filled = (pl.exclude(ROW) != "").fill_null(False)
    # Most tables end in full rows, and then no more is looked at.
    tail = cells.rows.tail(_MAX_STRAY_ROWS + 1)
    if tail.select(pl.any_horizontal(is_filled).all()).item() and (
        tail[ROW][-1] - tail[ROW][0] <= _STRAY_GAP
    ):
        return cells
    has_value = cells.rows.select(pl.any_horizontal(is_filled)).to_series()
    last = has_value.arg_true().tail(_MAX_STRAY_ROWS + 1)
    for end in last.filter(cells.rows[ROW][last].diff().shift(-1) > _STRAY_GAP):
        table, below = cells.rows.head(end + 1), cells.rows[last.filter(last > end)]
        used = [column.name for column in table.select(is_filled.any()) if column.item()]
        strays = [
            (row[ROW], [letter for letter in cells.letters if row[letter]], row)
            for row in below.iter_rows(named=True)
        ]
        if len(used) > 1 and all(len({*letters} & {*used}) < 2 for _, letters, _ in strays):
            places = [f"{letter}{number}" for number, letters, _ in strays for letter in letters]
            _, letters, row = strays[0]
            others = f", and so is all else out to {places[-1]}" if len(places) > 1 else ""
            diagnostics.warn(
                f'{cells.label}: {places[0]} ("{shorten(row[letters[0]], 40)}") is left out'
                f"{others}, since it is far below the table, which ends in row {table[ROW][-1]}. "
                "Delete it, or if it is data, move it up."
            )
            width = cells.letters.index(used[-1]) + 2
            return cells.transform(lambda rows: rows[: len(table), :width])  # noqa: B023
    return cells
