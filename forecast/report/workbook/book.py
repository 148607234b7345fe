"""Renders a document as an Excel workbook."""

import io
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Final
from zipfile import BadZipFile, ZipFile

from forecast.core.errors import printable
from forecast.report.documents.basis import build_assumption_tables, build_input_tables
from forecast.report.documents.document import Document, Table
from forecast.report.record import PROGRAM
from forecast.report.workbook.cells import Book
from forecast.report.workbook.charts import write_charts
from forecast.report.workbook.frames import list_truncations, write_frame

_LINE_HEIGHT: Final = 15  # points
_TALLEST: Final = 409


def write_workbook(document: Document, path: Path) -> None:
    """Write the summary, the charts, the data tables, the assumptions and the inputs."""
    from xlsxwriter import Workbook

    # Built in memory, so that a full disk raises OSError as it does for any other file.
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": printable(document.title), "author": PROGRAM})
        book = Book(workbook)
        _write_summary(_Page(book, "Summary", [46, *[14] * 9]), document)
        charts = book.add_sheet("Charts")
        for name, frame in document.frames.items():
            if len(frame):
                write_frame(book, name, frame, document)
        _write_listing(book, "Assumptions", build_assumption_tables(document))
        _write_listing(book, "Inputs", build_input_tables(document))
        write_charts(book, charts, document.charts)
    path.write_bytes(content.getvalue())


def is_unmodified(path: Path) -> bool:
    """Return whether this program wrote the workbook, and nobody has saved it since."""
    try:
        with ZipFile(path) as parts, parts.open("docProps/core.xml") as part:
            facts = part.read(100_000).decode(errors="replace")
    except (BadZipFile, KeyError, RuntimeError):
        return False
    dates = re.findall(r"<dcterms:(?:created|modified)[^>]*>([^<]*)<", facts)
    return f">{PROGRAM}</cp:lastModifiedBy>" in facts and len(set(dates)) == 1


class _Page:
    """A sheet of text and tables that is written from the top down."""

    def __init__(self, book: Book, name: str, widths: list[int]) -> None:
        self._book, self._widths, self.row = book, widths, 0
        self.sheet: Any = book.add_sheet(name)
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    def add_line(self, text: str, look: str) -> None:
        """Add one cell of text in one of `LOOKS`."""
        self._book.write(self.sheet, (self.row, 0), text, look)
        self.row += 1

    def add_prose(self, paragraphs: Iterable[str], look: str = "prose") -> None:
        """Add paragraphs in merged cells, whose height is estimated since Excel cannot fit it."""
        span = self._widths[:6]
        for text in filter(None, paragraphs):
            self.sheet.merge_range(
                self.row, 0, self.row, len(span) - 1, "", self._book.get_format(look)
            )
            height = _LINE_HEIGHT * math.ceil(len(text) / sum(span)) + 2
            self.sheet.set_row(self.row, min(height, _TALLEST))
            self.add_line(text, look)

    def add_section(self, title: str, paragraphs: Iterable[str], look: str = "prose") -> None:
        """Add paragraphs under a title, or nothing if there are none."""
        if paragraphs := list(paragraphs):
            self.add_line(title, "section")
            self.add_prose(paragraphs, look)
            self.row += 1

    def add_table(self, table: Table) -> None:
        """Add a table with its title and note."""
        self.add_line(table.title, "section")
        if table.headings:
            self._add_cells(table.headings, table.labels, ("heading", "figure heading"))
        for row in table.rows:
            self._add_cells(row, table.labels, ("value", "figure"))
        self.add_prose([table.note], "quiet")
        self.row += 1

    def _add_cells(self, cells: Iterable[str], labels: int, looks: tuple[str, str]) -> None:
        for column, cell in enumerate(cells):
            self._book.write(self.sheet, (self.row, column), cell, looks[column >= labels])
        self.row += 1


def _write_summary(page: _Page, document: Document) -> None:
    page.add_line(document.title, "title")
    page.add_prose([f"{document.topic}. {document.subtitle}", document.description], "quiet")
    page.row += 1
    page.add_section("Findings", document.findings)
    if document.tiles:
        page.add_table(Table("Headline figures", document.tiles))
    lead = int(document.leads_with_table)
    for table in document.tables[:lead]:
        page.add_table(table)
    page.add_section("Warnings", document.result.warnings, "warning")
    for table in document.tables[lead:]:
        page.add_table(table)
    page.add_section("Method", document.method)
    page.add_section("Notes", [*list_truncations(document), *document.result.notes])


def _write_listing(book: Book, name: str, tables: list[Table]) -> None:
    columns = max(len(table.headings) for table in tables)
    page = _Page(book, name, [48, *[max(24, 72 // (columns - 1))] * (columns - 1)])
    for table in tables:
        page.add_table(table)
    if len(tables) == 1:
        page.sheet.freeze_panes(2, 0)
