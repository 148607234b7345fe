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


def get_page_width() -> int:
    """Return the page's width: one less than the terminal's, since Windows wraps a full line."""
    return max(_NARROWEST, min(_WIDEST, shutil.get_terminal_size().columns - 1))


def wrap(text: str, first: str = "", rest: str = "", width: int | None = None) -> list[str]:
    """Wrap text without breaking a word. `first` and `rest` are the lines' indents."""
    return textwrap.wrap(
        printable(text),
        width or get_page_width(),
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def format_bullets(title: str, points: Iterable[str]) -> list[str]:
    """Return the lines of a titled list, or none if it has no points."""
    lines = [line for point in points for line in wrap(point, "  - ", "    ")]
    return [title, *lines] if lines else []


def align_table(
    rows: Rows, headings: Sequence[str] = (), labels: int = 1, indent: str = ""
) -> list[str]:
    """Return a table's lines, with `labels` columns of labels followed by figures.

    A figure is never truncated. If the page is too narrow, headings wrap first, then labels, and
    then the remaining columns continue below.
    """
    cells = [[printable(cell) for cell in row] for row in [headings] * bool(headings) + [*rows]]
    available = get_page_width() - len(indent)
    widths = _fit_widths(cells, bool(headings), available)
    lines: list[str] = []
    for part in _split_columns(widths, labels, available):
        part_widths = [widths[index] for index in part]
        gap = "  " if sum(part_widths) + 2 * (len(part_widths) - 1) <= available else " "
        lines += [""] * bool(lines)
        for number, row in enumerate(cells):
            is_heading = bool(headings) and not number
            for line in _wrap_row([row[index] for index in part], part_widths, is_heading):
                lines.append((indent + gap.join(line)).rstrip())
    return lines


def _measure_text(text: str) -> int:
    """Return the width in a terminal, where an East Asian letter is 2 and an accent is 0."""
    if text.isascii():
        return len(text)
    letters = (letter for letter in text if not unicodedata.combining(letter))
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in letters)


def _fit_widths(cells: Rows, has_headings: bool, available: int) -> list[int]:
    """Return each column's width, narrowed toward `available` by wrapping headings and labels."""
    columns = list(zip(*cells, strict=True))
    widths, gaps = [max(map(_measure_text, column)) for column in columns], len(columns) - 1
    # Headings of several words run together one space apart, so they wrap before the gaps narrow.
    for lines, gap in ((2, 2), (4, 1)) if has_headings else ():
        if sum(widths) + gap * gaps > available:
            widths[1:] = (_fit_heading(column, lines) for column in columns[1:])
    if (excess := sum(widths) + gaps - available) > 0:
        words = (word for cell in columns[0] for word in cell.split())
        spare = min(available - max(widths[1:], default=0) - 1, available // 2)
        least = max(spare, *map(_measure_text, words), _NARROWEST_LABEL)
        widths[0] = min(widths[0], max(widths[0] - excess, least))
    return widths


def _fit_heading(column: Sequence[str], lines: int) -> int:
    """Return the smallest width at which a column's heading takes at most `lines` lines."""
    heading, *cells = column
    width = max(map(_measure_text, [*heading.split(), *cells, " "]))
    while len(wrap(heading, width=width)) > lines:
        width += 1
    return width


def _split_columns(widths: list[int], labels: int, available: int) -> Iterator[list[int]]:
    """Yield the column numbers of each part of a wide table. Every part repeats the labels."""
    part = list(range(labels))
    for index in range(labels, len(widths)):
        if len(part) > labels and sum(widths[one] + 1 for one in part) + widths[index] > available:
            yield part
            part = list(range(labels))
        part.append(index)
    yield part


def _wrap_row(row: list[str], widths: list[int], is_heading: bool) -> Iterator[list[str]]:
    """Yield a row's lines of padded cells. Headings align at the bottom, and others at the top."""
    pieces = [
        [cell]
        if _measure_text(cell) <= width
        else wrap(cell, rest="" if is_heading else "  ", width=width)
        for cell, width in zip(row, widths, strict=True)
    ]
    if is_heading:
        height = max(map(len, pieces))
        pieces = [[""] * (height - len(piece)) + piece for piece in pieces]
    for line in zip_longest(*pieces, fillvalue=""):
        label, *figures = zip(line, widths, strict=True)
        yield [label[0] + _pad(*label), *(_pad(*one) + one[0] for one in figures)]


def _pad(text: str, width: int) -> str:
    return " " * (width - _measure_text(text))
