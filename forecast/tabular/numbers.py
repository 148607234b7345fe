"""Numbers as people type them. Text that cannot be read becomes null."""

from typing import Final

import numpy as np
import polars as pl

from forecast.core.arrays import Floats
from forecast.tabular.texts import blanked, plain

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
