"""The methods that work out a cost afresh each year: a normal cost, and any amortization."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from forecast.core.arrays import Floats
from forecast.funding.amortization import Amortization
from forecast.funding.methods.base import Charge, Method, Position
from forecast.funding.present_values import PresentValues
from forecast.scenario.schema.funding import Funding
from forecast.valuation.attribution import Request


@dataclass(frozen=True)
class Cost:
    """One year's cost as of its start, with the figures behind it. Arrays are by trial."""

    to_fund: float  # the liability; under an aggregate method, the value of all benefits
    assets: Floats
    in_layers: Floats
    normal_cost: Floats
    amortization: Floats
    annuity: float | None = None  # under an aggregate method, the value of the base ÷ the base


class Conventional(Method):
    def __init__(
        self, funding: Funding, measure: str, request: Request, amortization: Amortization | None
    ) -> None:
        self.measure, self.request, self.amortization = measure, request, amortization
        self.costs: dict[int, Cost] = {}  # by year
        self._is_lagged = funding.lag_years > 0

    def reach(self, year: int) -> int:
        return self.amortization.reach(year) if self.amortization else 1

    def period_end(self, year: int) -> int | None:
        return self.amortization.period_end(year) if self.amortization else None

    def forget(self) -> None:
        self.costs.clear()
        if self.amortization:
            self.amortization.payments.clear()

    def charge(self, year: int, position: Position, values: PresentValues) -> Charge:
        """The cost with interest to when it is paid, and the year's expenses on top."""
        cost = self.costs[year] = self._cost(year, position, values)
        amount = (cost.normal_cost + cost.amortization) / values.of_one(1)[0]
        amount += values.now("expenses") - values.now("employee_contributions")
        nil = np.zeros_like(amount)
        if not self._is_lagged:
            return Charge(nil, amount)
        # What is set ahead of time is a rate, and is paid on the base as that turns out.
        is_rate = values.can_carry(np.abs(amount) * values.of_one(1)[0], 1)
        rate = np.divide(amount, values.now(values.base), out=nil, where=is_rate)
        return Charge(rate, np.where(is_rate, 0.0, amount))

    @abstractmethod
    def _cost(self, year: int, position: Position, values: PresentValues) -> Cost: ...


class Individual(Conventional):
    """The measure's normal cost, and amortization of all that the assets leave of its liability."""

    def _cost(self, year: int, position: Position, values: PresentValues) -> Cost:
        assert self.amortization is not None
        liability = values.now(f"liability_{self.measure}")
        if np.isnan(values.expected.known(f"normal_cost_{self.measure}", 1)[0]):
            # Someone else's projection gives the normal cost through next year's liability.
            values.expected.needed(f"liability_{self.measure}", 2)
        normal_cost = values.now(f"normal_cost_{self.measure}")
        if self.amortization.layers is None:
            self.amortization.open(liability - position.assets, takes_the_rest=True)
        else:
            self.amortization.absorb(year, liability, position)
        nil = np.zeros_like(position.assets)
        in_layers = nil + self.amortization.balance()
        payment = nil + self.amortization.pay(year, values)
        return Cost(liability, position.assets, in_layers, nil + normal_cost, payment)


class Aggregate(Conventional):
    """Spreads over future pay all benefits that neither the assets nor a frozen liability cover."""

    def __init__(
        self, funding: Funding, measure: str, request: Request, frozen: str | None = None
    ) -> None:
        """`frozen` is the measure whose first unfunded part is amortized apart, if any."""
        super().__init__(funding, measure, request, Amortization(funding) if frozen else None)
        self._frozen = frozen
        self._members = "covered_" if request.covered else ""
        self._future = "open_" if request.in_perpetuity else self._members

    def annuity(self, values: PresentValues) -> float:
        """The mean temporary annuity. With nobody left to spread a cost over, it is due now."""
        base = values.now(f"{self._members}{values.base}")
        return values.now(f"{self._future}pv_{values.base}") / base if base else 1.0

    def to_fund(self, values: PresentValues) -> float:
        return values.now(f"{self._future}pv_benefits")

    def _cost(self, year: int, position: Position, values: PresentValues) -> Cost:
        in_layers = payment = np.zeros_like(position.assets)
        if self.amortization:
            if self.amortization.layers is None:
                unfunded = values.now(f"liability_{self._frozen}") - position.assets
                self.amortization.open(unfunded, takes_the_rest=False)
            in_layers = in_layers + self.amortization.balance()
            payment = payment + self.amortization.pay(year, values)
        to_fund, annuity = self.to_fund(values), self.annuity(values)
        normal_cost = (to_fund - position.assets - in_layers) / annuity
        return Cost(to_fund, position.assets, in_layers, normal_cost, payment, annuity)
