"""Reads a column of numbers, or of bands."""

import numpy as np
import polars as pl

from forecast.tabular.bands import Bands, to_bands, without_words
from forecast.tabular.columns import Context, Converted
from forecast.tabular.numbers import bare, finite, to_numbers
from forecast.tabular.texts import blanked, by_distinct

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
