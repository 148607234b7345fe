"""Writes to an output folder that may hold earlier results: either all files change, or none."""

import os
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import Final

import polars as pl

from forecast.core.errors import InputError, format_path
from forecast.report.documents.document import Document
from forecast.report.formats import HTML, TABLE_FORMATS, XLSX, Chunks, is_same_table
from forecast.report.html.page import read_page_kind, write_page

REPORT: Final = "report.html"

Writer = Callable[[Path], object]
Writers = dict[str, Writer]  # by file name


@dataclass(frozen=True)
class Folder:
    """An output folder. Each `plan_` method returns writers by file name, and writes nothing.

    A file that an earlier run left is always rewritten, so that a folder never mixes two runs.
    """

    path: Path
    formats: set[str]  # those requested

    def has(self, name: str) -> bool:
        """Return whether the folder has an entry of this name, even a broken link."""
        return os.path.lexists(self.path / name)

    def plan_table(self, stem: str, table: pl.DataFrame) -> Writers:
        """Plan a table as CSV, and in each requested format."""
        return self.plan_chunked_table(stem, lambda: [table], {"csv"} | self.formats)

    def plan_optional_table(
        self, stem: str, table: pl.DataFrame, is_only_csv: bool = False
    ) -> Writers:
        """Plan a table unless it is empty, when only an earlier run's files are rewritten."""
        wanted = {"csv"} if is_only_csv else {"csv"} | self.formats
        return self.plan_chunked_table(stem, lambda: [table], wanted if len(table) else set())

    def plan_chunked_table(
        self, stem: str, chunks: Callable[[], Chunks], wanted: set[str]
    ) -> Writers:
        """Plan a table in the `wanted` formats, and in any that an earlier run left."""
        writers: Writers = {}
        for suffix, write in TABLE_FORMATS.items():
            path = self.path / f"{stem}.{suffix}"
            is_ours = path.is_file() and is_same_table(path, next(iter(chunks())).columns)
            writers |= self._plan_file(
                path.name, partial(write, chunks()), suffix in wanted, is_ours
            )
        return writers

    def plan_text(self, name: str, text: str, is_ours: Callable[[Path], object]) -> Writers:
        """Plan a text file. `is_ours` tells whether an existing file may simply be replaced."""
        path = self.path / name
        write = partial(Path.write_text, data=text, encoding="utf-8")
        return self._plan_file(name, write, True, path.is_file() and bool(is_ours(path)))

    def plan_report(self, document: Document) -> Writers:
        """Plan the HTML report.

        Several commands share a folder, so another command's report is kept as report-KIND.html.
        """
        write, earlier = partial(write_page, document), self._read_report_kind(REPORT)
        writers: Writers = {}
        if self._read_report_kind(set_aside := f"report-{document.kind}.html") == document.kind:
            writers[set_aside] = write
        if HTML not in self.formats and earlier != document.kind:
            return writers
        if self.has(REPORT) and earlier != document.kind:
            name = f"report-{earlier}.html"
            is_name_free = earlier and (
                not self.has(name) or self._read_report_kind(name) == earlier
            )
            writers |= self._plan_copy(REPORT, name) if is_name_free else self._plan_backup(REPORT)
        return {REPORT: write} | writers

    def plan_workbook(self, document: Document) -> Writers:
        """Plan the workbook.

        Users save their own work under this same name, from the CSV or from the workbook, so only
        an unmodified workbook counts as ours.
        """
        name = f"{document.kind}.{XLSX}"
        if XLSX not in self.formats and not self.has(name):
            return {}
        from forecast.report.workbook.book import is_unmodified, write_workbook

        is_ours = (self.path / name).is_file() and is_unmodified(self.path / name)
        return self._plan_file(
            name, partial(write_workbook, document), XLSX in self.formats, is_ours
        )

    def _plan_file(self, name: str, write: Writer, is_wanted: bool, is_ours: bool) -> Writers:
        """Plan one file. A user's file is left alone, or backed up if its name is needed."""
        if not (is_wanted or is_ours):
            return {}
        is_in_the_way = (self.path / name).is_file() and not is_ours
        return {name: write} | (self._plan_backup(name) if is_in_the_way else {})

    def _read_report_kind(self, name: str) -> str | None:
        return read_page_kind(self.path / name) if (self.path / name).is_file() else None

    def _plan_copy(self, name: str, new_name: str) -> Writers:
        return {new_name: partial(shutil.copyfile, self.path / name)}

    def _plan_backup(self, name: str) -> Writers:
        names = (name.replace(".", f"-kept-{number}.") for number in count(1))
        return self._plan_copy(name, next(one for one in names if not self.has(one)))


def replace_files(folder: Path, writers: Mapping[str, Writer]) -> None:
    """Run each writer in a staging folder, and then rename all the files into `folder`."""
    for name in writers:
        if (folder / name).is_dir():
            raise InputError(
                f"{format_path(folder / name)} is a folder. Move it, or write elsewhere."
            )
    with explain_write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        # Inside the folder, because a rename is only atomic within one file system.
        # On Windows, files from `tempfile` would stay private to their owner after the move.
        staging = folder / f".writing-{uuid.uuid4().hex[:12]}"
        staging.mkdir()
        try:
            for name, write in writers.items():
                write(staging / name)
            _swap(folder, staging, list(writers))
        finally:
            shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def explain_write_errors(folder: Path) -> Iterator[None]:
    """Turn an OSError into an InputError that says what to do."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{format_path(folder)}: the results cannot be written ({error.strerror or error}), "
            "and any earlier ones are unchanged. Close them if they are open in Excel, or choose "
            "another folder with --out."
        ) from None


def _swap(folder: Path, staging: Path, names: list[str]) -> None:
    """Move the staged files into `folder`, and restore the earlier ones if any move fails."""
    earlier = staging / "earlier"
    earlier.mkdir()
    for name in names:
        if (folder / name).exists():
            shutil.copy2(folder / name, earlier / name)
    try:
        for name in names:
            (staging / name).replace(folder / name)
    except BaseException:
        # Windows refuses to replace a file that is open, perhaps after others have gone through.
        for name in (name for name in names if not (staging / name).exists()):
            if (earlier / name).exists():
                (earlier / name).replace(folder / name)
            else:
                (folder / name).unlink()
        raise
