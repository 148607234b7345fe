"""Present values of a projection's cash flows, at the start of its first row."""

from typing import Final

import numpy as np

from forecast.core.arrays import Flags, Floats
from forecast.core.rates import Rates
from forecast.projection.result import Projection
from forecast.scenario.schema.funding import SHARE_AT_START, Funding
from forecast.scenario.schema.values import MAX_DURATION

BASE_COLUMN: Final = {"payroll": "payroll", "members": "actives"}


class PresentValues:
    """An expected projection, with the discount factors of one valuation.

    `base` names the column that contributions are spread over: payroll or the active headcount.
    """

    def __init__(
        self, projection: Projection, interest: Rates, year: int, funding: Funding
    ) -> None:
        """Discount from `year`, the row of the forecast in which the projection starts."""
        self.projection = projection
        self.base = BASE_COLUMN[funding.base]
        rates = interest.by_year(year, year + MAX_DURATION + 1)
        self._discount = np.concatenate([[1.0], np.cumprod(1 / (1 + rates))])
        share_at_start = SHARE_AT_START[funding.timing]
        self._contribution_discounts: Floats = (
            share_at_start * self._discount[:-1] + (1 - share_at_start) * self._discount[1:]
        )

    def get_current(self, name: str) -> float:
        """Return a column's value in the valuation year."""
        return float(self.projection.needed(name, 1)[0])

    def discount(self, years: int) -> float:
        """Return the discount factor for a payment that is due in this many years."""
        return float(self._discount[years])

    def discounts(self, years: int) -> Floats:
        """Return, by year, the discount factor for a payment at its start."""
        return self._discount[:years]

    def value_liability(self, name: str, years: int) -> float:
        """Return the present value of the liability in column `name`, `years` from now."""
        return self.discount(years) * float(self.projection.needed(name, years + 1, years)[0])

    def value_benefits(self, years: int) -> float:
        """Return the present value of the benefit payments of the next `years` years."""
        benefits = self.projection.needed("benefits", years)
        at_end = self.projection.needed("benefits_year_end", years)
        at_start = benefits - at_end
        return float(
            (at_start * self._discount[:years] + at_end * self._discount[1:][:years]).sum()
        )

    def value_transfers(self, years: int) -> float:
        """Return the present value of assets acquired less assets divested, at year ends."""
        return float(self.projection.or_zero("transfers", years) @ self._discount[1:][:years])

    def contribution_discounts(self, years: int) -> Floats:
        """Return, by year, the discount factor for a payment made when contributions are."""
        return self._contribution_discounts[:years]

    def value_column(self, name: str, years: int) -> Floats:
        """Return, by year, the present value of a column that is paid when contributions are."""
        return self.projection.needed(name, years) * self.contribution_discounts(years)

    def can_spread(self, cost: Floats, years: int) -> Flags:
        """Return whether enough payroll or headcount is left to pay `cost` as a rate on it."""
        if self.base == "actives":
            return np.full(len(cost), self.projection.needed("actives", years).sum() >= 1)
        payroll = float(self.value_column("payroll", years).sum())
        return (cost < payroll) & (payroll > 0)
