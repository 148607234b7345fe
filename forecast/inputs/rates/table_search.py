"""`forecast.tables`: lists the named tables, and searches the SOA's library by title."""

import html
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import polars as pl

from forecast.inputs.rates.xtbml import SCALE_CONTENT, library_folder
from forecast.scenario.schema.table_names import FAMILIES, SCALES
from forecast.scenario.schema.values import SOA_PREFIX

_HEAD_BYTES = 2048  # every title in the library ends within these
_SCHEMA = {"name": pl.String, "kind": pl.String, "title": pl.String, "base_year": pl.Int64}


class _Row(NamedTuple):
    name: str
    kind: str
    title: str
    base_year: int | None = None


def tables(search: str = "") -> pl.DataFrame:
    """List the mortality tables and improvement scales that a scenario can name.

    Parameters
    ----------
    search : str, optional
        Words to look for, in any order and ignoring case and punctuation. Each must start a word
        of the table's name or title. A search covers the Society of Actuaries' whole library as
        well as the named tables. By default, only the named tables are listed.

    Returns
    -------
    polars.DataFrame
        One row for each table, with the named tables first. The columns are `name` (what to write
        in a scenario), `kind` (such as "mortality" or "improvement"), `title` and `base_year`
        (null except for a named mortality table).

    Raises
    ------
    InputError
        If there is a search, and the SOA's library (the pymort package) is not installed.

    Examples
    --------
    >>> import forecast
    >>> forecast.tables().filter(name="PubG-2010").select("kind", "base_year").row(0)
    ('mortality', 2010)

    A table that has no name is given by its SOA id:

    >>> "soa:818" in forecast.tables("1971 GAM male")["name"]
    True
    """
    words = search.split()
    rows = [
        row
        for row, aliases in _list_named_tables()
        if _matches(words, " ".join([*row[:3], *aliases]))
    ]
    if words:
        rows += [
            row for row in _list_library_tables() if _matches(words, f"{row.name} {row.title}")
        ]
    return pl.DataFrame(rows, schema=_SCHEMA, orient="row")


def _list_named_tables() -> Iterator[tuple[_Row, tuple[str, ...]]]:
    """Yield a row for each named table and scale, with its aliases."""
    for family in FAMILIES:
        yield _Row(family.name, "mortality", family.title, family.base_year), family.aliases
    for scale in SCALES:
        yield _Row(scale.name, "improvement", f"scale {scale.title}"), scale.aliases


def _list_library_tables() -> Iterator[_Row]:
    """Yield a row for each table in the SOA's library, in order of id."""
    paths = library_folder("forecast tables").glob("t*.xml")
    for number, path in sorted((int(path.stem[1:]), path) for path in paths):
        head = _read_head(path)
        content = _find_field(head, "ContentType")
        kind = "improvement" if content == SCALE_CONTENT else content.lower()
        yield _Row(f"{SOA_PREFIX}{number}", kind, _find_field(head, "TableName"))


def _read_head(path: Path) -> str:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES).decode(errors="replace")


def _find_field(head: str, tag: str) -> str:
    match = re.search(f"<{tag}[^>]*>([^<]*)<", head)
    return " ".join(html.unescape(match[1]).split()) if match else ""


def _matches(words: list[str], text: str) -> bool:
    """Return whether each word starts a word of `text`, so that "male" does not find "female"."""
    pieces = re.findall(r"[^\W\d_]+|\d+", text.lower())
    whole = "".join(pieces)
    if not all(_normalize(word) in whole for word in words):
        return False
    tails = ["".join(pieces[start:]) for start in range(len(pieces))]
    return all(any(tail.startswith(_normalize(word)) for tail in tails) for word in words)


def _normalize(word: str) -> str:
    return re.sub(r"[\W_]", "", word.lower())
