"""The reader for an xls workbook that would exhaust memory in fastexcel.

fastexcel opens every sheet of an xls file at once, as a full rectangle, with a copy of each shared
string in every cell that has it. xlrd does none of that, but is several times slower.
"""

import io
import struct
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cache
from typing import Any, Final

import numpy as np
import polars as pl
import xlrd
from xlrd import biffh

from forecast.core.cell_ranges import column_letters
from forecast.core.limits import MAX_SPARSE_CELLS
from forecast.tabular.cells import ROW
from forecast.tabular.formats.long_text import TextBudget, cut_text, is_too_much_text
from forecast.tabular.formats.sparse import Extent

ERRORS: Final = (
    *(xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error),
    *(AssertionError, LookupError, ValueError, TypeError, AttributeError),
)
"""What xlrd raises for a damaged file."""

_VALUE_RECORDS: Final = frozenset(
    [biffh.XL_NUMBER, biffh.XL_RK, biffh.XL_MULRK, biffh.XL_LABELSST, biffh.XL_LABEL,
     biffh.XL_RSTRING, biffh.XL_BOOLERR, biffh.XL_FORMULA]
)  # fmt: skip
_MAX_STRING_LENGTH: Final = 32_767
_MILLISECONDS_A_DAY: Final = 86_400_000


def needs_xlrd(content: bytes) -> bool:
    """Return whether an xls file has mostly empty sheets, or too much repeated text."""
    try:
        document = xlrd.compdoc.CompDoc(content, io.StringIO(), ignore_workbook_corruption=True)
        stream = document.get_named_stream("Workbook") or document.get_named_stream("Book") or b""
        kinds, starts = _list_records(stream)
        return _is_mostly_empty(stream, kinds, starts) or _has_too_much_text(stream, kinds, starts)
    except ERRORS:
        return False  # fastexcel reads it, or finds the damage


def _list_records(stream: bytes) -> tuple[Any, Any]:
    """Return the type of each record, and where its data starts."""
    starts, at, end = [], 4, len(stream)
    while at <= end:
        starts.append(at)
        at += stream[at - 2] + 256 * stream[at - 1] + 4
    places = np.array(starts, dtype=np.int64)
    return _read_words(stream, places - 4), places


def _read_words(stream: bytes, places: Any) -> Any:
    """Return the 16-bit number at each place."""
    codes = np.frombuffer(stream, np.uint8)
    return codes[places] + 256 * codes[places + 1].astype(np.int64)


