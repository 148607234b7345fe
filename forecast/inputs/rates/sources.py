"""Finds the table that a number, name, id or path stands for."""

import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError, nearest, shown
from forecast.core.frames import names_a_frame
from forecast.core.rates import NO_HIRING
from forecast.inputs.cache import Memory, fingerprint
from forecast.inputs.rates.components import Part
from forecast.inputs.rates.grids import Grid
from forecast.inputs.rates.user_tables import Layout, RateTable, Rows
from forecast.inputs.rates.xtbml import Published, XtbmlFile, is_xtbml
from forecast.scenario.schema.files import READING_KEYS, Reading, has_settings
from forecast.scenario.schema.rates import AdjustedScale, Source
from forecast.scenario.schema.table_names import BY_NAME, Family, NamedScale, Pair, folded, named
from forecast.scenario.schema.values import (
    CLOSED,
    IMPROVEMENT,
    SEXES,
    SOA_PREFIX,
    Fill,
    Sex,
    Status,
    names_a_file,
)
from forecast.tabular.source import Source as TableSource


def family_grid(
    family: Family,
    sex: Sex,
    status: Status,
    opened: Callable[[str], XtbmlFile],
    diagnostics: Diagnostics,
) -> Grid:
    """`opened` gives the file of an SOA id."""

    def file(ids: Pair) -> XtbmlFile:
        return opened(f"{SOA_PREFIX}{ids[SEXES.index(sex)]}")

    status = status_read(family, status)
    own, title = file(getattr(family, status)).rates(None, status, None)
    rates, borrowed = _by_age(own), []
    others: list[tuple[str, Pair | None, Status]] = [
        ("employee", family.active, "active"),
        ("juvenile", family.juvenile, "active"),
    ]
    if status == "active":
        others[0] = ("retiree", family.retired, "retired")
    for word, ids, whose in others:
        more = _by_age(file(ids).rates(None, whose, None).grid) if ids else {}
        if ages := sorted(more.keys() - rates.keys()):
            borrowed.append(f"{word} rates at {ages[0]} to {ages[-1]}")
            rates = more | rates
    completion = f", with {' and '.join(borrowed)}" if borrowed else ""
    diagnostics.note(f"{family.name}: {own.label} is {title}{completion}.")
    values = np.array([rates[age] for age in range(min(rates), max(rates) + 1)])
    label = f"{family.name} ({sex}{f', {status}' if family.active or family.disabled else ''})"
    return Grid(values.reshape(1, -1, 1), (0, min(rates), 0), ("age",), label, is_published=True)


def status_read(family: Family, status: Status) -> Status:
    """The status whose table serves."""
    return status if getattr(family, status) else "retired"


def _by_age(grid: Grid) -> dict[int, float]:
    return dict(enumerate(grid.values.ravel().tolist(), grid.first[1]))


_SCALE = Layout(
    IMPROVEMENT,
    keys=("age", "sex", "year"),
    subject="improvement",
    written="improvement = { table = ..., fill = ... }",
)


