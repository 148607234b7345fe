"""Opening of a source, with its format detected from its content and not its name."""

import hashlib
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import polars as pl

from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.core.frames import is_frame_name
from forecast.core.limits import MAX_DATA_FILE_BYTES
from forecast.core.text import open_binary
from forecast.tabular.cells import ROW, Cells, HeaderScorer, check_size
from forecast.tabular.formats.columnar import SIGNATURES, read_columnar, read_frame
from forecast.tabular.formats.delimited import count_lines, read_delimited
from forecast.tabular.formats.long_text import cut_long_columns
from forecast.tabular.formats.sparse import drop_stray_cells
from forecast.tabular.headings import has_number
from forecast.tabular.source import Source

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LARGE_FILE_BYTES = 2**27  # above this, lines are counted before the file is loaded
_CHUNK_BYTES = 2**22


def open_cells(source: Source, score: HeaderScorer, diagnostics: Diagnostics) -> Cells:
    """Read a file or a frame into cells, apply `sheet` and `range`, and record a file's SHA-256.

    `score` rates a header, to choose among delimiters and worksheets.
    """
    if is_frame_name(source.location):
        cells = _open_frame(source, diagnostics)
    else:
        path = Path(source.location)
        content = _read_bytes(path, source)
        with ThreadPoolExecutor(1) as pool:
            digest = pool.submit(lambda: hashlib.sha256(content).hexdigest())
            cells = _read_cells(content, source, score)
        diagnostics.record_file(path, digest.result())
    if source.reading.sheet and cells.numbers is None:
        raise InputError(f"{source.named_by}: {cells.label} is {cells.form}. Remove `sheet`.")
    cells = replace(cells, rows=cut_long_columns(cells.rows))
    if not (cell_range := source.reading.range):
        return drop_stray_cells(cells, diagnostics)
    inside = cells.select_range(cell_range, source.named_by)
    if not getattr(source.reading, "grids", None):  # another grid may start on the next row
        _warn_if_range_ends_early(cells, inside, cell_range, diagnostics)
    return drop_stray_cells(inside, diagnostics)


def _warn_if_range_ends_early(
    cells: Cells, inside: Cells, cell_range: str, diagnostics: Diagnostics
) -> None:
    """Warn if the row below the range looks like data: last year's range may be too short."""
    last = inside.rows[ROW][-1]
    pair = cells.rows.filter(pl.col(ROW).is_between(last, last + 1)).select(inside.letters).rows()
    if len(pair) == 2:
        last_row, below = ([cell for cell in row if cell and cell.strip()] for row in pair)
        is_similar = 2 * len(below) > len(last_row) > 0 and any(map(has_number, below[1:]))
        if is_similar and not any(re.search("(?i)total|average|^all", cell) for cell in below):
            diagnostics.warn(
                f"{cells.label}: the table seems to continue in row {last + 1}, below "
                f'{cell_range}. To read to the last row, end the range on a letter, as in "A1:F".'
            )


def get_digest(location: str, diagnostics: Diagnostics) -> str:
    """Return the digest of a file or a frame that has been read."""
    frame = diagnostics.frames.get(location)
    return frame.digest if frame else diagnostics.files[Path(location)]


def _open_frame(source: Source, diagnostics: Diagnostics) -> Cells:
    if (frame := diagnostics.frame(source.location)) is None:
        raise InputError(f"{source.named_by}: this was a data frame. Give it again, or a file.")
    return read_frame(frame.rows, source.label)


def _read_bytes(path: Path, source: Source) -> bytes:
    """Read a file's bytes, first checking the line count of a large text file."""
    with open_binary(path, source.named_by, MAX_DATA_FILE_BYTES) as file:
        if path.stat().st_size > _LARGE_FILE_BYTES and file.read(4) not in (
            *_WORKBOOK_SIGNATURES,
            *SIGNATURES,
        ):
            file.seek(0)
            lines = 0
            while chunk := file.read(_CHUNK_BYTES):
                lines += count_lines(chunk)
                check_size(source.label, lines, 1)
        file.seek(0)
        return file.read()


def _read_cells(content: bytes, source: Source, score: HeaderScorer) -> Cells:
    """Dispatch on the file's signature to the reader for its format."""
    if content[:4] in _WORKBOOK_SIGNATURES:
        from forecast.tabular.formats.workbook import Workbook

        return Workbook(content, source).read_cells(score)
    if content[:4] in SIGNATURES:
        return read_columnar(content, source.label)
    return read_delimited(content, source, score)
