"""The reader for delimited text: CSV, TSV and the like."""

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
from forecast.core.limits import MAX_COLUMNS
from forecast.core.text import Decoded, convert_to_utf8
from forecast.tabular.cells import HEADER_SEARCH_ROWS, ROW, Cells, HeaderScorer, Line, check_size
from forecast.tabular.formats.aligned import split_aligned
from forecast.tabular.source import Source

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "pipes"}
_HEAD_BYTES = 2**18
_MAX_PADDED_ROWS = 2**21  # at a thousand empty cells each, these fill the largest file allowed
_BLOCK_ROWS = 50_000
_PADDING = 200  # many runs of this many empty cells are no part of a table
_MAX_ALIGNED_BYTES, _MAX_ALIGNED_WIDTH = 2**22, 2000  # such text is split in Python


def count_lines(content: bytes) -> int:
    """Count newlines, in blocks that fit the CPU cache: four times as fast as `bytes.count`."""
    codes = np.frombuffer(content, np.uint8)
    starts = range(0, len(codes), _HEAD_BYTES)
    return sum(
        int(np.count_nonzero(codes[start : start + _HEAD_BYTES] == ord("\n"))) for start in starts
    )


def read_delimited(content: bytes, source: Source, score: HeaderScorer) -> Cells:
    """Read delimited text into cells, detecting its encoding and its delimiter."""
    text, encoding = _decode(content, source)
    delimiter = _detect_delimiter(_decode_head(text), score)
    if _is_aligned(_decode_head(text), delimiter, score):
        return _read_aligned(text, f"{encoding} text with spaces", source.label, score)
    width = _count_columns(text, delimiter)
    if width > MAX_COLUMNS or text.count(delimiter.encode() * _PADDING, 0, _HEAD_BYTES) > _PADDING:
        # A sheet that is formatted to its edge is saved with thousands of empty cells in each row.
        text = b"\n".join(
            line.rstrip(delimiter.encode()) for line in text.split(b"\n", _MAX_PADDED_ROWS)
        )
        width = _count_columns(text, delimiter)
    lines = count_lines(text) + (not text.endswith(b"\n"))
    check_size(source.label, lines, width)
    try:
        rows = pl.read_csv(
            text,
            has_header=False,
            schema=_build_schema(width),
            separator=delimiter,
            missing_columns="insert",
        )
    except pl.exceptions.PolarsError:
        rows = _parse_leniently(text.decode(), delimiter, source.label, lines)
    rows = rows.with_row_index(ROW, offset=1)
    if len(rows) < lines:
        _check_merged_rows(rows, delimiter, source.label)
    form = f"{encoding} text with {_DELIMITERS[delimiter]}"

    def row_lengths() -> list[int]:
        return list(map(len, _iterate_rows(text.decode(), delimiter, source.label)))

    return Cells(source.label, form, rows, delimiter, row_lengths=row_lengths)


def _is_aligned(head: str, delimiter: str, score: HeaderScorer) -> bool:
    """Return whether spaces part the columns better than the best delimiter does."""
    lines = [line[:MAX_COLUMNS] for line in _parse_first_lines(head, delimiter)]
    filled = [line for line in lines if any(line)]
    is_delimited = 2 * sum(len(line) > 1 for line in filled) > len(filled)
    if " " not in head or (is_delimited and len({len(line) for line in filled}) == 1):
        return False
    if (delimited := score(lines)) > 1:
        return False
    starts = [line[:_MAX_ALIGNED_WIDTH] for line in head.split("\n")[:HEADER_SEARCH_ROWS]]
    spaced = split_aligned(starts, score)
    has_columns = 2 * sum(sum(map(bool, line)) > 1 for line in spaced) > len(filled)
    return has_columns and score(spaced) >= (max(delimited, 1) + 1 if is_delimited else delimited)


def _read_aligned(text: bytes, form: str, label: str, score: HeaderScorer) -> Cells:
    """Read text whose columns are set apart by spaces."""
    if len(text) > _MAX_ALIGNED_BYTES or re.search(rb"(?m)^.{%d}" % _MAX_ALIGNED_WIDTH, text):
        raise InputError(
            f"{label}: its columns are set apart by spaces, and it is too large to read in that "
            "form. Save it as CSV."
        )
    lines = split_aligned(text.decode().removesuffix("\n").split("\n"), score)
    width = max(map(len, lines))
    check_size(label, len(lines), width, _MAX_ALIGNED_BYTES)
    padded = [[*(cell or None for cell in line), *[None] * (width - len(line))] for line in lines]
    rows = pl.DataFrame(padded, schema=_build_schema(width), orient="row")
    return Cells(label, form, rows.with_row_index(ROW, offset=1), " ")


