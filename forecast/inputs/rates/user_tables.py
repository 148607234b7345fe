"""Reads a user's own rate table from a spreadsheet or a data frame, and validates its rows."""

from dataclasses import replace
from functools import cache
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Flags, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError, join_with_or
from forecast.core.limits import MAX_RATES
from forecast.inputs.common_columns import AGE, SERVICE, SEX, TIER, YEAR, build_code_column
from forecast.inputs.rates.grids import COUNTDOWNS, Grid, build_grid
from forecast.scenario.schema.values import (
    PROBABILITY,
    RATE_STATUSES,
    SEX_WORDS,
    Fill,
    Range,
    SexWord,
    StatusWord,
)
from forecast.tabular.reader import read_sheet
from forecast.tabular.sheet import Sheet, value_key
from forecast.tabular.source import Source
from forecast.tabular.vocabulary import Column, Vocabulary

MEMBER_KEYS: Final = ("age", "service", "sex", "status", "year", "tier")
# A key is recognized even where it is not allowed, so that it is refused rather than ignored.
_KEYS: Final = {
    "age": AGE._replace(synonyms=f"{AGE.synonyms}, x, age x, retirement age, age at retirement"),
    "service": SERVICE,
    "sex": SEX,
    "status": build_code_column("", RATE_STATUSES),
    "year": YEAR,
    "tier": TIER,
    "years_to_retirement": Column("years", "years from retirement, years until retirement"),
    "years_early": Column("years"),
}
_TERM = Column("years", "maturity, tenor, years")
_PROBABILITY_HEADINGS = "q, qx, probability, prob"
# Other headings for the rate column, by a word in the scenario's key. One file with a column for
# each decrement can then serve them all.
_RATE_HEADINGS = {
    "mortality": "mortality, death",
    "termination": "termination, turnover, withdrawal, wx",
    "retirement": "retirement",
    "disability": "disability, disablement",
    "pay_increase": "increase, salary increase, salary scale, pay scale",
    "returns": "return, investment return",
    "inflation": "cpi, cpi inflation",
    "interest": "discount, spot, yield",
    "improvement": "scale",
    "reduction": "early retirement factor, erf",
}


class TableLayout(NamedTuple):
    """The key columns, value column and range of values allowed in one kind of table."""

    limits: Range
    keys: tuple[str, ...] = MEMBER_KEYS
    value: str = "rate"
    fill_syntax: str = "{ table = ..., fill = ... }"  # how to set `fill`, for messages
    subject: str = ""  # the last part of the scenario's key, which can also head the value column


@cache
def build_vocabulary(layout: TableLayout) -> Vocabulary:
    """Build the columns and heading synonyms that the table reader recognizes for `layout`."""
    subjects = [layout.subject] if layout.subject else []
    for word, others in _RATE_HEADINGS.items():
        subjects += [word, *others.split(", ")] if word in layout.subject else []
    forms = ("{}", "{}s", "{} rate", "{} rates", "rate of {}", "probability of {}")
    synonyms = [form.format(subject) for subject in subjects for form in forms]
    synonyms += [
        f"{layout.value}s",
        "%, percent",
        *([_PROBABILITY_HEADINGS] if layout.limits == PROBABILITY else []),
    ]
    value = Column("rate" if np.isfinite(layout.limits.highest) else "money", ", ".join(synonyms))
    # Elsewhere a dash is zero. Here it marks the ages that the table does not cover.
    value = value._replace(dash_is_blank=layout.subject == "mortality" or layout.value == "factor")
    columns = {layout.value: value, **_KEYS, **({"term": _TERM} if "term" in layout.keys else {})}
    return Vocabulary(columns, layout.value, ("sex", "status", "across"))


_CODE_WORDS: dict[str, tuple[str, ...]] = {"sex": SEX_WORDS, "status": RATE_STATUSES}
_BOUNDS = {"year": (1800, 2999), "term": (1, 150)}
_LAST_AGE = 120  # of a band such as "70 and over"


