"""Fixed-coupon bonds, and the reader of the list that a cash flow match can buy from."""

from calendar import monthrange
from dataclasses import replace
from datetime import date
from itertools import count, takewhile
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Floats
from forecast.core.diagnostics import Diagnostics
from forecast.inputs.fund.lookalikes import Lookalike, warn_of_lookalikes
from forecast.scenario.schema.values import Range
from forecast.tabular.cells import ROW, Cells
from forecast.tabular.formats.opening import open_cells
from forecast.tabular.header import HeaderReader
from forecast.tabular.periods import parse_tenors
from forecast.tabular.rate_ranges import read_rates
from forecast.tabular.reader import build_sheet
from forecast.tabular.sheet import Sheet, value_key
from forecast.tabular.source import Source
from forecast.tabular.vocabulary import Column, Vocabulary

PAR: Final = 100.0  # prices are for this much of face value


def add_months(day: date, months: int) -> date:
    """Add months to a date. A month end maps to a month end, as coupon dates do."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    last = monthrange(year, month + 1)[1]
    return date(year, month + 1, last if is_month_end(day) else min(day.day, last))


def is_month_end(day: date) -> bool:
    return day.day == monthrange(day.year, day.month)[1]


class Bond(NamedTuple):
    """A fixed-coupon bond that is available to buy."""

    name: str
    maturity: date
    coupon: float  # yearly, as a share of face value
    coupons_per_year: int
    price: float  # for PAR, with accrued interest
    available: float  # the most face value that can be bought
    is_ex_dividend: bool = False  # the next coupon goes to the seller

    def payments(self, after: date) -> list[tuple[date, float]]:
        """Return the dates and amounts due after a date, per 1 of face value, latest first."""
        dates = list(takewhile(after.__lt__, map(self._coupon_date, count())))
        coupons = [self.coupon / self.coupons_per_year] * len(dates)
        if self.is_ex_dividend:
            coupons[-1] = 0.0
        return [
            (day, paid + (day == self.maturity)) for day, paid in zip(dates, coupons, strict=True)
        ]

    def accrued(self, on: date) -> float:
        """Return the accrued interest per `PAR`, by actual days in the coupon period.

        It is negative for a bond that is ex-dividend.
        """
        remaining = len(self.payments(on))
        last, following = self._coupon_date(remaining), self._coupon_date(remaining - 1)
        share = (on - last) / (following - last) - self.is_ex_dividend
        return PAR * self.coupon / self.coupons_per_year * share

    def count_days_to_coupon(self, on: date) -> int:
        """Return the days from a date to the next coupon date."""
        return (self.payments(on)[-1][0] - on).days

    def value(self, on: date, interest: float) -> float:
        """Return the approximate present value per `PAR` at `interest`, for checking a price."""
        discounted = (
            paid * (1 + interest) ** -((day - on).days / 365.25) for day, paid in self.payments(on)
        )
        return PAR * float(sum(discounted))

    def _coupon_date(self, back: int) -> date:
        return add_months(self.maturity, -back * 12 // self.coupons_per_year)


_COUPON: Final = Range(0, 0.2, "between 0 and 0.2")
_USUAL_COUPONS_PER_YEAR: Final = 2
_FREQUENCIES: Final = {
    **{str(number): number for number in (1, 2, 4, 12)},
    **{
        "annual": 1,
        "year": 1,
        "semiannual": 2,
        "semi": 2,
        "halfyear": 2,
        "quarter": 4,
        "month": 12,
    },
}
_MAX_TERM: Final = 150
# A yield outside these is far more often a unit error than a bond fit for matching pensions.
_LOWEST_YIELD, _HIGHEST_YIELD, _HIGH_YIELD = -0.05, 0.3, 0.12
_HIGHEST_PRICE_OF_ONE: Final = 2
_USUAL_EX_DIVIDEND_DAYS, _MAX_EX_DIVIDEND_DAYS = 10, 31
_SETTLEMENT_DAYS: Final = 7  # how far from the valuation date a quote may settle
_PRICE_ROUNDING: Final = 0.02
_FLAGS: Final = {
    **dict.fromkeys(("y", "yes", "true", "1", "x", "xd"), True),
    **dict.fromkeys(("n", "no", "false", "0", "-"), False),
}
_VARIABLE: Final = r"(?i)\b((index|inflation)[ -](linked|indexed|protected)|tips|frn|floating)\b"
_LOOKALIKES: Final = {
    "price": Lookalike(
        "dirty|full prices?|invoice|(with|including|includes?) accrued",
        "Accrued interest is added to them. If they have it already, map them to `full_price`.",
        unless="clean",
    ),
    "full_price": Lookalike(
        "clean", "No accrued interest is added to them. If they lack it, map them to `price`."
    ),
    "coupon": Lookalike("yields?|ytm", "They are paid as coupons. Give the coupon rates."),
}

_TERM = "tenor, years, years to maturity, term to maturity, maturity years, maturity in years"
_COLUMNS = {
    "bond": Column("text", "name, bond name, id, bond id, cusip, isin, security"),
    "maturity": Column("date", "maturity date, matures, redemption date", years_ahead=90),
    "term": Column("years", f"{_TERM}, term years, term in years"),
    "coupon": Column("rate", "coupon rate, cpn"),
    "coupons_per_year": Column("text", "frequency, coupon frequency, payments per year"),
    "price": Column("number", "clean price, ask, ask price, offer price, price per 100"),
    "full_price": Column("number", "dirty price, invoice price"),
    "accrued_interest": Column("number", "accrued"),
    "ex_dividend": Column("text", "ex div, ex coupon, xd"),
    "ex_dividend_date": Column(
        "date",
        "ex div date, ex coupon date, ex date, next ex dividend date, "
        "current next ex dividend date",
        dash_is_blank=True,
    ),
    "available": Column("money", "amount available, face available, maximum, limit"),
}


def read_bonds(source: Source, today: date, diagnostics: Diagnostics) -> list[Bond]:
    """Read and validate a list of bonds, with full (dirty) prices as of `today`."""
    with diagnostics.collect_errors():
        sheet = _read_bond_sheet(source, today, diagnostics)
        sheet.require("coupon", "every bond needs one", hint="Give 0 if it pays none.")
        sheet.require("price", "every bond needs one", ~sheet.filled("full_price"))
        coupons = read_rates(sheet, "coupon", _COUPON)
        terms = (_read_names(sheet), _read_maturities(sheet, today), coupons)
        frequencies = _read_frequencies(sheet)
        clean, full = sheet.amounts("price"), sheet.amounts("full_price")
        available = np.nan_to_num(sheet.amounts("available"), nan=np.inf, posinf=np.inf)
        diagnostics.stop_if_errors()
        bonds = list(map(Bond, *terms, map(int, frequencies), full, available))
        bonds = [
            bond._replace(price=price + bond.accrued(today)) if np.isnan(bond.price) else bond
            for bond, price in zip(_mark_ex_dividend(sheet, bonds, today), clean, strict=True)
        ]
        _check_prices(sheet, bonds, today)
        _check_accrued_interest(sheet, bonds, today)
    return bonds


def _read_bond_sheet(source: Source, today: date, diagnostics: Diagnostics) -> Sheet:
    """Read the sheet, after a trial read shows whether "maturity" holds dates or terms."""
    vocabulary = Vocabulary(_COLUMNS, today=today)
    headers = HeaderReader(source, vocabulary)
    cells = open_cells(source, headers.search.score, diagnostics)
    header, scratch = headers.require(cells), Diagnostics()
    trial_source = source._replace(reading=source.reading.model_copy(update={"units": None}))
    with scratch.collect_errors():
        trial = build_sheet(cells, header, trial_source, vocabulary, scratch)
    text = trial.cells("maturity").drop_nulls()
    is_term = (
        text.str.contains(r"^\s*[0-9]{1,3}([.,][0-9]+)?\s*$") | parse_tenors(text).is_not_null()
    )
    if len(text) and is_term.all() and not trial.has("term"):
        vocabulary = replace(
            vocabulary, columns=_COLUMNS | {"maturity": Column("years", "matures")}
        )
        header = HeaderReader(source, vocabulary).require(cells)
    sheet = build_sheet(cells, header, source, vocabulary, diagnostics)
    _warn_of_variable_payments(sheet, cells)
    for name, figure in _LOOKALIKES.items():
        if name != "price" or not sheet.has("full_price"):
            warn_of_lookalikes(sheet, name, [figure])
    return sheet


def _warn_of_variable_payments(sheet: Sheet, cells: Cells) -> None:
    """Warn of the bonds that any cell describes as index-linked or floating."""
    is_named = pl.any_horizontal(False, pl.col(pl.String).str.contains(_VARIABLE)).fill_null(False)
    rows = sheet.frame[ROW].is_in(cells.rows.filter(is_named)[ROW].implode()).to_numpy()
    if rows.any():
        message = (
            "this bond seems to be index-linked or floating, and its payments are read as fixed. "
            "If they are not, remove the row."
        )
        sheet.diagnostics.warn(sheet.format_message(rows, message))


def _find_quoted_accrual(sheet: Sheet) -> Floats:
    """Return the accrued interest that the file shows, or NaN where it shows none.

    A column of accrued interest may be for a holding, so it gives only a sign, as an infinity.
    """
    accrued = sheet.numbers("full_price") - sheet.numbers("price")
    if not sheet.has("accrued_interest"):
        return accrued
    stated = sheet.frame[value_key("accrued_interest")].cast(float).to_numpy()
    signs = np.where(np.isnan(stated), np.nan, np.copysign(np.inf, stated))
    return np.where(np.isnan(accrued), signs, accrued)


def _mark_ex_dividend(sheet: Sheet, bonds: list[Bond], today: date) -> list[Bond]:
    """Mark the bonds whose next coupon goes to the seller, by accrued interest, date or flag."""
    days_left = np.array([bond.count_days_to_coupon(today) for bond in bonds])
    is_due = (days_left <= _MAX_EX_DIVIDEND_DAYS) & (sheet.numbers("coupon") > 0)
    dates, accruals = [None] * len(bonds), _find_quoted_accrual(sheet)
    if sheet.has("ex_dividend_date"):
        dates = sheet.mask_outside("ex_dividend_date", is_due).values("ex_dividend_date").to_list()
    flags = sheet.cells("ex_dividend").str.strip_chars().str.to_lowercase()
    is_ex, is_unknown = np.zeros((2, len(bonds)), dtype=bool)
    for row in np.flatnonzero(is_due).tolist():
        bond, quoted, day, days = bonds[row], accruals[row], dates[row], days_left[row]
        if np.isfinite(quoted):
            rebate = bond._replace(is_ex_dividend=True).accrued(today)
            is_ex[row] = abs(quoted - rebate) < min(
                _tolerance(bond), abs(quoted - bond.accrued(today))
            )
        elif np.isinf(quoted):
            is_ex[row] = quoted < 0
        elif day:
            # An earlier date is that of the coupon before.
            period = min(_MAX_EX_DIVIDEND_DAYS, 360 // bond.coupons_per_year - 3)
            is_ex[row] = 0 <= (today - day).days <= period - days
        elif flags[row] in _FLAGS:
            is_ex[row] = _FLAGS[flags[row]]
        elif flags[row]:
            message = (
                '"{}" is not Y or N, and is not used. Head a column of dates ex_dividend_date.'
            )
            rows = np.arange(len(bonds)) == row
            sheet.diagnostics.warn(sheet.format_message(rows, message, "ex_dividend"))
        else:
            is_unknown[row] = days <= _USUAL_EX_DIVIDEND_DAYS and not np.isnan(bond.price)
    if is_ex.any():
        message = "this bond is ex-dividend, so its next coupon goes to the seller."
        sheet.diagnostics.note(sheet.format_message(is_ex, message))
    if is_unknown.any():
        message = (
            f"a coupon is due within {_USUAL_EX_DIVIDEND_DAYS} days, and the match receives it. If "
            "the bond is ex-dividend, it does not. Give the clean `price` too, which shows which."
        )
        sheet.diagnostics.warn(sheet.format_message(is_unknown, message))
    return [bond._replace(is_ex_dividend=bool(ex)) for bond, ex in zip(bonds, is_ex, strict=True)]


def _tolerance(bond: Bond) -> float:
    """Return how far a quote's accrued interest may be from that at the valuation date."""
    return PAR * bond.coupon * _SETTLEMENT_DAYS / 365 + _PRICE_ROUNDING


