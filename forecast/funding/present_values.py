"""Present values of a projection's cash flows, at the start of its first row."""

from typing import Final

import numpy as np

from forecast.core.arrays import Flags, Floats
from forecast.core.rates import Rates
from forecast.projection.result import Projection
from forecast.scenario.schema.funding import SHARE_AT_START, Funding
from forecast.scenario.schema.values import LONGEST_DURATION

BASE_COLUMN: Final = {"payroll": "payroll", "members": "actives"}


class PresentValues:
    def __init__(self, expected: Projection, interest: Rates, year: int, funding: Funding) -> None:
        """`year` is the row of the forecast in which the expected projection starts."""
        self.expected = expected
        self.base = BASE_COLUMN[funding.base]
        rates = interest.by_year(year, year + LONGEST_DURATION + 1)
        self._discount = np.concatenate([[1.0], np.cumprod(1 / (1 + rates))])
        early = SHARE_AT_START[funding.timing]
        self._contribution: Floats = early * self._discount[:-1] + (1 - early) * self._discount[1:]

    def now(self, name: str) -> float:
        return float(self.expected.needed(name, 1)[0])

    def discount(self, years: int) -> float:
        return float(self._discount[years])

    def discounts(self, years: int) -> Floats:
        """By year: of 1 that is paid at its start."""
        return self._discount[:years]

    def of_stock(self, name: str, years: int) -> float:
        """Of a liability, `years` from now."""
        return self.discount(years) * float(self.expected.needed(name, years + 1, years)[0])

    def of_benefits(self, years: int) -> float:
        benefits = self.expected.needed("benefits", years)
        at_end = self.expected.needed("benefits_year_end", years)
        at_start = benefits - at_end
        return float(
            (at_start * self._discount[:years] + at_end * self._discount[1:][:years]).sum()
        )

    def of_transfers(self, years: int) -> float:
        """Of the assets that come with an acquisition, less those that go with a divestiture."""
        return float(self.expected.or_zero("transfers", years) @ self._discount[1:][:years])

    def of_one(self, years: int) -> Floats:
        """By year: of 1 that is paid when contributions are."""
        return self._contribution[:years]

    def of_column(self, name: str, years: int) -> Floats:
        """By year: of a column that is paid when contributions are."""
        return self.expected.needed(name, years) * self.of_one(years)

    def can_carry(self, cost: Floats, years: int) -> Flags:
        """Whether enough of the base is left in these years for `cost` to be a rate on it."""
        if self.base == "actives":
            return np.full(len(cost), self.expected.needed("actives", years).sum() >= 1)
        payroll = float(self.of_column("payroll", years).sum())
        return (cost < payroll) & (payroll > 0)
