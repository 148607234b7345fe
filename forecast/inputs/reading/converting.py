"""Turns one column's cells into values, keeping what is wrong with any that cannot be read."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from forecast.errors import InputError, either
from forecast.inputs.reading.bands import Bands, to_bands, without_words
from forecast.inputs.reading.header import Heading
from forecast.inputs.reading.headings import Meaning
from forecast.inputs.reading.marks import Mark
from forecast.inputs.reading.numbers import bare, finite, to_numbers
from forecast.inputs.reading.source import Source
from forecast.inputs.reading.texts import any_has, as_text, blanked, by_distinct, plain, trimmed
from forecast.inputs.reading.vocabulary import SPELLINGS, Column, squeezed

_NOTHING = ["n/a", "na", "n.a.", "n/a.", "null", "none", "nan", "nat", "\\n", "."]
_TOTAL = "(?i)total|sum|average|avg|mean"
_DATE_LIKE = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}|^[0-9]{1,2}-[a-z]{3}$|^[a-z]{3}-[0-9]{2}$"


class Context(NamedTuple):
    """What a file's columns share."""

    source: Source
    today: date
    epoch: date
    mark: Mark = Mark()


@dataclass(eq=False)
class Converted:
    """`problems` has a message for each cell that is filled and has no value; {} is its text."""

    heading: Heading
    meaning: Meaning
    column: Column
    text: pl.Series  # or a frame's own type; null for a blank
    held: pl.Series | None = None  # the numbers that a workbook holds as such
    values: pl.Series | None = None
    problems: pl.Series | None = None
    bands: Bands | None = None
    omitted: pl.Series | None = None  # the rows that `codes` leaves out
    factor: float = 1.0  # that its unit has multiplied it by
    flags: dict[str, pl.Series] = field(default_factory=dict)
    how: list[str] = field(default_factory=list)  # for `check`
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def is_read(self) -> pl.Series:
        assert self.values is not None
        is_band = pl.Series(~np.isnan(self.bands.low)) if self.bands else False
        return self.values.is_not_null() | is_band

    def complain(self, rows: pl.Series, message: str) -> None:
        """The first complaint about a cell stands."""
        if rows.any():
            assert self.values is not None
            self.values = blanked(self.values, rows)
            new = pl.select(pl.when(rows).then(pl.lit(message))).to_series()
            self.problems = new if self.problems is None else self.problems.fill_null(new)

    def complain_of_the_rest(self, message: str) -> None:
        self.complain(self.text.is_not_null() & ~self.is_read, message)

    def tidy(self) -> None:
        """As trimmed text, with a blank for "n/a" and its like."""
        self.text = trimmed(as_text(self.text))
        words = [*_NOTHING, "-", "--", "---"] if self.column.dash_is_blank else _NOTHING
        short = self.text.filter(self.text.str.len_chars() < 5).unique()
        if len(found := short.filter(plain(short).is_in(words)).sort()):
            self.text = blanked(self.text, self.text.is_in(found.implode()))
            self.notes.append(either(f'"{one}"' for one in found) + " is read as a blank")


def recode(one: Converted, context: Context) -> None:
    """Swap the text that the scenario's `codes` names."""
    codes = (context.source.reading.codes or {}).get(one.meaning.name)
    if not codes:
        return
    for ours in codes.values():
        if ours and one.column.codes and _code_of(ours, one.column) is None:
            raise InputError(
                f'{context.source.named_by}.codes.{one.meaning.name}: "{ours}" is not one of our '
                f"words. Use {either(one.column.codes)}, on the right of the equals sign."
            )
    text = trimmed(as_text(one.text))
    folded = text.fill_null("").str.to_lowercase()
    swaps = {theirs.strip().lower(): ours for theirs, ours in codes.items()}
    one.omitted = folded.is_in([theirs for theirs, ours in swaps.items() if ours is False])
    new = {theirs: ours or None for theirs, ours in swaps.items()}
    one.text = folded.replace_strict(new, default=text, return_dtype=pl.String)
    if one.held is not None:
        one.held = blanked(one.held, folded.is_in(list(swaps)))
    words = {False: "a row to leave out", "": "blank"}
    one.how += [f'"{theirs}" as {words.get(ours, ours)}' for theirs, ours in codes.items()]


def read_text(one: Converted) -> None:
    if one.text.dtype == pl.String:
        one.text = trimmed(one.text)
        if any_has(one.text, _TOTAL):
            one.flags["total"] = one.text.str.contains(_TOTAL)


