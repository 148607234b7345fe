"""Column parsing: cells to text, numbers, dates or codes, with an error for each bad cell."""

from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Floats
from forecast.core.errors import InputError, join_with_or
from forecast.scenario.schema.values import anniversary
from forecast.tabular.bands import Bands, parse_bands, strip_band_words
from forecast.tabular.dates import parse_dates, parse_iso_dates
from forecast.tabular.headings import Heading, Meaning, find_date_order
from forecast.tabular.numbers import (
    DecimalMark,
    keep_finite,
    parse_numbers,
    strip_number_formatting,
)
from forecast.tabular.source import Source
from forecast.tabular.texts import (
    UNTRIMMED,
    any_contains,
    as_text,
    map_distinct,
    normalize,
    nullify,
    trim,
)
from forecast.tabular.vocabulary import Column, match_key

_BLANK_WORDS = ["n/a", "na", "n.a.", "n/a.", "null", "none", "nan", "nat", "\\n", "."]
_TOTAL = "(?i)total|sum|average|avg|mean"


class ParseContext(NamedTuple):
    """The parsing state that all of a file's columns share."""

    source: Source
    today: date
    epoch: date
    mark: DecimalMark = DecimalMark()
    omitted: pl.Series | None = None  # the rows that the `codes` setting drops, for any column


@dataclass(eq=False)
class ParsedColumn:
    """One column's raw text, parsed values and messages, which the parsers fill in.

    `errors` has a message for each filled cell that has no value; "{}" in it stands for the cell's
    text. It is reported only if a caller asks for that cell's value.
    """

    heading: Heading
    meaning: Meaning
    spec: Column
    text: pl.Series  # or a frame's own type; null for a blank
    native_numbers: pl.Series | None = None  # a workbook's numeric cells
    values: pl.Series | None = None
    errors: pl.Series | None = None
    bands: Bands | None = None
    omitted: pl.Series | None = None  # the rows that the `codes` setting drops
    factor: float = 1.0  # applied by unit conversion
    percent_signs: pl.Series | None = None  # this and the next two are flags by row
    short_years: pl.Series | None = None
    looks_like_total: pl.Series | None = None
    log_details: list[str] = field(default_factory=list)  # shown by `forecast check`
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def is_parsed(self) -> pl.Series:
        """Flags for the rows that hold a value or a band."""
        assert self.values is not None
        has_value = self.values.is_not_null()
        return has_value | pl.Series(~np.isnan(self.bands.low)) if self.bands else has_value

    @property
    def is_fully_parsed(self) -> bool:
        """Whether every row holds a value."""
        return self.values is not None and not self.values.has_nulls()

    @property
    def numbers(self) -> Floats:
        """The values as floats, with NaN where there is none."""
        assert self.values is not None
        return np.asarray(self.values.cast(float).to_numpy(), dtype=np.float64)

    @property
    def has_percent_signs(self) -> bool:
        """Whether the column holds rates, and any has a percent sign."""
        signs = self.percent_signs if self.spec.kind == "rate" else None
        return signs is not None and signs.any()

    def reject(self, rows: pl.Series, message: str) -> None:
        """Null the values in `rows` and record their error. A cell keeps its first error."""
        if rows.any():
            assert self.values is not None
            self.values = nullify(self.values, rows)
            new = pl.select(pl.when(rows).then(pl.lit(message))).to_series()
            self.errors = new if self.errors is None else self.errors.fill_null(new)

    def reject_unparsed(self, message: str) -> None:
        """Reject every filled cell that has no value or band."""
        self.reject(self.text.is_not_null() & ~self.is_parsed, message)

    def clean_text(self) -> None:
        """Convert the cells to trimmed text, and null placeholders such as "n/a"."""
        self.text = trim(as_text(self.text))
        words = [*_BLANK_WORDS, "-", "--", "---"] if self.spec.dash_is_blank else _BLANK_WORDS
        short = self.text.filter(self.text.str.len_chars() < 5).unique()
        if len(found := short.filter(normalize(short).is_in(words)).sort()):
            self.text = nullify(self.text, self.text.is_in(found.implode()))
            self.notes.append(join_with_or(f'"{word}"' for word in found) + " is read as a blank")


