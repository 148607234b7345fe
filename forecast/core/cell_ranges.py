"""Cell ranges in Excel's A1 notation."""

import re
from typing import NamedTuple

_AREA = re.compile(r"([A-Z]{1,3})([1-9][0-9]{0,7})?:([A-Z]{1,3})([1-9][0-9]{0,7})?")


class Area(NamedTuple):
    """A block of cells, with its ends included. Columns count from 0, and rows from 1."""

    left: int
    right: int
    top: int
    bottom: int | None  # None runs to the last row


def column_number(letters: str) -> int:
    """Return the index of a column's letters: 0 for A, and 26 for AA."""
    return sum(26**place * (ord(one) - 64) for place, one in enumerate(reversed(letters))) - 1


def column_letters(number: int) -> str:
    """Return the letters of a column's index: A for 0, and AA for 26."""
    return (column_letters(number // 26 - 1) if number >= 26 else "") + chr(65 + number % 26)


def parse_range(text: str) -> list[Area]:
    """Parse a range, which can have several areas. Raise ValueError if it is not one."""
    areas = []
    for part in re.split("[,;]", re.sub(r"[\s$]", "", text.upper())):
        if not (match := _AREA.fullmatch(part)):
            raise ValueError(
                f'"{text}" is not a range of cells. Write it as "B5:F40", or as "B5:F" to read to '
                "the last row, and name any sheet in `sheet`."
            )
        left, right = column_number(match[1]), column_number(match[3])
        area = Area(left, right, int(match[2] or 1), int(match[4]) if match[4] else None)
        if left > right or area.top > (area.bottom or area.top):
            raise ValueError(f'"{text}" runs backward. Give its top left corner first.')
        areas.append(area)
    return areas
