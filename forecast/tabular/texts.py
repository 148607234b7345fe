"""Text cleanup that is applied to cells before they are parsed."""

from collections.abc import Callable

import polars as pl

# Full-width digits and letters. Unicode normalization would also turn a footnote's ¹ into a digit.
_LOOKALIKES = {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
_LOOKALIKES |= dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212", "-")
_LOOKALIKES |= dict.fromkeys("\u00a0\u2009\u202f\u3000", " ") | {"\u2019": "'"}
_PADDING = " \t\n\r\0\u00a0\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
UNTRIMMED = f"""[{_PADDING}"']"""


def trim(cells: pl.Series) -> pl.Series:
    """Strip padding, and the marks that keep a cell as text in Excel. Empty cells become null."""
    if any_contains(cells, UNTRIMMED):
        cells = cells.str.strip_chars(_PADDING)
        if any_contains(cells, "[\"']"):
            cells = cells.str.replace("""^=?"(.*)"$|^'""", "${1}").str.strip_chars(_PADDING)
    return nullify(cells, cells == "")


def any_contains(cells: pl.Series, pattern: str) -> bool:
    """Return whether `pattern` occurs in the concatenated cells.

    One search is far faster than one per cell, but a match may span two cells.
    """
    return bool(cells.str.join("").str.contains(pattern).any())


def as_text(cells: pl.Series) -> pl.Series:
    """Convert a frame's column to text as a spreadsheet would show it, so 7.0 becomes "7"."""
    text = cells.cast(pl.String)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text


def nullify(cells: pl.Series, rows: pl.Series) -> pl.Series:
    """Return `cells` with null wherever `rows` is true."""
    if not rows.any():
        return cells
    return pl.select(pl.when(~rows.fill_null(False)).then(cells)).to_series()


def normalize(cells: pl.Series) -> pl.Series:
    """Convert to lower case, and normalize dashes, spaces and full-width characters."""
    simple = cells.str.replace_many(_LOOKALIKES).str.replace_all(r"\s+", " ")
    return simple.str.strip_chars().str.to_lowercase()


def map_distinct(cells: pl.Series, parse: Callable[[pl.Series], pl.DataFrame]) -> pl.DataFrame:
    """Apply `parse` once to each distinct cell, and return its result for every row.

    This saves time on columns that repeat heavily, as dates do.
    """
    distinct = cells.drop_nulls().unique()
    indices = cells.replace_strict(
        distinct, pl.int_range(len(distinct), eager=True), default=None, return_dtype=pl.UInt32
    )
    return parse(distinct).select(pl.all().gather(indices))
