"""Reads a tidy CSV table of rates."""

from pathlib import Path
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.arrays import Flags, Integers
from forecast.errors import InputError, either
from forecast.inputs.grids import COUNTDOWNS, Grid, grid_of
from forecast.inputs.journal import Journal
from forecast.inputs.sheet import SEXES as SEX_CODES
from forecast.inputs.sheet import Sheet, read_sheet
from forecast.scenario.values import SEXES, STATUSES, Fill, Range, Sex, Status

MEMBER_KEYS: Final = ("age", "service", "sex", "status", "year", "tier")
_CODES: Final[dict[str, dict[str, int]]] = {
    "sex": SEX_CODES,
    "status": {status: code for code, status in enumerate(STATUSES)},
}
_WORDS: Final[dict[str, tuple[str, ...]]] = {"sex": SEXES, "status": STATUSES}


class Layout(NamedTuple):
    """What one kind of table may hold."""

    limits: Range
    keys: tuple[str, ...] = MEMBER_KEYS
    values: tuple[str, ...] = ("rate",)  # the first of these columns that it has is read
    written: str = "{ table = ..., fill = ... }"  # where `fill` goes, for the message


class RateTable:
    """One column of values, by any of its layout's keys."""

    def __init__(self, path: Path, layout: Layout, named_by: str, journal: Journal) -> None:
        # A key that this kind of table cannot have is refused: to pass over it would mislead.
        known = dict.fromkeys((*layout.values, *layout.keys, *MEMBER_KEYS, *COUNTDOWNS))
        sheet = read_sheet(path, known, named_by, journal)
        _refuse_other_keys(sheet, layout, named_by)
        column = next(filter(sheet.has, layout.values), layout.values[0])
        sheet.require(column, "every row of a rate table needs one")
        self.label = sheet.label
        self.tiers: list[str] = _tiers(sheet).unique(maintain_order=True).drop_nulls().to_list()
        self._layout, self._journal = layout, journal
        self._rates = sheet.rates(column, layout.limits)
        self._keys = {key: self._read(sheet, key) for key in layout.keys if sheet.has(key)}
        self._grids: dict[object, Grid] = {}
        _refuse_repeats(sheet, self._keys, layout)

    def grid(self, sex: Sex, status: Status, tier: str, fill: Fill | None) -> Grid:
        """The same object for all who share their rows."""
        wanted = {"tier": self._tier_code(tier)} if self.tiers else {}
        if "sex" in self._keys:
            wanted["sex"] = SEXES.index(sex)
        if "status" in self._keys:
            wanted["status"] = self._status_code(status, wanted.get("tier"))
        choice = (*wanted.values(), fill)
        if choice not in self._grids:
            self._grids[choice] = self._laid_out(wanted, fill)
        return self._grids[choice]

    def _read(self, sheet: Sheet, key: str) -> Integers:
        sheet.require(key, "the table is by that column")
        if key == "tier":
            codes = {tier: code for code, tier in enumerate(self.tiers)}
            values = _tiers(sheet).replace_strict(codes).to_numpy()
        elif key in _CODES:
            values = sheet.codes(key, _CODES[key])
        elif key == "year":
            values = sheet.years()
        else:
            values = sheet.whole_numbers(key, 1 if key == "term" else 0, 150)
        return values.astype(np.int64)

    def _tier_code(self, tier: str) -> int:
        if not tier:
            raise InputError(
                f"{self.label}: the table is by tier, but it is read for a plan or a key that has "
                "no tiers. Take out the column tier."
            )
        if tier.casefold() not in self.tiers:
            raise InputError(
                f'{self.label}: there are no rows for the tier "{tier}", only for '
                f"{', '.join(self.tiers)}. Add them, or give that tier a table of its own."
            )
        return self.tiers.index(tier.casefold())

    def _status_code(self, status: Status, tier: int | None) -> int:
        codes = self._keys["status"]
        given = codes if tier is None else codes[self._keys["tier"] == tier]
        if status in ("disabled", "survivor") and STATUSES.index(status) not in given:
            self._journal.note(f"{self.label} has no {status} rows, so the retired ones apply.")
            status = "retired"
        return STATUSES.index(status)

    def _laid_out(self, wanted: dict[str, int], fill: Fill | None) -> Grid:
        rows: Flags = np.ones(len(self._rates), dtype=bool)
        part = ""
        for key, code in wanted.items():
            rows &= self._keys[key] == code
            part += f" ({_WORDS.get(key, self.tiers)[code]})"
            if not rows.any():
                raise InputError(
                    f"{self.label}: there are no rates for one {key}{part}. "
                    f"Add them, or take out the column {key}."
                )
        points = {key: values[rows] for key, values in self._keys.items() if key not in wanted}
        _refuse_lost_select_rates(points, self.label, part)
        return grid_of(points, self._rates[rows], self.label, part, fill, self._layout.written)


def _tiers(sheet: Sheet) -> pl.Series:
    cells = sheet.cells("tier")
    folded = {tier: tier.casefold() for tier in cells.drop_nulls().unique()}
    return cells.replace(folded) if folded else cells


def _refuse_other_keys(sheet: Sheet, layout: Layout, named_by: str) -> None:
    for key in (*MEMBER_KEYS, *COUNTDOWNS):
        if sheet.has(key) and key not in layout.keys:
            raise InputError(
                f"{sheet.label}: the table for {named_by} cannot be by {key}. "
                f"Give it by {either(layout.keys)}."
            )
    for key in COUNTDOWNS:
        if sheet.has(key) and sheet.has("age"):
            raise InputError(f"{sheet.label}: {key} stands in place of age. Take out one of them.")


def _refuse_lost_select_rates(points: dict[str, Integers], label: str, part: str) -> None:
    """Select rates that are listed only once would give way, in silence, to the ultimate ones."""
    if "years_to_retirement" in points and "service" in points:
        years, service = points["years_to_retirement"], points["service"]
        lacking = np.setdiff1d(years, years[service == service.min()])
        if len(lacking):
            raise InputError(
                f"{label}: there is no rate for years_to_retirement {lacking[0]}, service "
                f"{service.min()}{part}. Repeat the first years of service for each "
                "years_to_retirement."
            )


def _refuse_repeats(sheet: Sheet, keys: dict[str, Integers], layout: Layout) -> None:
    table = pl.DataFrame(keys or {"none": np.zeros(len(sheet))})
    first = table.select(pl.struct(pl.all()).is_first_distinct()).to_series().to_numpy()
    same = f"the same {' and '.join(keys)}" if keys else "a rate"
    unused = f" (not by {', '.join(sheet.others)})" if sheet.others else ""
    sheet.refuse(
        ~first,
        "",
        f"an earlier row has {same}. Keep one of them, or tell them apart by "
        f"{either(layout.keys)}{unused}.",
    )