def _is_mostly_empty(stream: bytes, kinds: Any, starts: Any) -> bool:
    """Return whether the sheets' rectangles, together, are large and far larger than the values."""
    empty, sheets = 0, np.flatnonzero(kinds == biffh.XL_BOF)
    for kind, start in zip(np.split(kinds, sheets), np.split(starts, sheets), strict=True):
        is_value = np.isin(kind, list(_VALUE_RECORDS))
        cells = start[is_value]
        # A run of numbers is one record, with six bytes for each.
        is_run = kind[is_value] == biffh.XL_MULRK
        lengths = np.where(is_run, _read_words(stream, cells - 2) // 6 - 1, 1)
        height = _read_words(stream, cells).max(initial=0) + 1
        width = (_read_words(stream, cells + 2) + lengths).max(initial=0)
        # Memory is also set aside for the size that a sheet states, which counts formatted cells.
        for at in start[kind == biffh.XL_DIMENSION][:1]:
            layout = "<4xI2xH" if stream[at - 2] == 14 else "<2xH2xH"
            stated_height, stated_width = struct.unpack_from(layout, stream, at)
            height, width = max(height, stated_height), max(width, stated_width)
        empty += max(0, height * width - 2 * lengths.sum())
    return bool(empty > MAX_SPARSE_CELLS // 4)


def _has_too_much_text(stream: bytes, kinds: Any, starts: Any) -> bool:
    cells = starts[kinds == biffh.XL_LABELSST]
    if not is_too_much_text(len(cells) * _MAX_STRING_LENGTH, len(cells)):
        return False
    first = int(np.argmax(kinds == biffh.XL_SST))
    last = first + 1 + int(np.argmax(kinds[first + 1 :] != biffh.XL_CONTINUE))
    parts = [stream[starts[record] : starts[record + 1] - 4] for record in range(first, last)]
    strings, _ = xlrd.book.unpack_SST_table(parts, struct.unpack_from("<i", parts[0], 4)[0])
    numbers = _read_words(stream, cells + 6) + 2**16 * _read_words(stream, cells + 8)
    size = np.array([len(string) for string in strings]).take(numbers, mode="clip").sum()
    return is_too_much_text(int(size), len(cells))


class XlsBook:
    """An xls workbook whose sheets are read one at a time, to the same cells as fastexcel's."""

    def __init__(self, content: bytes) -> None:
        self._file_size = len(content)
        self._book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            on_demand=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
        self.sheet_names: list[str] = self._book.sheet_names()

    def is_visible(self, name: str) -> bool:
        """Return whether a sheet is not hidden."""
        return not self._book.sheet_by_name(name).visibility

    def read(self, name: str, label: str) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Return a sheet's text and its numbers, each with ROW and a column for each letter."""
        sheet = self._book.sheet_by_name(name)
        self._book.unload_sheet(name)
        filled = {
            row: np.flatnonzero(np.frombuffer(bytes(sheet.row_types(row)), np.uint8))
            for row in range(sheet.nrows)
            if sheet.row_len(row)
        }
        extent = Extent()
        if filled:
            rows = np.repeat(list(filled), [len(columns) for columns in filled.values()])
            extent.add(rows, np.concatenate(list(filled.values())))
        window = extent.choose_window(label)
        first = min((columns[0] for columns in filled.values() if len(columns)), default=0)
        height, held = len(window.rows), window.columns[window.columns >= first].tolist()
        texts: dict[int, list[str | None]] = {column: [None] * height for column in held}
        numbers: dict[int, list[float | None]] = {column: [None] * height for column in held}
        for position, row in enumerate(window.rows.tolist()):
            for column, text, number in self._convert_row(sheet, row, filled.get(row)):
                texts[column][position], numbers[column][position] = text, number
        size = sum(sum(map(len, filter(None, cells))) for cells in texts.values())
        if is_too_much_text(size, extent.count):
            cut, budget = cache(cut_text), TextBudget(label, extent.count, self._file_size)
            for cells in texts.values():
                cells[:] = [text and cut(text) for text in cells]
                budget.spend(sum(len(text.encode(errors="ignore")) for text in cells if text))
        row_numbers = pl.Series(ROW, window.rows + 1, pl.UInt32)
        return _build_frame(row_numbers, texts, pl.String), _build_frame(
            row_numbers, numbers, pl.Float64
        )

    def _convert_row(
        self, sheet: Any, row: int, columns: Any
    ) -> Iterator[tuple[int, str, float | None]]:
        """Yield the column, the text and any number of each value in a row."""
        kinds, values = sheet.row_types(row), sheet.row_values(row)
        for column in () if columns is None else columns.tolist():
            kind, value = kinds[column], values[column]
            if kind == xlrd.XL_CELL_TEXT:
                yield column, value, None
            elif kind == xlrd.XL_CELL_BOOLEAN:
                yield column, "true" if value else "false", float(value)
            elif kind == xlrd.XL_CELL_ERROR:
                yield column, xlrd.error_text_from_code.get(value, "#N/A"), None
            elif kind == xlrd.XL_CELL_DATE:
                yield column, _format_date(value, self._book.datemode), None
            else:
                yield column, f"{value:.9f}".rstrip("0").removesuffix("."), float(value)


def _format_date(serial: float, is_1904: bool) -> str:
    # Excel counts a February 29 in 1900, which is day 60.
    epoch = datetime(1904, 1, 1) if is_1904 else datetime(1899, 12, 31 if serial < 60 else 30)
    try:
        moment = epoch + timedelta(milliseconds=round(serial * _MILLISECONDS_A_DAY))
    except OverflowError:
        return "#####"  # as Excel shows it
    return moment.isoformat(" ", "milliseconds").removesuffix(".000")


def _build_frame(rows: pl.Series, columns: dict[int, Any], dtype: Any) -> pl.DataFrame:
    cells = (pl.Series(column_letters(key), values, dtype) for key, values in columns.items())
    return pl.DataFrame([rows, *cells])
