"""The parser for formatted numbers, with a decimal point or a decimal comma."""

from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Floats
from forecast.tabular.texts import normalize, nullify, trim

_CURRENCY = r"(?:[a-z]{0,3}\$|[€£¥₹₩]|usd|cad|aud|nzd|eur|gbp|chf|jpy|inr|zar|sek|nok|dkk|kr\.?)"
_AMBIGUOUS_NUMBER: Final = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
"""A number such as 52.000: fifty-two in one country, and fifty-two thousand in another."""


def strip_number_formatting(cells: pl.Series) -> pl.Series:
    """Reduce cells to a sign, digits, separators and any trailing percent sign.

    Currencies and footnote marks are removed, and "(5)" and "5-" become "-5". An accounting dash
    stays a dash.
    """
    return (
        normalize(cells)
        .str.strip_chars_end("*†‡ ")
        .str.replace(rf"^([-+(]?) ?{_CURRENCY} ?", "${1}")
        .str.replace(rf" ?{_CURRENCY} ?(\)?)$", "${1}")
        .str.replace(r"^\( ?([0-9.,][^()]*?) ?\) ?(%?)$", "-${1}${2}")
        .str.replace(r"^([0-9][0-9.,' ]*[0-9]|[0-9])-$", "-${1}")
        .str.replace(r"^([-+]) | (%)$", "${1}${2}")
        .str.replace(r"^-+%?$", "-")
    )


def keep_finite(numbers: pl.Series) -> pl.Series:
    """Replace NaN and infinite values with null."""
    return nullify(numbers, ~numbers.is_finite())


def parse_numbers(text: pl.Series, mark: str) -> pl.Series:
    """Parse the output of `strip_number_formatting`, where `mark` is the decimal mark.

    A percent sign divides by 100, a dash is zero, and what is not a number is null.
    """
    other = "," if mark == "." else "."
    groupings = [
        rf"[1-9][0-9]{{0,2}}(?:[{separator}][0-9]{{3}})+" for separator in (other, " ", "'")
    ]
    groupings.append(rf"[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}}")  # as in India
    whole = f"(?:[0-9]*|{'|'.join(groupings)})"
    is_number = text.str.contains(rf"^[-+]?{whole}(?:[{mark}][0-9]*)?(?:e[-+]?[0-9]+|%)?$")
    # An exponent, not a division, so that 7.1% is exactly the same float as 0.071.
    digits = text.str.replace_many({other: "", " ": "", "'": "", mark: ".", "%": "e-2"})
    numbers = pl.when(text == "-").then(0.0).when(is_number).then(digits.cast(float, strict=False))
    return keep_finite(pl.select(numbers).to_series())


def scale(numbers: Floats, factor: float) -> Floats:
    """Multiply and round to a spreadsheet's 15 digits, so that 7.1 percent is exactly 0.071."""
    with np.errstate(all="ignore"):
        product = numbers * factor
        power = 10.0 ** np.clip(14 - np.floor(np.log10(np.abs(product))), 0, 22)
        rounded: Floats = np.rint(product * power) / power
    return rounded


_SAMPLE_ROWS = 1000  # nearly always enough to decide


class DecimalMark(NamedTuple):
    """A file's decimal mark, and how certain it is."""

    sign: str = "."
    is_decided: bool = True  # if not, it is assumed, and some cells may be ambiguous
    is_continental: bool = False  # semicolon-delimited, which usually means decimal commas

    def find_ambiguous(self, text: pl.Series, is_money: bool) -> pl.Series:
        """Flag the cells, stripped of formatting, that could be read with either mark.

        Unless the file is semicolon-delimited, money of 52,000 and any other number of 10.125 are
        read as they look. Money of 52.000 is ambiguous.
        """
        undecided = text.str.contains(_AMBIGUOUS_NUMBER).fill_null(False) & (not self.is_decided)
        if self.is_continental:
            return undecided
        return undecided & text.str.contains("." if is_money else ",", literal=True)


def detect_decimal_mark(
    columns: Sequence[pl.Series], delimiter: str, is_workbook: bool
) -> DecimalMark:
    """Detect a file's decimal mark from the text cells that can be read only one way."""
    assumed = DecimalMark(".", delimiter in (",", "") and not is_workbook, delimiter == ";")
    for rows in (_SAMPLE_ROWS, None):
        cells = pl.concat(
            [pl.Series("", [], pl.String), *(column[:rows].alias("") for column in columns)]
        )
        cells = trim(cells.filter(cells.str.contains("[.,]")).unique())
        text = strip_number_formatting(cells)
        by_point, by_comma = (parse_numbers(text, sign).is_not_null() for sign in ".,")
        in_dollars = by_point & cells.str.contains("^[-(]?[$£]")
        points, commas = ((by_point & ~by_comma) | in_dollars).sum(), (by_comma & ~by_point).sum()
        if points and points >= commas:
            return DecimalMark(".")
        # In a comma-delimited file, a stray "52,00" is more likely a typo than a convention.
        if commas > (max(1, (by_point & by_comma).sum()) if delimiter == "," else 0):
            return DecimalMark(",")
    return assumed
