"""Reads rates and improvement scales in the Society of Actuaries' XTbML format."""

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
from forecast.core.errors import InputError, shown
from forecast.inputs.rates.grids import Grid, grid_of
from forecast.scenario.schema.values import (
    IMPROVEMENT,
    PROBABILITY,
    SOA_PREFIX,
    Fill,
    Range,
    Sex,
    Status,
)

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_WORTH_KEEPING = 2**16  # characters: a scale by age and year has far more, and a table by age fewer


class Table(NamedTuple):
    description: str
    axes: list[str | None]
    cells: list[float]  # the age, year and rate of each that is not empty, one after another
    fault: str  # why there are none, where one is not a number


class Document(NamedTuple):
    name: str
    content: str | None
    is_scaled: bool
    axes: list[str | None]  # of all its tables
    tables: list[Table]


def parsed_once(text: str, label: str, name: str) -> Document:
    """A large one is kept on disk under `name`, for as long as its text and this file stand."""
    if len(text) < _WORTH_KEEPING:
        return parsed(text, label)
    key = hashlib.sha256(Path(__file__).read_bytes() + text.encode()).digest()
    path = cache_folder("tables") / name
    if kept := fetch(path, key):
        document = Document(*json.loads(kept))
        return document._replace(tables=list(map(Table._make, document.tables)))
    document = parsed(text, label)
    store(path, key, json.dumps(document).encode())
    return document


def parsed(text: str, label: str) -> Document:
    root = _root(text, label)
    return Document(
        name=_text(root, "TableName"),
        content=root.findtext(".//ContentType"),
        is_scaled=any((one.text or "0").strip() != "0" for one in root.iter("ScalingFactor")),
        axes=_axes(root),
        tables=[_table(element) for element in list(root.iter("Table")) or [root]],
    )


def _root(text: str, label: str) -> "Element":
    from xml.etree import ElementTree

    # Entities can only be declared in a DOCTYPE, which XTbML never has.
    if "<!DOCTYPE" in text:
        raise InputError(f"{label}: an XTbML file has no DOCTYPE. Take it out.")
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{label}: this is not valid XML ({error}). Download it again.") from None


def _table(element: "Element") -> Table:
    try:
        cells, fault = [float(number) for cell in _cells(element) for number in cell], ""
    except (ValueError, OverflowError) as error:
        cells, fault = [], str(error)
    return Table(_text(element, "TableDescription"), _axes(element), cells, fault)


def _text(element: "Element", tag: str) -> str:
    return " ".join(element.findtext(f".//{tag}", "a table with no name").split())


def _axes(element: "Element") -> list[str | None]:
    return [axis.get("id") for axis in element.iter("AxisDef")]


def _cells(table: "Element") -> Iterator[tuple[int, int, float]]:
    if "Year" not in _axes(table):
        yield from ((age, 0, rate) for age, rate in _line(table))
        return
    for row in table.iterfind(".//Axis[@t]"):
        age = int(row.attrib["t"])
        yield from ((age, year, rate) for year, rate in _line(row))


def _line(element: "Element") -> list[tuple[int, float]]:
    return [
        (int(cell.get("t", "")), float(cell.text))
        for cell in element.iter("Y")
        if cell.text and cell.text.strip()
    ]


SCALE_CONTENT: Final = "Projection Scale"
_AS_CSV = "Choose another table, or give these rates as a CSV file."
_NOT_DECREMENTS = (SCALE_CONTENT, "Selection Factors", "Claim Cost (in Disability)")
# How a table's description tells whose it is. The first that matches decides.
_SEX_WORDS = {"female": r"\bfemales?\b", "male": r"\bmales?\b"}
_STATUS_WORDS = {
    "disabled": r"(?<!non-)(?<!non )\bdisabled\b",
    "survivor": r"\b(survivors?|beneficiar(y|ies))\b",
    "active": r"\b(employees?|actives?|non[- ]?annuitants?)\b",
    "retired": r"\b(annuitants?|retirees?|retired|pensioners?)\b",
}


class Published(NamedTuple):
    grid: Grid
    title: str


def is_xtbml(source: str) -> bool:
    return source.lower().startswith(SOA_PREFIX) or source.lower().endswith(".xml")


def library_folder(named_by: str) -> Path:
    # Importing pymort would load pandas, and only its files are wanted.
    package = find_spec("pymort")
    if package is None or package.origin is None:
        raise InputError(f"{named_by}: the SOA tables are not installed. Run: pip install pymort")
    return Path(package.origin).parent / "table_xml"


