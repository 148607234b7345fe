"""Sheets that are mostly empty, as one stray cell far from the table makes them.

A sheet is held as a full rectangle, so long runs of empty rows and columns are left out of it.
"""

from dataclasses import dataclass, field
from operator import itemgetter
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Integers
from forecast.core.cell_ranges import column_letters, column_number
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
_FAR_ROWS: Final = 1_000
_FAR_COLUMNS: Final = 50
_MAX_STRAY_ROWS: Final = 10
_IS_FILLED: Final = (pl.exclude(ROW) != "").fill_null(False)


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
        closed = None
        if self.can_close_gaps and (height * width > _SMALL_SHEET_CELLS or width > MAX_COLUMNS):
            rows, columns = _close_gaps(self._rows), _close_gaps(self._columns)
            # Closing gaps takes time, so it is done only where it halves a sheet or admits one.
            room = min(2 * len(rows) * len(columns), MAX_SHEET_CELLS)
            if height * width > room or width > MAX_COLUMNS:
                closed, height, width = Window(rows, columns), len(rows), len(columns)
        if width > MAX_COLUMNS:
            raise self._build_error(label, f"more than the limit of {MAX_COLUMNS:,} columns")
        if (area := height * width) > MAX_SHEET_CELLS:
            raise self._build_error(label, f"more than the limit of {MAX_SHEET_CELLS:,} cells")
        if area > max(MAX_SPARSE_CELLS, MAX_CELLS_PER_VALUE * self.count):
            raise self._build_error(label, f"{self.count:,} values scattered over {area:,} cells")
        return closed or Window(np.arange(height), np.arange(width))

    def _build_error(self, label: str, problem: str) -> InputError:
        corners = dict.fromkeys([self.lowest, self.rightmost[::-1]])
        cells = " and ".join(f"{column_letters(column)}{row + 1}" for row, column in corners)
        return InputError(
            f"{label}: it has {problem}, out to {cells}. Delete the rows and columns that are "
            "not needed, or copy the table to a workbook of its own."
        )


def _close_gaps(parts: list[Integers]) -> Integers:
    """Return the rows or columns that are used, each with the few that come before it."""
    used = pl.Series(np.concatenate(parts)).unique().sort().to_numpy()
    firsts = used[np.diff(used, prepend=-1) > 1]
    before = (firsts[:, None] - np.arange(1, _KEPT_GAP + 1)).ravel()
    return pl.Series(np.append(used, before[before >= 0])).unique().sort().to_numpy()


def drop_stray_cells(cells: Cells, diagnostics: Diagnostics) -> Cells:
    """Leave out a few values that are below the table and far from it, with a warning."""
    if cells.names is not None or not cells.letters or cells.rows.is_empty():
        return cells
    is_wide = column_number(cells.letters[-1]) > _FAR_COLUMNS
    # Most tables end in a run of filled rows, and then no more is looked at.
    last = cells.rows.tail(_MAX_STRAY_ROWS + 1).filter(pl.any_horizontal(_IS_FILLED))
    if len(last) <= _MAX_STRAY_ROWS:
        has_value = cells.rows.select(pl.any_horizontal(_IS_FILLED)).to_series()
        last = cells.rows[has_value.arg_true().tail(_MAX_STRAY_ROWS + 1)]
    for position, gap in enumerate(last[ROW].diff()[1:]):
        if gap <= _FAR_ROWS and not is_wide:
            continue
        end = last[ROW][position]
        table = cells.rows.head(cells.rows[ROW].search_sorted(end, "right"))
        used = [column.name for column in table.select(_IS_FILLED.any()) if column.item()]
        if strays := _list_strays(last[position + 1 :], used, is_far_below=gap > _FAR_ROWS):
            (first, text), *_ = strays.items()
            others = f", and so is all else out to {[*strays][-1]}" if len(strays) > 1 else ""
            diagnostics.warn(
                f'{cells.label}: {first} ("{shorten(text, 40)}") is left out{others}, since it is '
                f"far from the table, which ends in row {end}. Delete it, or if it is data, move "
                "it into the table."
            )
            corner = slice(len(table)), slice(cells.rows.columns.index(used[-1]) + 1)
            return cells.transform(itemgetter(corner))
    return cells


def _list_strays(below: pl.DataFrame, used: list[str], is_far_below: bool) -> dict[str, str]:
    """Return the text of each cell below a table by its place, or nothing if any may be data.

    A row may be a record if it has two values in the table's columns, which are `used`.
    """
    strays: dict[str, str] = {}
    for row in below.iter_rows(named=True):
        letters = [letter for letter in below.columns[1:] if row[letter]]
        is_far = is_far_below or column_number(letters[0]) > column_number(used[-1]) + _FAR_COLUMNS
        if not is_far or len({*letters} & {*used}) >= min(len(used), 2):
            return {}
        strays |= {f"{letter}{row[ROW]}": row[letter] for letter in letters}
    return strays
