"""A user's table, read as text, with checks that name the row at fault."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from forecast.arrays import Flags, Floats, Integers
from forecast.errors import InputError, either, nearest, shown
from forecast.inputs import parsing
from forecast.inputs.delimited import ROW, Header, find_header, split_rows
from forecast.inputs.journal import Journal
from forecast.scenario.values import Range

SEXES = {"m": 0, "male": 0, "f": 1, "female": 1}
_LONGEST_QUOTE = 40


@dataclass(frozen=True)
class Sheet:
    """Numbers come back as arrays with NaN for a blank; a column that is absent is all blank."""

    label: str
    frame: pl.DataFrame
    others: tuple[str, ...] = ()  # the headings that we do not know
    decimal_mark: str = "."

    def __len__(self) -> int:
        return self.frame.height

    def has(self, column: str) -> bool:
        return column in self.frame.columns

    def cells(self, column: str) -> pl.Series:
        if self.has(column):
            return self.frame[column]
        return pl.repeat(None, len(self), dtype=pl.String, eager=True)

    def filled(self, column: str) -> Flags:
        if not self.has(column):
            return np.zeros(len(self), dtype=bool)
        return self.frame[column].is_not_null().to_numpy()

    def take(self, positions: Integers) -> "Sheet":
        """These rows, which may repeat. Each keeps its number in the file."""
        return replace(self, frame=self.frame[positions])

    def only(self, column: str, rows: Flags) -> "Sheet":
        """This sheet with `column` blank outside `rows`, where it has no meaning."""
        if not self.has(column) or rows.all():
            return self
        kept = pl.when(pl.Series(rows)).then(pl.col(column)).alias(column)
        return replace(self, frame=self.frame.with_columns(kept))

    def about(self, rows: Flags, message: str, column: str = "") -> str:
        """A message that points at the first of `rows`. `{}` in it stands for that row's cell."""
        # A row of the file that has been spread or split is still one row to its owner.
        numbers = self.frame[ROW].gather(np.flatnonzero(rows)).unique(maintain_order=True)
        first, *rest = numbers.head(4).to_list()
        if column:
            cell = self.cells(column)[int(rows.argmax())] or ""
            message = f"{column} {message}".replace("{}", cell[:_LONGEST_QUOTE], 1)
        if rest:
            more = len(numbers) - 1 - len(rest)
            listed = ", ".join(map(str, rest)) + (f" and {more:,} more" if more else "")
            message += f" Likewise row{'s' if len(rest) > 1 else ''} {listed}."
        return f"{self.label}, row {first}: {message}"

    def refuse(self, rows: Flags, column: str, message: str) -> None:
        if rows.any():
            raise InputError(self.about(rows, message, column))

    def require(self, column: str, reason: str, rows: Flags | None = None, hint: str = "") -> None:
        """Insist on a value in each of `rows`, or in every row.

        `reason` says who needs it, and `hint` is a sentence with any other mend.
        """
        hint = f" {hint}" if hint else ""
        blank = ~self.filled(column) if rows is None else rows & ~self.filled(column)
        if blank.any() and not self.has(column):
            match = nearest(column, self.others)
            mend = f'If "{match}" is that column, rename it.' if match else "Add it."
            raise InputError(
                f"{self.label}: there is no column {column}, and {reason}. {mend}{hint}"
            )
        mend = "Fill it in, or take the row out if it is a total or a remark."
        self.refuse(blank, column, f"is blank, and {reason}. {mend}{hint}")

    def numbers(self, column: str) -> Floats:
        if not self.has(column):
            return np.full(len(self), np.nan)
        parsed = parsing.to_numbers(self.cells(column), self.decimal_mark)
        numbers: Floats = parsed.to_numpy(writable=True)
        self.refuse(
            self.filled(column) & np.isnan(numbers),
            column,
            f'"{{}}" is not a number. Write a plain one, such as 1234{self.decimal_mark}5.',
        )
        return numbers

    def amounts(self, column: str) -> Floats:
        numbers = self.numbers(column)
        self.refuse(numbers < 0, column, "{} is negative. Give 0 or more.")
        return numbers

    def whole_numbers(self, column: str, lowest: int, highest: int) -> Floats:
        numbers = self.numbers(column)
        self.refuse(
            (numbers < lowest) | (numbers > highest) | (numbers % 1 > 0),
            column,
            f"{{}} is not a whole number from {lowest} to {highest}. Correct it.",
        )
        return numbers

    def years(self) -> Floats:
        """The `year` column: calendar years, since 1, 2, 3 would all lie in the distant past."""
        return self.whole_numbers("year", 1800, 2999)

    def rates(self, column: str, limits: Range) -> Floats:
        numbers = self.numbers(column)
        outside = (numbers < limits.lowest) | (numbers > limits.highest)
        self.refuse(outside, column, limits.complaint(numbers[outside.argmax()]))
        return numbers

    def codes(self, column: str, meanings: Mapping[str, int]) -> Floats:
        cells = self.cells(column)
        spellings = {text: meanings.get(text.lower()) for text in cells.drop_nulls().unique()}
        codes: Floats = cells.replace_strict(
            spellings, default=None, return_dtype=pl.Float64
        ).to_numpy(writable=True)
        self.refuse(
            self.filled(column) & np.isnan(codes),
            column,
            f'"{{}}" is not known. Use {either(meanings)}.',
        )
        return codes

    def dates(self, column: str, beside: str) -> pl.Series:
        """Day and month are put in order for the whole column: by it, or else by that `beside`."""
        readings = self._date_readings(column)
        unread = [reading.null_count() for reading in readings]
        differ = readings[0].ne_missing(readings[1]).to_numpy()
        if unread[0] == unread[1] and differ.any():
            unread = [reading.null_count() for reading in self._date_readings(beside)]
        dates = readings[unread.index(min(unread))]
        mend = "Write them all as 1980-12-31."
        is_unread = self.filled(column) & dates.is_null().to_numpy()
        self.refuse(is_unread, column, f'"{{}}" is not a date that can be read. {mend}')
        if unread[0] == unread[1]:
            self.refuse(differ, column, f'"{{}}" could be day first or month first. {mend}')
        return dates

    def _date_readings(self, column: str) -> list[pl.Series]:
        return [parsing.to_dates(self.cells(column), day_first) for day_first in (False, True)]


