"""Reads one sheet of an xlsx or xls file into cells."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import fastexcel
import polars as pl

from forecast.core.cell_ranges import column_letters
from forecast.core.errors import InputError, either, nearest
from forecast.tabular.cells import HEADER_WITHIN, ROW, Cells, Score
from forecast.tabular.dates import EPOCH_1900, EPOCH_1904
from forecast.tabular.formats.xlsx_package import Package, Survey, damaged
from forecast.tabular.source import Source
from forecast.tabular.texts import as_text

_ERRORS = {"NA": "#N/A", "Div0": "#DIV/0!", "Name": "#NAME?"}
_NO_VALUE = "=(a formula that was saved with no value)"


class Workbook:
    def __init__(self, content: bytes, source: Source) -> None:
        self._source = source
        self._surveys: dict[str, Survey] = {}
        self._package = Package(content, source.label) if content.startswith(b"PK") else None
        with self._refusing_damage():
            self._reader = fastexcel.read_excel(content)

    def cells(self, score: Score) -> Cells:
        """Those of the sheet that is named, or else of the only one that has a table."""
        names, wanted = self._reader.sheet_names, self._source.reading.sheet
        with self._refusing_damage():
            if wanted is not None:
                return self._cells(self._named(wanted))
            return self._cells(names[0] if len(names) == 1 else self._only_table(score))

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except fastexcel.FastExcelError:
            raise damaged(self._source.label) from None
        except BaseException as error:
            # Rust's panics have no class that can be imported, and are not an Exception.
            if type(error).__name__ == "PanicException":
                raise damaged(self._source.label) from None
            raise

    def _named(self, wanted: str) -> str:
        names = {name.strip().lower(): name for name in self._reader.sheet_names}
        if wanted in self._reader.sheet_names:
            return wanted
        if name := names.get(wanted.strip().lower()):
            return name
        match = nearest(wanted, names)
        mend = f'Did you mean "{names[match]}"?' if match else f"Name {_listed([*names.values()])}."
        raise InputError(
            f'{self._source.named_by}: {self._source.label} has no sheet "{wanted}". {mend}'
        )

    def _only_table(self, score: Score) -> str:
        scores = {name: self._score(name, score) for name in self._reader.sheet_names}
        best = max(scores.values(), default=0)
        # One word that we know is no table beside a sheet that has more.
        tables = [name for name in scores if scores[name] >= min(best, 2)]
        if len(tables) == 1:
            return tables[0]
        example = self._source.setting(f'sheet = "{next(iter(tables), "")}"')
        raise InputError(
            f"{self._source.label}: the table could be on the sheet {_listed(tables or ['?'])}. "
            f"Say which, as in {example}."
        )

    def _score(self, name: str, score: Score) -> int:
        self._survey(name)
        try:
            sheet = self._loaded(name, "string", HEADER_WITHIN)
        except fastexcel.CalamineError:
            return -1  # a chart
        return score(sheet.to_polars().rows()) if sheet.visible == "visible" else -1

    def _label(self, name: str) -> str:
        return f'{self._source.label}, sheet "{name}"'

    def _survey(self, name: str) -> Survey:
        if self._package and name not in self._surveys:
            self._surveys[name] = self._package.survey(name, self._label(name))
        return self._surveys.get(name, Survey([], []))

    def _loaded(
        self, name: str, kind: Literal["string", "float", "boolean"], rows: int | None = None
    ) -> fastexcel.ExcelSheet:
        return self._reader.load_sheet(
            name, header_row=None, skip_rows=0, n_rows=rows, dtypes=kind, schema_sample_rows=1
        )

    def _cells(self, name: str) -> Cells:
        survey, sheet = self._survey(name), self._loaded(name, "string")
        letters = [column_letters(column.absolute_index) for column in sheet.selected_columns]
        if not letters:
            raise InputError(f"{self._label(name)}: it is empty. Name the sheet with the table.")
        text, numbers = _text(sheet, letters), self._numbers(name, letters)
        for letter, rows in _by_column(survey.unworked, text):
            text = text.with_columns(text[letter].scatter(rows, _NO_VALUE))
        for letter, rows in _by_column(survey.in_percent, text):
            shown = as_text((100 * numbers[letter][rows]).round_sig_figs(12)) + "%"
            text = text.with_columns(
                text[letter].scatter(rows, shown.fill_null(text[letter][rows]))
            )
        is_1904 = self._package is not None and self._package.counts_from_1904
        return Cells(
            self._label(name),
            f"an {'xlsx' if self._package else 'xls'} workbook",
            text.with_row_index(ROW, offset=1),
            numbers=numbers.with_row_index(ROW, offset=1),
            epoch=EPOCH_1904 if is_1904 else EPOCH_1900,
        )

    def _numbers(self, name: str, letters: list[str]) -> pl.DataFrame:
        """As text, fastexcel rounds a number to nine places; as a float, it also reads text.

        Only a true number can be had as a boolean.
        """
        floats, flags = (self._loaded(name, kind).to_polars() for kind in ("float", "boolean"))
        return pl.select(
            pl.when(flag.is_not_null()).then(number).alias(letter)
            for letter, number, flag in zip(letters, floats, flags, strict=True)
        )


def _text(sheet: fastexcel.ExcelSheet, letters: list[str]) -> pl.DataFrame:
    """An error such as #REF! stays in its cell, where it would otherwise pass for a blank."""
    batch, errors = sheet.to_arrow_with_errors()
    text = pl.DataFrame(batch, schema=letters)
    marks: dict[tuple[str, str], list[int]] = {}
    for error in errors.errors if errors else ():
        row, column = error.position
        kind = "".join(re.findall(r"Error\((\w+)\)", error.detail))
        marks.setdefault((letters[column], _ERRORS.get(kind, f"#{kind.upper()}!")), []).append(row)
    for (letter, mark), rows in marks.items():
        text = text.with_columns(text[letter].scatter(rows, mark))
    return text


def _by_column(places: list[str], text: pl.DataFrame) -> Iterator[tuple[str, pl.Series]]:
    """The positions of those cells that are inside the table."""
    parts = pl.Series(places, dtype=pl.String).str.extract_groups("(?<letter>[A-Z]+)(?<row>.+)")
    cells = parts.struct.unnest().with_columns(pl.col("row").cast(int, strict=False) - 1)
    inside = cells.filter(pl.col("row").is_between(0, len(text) - 1))
    for (letter,), own in inside.group_by("letter"):
        if letter in text.columns:
            yield str(letter), own["row"].unique().sort()


def _listed(names: list[str]) -> str:
    return either(f'"{name}"' for name in names)