def _check_accrued_interest(sheet: Sheet, bonds: list[Bond], today: date) -> None:
    """Check that a full price differs from its clean price by the accrued interest."""
    quoted = sheet.numbers("full_price") - sheet.numbers("price")
    expected = np.array([bond.accrued(today) for bond in bonds])
    differs = sheet.drop_refused(np.abs(quoted - expected) > [_tolerance(bond) for bond in bonds])
    sheet.refuse(
        is_below := differs & (quoted < -_PRICE_ROUNDING),
        "full_price",
        "{} is below the clean price, and not by the interest up to a coupon that is due soon. "
        "Check that the two columns are not swapped, and that they are of the valuation date.",
    )
    if (rows := differs & ~is_below).any():
        first = int(rows.argmax())
        message = (
            f"the full price less the clean price is {quoted[first]:.2f}, but the coupon, for the "
            f"days since the last, comes to {expected[first]:.2f} at the valuation date. The full "
            "price is used. Check its date, and the coupon's rate and frequency."
        )
        sheet.diagnostics.warn(sheet.format_message(rows, message))


def _read_names(sheet: Sheet) -> list[str]:
    names = sheet.cells("bond").str.strip_chars()
    return [name or f"row {row}" for name, row in zip(names, sheet.frame[ROW], strict=True)]


