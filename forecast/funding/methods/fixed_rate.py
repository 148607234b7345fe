"""The methods that solve for nothing."""

import numpy as np

from forecast.core.rates import Rates
from forecast.funding.methods.base import Charge, Method, Position
from forecast.funding.present_values import PresentValues


class FixedRate(Method):
    def __init__(self, rates: Rates) -> None:
        self._rates = rates

    def charge(self, year: int, position: Position, values: PresentValues) -> Charge:
        rate = self._rates.by_year(year, year + 1)[0]
        return Charge(np.full_like(position.assets, rate), np.zeros_like(position.assets))


class PayAsYouGo(Method):
    """Any assets are used up first. After that the employer pays each benefit as it falls due."""

    pays_when_due = True

    def charge(self, year: int, position: Position, values: PresentValues) -> Charge:
        return Charge(np.zeros_like(position.assets), np.zeros_like(position.assets))