class XtbmlFile:
    """`source` is `soa:` and a table's id, or the path of a file."""

    def __init__(self, source: str, named_by: str, diagnostics: Diagnostics) -> None:
        by_id = source.lower().startswith(SOA_PREFIX)
        path = _library_file(source, named_by) if by_id else Path(source)
        self._name = source if by_id else shown(path)
        self._label = f"{named_by}: {self._name}"
        text = diagnostics.read(path, named_by)
        # A user's own table may be confidential, so no copy of it is left on disk.
        self._document = (
            parsed_once(text, self._label, path.stem) if by_id else parsed(text, self._label)
        )

    def rates(self, sex: Sex | None, status: Status | None, fill: Fill | None) -> Published:
        """Decrements by age. `sex` and `status` choose among the tables, if there are several."""
        document = self._document
        if document.content in _NOT_DECREMENTS:
            raise InputError(
                f'{self._label} holds a "{document.content}", not rates of decrement. {_AS_CSV}'
            )
        if any(table.axes != ["Age"] for table in document.tables) or document.is_scaled:
            raise InputError(
                f"{self._label} is not a single table of plain rates by age alone. {_AS_CSV}"
            )
        return self._published(self._chosen(sex, status), PROBABILITY, fill)

    def scale(self, fill: Fill | None) -> Published:
        """Improvement by age, or by age and year."""
        document = self._document
        is_plain = document.axes in (["Age"], ["Age", "Year"]) and not document.is_scaled
        if document.content not in (SCALE_CONTENT, None) or not is_plain:
            raise InputError(
                f"{self._label} is not one improvement scale by age, or by age and year. {_AS_CSV}"
            )
        return self._published(document.tables[0], IMPROVEMENT, fill)

    def _chosen(self, sex: Sex | None, status: Status | None) -> Table:
        tables = every = self._document.tables
        if len(tables) == 1:
            return tables[0]
        for wanted, words in ((sex, _SEX_WORDS), (status, _STATUS_WORDS)):
            if wanted and any(_whose(table, words) for table in every):
                tables = [table for table in tables if _whose(table, words) == wanted]
        if len(tables) != 1:
            held = "; ".join(table.description for table in every)
            raise InputError(
                f"{self._label} is not a single table: it holds {held}. Pick one of them by its "
                'status or sex, as in { table = ..., status = "retired" }.'
            )
        return tables[0]

    def _published(self, table: Table, limits: Range, fill: Fill | None) -> Published:
        ages, years, rates = _columns(table, limits, self._label)
        points = {"age": ages} | ({"year": years} if "Year" in table.axes else {})
        grid = replace(grid_of(points, rates, self._name, fill=fill), is_published=True)
        is_alone = len(self._document.tables) == 1
        return Published(grid, self._document.name if is_alone else table.description)


def _library_file(source: str, named_by: str) -> Path:
    number = source[len(SOA_PREFIX) :].strip()
    path = library_folder(named_by) / f"t{number}.xml"
    if not (number.isdecimal() and len(number) < 10 and path.is_file()):
        raise InputError(
            f'{named_by}: there is no table "{source}". Look up its number with `forecast tables '
            'WORDS`, and write it as in "soa:833".'
        )
    return path


def _whose(table: Table, words: dict[str, str]) -> str | None:
    description = table.description.lower()
    return next((name for name, word in words.items() if re.search(word, description)), None)


def _columns(table: Table, limits: Range, label: str) -> tuple[Integers, Integers, Floats]:
    """The age, year and rate of each cell that is not empty."""
    if table.fault:
        raise InputError(f"{label}: a cell is not a number ({table.fault}). Correct it.")
    cells = np.array(table.cells).reshape(-1, 3)
    if not len(cells):
        raise InputError(f"{label} has no rates. {_AS_CSV}")
    ages, years, rates = cells.T
    if "Year" in table.axes and not ((years >= 1800) & (years <= 2999)).all():
        raise InputError(f"{label}: its years are not calendar years. {_AS_CSV}")
    is_sound = (ages >= 0) & (ages <= 150) & (rates >= limits.lowest) & (rates <= limits.highest)
    if not is_sound.all():
        age, _, rate = cells[is_sound.argmin()]
        wording = "a probability" if limits == PROBABILITY else limits.wording
        raise InputError(f"{label}: {rate:g} at age {age:g} is not {wording}. {_AS_CSV}")
    return ages.astype(np.int64), years.astype(np.int64), rates
