"""Opens a source, by what it holds and not by its name."""

import hashlib
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.core.frames import names_a_frame
from forecast.core.limits import LARGEST_DATA_FILE
from forecast.core.text import opened
from forecast.tabular.cells import ROW, Cells, Score, refuse_size
from forecast.tabular.formats.columnar import FORMS, columnar_cells, frame_cells
from forecast.tabular.formats.delimited import count_lines, delimited_cells
from forecast.tabular.headings import is_a_figure
from forecast.tabular.source import Source

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LARGE = 2**27  # bytes, above which a file's lines are counted before it is held
_CHUNK = 2**22


def open_cells(source: Source, score: Score, diagnostics: Diagnostics) -> Cells:
    if names_a_frame(source.location):
        cells = _frame(source, diagnostics)
    else:
        path = Path(source.location)
        content = _content(path, source)
        with ThreadPoolExecutor(1) as pool:
            digest = pool.submit(lambda: hashlib.sha256(content).hexdigest())
            cells = _cells(content, source, score)
        diagnostics.saw(path, digest.result())
    if source.reading.sheet and cells.numbers is None:
        raise InputError(f"{source.named_by}: {cells.label} is {cells.form}. Take out `sheet`.")
    if not (cell_range := source.reading.range):
        return cells
    inside = cells.within(cell_range, source.named_by)
    if not getattr(source.reading, "grids", None):  # where the next grid may follow at once
        _warn_of_rows_below(cells, inside, cell_range, diagnostics)
    return inside


def _warn_of_rows_below(
    cells: Cells, inside: Cells, cell_range: str, diagnostics: Diagnostics
) -> None:
    """Last year's range may stop short of this year's members."""
    last = inside.rows[ROW][-1]
    pair = cells.rows.slice(last - 1, 2).select(inside.letters).rows()
    if len(pair) == 2:
        own, below = ([cell for cell in row if cell and cell.strip()] for row in pair)
        is_alike = 2 * len(below) > len(own) > 0 and any(map(is_a_figure, below[1:]))
        if is_alike and not any(re.search("(?i)total|average|^all", cell) for cell in below):
            diagnostics.warn(
                f"{cells.label}: the table seems to go on in row {last + 1}, below {cell_range}. "
                'To read to the last row, end the range on a letter, as in "A1:F".'
            )


def digest_of(location: str, diagnostics: Diagnostics) -> str:
    """Of a file or a frame that has been read."""
    frame = diagnostics.frames.get(location)
    return frame.digest if frame else diagnostics.files[Path(location)]


def _frame(source: Source, diagnostics: Diagnostics) -> Cells:
    if (frame := diagnostics.frame(source.location)) is None:
        raise InputError(f"{source.named_by}: this was a data frame. Give it again, or a file.")
    return frame_cells(frame.rows, source.label)


def _content(path: Path, source: Source) -> bytes:
    with opened(path, source.named_by, LARGEST_DATA_FILE) as file:
        if path.stat().st_size > _LARGE and file.read(4) not in (*_WORKBOOKS, *FORMS):
            file.seek(0)
            lines = 0
            while chunk := file.read(_CHUNK):
                lines += count_lines(chunk)
                refuse_size(source.label, lines, 1)
        file.seek(0)
        return file.read()


def _cells(content: bytes, source: Source, score: Score) -> Cells:
    if content[:4] in _WORKBOOKS:
        from forecast.tabular.formats.workbook import Workbook

        return Workbook(content, source).cells(score)
    if content[:4] in FORMS:
        return columnar_cells(content, source.label)
    return delimited_cells(content, source, score)
