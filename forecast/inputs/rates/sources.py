"""Resolves a number, table name, SOA id or file path to a grid of rates."""

import os
import re
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError, find_closest, format_path
from forecast.core.frames import is_frame_name
from forecast.core.rates import NO_HIRING
from forecast.inputs.cache import InputCache, fingerprint
from forecast.inputs.rates.components import Component
from forecast.inputs.rates.grids import Grid
from forecast.inputs.rates.plausibility import check_table
from forecast.inputs.rates.user_tables import RateTable, RowFilter, TableLayout
from forecast.inputs.rates.xtbml import PublishedTable, XtbmlFile, is_xtbml
from forecast.scenario.schema.files import READING_KEYS, Reading, has_settings
from forecast.scenario.schema.rates import AdjustedScale, Source
from forecast.scenario.schema.table_names import (
    BY_NAME,
    Family,
    NamedScale,
    Pair,
    find_named_table,
    normalize_table_name,
)
from forecast.scenario.schema.values import (
    CLOSED,
    IMPROVEMENT,
    SEX_WORDS,
    SOA_PREFIX,
    Fill,
    SexWord,
    StatusWord,
    is_file_path,
)
from forecast.tabular.source import Source as TableSource


def build_family_grid(
    family: Family,
    sex: SexWord,
    status: StatusWord,
    open_file: Callable[[str], XtbmlFile],
    diagnostics: Diagnostics,
) -> Grid:
    """Build the grid of a named mortality table, such as PubG-2010, for one sex and status.

    Ages that the status's own table lacks are taken from the family's employee, retiree or juvenile
    tables. `open_file` opens the file of an SOA id.
    """

    def open_table(ids: Pair) -> XtbmlFile:
        return open_file(f"{SOA_PREFIX}{ids[SEX_WORDS.index(sex)]}")

    status = resolve_status(family, status)
    primary, title = open_table(getattr(family, status)).read_rates(None, status, None)
    rates, borrowed = _by_age(primary), []
    others: list[tuple[str, Pair | None, StatusWord]] = [
        ("employee", family.active, "active"),
        ("juvenile", family.juvenile, "active"),
    ]
    if status == "active":
        others[0] = ("retiree", family.retired, "retired")
    for word, ids, other_status in others:
        more = _by_age(open_table(ids).read_rates(None, other_status, None).grid) if ids else {}
        if ages := sorted(more.keys() - rates.keys()):
            borrowed.append(f"{word} rates at {ages[0]} to {ages[-1]}")
            rates = more | rates
    completion = f", with {' and '.join(borrowed)}" if borrowed else ""
    diagnostics.note(f"{family.name}: {primary.label} is {title}{completion}.")
    values = np.array([rates[age] for age in range(min(rates), max(rates) + 1)])
    label = f"{family.name} ({sex}{f', {status}' if family.active or family.disabled else ''})"
    return Grid(values.reshape(1, -1, 1), (0, min(rates), 0), ("age",), label, is_published=True)


def resolve_status(family: Family, status: StatusWord) -> StatusWord:
    """Return the status whose table applies: `status`, or retired if the family has none for it."""
    return status if getattr(family, status) else "retired"


def _by_age(grid: Grid) -> dict[int, float]:
    return dict(enumerate(grid.values.ravel().tolist(), grid.first[1]))


_SCALE = TableLayout(
    IMPROVEMENT,
    keys=("age", "sex", "year"),
    subject="improvement",
    fill_syntax="improvement = { table = ..., fill = ... }",
)


