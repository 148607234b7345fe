"""The reader's result: a table with typed accessors, and checks that name the rows at fault."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Final, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import find_closest
from forecast.tabular.cells import ROW
from forecast.tabular.columns import ParsedColumn
from forecast.tabular.headings import Header, Meaning
from forecast.tabular.source import Source
from forecast.tabular.texts import as_text, nullify
from forecast.tabular.vocabulary import Vocabulary

PART: Final = "<part>"  # which of several files a row is from
LETTER: Final = "<letter>"  # its column, in a table that was wide
_MAX_QUOTE_LENGTH = 40
_MAX_EXAMPLES = 4


def value_key(column: str) -> str:
    """Return the name of the frame column that holds a column's parsed values."""
    return f"{column}:value"


def error_key(column: str) -> str:
    """Return the name of the frame column that holds a column's cell errors."""
    return f"{column}:error"


def short_year_key(column: str) -> str:
    """Return the name of the frame column that flags dates with a two-digit year."""
    return f"{column}:short"


class ColumnHeading(NamedTuple):
    """The heading that a column was read from. `text` is empty if it had none of its own."""

    text: str
    meaning: Meaning


class Part(NamedTuple):
    """One file or worksheet of a Sheet, with its headings by standard column name."""

    label: str
    source: Source = Source("", "")
    headings: dict[str, ColumnHeading] = {}  # noqa: RUF012 - never changed
    unused_headings: tuple[str, ...] = ()
    header: Header = Header([])


