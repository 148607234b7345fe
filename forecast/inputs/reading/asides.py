"""Tells a table's own rows from blank ones, totals, footnotes and repeats of its header."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from forecast.arrays import Flags, Integers
from forecast.inputs.reading.converting import Converted
from forecast.inputs.reading.header import Header
from forecast.inputs.reading.texts import as_text, plain, trimmed

_WORD = "(grand |overall |sub[- ]?)?totals?|sum|average|avg|mean"
_OF = "count|number|members?|lives|records|rows|actives?|retire(es|d)|deferred|(fe)?males?"
_SURE_TOTAL = (
    rf"^\W*({_WORD})( (({_OF})( members)?|(all|for|of) .*|\(.*))?\W*$|^.* (sub)?totals?\W*$"
)
_LIKELY_TOTAL = rf"^\W*({_WORD})\b"
_ALL = r"^all( ages| members| groups)?\W*$"
_MARKED = (
    r"^(```|([*†‡#¹²³]+|\(?[0-9a-z]\)|\[[0-9]\]) ?\pL{2,}.* |(foot)?notes?\b|sources?\b|page [0-9]"
    r"|\pL[\pL ]+:( |$))"
)
_RULE = r"^[-=_*+| ]{3,}$"


class Asides(NamedTuple):
    """The positions of each kind of row."""

    blank: Integers
    totals: Integers
    remarks: Integers


def find_asides(
    rows: pl.DataFrame, header: Header, columns: Sequence[Converted], is_rates: bool
) -> Asides:
    """Only rows that have something odd about them are looked at closely."""
    typed = [one for one in columns if one.values is not None]
    is_whole = _is_a_member(typed, len(rows))
    odd = np.flatnonzero(_is_odd(rows, columns, is_whole))
    if not len(odd):
        return Asides(odd, odd, odd)
    text = pl.DataFrame([plain(trimmed(as_text(rows[one.letter][odd]))) for one in header.headings])
    readable = sum((one.is_read[odd].to_numpy() for one in typed), np.zeros(len(odd), dtype=int))
    filled = text.select(pl.sum_horizontal(pl.all().is_not_null())).to_series().to_numpy()
    blank = (filled == 0) | _every(text, pl.all().str.contains(_RULE))
    used = text.select(one.heading.letter for one in columns)
    is_repeat = _repeats_header(used, columns) & ~blank
    first = text.select(pl.coalesce(pl.all()))
    totals = _any(used, _SURE_TOTAL) | (
        _any(first, f"{_SURE_TOTAL}|{_LIKELY_TOTAL}") & ~is_whole[odd]
    )
    # In a table of rates, "all ages" has rates of its own.
    totals |= _any(first, _ALL) & (not is_rates)
    totals &= (readable > 0) | _any(text, _SURE_TOTAL)
    is_marked = _any(first, _MARKED) & (readable <= 1) & ~is_whole[odd]
    is_prose = (readable == 0) & (_any(first, " .* .* ") | ((filled <= 2) & _any(text, r"\pL.* ")))
    totals &= ~is_repeat
    is_last = _at_the_end(odd, blank | totals | is_marked | is_prose | is_repeat, len(rows))
    remarks = is_repeat | (is_marked & ((readable == 0) | is_last)) | (is_prose & is_last)
    return Asides(odd[blank], odd[totals], odd[remarks & ~totals & ~blank])


def _is_a_member(typed: Sequence[Converted], size: int) -> Flags:
    """No total has a date, a sex, or both a status and an age."""
    read = {one.meaning.name: one.is_read for one in typed}
    signs = [read[one.meaning.name] for one in typed if one.column.kind == "date"]
    signs += [read["sex"]] if "sex" in read else []
    signs += [read["status"] & read["age"]] if {"status", "age"} <= read.keys() else []
    return _either(signs, size)


def _is_odd(rows: pl.DataFrame, columns: Sequence[Converted], is_whole: Flags) -> Flags:
    size, typed = len(rows), [one for one in columns if one.values is not None]
    signs = [one.problems.is_not_null() for one in typed if one.problems is not None]
    signs += [one.flags["total"] for one in columns if "total" in one.flags]
    odd = _either(signs, size) | ~_either([one.is_read for one in typed], size)
    if not is_whole.all():
        others = pl.col(pl.String).exclude([one.heading.letter for one in typed])
        hints = rows.select(others.str.contains("(?i)total|sum|av|mean|all|[*:]"))
        odd |= _either(hints.get_columns(), size) & ~is_whole
    return odd


def _either(signs: Sequence[pl.Series], size: int) -> Flags:
    if not signs:
        return np.zeros(size, dtype=bool)
    return pl.select(pl.any_horizontal(signs).fill_null(False)).to_series().to_numpy()


def _any(text: pl.DataFrame, pattern: str) -> Flags:
    return _either(text.select(pl.all().str.contains(pattern)).get_columns(), len(text))


def _every(text: pl.DataFrame, test: pl.Expr) -> Flags:
    """Of the cells that are filled."""
    return text.select(pl.all_horizontal(test.fill_null(True))).to_series().to_numpy()


def _repeats_header(used: pl.DataFrame, columns: Sequence[Converted]) -> Flags:
    """As at the top of each page. In a wide table, a second header starts another table."""
    headings = plain(pl.Series([one.heading.text for one in columns]))
    same = [(cells == text).fill_null(False) for cells, text in zip(used, headings, strict=True)]
    is_wide = any(one.meaning.facets for one in columns)
    return ~_either([~each for each in same], len(used)) & (not is_wide)


def _at_the_end(odd: Integers, is_aside: Flags, size: int) -> Flags:
    """Which odd rows have none of the table's own below them."""
    is_own = np.ones(size, dtype=bool)
    is_own[odd[is_aside]] = False
    return np.greater(odd, int(np.flatnonzero(is_own).max(initial=-1)))
