"""Reads a tidy CSV table of rates."""

from pathlib import Path

import numpy as np
import polars as pl

from forecast.arrays import Flags, Integers
from forecast.errors import InputError
from forecast.inputs.grids import Grid, grid_of
from forecast.inputs.journal import Journal
from forecast.inputs.sheet import SEXES, Sheet, read_sheet
from forecast.scenario.values import Range

_KEYS = ("age", "service", "sex", "status", "year")
_CODES = {"sex": SEXES, "status": {"active": 0, "retired": 1}}
_WORDS = {"sex": ("male", "female"), "status": ("active", "retired")}


class RateTable:
    """`rate`, by any of age, service, sex, status and year."""

    def __init__(self, path: Path, limits: Range, named_by: str, journal: Journal) -> None:
        sheet = read_sheet(path, ("rate", *_KEYS), named_by, journal)
        sheet.require("rate", "every row of a rate table needs one")
        self._sheet = sheet
        self._rates = sheet.rates("rate", limits)
        self._keys = {key: _read_key(sheet, key) for key in _KEYS if sheet.has(key)}
        _refuse_repeats(sheet, self._keys)

    def grid(self, sex: int, status: int) -> Grid:
        rows: Flags = np.ones(len(self._rates), dtype=bool)
        part = ""
        for key, code in (("sex", sex), ("status", status)):
            if key in self._keys:
                rows &= self._keys[key] == code
                part += f" ({_WORDS[key][code]})"
                if not rows.any():
                    raise InputError(
                        f"{self._sheet.label}: there are no rates for one {key}{part}. "
                        f"Add them, or take out the column {key}."
                    )
        points = {key: values[rows] for key, values in self._keys.items() if key not in _CODES}
        return grid_of(points, self._rates[rows], self._sheet.label, part)


def _read_key(sheet: Sheet, key: str) -> Integers:
    sheet.require(key, "the table is by that column")
    if key in _CODES:
        values = sheet.codes(key, _CODES[key])
    else:
        values = sheet.years() if key == "year" else sheet.whole_numbers(key, 0, 150)
    return values.astype(np.int64)


def _refuse_repeats(sheet: Sheet, keys: dict[str, Integers]) -> None:
    table = pl.DataFrame(keys or {"none": np.zeros(len(sheet))})
    first = table.select(pl.struct(pl.all()).is_first_distinct()).to_series().to_numpy()
    same = f"the same {' and '.join(keys)}" if keys else "a rate"
    unused = f" (not by {', '.join(sheet.others)})" if sheet.others else ""
    sheet.refuse(
        ~first,
        "",
        f"an earlier row has {same}. Keep one of them, or tell them apart by age, service, sex, "
        f"status or year{unused}.",
    )