def _read_maturities(sheet: Sheet, today: date) -> list[date]:
    """Read maturity dates. A term is rounded to whole months; a refused row's date is arbitrary."""
    sheet.require("maturity", "every bond needs one, or a term in years", ~sheet.filled("term"))
    column, dates = "term", [None] * len(sheet)
    if sheet.has("maturity") and (values := sheet.values("maturity")).dtype == pl.Date:
        dates = values.to_list()
        is_past = (values <= today).fill_null(False).to_numpy()
        fix = "Remove the row, or write the year with four digits."
        sheet.refuse(is_past, "maturity", f"{{}} is not after the valuation date. {fix}")
    elif sheet.has("maturity"):
        column = "maturity"
    fix = "Give the years from the valuation date, or a whole date under `maturity`."
    # Beside a date, a term is only a description.
    sheet = sheet.mask_outside(column, np.array([day is None for day in dates]))
    example = sheet.parts[0].source.format_setting(f'units.{column} = "months"')
    is_year = (sheet.numbers(column) >= today.year).any()
    in_months = "" if is_year else f" If the terms are in months, say so, as in {example}."
    months = np.round(12 * sheet.amounts(column, _MAX_TERM, fix + in_months))
    sheet.refuse(sheet.filled(column) & ~(months > 0), column, f"{{}} is not a term. {fix}")
    by_term = (add_months(today, int(each)) for each in np.nan_to_num(months))
    return [given or implied for given, implied in zip(dates, by_term, strict=True)]


