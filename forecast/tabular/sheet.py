"""A user's table, once read, with checks that name the rows at fault."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Final, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import nearest
from forecast.scenario.schema.values import Range
from forecast.tabular.cells import ROW
from forecast.tabular.columns import Converted
from forecast.tabular.headings import Meaning
from forecast.tabular.source import Source
from forecast.tabular.texts import as_text, blanked
from forecast.tabular.vocabulary import Vocabulary

PART: Final = "<part>"  # which of several files a row is from
LETTER: Final = "<letter>"  # its column, in a table that was wide
_LONGEST_QUOTE = 40
_EXAMPLES = 4


def value_of(column: str) -> str:
    return f"{column}:value"


def problem_of(column: str) -> str:
    return f"{column}:problem"


def short_of(column: str) -> str:
    """The column that flags the dates whose year had two digits."""
    return f"{column}:short"


class Part(NamedTuple):
    """One file, or one sheet."""

    label: str
    source: Source = Source("", "")
    headings: dict[str, tuple[str, Meaning]] = {}  # noqa: RUF012 - never changed
    others: tuple[str, ...] = ()  # the headings that are not used


@dataclass(frozen=True)
class Sheet:
    """Numbers come back as arrays with NaN for a blank; a column that is absent is all blank.

    An error goes to the diagnostics, which may be gathering them. Its cell is then NaN.
    """

    parts: tuple[Part, ...]
    frame: pl.DataFrame
    diagnostics: Diagnostics = field(default_factory=Diagnostics)
    _refused: dict[str, list[Integers]] = field(default_factory=dict)  # rows' keys, by column

    def __len__(self) -> int:
        return self.frame.height

    @property
    def label(self) -> str:
        return " and ".join(dict.fromkeys(part.label for part in self.parts))

    @property
    def places(self) -> pl.DataFrame:
        """The columns that say where each row came from."""
        return self.frame.select(name for name in (ROW, PART, LETTER) if self.has(name))

    def has(self, column: str) -> bool:
        return column in self.frame.columns

    def cells(self, column: str) -> pl.Series:
        if self.has(column):
            return as_text(self.frame[column])
        return pl.repeat(None, len(self), dtype=pl.String, eager=True)

    def filled(self, column: str) -> Flags:
        if not self.has(column):
            return np.zeros(len(self), dtype=bool)
        cells = self.frame[column]
        return cells.is_not_null().to_numpy() if cells.has_nulls() else np.ones(len(self), bool)

    def may_have(self, column: str) -> Flags:
        """The rows whose own file has this column."""
        has_it = np.array([column in part.headings for part in self.parts])
        if not self.has(PART):
            return np.full(len(self), has_it.any())
        return has_it.take(self.frame[PART].to_numpy())

    def dashes(self, column: str) -> Flags:
        """The rows that are 0 with no digit."""
        is_nil = self.frame[value_of(column)] == 0
        return (is_nil & ~self.cells(column).str.contains("0")).fill_null(False).to_numpy()

    def in_part(self, number: int) -> Flags:
        if not self.has(PART):
            return np.ones(len(self), dtype=bool)
        return (self.frame[PART] == number).to_numpy()

    def take(self, positions: Integers) -> "Sheet":
        """These rows, which may repeat. Each keeps its number in the file."""
        return replace(self, frame=self.frame[positions])

    def with_frame(self, frame: pl.DataFrame) -> "Sheet":
        return replace(self, frame=frame)

    def only(self, column: str, rows: Flags) -> "Sheet":
        """This sheet with `column` blank outside `rows`, where it has no meaning."""
        if not self.has(column) or rows.all():
            return self
        own = filter(self.has, (column, value_of(column), problem_of(column)))
        outside = pl.Series(~rows)
        kept = (blanked(self.frame[name], outside).alias(name) for name in own)
        return replace(self, frame=self.frame.with_columns(kept))

    def about(self, rows: Flags, message: str, column: str = "") -> str:
        """A message that points at the first of `rows`. `{}` in it stands for that row's cell."""
        positions = np.flatnonzero(rows)
        # A row of the file that has been spread or split is still one row to its owner.
        _, firsts = np.unique(self.keys()[positions], return_index=True)
        first, *rest = positions[np.sort(firsts)[:_EXAMPLES]].tolist()
        is_quoted = bool(column) and "{}" in message
        if column:
            message = f"{column} {message}".replace("{}", self._quote(column, first), 1)
        if rest:
            listed = ", ".join(self._examples(first, rest, column if is_quoted else ""))
            more = len(firsts) - 1 - len(rest)
            message += f" Likewise row{'s' * (len(rest) > 1)} {listed}"
            message += f" and {more:,} more." if more else "."
        letter = self.frame[LETTER][first] if self.has(LETTER) else None
        cell = f", column {letter}" if letter else ""
        return f"{self._part(first).label}, row {self.frame[ROW][first]}{cell}: {message}"

    def _examples(self, first: int, rest: Sequence[int], column: str) -> Iterator[str]:
        for position in rest:
            label, quote = self._part(position).label, self._quote(column, position)
            where = "" if label == self._part(first).label else f" of {label}"
            yield f"{self.frame[ROW][position]}{where}" + (f' ("{quote}")' if column else "")

    def _quote(self, column: str, position: int) -> str:
        text = as_text(self.frame[column][position : position + 1])[0] if self.has(column) else ""
        return (text or "")[:_LONGEST_QUOTE]

    def _part(self, position: int) -> Part:
        return self.parts[self.frame[PART][position] if self.has(PART) else 0]

    def keys(self) -> Integers:
        """By row: a number for its place in the files."""
        parts = self.frame[PART].to_numpy().astype(np.int64) << 32 if self.has(PART) else 0
        return self.frame[ROW].to_numpy().astype(np.int64) + parts

    def sound(self, rows: Flags, column: str = "") -> Flags:
        """Those of `rows` that have not been refused: for this column, or else for any.

        One fault is not told twice, nor is a whole row judged by a cell that could not be read.
        """
        names = [column] if column else self._refused
        earlier = [keys for name in names for keys in self._refused.get(name, ())]
        return rows & ~np.isin(self.keys(), np.concatenate(earlier)) if earlier else rows

    def _unrefused(self, rows: Flags, column: str) -> Flags:
        rows = self.sound(rows, column)
        self._refused.setdefault(column, []).append(self.keys()[rows])
        return rows

    def refuse(self, rows: Flags, column: str, message: str) -> None:
        if rows.any():
            rows = self._unrefused(rows, column)
            by_part = (rows & self.in_part(number) for number in range(len(self.parts)))
            for own in filter(np.any, by_part):
                self.diagnostics.refuse(self.about(own, message, column))

    def require(self, column: str, reason: str, rows: Flags | None = None, hint: str = "") -> None:
        """Insist on a value in each of `rows`, or in every row.

        `reason` says who needs it, and `hint` is a sentence with any other mend.
        """
        if self.has(column) and not self.frame[column].has_nulls():
            return
        hint = f" {hint}" if hint else ""
        blank = ~self.filled(column) if rows is None else rows & ~self.filled(column)
        for number, part in enumerate(self.parts if blank.any() else ()):
            own = blank & self.in_part(number)
            if column not in part.headings and self._unrefused(own, column).any():
                self.diagnostics.refuse(
                    f"{part.label}: there is no column {column}, and {reason}. "
                    f"{_mend_for_column(column, part)}{hint}"
                )
        mend = "Fill it in, or take the row out."
        self.refuse(blank, column, f"is blank, and {reason}. {mend}{hint}")

    def values(self, column: str) -> pl.Series:
        """Numbers, dates or codes, with null for a blank."""
        if self.has(problem_of(column)):
            problems = self.frame[problem_of(column)]
            for problem in problems.drop_nulls().unique(maintain_order=True):
                self.refuse((problems == problem).fill_null(False).to_numpy(), column, problem)
        return self.frame[value_of(column)]

    def numbers(self, column: str) -> Floats:
        if not self.has(column):
            return np.full(len(self), np.nan)
        return as_array(self.values(column), np.float64)

    def codes(self, column: str, blank: int) -> Integers:
        if not self.has(column):
            return np.full(len(self), blank)
        return as_array(self.values(column).fill_null(blank), np.int64)

    def _within(self, numbers: Floats, outside: Flags, column: str, message: str) -> Floats:
        if outside.any():
            self.refuse(outside, column, message)
            numbers[outside] = np.nan
        return numbers

    def amounts(self, column: str, highest: float = np.inf, mend: str = "") -> Floats:
        numbers = self.numbers(column)
        self._within(numbers, numbers < 0, column, "{} is negative. Give 0 or more.")
        return self._within(numbers, numbers > highest, column, f"{{}} is too high. {mend}")

    def whole_numbers(self, column: str, lowest: int, highest: int) -> Floats:
        numbers = self.numbers(column)
        outside = (numbers < lowest) | (numbers > highest) | (numbers % 1 > 0)
        message = f"{{}} is not a whole number from {lowest} to {highest}. Correct it."
        return self._within(numbers, outside, column, message)

    def years(self) -> Floats:
        """Calendar years, since 1, 2, 3 would all lie in the distant past."""
        return self.whole_numbers("year", 1800, 2999)

    def rates(self, column: str, limits: Range) -> Floats:
        numbers = self.numbers(column)
        outside = (numbers < limits.lowest) | (numbers > limits.highest)
        if outside.any():
            first = int(outside.argmax())
            message = limits.complaint(numbers[first])
            if np.isfinite(limits.highest) and abs(numbers[first]) > 1:
                example = self._part(first).source.setting(f'units.{column} = "percent"')
                message += f" Or give the column's unit, as in {example}."
            self._within(numbers, outside, column, message)
        return numbers


