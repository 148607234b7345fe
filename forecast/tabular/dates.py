"""The parser for dates in common written formats. Text that cannot be parsed becomes null."""

from datetime import date
from typing import Final

import polars as pl

from forecast.tabular.texts import map_distinct, normalize, nullify

ORDERS: Final = ("day_first", "month_first", "year_first")
EPOCH_1900: Final = date(1899, 12, 30)  # Excel's day 0, once past its 29 February 1900
EPOCH_1904: Final = date(1904, 1, 1)

_MONTHS = "january february march april may june july august september october november december"
MONTH_NUMBERS: Final = {
    spelling: str(number)
    for number, name in enumerate(_MONTHS.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_TIME = (
    r"(?:[t:]|,? )[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)? ?(?:[ap]m)?"
    r" ?(?:z|utc|[-+][0-9]{2}:?[0-9]{2})?$"
)
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
_DAY, _NAME = "(?<day>[0-9]{1,2})(?:st|nd|rd|th)?", "(?<month>[a-z]{3,9})"
_MONTH, _YEAR = "(?<month>[0-9]{1,2})", "'?(?<year>[0-9]{4}|[0-9]{2})"
_SEPARATOR = "(?:[-/.,] ?| )"
_UNAMBIGUOUS = (
    f"(?<year>[0-9]{{4}}){_SEPARATOR}(?<month>[0-9]{{1,2}}|[a-z]{{3,9}}){_SEPARATOR}{_DAY}",
    "(?<year>[0-9]{4})(?<month>[0-9]{2})(?<day>[0-9]{2})",
    f"{_NAME}{_SEPARATOR}{_DAY}{_SEPARATOR}{_YEAR}",
)
_NAMED = f"{_DAY}{_SEPARATOR}?{_NAME}{_SEPARATOR}?{_YEAR}"
_BY_ORDER = {
    "day_first": (_NAMED, f"{_DAY}{_SEPARATOR}{_MONTH}{_SEPARATOR}{_YEAR}"),
    "month_first": (_NAMED, f"{_MONTH}{_SEPARATOR}{_DAY}{_SEPARATOR}{_YEAR}"),
    "year_first": (f"{_YEAR}{_SEPARATOR}(?<month>[0-9]{{1,2}}|[a-z]{{3,9}}){_SEPARATOR}{_DAY}",),
}
_MONTHS_ALONE = tuple(
    f"{pattern}(?<day>)"
    for pattern in (
        f"{_NAME}{_SEPARATOR}?{_YEAR}",
        "(?<year>[0-9]{4})[-/ m]?(?<month>[0-9]{2}|[a-z]{3,9})",
        f"{_MONTH}[-/](?<year>[0-9]{{4}})",
    )
)
_SERIAL = r"^([0-9]{4,5})(?:[.,][0-9]+)?$"
_CERTAIN_SERIAL, _MIN_SERIAL = 10_000, 3_000  # a smaller number is far more likely a year


def parse_iso_dates(cells: pl.Series) -> pl.Series:
    """Parse ISO dates such as 1980-12-31, from 1800 to 2999. This is the fast path."""
    dates = cells.str.to_date("%Y-%m-%d", strict=False, cache=False)
    return nullify(dates, ~dates.is_between(date(1800, 1, 1), date(2999, 12, 31)))


def parse_dates(cells: pl.Series, latest: date, epoch: date = EPOCH_1900) -> pl.DataFrame:
    """Parse dates in every order: a column for each of ORDERS, and flags `is_short`, `is_serial`.

    A short (two-digit) year is the last one that does not put the date after `latest`. An Excel
    serial number counts days from `epoch`.
    """
    text = normalize(cells).str.replace(_TIME, "").str.replace(_WEEKDAY, "")
    serials = _parse_serials(text, epoch)
    parts = {order: _extract_parts(text, (*_UNAMBIGUOUS, *_BY_ORDER[order])) for order in ORDERS}
    return pl.DataFrame(
        {order: _build_dates(parts[order], latest).fill_null(serials) for order in ORDERS}
    ).with_columns(
        is_short=(parts["day_first"]["year"].str.len_bytes() == 2).fill_null(False),
        is_serial=serials.is_not_null(),
    )


def list_date_readings(cells: pl.Series, latest: date, order: str | None) -> list[pl.Series]:
    """List the ways to read a column of dates and months: two if its order is in doubt, else one.

    A month, such as "Dec 2025", is read as its last day. `order` is the `date_order` setting.
    """

    def parse(distinct: pl.Series) -> pl.DataFrame:
        parts = _extract_parts(normalize(distinct), _MONTHS_ALONE).with_columns(day=pl.lit("1"))
        months = _build_dates(parts, latest).dt.month_end()
        return parse_dates(distinct, latest).select(pl.col(ORDERS).fill_null(months))

    candidates = map_distinct(cells, parse)
    readings = [candidates[name] for name in ([order] if order else ORDERS[:2])]
    best = [dates for dates in readings if dates.count() == max(map(pl.Series.count, readings))]
    return best[:1] if best[0].equals(best[-1]) else best


def _extract_parts(text: pl.Series, patterns: tuple[str, ...]) -> pl.DataFrame:
    """Extract the year, month and day as text, by the first pattern that matches."""
    found = [text.str.extract_groups(f"^{pattern}$") for pattern in patterns]
    return pl.select(
        pl.coalesce(groups.struct.field(name) for groups in found).alias(name)
        for name in ("year", "month", "day")
    )


def _build_dates(parts: pl.DataFrame, latest: date) -> pl.Series:
    """Build dates from their parts, resolving month names and two-digit years."""
    year, day = (pl.col(name).cast(pl.Int32) for name in ("year", "day"))
    month = pl.col("month").replace(MONTH_NUMBERS).cast(pl.Int32, strict=False)
    is_later = 100 * month + day > 100 * latest.month + latest.day
    last_year = latest.year - is_later.cast(pl.Int32)
    is_short = pl.col("year").str.len_bytes() == 2
    year = pl.when(is_short).then(last_year - (last_year - year) % 100).otherwise(year)
    return parse_iso_dates(parts.select(pl.format("{}-{}-{}", year, month, day)).to_series())


def _parse_serials(text: pl.Series, epoch: date) -> pl.Series:
    """Parse Excel serial numbers.

    Four digits (a day before 1928) count only in a column that also has five-digit serials.
    """
    days = text.str.extract(_SERIAL).cast(pl.Int32)
    minimum = _MIN_SERIAL if (days >= _CERTAIN_SERIAL).any() else _CERTAIN_SERIAL
    since_1970 = days + (epoch - date(1970, 1, 1)).days
    return pl.select(pl.when(days >= minimum).then(since_1970.cast(pl.Date))).to_series()