@dataclass(frozen=True)
class Sheet:
    """A table that has been read, from one or more files.

    For each column, `frame` holds the text under its standard name, the values under `value_key`
    and any cell errors under `error_key`. Numbers are returned as arrays with NaN for a blank, and
    a missing column is all blank.

    Errors go to `diagnostics`, which may collect them instead of raising. A bad cell is then NaN.
    """

    parts: tuple[Part, ...]
    frame: pl.DataFrame
    diagnostics: Diagnostics = field(default_factory=Diagnostics)
    _refused: dict[str, list[Integers]] = field(default_factory=dict)  # row keys, by column

    def __len__(self) -> int:
        return self.frame.height

    @property
    def label(self) -> str:
        """The names of its files, for messages."""
        return " and ".join(dict.fromkeys(part.label for part in self.parts))

    @property
    def locations(self) -> pl.DataFrame:
        """The columns that say where each row came from."""
        return self.frame.select(name for name in (ROW, PART, LETTER) if self.has(name))

    def has(self, column: str) -> bool:
        """Return whether any of the files has this column."""
        return column in self.frame.columns

    def cells(self, column: str) -> pl.Series:
        """Return a column's text, with null for a blank."""
        if self.has(column):
            return as_text(self.frame[column])
        return pl.repeat(None, len(self), dtype=pl.String, eager=True)

    def filled(self, column: str) -> Flags:
        """Flag the rows whose cell in `column` is not blank."""
        if not self.has(column):
            return np.zeros(len(self), dtype=bool)
        cells = self.frame[column]
        return cells.is_not_null().to_numpy() if cells.has_nulls() else np.ones(len(self), bool)

    def file_has(self, column: str) -> Flags:
        """Flag the rows whose source file has this column."""
        by_part = np.array([column in part.headings for part in self.parts])
        if not self.has(PART):
            return np.full(len(self), by_part.any())
        return by_part.take(self.frame[PART].to_numpy())

    def dashes(self, column: str) -> Flags:
        """Flag the cells that are zero with no digit, which is an accounting dash."""
        is_zero = self.frame[value_key(column)] == 0
        return (is_zero & ~self.cells(column).str.contains("0")).fill_null(False).to_numpy()

    def in_part(self, number: int) -> Flags:
        """Flag the rows that came from `parts[number]`."""
        if not self.has(PART):
            return np.ones(len(self), dtype=bool)
        return (self.frame[PART] == number).to_numpy()

    def take(self, positions: Integers) -> "Sheet":
        """Select rows by position, with repeats allowed. Each keeps its row number in the file."""
        return replace(self, frame=self.frame[positions])

    def with_frame(self, frame: pl.DataFrame) -> "Sheet":
        """Return a copy with another frame, from the same files."""
        return replace(self, frame=frame)

    def mask_outside(self, column: str, rows: Flags) -> "Sheet":
        """Return a copy with `column` blank outside `rows`, where it does not apply."""
        if not self.has(column) or rows.all():
            return self
        names = filter(self.has, (column, value_key(column), error_key(column)))
        outside = pl.Series(~rows)
        masked = (nullify(self.frame[name], outside).alias(name) for name in names)
        return replace(self, frame=self.frame.with_columns(masked))

    def format_message(self, rows: Flags, message: str, column: str = "") -> str:
        """Prefix a message with the file and the first of `rows`, and list other examples.

        With a `column`, the message starts with its name, and "{}" stands for the row's cell.
        """
        positions = np.flatnonzero(rows)
        # A file row that was expanded into several is still one row to the user.
        _, firsts = np.unique(self.keys()[positions], return_index=True)
        first, *rest = positions[np.sort(firsts)[:_MAX_EXAMPLES]].tolist()
        is_quoted = bool(column) and "{}" in message
        if column:
            message = f"{column} {message}".replace("{}", self._quote(column, first), 1)
        if rest:
            examples = ", ".join(self._format_examples(first, rest, column if is_quoted else ""))
            more = len(firsts) - 1 - len(rest)
            message += f" Also row{'s' * (len(rest) > 1)} {examples}"
            message += f" and {more:,} more." if more else "."
        letter = self.frame[LETTER][first] if self.has(LETTER) else None
        cell = f", column {letter}" if letter else ""
        return f"{self._part(first).label}, row {self.frame[ROW][first]}{cell}: {message}"

    def _format_examples(self, first: int, rest: Sequence[int], column: str) -> Iterator[str]:
        for position in rest:
            label, quote = self._part(position).label, self._quote(column, position)
            where = "" if label == self._part(first).label else f" of {label}"
            yield f"{self.frame[ROW][position]}{where}" + (f' ("{quote}")' if column else "")

    def _quote(self, column: str, position: int) -> str:
        text = as_text(self.frame[column][position : position + 1])[0] if self.has(column) else ""
        return (text or "")[:_MAX_QUOTE_LENGTH]

    def _part(self, position: int) -> Part:
        return self.parts[self.frame[PART][position] if self.has(PART) else 0]

    def keys(self) -> Integers:
        """Return an integer for each row that identifies its file and row number."""
        parts = self.frame[PART].to_numpy().astype(np.int64) << 32 if self.has(PART) else 0
        return self.frame[ROW].to_numpy().astype(np.int64) + parts

    def drop_refused(self, rows: Flags, column: str = "") -> Flags:
        """Return `rows` less those already refused: for `column` if it is given, or else for any.

        This keeps an error from being reported twice, and a row from being judged by a cell that
        could not be parsed.
        """
        names = [column] if column else self._refused
        earlier = [keys for name in names for keys in self._refused.get(name, ())]
        return rows & ~np.isin(self.keys(), np.concatenate(earlier)) if earlier else rows

    def _mark_refused(self, rows: Flags, column: str) -> Flags:
        """Record `rows` as refused for `column`, and return those that were not already."""
        rows = self.drop_refused(rows, column)
        self._refused.setdefault(column, []).append(self.keys()[rows])
        return rows

    def refuse(self, rows: Flags, column: str, message: str) -> None:
        """Report an error for `rows`, once per file, except those already refused for `column`."""
        if rows.any():
            rows = self._mark_refused(rows, column)
            by_part = (rows & self.in_part(number) for number in range(len(self.parts)))
            for part_rows in filter(np.any, by_part):
                self.diagnostics.refuse(self.format_message(part_rows, message, column))

    def require(self, column: str, reason: str, rows: Flags | None = None, hint: str = "") -> None:
        """Report an error unless `column` has a value in each of `rows`, or in every row.

        `reason` says why it is needed, and `hint` is a sentence with any other way to fix it.
        """
        if self.has(column) and not self.frame[column].has_nulls():
            return
        hint = f" {hint}" if hint else ""
        blank = ~self.filled(column) if rows is None else rows & ~self.filled(column)
        for number, part in enumerate(self.parts if blank.any() else ()):
            part_rows = blank & self.in_part(number)
            if column not in part.headings and self._mark_refused(part_rows, column).any():
                self.diagnostics.refuse(
                    f"{part.label}: there is no column {column}, and {reason}. "
                    f"{_suggest_missing_column(column, part)}{hint}"
                )
            elif part_rows.any():
                fix = f"Fill it in, or remove the row.{self._suggest_range(number, part_rows)}"
                self.refuse(part_rows, column, f"is blank, and {reason}. {fix}{hint}")

    def _suggest_range(self, number: int, rows: Flags) -> str:
        """Give the `range` without `rows`, if they are below the last value in any used column."""
        part, header = self.parts[number], self.parts[number].header
        filled = [self.filled(meaning.name) for _, meaning in header.used]
        own = self.frame[ROW].filter(np.any(filled, axis=0) & self.in_part(number))
        if not (header.row and len(own)) or own[-1] >= self.frame[ROW].filter(rows)[0]:
            return ""
        if part.source.reading.range:
            return f" If it belongs to another table, end the `range` at row {own[-1]}."
        first, last = header.headings[0].letter, header.used[-1].heading.letter
        example = part.source.format_settings(range=f"{first}1:{last}{own[-1]}")
        return f" If it belongs to another table, leave that out: {example}."

    def values(self, column: str) -> pl.Series:
        """Return a column's numbers, dates or codes, with null for a blank. Report cell errors."""
        if self.has(error_key(column)):
            errors = self.frame[error_key(column)]
            for error in errors.drop_nulls().unique(maintain_order=True):
                self.refuse((errors == error).fill_null(False).to_numpy(), column, error)
        return self.frame[value_key(column)]

    def numbers(self, column: str) -> Floats:
        """Return a column as a new float array, with NaN for a blank."""
        if not self.has(column):
            return np.full(len(self), np.nan)
        return as_array(self.values(column), np.float64)

    def codes(self, column: str, blank: int) -> Integers:
        """Return a column's codes as integers, with `blank` where there is none."""
        if not self.has(column):
            return np.full(len(self), blank)
        return as_array(self.values(column).fill_null(blank), np.int64)

    def _refuse_outside(self, numbers: Floats, outside: Flags, column: str, message: str) -> Floats:
        """Refuse the rows that are `outside`, and set their numbers to NaN in place."""
        if outside.any():
            self.refuse(outside, column, message)
            numbers[outside] = np.nan
        return numbers

    def amounts(self, column: str, highest: float = np.inf, fix: str = "") -> Floats:
        """Return numbers from 0 to `highest`. `fix` says how to correct one that is too high."""
        numbers = self.numbers(column)
        self._refuse_outside(numbers, numbers < 0, column, "{} is negative. Give 0 or more.")
        return self._refuse_outside(numbers, numbers > highest, column, f"{{}} is too high. {fix}")

    def whole_numbers(self, column: str, lowest: int, highest: int) -> Floats:
        """Return whole numbers from `lowest` to `highest` inclusive, and refuse any other."""
        numbers = self.numbers(column)
        outside = (numbers < lowest) | (numbers > highest) | (numbers % 1 > 0)
        message = f"{{}} is not a whole number from {lowest} to {highest}. Correct it."
        return self._refuse_outside(numbers, outside, column, message)

    def years(self) -> Floats:
        """Return the `year` column as calendar years. Years such as 1, 2, 3 are refused."""
        return self.whole_numbers("year", 1800, 2999)


