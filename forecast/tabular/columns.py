"""One column on its way from cells to values, with what is wrong with any that cannot be read."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Floats
from forecast.core.errors import either
from forecast.tabular.bands import Bands
from forecast.tabular.headings import Heading, Meaning
from forecast.tabular.marks import Mark
from forecast.tabular.source import Source
from forecast.tabular.texts import UNTRIMMED, any_has, as_text, blanked, plain, trimmed
from forecast.tabular.vocabulary import Column

_NOTHING = ["n/a", "na", "n.a.", "n/a.", "null", "none", "nan", "nat", "\\n", "."]
_TOTAL = "(?i)total|sum|average|avg|mean"


class Context(NamedTuple):
    """What a file's columns share."""

    source: Source
    today: date
    epoch: date
    mark: Mark = Mark()
    omitted: pl.Series | None = None  # the rows that `codes` leaves out, by any column


@dataclass(eq=False)
class Converted:
    """`problems` has a message for each cell that is filled and has no value; {} is its text."""

    heading: Heading
    meaning: Meaning
    column: Column
    text: pl.Series  # or a frame's own type; null for a blank
    held: pl.Series | None = None  # the numbers that a workbook holds as such
    values: pl.Series | None = None
    problems: pl.Series | None = None
    bands: Bands | None = None
    omitted: pl.Series | None = None  # the rows that `codes` leaves out
    factor: float = 1.0  # that its unit has multiplied it by
    percent_signs: pl.Series | None = None  # these three flag rows
    short_years: pl.Series | None = None
    like_totals: pl.Series | None = None
    how: list[str] = field(default_factory=list)  # for `check`
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def is_read(self) -> pl.Series:
        assert self.values is not None
        has_value = self.values.is_not_null()
        return has_value | pl.Series(~np.isnan(self.bands.low)) if self.bands else has_value

    @property
    def is_all_read(self) -> bool:
        return self.values is not None and not self.values.has_nulls()

    @property
    def numbers(self) -> Floats:
        """With NaN where there is no value."""
        assert self.values is not None
        return np.asarray(self.values.cast(float).to_numpy(), dtype=np.float64)

    @property
    def has_percent_signs(self) -> bool:
        signs = self.percent_signs if self.column.kind == "rate" else None
        return signs is not None and signs.any()

    def complain(self, rows: pl.Series, message: str) -> None:
        """The first complaint about a cell stands."""
        if rows.any():
            assert self.values is not None
            self.values = blanked(self.values, rows)
            new = pl.select(pl.when(rows).then(pl.lit(message))).to_series()
            self.problems = new if self.problems is None else self.problems.fill_null(new)

    def complain_of_the_rest(self, message: str) -> None:
        self.complain(self.text.is_not_null() & ~self.is_read, message)

    def tidy(self) -> None:
        """As trimmed text, with a blank for "n/a" and its like."""
        self.text = trimmed(as_text(self.text))
        words = [*_NOTHING, "-", "--", "---"] if self.column.dash_is_blank else _NOTHING
        short = self.text.filter(self.text.str.len_chars() < 5).unique()
        if len(found := short.filter(plain(short).is_in(words)).sort()):
            self.text = blanked(self.text, self.text.is_in(found.implode()))
            self.notes.append(either(f'"{one}"' for one in found) + " is read as a blank")


def read_text(one: Converted) -> None:
    if one.text.dtype != pl.String:
        return
    if any_has(one.text, f"{UNTRIMMED}|{_TOTAL}") or (one.text == "").any():
        one.text = trimmed(one.text)
        one.like_totals = one.text.str.contains(_TOTAL)
