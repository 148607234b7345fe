"""Rolls the fund forward under a funding method, a valuation and a year at a time."""

from collections.abc import Callable

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.rates import Rates
from forecast.funding.fund import Fund, move, year_of
from forecast.funding.methods.base import Charge, Method
from forecast.funding.present_values import PresentValues
from forecast.projection.result import Projection, Projections
from forecast.scenario.schema.funding import Funding


class Roll:
    """Under a lag, each valuation sets the charge of a later year.

    It projects the fund to that year on the assumptions and the charges already fixed, and values
    it there. So a loss is asked for once, and a lag changes nothing when the assumptions hold.
    """

    def __init__(
        self, method: Method, funding: Funding, interest: Callable[[int], Rates], fund: Fund
    ) -> None:
        """`interest` gives what the valuation of each row assumes."""
        self.method = method
        self.fund = fund
        self.charges: list[Charge] = []  # by year, as far as they are fixed
        self.funding = funding
        self._interest = interest
        self._years: list[dict[str, Floats]] = []

    def reach(self, year: int) -> int:
        """The rows of expected projection that this year's valuation may read. Ask before the roll starts."""
        last = year + self.funding.lag_years
        first = len(self.charges) if year == 0 else max(last, len(self.charges))
        needs = (later - year + self.method.reach(later) for later in range(first, last + 1))
        return max(needs, default=1)

    def value(self, projection: Projection) -> None:
        """Fix the charges that the coming year's valuation sets, if that is yet to be done."""
        year, lag = len(self._years), self.funding.lag_years
        if len(self.charges) > year + lag:
            return
        ahead, discount, assumed = self.fund, 1.0, self._interest(year)
        for offset, interest in enumerate(assumed.by_year(year, year + lag + 1).tolist()):
            if year + offset == len(self.charges):
                position = ahead.position(self.funding)
                later = year + offset
                values = PresentValues(projection.after(offset), assumed, later, self.funding)
                self.charges.append(self.method.charge(later, position, values))
                ahead = ahead.having_told(position, 1.0)
                self.fund = self.fund.having_told(position, discount)
            if offset < lag:
                expected = year_of(projection, offset, interest, self.funding)
                ahead, _ = move(ahead, self.charges[year + offset], expected, self.funding)
                discount /= 1 + interest

    def advance(
        self,
        projections: Projections,
        returns: Floats,
        paid_share: float,
        missed_share: float = 0.0,
    ) -> None:
        """Value the coming year, and move through it on these `returns`, by trial."""
        row = len(self._years)
        self.value(projections.expected_from(row))
        interest = float(self._interest(row).by_year(row, row + 1)[0])
        year = year_of(projections.actual, row, interest, self.funding)
        year = year._replace(returns=returns, paid_share=paid_share, missed_share=missed_share)
        self.fund, figures = move(self.fund, self.charges[row], year, self.funding)
        self._years.append(_as_due(figures, year.base) if self.method.pays_when_due else figures)

    def columns(self) -> dict[str, Floats]:
        """The figures of the years so far, by trial and year."""
        years = self._years
        return {name: np.stack([year[name] for year in years]).T for name in years[0]}


def _as_due(figures: dict[str, Floats], base: float) -> dict[str, Floats]:
    """What the fund could not pay, as the contribution that was meant to pay it."""
    due = figures["shortfall_payments"]
    employer = figures["employer_contributions"] + due
    return figures | {
        "required_contributions": due,
        "employer_contributions": employer,
        "contribution_rate": employer / base if base else np.zeros_like(due),
        "shortfall_payments": np.zeros_like(due),
    }
