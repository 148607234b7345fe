"""Turns a rate, however it is written, into one dense array."""

from collections.abc import Iterator
from pathlib import Path
from typing import Final, NamedTuple

import numpy as np

from forecast.arrays import Floats, Integers
from forecast.errors import InputError
from forecast.inputs.grids import Grid
from forecast.inputs.journal import Journal
from forecast.inputs.rate_tables import RateTable
from forecast.inputs.xtbml import read_xtbml
from forecast.scenario.origin import Origin
from forecast.scenario.values import (
    CLOSED,
    PROBABILITY,
    SOA_PREFIX,
    Adjusted,
    BySex,
    ByStatus,
    Range,
    Rate,
    Series,
)

OLDEST: Final = 150  # the last age on every age axis; nobody outlives it
AGES: Final = OLDEST + 1
NO_HIRING: Final = -1.0  # the growth that asks for a headcount of nil
IN_SERVICE: Final = 0
IN_PAYMENT: Final = 1

_AGELESS_TABLE_ENDS = 120
_PENSIONERS_REACH = 100


class Rates(NamedTuple):
    """Rates by year, sex, age and completed service. The end entries hold beyond the ends."""

    values: Floats
    first_year: int  # counted from the forecast's first row

    @property
    def differs_by_sex(self) -> bool:
        return not np.array_equal(self.values[:, 0], self.values[:, 1])

    def by_year(self, start: int, stop: int) -> Floats:
        """A rate that varies by year alone, for the rows from `start` up to `stop`."""
        return self.values[:, 0, 0, 0].take(np.arange(start, stop) - self.first_year, mode="clip")


class _Part(NamedTuple):
    grid: Grid
    setback: int = 0
    multiplier: float = 1.0


