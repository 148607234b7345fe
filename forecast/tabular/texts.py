"""What is done to any cell's text before it is read."""

from collections.abc import Callable

import polars as pl

# Full-width digits and letters. A full Unicode folding would also turn a footnote's ¹ into a digit.
_LOOKALIKES = {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
_LOOKALIKES |= dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212", "-")
_LOOKALIKES |= dict.fromkeys("\u00a0\u2009\u202f\u3000", " ") | {"\u2019": "'"}
_PADDING = " \t\n\r\0\u00a0\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
UNTRIMMED = f"""[{_PADDING}"']"""


def trimmed(cells: pl.Series) -> pl.Series:
    """Without padding, or the marks that keep a cell as text in Excel. An empty one is null."""
    if any_has(cells, UNTRIMMED):
        cells = cells.str.strip_chars(_PADDING)
        if any_has(cells, "[\"']"):
            cells = cells.str.replace("""^=?"(.*)"$|^'""", "${1}").str.strip_chars(_PADDING)
    return blanked(cells, cells == "")


def any_has(cells: pl.Series, pattern: str) -> bool:
    """One search of all the text is far quicker than one of each cell. It may see across two."""
    return bool(cells.str.join("").str.contains(pattern).any())


def as_text(cells: pl.Series) -> pl.Series:
    """A frame's column as a sheet would show it. An id of 7.0 is 7."""
    text = cells.cast(pl.String)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text


def blanked(cells: pl.Series, rows: pl.Series) -> pl.Series:
    if not rows.any():
        return cells
    return pl.select(pl.when(~rows.fill_null(False)).then(cells)).to_series()


def plain(cells: pl.Series) -> pl.Series:
    """In lower case, with one kind of dash and of space."""
    simple = cells.str.replace_many(_LOOKALIKES).str.replace_all(r"\s+", " ")
    return simple.str.strip_chars().str.to_lowercase()


def by_distinct(cells: pl.Series, read: Callable[[pl.Series], pl.DataFrame]) -> pl.DataFrame:
    """`read` of each distinct cell, spread back over the rows. A census repeats its dates a lot."""
    distinct = cells.drop_nulls().unique()
    places = cells.replace_strict(
        distinct, pl.int_range(len(distinct), eager=True), default=None, return_dtype=pl.UInt32
    )
    return read(distinct).select(pl.all().gather(places))