class TableResolver:
    """A resolver of rate sources to grids, which caches what it reads.

    `named_by` is the place in the scenario, for error messages. No cached value or note mentions
    it, so they can be shared between keys.
    """

    def __init__(self, valuation_date: date, diagnostics: Diagnostics, cache: InputCache) -> None:
        self.valuation_date, self.diagnostics, self.cache = valuation_date, diagnostics, cache
        self._grids: dict[tuple[RateTable, RowFilter, Fill | None], Grid] = {}

    def read_grid(
        self, component: Component, layout: TableLayout, tier: str, named_by: str
    ) -> Grid:
        """Read one component's table.

        While errors are being collected, a table that has any reads as zero, so that the remaining
        tables are still checked.
        """
        with self.diagnostics.continue_on_error():
            grid = self._resolve(component, layout, tier, named_by)
            multiplier, status = component.adjustments.multiplier, component.status
            self._check(grid, layout.subject, named_by, multiplier, status)
            return grid
        return self._build_from_numbers(0.0)

    def _check(
        self,
        grid: Grid,
        subject: str,
        named_by: str,
        multiplier: float,
        status: StatusWord = "active",
    ) -> None:
        check_table(
            grid, subject, self.valuation_date.year, named_by, self.diagnostics, multiplier, status
        )

    def _resolve(self, component: Component, layout: TableLayout, tier: str, named_by: str) -> Grid:
        source, adjustments = component.source, component.adjustments
        _refuse_unused_settings(source, component.reading, named_by)
        if not isinstance(source, str) or source == CLOSED:
            return self._build_from_numbers(source)
        if isinstance(entry := find_named_table(source), NamedScale):
            raise InputError(
                f"{named_by}: {entry.name} is an improvement scale. Give it with a mortality "
                f'table, as in {{ table = "Pri-2012", improvement = "{entry.name}" }}.'
            )
        if entry:
            return self._read_family(entry, component, named_by)
        if is_xtbml(source):
            wanted = adjustments.sex, adjustments.status, adjustments.fill, layout.subject
            return self._read_xtbml(source, named_by, XtbmlFile.read_rates, *wanted)
        table = TableSource(source, named_by, component.reading, "table", adjustments=adjustments)
        return self.read_user_table(
            table, layout, adjustments.fill, component.sex, component.status, tier
        )

    def read_scale(self, scale: AdjustedScale, sex: SexWord, named_by: str) -> Grid:
        """Read an improvement scale for one sex."""
        source, fill = scale.table, scale.fill
        _refuse_unused_settings(source, scale, named_by)
        if not isinstance(source, str):
            return self._build_from_numbers(source)
        if isinstance(entry := find_named_table(source), Family):
            raise InputError(
                f"{named_by}: {entry.name} is a mortality table, not an improvement scale. "
                'Name a scale, such as "MP-2020".'
            )
        if entry:
            source = f"{SOA_PREFIX}{entry.ids[SEX_WORDS.index(sex)]}"
        if is_xtbml(source):
            return self._read_xtbml(source, named_by, XtbmlFile.read_scale, fill)
        table = TableSource(source, named_by, scale, "table")
        grid = self.read_user_table(table, _SCALE, fill, sex)
        self._check(grid, _SCALE.subject, named_by, scale.multiplier)
        return grid

    def read_user_table(
        self,
        source: TableSource,
        layout: TableLayout,
        fill: Fill | None,
        sex: SexWord = "male",
        status: StatusWord = "active",
        tier: str = "",
    ) -> Grid:
        """Read a user's table, and select its rows for one sex, status and tier."""
        table = self._read_table(source, layout)
        rows = table.select_rows(sex, status, tier, self.diagnostics)
        if (table, rows, fill) not in self._grids:
            self._grids[table, rows, fill] = table.to_grid(rows, fill)
        return self._grids[table, rows, fill]

    def _read_table(self, source: TableSource, layout: TableLayout) -> RateTable:
        source = source._replace(valuation_date=self.valuation_date)

        def read() -> RateTable:
            if not is_frame_name(source.location):
                _refuse_unknown_name(Path(source.location), source.named_by)
            return RateTable(source, layout, self.diagnostics)

        settings = fingerprint([getattr(source.reading, name) for name in READING_KEYS])
        key = (RateTable, source.location, source.path_key, settings, layout, self.valuation_date)
        return self.cache.get_or_read(key, read, lambda table: table.size)

    def _build_from_numbers(self, source: Source) -> Grid:
        """Build a grid from a constant, or from a list of rates by year from the valuation year."""
        entries = source if isinstance(source, tuple) else (source,)
        values = np.array(
            [NO_HIRING if entry == CLOSED else entry for entry in entries], dtype=float
        )
        return Grid(values.reshape(-1, 1, 1), (self.valuation_date.year, 0, 0))

    def _read_family(self, family: Family, component: Component, named_by: str) -> Grid:
        def read() -> Grid:
            open_file = partial(XtbmlFile, named_by=named_by, diagnostics=self.diagnostics)
            return build_family_grid(
                family, component.sex, component.status, open_file, self.diagnostics
            )

        key = (family, component.sex, resolve_status(family, component.status))
        return self.cache.get_or_read(key, read, lambda grid: grid.values.nbytes)

    def _read_xtbml(
        self, source: str, named_by: str, choose: Callable[..., PublishedTable], *wanted: str | None
    ) -> Grid:
        """Read an XTbML file. `choose` is the method of `XtbmlFile` to call with `wanted`."""

        def read() -> Grid:
            grid, title = choose(XtbmlFile(source, named_by, self.diagnostics), *wanted)
            self.diagnostics.note(
                f"{grid.label} is {title}, ages {grid.first[1]} to {grid.last_age}."
            )
            return grid

        return self.cache.get_or_read(
            (choose, source, wanted), read, lambda grid: grid.values.nbytes
        )


def _refuse_unused_settings(source: Source, reading: Reading, named_by: str) -> None:
    """Refuse spreadsheet settings on a source that is not a user's table."""
    is_user_table = isinstance(source, str) and is_file_path(source) and not is_xtbml(source)
    if has_settings(reading) and not is_user_table:
        raise InputError(
            f"{named_by}: settings such as `sheet` and `units` are for a table of your own, not "
            "for a number or a published table. Remove them."
        )


def _refuse_unknown_name(path: Path, named_by: str) -> None:
    """Refuse a path that has no file and no extension, as a misspelled table name."""
    if re.fullmatch(r"\.[A-Za-z]{2,}", path.suffix) or os.path.exists(path):  # noqa: PTH110
        return
    if re.match(r"(scale)?u?mp2021", normalize_table_name(path.name)):
        raise InputError(
            f"{named_by}: MP-2021 is not installed. Save its rates, from soa.org, as a CSV file "
            'with the columns sex, age, year and rate, and write improvement = "mp-2021.csv".'
        )
    if normalize_table_name(path.name) == "pub2010":
        fix = 'Choose "PubG-2010" (general), "PubT-2010" (teachers) or "PubS-2010" (safety).'
    else:
        choices = {name: entry.name for name, entry in BY_NAME.items()}
        choices |= {
            normalize_table_name(file.stem): file.name for file in path.parent.glob("*.csv")
        }
        match = find_closest(normalize_table_name(path.name), choices)
        fix = f'Did you mean "{choices[match]}"?' if match else "Check its name and folder."
    raise InputError(
        f'{named_by}: there is no file {format_path(path)}, and no table named "{path.name}". '
        f"{fix} `forecast tables` lists the names."
    )
