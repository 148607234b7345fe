"""Splits CSV text into columns of text, each row keeping the number that Excel shows for it."""

import csv
import io
import re
from collections.abc import Collection
from typing import NamedTuple

import polars as pl

from forecast.errors import InputError

ROW = "<row>"
_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 30


class Header(NamedTuple):
    line: int  # counted from 0
    delimiter: str
    names: list[str]


def _names(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [re.sub(r"[\s_-]+", "_", cell.strip().lower()) for cell in cells]


def find_header(text: str, known: Collection[str]) -> Header:
    """The first line, and the delimiter, that give the most columns that we know."""
    lines = text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN]
    candidates = (
        Header(number, delimiter, _names(line, delimiter))
        for number, line in enumerate(lines)
        for delimiter in _DELIMITERS
    )
    return max(candidates, key=lambda header: len(set(header.names) & set(known)))


def split_rows(text: str, header: Header, label: str) -> pl.DataFrame:
    """The rows below the header that are not blank: ROW, then columns named by position.

    Cells are trimmed, and an empty one is null.
    """
    body = text.split("\n", header.line)[-1]
    try:
        frame = pl.read_csv(
            body.encode(), has_header=False, infer_schema=False, separator=header.delimiter
        )
    except pl.exceptions.PolarsError:
        frame = _split_slowly(body, header, label)
    frame.columns = [str(position) for position in range(frame.width)]
    return (
        frame.select(pl.all().str.strip_chars().replace("", None))
        .with_row_index(ROW, offset=header.line + 1)
        .slice(1)
        .filter(pl.any_horizontal(pl.exclude(ROW).is_not_null()))
    )


def _split_slowly(body: str, header: Header, label: str) -> pl.DataFrame:
    """Polars neither forgives a stray quote or delimiter, nor says in which row it is."""
    width = len(header.names)
    rows: list[list[str]] = []
    reader = csv.reader(
        io.StringIO(body), delimiter=header.delimiter, skipinitialspace=True, strict=True
    )
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells[width:]):
                raise InputError(
                    f"{label}, row {header.line + len(rows) + 1}: it has {len(cells)} cells, and "
                    f"the header has {width}. Put quotes round any value that holds "
                    f"{header.delimiter!r}, or take out the extra cells."
                )
            rows.append((cells + [""] * width)[:width])
    except csv.Error:
        raise InputError(
            f"{label}, row {header.line + len(rows) + 1}: a quote is not closed at the end of "
            "its cell. Close it, or take it out."
        ) from None
    return pl.DataFrame(rows, schema={str(at): pl.String for at in range(width)}, orient="row")
