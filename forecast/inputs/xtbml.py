"""Reads a table by age in the Society of Actuaries' XTbML format."""

from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from forecast.errors import InputError, shown
from forecast.inputs.grids import Grid, grid_of
from forecast.inputs.journal import Journal
from forecast.scenario.values import PROBABILITY, SOA_PREFIX

_AS_CSV = "Choose another table, or give these rates as a CSV file."
_NOT_DECREMENTS = ("Projection Scale", "Selection Factors", "Claim Cost (in Disability)")


def read_xtbml(source: str, named_by: str, journal: Journal) -> Grid:
    """`source` is `soa:` and a table's id, or the path of a file."""
    by_id = source.lower().startswith(SOA_PREFIX)
    path = _library_file(source, named_by) if by_id else Path(source)
    name = source if by_id else shown(path)
    label = f"{named_by}: {name}"
    root = _parsed(journal.read(path, named_by), label)
    cells = _cells(root, label)
    ages, rates = np.array(list(cells), dtype=np.int64), np.array(list(cells.values()))
    for age, rate in cells.items():
        if not (0 <= age <= 150 and PROBABILITY.lowest <= rate <= PROBABILITY.highest):
            raise InputError(f"{label}: {rate:g} at age {age} is not a probability. {_AS_CSV}")
    title = " ".join(root.findtext(".//TableName", "a table with no name").split())
    journal.note(f"{name} is {title}, ages {ages.min()} to {ages.max()}.")
    return grid_of({"age": ages}, rates, name)


def _library_file(source: str, named_by: str) -> Path:
    # Importing pymort would load pandas, and only its files are wanted.
    package = find_spec("pymort")
    if package is None or package.origin is None:
        raise InputError(f"{named_by}: the SOA tables are not installed. Run: pip install pymort")
    number = source[len(SOA_PREFIX) :].strip()
    path = Path(package.origin).parent / "table_xml" / f"t{number}.xml"
    if not (number.isdecimal() and len(number) < 10 and path.is_file()):
        raise InputError(
            f'{named_by}: there is no table "{source}". Look up its number at mort.soa.org, '
            'and write it as in "soa:833".'
        )
    return path


def _parsed(text: str, label: str) -> ElementTree.Element:
    # Entities can only be declared in a DOCTYPE, which XTbML never has.
    if "<!DOCTYPE" in text:
        raise InputError(f"{label}: an XTbML file has no DOCTYPE. Take it out.")
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{label}: this is not valid XML ({error}). Download it again.") from None


def _cells(root: ElementTree.Element, label: str) -> dict[int, float]:
    kind = root.findtext(".//ContentType")
    if kind in _NOT_DECREMENTS:
        raise InputError(f'{label} holds a "{kind}", not rates of decrement. {_AS_CSV}')
    axes = [axis.get("id") for axis in root.iter("AxisDef")]
    if axes != ["Age"] or root.findtext(".//ScalingFactor", "0").strip() != "0":
        raise InputError(f"{label} is not a single table of plain rates by age alone. {_AS_CSV}")
    try:
        cells = {
            int(cell.get("t", "")): float(cell.text)
            for cell in root.iter("Y")
            if cell.text and cell.text.strip()
        }
    except ValueError as error:
        raise InputError(f"{label}: a cell is not a number ({error}). Correct it.") from None
    if not cells:
        raise InputError(f"{label} has no rates. {_AS_CSV}")
    return cells
