"""Converts a column of cells to text, numbers, dates or codes, and keeps each cell's problem."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Floats
from forecast.core.errors import InputError, either
from forecast.scenario.schema.values import anniversary
from forecast.tabular.bands import Bands, to_bands, without_words
from forecast.tabular.dates import iso_dates, to_dates
from forecast.tabular.headings import Heading, Meaning, date_order_in
from forecast.tabular.numbers import Mark, bare, finite, to_numbers
from forecast.tabular.source import Source
from forecast.tabular.texts import UNTRIMMED, any_has, as_text, blanked, by_distinct, plain, trimmed
from forecast.tabular.vocabulary import CODE_SPELLINGS, Column, squeezed

_NOTHING = ["n/a", "na", "n.a.", "n/a.", "null", "none", "nan", "nat", "\\n", "."]
_TOTAL = "(?i)total|sum|average|avg|mean"


class Context(NamedTuple):
    """What a file's columns share."""

    source: Source
    today: date
    epoch: date
    mark: Mark = Mark()
    omitted: pl.Series | None = None  # the rows that `codes` leaves out, by any column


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
    percent_signs: pl.Series | None = None  # these three flag rows
    short_years: pl.Series | None = None
    like_totals: pl.Series | None = None
    how: list[str] = field(default_factory=list)  # for `check`
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def is_read(self) -> pl.Series:
        assert self.values is not None
        has_value = self.values.is_not_null()
        return has_value | pl.Series(~np.isnan(self.bands.low)) if self.bands else has_value

    @property
    def is_all_read(self) -> bool:
        return self.values is not None and not self.values.has_nulls()

    @property
    def numbers(self) -> Floats:
        """With NaN where there is no value."""
        assert self.values is not None
        return np.asarray(self.values.cast(float).to_numpy(), dtype=np.float64)

    @property
    def has_percent_signs(self) -> bool:
        signs = self.percent_signs if self.column.kind == "rate" else None
        return signs is not None and signs.any()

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


def read_text(one: Converted) -> None:
    if one.text.dtype != pl.String:
        return
    if any_has(one.text, f"{UNTRIMMED}|{_TOTAL}") or (one.text == "").any():
        one.text = trimmed(one.text)
        one.like_totals = one.text.str.contains(_TOTAL)


_DATE_LIKE = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}|^[0-9]{1,2}-[a-z]{3}$|^[a-z]{3}-[0-9]{2}$"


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
        if one.meaning.name == "year":
            cells = cells.str.replace(r"^([0-9]{4})[-/\u2013][0-9]{2}$", "${1}")  # from 2026-27
        text = bare(without_words(cells) if one.column.kind == "years" else cells)
        return pl.DataFrame({"value": to_numbers(text, mark.sign)}).with_columns(
            percent=text.str.ends_with("%"), dash=text == "-", doubt=mark.doubts(text, is_money)
        )

    one.tidy()
    held = None if one.held is None else blanked(one.held, one.text.is_in(["true", "false"]))
    parts = by_distinct(one.text if held is None else blanked(one.text, held.is_not_null()), read)
    one.values = parts["value"] if held is None else finite(held).fill_null(parts["value"])
    # A workbook's cell that is shown as a percentage has the sign too.
    is_held = pl.Series([False]) if held is None else held.is_not_null()
    one.percent_signs = (parts["percent"] | (is_held & one.text.str.ends_with("%"))).fill_null(
        False
    )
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
        one.complain(one.percent_signs, '"{}" is a percentage. Give the figure itself.')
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


_ENOUGH_TO_SUSPECT = 3


def read_dates(one: Converted, context: Context) -> None:
    if one.text.dtype == pl.Date:
        one.values = one.text
        return
    if one.text.dtype == pl.String:
        one.values = iso_dates(one.text)
        if one.values.null_count() == one.text.null_count():
            return
    one.tidy()
    latest = anniversary(context.today, 0 if one.column.is_past else one.column.years_ahead)
    readings = by_distinct(one.text, lambda cells: to_dates(cells, latest, context.epoch))
    one.short_years = readings["is_short"].fill_null(False)
    _choose_order(one, readings, context)
    if readings["is_serial"].any():
        one.notes.append("numbers are read as Excel's serial numbers of days")
    if one.short_years.any():
        one.notes.append(f"a year of two digits is read as up to {latest.year}")
    one.complain_of_the_rest('"{}" is not a date that can be read. Write it as 1980-12-31.')
    if one.held is not None:
        _warn_of_swapped_dates(one)