class Sources:
    """`named_by` is the place, for errors. Nothing that is remembered speaks of it."""

    def __init__(self, first_year: int, diagnostics: Diagnostics, memory: Memory) -> None:
        self._first_year, self._diagnostics, self._memory = first_year, diagnostics, memory
        self._laid_out: dict[tuple[RateTable, Rows, Fill | None], Grid] = {}

    def grid(self, part: Part, layout: Layout, tier: str, named_by: str) -> Grid:
        """While faults are gathered, a table that has any is nil, so that the rest are read."""
        with self._diagnostics.carrying_on():
            return self._grid(part, layout, tier, named_by)
        return self._numbers(0.0)

    def _grid(self, part: Part, layout: Layout, tier: str, named_by: str) -> Grid:
        source, asked = part.source, part.adjustments
        _refuse_idle_settings(source, part.reading, named_by)
        if not isinstance(source, str) or source == CLOSED:
            return self._numbers(source)
        if isinstance(entry := named(source), NamedScale):
            raise InputError(
                f"{named_by}: {entry.name} is an improvement scale. Give it with a mortality "
                f'table, as in {{ table = "Pri-2012", improvement = "{entry.name}" }}.'
            )
        if entry:
            return self._family(entry, part, named_by)
        if is_xtbml(source):
            wanted = asked.sex, asked.status, asked.fill
            return self._published(source, named_by, XtbmlFile.rates, *wanted)
        table = TableSource(source, named_by, part.reading, "table")
        return self.own(table, layout, asked.fill, part.sex, part.status, tier)

    def scale(self, scale: AdjustedScale, sex: Sex, named_by: str) -> Grid:
        source, fill = scale.table, scale.fill
        _refuse_idle_settings(source, scale, named_by)
        if not isinstance(source, str):
            return self._numbers(source)
        if isinstance(entry := named(source), Family):
            raise InputError(
                f"{named_by}: {entry.name} is a mortality table, not an improvement scale. "
                'Name a scale, such as "MP-2020".'
            )
        if entry:
            source = f"{SOA_PREFIX}{entry.ids[SEXES.index(sex)]}"
        if is_xtbml(source):
            return self._published(source, named_by, XtbmlFile.scale, fill)
        return self.own(TableSource(source, named_by, scale, "table"), _SCALE, fill, sex)

    def own(
        self,
        source: TableSource,
        layout: Layout,
        fill: Fill | None,
        sex: Sex = "male",
        status: Status = "active",
        tier: str = "",
    ) -> Grid:
        """From a table of the user's."""
        table = self._table(source, layout)
        rows = table.rows_for(sex, status, tier, self._diagnostics)
        if (table, rows, fill) not in self._laid_out:
            self._laid_out[table, rows, fill] = table.grid(rows, fill)
        return self._laid_out[table, rows, fill]

    def _table(self, source: TableSource, layout: Layout) -> RateTable:
        def read() -> RateTable:
            if not names_a_frame(source.location):
                _refuse_unknown_name(Path(source.location), source.named_by)
            return RateTable(source, layout, self._diagnostics)

        settings = fingerprint([getattr(source.reading, name) for name in READING_KEYS])
        key = (RateTable, source.location, source.path_key, settings, layout)
        return self._memory.recall(key, read, lambda table: table.size)

    def _numbers(self, source: Source) -> Grid:
        entries = source if isinstance(source, tuple) else (source,)
        values = np.array([NO_HIRING if one == CLOSED else one for one in entries], dtype=float)
        return Grid(values.reshape(-1, 1, 1), (self._first_year, 0, 0))

    def _family(self, family: Family, part: Part, named_by: str) -> Grid:
        def read() -> Grid:
            opened = partial(XtbmlFile, named_by=named_by, diagnostics=self._diagnostics)
            return family_grid(family, part.sex, part.status, opened, self._diagnostics)

        key = (family, part.sex, status_read(family, part.status))
        return self._memory.recall(key, read, lambda grid: grid.values.nbytes)

    def _published(
        self, source: str, named_by: str, choose: Callable[..., Published], *wanted: str | None
    ) -> Grid:
        """`choose` is the method of XtbmlFile that takes `wanted`."""

        def read() -> Grid:
            grid, title = choose(XtbmlFile(source, named_by, self._diagnostics), *wanted)
            self._diagnostics.note(
                f"{grid.label} is {title}, ages {grid.first[1]} to {grid.last_age}."
            )
            return grid

        return self._memory.recall((choose, source, wanted), read, lambda grid: grid.values.nbytes)


def _refuse_idle_settings(source: Source, reading: Reading, named_by: str) -> None:
    is_own = isinstance(source, str) and names_a_file(source) and not is_xtbml(source)
    if has_settings(reading) and not is_own:
        raise InputError(
            f"{named_by}: settings such as `sheet` and `units` are for a table of your own, not "
            "for a number or a published table. Take them out."
        )


def _refuse_unknown_name(path: Path, named_by: str) -> None:
    """Text that is no known name was taken for a path. With no file or extension, it was a name."""
    if re.fullmatch(r"\.[A-Za-z]{2,}", path.suffix) or os.path.exists(path):  # noqa: PTH110
        return
    if re.match(r"(scale)?u?mp2021", folded(path.name)):
        raise InputError(
            f"{named_by}: MP-2021 is not installed. Save its rates, from soa.org, as a CSV file "
            'with the columns sex, age, year and rate, and write improvement = "mp-2021.csv".'
        )
    if folded(path.name) == "pub2010":
        mend = 'Choose "PubG-2010" (general), "PubT-2010" (teachers) or "PubS-2010" (safety).'
    else:
        choices = {name: entry.name for name, entry in BY_NAME.items()}
        choices |= {folded(file.stem): file.name for file in path.parent.glob("*.csv")}
        match = nearest(folded(path.name), choices)
        mend = f'Did you mean "{choices[match]}"?' if match else "Check its name and folder."
    raise InputError(
        f'{named_by}: there is no file {shown(path)}, and no table named "{path.name}". {mend} '
        "`forecast tables` lists the names."
    )
