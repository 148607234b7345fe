"""Parses numbers as people type them, with a decimal point or a decimal comma."""

from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Floats
from forecast.tabular.texts import blanked, plain, trimmed

_CURRENCY = r"(?:[a-z]{0,3}\$|[€£¥₹₩]|usd|cad|aud|nzd|eur|gbp|chf|jpy|inr|zar|sek|nok|dkk|kr\.?)"
UNDECIDED: Final = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
"""Such as 52.000, which is fifty-two in one country and fifty-two thousand in the next."""


def bare(cells: pl.Series) -> pl.Series:
    """A sign, digits and marks, and any percent sign at the end. Accounting's dash stays a dash."""
    return (
        plain(cells)
        .str.strip_chars_end("*†‡ ")
        .str.replace(rf"^([-+(]?) ?{_CURRENCY} ?", "${1}")
        .str.replace(rf" ?{_CURRENCY} ?(\)?)$", "${1}")
        .str.replace(r"^\( ?([0-9.,][^()]*?) ?\) ?(%?)$", "-${1}${2}")
        .str.replace(r"^([0-9][0-9.,' ]*[0-9]|[0-9])-$", "-${1}")
        .str.replace(r"^([-+]) | (%)$", "${1}${2}")
        .str.replace(r"^-+%?$", "-")
    )


def finite(numbers: pl.Series) -> pl.Series:
    return blanked(numbers, ~numbers.is_finite())


def to_numbers(text: pl.Series, mark: str) -> pl.Series:
    """From `bare` text, where `mark` is the decimal mark. A percent sign divides by 100."""
    other = "," if mark == "." else "."
    groupings = [rf"[1-9][0-9]{{0,2}}(?:[{gap}][0-9]{{3}})+" for gap in (other, " ", "'")]
    groupings.append(rf"[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}}")  # as in India
    whole = f"(?:[0-9]*|{'|'.join(groupings)})"
    is_number = text.str.contains(rf"^[-+]?{whole}(?:[{mark}][0-9]*)?(?:e[-+]?[0-9]+|%)?$")
    # An exponent, not a division, so that 7.1% is the very same number as 0.071.
    digits = text.str.replace_many({other: "", " ": "", "'": "", mark: ".", "%": "e-2"})
    numbers = pl.when(text == "-").then(0.0).when(is_number).then(digits.cast(float, strict=False))
    return finite(pl.select(numbers).to_series())


def scaled(numbers: Floats, factor: float) -> Floats:
    """To the 15 digits that a spreadsheet holds, so that 7.1 per cent is exactly 0.071."""
    with np.errstate(all="ignore"):
        product = numbers * factor
        power = 10.0 ** np.clip(14 - np.floor(np.log10(np.abs(product))), 0, 22)
        rounded: Floats = np.rint(product * power) / power
    return rounded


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
