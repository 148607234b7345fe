"""Sets a document as a workbook."""

import io
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Final
from zipfile import BadZipFile, ZipFile

from forecast.core.errors import printable
from forecast.report.documents.basis import assumption_tables, input_tables
from forecast.report.documents.document import Document, Table
from forecast.report.record import PROGRAM
from forecast.report.workbook.cells import Book
from forecast.report.workbook.charts import write_charts
from forecast.report.workbook.frames import cuts_in, write_frame

_LINE_HEIGHT: Final = 15  # points
_TALLEST: Final = 409


def write_workbook(document: Document, path: Path) -> None:
    from xlsxwriter import Workbook

    # In memory, so that a full disk is met as an OSError, like any other file's.
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": printable(document.title), "author": PROGRAM})
        book = Book(workbook)
        _summary(_Page(book, "Summary", [46, *[14] * 9]), document)
        charts = book.sheet("Charts")
        for name, frame in document.frames.items():
            if len(frame):
                write_frame(book, name, frame, document)
        _listing(book, "Assumptions", assumption_tables(document))
        _listing(book, "Inputs", input_tables(document))
        write_charts(book, charts, document.charts)
    path.write_bytes(content.getvalue())


def is_as_written(path: Path) -> bool:
    """Whether it is a workbook of ours, that nobody has saved since."""
    try:
        with ZipFile(path) as parts, parts.open("docProps/core.xml") as part:
            facts = part.read(100_000).decode(errors="replace")
    except (BadZipFile, KeyError, RuntimeError):
        return False
    dates = re.findall(r"<dcterms:(?:created|modified)[^>]*>([^<]*)<", facts)
    return f">{PROGRAM}</cp:lastModifiedBy>" in facts and len(set(dates)) == 1


class _Page:
    """A sheet that is read from the top down."""

    def __init__(self, book: Book, name: str, widths: list[int]) -> None:
        self._book, self._widths, self.row = book, widths, 0
        self.sheet: Any = book.sheet(name)
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        for at, width in enumerate(widths):
            self.sheet.set_column(at, at, width)

    def line(self, text: str, look: str) -> None:
        self._book.write(self.sheet, (self.row, 0), text, look)
        self.row += 1

    def prose(self, paragraphs: Iterable[str], look: str = "prose") -> None:
        """Excel does not fit a row to merged cells, so the height is worked out here."""
        span = self._widths[:6]
        for text in filter(None, paragraphs):
            self.sheet.merge_range(
                self.row, 0, self.row, len(span) - 1, "", self._book.format(look)
            )
            height = _LINE_HEIGHT * math.ceil(len(text) / sum(span)) + 2
            self.sheet.set_row(self.row, min(height, _TALLEST))
            self.line(text, look)

    def section(self, title: str, paragraphs: Iterable[str], look: str = "prose") -> None:
        if paragraphs := list(paragraphs):
            self.line(title, "section")
            self.prose(paragraphs, look)
            self.row += 1

    def table(self, table: Table) -> None:
        self.line(table.title, "section")
        if table.headings:
            self._cells(table.headings, table.labels, ("heading", "figure heading"))
        for row in table.rows:
            self._cells(row, table.labels, ("value", "figure"))
        self.prose([table.note], "quiet")
        self.row += 1

    def _cells(self, cells: Iterable[str], labels: int, looks: tuple[str, str]) -> None:
        for at, cell in enumerate(cells):
            self._book.write(self.sheet, (self.row, at), cell, looks[at >= labels])
        self.row += 1


def _summary(page: _Page, document: Document) -> None:
    page.line(document.title, "title")
    page.prose([f"{document.topic}. {document.subtitle}", document.description], "quiet")
    page.row += 1
    page.section("Findings", document.findings)
    if document.tiles:
        page.table(Table("Headline figures", document.tiles))
    lead = int(document.leads_with_a_table)
    for table in document.tables[:lead]:
        page.table(table)
    page.section("Warnings", document.result.warnings, "warning")
    for table in document.tables[lead:]:
        page.table(table)
    page.section("Method", document.method)
    page.section("Notes", [*cuts_in(document), *document.result.notes])


def _listing(book: Book, name: str, tables: list[Table]) -> None:
    columns = max(len(table.headings) for table in tables)
    page = _Page(book, name, [48, *[max(24, 72 // (columns - 1))] * (columns - 1)])
    for table in tables:
        page.table(table)
    if len(tables) == 1:
        page.sheet.freeze_panes(2, 0)
