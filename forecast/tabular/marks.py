"""Decides whether a file's decimal mark is a point or a comma."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from forecast.tabular.numbers import UNDECIDED, bare, to_numbers
from forecast.tabular.texts import trimmed

_SAMPLE = 1000  # rows, which nearly always decide


class Mark(NamedTuple):
    sign: str = "."
    is_decided: bool = True  # else it is presumed, and some cells may be too doubtful to read
    is_continental: bool = False  # semicolons go with decimal commas, more often than not

    def doubts(self, text: pl.Series, is_money: bool) -> pl.Series:
        """Which `bare` cells could be read either way.

        Pay of 52,000 and service of 10.125 are taken as they look. Pay of 52.000 is not.
        """
        undecided = text.str.contains(UNDECIDED).fill_null(False) & (not self.is_decided)
        if self.is_continental:
            return undecided
        return undecided & text.str.contains("." if is_money else ",", literal=True)


def decimal_mark(columns: Sequence[pl.Series], delimiter: str, is_workbook: bool) -> Mark:
    """By the cells of text that can be read only one way."""
    presumed = Mark(".", delimiter in (",", "") and not is_workbook, delimiter == ";")
    for rows in (_SAMPLE, None):
        cells = pl.concat(
            [pl.Series("", [], pl.String), *(one[:rows].alias("") for one in columns)]
        )
        cells = trimmed(cells.filter(cells.str.contains("[.,]")).unique())
        text = bare(cells)
        by_point, by_comma = (to_numbers(text, sign).is_not_null() for sign in ".,")
        in_dollars = by_point & cells.str.contains("^[-(]?[$£]")
        points, commas = ((by_point & ~by_comma) | in_dollars).sum(), (by_comma & ~by_point).sum()
        if points and points >= commas:
            return Mark(".")
        # Where commas divide the cells, one such as "52,00" is more likely a slip than a custom.
        if commas > (max(1, (by_point & by_comma).sum()) if delimiter == "," else 0):
            return Mark(",")
    return presumed