class RateReader:
    """Reads the rates of one scenario. Each method takes the dotted key, for messages."""

    def __init__(self, first_year: int, origin: Origin, journal: Journal) -> None:
        self._first_year = first_year
        self._origin = origin
        self._journal = journal
        self._tables: dict[tuple[str, Range], RateTable | Grid] = {}

    def for_actives(self, key: str, rate: Rate | None, limits: Range) -> Rates:
        """A decrement or a pay increase. One that is left out is nil."""
        return self._dense(key, list(self._parts(key, rate or 0.0, limits, IN_SERVICE)), limits)

    def mortality(self, key: str, rate: Rate, status: int, latest_start: int) -> Rates:
        """Death rates, which are 1 after the table's last age.

        `latest_start` is the highest age at which a pension can start.
        """
        parts = list(self._parts(key, rate, PROBABILITY, status))
        rates = self._dense(key, parts, PROBABILITY)
        for sex, (grid, setback, _) in enumerate(parts):
            if status == IN_PAYMENT:
                _refuse_short_table(grid, self._origin.place(key))
            last_age = _AGELESS_TABLE_ENDS if grid.last_age is None else grid.last_age
            if last_age + setback + 1 < latest_start and grid.values[:, -1].min() < 1:
                self._journal.warn(
                    f"{self._origin.place(key)}: {grid.label} stops at age {last_age}, so nobody "
                    f"outlives the year after, though pensions can start as late as "
                    f"{latest_start}. Extend the table."
                )
            rates.values[:, sex, max(0, min(last_age + setback + 1, OLDEST)) :] = 1.0
        return rates

    def yearly(self, key: str, series: Series, limits: Range) -> Rates:
        """A rate that is the same for every member."""
        parts = list(self._parts(key, series, limits, IN_SERVICE))
        rates = self._dense(key, parts, limits)
        if rates.differs_by_sex or {"age", "service"} & set(parts[0].grid.axes):
            raise self._origin.error(
                key, "this rate can vary by year alone. Give its table the columns year and rate."
            )
        return rates

    def _parts(self, key: str, rate: Rate, limits: Range, status: int) -> Iterator[_Part]:
        for sex in range(2):
            chosen = rate
            while isinstance(chosen, BySex | ByStatus):
                if isinstance(chosen, BySex):
                    chosen = (chosen.male, chosen.female)[sex]
                else:
                    chosen = (chosen.active, chosen.retired)[status]
            if isinstance(chosen, Adjusted):
                grid = self._grid(key, chosen.table, limits, sex, status)
                self._note_adjustment(key, chosen, grid, sex)
                yield _Part(grid, chosen.setback, chosen.multiplier)
            else:
                yield _Part(self._grid(key, chosen, limits, sex, status))

    def _note_adjustment(self, key: str, rate: Adjusted, grid: Grid, sex: int) -> None:
        """An adjustment can be inherited through `extends`, where it is easy to overlook."""
        changes = [
            f"{name} = {value:g}"
            for name, value in rate
            if name != "table" and name in rate.model_fields_set
        ]
        if changes:
            table = f"{grid.label}, " if grid.label else ""
            self._journal.note(f"{key}, {('male', 'female')[sex]}: {table}{', '.join(changes)}.")

    def _grid(self, key: str, source: Series, limits: Range, sex: int, status: int) -> Grid:
        if isinstance(source, str) and source != CLOSED:
            table = self._table(key, source, limits)
            return table if isinstance(table, Grid) else table.grid(sex, status)
        entries = source if isinstance(source, tuple) else (source,)
        values = np.array([NO_HIRING if entry == CLOSED else entry for entry in entries])
        return Grid(values.reshape(-1, 1, 1), (self._first_year, 0, 0))

    def _table(self, key: str, source: str, limits: Range) -> RateTable | Grid:
        if (source, limits) not in self._tables:
            named_by = self._origin.place(key)
            is_xtbml = source.lower().startswith(SOA_PREFIX) or source.lower().endswith(".xml")
            self._tables[source, limits] = (
                read_xtbml(source, named_by, self._journal)
                if is_xtbml
                else RateTable(Path(source), limits, named_by, self._journal)
            )
        return self._tables[source, limits]

    def _dense(self, key: str, parts: list[_Part], limits: Range) -> Rates:
        grids = [part.grid for part in parts]
        years = self._years(grids)
        service = np.arange(max(grid.first[2] + grid.values.shape[2] for grid in grids))
        by_sex = []
        for grid, setback, multiplier in parts:
            values = grid.at(years, np.arange(AGES) - setback, service)
            # A rate of 1 marks the end of a table, which no multiplier moves.
            by_sex.append(np.where(values == 1, 1.0, values * multiplier))
        dense = np.stack(by_sex, axis=1)
        if limits == PROBABILITY:
            dense = np.minimum(dense, 1.0)
        elif any(part.multiplier > 1 for part in parts) and np.abs(dense).max() > limits.highest:
            raise self._origin.error(key, "the multiplier takes a rate past 100%. Lower it.")
        return Rates(np.ascontiguousarray(dense), int(years[0]) - self._first_year)

    def _years(self, grids: list[Grid]) -> Integers:
        """The calendar years over which any of the grids changes."""
        spans = [
            (grid.first[0], grid.first[0] + len(grid.values))
            for grid in grids
            if len(grid.values) > 1
        ] or [(self._first_year, self._first_year + 1)]
        for grid in (grid for grid in grids if "year" in grid.axes):
            first, last = grid.first[0], grid.first[0] + len(grid.values) - 1
            if not first <= self._first_year <= last:
                self._journal.warn(
                    f"{grid.label} runs from {first} to {last}, so its rates for "
                    f"{first if first > self._first_year else last} apply from {self._first_year}."
                )
        return np.arange(min(first for first, _ in spans), max(stop for _, stop in spans))


def _refuse_short_table(grid: Grid, named_by: str) -> None:
    stops_short = grid.last_age is not None and grid.last_age < _PENSIONERS_REACH
    if stops_short and grid.values[:, -1].min() < 1:
        raise InputError(
            f"{named_by}: the table for pensioners ({grid.label}) stops at age {grid.last_age} "
            "on a rate below 1, as an employee table does. Name one that runs to the end of "
            "life, as in mortality = { active = ..., retired = ... }."
        )