def parse_text_column(column: ParsedColumn) -> None:
    """Trim a text column, and flag the cells that look like the label of a total."""
    if column.text.dtype != pl.String:
        return
    if any_contains(column.text, f"{UNTRIMMED}|{_TOTAL}") or (column.text == "").any():
        column.text = trim(column.text)
        column.looks_like_total = column.text.str.contains(_TOTAL)


_DATE_LIKE = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}|^[0-9]{1,2}-[a-z]{3}$|^[a-z]{3}-[0-9]{2}$"


def parse_plain_numbers(column: ParsedColumn) -> pl.Series | None:
    """Parse a column by the fast path, or return None unless every cell is plain, like 52000.5."""
    if column.text.dtype == pl.Date:
        return None
    numbers = keep_finite(column.text.cast(pl.Float64, strict=False))
    if numbers.null_count() > column.text.null_count():
        return None
    if column.native_numbers is None:
        return numbers
    return keep_finite(column.native_numbers).fill_null(numbers)


def parse_number_column(column: ParsedColumn, context: ParseContext) -> None:
    """Parse a column of formatted numbers, and of bands if it is in years."""
    mark, is_money = context.mark, column.spec.kind == "money"

    def parse(cells: pl.Series) -> pl.DataFrame:
        text = strip_number_formatting(
            strip_band_words(cells) if column.spec.kind == "years" else cells
        )
        return pl.DataFrame({"value": parse_numbers(text, mark.sign)}).with_columns(
            percent=text.str.ends_with("%"),
            dash=text == "-",
            ambiguous=mark.find_ambiguous(text, is_money),
        )

    column.clean_text()
    if column.native_numbers is None:
        is_native = pl.Series([False])
        parts = map_distinct(column.text, parse)
        column.values = parts["value"]
    else:
        native = nullify(column.native_numbers, column.text.is_in(["true", "false"]))
        is_native = native.is_not_null()
        parts = map_distinct(nullify(column.text, is_native), parse)
        column.values = keep_finite(native).fill_null(parts["value"])
    # A workbook cell that is formatted as a percentage counts as having the sign.
    column.percent_signs = (
        parts["percent"] | (is_native & column.text.str.ends_with("%"))
    ).fill_null(False)
    if parts["dash"].any():
        column.notes.append("a dash is read as 0")
    if column.spec.kind == "years":
        _parse_band_cells(column)
    setting = context.source.format_setting('decimal_mark = ","')
    column.reject(
        parts["ambiguous"],
        '"{}" could hold a decimal mark or a thousands separator, and nothing else in the file '
        f'says which. Give the decimal mark, "." or ",", as in {setting}.',
    )
    if column.spec.kind != "rate":
        column.reject(column.percent_signs, '"{}" is a percentage. Give the value itself.')
    _reject_non_numbers(column, context)


def _convert_whole_years_to_bands(column: ParsedColumn) -> None:
    """Convert each whole number to a one-year band.

    Beside "5-9", a service of "4" is the band from 4 up to 5, and not exactly four years.
    """
    assert column.values is not None
    years = column.values.to_numpy()
    is_whole = (years % 1 == 0) & (years >= 0)
    low, high, _ = column.bands or Bands(np.nan * years, np.nan * years)
    column.bands = Bands(np.where(is_whole, years, low), np.where(is_whole, years, high))
    column.values = nullify(column.values, pl.Series(is_whole))


def _parse_band_cells(column: ParsedColumn) -> None:
    """Parse as bands the cells that are not numbers."""
    assert column.values is not None
    unparsed = nullify(column.text, column.values.is_not_null())
    distinct = unparsed.drop_nulls().unique()
    low, high, has_shared_ends = parse_bands(distinct)
    if not np.isnan(low).all():
        ends = (
            unparsed.replace_strict(distinct, pl.Series(end), default=None).to_numpy()
            for end in (low, high)
        )
        column.bands = Bands(next(ends), next(ends))
        column.log_details.append("in bands")
        if column.meaning.name == "service":
            _convert_whole_years_to_bands(column)
    if has_shared_ends:
        column.notes.append("bands that share an end exclude it, so 0-5 beside 5-10 is 0 to 4")