def read_codes(one: Converted, context: Context) -> None:
    one.text = as_text(one.text)
    codes = {text: _code_of(text, one.column) for text in one.text.drop_nulls().unique().head(99)}
    if None in codes.values() or len(codes) == 99:
        one.tidy()
        codes = {text: _code_of(text, one.column) for text in one.text.drop_nulls().unique()}
    one.values = one.text.replace_strict(codes, default=None, return_dtype=pl.Int8)
    words = {text: one.column.codes[code] for text, code in codes.items() if code is not None}
    one.how += [f'"{text}" as {word}' for text, word in sorted(words.items()) if text != word]
    if None in codes.values():
        name, first = one.meaning.name, one.column.codes[0]
        example = context.source.setting(f'codes.{name} = {{ X = "{first}" }}')
        one.complain_of_the_rest(
            f'"{{}}" is not known. Use {either(one.column.codes)}, or say what it means, as in '
            f"{example}."
        )


def _code_of(text: str, column: Column) -> int | None:
    word = squeezed(text[:80])
    spellings = ([one.replace(" ", "") for one in SPELLINGS[code]] for code in column.codes)
    return next((code for code, words in enumerate(spellings) if word in words), None)


def plain_numbers(one: Converted) -> pl.Series | None:
    """The quick way. It is None unless every cell is such as 52000.5."""
    if one.text.dtype == pl.Date:
        return None
    numbers = finite(one.text.cast(pl.Float64, strict=False))
    if numbers.null_count() > one.text.null_count():
        return None
    return numbers if one.held is None else finite(one.held).fill_null(numbers)


def read_numbers(one: Converted, context: Context) -> None:
    mark, is_money = context.mark, one.column.kind == "money"

    def read(cells: pl.Series) -> pl.DataFrame:
        text = bare(without_words(cells) if one.column.kind == "years" else cells)
        return pl.DataFrame({"value": to_numbers(text, mark.sign)}).with_columns(
            percent=text.str.ends_with("%"), dash=text == "-", doubt=mark.doubts(text, is_money)
        )

    one.tidy()
    held = None if one.held is None else blanked(one.held, one.text.is_in(["true", "false"]))
    parts = by_distinct(one.text if held is None else blanked(one.text, held.is_not_null()), read)
    one.values = parts["value"] if held is None else finite(held).fill_null(parts["value"])
    one.flags["percent"] = parts["percent"].fill_null(False)
    if parts["dash"].any():
        one.notes.append("a dash is read as 0")
    if one.column.kind == "years":
        _read_bands(one)
    setting = context.source.setting('decimal_mark = ","')
    one.complain(
        parts["doubt"],
        '"{}" could hold a decimal mark or a thousands separator, and nothing else in the file '
        f'says which. Give the decimal mark, "." or ",", as in {setting}.',
    )
    if one.column.kind != "rate":
        one.complain(one.flags["percent"], '"{}" is a percentage. Give the figure itself.')
    _complain_of_text(one, context)


def whole_years_as_bands(one: Converted) -> None:
    """Beside "5-9", a service of "4" is the band from 4 up to 5, and not four years to the day."""
    assert one.values is not None
    years = one.values.to_numpy()
    is_whole = (years % 1 == 0) & (years >= 0)
    low, high, _ = one.bands or Bands(np.nan * years, np.nan * years)
    one.bands = Bands(np.where(is_whole, years, low), np.where(is_whole, years, high))
    one.values = blanked(one.values, pl.Series(is_whole))


def _read_bands(one: Converted) -> None:
    assert one.values is not None
    unread = blanked(one.text, one.values.is_not_null())
    distinct = unread.drop_nulls().unique()
    low, high, shared_ends = to_bands(distinct)
    if not np.isnan(low).all():
        ends = (
            unread.replace_strict(distinct, pl.Series(end), default=None).to_numpy()
            for end in (low, high)
        )
        one.bands = Bands(next(ends), next(ends))
        one.how.append("in bands")
        if one.meaning.name == "service":
            whole_years_as_bands(one)
    if shared_ends:
        one.notes.append("bands that share an end stop short of it, so 0-5 beside 5-10 is 0 to 4")


def _complain_of_text(one: Converted, context: Context) -> None:
    unread = blanked(one.text, one.is_read)
    if unread.null_count() == len(unread):
        return
    sign, other = context.mark.sign, ".,".replace(context.mark.sign, "")
    one.complain(
        unread.str.contains("^#|^="),
        '"{}" is what a spreadsheet shows where it has no value. Work it out again, or type it.',
    )
    one.complain(
        unread.str.to_lowercase().str.contains(_DATE_LIKE),
        '"{}" is a date. Excel makes one of a band such as 1-4: type that as "1 to 4".',
    )
    setting = context.source.setting(f'decimal_mark = "{other}"')
    one.complain(
        to_numbers(bare(unread), other).is_not_null(),
        f'"{{}}" is not a number where the decimal mark is "{sign}". Correct it, or if the whole '
        f"file is written so, say so, as in {setting}.",
    )
    one.complain_of_the_rest(f'"{{}}" is not a number. Write a plain one, such as 1234{sign}5.')
