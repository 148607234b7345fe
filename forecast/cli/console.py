"""What a command says when it has finished, as --quiet and --json would have it."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import typer

from forecast.core.errors import printable

if TYPE_CHECKING:
    from forecast.analysis.result import Findings
    from forecast.report.documents.document import Document


class Voice(NamedTuple):
    is_quiet: bool
    is_json: bool

    def say(
        self, text: str, keys: Callable[[], Mapping[str, object]], warnings: Iterable[str] = ()
    ) -> None:
        """Someone signs under these figures, so warnings are heard even when all else is quiet."""
        if self.is_json:
            from forecast.report.terminal.as_json import as_json

            typer.echo(as_json(keys()))
        elif not self.is_quiet:
            typer.echo(text)
        else:
            for warning in warnings:
                typer.echo(f"Warning: {printable(warning)}", err=True)

    def progress(self, things: str) -> AbstractContextManager[Callable[[int, int], None] | None]:
        from forecast.report.terminal.progress import progress_of

        return nullcontext() if self.is_quiet else progress_of(things)

    def report(
        self,
        result: "Findings",
        out: Path | None,
        formats: list[str] | None,
        in_constant_dollars: bool = False,
    ) -> None:
        """Write the files first, so that a pipe that closes early loses nothing."""
        from forecast.report.documents.dispatch import document_of
        from forecast.report.files import write_document
        from forecast.report.terminal.summary import summary_of, what_was_written

        document = document_of(result, "write", in_constant_dollars)
        paths = write_document(document, out, formats or ())
        text = f"{summary_of(document)}\n\n{what_was_written(paths)}"
        self.say(text, lambda: _keys(document, paths), result.warnings)


def keys_of(result: "Findings") -> dict[str, object]:
    """Those that --json has for every result."""
    return {"table": result.table.to_dicts(), "warnings": result.warnings, "notes": result.notes}


def _keys(document: "Document", paths: list[Path]) -> dict[str, object]:
    keys = {"name": document.title, "findings": document.findings, "summary": document.summary}
    return {**keys, **keys_of(document.result), "files": paths}