RowFilter = tuple[tuple[str, int], ...]  # (key, code) pairs that select a table's rows


class RateTable:
    """A user's table: one column of values, by any of its layout's keys. It is immutable."""

    def __init__(self, source: Source, layout: TableLayout, diagnostics: Diagnostics) -> None:
        with diagnostics.collect_errors():
            sheet = read_sheet(source, build_vocabulary(layout), diagnostics)
            _refuse_other_keys(sheet, layout, source.named_by)
            sheet.require(layout.value, "every row of a rate table needs one")
            sheet.rates(layout.value, layout.limits)
            for key in filter(sheet.has, layout.keys):
                _check_key(sheet, key)
        for key in filter(sheet.has, layout.keys):
            sheet = _expand_bands(sheet, key)
        self.label = sheet.label
        self.tiers = tuple(dict.fromkeys(_read_tiers(sheet)))
        self._layout = layout
        self._rates = sheet.numbers(layout.value)
        self._keys = {key: self._read_key(sheet, key) for key in layout.keys if sheet.has(key)}
        with diagnostics.collect_errors():
            _refuse_duplicates(sheet, self._keys, layout)

    @property
    def size(self) -> int:
        """The size of the table's arrays, in bytes."""
        return self._rates.nbytes * (1 + len(self._keys))

    def select_rows(
        self, sex: SexWord, status: StatusWord, tier: str, diagnostics: Diagnostics
    ) -> RowFilter:
        """Return the filter for one sex, status and tier, on those keys that the table has."""
        wanted = {"tier": self._tier_code(tier)} if self.tiers else {}
        if "sex" in self._keys:
            wanted["sex"] = SEX_WORDS.index(sex)
        if "status" in self._keys:
            wanted["status"] = self._status_code(status, wanted.get("tier"), diagnostics)
        return tuple(wanted.items())

    def _read_key(self, sheet: Sheet, key: str) -> Integers:
        if key != "tier":
            return sheet.numbers(key).astype(np.int64)
        codes = {tier: code for code, tier in enumerate(self.tiers)}
        return np.array([codes[tier] for tier in _read_tiers(sheet)], dtype=np.int64)

    def _tier_code(self, tier: str) -> int:
        if not tier:
            raise InputError(
                f"{self.label}: the table is by tier, but it is read for a plan or a key that has "
                "no tiers. Remove the column tier."
            )
        if tier.casefold() not in self.tiers:
            raise InputError(
                f'{self.label}: there are no rows for the tier "{tier}", only for '
                f"{', '.join(self.tiers)}. Add them, or give that tier a table of its own."
            )
        return self.tiers.index(tier.casefold())

    def _status_code(self, status: StatusWord, tier: int | None, diagnostics: Diagnostics) -> int:
        """Return the code of `status`. Disabled and survivor fall back to retired if absent."""
        codes = self._keys["status"]
        given = codes if tier is None else codes[self._keys["tier"] == tier]
        if status in ("disabled", "survivor") and RATE_STATUSES.index(status) not in given:
            diagnostics.note(f"{self.label} has no {status} rows, so the retired ones apply.")
            status = "retired"
        return RATE_STATUSES.index(status)

    def to_grid(self, row_filter: RowFilter, fill: Fill | None) -> Grid:
        """Lay out the selected rows as a dense grid, filling gaps by `fill`."""
        wanted = dict(row_filter)
        rows: Flags = np.ones(len(self._rates), dtype=bool)
        part = ""
        for key, code in wanted.items():
            rows &= self._keys[key] == code
            part += f" ({_CODE_WORDS.get(key, self.tiers)[code]})"
            if not rows.any():
                raise InputError(
                    f"{self.label}: there are no rates for one {key}{part}. "
                    f"Add them, or remove the column {key}."
                )
        points = {key: values[rows] for key, values in self._keys.items() if key not in wanted}
        _check_select_rates(points, self.label, part)
        grid = build_grid(
            points, self._rates[rows], self.label, part, fill, self._layout.fill_syntax
        )
        return replace(grid, tiers=self.tiers)


