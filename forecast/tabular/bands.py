"""The parser for bands of whole years, such as "25-29", "Under 5" and "70+"."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Flags, Floats
from forecast.tabular.texts import normalize

_LOW, _HIGH = "(?<low>[0-9]{1,4})(?:[.,]0+)?", "(?<high>[0-9]{1,4})(?:[.,]9+)?"
_BELOW = "(?:under|below|less than|fewer than|younger than|before|<) ?(?<below>[0-9]{1,4})"
_TO = " ?(?:-+|to|thru|through|~|\\.\\.) ?"
_AND = " ?(?:and|or|&) ?"
_PATTERNS = (
    f"{_LOW}{_TO}{_HIGH}",
    f"{_LOW}(?:{_TO}|,? but | and ){_BELOW}",
    _BELOW,
    f"(?:up to|to|through|<=|≤) ?{_HIGH}",
    f"{_HIGH}{_AND}(?:under|below|less|fewer|younger|earlier)",
    f"{_LOW}(?: ?\\+| ?plus|{_AND}(?:over|up|above|older|more|greater|higher|later|after))",
    f"(?:>=|≥|at least|from) ?{_LOW}",
    "(?:over|above|more than|greater than|older than|after|>) ?(?<above>[0-9]{1,4})",
)
_FILLER_WORDS = r"\bof (?:age|service)\b|\bage[sd]?\b|(?:years?|yrs?)\b\.?(?: old)?|\*+$"
_WORDS = {
    *re.findall("[a-z]{2,}", " ".join(_PATTERNS)),
    *("of", "age", "ages", "aged", "service", "year", "years", "yr", "yrs", "old"),
}


class Bands(NamedTuple):
    """The lower and upper bounds of bands of whole years, by cell.

    Both bounds are inclusive. An open end is infinite, and a cell that is not a band is NaN.
    """

    low: Floats
    high: Floats
    has_shared_ends: bool = False  # whether any upper end was read as exclusive


def may_be_band(text: str) -> bool:
    """Return whether a band could have this text's words and digits, which is quick to tell."""
    words = re.findall(r"[^\W\d_]+", unicodedata.normalize("NFKC", text).lower())
    return _WORDS.issuperset(words) and not re.search(r"(?<![.,\d])\d{5}|\d[-/.]\d+[-/.]\d", text)


def strip_band_words(cells: pl.Series) -> pl.Series:
    """Strip the filler words around a band: "Ages 25-29" and "25-29 years" become "25-29"."""
    # "Year 1" is not one year of service, so it is left unparsed.
    text = (
        normalize(cells)
        .str.replace_all("([0-9])_+([0-9])", "${1}-${2}")
        .str.replace_all("_", " ")
        .str.replace(r"^(year|yr)\.? ?([0-9]{1,2}\b)", "the year ${2}")
        .str.replace_all(_FILLER_WORDS, " ")
    )
    return text.str.replace_all(" +", " ").str.strip_chars()


def parse_bands(cells: pl.Series) -> Bands:
    """Parse the bands of one column or row together, since neighbors resolve each other's ends."""
    text = strip_band_words(cells)
    found = [text.str.extract_groups(f"^{pattern}$").struct.unnest() for pattern in _PATTERNS]
    low, high, below, above = (
        pl.select(
            pl.coalesce(groups[name] for groups in found if name in groups.columns).cast(float)
        )
        .to_series()
        .to_numpy()
        for name in ("low", "high", "below", "above")
    )
    is_exclusive = _find_exclusive_ends(low, high)
    high = np.fmin(high - is_exclusive, below - 1)
    # "Over 70" includes 70 when the previous band ends at 69.
    is_inclusive = np.isin(above - 1, high) & ~np.isin(above, low) & ~np.isin(above, high)
    low = np.fmin(low, above + 1 - is_inclusive)
    is_band = ~(np.isnan(low) & np.isnan(high)) & ~(low > high)
    low = np.where(is_band, np.nan_to_num(low, nan=-np.inf), np.nan)
    high = np.where(is_band, np.nan_to_num(high, nan=np.inf), np.nan)
    return Bands(low, high, bool(is_exclusive.any()))


def _find_exclusive_ends(low: Floats, high: Floats) -> Flags:
    """Flag the bands whose upper end is exclusive because the next starts there, as in 0-5, 5-10.

    If that holds for all the other closed bands, it is taken to hold for the last one too.
    """
    is_closed = ~np.isnan(high) & ~(low >= high)
    is_shared = is_closed & np.isin(high, low[~(low >= high)])
    if is_shared.any() and (is_shared | ~is_closed | (high == high[is_closed].max())).all():
        return is_closed
    is_short: Flags = is_shared & ~np.isin(high + 1, low)
    return is_short
