"""Writes each data table to its own sheet, unrounded."""

import re
from typing import Any, Final

import polars as pl

from forecast.report.documents.document import Document
from forecast.report.figures import format_heading
from forecast.report.workbook.cells import Book

MAX_ROWS: Final = 100_000  # past which a workbook is too slow to make, or to send
_SHARES: Final = re.compile(
    r".*(_ratio|_share|_to_assets|_mean)|chance.*|largest_share.*|standard_error|volatility"
    r"|weight|return|coupon|unfunded_growth"
)
_AS_TYPED: Final = re.compile(r".*\..*|threshold|percentile|years")
_LABELS: Final = ("scenario", "stress", "year", "month", "tier", "class", "percentile")
_NARROWEST, _WIDEST = 11, 45  # characters


def write_frame(book: Book, name: str, frame: pl.DataFrame, document: Document) -> None:
    """Write a table to a new sheet, with number formats, filters and frozen headings."""
    sheet, frame = book.add_sheet(name), frame.head(MAX_ROWS)
    for index, column in enumerate(frame):
        heading = column.name if "." in column.name else format_heading(column.name)
        is_text, style = column.dtype == pl.String, _choose_format(column, document)
        book.write(sheet, (0, index), heading, "heading" if is_text else "figure heading")
        for row, value in enumerate(column, start=1):
            book.write(sheet, (row, index), value, "plain", style)
        sheet.set_column(index, index, _fit_width(column, heading))
    labels = next((index for index, name in enumerate(frame.columns) if name not in _LABELS), 1)
    sheet.set_row(0, 48)
    sheet.freeze_panes(1, max(1, labels))
    sheet.autofilter(0, 0, len(frame), frame.width - 1)
    sheet.set_landscape()
    sheet.set_print_scale(60)
    sheet.repeat_rows(0)
    sheet.repeat_columns(0, max(1, labels) - 1)


def list_truncations(document: Document) -> list[str]:
    """Return a note for each table that is too long for its sheet."""
    return [
        f'The sheet "{name}" has the first {MAX_ROWS:,} of {len(frame):,} rows. See the CSV.'
        for name, frame in document.frames.items()
        if len(frame) > MAX_ROWS
    ]


def _find_largest(column: pl.Series) -> float:
    largest: Any = column.filter(column.cast(pl.Float64).is_finite()).abs().max()
    return float(largest or 0)


def _choose_format(column: pl.Series, document: Document) -> str:
    if not column.dtype.is_numeric() or _AS_TYPED.fullmatch(column.name):
        return "General"
    if column.name in document.rate_columns:
        bases = {scenario.funding.base for scenario in document.scenarios.values()}
        return "0.00%" if bases == {"payroll"} else "#,##0.00" if len(bases) == 1 else "#,##0.0000"
    if _SHARES.fullmatch(column.name):
        return "0.0%" if column.name.endswith("_ratio") else "0.00%"
    if column.dtype.is_integer():
        return "0"
    return "#,##0" if _find_largest(column) >= 1000 else "#,##0.00"


def _fit_width(column: pl.Series, heading: str) -> int:
    """Return a column's width in characters. Excel shows ##### for a number that does not fit."""
    length: Any = 0
    if column.dtype == pl.String:
        length = column.str.len_chars().max() or 0
    elif column.dtype.is_numeric():
        length = len(f"-{_find_largest(column):,.0f}")
    return min(_WIDEST, int(max(_NARROWEST, length, *map(len, heading.split()))) + 3)