def _check_key(sheet: Sheet, key: str) -> None:
    ends = (f"{key}_min", f"{key}_max")
    sheet.require(
        key, "the table is by that column", ~sheet.filled(ends[0]) & ~sheet.filled(ends[1])
    )
    if key in _CODE_WORDS:
        sheet.values(key)
    elif key != "tier":
        for column in (key, *ends):
            sheet.whole_numbers(column, *_BOUNDS.get(key, (0, 150)))


def _expand_bands(sheet: Sheet, key: str) -> Sheet:
    """Expand each band of `key` into one row per year.

    An open band of ages runs down to 0 or up to 120. Any other open band becomes its closed end,
    whose rate the grid then extends.
    """
    if not sheet.has(f"{key}_min"):
        return sheet
    exact, low, high = (sheet.numbers(name) for name in (key, f"{key}_min", f"{key}_max"))
    # Ages are written out in full, since mortality tables are checked for the ages they cover.
    open_low, open_high = (0, np.fmax(low, _LAST_AGE)) if key == "age" else (high, low)
    first = np.where(np.isnan(exact), np.where(np.isnan(low), open_low, low), exact)
    last = np.where(np.isnan(exact), np.where(np.isnan(high), open_high, high), exact)
    sizes = (last - first + 1).astype(np.int64)
    if sizes.sum() > MAX_RATES:
        raise InputError(f"{sheet.label}: its bands hold over {MAX_RATES:,} rates. Check them.")
    rows = np.repeat(np.arange(len(sheet)), sizes)
    years = first[rows] + np.arange(len(rows)) - (sizes.cumsum() - sizes)[rows]
    return sheet.with_frame(sheet.frame[rows].with_columns(pl.Series(value_key(key), years)))


def _read_tiers(sheet: Sheet) -> list[str]:
    return [tier.casefold() for tier in sheet.cells("tier")] if sheet.has("tier") else []


def _refuse_other_keys(sheet: Sheet, layout: TableLayout, named_by: str) -> None:
    for key in (*MEMBER_KEYS, *COUNTDOWNS):
        if sheet.has(key) and key not in layout.keys:
            raise InputError(
                f"{sheet.label}: the table for {named_by} cannot be by {key}. "
                f"Give it by {join_with_or(layout.keys)}."
            )
    for key in COUNTDOWNS:
        if sheet.has(key) and sheet.has("age"):
            raise InputError(f"{sheet.label}: {key} is used in place of age. Remove one of them.")


def _check_select_rates(points: dict[str, Integers], label: str, part: str) -> None:
    """Refuse select rates that are not repeated, since ultimate rates would replace them."""
    if "years_to_retirement" in points and "service" in points:
        years, service = points["years_to_retirement"], points["service"]
        missing = np.setdiff1d(years, years[service == service.min()])
        if len(missing):
            raise InputError(
                f"{label}: there is no rate for years_to_retirement {missing[0]}, service "
                f"{service.min()}{part}. Repeat the first years of service for each "
                "years_to_retirement."
            )


def _refuse_duplicates(sheet: Sheet, keys: dict[str, Integers], layout: TableLayout) -> None:
    order = np.lexsort([np.arange(len(sheet)), *keys.values()])
    is_duplicate = np.zeros(len(sheet), dtype=bool)
    is_duplicate[order[1:]] = np.all(
        [np.diff(codes[order]) == 0 for codes in keys.values()], axis=0
    )
    same = f"the same {' and '.join(keys)}" if keys else "a rate"
    others = sheet.parts[0].unused_headings
    unused = f" (not by {', '.join(others)}, unless `columns` maps it)" if others else ""
    sheet.refuse(
        is_duplicate,
        "",
        f"an earlier row has {same}. Keep one of them, or tell them apart by "
        f"{join_with_or(layout.keys)}{unused}.",
    )
