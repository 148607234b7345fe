"""Takes from an XTbML file's text all that is read of it, and judges none of it."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from forecast.core.disk_cache import cache_folder, fetch, store
from forecast.core.errors import InputError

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
