"""Splits CSV text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import polars as pl

from forecast.core.cell_ranges import column_letters
from forecast.core.errors import InputError
from forecast.core.limits import MOST_COLUMNS
from forecast.core.text import Decoded, as_utf8
from forecast.tabular.cells import HEADER_WITHIN, ROW, Cells, Line, Score, refuse_size
from forecast.tabular.source import Source

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "pipes"}
_HEAD_BYTES = 2**18
_MOST_PADDED = 2**21  # rows, which at a thousand empty cells each are as large as a file can be
_ROWS_AT_ONCE = 50_000


def count_lines(content: bytes) -> int:
    """In blocks that stay in the processor's cache, which is four times quicker than `count`."""
    codes = np.frombuffer(content, np.uint8)
    starts = range(0, len(codes), _HEAD_BYTES)
    return sum(int(np.count_nonzero(codes[at : at + _HEAD_BYTES] == ord("\n"))) for at in starts)


def delimited_cells(content: bytes, source: Source, score: Score) -> Cells:
    text, encoding = _decoded(content, source)
    delimiter = _delimiter(_head(text), score)
    if (width := _width(text, delimiter)) > MOST_COLUMNS:
        # A sheet that is formatted to its edge is saved with thousands of empty cells in each row.
        text = b"\n".join(
            line.rstrip(delimiter.encode()) for line in text.split(b"\n", _MOST_PADDED)
        )
        width = _width(text, delimiter)
    lines = count_lines(text) + (not text.endswith(b"\n"))
    refuse_size(source.label, lines, width)
    try:
        rows = pl.read_csv(
            text,
            has_header=False,
            schema=_schema(width),
            separator=delimiter,
            missing_columns="insert",
        )
    except pl.exceptions.PolarsError:
        rows = _split_slowly(text.decode(), delimiter, source.label, lines)
    rows = rows.with_row_index(ROW, offset=1)
    if len(rows) < lines:
        _refuse_swallowed_rows(rows, delimiter, source.label)
    form = f"{encoding} text with {_DELIMITERS[delimiter]}"

    def lengths() -> list[int]:
        return list(map(len, _rows(text.decode(), delimiter, source.label)))

    return Cells(source.label, form, rows, delimiter, lengths=lengths)


def _head(text: bytes) -> str:
    return text[:_HEAD_BYTES].decode(errors="ignore")


def _width(text: bytes, delimiter: str) -> int:
    return max(map(len, _first_lines(_head(text), delimiter)), default=0) or 1


def _schema(width: int) -> dict[str, type[pl.String]]:
    return {column_letters(number): pl.String for number in range(width)}


def _decoded(content: bytes, source: Source) -> Decoded:
    decoded = as_utf8(content, source.reading.encoding)
    if decoded is None and source.reading.encoding:
        problem = f"it is not in the encoding {source.reading.encoding}. Name another, or none."
    elif decoded is None or b"\0" in decoded.content[:_HEAD_BYTES].partition(b"\n")[0]:
        problem = "this is not CSV, xlsx, xls, Parquet or Arrow. Save it as one of those."
    elif re.match(rb"\s*<(\?xml|!doctype|html|table|head|meta)", decoded.content[:99].lower()):
        problem = "this is a web page or XML, whatever its name. Open it, and save it as xlsx."
    else:
        return decoded
    raise InputError(f"{source.label}: {problem}")


def _first_lines(head: str, delimiter: str) -> list[Line]:
    reader = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
    lines: list[Line] = []
    try:
        lines.extend(islice(reader, HEADER_WITHIN))
    except csv.Error:
        return lines  # the full reading says where
    return lines


def _delimiter(head: str, score: Score) -> str:
    """The one that gives most of a header, and else the most rows of one length."""

    def merit(delimiter: str) -> tuple[int, int]:
        lines = [line[:MOST_COLUMNS] for line in _first_lines(head, delimiter)]
        widths = Counter(len(line) for line in lines if len(line) > 1)
        return score(lines), max(widths.values(), default=0)

    first, *others = [one for one in _DELIMITERS if one in head] or [","]
    return max(first, *others, key=merit) if others else first


def _split_slowly(text: str, delimiter: str, label: str, lines: int) -> pl.DataFrame:
    """Polars neither forgives a stray quote or delimiter, nor says in which row it is."""
    rows, blocks = _rows(text, delimiter, label), []
    while block := list(islice(rows, _ROWS_AT_ONCE)):
        width = max(map(len, block)) or 1
        refuse_size(label, lines, width)
        padded = [row + [""] * (width - len(row)) for row in block]
        blocks.append(pl.DataFrame(padded, schema=_schema(width), orient="row"))
    return pl.concat(blocks, how="diagonal") if blocks else pl.DataFrame(schema=_schema(1))


def _rows(text: str, delimiter: str, label: str) -> Iterator[list[str]]:
    # Spaces after a closing quote are no fault, and a strict reader would stop at them.
    text = re.sub(rf'" +(?=[{re.escape(delimiter)}\n]|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):  # noqa: B007
            yield cells
    except csv.Error:
        raise _open_quote(label, number + 1) from None


def _open_quote(label: str, row: int) -> InputError:
    return InputError(
        f"{label}, row {row}: a quote is not closed at the end of its cell. Close it, or take it "
        "out."
    )


def _refuse_swallowed_rows(rows: pl.DataFrame, delimiter: str, label: str) -> None:
    """Two stray quotes make one cell of all the rows between them."""
    cell = pl.exclude(ROW)
    used = sum(rows.head(HEADER_WITHIN).select((cell != "").any()).row(0))
    has_a_row = cell.str.count_matches(delimiter, literal=True) >= max(used - 1, 1)
    swallowing = rows.filter(pl.any_horizontal(has_a_row & cell.str.contains("\n", literal=True)))
    if len(swallowing):
        raise _open_quote(label, swallowing[ROW][0])
