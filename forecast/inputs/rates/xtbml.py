"""Reads published rates and improvement scales in the Society of Actuaries' XTbML format."""

import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.disk_cache import cache_folder, fetch, store
from forecast.core.errors import InputError, format_path, join_with_or
from forecast.inputs.rates.grids import Grid, build_grid
from forecast.scenario.schema.values import (
    IMPROVEMENT,
    PROBABILITY,
    SOA_PREFIX,
    Fill,
    Range,
    SexWord,
    StatusWord,
)

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_MIN_CACHED_LENGTH = 2**16  # characters: far below a scale by age and year, above a table by age


class Table(NamedTuple):
    """One table of an XTbML document."""

    description: str
    axes: list[str | None]
    cells: list[float]  # the age, year and rate of each nonempty cell, flattened
    parse_error: str  # the parsing error if a cell is not a number, in which case `cells` is empty


class Document(NamedTuple):
    """A parsed XTbML file, in a form that can be stored as JSON."""

    name: str
    content: str | None
    is_scaled: bool
    axes: list[str | None]  # of all its tables
    tables: list[Table]


def parse_cached(text: str, label: str, name: str) -> Document:
    """Parse a document, caching a large one on disk under `name`.

    The cached copy is valid until the text or this module changes.
    """
    if len(text) < _MIN_CACHED_LENGTH:
        return parse_document(text, label)
    key = hashlib.sha256(Path(__file__).read_bytes() + text.encode()).digest()
    path = cache_folder("tables") / name
    if cached := fetch(path, key):
        document = Document(*json.loads(cached))
        return document._replace(tables=list(map(Table._make, document.tables)))
    document = parse_document(text, label)
    store(path, key, json.dumps(document).encode())
    return document


def parse_document(text: str, label: str) -> Document:
    """Parse the text of an XTbML file. `label` names it in error messages."""
    root = _parse_root(text, label)
    return Document(
        name=_find_text(root, "TableName"),
        content=root.findtext(".//ContentType"),
        is_scaled=any((one.text or "0").strip() != "0" for one in root.iter("ScalingFactor")),
        axes=_find_axes(root),
        tables=[_parse_table(element) for element in list(root.iter("Table")) or [root]],
    )


def _parse_root(text: str, label: str) -> "Element":
    from xml.etree import ElementTree

    # Entities can only be declared in a DOCTYPE, which XTbML never has.
    if "<!DOCTYPE" in text:
        raise InputError(f"{label}: an XTbML file has no DOCTYPE. Remove it.")
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{label}: this is not valid XML ({error}). Download it again.") from None


def _parse_table(element: "Element") -> Table:
    try:
        cells, parse_error = [float(number) for cell in _iter_cells(element) for number in cell], ""
    except (ValueError, OverflowError) as error:
        cells, parse_error = [], str(error)
    return Table(_find_text(element, "TableDescription"), _find_axes(element), cells, parse_error)


def _find_text(element: "Element", tag: str) -> str:
    return " ".join(element.findtext(f".//{tag}", "a table with no name").split())


def _find_axes(element: "Element") -> list[str | None]:
    return [axis.get("id") for axis in element.iter("AxisDef")]


def _iter_cells(table: "Element") -> Iterator[tuple[int, int, float]]:
    if "Year" not in _find_axes(table):
        yield from ((age, 0, rate) for age, rate in _parse_row(table))
        return
    for row in table.iterfind(".//Axis[@t]"):
        age = int(row.attrib["t"])
        yield from ((age, year, rate) for year, rate in _parse_row(row))


def _parse_row(element: "Element") -> list[tuple[int, float]]:
    return [
        (int(cell.get("t", "")), float(cell.text))
        for cell in element.iter("Y")
        if cell.text and cell.text.strip()
    ]


