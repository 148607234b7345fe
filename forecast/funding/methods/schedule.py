"""The rates and amounts that the target method has set for the years to come."""

import numpy as np

from forecast.core.arrays import Floats
from forecast.funding.methods.base import Charge
from forecast.funding.present_values import PresentValues


class Schedule:
    """By trial and year. A year for which nothing has been set has nil."""

    def __init__(self, trials: int) -> None:
        self._charges = np.zeros((2, trials, 0))

    def __len__(self) -> int:
        return self._charges.shape[2]

    def during(self, years: range) -> Charge:
        """Views, by trial and year."""
        if years.stop > len(self):
            self._charges = np.pad(self._charges, ((0, 0), (0, 0), (0, years.stop - len(self))))
        return Charge(*self._charges[:, :, years.start : years.stop])

    def at(self, year: int) -> Charge:
        return Charge(*(part[:, 0].copy() for part in self.during(range(year, year + 1))))

    def cancel_from(self, year: int) -> None:
        self._charges = self._charges[:, :, :year]

    def present_value(self, years: range, values: PresentValues) -> Floats:
        rates, amounts = self.during(years)
        on_base = rates * values.of_column(values.base, len(years))
        total: Floats = (on_base + amounts * values.of_one(len(years))).sum(1)
        return total

    def spread(self, cost: Floats, years: range, values: PresentValues) -> Charge:
        """Add `cost` over `years`: on the base, or in money if that is too small for it.

        Rates are then turned into money too. The two fall in different years, so a credit in one
        form would be lost to the floor while a cost in the other was being paid.
        """
        rates, amounts = self.during(years)
        base = values.of_column(values.base, len(years))
        net = cost + (rates * base).sum(1)
        is_carried = values.can_carry(net, len(years)) & ~amounts.any(1)
        in_money = ~is_carried & (cost != 0)
        added = Charge(
            rate=np.divide(cost, base.sum(), out=np.zeros_like(cost), where=is_carried),
            amount=np.where(in_money, net / values.of_one(len(years)).sum(), 0.0),
        )
        rates += added.rate[:, None]
        rates[in_money] = 0
        amounts += added.amount[:, None]
        return added