def _decode_head(text: bytes) -> str:
    return text[:_HEAD_BYTES].decode(errors="ignore")


def _count_columns(text: bytes, delimiter: str) -> int:
    return max(map(len, _parse_first_lines(_decode_head(text), delimiter)), default=0) or 1


def _build_schema(width: int) -> dict[str, type[pl.String]]:
    return {column_letters(number): pl.String for number in range(width)}


def _decode(content: bytes, source: Source) -> Decoded:
    """Convert the bytes to UTF-8, or raise InputError if they are not delimited text."""
    decoded = convert_to_utf8(content, source.reading.encoding)
    if decoded is None and source.reading.encoding:
        problem = f"it is not in the encoding {source.reading.encoding}. Name another, or none."
    elif decoded is None or b"\0" in decoded.content[:_HEAD_BYTES].partition(b"\n")[0]:
        problem = "this is not CSV, xlsx, xls, Parquet or Arrow. Save it as one of those."
    elif re.match(rb"\s*<(\?xml|!doctype|html|table|head|meta)", decoded.content[:99].lower()):
        problem = "this is a web page or XML, whatever its name. Open it, and save it as xlsx."
    else:
        return decoded
    raise InputError(f"{source.label}: {problem}")


def _parse_first_lines(head: str, delimiter: str) -> list[Line]:
    reader = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
    lines: list[Line] = []
    try:
        lines.extend(islice(reader, HEADER_SEARCH_ROWS))
    except csv.Error:
        return lines  # the full parse reports the row
    return lines


def _detect_delimiter(head: str, score: HeaderScorer) -> str:
    """Choose the delimiter that gives the best header, and then the most rows of equal length."""

    def rank(delimiter: str) -> tuple[int, int]:
        lines = [line[:MAX_COLUMNS] for line in _parse_first_lines(head, delimiter)]
        widths = Counter(len(line) for line in lines if len(line) > 1)
        return score(lines), max(widths.values(), default=0)

    first, *others = [candidate for candidate in _DELIMITERS if candidate in head] or [","]
    return max(first, *others, key=rank) if others else first


def _parse_leniently(text: str, delimiter: str, label: str, lines: int) -> pl.DataFrame:
    """Parse with the slower `csv` module.

    Polars neither tolerates a stray quote or delimiter, nor reports which row it is in.
    """
    rows, blocks = _iterate_rows(text, delimiter, label), []
    while block := list(islice(rows, _BLOCK_ROWS)):
        width = max(map(len, block)) or 1
        check_size(label, lines, width)
        padded = [row + [""] * (width - len(row)) for row in block]
        blocks.append(pl.DataFrame(padded, schema=_build_schema(width), orient="row"))
    return pl.concat(blocks, how="diagonal") if blocks else pl.DataFrame(schema=_build_schema(1))


def _iterate_rows(text: str, delimiter: str, label: str) -> Iterator[list[str]]:
    # Spaces after a closing quote are harmless, but a strict reader would stop at them.
    text = re.sub(rf'" +(?=[{re.escape(delimiter)}\n]|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):  # noqa: B007
            yield cells
    except csv.Error:
        raise _build_open_quote_error(label, number + 1) from None


def _build_open_quote_error(label: str, row: int) -> InputError:
    return InputError(
        f"{label}, row {row}: a quote is not closed at the end of its cell. Close it, or remove it."
    )


def _check_merged_rows(rows: pl.DataFrame, delimiter: str, label: str) -> None:
    """Raise InputError if two stray quotes have merged the rows between them into one cell."""
    cell = pl.exclude(ROW)
    used = sum(rows.head(HEADER_SEARCH_ROWS).select((cell != "").any()).row(0))
    holds_a_row = cell.str.count_matches(delimiter, literal=True) >= max(used - 1, 1)
    merged = rows.filter(pl.any_horizontal(holds_a_row & cell.str.contains("\n", literal=True)))
    if len(merged):
        raise _build_open_quote_error(label, merged[ROW][0])
