"""Plans what to write to an output folder that may hold earlier results, so that none is lost."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Final

import polars as pl

from forecast.core.staging import Writer, choose_kept_name, copy_file
from forecast.inputs.fund.stored_valuation import (
    FILE_NAME,
    Valuation,
    format_dated_name,
    list_kept_valuations,
    read_content,
    read_valuation_date,
    serialize_valuation,
)
from forecast.report.documents.document import Document
from forecast.report.formats import HTML, TABLE_FORMATS, XLSX, Chunks, is_same_table
from forecast.report.html.page import read_page_kind, write_page

REPORT: Final = "report.html"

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

    def plan_valuation(self, valuation: Valuation) -> Writers:
        """Plan valuation.json, and a copy of any different valuation that it replaces.

        Next year's renewal needs this year's actual valuation, and no run can tell which that is.
        """
        text = serialize_valuation(valuation)
        return self._plan_kept_valuation(text, valuation) | self.plan_text(
            FILE_NAME, text, read_valuation_date
        )

    def _plan_kept_valuation(self, text: str, valuation: Valuation) -> Writers:
        """Plan the copy. A numbered name never changes its valuation, and is not made twice.

        The name with only the date is for the last valuation before the folder moved to another.
        """
        stored = self.path / FILE_NAME
        day, content = read_valuation_date(stored), read_content(stored)
        if day is None or content == json.loads(text):
            return {}
        dated = format_dated_name(day)
        numbered = [path for path in list_kept_valuations(self.path, day) if path.name != dated]
        if day == valuation.valuation_date:
            same = (path.name for path in numbered if read_content(path) == content)
            return self._plan_copy(FILE_NAME, next(same, choose_kept_name(self.path, dated)))
        writers = self._plan_copy(FILE_NAME, dated)
        if (self.path / dated).is_file():
            displaced = read_content(self.path / dated)
            if displaced is None or displaced not in [content, *map(read_content, numbered)]:
                writers |= self._plan_backup(dated)
        return writers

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
        return {new_name: partial(copy_file, self.path / name)}

    def _plan_backup(self, name: str) -> Writers:
        return self._plan_copy(name, choose_kept_name(self.path, name))
