"""Formats the summary that a command prints."""

from collections.abc import Iterable
from pathlib import Path

from forecast.analysis.result import AnalysisResult
from forecast.core.errors import printable
from forecast.inputs.fund.stored_valuation import is_kept_valuation
from forecast.report.documents.document import Document, Table
from forecast.report.folder import REPORT
from forecast.report.terminal.layout import align_table, format_bullets, get_page_width, wrap


def format_summary(document: Document) -> str:
    """Return a document's heading, tables, notes and warnings as plain text."""
    answers = format_bullets("Answers", document.answers) if document.prints_answers else []
    heading = (document.title, document.description, document.subtitle)
    return format_page(document.result, heading, [answers, *map(_format_table, document.tables)])


def format_page(
    result: AnalysisResult, heading: Iterable[str], sections: Iterable[list[str]]
) -> str:
    """Join the lines of `heading`, the `sections`, and the result's notes and warnings."""
    top = [line for text in heading for line in wrap(text)]
    diagnostics = [
        format_bullets("Notes", result.notes),
        format_bullets("Warnings", result.warnings),
    ]
    return "\n\n".join("\n".join(lines) for lines in (top, *sections, *diagnostics) if lines)


def _format_table(table: Table) -> list[str]:
    """Return a table's lines. Its title is shown only if it has no headings."""
    if table.headings:
        return [*align_table(table.rows, table.headings, table.labels), *wrap(table.note)]
    rows = align_table(table.rows, indent="  ") if table.rows else []
    return [*wrap(table.title), *rows, *wrap(table.note, "  ", "  ")]


def format_written_files(paths: list[Path]) -> str:
    """List the files that were written. A path is never wrapped, so that it can be copied."""
    lines = wrap(f"Wrote {', '.join(path.name for path in paths)} in")
    lines[-1:] = _append_path(lines[-1], paths[0].parent)
    for kept in filter(is_kept_valuation, paths):
        lines += _append_path("An earlier valuation is kept as", kept)
    for report in (path for path in paths if path.name == REPORT):
        lines += _append_path("The report is", report)
    return "\n".join(lines)


def _append_path(words: str, path: Path) -> list[str]:
    line = f"{words} {printable(str(path))}"
    return [line] if len(line) <= get_page_width() else [words, printable(str(path))]
