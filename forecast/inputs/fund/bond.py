"""A bond with a fixed coupon, and what it pays."""

from calendar import monthrange
from datetime import date
from itertools import count, takewhile
from typing import Final, NamedTuple

PAR: Final = 100.0  # prices are for this much of face value


def months_on(day: date, months: int) -> date:
    """The last day of a month goes to the last day of the other, as coupon dates do."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    last = monthrange(year, month + 1)[1]
    return date(year, month + 1, last if is_month_end(day) else min(day.day, last))


def is_month_end(day: date) -> bool:
    return day.day == monthrange(day.year, day.month)[1]


class Bond(NamedTuple):
    name: str
    maturity: date
    coupon: float  # yearly, as a share of face value
    coupons_per_year: int
    price: float  # for PAR, with accrued interest
    available: float  # the most face value that can be bought

    def payments(self, after: date) -> list[tuple[date, float]]:
        """For 1 of face value, the last one first."""
        dates = takewhile(after.__lt__, map(self._coupon_date, count()))
        coupon = self.coupon / self.coupons_per_year
        return [(day, coupon + (day == self.maturity)) for day in dates]

    def accrued(self, on: date) -> float:
        """The interest for PAR since the last coupon, by the actual days of its period."""
        left = len(self.payments(on))
        last, coming = self._coupon_date(left), self._coupon_date(left - 1)
        return PAR * self.coupon / self.coupons_per_year * ((on - last) / (coming - last))

    def value(self, on: date, interest: float) -> float:
        """Of PAR, near enough to judge a price by."""
        discounted = (
            paid * (1 + interest) ** -((day - on).days / 365.25) for day, paid in self.payments(on)
        )
        return PAR * float(sum(discounted))

    def _coupon_date(self, back: int) -> date:
        return months_on(self.maturity, -back * 12 // self.coupons_per_year)
