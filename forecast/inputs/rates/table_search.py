"""Lists the tables that have names, and searches all the SOA's tables by title."""

import html
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import polars as pl

from forecast.inputs.rates.xtbml import SCALE_CONTENT, library_folder
from forecast.scenario.schema.table_names import FAMILIES, SCALES
from forecast.scenario.schema.values import SOA_PREFIX

_HEAD = 2048  # bytes; every title in the library ends within them
_SCHEMA = {"name": pl.String, "kind": pl.String, "title": pl.String, "base_year": pl.Int64}


class _Row(NamedTuple):
    name: str
    kind: str
    title: str
    base_year: int | None = None


def tables(search: str = "") -> pl.DataFrame:
    """The mortality tables and improvement scales that a scenario can name.

    With `search`, those of them and of all the SOA's tables that have each of its words. The
    columns are `name` (what to write in a scenario), `kind`, `title` and `base_year`.
    """
    words = search.split()
    rows = [row for row, aliases in _named() if _has(words, " ".join([*row[:3], *aliases]))]
    if words:
        rows += [row for row in _library() if _has(words, f"{row.name} {row.title}")]
    return pl.DataFrame(rows, schema=_SCHEMA, orient="row")


def _named() -> Iterator[tuple[_Row, tuple[str, ...]]]:
    for family in FAMILIES:
        yield _Row(family.name, "mortality", family.title, family.base_year), family.aliases
    for scale in SCALES:
        yield _Row(scale.name, "improvement", f"scale {scale.title}"), scale.aliases


def _library() -> Iterator[_Row]:
    paths = library_folder("forecast tables").glob("t*.xml")
    for number, path in sorted((int(path.stem[1:]), path) for path in paths):
        head = _head(path)
        content = _field(head, "ContentType")
        kind = "improvement" if content == SCALE_CONTENT else content.lower()
        yield _Row(f"{SOA_PREFIX}{number}", kind, _field(head, "TableName"))


def _head(path: Path) -> str:
    with path.open("rb") as file:
        return file.read(_HEAD).decode(errors="replace")


def _field(head: str, tag: str) -> str:
    match = re.search(f"<{tag}[^>]*>([^<]*)<", head)
    return " ".join(html.unescape(match[1]).split()) if match else ""


def _has(words: list[str], text: str) -> bool:
    """A word must start a word of the text, so that "male" does not find "female"."""
    pieces = re.findall(r"[^\W\d_]+|\d+", text.lower())
    whole = "".join(pieces)
    if not all(_bare(word) in whole for word in words):
        return False
    tails = ["".join(pieces[start:]) for start in range(len(pieces))]
    return all(any(tail.startswith(_bare(word)) for tail in tails) for word in words)


def _bare(word: str) -> str:
    return re.sub(r"[\W_]", "", word.lower())
