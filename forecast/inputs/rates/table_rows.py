"""Expands a rate table's bands, and its rows for both sexes, to a row for each year and sex."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from forecast.core.arrays import Floats
from forecast.core.errors import InputError
from forecast.core.limits import MAX_RATES
from forecast.scenario.schema.values import SEX_WORDS
from forecast.tabular.sheet import Sheet, value_key

_LAST_AGE = 120  # of a band such as "70 and over"
_REACH = "<reach>"  # how far a row is from what was printed; the nearest one wins
_OTHER_SEX = 10_000.0


def has_key(sheet: Sheet, key: str) -> bool:
    """Return whether a table is by `key`, with either its values or the ends of its bands."""
    return any(map(sheet.has, (key, f"{key}_min", f"{key}_max")))


def expand_rows(sheet: Sheet, keys: Sequence[str]) -> Sheet:
    """Return a row for each year of each band, and for each sex.

    An open band, or a row for both sexes, gives way to a row that is printed for that very place.
    """
    banded = [key for key in keys if sheet.has(f"{key}_min") or sheet.has(f"{key}_max")]
    has_both = "sex" in keys and (sheet.numbers("sex") == len(SEX_WORDS)).any()
    if not (banded or has_both):
        return sheet
    sheet = sheet.with_frame(sheet.frame.with_columns(pl.lit(0.0).alias(_REACH)))
    for key in banded:
        sheet = _expand_bands(sheet, key)
    if has_both:
        sex = sheet.numbers("sex")
        is_both = sex == len(SEX_WORDS)
        sheet = _repeat(sheet, "sex", np.where(is_both, 0, sex), np.where(is_both, 1, sex))
        reach = pl.Series(np.repeat(is_both, 1 + is_both) * _OTHER_SEX)
        sheet = sheet.with_frame(sheet.frame.with_columns(pl.col(_REACH) + reach))
    places = [key if key == "tier" else value_key(key) for key in keys]
    return sheet.with_frame(sheet.frame.filter(pl.col(_REACH) == pl.col(_REACH).min().over(places)))


def _expand_bands(sheet: Sheet, key: str) -> Sheet:
    """Expand each band of `key`. An open band runs as far as any row of the table does."""
    exact = sheet.numbers(key)
    low, high = (np.fmin(exact, sheet.numbers(f"{key}_{end}")) for end in ("min", "max"))
    # With a column for only one end, each band stops where the next one starts.
    if not sheet.has(f"{key}_max"):
        high = np.fmin(exact, _find_next(low) - 1)
    elif not sheet.has(f"{key}_min"):
        low = np.fmin(exact, 1 - _find_next(-high))
    printed = np.concatenate([low, high])
    lowest, highest = np.nan_to_num([np.fmin.reduce(printed), np.fmax.reduce(printed)])
    if key == "age":
        # Ages are written out in full, since mortality tables are checked for the ages they cover.
        last = np.where(np.isnan(high), np.fmax(low, _LAST_AGE), high)
        return _repeat(sheet, key, np.nan_to_num(low), last)
    ends = pl.DataFrame({"<low>": np.fmin(low, high), "<high>": np.fmax(low, high)})
    sheet = sheet.with_frame(sheet.frame.with_columns(ends))
    sheet = _repeat(sheet, key, np.nan_to_num(low, nan=lowest), np.nan_to_num(high, nan=highest))
    years = pl.col(value_key(key))
    beyond = pl.max_horizontal(pl.col("<low>") - years, years - pl.col("<high>"), 0)
    reach = pl.when(pl.col("<low>").is_nan()).then(_LAST_AGE).otherwise(beyond)
    return sheet.with_frame(sheet.frame.with_columns(pl.col(_REACH) + reach))


def _find_next(values: Floats) -> Floats:
    """Return, for each value, the next higher one among them, or NaN."""
    distinct = np.append(np.unique(values[~np.isnan(values)]), np.nan)
    following: Floats = distinct[np.searchsorted(distinct[:-1], values, side="right")]
    return following


def _repeat(sheet: Sheet, key: str, first: Floats, last: Floats) -> Sheet:
    """Repeat each row for every value of `key` from its `first` to its `last`."""
    sizes = (last - first + 1).astype(np.int64)
    if sizes.sum() > MAX_RATES:
        raise InputError(f"{sheet.label}: its bands hold over {MAX_RATES:,} rates. Check them.")
    rows = np.repeat(np.arange(len(sheet)), sizes)
    values = pl.Series(
        value_key(key), first[rows] + np.arange(len(rows)) - (sizes.cumsum() - sizes)[rows]
    )
    # A key that only the ends of its bands gave has no column of its own yet.
    own = [] if sheet.has(key) else [values.alias(key)]
    return sheet.with_frame(sheet.frame[rows].with_columns(values, *own))