def _reject_non_numbers(column: ParsedColumn, context: ParseContext) -> None:
    """Reject the cells that are still unparsed, each with the most specific message that fits."""
    unparsed = nullify(column.text, column.is_parsed)
    if unparsed.null_count() == len(unparsed):
        return
    sign, other = context.mark.sign, ".,".replace(context.mark.sign, "")
    column.reject(
        unparsed.str.contains("^#|^="),
        '"{}" is a spreadsheet error or a formula with no value. Recalculate it, or type it in.',
    )
    column.reject(
        unparsed.str.to_lowercase().str.contains(_DATE_LIKE),
        '"{}" is a date. Excel turns a band such as 1-4 into a date: type it as "1 to 4".',
    )
    setting = context.source.format_setting(f'decimal_mark = "{other}"')
    column.reject(
        parse_numbers(strip_number_formatting(unparsed), other).is_not_null(),
        f'"{{}}" is not a number where the decimal mark is "{sign}". Correct it, or if the whole '
        f"file uses the other mark, set it, as in {setting}.",
    )
    column.reject_unparsed(f'"{{}}" is not a number. Write a plain one, such as 1234{sign}5.')


_MIN_DATES_FOR_SWAP_WARNING = 3


def parse_date_column(column: ParsedColumn, context: ParseContext) -> None:
    """Parse a column of dates, by the fast path if all are ISO dates."""
    if column.text.dtype == pl.Date:
        column.values = column.text
        return
    if column.text.dtype == pl.String:
        column.values = parse_iso_dates(column.text)
        if column.values.null_count() == column.text.null_count():
            return
    column.clean_text()
    latest = anniversary(context.today, 0 if column.spec.is_past else column.spec.years_ahead)
    candidates = map_distinct(column.text, lambda cells: parse_dates(cells, latest, context.epoch))
    column.short_years = candidates["is_short"].fill_null(False)
    _resolve_date_order(column, candidates, context)
    if candidates["is_serial"].any():
        column.notes.append("numbers are read as Excel's serial numbers of days")
    if column.short_years.any():
        column.notes.append(f"a year of two digits is read as up to {latest.year}")
    column.reject_unparsed('"{}" is not a date that can be read. Write it as 1980-12-31.')
    if column.native_numbers is not None:
        _warn_of_swapped_dates(column)


def _resolve_date_order(
    column: ParsedColumn, candidates: pl.DataFrame, context: ParseContext
) -> None:
    """Choose the date order, set the values, and reject dates that are ambiguous or do not fit.

    The `date_order` setting takes precedence, then the heading, then the majority of the dates that
    are valid in only one order.
    """
    by_day, by_month = candidates["day_first"], candidates["month_first"]
    only_day = by_day.is_not_null() & by_month.is_null()
    only_month = by_month.is_not_null() & by_day.is_null()
    differ = (by_day != by_month).fill_null(False)
    is_included = pl.Series([True]) if context.omitted is None else ~context.omitted
    days, months, inferred = (only_day & is_included).sum(), (only_month & is_included).sum(), None
    if days or months:
        inferred = "day_first" if days > months else "month_first"
    order = context.source.reading.date_order or find_date_order(column.heading.text) or inferred
    column.values = candidates[order or "month_first"]
    example = context.source.format_setting('date_order = "month_first"')
    if order is None:
        column.reject(
            differ,
            '"{}" could be day first or month first, and no date in the column says which. Give '
            f'the order, "day_first" or "month_first", as in {example}.',
        )
    elif inferred or differ.any():
        column.log_details.append(order.replace("_", " "))
    unparsed, order_name = column.values.is_null(), (order or "").replace("_", " ")
    column.reject(
        unparsed & (only_day | only_month) & (order is not None),
        f'"{{}}" is not {order_name}, as the column is. Use one order throughout.',
    )
    column.reject(
        unparsed & candidates["year_first"].is_not_null(),
        '"{}" is not a date, unless its year comes first. If it does, give the order, as in '
        f"{example.replace('month_first', 'year_first')}.",
    )