def as_array(values: pl.Series, kind: type[np.generic]) -> NDArray[Any]:
    """A new array. NumPy asks for large pages, and so fills one in a third of Polars' time."""
    return np.concatenate([chunk.to_numpy() for chunk in values.get_chunks()], dtype=kind)


def _mend_for_column(column: str, part: Part) -> str:
    others = {heading.lower(): heading for heading in part.others}
    match = nearest(column, others)
    heading = others[match] if match else "its heading"
    example = part.source.setting(f'columns = {{ {column} = "{heading}" }}')
    if match:
        return f'If "{heading}" is that column, rename it, or say so, as in {example}.'
    return f"Add it, or say which it is, as in {example}." if others else "Add it."


def stacked(sheets: Sequence[Sheet]) -> Sheet:
    """Several files as one."""
    if len(sheets) == 1:
        return sheets[0]
    frames = [
        sheet.frame.with_columns(
            *(as_text(one) for one in sheet.frame if ":" not in one.name and one.name != ROW),
            pl.lit(number, pl.Int16).alias(PART),
        )
        for number, sheet in enumerate(sheets)
    ]
    parts = tuple(part for sheet in sheets for part in sheet.parts)
    return Sheet(parts, pl.concat(frames, how="diagonal_relaxed"), sheets[0].diagnostics)


