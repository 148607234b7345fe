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
from forecast.scenario.schema.values import Range
from forecast.tabular.cells import ROW
from forecast.tabular.reader import read_sheet
from forecast.tabular.sheet import Sheet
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

    def payments(self, after: date) -> list[tuple[date, float]]:
        """Return the dates and amounts due after a date, per 1 of face value, latest first."""
        dates = takewhile(after.__lt__, map(self._coupon_date, count()))
        coupon = self.coupon / self.coupons_per_year
        return [(day, coupon + (day == self.maturity)) for day in dates]

    def accrued(self, on: date) -> float:
        """Return the accrued interest per `PAR`, by actual days in the coupon period."""
        remaining = len(self.payments(on))
        last, following = self._coupon_date(remaining), self._coupon_date(remaining - 1)
        return PAR * self.coupon / self.coupons_per_year * ((on - last) / (following - last))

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

_TERM = "tenor, years, years to maturity, term to maturity, maturity years, maturity in years"
_COLUMNS = {
    "bond": Column("text", "name, bond name, id, bond id, cusip, isin, security"),
    "maturity": Column("date", "maturity date, matures, redemption date", years_ahead=90),
    "term": Column("years", f"{_TERM}, term years, term in years"),
    "coupon": Column("rate", "coupon rate, cpn"),
    "coupons_per_year": Column("text", "frequency, coupon frequency, payments per year"),
    "price": Column("number", "clean price, ask, ask price, offer price, price per 100"),
    "full_price": Column("number", "dirty price, invoice price"),
    "available": Column("money", "amount available, face available, maximum, limit"),
}


def read_bonds(source: Source, today: date, diagnostics: Diagnostics) -> list[Bond]:
    """Read and validate a list of bonds, with full (dirty) prices as of `today`."""
    with diagnostics.collect_errors():
        sheet = read_sheet(source, _build_vocabulary(source, today, diagnostics), diagnostics)
        sheet.require("coupon", "every bond needs one", hint="Give 0 if it pays none.")
        sheet.require("price", "every bond needs one", ~sheet.filled("full_price"))
        terms = (_read_names(sheet), _read_maturities(sheet, today), sheet.rates("coupon", _COUPON))
        quotes = (_read_frequencies(sheet), sheet.amounts("price"), sheet.amounts("full_price"))
        available = np.nan_to_num(sheet.amounts("available"), nan=np.inf, posinf=np.inf)
        diagnostics.stop_if_errors()
        bonds = []
        for name, maturity, coupon, frequency, clean, full, limit in zip(
            *terms, *quotes, available, strict=True
        ):
            bond = Bond(name, maturity, coupon, int(frequency), full, limit)
            is_clean = np.isnan(full)
            bonds.append(bond._replace(price=clean + bond.accrued(today)) if is_clean else bond)
        _check_prices(sheet, bonds, today)
    return bonds


def _build_vocabulary(source: Source, today: date, diagnostics: Diagnostics) -> Vocabulary:
    """Build the vocabulary, after a trial read shows whether "maturity" holds dates or terms."""
    by_date = Vocabulary(_COLUMNS, today=today)
    scratch = Diagnostics(frames=diagnostics.frames)
    with scratch.collect_errors():
        sheet = read_sheet(source, by_date, scratch)
    cells = sheet.cells("maturity").drop_nulls()
    is_term = cells.str.contains(r"^\s*[0-9]{1,3}([.,][0-9]+)?\s*$")
    if sheet.has("term") or cells.is_empty() or not is_term.all():
        return by_date
    return replace(by_date, columns=_COLUMNS | {"maturity": Column("years", "matures")})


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
    months = np.round(12 * sheet.amounts(column, _MAX_TERM, fix))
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
        example = sheet.parts[0].source.format_setting(f"units.{column} = 100")
        fix = (
            "Give the price of 100 of face value, or the number to multiply it by, as in "
            f"{example} for prices of 1. Check the coupon and the maturity too."
        )
        is_low = (prices < lowest) | (sheet.numbers(column) <= _HIGHEST_PRICE_OF_ONE)
        sheet.refuse(rows & is_low, column, f"{{}} is too low for this bond. {fix}")
        sheet.refuse(rows & (prices > highest), column, f"{{}} is too high for this bond. {fix}")
    if (is_cheap := sheet.drop_refused(prices < low)).any():
        message = (
            f"this bond yields over {_HIGH_YIELD:.0%}, and the match treats its payments as "
            "certain. Check its price, and that its coupon is a decimal."
        )
        sheet.diagnostics.warn(sheet.format_message(is_cheap, message))