def _read_frequencies(sheet: Sheet) -> Floats:
    """Read the number of coupons a year, which defaults to two."""
    words = (
        sheet.cells("coupons_per_year").str.to_lowercase().str.replace_all(r"[.,]0+$|[\s-]|ly$", "")
    )
    frequency = words.replace_strict(_FREQUENCIES, default=None, return_dtype=pl.Float64).to_numpy()
    is_blank, has_coupon = ~sheet.filled("coupons_per_year"), sheet.numbers("coupon") > 0
    is_invalid = has_coupon & ~is_blank & np.isnan(frequency)
    sheet.refuse(is_invalid, "coupons_per_year", "{} is not 1, 2, 4 or 12. Correct it.")
    if (is_blank & has_coupon).any():
        sheet.diagnostics.note(
            f"{sheet.label}: with no coupons_per_year, a bond pays twice a year."
        )
    return np.where(is_blank | ~has_coupon, _USUAL_COUPONS_PER_YEAR, frequency)


def _check_prices(sheet: Sheet, bonds: list[Bond], today: date) -> None:
    """Refuse prices that imply an impossible yield, and warn of a high one."""
    prices = np.array([bond.price for bond in bonds])
    highest, low, lowest = (
        np.array([bond.value(today, interest) for bond in bonds])
        for interest in (_LOWEST_YIELD, _HIGH_YIELD, _HIGHEST_YIELD)
    )
    is_full = sheet.filled("full_price")
    for column, rows in (("price", ~is_full), ("full_price", is_full)):
        fix = _explain_prices(sheet, column)
        is_low = (prices < lowest) | (sheet.numbers(column) <= _HIGHEST_PRICE_OF_ONE)
        sheet.refuse(rows & is_low, column, f"{{}} is too low for this bond. {fix}")
        sheet.refuse(rows & (prices > highest), column, f"{{}} is too high for this bond. {fix}")
    if (is_cheap := sheet.drop_refused(prices < low)).any():
        message = (
            f"this bond yields over {_HIGH_YIELD:.0%}, and the match treats its payments as "
            "certain. Check its price, and that its coupon is a decimal."
        )
        # A coupon of 1/8 percent, written 0.125, is within the range of a decimal.
        written = set(sheet.cells("coupon").str.strip_chars("0 ").str.replace(",", "."))
        if written - {"", "."} == {".125"}:
            example = sheet.parts[0].source.format_setting('units.coupon = "percent"')
            message += f" If the coupons are in percent, say so, as in {example}."
        sheet.diagnostics.warn(sheet.format_message(is_cheap, message))


def _explain_prices(sheet: Sheet, column: str) -> str:
    """Say how to correct a price, with a unit only if it would suit the whole column."""
    quotes, source = sheet.numbers(column), sheet.parts[0].source
    quotes = quotes[quotes > 0]
    for face in () if column in (source.reading.units or {}) else (1, 1000):
        if len(quotes) and ((quotes > 0.2 * face) & (quotes <= 2 * face)).all():
            example = source.format_setting(f"units.{column} = {PAR / face:g}")
            return f"If the prices are for {face:,} of face value, say so, as in {example}."
    fix = "Give the price of 100 of face value, and not a yield. Check the coupon and maturity too."
    fix += " An index-linked bond cannot be used: remove its row." * (column == "full_price")
    if (quotes <= _HIGHEST_PRICE_OF_ONE).any() and (quotes > 0.2 * PAR).any():
        fix += f" Other rows are for 100, so `units.{column} = 100` would misread those."
    return fix