def _warn_of_swapped_dates(column: ParsedColumn) -> None:
    """Warn if Excel seems to have swapped day and month.

    When Excel opens dates in the other order, it swaps those that it can and leaves the rest as
    text.
    """
    assert column.values is not None
    is_typed = column.text.str.contains(r"^[0-9]{1,2}[-/.][0-9]{1,2}[-/.]").fill_null(False)
    is_native = column.text.str.ends_with(" 00:00:00").fill_null(False)
    typed, native = (
        column.values.filter(rows).drop_nulls().dt.day() for rows in (is_typed, is_native)
    )
    if (
        len(typed)
        and len(native) >= _MIN_DATES_FOR_SWAP_WARNING
        and (typed > 12).all()
        and (native <= 12).all()
    ):
        column.warnings.append(
            "every date with a day above 12 is text, and the others are not. Excel does that when "
            "it swaps day and month in opening a file. Check some against their source"
        )


_SAMPLE_ROWS = 1000


def apply_code_mapping(column: ParsedColumn, context: ParseContext) -> None:
    """Replace the cell texts that the `codes` setting names, and flag the rows that it drops."""
    codes = (context.source.reading.codes or {}).get(column.meaning.name)
    if not codes:
        return
    for target in codes.values():
        if target and column.spec.codes and _find_code(target, column.spec) is None:
            raise InputError(
                f'{context.source.named_by}.codes.{column.meaning.name}: "{target}" is not a valid '
                f"code. Use {join_with_or(column.spec.codes)}, on the right of the equals sign."
            )
    text = trim(as_text(column.text))
    folded = text.fill_null("").str.to_lowercase()
    mapping = {original.strip().lower(): target for original, target in codes.items()}
    column.omitted = folded.is_in(
        [original for original, target in mapping.items() if target is False]
    )
    new = {original: target or None for original, target in mapping.items()}
    column.text = folded.replace_strict(new, default=text, return_dtype=pl.String)
    if column.native_numbers is not None:
        column.native_numbers = nullify(column.native_numbers, folded.is_in(list(mapping)))
    words = {False: "a row to leave out", "": "blank"}
    column.log_details += [
        f'"{original}" as {words.get(target, target)}' for original, target in codes.items()
    ]


def parse_code_column(column: ParsedColumn, context: ParseContext) -> None:
    """Parse a column of codes to their positions in `spec.codes`, and reject unknown ones."""
    column.text = as_text(column.text)
    # The first rows nearly always contain every spelling, and scanning all rows is slow.
    codes = _match_codes(column, column.text.head(_SAMPLE_ROWS))
    if not column.is_fully_parsed and column.is_parsed.sum() < column.text.count():
        column.clean_text()
        codes = _match_codes(column, column.text)
    words = {text: column.spec.codes[code] for text, code in codes.items() if code is not None}
    column.log_details += [
        f'"{text}" as {word}' for text, word in sorted(words.items()) if text != word
    ]
    if None in codes.values():
        name, unknown = column.meaning.name, min(text for text in codes if codes[text] is None)
        first = column.spec.codes[0]
        example = context.source.format_settings(codes={name: {unknown[:40]: first}})
        column.reject_unparsed(
            f'"{{}}" is not known. Use {join_with_or(column.spec.codes)}, or say in `codes` which '
            f'it means, where "" is a blank and false leaves the row out: for {first}, as in '
            f"{example}."
        )


def _match_codes(column: ParsedColumn, spellings: pl.Series) -> dict[str, int | None]:
    """Set the values of the cells with these spellings, and return each spelling's code or None."""
    codes = {text: _find_code(text, column.spec) for text in spellings.drop_nulls().unique()}
    known = {text: code for text, code in codes.items() if code is not None}
    cases = (
        pl.when(column.text == text).then(pl.lit(code, pl.Int8)) for text, code in known.items()
    )
    column.values = pl.select(
        pl.coalesce(*cases, pl.repeat(None, len(column.text), dtype=pl.Int8))
    ).to_series()
    return codes


def _find_code(text: str, spec: Column) -> int | None:
    return _index_codes(spec).get(match_key(text[:80]))


@cache
def _index_codes(spec: Column) -> dict[str, int]:
    """Return each code's position in `spec.codes`, by the match key of each of its spellings."""
    return {
        match_key(spelling): position
        for position, spellings in enumerate(spec.code_spellings.values())
        for spelling in spellings
    }
