"""Prints a command's results, according to --quiet and --json."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import typer

from forecast.core.errors import printable

if TYPE_CHECKING:
    from forecast.analysis.result import AnalysisResult
    from forecast.report.documents.document import Document


class Console(NamedTuple):
    """A command's output streams, with its --quiet and --json settings."""

    is_quiet: bool
    is_json: bool

    def show(
        self, text: str, keys: Callable[[], Mapping[str, object]], warnings: Iterable[str] = ()
    ) -> None:
        """Print `text`, or with --json what `keys` returns.

        With --quiet only the warnings are printed, since someone signs off on these figures.
        """
        if self.is_json:
            from forecast.report.terminal.as_json import format_json

            typer.echo(format_json(keys()))
        elif not self.is_quiet:
            typer.echo(text)
        else:
            for warning in warnings:
                typer.echo(f"Warning: {printable(warning)}", err=True)

    def progress(self, noun: str) -> AbstractContextManager[Callable[[int, int], None] | None]:
        """Return a context that yields a progress callback, or None with --quiet."""
        from forecast.report.terminal.progress import track_progress

        return nullcontext() if self.is_quiet else track_progress(noun)

    def report(
        self,
        result: "AnalysisResult",
        out: Path | None,
        formats: list[str] | None,
        in_constant_dollars: bool = False,
    ) -> None:
        """Write a result's files, and print its summary.

        The files come first, so that a pipe that closes early loses nothing.
        """
        from forecast.report.documents.dispatch import build_document
        from forecast.report.files import write_document
        from forecast.report.terminal.summary import format_summary, format_written_files

        document = build_document(result, "write", in_constant_dollars)
        paths = write_document(document, out, formats or ())
        text = f"{format_summary(document)}\n\n{format_written_files(paths)}"
        self.show(text, lambda: _build_report_keys(document, paths), result.warnings)


def build_result_keys(result: "AnalysisResult") -> dict[str, object]:
    """Return the keys that --json prints for every kind of result."""
    return {"table": result.table.to_dicts(), "warnings": result.warnings, "notes": result.notes}


def _build_report_keys(document: "Document", paths: list[Path]) -> dict[str, object]:
    keys = {"name": document.title, "findings": document.findings, "summary": document.summary}
    return {**keys, **build_result_keys(document.result), "files": paths}