def as_array(values: pl.Series, dtype: type[np.generic]) -> NDArray[Any]:
    """Copy a series to a new array.

    NumPy asks for large pages, and so fills one in a third of the time that Polars takes.
    """
    return np.concatenate([chunk.to_numpy() for chunk in values.get_chunks()], dtype=dtype)


def _suggest_missing_column(column: str, part: Part) -> str:
    """Say how to supply a missing column, naming a similar unused heading if there is one."""
    unused = {heading.lower(): heading for heading in part.unused_headings}
    if not unused:
        return "Add it."
    match = find_closest(column, unused)
    is_shared = column in ("pay", "benefit") and part.headings.keys() & {"count", "age_min"}
    if is_shared and not match:
        match = next((key for key in unused if column in key or len(unused) == 1), None)
    heading = unused[match] if match else "its heading"
    example = part.source.format_settings(columns={column: heading})
    if is_shared:
        total = part.source.format_settings(columns={f"total_{column}": heading})
        readings = [f"{example} if it is one member's mean", f"{total} if it is the row's total"]
        example = ", or ".join(readings[:: -1 if "tot" in heading.lower() else 1])
    if match:
        return f'If "{heading}" is that column, rename it or map it, as in {example}.'
    return f"Add it, or map an existing column to it, as in {example}."


def concatenate_sheets(sheets: Sequence[Sheet]) -> Sheet:
    """Concatenate the sheets of several files into one."""
    if len(sheets) == 1:
        return sheets[0]
    frames = [
        sheet.frame.with_columns(
            *(
                as_text(series)
                for series in sheet.frame
                if ":" not in series.name and series.name != ROW
            ),
            pl.lit(number, pl.Int16).alias(PART),
        )
        for number, sheet in enumerate(sheets)
    ]
    parts = tuple(part for sheet in sheets for part in sheet.parts)
    return Sheet(parts, pl.concat(frames, how="diagonal_relaxed"), sheets[0].diagnostics)


def build_tidy_frame(row_numbers: pl.Series, columns: Sequence[ParsedColumn]) -> pl.DataFrame:
    """Build a frame of ROW and each column's text, values and errors.

    A band's bounds go to the columns `<name>_min` and `<name>_max`.
    """
    series = {ROW: row_numbers}
    for column in sorted(columns, key=lambda column: column.bands is not None):
        name = column.meaning.name
        parts = {name: column.text, value_key(name): column.values, error_key(name): column.errors}
        parts[short_year_key(name)] = column.short_years
        series |= {key: part for key, part in parts.items() if part is not None}
        if column.bands:
            series[name] = nullify(column.text, pl.Series(~np.isnan(column.bands.low)))
            for end, bound in (
                (f"{name}_min", column.bands.low),
                (f"{name}_max", column.bands.high),
            ):
                is_open = pl.Series(~np.isfinite(bound))
                text, values = nullify(column.text, is_open), nullify(pl.Series(bound), is_open)
                series[end] = text.fill_null(as_text(series.get(end, text)))
                series[value_key(end)] = values.fill_null(series.get(value_key(end), values))
    return pl.DataFrame(series)


def build_constant_columns(name: str, word: str, vocabulary: Vocabulary) -> dict[str, pl.Expr]:
    """Return the expressions that give every row the same code or text in column `name`."""
    codes = vocabulary.columns[name].codes
    code = {value_key(name): pl.lit(codes.index(word), pl.Int8)} if codes else {}
    return {name: pl.lit(word), **code}
