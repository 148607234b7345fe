"""Lays out plain text, which survives any pipe or console."""

import shutil
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import Final

from forecast.core.errors import printable

_WIDEST: Final = 79
_NARROWEST: Final = 24
_NARROWEST_LABEL: Final = 12

Rows = Sequence[Sequence[str]]


def page_width() -> int:
    """One short of the terminal's, since a Windows console wraps a line that fills it."""
    return max(_NARROWEST, min(_WIDEST, shutil.get_terminal_size().columns - 1))


def wrapped(text: str, first: str = "", rest: str = "", width: int | None = None) -> list[str]:
    return textwrap.wrap(
        printable(text),
        width or page_width(),
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def bulleted(title: str, points: Iterable[str]) -> list[str]:
    lines = [line for point in points for line in wrapped(point, "  - ", "    ")]
    return [title, *lines] if lines else []


def aligned(
    rows: Rows, headings: Sequence[str] = (), labels: int = 1, indent: str = ""
) -> list[str]:
    """Labels on the left, figures on the right. A figure is never cut short to fit.

    Where the page is too narrow, headings wrap, then labels do, and then columns go on below.
    """
    cells = [[printable(cell) for cell in row] for row in [headings] * bool(headings) + [*rows]]
    room = page_width() - len(indent)
    widths = _widths(cells, bool(headings), room)
    lines: list[str] = []
    for part in _parts(widths, labels, room):
        own = [widths[at] for at in part]
        gap = "  " if sum(own) + 2 * (len(own) - 1) <= room else " "
        lines += [""] * bool(lines)
        for number, row in enumerate(cells):
            is_heading = bool(headings) and not number
            for line in _lines([row[at] for at in part], own, is_heading):
                lines.append((indent + gap.join(line)).rstrip())
    return lines


def _length(text: str) -> int:
    """In a terminal, where an East Asian letter takes two places and an accent none."""
    if text.isascii():
        return len(text)
    letters = (letter for letter in text if not unicodedata.combining(letter))
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in letters)


def _widths(cells: Rows, has_headings: bool, room: int) -> list[int]:
    columns = list(zip(*cells, strict=True))
    widths, gaps = [max(map(_length, column)) for column in columns], len(columns) - 1
    for lines in (2, 4) if has_headings else ():
        if sum(widths) + gaps > room:
            widths[1:] = (_width_on(column, lines) for column in columns[1:])
    if (excess := sum(widths) + gaps - room) > 0:
        words = (word for cell in columns[0] for word in cell.split())
        spare = min(room - max(widths[1:], default=0) - 1, room // 2)
        least = max(spare, *map(_length, words), _NARROWEST_LABEL)
        widths[0] = min(widths[0], max(widths[0] - excess, least))
    return widths


def _width_on(column: Sequence[str], lines: int) -> int:
    """The least at which a column's heading takes no more than so many lines."""
    heading, *cells = column
    width = max(map(_length, [*heading.split(), *cells, " "]))
    while len(wrapped(heading, width=width)) > lines:
        width += 1
    return width


def _parts(widths: list[int], labels: int, room: int) -> Iterator[list[int]]:
    """The columns of each part of a table, every one with the labels."""
    part = list(range(labels))
    for at in range(labels, len(widths)):
        if len(part) > labels and sum(widths[one] + 1 for one in part) + widths[at] > room:
            yield part
            part = list(range(labels))
        part.append(at)
    yield part


def _lines(row: list[str], widths: list[int], is_heading: bool) -> Iterator[list[str]]:
    """Headings sit on the line above their figures, and figures on their label's first line."""
    pieces = [
        [cell]
        if _length(cell) <= width
        else wrapped(cell, rest="" if is_heading else "  ", width=width)
        for cell, width in zip(row, widths, strict=True)
    ]
    if is_heading:
        height = max(map(len, pieces))
        pieces = [[""] * (height - len(piece)) + piece for piece in pieces]
    for line in zip_longest(*pieces, fillvalue=""):
        label, *figures = zip(line, widths, strict=True)
        yield [label[0] + _padding(*label), *(_padding(*one) + one[0] for one in figures)]


def _padding(text: str, width: int) -> str:
    return " " * (width - _length(text))