def read_sheet(path: Path, known: Collection[str], named_by: str, journal: Journal) -> Sheet:
    """Read the `known` columns of a CSV file, and warn of the others."""
    label, text = shown(path), journal.read(path, named_by)
    header = find_header(text, known)
    kept = _known_columns(header, known, label)
    rows = split_rows(text, header, label)
    if rows.is_empty():
        raise InputError(f"{label}: there are no rows below the header. Add them.")
    frame = rows.select(ROW, *(pl.col(str(at)).alias(name) for name, at in kept.items()))
    others = tuple(name for name in header.names if name and name not in known)
    sheet = Sheet(label, frame, others)
    _refuse_overflow(sheet, rows, header)
    if others:
        journal.warn(f"{label}: these columns are not used: {', '.join(others)}.")
    if header.line:
        journal.note(f"{label}: row {header.line + 1} is the header; nothing above it is read.")
    if header.delimiter != "," and _has_decimal_commas(sheet):
        journal.note(f"{label}: a comma is read as the decimal mark.")
        return replace(sheet, decimal_mark=",")
    return sheet


def _known_columns(header: Header, known: Collection[str], label: str) -> dict[str, int]:
    kept = {name: at for at, name in enumerate(header.names) if name in known}
    if not kept:
        raise InputError(
            f"{label}: no header row was found. Start the file with column names such as "
            f"{either(list(known)[:6])}."
        )
    for name in kept:
        if header.names.count(name) > 1:
            raise InputError(f"{label}: two columns are called {name}. Rename or remove one.")
    return kept


def _refuse_overflow(sheet: Sheet, rows: pl.DataFrame, header: Header) -> None:
    """A value past the last heading means that the row's cells may have slipped sideways."""
    last = max(at for at, name in enumerate(header.names) if name)
    for position in range(last + 1, rows.width - 1):
        sheet.refuse(
            rows[str(position)].is_not_null().to_numpy(),
            "",
            "it has a value past the last heading. Give that column a heading, or put quotes "
            f"round any value that holds {header.delimiter!r}.",
        )


def _has_decimal_commas(sheet: Sheet) -> bool:
    """Decide for the whole file, by the numbers that can be read only one way."""
    columns = [name for name in sheet.frame.columns if name not in (ROW, "id", "tier")]
    cells = pl.concat([sheet.cells(name).alias("") for name in columns] or [sheet.cells("")])
    by_point, by_comma = (parsing.to_numbers(cells, mark).is_not_null() for mark in ".,")
    if (by_point & ~by_comma).any():
        return False
    if (by_comma & ~by_point).any():
        return True
    for name in columns:
        undecided = parsing.bare(sheet.cells(name)).str.contains(parsing.UNDECIDED)
        sheet.refuse(
            undecided.fill_null(False).to_numpy(),
            name,
            '"{}" could hold a decimal mark or a thousands separator. Save the file without '
            "thousands separators, or with commas between its columns.",
        )
    return False