def _choose_order(one: Converted, readings: pl.DataFrame, context: Context) -> None:
    by_day, by_month = readings["day_first"], readings["month_first"]
    only_day = by_day.is_not_null() & by_month.is_null()
    only_month = by_month.is_not_null() & by_day.is_null()
    differ = (by_day != by_month).fill_null(False)
    counts = pl.Series([True]) if context.omitted is None else ~context.omitted
    days, months, shown = (only_day & counts).sum(), (only_month & counts).sum(), None
    if days or months:
        shown = "day_first" if days > months else "month_first"
    order = context.source.reading.date_order or date_order_in(one.heading.text) or shown
    one.values = readings[order or "month_first"]
    example = context.source.setting('date_order = "month_first"')
    if order is None:
        one.complain(
            differ,
            '"{}" could be day first or month first, and no date in the column says which. Give '
            f'the order, "day_first" or "month_first", as in {example}.',
        )
    elif shown or differ.any():
        one.how.append(order.replace("_", " "))
    unread = one.values.is_null()
    one.complain(
        unread & (only_day | only_month) & (order is not None),
        f'"{{}}" is not {(order or "").replace("_", " ")}, as the column is. Write them all alike.',
    )
    one.complain(
        unread & readings["year_first"].is_not_null(),
        '"{}" is not a date, unless its year comes first. If it does, give the order, as in '
        f"{example.replace('month_first', 'year_first')}.",
    )


def _warn_of_swapped_dates(one: Converted) -> None:
    """Excel, opening dates in the other order, swaps those that it can and leaves the rest text."""
    assert one.values is not None
    is_typed = one.text.str.contains(r"^[0-9]{1,2}[-/.][0-9]{1,2}[-/.]").fill_null(False)
    is_held = one.text.str.ends_with(" 00:00:00").fill_null(False)
    typed, held = (one.values.filter(rows).drop_nulls().dt.day() for rows in (is_typed, is_held))
    if len(typed) and len(held) >= _ENOUGH_TO_SUSPECT and (typed > 12).all() and (held <= 12).all():
        one.warnings.append(
            "every date with a day above 12 is text, and the others are not. Excel does that when "
            "it swaps day and month in opening a file. Check some against their source"
        )


_SAMPLE = 1000
_WORDS = {squeezed(one): word for word, spellings in CODE_SPELLINGS.items() for one in spellings}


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


def read_codes(one: Converted, context: Context) -> None:
    one.text = as_text(one.text)
    # The first rows nearly always have every spelling, and to look through all takes a while.
    codes = _read_as(one, one.text.head(_SAMPLE))
    if not one.is_all_read and one.is_read.sum() < one.text.count():
        one.tidy()
        codes = _read_as(one, one.text)
    words = {text: one.column.codes[code] for text, code in codes.items() if code is not None}
    one.how += [f'"{text}" as {word}' for text, word in sorted(words.items()) if text != word]
    if None in codes.values():
        name, first = one.meaning.name, one.column.codes[0]
        example = context.source.setting(f'codes.{name} = {{ X = "{first}" }}')
        one.complain_of_the_rest(
            f'"{{}}" is not known. Use {either(one.column.codes)}, or say what it means, as in '
            f"{example}."
        )


def _read_as(one: Converted, spellings: pl.Series) -> dict[str, int | None]:
    """Read the cells that are spelt in one of these ways, and give what each stands for."""
    codes = {text: _code_of(text, one.column) for text in spellings.drop_nulls().unique()}
    known = {text: code for text, code in codes.items() if code is not None}
    cases = (pl.when(one.text == text).then(pl.lit(code, pl.Int8)) for text, code in known.items())
    one.values = pl.select(
        pl.coalesce(*cases, pl.repeat(None, len(one.text), dtype=pl.Int8))
    ).to_series()
    return codes


def _code_of(text: str, column: Column) -> int | None:
    word = _WORDS.get(squeezed(text[:80]))
    return column.codes.index(word) if word in column.codes else None
