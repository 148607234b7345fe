"""Bands of age, service or years as reports print them."""

from typing import NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Flags, Floats
from forecast.tabular.texts import plain

_LOW, _HIGH = "(?<low>[0-9]{1,4})(?:[.,]0+)?", "(?<high>[0-9]{1,4})(?:[.,]9+)?"
_BELOW = "(?:under|below|less than|fewer than|younger than|before|<) ?(?<below>[0-9]{1,4})"
_TO = " ?(?:-+|to|thru|through|~|\\.\\.) ?"
_AND = " ?(?:and|or|&) ?"
_FORMS = (
    f"{_LOW}{_TO}{_HIGH}",
    f"{_LOW}(?:{_TO}|,? but | and ){_BELOW}",
    _BELOW,
    f"(?:up to|to|through|<=|≤) ?{_HIGH}",
    f"{_HIGH}{_AND}(?:under|below|less|fewer|younger|earlier)",
    f"{_LOW}(?: ?\\+| ?plus|{_AND}(?:over|up|above|older|more|greater|higher|later|after))",
    f"(?:>=|≥|at least|from) ?{_LOW}",
    "(?:over|above|more than|greater than|older than|after|>) ?(?<above>[0-9]{1,4})",
)
_IDLE_WORDS = r"\bof (?:age|service)\b|\bage[sd]?\b|(?:years?|yrs?)\b\.?(?: old)?|\*+$"


class Bands(NamedTuple):
    """Whole years, with the ends included. An open end is infinite, and what is no band is NaN."""

    low: Floats
    high: Floats
    shared_ends: bool = False  # whether any was cut short where the next begins


def without_words(cells: pl.Series) -> pl.Series:
    """'25-29', from 'Ages 25-29' or '25-29 years'."""
    # "Year 1" is not one year of service, and is left unread.
    text = (
        plain(cells)
        .str.replace(r"^(year|yr)\.? ?([0-9]{1,2}\b)", "the year ${2}")
        .str.replace_all(_IDLE_WORDS, " ")
    )
    return text.str.replace_all(" +", " ").str.strip_chars()


def to_bands(cells: pl.Series) -> Bands:
    """The bands of one column or row, which settle each other's ends."""
    text = without_words(cells)
    found = [text.str.extract_groups(f"^{form}$").struct.unnest() for form in _FORMS]
    low, high, below, above = (
        pl.select(pl.coalesce(one[name] for one in found if name in one.columns).cast(float))
        .to_series()
        .to_numpy()
        for name in ("low", "high", "below", "above")
    )
    stops_short = _stops_short(low, high)
    high = np.fmin(high - stops_short, below - 1)
    # "Over 70" takes in 70 when the band before it stops at 69.
    takes_in = np.isin(above - 1, high) & ~np.isin(above, low) & ~np.isin(above, high)
    low = np.fmin(low, above + 1 - takes_in)
    is_band = ~(np.isnan(low) & np.isnan(high)) & ~(low > high)
    low = np.where(is_band, np.nan_to_num(low, nan=-np.inf), np.nan)
    high = np.where(is_band, np.nan_to_num(high, nan=np.inf), np.nan)
    return Bands(low, high, bool(stops_short.any()))


def _stops_short(low: Floats, high: Floats) -> Flags:
    """In 0-5, 5-10, a band ends where the next begins. If all do, so does the last."""
    is_closed = ~np.isnan(high) & ~(low >= high)
    is_shared = is_closed & np.isin(high, low[~(low >= high)])
    if is_shared.any() and (is_shared | ~is_closed | (high == high[is_closed].max())).all():
        return is_closed
    is_short: Flags = is_shared & ~np.isin(high + 1, low)
    return is_short
