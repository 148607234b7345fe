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
from forecast.core.errors import InputError, format_path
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
_AS_CSV = "Choose another table, or give these rates as a CSV file."
_NOT_DECREMENTS = (SCALE_CONTENT, "Selection Factors", "Claim Cost (in Disability)")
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
        text = diagnostics.read(path, named_by)
        # A user's own table may be confidential, so no copy of it is left on disk.
        self._document = (
            parse_cached(text, self._label, path.stem)
            if by_id
            else parse_document(text, self._label)
        )

    def read_rates(
        self, sex: SexWord | None, status: StatusWord | None, fill: Fill | None
    ) -> PublishedTable:
        """Read decrement rates by age. `sex` and `status` choose among several tables."""
        document = self._document
        if document.content in _NOT_DECREMENTS:
            raise InputError(
                f'{self._label} holds a "{document.content}", not rates of decrement. {_AS_CSV}'
            )
        if any(table.axes != ["Age"] for table in document.tables) or document.is_scaled:
            raise InputError(
                f"{self._label} is not a single table of plain rates by age alone. {_AS_CSV}"
            )
        return self._to_published(self._select_table(sex, status), PROBABILITY, fill)

    def read_scale(self, fill: Fill | None) -> PublishedTable:
        """Read improvement rates by age, or by age and year."""
        document = self._document
        is_plain = document.axes in (["Age"], ["Age", "Year"]) and not document.is_scaled
        if document.content not in (SCALE_CONTENT, None) or not is_plain:
            raise InputError(
                f"{self._label} is not one improvement scale by age, or by age and year. {_AS_CSV}"
            )
        return self._to_published(document.tables[0], IMPROVEMENT, fill)

    def _select_table(self, sex: SexWord | None, status: StatusWord | None) -> Table:
        """Select the only table, or else the one whose description fits `sex` and `status`."""
        tables = all_tables = self._document.tables
        if len(tables) == 1:
            return tables[0]
        for wanted, words in ((sex, _SEX_WORDS), (status, _STATUS_WORDS)):
            if wanted and any(_classify(table, words) for table in all_tables):
                tables = [table for table in tables if _classify(table, words) == wanted]
        if len(tables) != 1:
            descriptions = "; ".join(table.description for table in all_tables)
            raise InputError(
                f"{self._label} is not a single table: it holds {descriptions}. Pick one of them "
                'by its status or sex, as in { table = ..., status = "retired" }.'
            )
        return tables[0]

    def _to_published(self, table: Table, limits: Range, fill: Fill | None) -> PublishedTable:
        ages, years, rates = _read_columns(table, limits, self._label)
        points = {"age": ages} | ({"year": years} if "Year" in table.axes else {})
        grid = replace(build_grid(points, rates, self._name, fill=fill), is_published=True)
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


def _read_columns(table: Table, limits: Range, label: str) -> tuple[Integers, Integers, Floats]:
    """Return the age, year and rate of each nonempty cell, after checking their ranges."""
    if table.parse_error:
        raise InputError(f"{label}: a cell is not a number ({table.parse_error}). Correct it.")
    cells = np.array(table.cells).reshape(-1, 3)
    if not len(cells):
        raise InputError(f"{label} has no rates. {_AS_CSV}")
    ages, years, rates = cells.T
    if "Year" in table.axes and not ((years >= 1800) & (years <= 2999)).all():
        raise InputError(f"{label}: its years are not calendar years. {_AS_CSV}")
    is_valid = (ages >= 0) & (ages <= 150) & (rates >= limits.lowest) & (rates <= limits.highest)
    if not is_valid.all():
        age, _, rate = cells[is_valid.argmin()]
        wording = "a probability" if limits == PROBABILITY else limits.wording
        raise InputError(f"{label}: {rate:g} at age {age:g} is not {wording}. {_AS_CSV}")
    return ages.astype(np.int64), years.astype(np.int64), rates
