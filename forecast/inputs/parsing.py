"""Numbers and dates as people type them. Text that cannot be read becomes null."""

import polars as pl

_CURRENCY = r"[$€£¥]"
_SPACE = r"[ \u00a0\u202f'\u2019]"
_MIDNIGHT = r"[ T]0?0:00(:00(\.0+)?)?Z?$"
_YEAR_FIRST = r"^(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})$"
_YEAR_LAST = r"^(\d{1,2})[-/.](\d{1,2})[-/.](\d{4})$"
_MONTH_NAMED = r"^(\d{1,2}[- ][A-Za-z]{3}[- ]\d{4})$"

UNDECIDED = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
"""Such as 52.000, which is fifty-two in one country and fifty-two thousand in the next."""


def bare(cells: pl.Series) -> pl.Series:
    """Without a currency sign, a percent sign, or spaces between thousands."""
    return (
        cells.str.replace("\u2212", "-", literal=True)
        .str.replace(rf"^({_CURRENCY}\s*-|-\s*{_CURRENCY})$", "0")  # Excel's accounting nil
        .str.replace(rf"^(-?){_CURRENCY}\s*|\s*({_CURRENCY}|%)$", "${1}")
        .str.replace_all(rf"{_SPACE}(\d{{3}})", "${1}")
    )


def to_numbers(cells: pl.Series, decimal_mark: str) -> pl.Series:
    """Finite numbers. A percent sign divides by 100."""
    numbers = cells.cast(pl.Float64, strict=False)
    if decimal_mark != "." or numbers.null_count() > cells.null_count():
        numbers = _to_numbers_slowly(cells, decimal_mark)
    return pl.select(pl.when(numbers.is_finite()).then(numbers)).to_series()


def _to_numbers_slowly(cells: pl.Series, mark: str) -> pl.Series:
    thousands = "," if mark == "." else "."
    whole = rf"(\d*|[1-9]\d{{0,2}}([{thousands}]\d{{3}})+)"
    text = bare(cells)
    is_number = text.str.contains(rf"^[-+]?{whole}([{mark}]\d*)?([eE][-+]?\d+)?$")
    digits = text.str.replace_all(thousands, "", literal=True).str.replace(mark, ".", literal=True)
    # An exponent, not a division, so that 7.1% is the very same number as 0.071.
    scaled = (digits + "e-2").zip_with(cells.str.ends_with("%"), digits)
    return pl.select(pl.when(is_number).then(scaled.cast(pl.Float64, strict=False))).to_series()


def to_dates(cells: pl.Series, day_first: bool) -> pl.Series:
    """Dates with a four-digit year, first or last. `day_first` applies where the year is last."""
    text = (
        cells.str.replace(_MIDNIGHT, "")
        .str.replace(r"^(\d{4})(\d{2})(\d{2})$", "${1}-${2}-${3}")
        .str.replace(_YEAR_FIRST, "${1}-${2}-${3}")
        .str.replace(_YEAR_LAST, "${3}-${2}-${1}" if day_first else "${3}-${1}-${2}")
    )
    iso = pl.select(pl.when(text.str.contains(r"^\d{4}-")).then(text)).to_series()
    named = text.str.extract(_MONTH_NAMED).str.replace_all(" ", "-")
    return iso.str.to_date("%Y-%m-%d", strict=False).fill_null(
        named.str.to_date("%d-%b-%Y", strict=False)
    )