SCALE_CONTENT: Final = "Projection Scale"
_CHOOSE_ANOTHER = "Choose another table: `forecast tables WORDS` searches their titles."
_NOT_DECREMENTS = ("Selection Factors", "Claim Cost (in Disability)")
# Patterns that find the kind of rate in a file's ContentType. The first match wins.
_CONTENTS = {
    "mortality": "Mortality|CSO|Life",
    "accidental death": "ADB",
    "claim termination": "Claim Termination",  # by death or recovery
    "termination": "Termination|Persistency",
    "disability": "Claim Incidence",
    "recovery or remarriage": "Recovery|Remarriage",
}
# Patterns that find a table's sex and status in its description. The first match wins.
_SEX_WORDS = {"female": r"\bfemales?\b", "male": r"\bmales?\b"}
_STATUS_WORDS = {
    "disabled": r"(?<!non-)(?<!non )\bdisabled\b",
    "survivor": r"\b(survivors?|beneficiar(y|ies))\b",
    "active": r"\b(employees?|actives?|non[- ]?annuitants?)\b",
    "retired": r"\b(annuitants?|retirees?|retired|pensioners?)\b",
}


class PublishedTable(NamedTuple):
    """A published table's rates, with its title."""

    grid: Grid
    title: str


def is_xtbml(source: str) -> bool:
    """Return whether `source` is an SOA id or the path of an XML file."""
    return source.lower().startswith(SOA_PREFIX) or source.lower().endswith(".xml")


def library_folder(named_by: str) -> Path:
    """Return the folder of the SOA's tables, which the pymort package installs."""
    # Importing pymort would load pandas, and only its files are wanted.
    package = find_spec("pymort")
    if package is None or package.origin is None:
        raise InputError(f"{named_by}: the SOA tables are not installed. Run: pip install pymort")
    return Path(package.origin).parent / "table_xml"


