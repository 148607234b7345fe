"""The search for all the tables on a sheet, beside or below each other."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise, takewhile
from typing import NamedTuple

from forecast.tabular.cells import CAPTION_ROWS, ROW, Cells
from forecast.tabular.headings import (
    Meaning,
    find_axis_label,
    is_amount,
    is_axis_label,
    strip_bound,
)
from forecast.tabular.layout.header_search import HeaderCandidate, HeaderSearch, find_corner
from forecast.tabular.vocabulary import Vocabulary

_ROWS_SEARCHED = 300
_FIGURE = re.compile(r"\W{0,2}\d")

_Lines = list[list[str]]


class FoundTable(NamedTuple):
    """One of the tables on a sheet. Rows are numbered as the sheet numbers them."""

    letters: Sequence[str]
    top: int  # with any caption
    header_row: int
    last_row: int | None  # None if it runs on past the rows that were searched
    caption: str
    meanings: Sequence[Meaning]
    has_axis: bool

    @property
    def range(self) -> str:
        """Its cells, as the `range` setting names them."""
        return f"{self.letters[0]}{self.top}:{self.letters[-1]}{self.last_row or ''}"

    @property
    def is_grid(self) -> bool:
        return any(meaning.across for meaning in self.meanings)


class TableFinder:
    """A search for the blocks of cells that each have a header, row labels and figures."""

    def __init__(self, cells: Cells, vocabulary: Vocabulary) -> None:
        self._vocabulary, self._headers = vocabulary, HeaderSearch(vocabulary, {})
        self._letters, self._numbers = cells.letters, cells.rows[ROW].head(_ROWS_SEARCHED).to_list()
        self._is_whole = len(cells.rows) <= _ROWS_SEARCHED
        rows = cells.rows.head(_ROWS_SEARCHED).drop(ROW).rows()
        self._lines = [[(cell or "").strip()[:200] for cell in row] for row in rows]

    def find_all(self) -> list[FoundTable]:
        """Return the tables, from left to right and then from top to bottom."""
        tables: list[FoundTable] = []
        left = 0
        for (cut, is_gap), (right, _) in pairwise([*self._find_cuts(), (len(self._letters), True)]):
            before = list(self._find_stacked(left, cut))
            # With no empty column, "age, lives, service, rate" is one table.
            is_complete = any(is_gap or self._has_values(table.meanings) for table in before)
            if is_complete and any(self._find_stacked(cut, right)):
                tables, left = tables + before, cut
        return [*tables, *self._find_stacked(left, len(self._letters))]

    def find_unheaded(self) -> list[FoundTable]:
        """Return the blocks that have bands down the side, and figures beside them."""
        for left, column in enumerate(zip(*self._lines, strict=True)):
            is_band = [is_axis_label(cell) and not cell.isdecimal() for cell in column]
            runs = [
                [*run] for found, run in groupby(range(len(column)), is_band.__getitem__) if found
            ]
            if not (runs := [run for run in runs if len(run) > 1]):
                continue
            width = max(len([*takewhile(bool, self._lines[row][left:])]) for row in runs[0])
            letters = self._letters[left : left + width]
            ends = [(self._numbers[run[0]], self._numbers[run[-1]]) for run in runs]
            return [FoundTable(letters, top, top, last, "", [], True) for top, last in ends]
        return []

    def _find_cuts(self) -> Iterator[tuple[int, bool]]:
        """Yield each column at which a table could start, and whether an empty one is before it."""
        lines = [line for line in self._lines if sum(map(bool, line)) > 1]
        is_filled = [any(column) for column in zip(*lines, strict=True)]
        is_axis = [False] * len(is_filled)
        if self._vocabulary.is_rate_table:
            is_axis = (
                list(map(self._is_axis, self._headers.find_best(self._lines).meanings)) or is_axis
            )
        for position in range(1, len(is_filled)):
            if is_filled[position] and not is_filled[position - 1]:
                yield position, True
            elif is_axis[position] and not is_axis[position - 1]:
                yield position, False

    def _is_axis(self, meaning: Meaning | None) -> bool:
        return meaning is not None and self._vocabulary.is_axis(strip_bound(meaning.name))

    def _has_values(self, meanings: Sequence[Meaning]) -> bool:
        return any(is_amount(meaning, self._vocabulary) for meaning in meanings)

    def _find_stacked(self, left: int, right: int) -> Iterator[FoundTable]:
        """Yield the tables in some columns, from top to bottom."""
        lines = [line[left:right] for line in self._lines]
        is_data = [self._is_data(lines, at) for at in range(len(lines))]
        starts: list[tuple[int, HeaderCandidate]] = []
        for has_figures, group in groupby(range(len(lines)), is_data.__getitem__):
            run = list(group)[-2 * CAPTION_ROWS :]
            is_above_figures = not has_figures and run[-1] + 1 < len(lines)
            if is_above_figures and (header := self._read_header(lines[run[0] : run[-1] + 2])):
                starts.append((run[0], header._replace(line=run[0] + header.line)))
        stops = [start for start, _ in starts[1:]]
        for (start, header), stop in zip(starts, [*stops, len(lines)], strict=False):
            body = [at for at in range(header.line + 1, stop) if is_data[at]]
            body = [row for row in body if sum(map(bool, lines[row])) > 1] or body
            filled = [at for at in range(right - left) if any(lines[row][at] for row in body)]
            has_caption = header.line > start and any(lines[header.line - 1])
            yield FoundTable(
                self._letters[left + filled[0] : left + filled[-1] + 1],
                self._numbers[header.line - has_caption],
                self._numbers[header.line],
                self._numbers[body[-1]] if stop < len(lines) or self._is_whole else None,
                " ".join(cell for line in lines[start : header.line + 1] for cell in line),
                [meaning for meaning in header.meanings if meaning],
                any(map(self._is_axis, header.meanings)) or not header.score,
            )

    def _is_data(self, lines: _Lines, at: int) -> bool:
        """Return whether a line has figures, other than the headings of a grid."""
        line = lines[at]
        if not any(map(_FIGURE.match, line)):
            return False
        first = next((position for position, cell in enumerate(line) if _FIGURE.match(cell)), 0)
        if not (first and at + 1 < len(lines) and is_axis_label(lines[at + 1][first - 1])):
            return True
        if (corner := find_corner(line)) is None:
            return True
        # A row of counts can rise too, but it has no bands and no heading, and follows figures.
        has_bands = not all(label.isdecimal() for label in filter(None, map(find_axis_label, line)))
        is_first = not (at and any(map(_FIGURE.match, lines[at - 1])))
        is_headed = bool(line[corner]) and self._headers.score([line]) > 1
        return not (has_bands or is_first or is_headed or line in lines[:at])

    def _read_header(self, lines: _Lines) -> HeaderCandidate | None:
        """Return the header among the lines before the last, if it starts a table of its own."""
        header, figures = self._headers.find_best(lines), list(map(_FIGURE.match, lines[-1]))
        if header.score < 2 and find_corner(lines[-2]) is not None:
            return HeaderCandidate(len(lines) - 2, [], [], [])  # a grid with an unknown corner
        if not header.score or header.line == len(lines) - 1:
            return None
        columns = list(zip(header.meanings, figures, strict=True))
        axis = next((at for at, (one, _) in enumerate(columns) if self._is_axis(one)), None)
        if axis is None:
            first = next(at for at, text in enumerate(header.texts) if text)
            subjects = [meaning.subject for meaning in header.meanings[first + 1 :] if meaning]
            return (
                header if not figures[first] and (self._vocabulary.value, ()) in subjects else None
            )
        is_rates = self._vocabulary.is_rate_table
        is_open = any(one and one.name.endswith("_min") for one in header.meanings)
        has_figures = any(
            is_amount(meaning, self._vocabulary) if meaning and is_rates else figure
            for meaning, figure in columns[axis + 1 :]
        )
        is_labeled = figures[axis] or is_axis_label(lines[-1][axis]) or is_open
        return header if has_figures and is_labeled else None
