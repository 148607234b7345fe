"""The summary that a command prints."""

from collections.abc import Iterable
from pathlib import Path

from forecast.analysis.result import Findings
from forecast.core.errors import printable
from forecast.report.documents.document import Document, Table
from forecast.report.folder import REPORT
from forecast.report.terminal.layout import aligned, bulleted, page_width, wrapped


def summary_of(document: Document) -> str:
    answers = bulleted("Answers", document.answers) if document.prints_answers else []
    heading = (document.title, document.description, document.subtitle)
    return page(document.result, heading, [answers, *map(table_lines, document.tables)])


def page(result: Findings, heading: Iterable[str], sections: Iterable[list[str]]) -> str:
    """`sections` under the lines of `heading`, and then the notes and warnings."""
    top = [line for text in heading for line in wrapped(text)]
    remarks = [bulleted("Notes", result.notes), bulleted("Warnings", result.warnings)]
    return "\n\n".join("\n".join(lines) for lines in (top, *sections, *remarks) if lines)


def table_lines(table: Table) -> list[str]:
    """Headings say enough of a table that has them."""
    if table.headings:
        return [*aligned(table.rows, table.headings, table.labels), *wrapped(table.note)]
    rows = aligned(table.rows, indent="  ") if table.rows else []
    return [*wrapped(table.title), *rows, *wrapped(table.note, "  ", "  ")]


def what_was_written(paths: list[Path]) -> str:
    """A path is never wrapped, so that it can be copied."""
    lines = wrapped(f"Wrote {', '.join(path.name for path in paths)} in")
    lines[-1:] = _followed(lines[-1], paths[0].parent)
    for report in (path for path in paths if path.name == REPORT):
        lines += _followed("The report is", report)
    return "\n".join(lines)


def _followed(words: str, path: Path) -> list[str]:
    line = f"{words} {printable(str(path))}"
    return [line] if len(line) <= page_width() else [words, printable(str(path))]