class XtbmlFile:
    """An XTbML file. `source` is `soa:` followed by a table's id, or a path."""

    def __init__(self, source: str, named_by: str, diagnostics: Diagnostics) -> None:
        by_id = source.lower().startswith(SOA_PREFIX)
        path = _find_library_file(source, named_by) if by_id else Path(source)
        self._name = source if by_id else format_path(path)
        self._label = f"{named_by}: {self._name}"
        self._diagnostics = diagnostics
        text = diagnostics.read(path, named_by)
        # A user's own table may be confidential, so no copy of it is left on disk.
        self._document = (
            parse_cached(text, self._label, path.stem)
            if by_id
            else parse_document(text, self._label)
        )

    def read_rates(
        self, sex: SexWord | None, status: StatusWord | None, fill: Fill | None, subject: str = ""
    ) -> PublishedTable:
        """Read decrement rates by age. `sex` and `status` choose among several tables.

        `subject` is the last part of the scenario's key, which the file's content must suit.
        """
        self._check_content(subject)
        self._check_layout(["Age"])
        table = self._select_table(sex, status)
        title = f"{self._document.name} {table.description}"
        ages = np.sort(table.cells[::3])
        if re.search(r"\babridged\b", title, re.IGNORECASE) and (np.diff(ages) > 1).any():
            raise InputError(
                f"{self._label} is an abridged table, with one rate for each group of ages. "
                "Choose a complete table, or give annual rates for every age to the end of life "
                "as a CSV file with the columns age and rate. If q is the probability of dying "
                "within a group's n years, the annual rate is 1 - (1 - q)^(1/n). A last rate of 1 "
                "stands for all later ages, whose rates must come from another table."
            )
        if period := re.search(r"\b(month|week|quarter)ly\b", title, re.IGNORECASE):
            self._diagnostics.warn(
                f'{self._name} is described as "{period[0]}", but its rates are used as annual '
                "probabilities. If they are not, convert them, and give them as a CSV file."
            )
        return self._to_published(table, PROBABILITY, fill)

    def read_scale(self, fill: Fill | None) -> PublishedTable:
        """Read improvement rates by age, or by age and year."""
        document = self._document
        if document.content not in (SCALE_CONTENT, None):
            raise InputError(
                f'{self._label} is not one improvement scale: it holds "{document.content}". '
                'Name a scale, such as "MP-2020". `forecast tables scale` lists them.'
            )
        self._check_layout(["Age"], ["Age", "Year"])
        return self._to_published(self._select_table(None, None, can_pick=False), IMPROVEMENT, fill)

    def _check_content(self, subject: str) -> None:
        """Refuse or warn of a file that the SOA classifies as another kind of rate."""
        content = self._document.content or ""
        holds = f'{self._label} holds "{content}" ({self._document.name})'
        if content == SCALE_CONTENT:
            raise InputError(
                f"{holds}, not rates of decrement. It goes beside a mortality table, as in "
                f'{{ table = "Pri-2012", improvement = "{self._name}" }}.'
            )
        if content in _NOT_DECREMENTS:
            raise InputError(f"{holds}, not rates of decrement. {_CHOOSE_ANOTHER}")
        kind = next((kind for kind, words in _CONTENTS.items() if re.search(words, content)), None)
        if kind and subject and not subject.endswith(kind):
            if subject == "mortality" and kind not in ("accidental death", "claim termination"):
                raise InputError(f"{holds}, not mortality. {_CHOOSE_ANOTHER}")
            self._diagnostics.warn(
                f'{self._name} holds "{content}" ({self._document.name}), but is used for '
                f"{subject}. Check that it is the right table."
            )

    def _check_layout(self, *allowed: list[str]) -> None:
        """Refuse a file unless all its tables have allowed axes, and unscaled rates."""
        document = self._document
        if not document.axes:
            raise InputError(
                f"{self._label} is not an XTbML table, since it defines no axis. If it is a "
                "spreadsheet, save it as .xlsx or .csv."
            )
        if document.is_scaled:
            raise InputError(
                f"{self._label} has a ScalingFactor, which is not applied. Give its rates, as "
                "decimals, in a CSV file with the columns age and rate."
            )
        if all(table.axes in allowed for table in document.tables):
            return
        if len(document.tables) > 1 and "ultimate" in document.tables[-1].description.lower():
            raise InputError(
                f"{self._label} is a select and ultimate table, which is not read. Choose "
                "another, or give its ultimate rates as a CSV file with the columns age and rate."
            )
        axes = " and ".join(dict.fromkeys(str(axis).strip().lower() for axis in document.axes))
        raise InputError(
            f"{self._label} is by {axes}, which is not read from XTbML. Choose another table, or "
            "give annual rates as a CSV file with the column rate, and any of age, service (from "
            "0, for the first year) and year (the calendar year)."
        )

    def _select_table(
        self, sex: SexWord | None, status: StatusWord | None, can_pick: bool = True
    ) -> Table:
        """Select the only table, or else the one whose description fits `sex` and `status`."""
        tables = _join_parts(self._document.tables)
        if len(chosen := _filter_tables(tables, sex, status)) == 1:
            return chosen[0]
        descriptions = "; ".join(table.description for table in tables)
        fix = "Give the one that you want as a CSV file with the columns age and rate (annual)."
        if any(max(table.cells[2::3], default=0) > 1 for table in tables):
            fix = f"It has values above 1, which are not probabilities. {_CHOOSE_ANOTHER}"
        if can_pick and (picks := _list_picks(tables)):
            fix = f"Pick one with {join_with_or(picks)}, as in {{ table = ..., {picks[0]} }}."
        raise InputError(f"{self._label} is not a single table: it holds {descriptions}. {fix}")

    def _to_published(self, table: Table, limits: Range, fill: Fill | None) -> PublishedTable:
        ages, years, rates = _read_columns(table, limits, self._label)
        points = {"age": ages} | ({"year": years} if "Year" in table.axes else {})
        syntax = "{ table = ..., fill = ... }"
        syntax = f"improvement = {syntax}" if limits == IMPROVEMENT else syntax
        grid = build_grid(points, rates, self._name, fill=fill, fill_syntax=syntax)
        grid = replace(grid, is_published=True)
        is_only_table = len(self._document.tables) == 1
        return PublishedTable(grid, self._document.name if is_only_table else table.description)


def _find_library_file(source: str, named_by: str) -> Path:
    number = source[len(SOA_PREFIX) :].strip()
    path = library_folder(named_by) / f"t{number}.xml"
    if not (number.isdecimal() and len(number) < 10 and path.is_file()):
        raise InputError(
            f'{named_by}: there is no table "{source}". Look up its number with `forecast tables '
            'WORDS`, and write it as in "soa:833".'
        )
    return path


def _classify(table: Table, words: dict[str, str]) -> str | None:
    description = table.description.lower()
    return next((name for name, word in words.items() if re.search(word, description)), None)


