"""Writes to an output folder that may hold earlier results: all the files, or none."""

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

from forecast.core.errors import InputError, shown
from forecast.report.documents.document import Document
from forecast.report.formats import HTML, TABLE_FORMATS, XLSX, Pieces, is_table_like
from forecast.report.html.page import kind_of_page, write_page

REPORT: Final = "report.html"

Writer = Callable[[Path], object]
Writers = dict[str, Writer]  # by file name


@dataclass(frozen=True)
class Folder:
    """A file that an earlier run left is written again, so that a folder never mixes two runs."""

    path: Path
    formats: set[str]  # those asked for

    def has(self, name: str) -> bool:
        return os.path.lexists(self.path / name)

    def table(self, stem: str, table: pl.DataFrame) -> Writers:
        """As CSV, and in each format asked for."""
        return self.in_pieces(stem, lambda: [table], {"csv"} | self.formats)

    def unless_empty(self, stem: str, table: pl.DataFrame, is_only_csv: bool = False) -> Writers:
        wanted = {"csv"} if is_only_csv else {"csv"} | self.formats
        return self.in_pieces(stem, lambda: [table], wanted if len(table) else set())

    def in_pieces(self, stem: str, pieces: Callable[[], Pieces], wanted: set[str]) -> Writers:
        """In the formats `wanted`, and in any that an earlier run left."""
        writers: Writers = {}
        for suffix, write in TABLE_FORMATS.items():
            path = self.path / f"{stem}.{suffix}"
            is_ours = path.is_file() and is_table_like(path, next(iter(pieces())).columns)
            writers |= self._file(path.name, partial(write, pieces()), suffix in wanted, is_ours)
        return writers

    def text(self, name: str, text: str, is_ours: Callable[[Path], object]) -> Writers:
        path = self.path / name
        write = partial(Path.write_text, data=text, encoding="utf-8")
        return self._file(name, write, True, path.is_file() and bool(is_ours(path)))

    def report(self, document: Document) -> Writers:
        """Several commands share a folder, so another one's report is kept under its kind."""
        write, earlier = partial(write_page, document), self._kind_in(REPORT)
        writers: Writers = {}
        if self._kind_in(set_aside := f"report-{document.kind}.html") == document.kind:
            writers[set_aside] = write
        if HTML not in self.formats and earlier != document.kind:
            return writers
        if self.has(REPORT) and earlier != document.kind:
            name = f"report-{earlier}.html"
            is_free = earlier and (not self.has(name) or self._kind_in(name) == earlier)
            writers |= self._copy(REPORT, name) if is_free else self._kept(REPORT)
        return {REPORT: write} | writers

    def workbook(self, document: Document) -> Writers:
        """People save their own work under this very name, from the CSV or from the workbook."""
        name = f"{document.kind}.{XLSX}"
        if XLSX not in self.formats and not self.has(name):
            return {}
        from forecast.report.workbook.book import is_as_written, write_workbook

        is_ours = (self.path / name).is_file() and is_as_written(self.path / name)
        return self._file(name, partial(write_workbook, document), XLSX in self.formats, is_ours)

    def _file(self, name: str, write: Writer, is_wanted: bool, is_ours: bool) -> Writers:
        """Someone else's file is left alone, or copied if its name is needed."""
        if not (is_wanted or is_ours):
            return {}
        is_in_the_way = (self.path / name).is_file() and not is_ours
        return {name: write} | (self._kept(name) if is_in_the_way else {})

    def _kind_in(self, name: str) -> str | None:
        return kind_of_page(self.path / name) if (self.path / name).is_file() else None

    def _copy(self, name: str, new_name: str) -> Writers:
        return {new_name: partial(shutil.copyfile, self.path / name)}

    def _kept(self, name: str) -> Writers:
        names = (name.replace(".", f"-kept-{number}.") for number in count(1))
        return self._copy(name, next(one for one in names if not self.has(one)))


def replace_files(folder: Path, writers: Mapping[str, Writer]) -> None:
    """Have each writer make its file in a temporary place, then rename them all into `folder`."""
    for name in writers:
        if (folder / name).is_dir():
            raise InputError(f"{shown(folder / name)} is a folder. Move it, or write elsewhere.")
    with explaining(folder):
        folder.mkdir(parents=True, exist_ok=True)
        # Inside the folder, because a rename is only atomic within one file system.
        # Not tempfile's: on Windows its files would stay private to their owner once moved.
        staging = folder / f".writing-{uuid.uuid4().hex[:12]}"
        staging.mkdir()
        try:
            for name, write in writers.items():
                write(staging / name)
            _swap(folder, staging, list(writers))
        finally:
            shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def explaining(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{shown(folder)}: the results cannot be written ({error.strerror or error}), and any "
            "earlier ones are unchanged. Close them if they are open in Excel, or choose "
            "another folder with --out."
        ) from None


def _swap(folder: Path, staging: Path, names: list[str]) -> None:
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
