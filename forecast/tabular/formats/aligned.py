"""The reader for text whose columns are set apart by spaces, as printouts and R's output are."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from forecast.tabular.cells import HEADER_SEARCH_ROWS, HeaderScorer, Line

_NUMBER = re.compile(r"[-+(]?[$£€]?[0-9.,]*[0-9](e[-+]?[0-9]+)?[%)]*|-+", re.IGNORECASE)
# A quoted text, a band or an amount is one cell, though it has spaces in it.
_WORD = re.compile(
    r'"[^"]*"|(\d+ {1,2}to {1,2}\d+|\d+ - \d+|(under|over|less than|[<>]) \d+'
    r"|\d+ (&|and|or) (over|under|up|older|more|less|above))(?!\S)|[$£€] +\S+|\S+( %(?!\S))?",
    re.IGNORECASE,
)


class _Cell(NamedTuple):
    """Text in one line, with the positions at which it starts and stops."""

    start: int
    stop: int
    text: str


def split_aligned(lines: Sequence[str], score: HeaderScorer) -> list[Line]:
    """Split lines into columns: at wide gaps, or at every space if that gives a better header."""
    head = lines[:HEADER_SEARCH_ROWS]
    is_tight = max((False, True), key=lambda is_tight: _rank(_split(head, is_tight), score))
    return _split(lines, is_tight)


def _rank(lines: Sequence[Line], score: HeaderScorer) -> tuple[int, bool]:
    return score(lines), any(len(line) > 1 for line in lines)


def _split(lines: Sequence[str], is_tight: bool) -> list[Line]:
    lines = [line.expandtabs() for line in lines]
    words = [[_Cell(*one.span(), one[0]) for one in _WORD.finditer(line)] for line in lines]
    # NumPy and others comment out their header, which then has one word too many.
    usual = next((len(row) for row in reversed(words) if row and _is_figure(row[0].text)), 0)
    words = [row[len(row) == usual + 1 and row[0].text == "#" :] for row in words]
    rows = words if is_tight else list(map(_join_words, words))
    width = _count_columns(rows, is_tight)
    full = [row for row in rows if len(row) == width]
    if not width:
        return [[line] for line in lines]
    columns = [
        _Cell(min(cell.start for cell in cells), max(cell.stop for cell in cells), "")
        for cells in zip(*full, strict=True)
    ]
    return [_place(row, own, columns) for row, own in zip(rows, words, strict=True)]


def _join_words(words: Sequence[_Cell]) -> list[_Cell]:
    """Join the words that one space parts, unless both are numbers."""
    cells: list[_Cell] = []
    for before, word in zip([None, *words], words, strict=False):
        is_apart = before is None or word.start > before.stop + 1
        if is_apart or (_is_figure(cells[-1].text) and _NUMBER.fullmatch(word.text)):
            cells.append(word)
        else:
            cells[-1] = _Cell(cells[-1].start, word.stop, f"{cells[-1].text} {word.text}")
    return cells


def _is_figure(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text) or re.fullmatch(r"\d+(-\d+|\+)", text))


def _count_columns(rows: Sequence[Sequence[_Cell]], is_tight: bool) -> int:
    """Return the number of columns. Where every space parts cells, a title does not count."""
    if not is_tight:
        return max(map(len, rows), default=0)
    figures = [sum(any(map(str.isdigit, cell.text)) for cell in row) for row in rows]
    usual = Counter(len(row) for row, count in zip(rows, figures, strict=True) if count)
    numeric = [len(row) for row, count in zip(rows, figures, strict=True) if count >= len(row) - 1]
    return max([*numeric, *(size for size, _ in usual.most_common(1))], default=0)


def _overlap(cell: _Cell, column: _Cell) -> int:
    """Return the number of positions that two share, which is negative if they are apart."""
    return min(cell.stop, column.stop) - max(cell.start, column.start)


def _place(row: Sequence[_Cell], words: Sequence[_Cell], columns: Sequence[_Cell]) -> Line:
    """Put a line's cells in order if it has one for each column, and otherwise by position."""
    if words and re.fullmatch(r"\*+\D*|\D+:", words[0].text):
        return [" ".join(word.text for word in words)]  # a footnote
    if len(row) == len(columns) - 1 and all(cell.text.startswith('"') for cell in row):
        return ["", *(cell.text for cell in row)]  # R gives its row names no heading
    if len(row) == len(columns):
        return [cell.text for cell in row]
    if len(words) == len(columns) and min(map(_overlap, words, columns)) > 0:
        return [word.text for word in words]
    if len(row) > len(columns) and all(_is_figure(cell.text) for cell in row[1:]):
        return [cell.text for cell in row]
    placed = [""] * len(columns)
    is_title = len(row) > len(columns) or (len(row) == 1 and row[0].start <= columns[0].start)
    for cell in row:
        overlaps = [_overlap(cell, column) for column in columns]
        nearest = overlaps.index(max(overlaps))
        if not any(map(str.isdigit, cell.text)):
            # A heading over several columns belongs to the first, as in a merged cell.
            covered = (2 * _overlap(cell, one) > one.stop - one.start for one in columns)
            nearest = next((at for at, is_covered in enumerate(covered) if is_covered), nearest)
        at = 0 if is_title else nearest
        placed[at] = f"{placed[at]} {cell.text}".strip()
    return placed