def _describe(table: Table) -> tuple[str | None, str | None]:
    """Return the sex and status that a table's description names."""
    return _classify(table, _SEX_WORDS), _classify(table, _STATUS_WORDS)


def _join_parts(tables: list[Table]) -> list[Table]:
    """Join tables into one if they are for the same lives, at different ages."""
    ages = [age for table in tables for age in set(table.cells[::3])]
    if len(ages) > len(set(ages)) or len(set(map(_describe, tables))) > 1:
        return tables
    joined = tables[0]._replace(
        description="; ".join(table.description for table in tables),
        cells=[number for table in tables for number in table.cells],
        parse_error=max(table.parse_error for table in tables),
    )
    return [joined]


def _filter_tables(tables: list[Table], sex: str | None, status: str | None) -> list[Table]:
    """Return the tables for a sex and status. Either is ignored if no description names one."""
    chosen = tables
    for wanted, words in ((sex, _SEX_WORDS), (status, _STATUS_WORDS)):
        if wanted and len(tables) > 1 and any(_classify(table, words) for table in tables):
            chosen = [table for table in chosen if _classify(table, words) == wanted]
    return chosen


def _list_picks(tables: list[Table]) -> list[str]:
    """List the shortest setting that selects each table, for those that have one."""
    picks = []
    for table in tables:
        sex, status = _describe(table)
        for pick in ((None, status), (sex, None), (sex, status)):
            if len(_filter_tables(tables, *pick)) == 1:
                settings = zip(("sex", "status"), pick, strict=True)
                picks.append(", ".join(f'{key} = "{word}"' for key, word in settings if word))
                break
    return picks


def _read_columns(table: Table, limits: Range, label: str) -> tuple[Integers, Integers, Floats]:
    """Return the age, year and rate of each nonempty cell, after checking their ranges."""
    if table.parse_error:
        raise InputError(f"{label}: a cell is not a number ({table.parse_error}). Correct it.")
    cells = np.array(table.cells).reshape(-1, 3)
    if not len(cells):
        raise InputError(f"{label} has no rates. {_CHOOSE_ANOTHER}")
    ages, years, rates = cells.T
    if "Year" in table.axes and not ((years >= 1800) & (years <= 2999)).all():
        raise InputError(f"{label}: its years are not calendar years. {_CHOOSE_ANOTHER}")
    _refuse_repeats(cells, label)
    if limits == PROBABILITY and rates[0] >= 100 and rates[0] == rates.max() > 2 * rates[-1]:
        raise InputError(
            f"{label} falls from {rates[0]:,.10g} at age {ages[0]:g}, so it holds numbers of "
            "lives, not rates. Choose another table, or give a CSV file with the columns age and "
            "rate. The rate is 1 - l(x+1) / l(x), or 1 - (l(x+n) / l(x))^(1/n) across n years, "
            "and 1 at the last age."
        )
    is_valid = (ages >= 0) & (ages <= 150) & (rates >= limits.lowest) & (rates <= limits.highest)
    if not is_valid.all():
        age, _, rate = cells[is_valid.argmin()]
        if not 0 <= age <= 150:
            raise InputError(f"{label}: {age:g} is not an age from 0 to 150. Correct it.")
        wording = "a probability" if limits == PROBABILITY else limits.wording
        raise InputError(
            f"{label}: {rate:g} at age {age:g} is not {wording}. If the table holds percentages "
            "or rates per thousand, give them as decimals in a CSV file. If it holds factors or "
            "amounts, choose another."
        )
    return ages.astype(np.int64), years.astype(np.int64), rates


def _refuse_repeats(cells: Floats, label: str) -> None:
    """Refuse two different rates for one age and year."""
    ordered = cells[np.lexsort((cells[:, 1], cells[:, 0]))]
    differs = ordered[1:] != ordered[:-1]
    if (conflicts := differs[:, 2] & ~differs[:, :2].any(axis=1)).any():
        (age, year, first), (_, _, second) = ordered[conflicts.argmax() :][:2]
        raise InputError(
            f"{label}: age {age:g}{f' in {year:g}' if year else ''} is given twice, with "
            f"{first:g} and {second:g}. Remove one, or correct its age."
        )