def tidy(numbers: pl.Series, columns: Sequence[Converted]) -> pl.DataFrame:
    """ROW, and each column's text, value and problem. A band goes to the `_min` and `_max`."""
    laid = {ROW: numbers}
    for one in sorted(columns, key=lambda one: one.bands is not None):
        name = one.meaning.name
        parts = {name: one.text, value_of(name): one.values, problem_of(name): one.problems}
        parts[short_of(name)] = one.short_years
        laid |= {key: part for key, part in parts.items() if part is not None}
        if one.bands:
            laid[name] = blanked(one.text, pl.Series(~np.isnan(one.bands.low)))
            for end, bound in ((f"{name}_min", one.bands.low), (f"{name}_max", one.bands.high)):
                is_open = pl.Series(~np.isfinite(bound))
                text, values = blanked(one.text, is_open), blanked(pl.Series(bound), is_open)
                laid[end] = text.fill_null(as_text(laid.get(end, text)))
                laid[value_of(end)] = values.fill_null(laid.get(value_of(end), values))
    return pl.DataFrame(laid)


def constant(name: str, word: str, vocabulary: Vocabulary) -> dict[str, pl.Expr]:
    """The columns that give every row this sex, status or tier."""
    codes = vocabulary.columns[name].codes
    code = {value_of(name): pl.lit(codes.index(word), pl.Int8)} if codes else {}
    return {name: pl.lit(word), **code}
