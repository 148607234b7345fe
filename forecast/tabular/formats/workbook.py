"""The reader for one worksheet of an xlsx or xls file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Literal, NamedTuple

import fastexcel
import polars as pl

from forecast.core.cell_ranges import column_letters
from forecast.core.errors import InputError, find_closest, join_with_or
from forecast.tabular.cells import HEADER_SEARCH_ROWS, ROW, Cells, HeaderScorer
from forecast.tabular.dates import EPOCH_1900, EPOCH_1904
from forecast.tabular.formats.xls import ERRORS, XlsBook, needs_xlrd
from forecast.tabular.formats.xlsx_package import SheetScan, XlsxPackage, build_damaged_error
from forecast.tabular.source import Source
from forecast.tabular.texts import as_text

_ERRORS = {"NA": "#N/A", "Div0": "#DIV/0!", "Name": "#NAME?"}
_NO_VALUE = "=(a formula that was saved with no value)"


class _OpenSheet(NamedTuple):
    """A worksheet that is safe for fastexcel to load."""

    reader: fastexcel.ExcelReader
    name: str
    scan: SheetScan | None  # None in an xls file

    def load(
        self, kind: Literal["string", "float", "boolean"], rows: int | None = None
    ) -> fastexcel.ExcelSheet:
        return self.reader.load_sheet(
            self.name, header_row=None, skip_rows=0, n_rows=rows, dtypes=kind, schema_sample_rows=1
        )


class Workbook:
    """An open xlsx or xls workbook."""

    def __init__(self, content: bytes, source: Source) -> None:
        self._content, self._source = content, source
        self._scans: dict[str, SheetScan] = {}
        self._package = XlsxPackage(content, source.label) if content.startswith(b"PK") else None
        self._xls: XlsBook | None = None
        with self._translate_errors():
            if self._package is None and needs_xlrd(content):
                self._xls = XlsBook(content)
            self._names = (self._package or self._xls or self._reader).sheet_names

    @cached_property
    def _reader(self) -> fastexcel.ExcelReader:
        return fastexcel.read_excel(self._content)

    def read_cells(self, score: HeaderScorer) -> Cells:
        """Read the worksheet that the `sheet` setting names, or else the only one with a table."""
        names, wanted = self._names, self._source.reading.sheet
        with self._translate_errors():
            if wanted is not None:
                return self._read_sheet(self._find_sheet(wanted))
            return self._read_sheet(names[0] if len(names) == 1 else self._find_only_table(score))

    @contextmanager
    def _translate_errors(self) -> Iterator[None]:
        """Turn the libraries' errors and panics into an InputError about a damaged file."""
        try:
            yield
        except InputError:
            raise
        except (fastexcel.FastExcelError, *ERRORS):
            raise build_damaged_error(self._source.label) from None
        except BaseException as error:
            # Rust's panics have no class that can be imported, and are not an Exception.
            if type(error).__name__ == "PanicException":
                raise build_damaged_error(self._source.label) from None
            raise

    def _find_sheet(self, wanted: str) -> str:
        """Return a worksheet's exact name, ignoring case and padding if necessary."""
        names = {name.strip().lower(): name for name in self._names}
        if wanted in self._names:
            return wanted
        if name := names.get(wanted.strip().lower()):
            return name
        match = find_closest(wanted, names)
        fix = (
            f'Did you mean "{names[match]}"?'
            if match
            else f"Name {_quote_names([*names.values()])}."
        )
        raise InputError(
            f'{self._source.named_by}: {self._source.label} has no sheet "{wanted}". {fix}'
        )

    def _find_only_table(self, score: HeaderScorer) -> str:
        """Return the name of the only worksheet with a table, or raise InputError."""
        scores = {name: self._score_sheet(name, score) for name in self._names}
        best = max(scores.values(), default=0)
        # One recognized heading does not make a table if another sheet has more.
        tables = [name for name in scores if scores[name] >= min(best, 2)]
        if len(tables) == 1:
            return tables[0]
        example = self._source.format_setting(f'sheet = "{next(iter(tables), "")}"')
        raise InputError(
            f"{self._source.label}: the table could be on the sheet "
            f"{_quote_names(tables or ['?'])}. Say which, as in {example}."
        )

    def _score_sheet(self, name: str, score: HeaderScorer) -> int:
        """Score a worksheet's header. A chart or a hidden sheet scores -1."""
        if self._xls:
            is_visible = self._xls.is_visible(name)
            text = self._xls.read(name, self._format_label(name))[0] if is_visible else None
            return -1 if text is None else score(text.drop(ROW).head(HEADER_SEARCH_ROWS).rows())
        if self._package and name in self._package.hidden_sheets:
            return -1
        try:
            sheet = self._open_sheet(name).load("string", HEADER_SEARCH_ROWS)
        except fastexcel.CalamineError:
            return -1  # a chart
        return score(sheet.to_polars().rows()) if sheet.visible == "visible" else -1

    def _format_label(self, name: str) -> str:
        return f'{self._source.label}, sheet "{name}"'

    def _open_sheet(self, name: str) -> _OpenSheet:
        """Open a worksheet. One of an xlsx file is scanned once, which also checks its size."""
        if self._package is None:
            return _OpenSheet(self._reader, name, None)
        label = self._format_label(name)
        if name not in self._scans:
            self._scans[name] = self._package.scan(name, label)
        content = self._package.rewrite(name, label, self._scans[name])
        reader = self._reader if content is None else fastexcel.read_excel(content)
        return _OpenSheet(reader, name, self._scans[name])

    def _read_sheet(self, name: str) -> Cells:
        label = self._format_label(name)
        text, numbers = self._xls.read(name, label) if self._xls else _read(self._open_sheet(name))
        if text.width < 2:
            raise InputError(f"{label}: it is empty. Name the sheet with the table.")
        is_1904 = self._package is not None and self._package.uses_1904_dates
        return Cells(
            label,
            f"an {'xlsx' if self._package else 'xls'} workbook",
            text,
            numbers=numbers,
            epoch=EPOCH_1904 if is_1904 else EPOCH_1900,
        )


def _read(opened: _OpenSheet) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return a sheet's text and its numbers, each with ROW and a column for each letter."""
    sheet, scan = opened.load("string"), opened.scan
    columns = [column.absolute_index for column in sheet.selected_columns]
    if not columns:
        return pl.DataFrame(), pl.DataFrame()
    rows = pl.int_range(sheet.height, dtype=pl.UInt32, eager=True)
    if scan and scan.window.has_gaps:
        columns = scan.window.columns[columns].tolist()
        rows = pl.Series(scan.window.rows[: sheet.height], dtype=pl.UInt32)
    letters, rows = list(map(column_letters, columns)), (rows + 1).alias(ROW)
    text = _read_text(sheet, letters).insert_column(0, rows)
    del sheet  # it has its own copy of every cell, as each of the next loads does
    numbers = _read_numbers(opened, letters).insert_column(0, rows)
    return _mark_cells(text, numbers, scan) if scan else text, numbers


def _mark_cells(text: pl.DataFrame, numbers: pl.DataFrame, scan: SheetScan) -> pl.DataFrame:
    """Return the text with uncalculated formulas and percent formats marked."""
    for letter, rows in _group_by_column(scan.uncalculated, text):
        text = text.with_columns(text[letter].scatter(rows, _NO_VALUE))
    for letter, rows in _group_by_column(scan.percent_formatted, text):
        shown = as_text((100 * numbers[letter][rows]).round_sig_figs(12)) + "%"
        text = text.with_columns(text[letter].scatter(rows, shown.fill_null(text[letter][rows])))
    return text


def _read_numbers(sheet: _OpenSheet, letters: list[str]) -> pl.DataFrame:
    """Return the numeric cells at full precision, with null for all others.

    As text, fastexcel rounds a number to nine places; as a float, it also parses text cells.
    Loading as boolean tells them apart, since text cells are then null.
    """
    floats, flags = (sheet.load(kind).to_polars() for kind in ("float", "boolean"))
    return pl.select(
        pl.when(flag.is_not_null()).then(number).alias(letter)
        for letter, number, flag in zip(letters, floats, flags, strict=True)
    )


def _read_text(sheet: fastexcel.ExcelSheet, letters: list[str]) -> pl.DataFrame:
    """Return the cells as text, keeping errors such as #REF!, which would otherwise be blank."""
    batch, errors = sheet.to_arrow_with_errors()
    text = pl.DataFrame(batch, schema=letters)
    marks: dict[tuple[str, str], list[int]] = {}
    for error in errors.errors if errors else ():
        row, column = error.position
        kind = "".join(re.findall(r"Error\((\w+)\)", error.detail))
        marks.setdefault((letters[column], _ERRORS.get(kind, f"#{kind.upper()}!")), []).append(row)
    for (letter, mark), rows in marks.items():
        text = text.with_columns(text[letter].scatter(rows, mark))
    return text


def _group_by_column(references: list[str], text: pl.DataFrame) -> Iterator[tuple[str, pl.Series]]:
    """Yield each column letter with the row positions of the `references` inside the table."""
    parts = pl.Series(references, dtype=pl.String).str.extract_groups("(?<letter>[A-Z]+)(?<row>.+)")
    cells = parts.struct.unnest().with_columns(pl.col("row").cast(pl.UInt32, strict=False))
    inside = cells.filter(pl.col("row").is_in(text[ROW].implode()))
    for (letter,), group in inside.group_by("letter"):
        if letter in text.columns:
            yield str(letter), text[ROW].search_sorted(group["row"].unique().sort())


def _quote_names(names: list[str]) -> str:
    return join_with_or(f'"{name}"' for name in names)
