"""Schnitzer's level rate, which brings the fund to an objective by the end of a period."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from forecast.arrays import Floats
from forecast.funding.method import BASE_COLUMN, Charge
from forecast.funding.present_values import PresentValues
from forecast.inputs.rates import Rates
from forecast.population.projection import Projection
from forecast.scenario.schema import Funding, Measure

# A deficit this small, beside the largest sums yet valued, is rounding and no loss.
_ROUNDING: Final = 1e-12


@dataclass(frozen=True)
class Costs:
    """What a period must pay for, as present values."""

    benefits: float
    objective: float
    expenses: float
    employee_contributions: float

    @property
    def net(self) -> float:
        return self.benefits + self.objective + self.expenses - self.employee_contributions


@dataclass(frozen=True)
class Period:
    """The valuation that opens a period. Arrays are by trial."""

    years: range
    costs: Costs
    assets: Floats
    pv_base: float
    charge: Charge


class Target:
    """Keeps the schedule of rates from one valuation to the next, so it serves one run."""

    def __init__(self, funding: Funding, interest: Rates, years: int, trials: int) -> None:
        assert funding.objective is not None
        assert funding.period is not None
        self.measure: Measure = funding.objective
        self.periods: list[Period] = []
        self._funding = funding
        self._lengths = funding.period
        self._base = BASE_COLUMN[funding.base]
        horizon = max(year + self.reach(year) for year in range(years + 1))
        self._interest = interest.by_year(0, horizon)
        self._rates = np.zeros((trials, horizon))
        self._amounts = np.zeros((trials, horizon))
        self._expected_deficit = np.zeros(trials)  # at the period's end
        self._largest = np.zeros(trials)

    def reach(self, year: int) -> int:
        period = self._period_of(year)
        left = period.stop - year
        if year == period.start:
            return left + 1
        return max(left + 1, self._spread_years(left)) if self._is_valued(year) else 1

    def charge(self, year: int, assets: Floats, outlook: Projection) -> Charge:
        period = self._period_of(year)
        values = PresentValues(outlook, self._interest[year:], self._funding.timing)
        if year == period.start:
            self._open(period, assets, outlook, values)
        elif self._is_valued(year):
            self._renew(range(year, period.stop), assets, outlook, values)
        return Charge(self._rates[:, year].copy(), self._amounts[:, year].copy())

    def _period_of(self, year: int) -> range:
        """The periods follow one another, and the last one's length holds from then on."""
        start = 0
        for length in self._lengths[:-1]:
            if year < start + length:
                return range(start, start + length)
            start += length
        length = self._lengths[-1]
        start += (year - start) // length * length
        return range(start, start + length)

    def _is_valued(self, year: int) -> bool:
        return year % self._funding.valuation_interval == 0

    def _spread_years(self, left: int) -> int:
        chosen = self._funding.spread_years or left
        rules = {"fixed": chosen, "at_least": max(chosen, left), "remaining": left}
        return rules[self._funding.spread]

    def _costs(self, values: PresentValues, years: int) -> Costs:
        return Costs(
            benefits=values.of_benefits(years),
            objective=values.of_stock(f"liability_{self.measure}", years),
            expenses=values.of_column("expenses", years).sum(),
            employee_contributions=values.of_column("employee_contributions", years).sum(),
        )

    def _open(
        self, period: range, assets: Floats, outlook: Projection, values: PresentValues
    ) -> None:
        """Start afresh: nothing that is still scheduled holds, and no deficit is expected."""
        self._rates[:, period.start :] = self._amounts[:, period.start :] = 0
        self._expected_deficit[:] = 0
        costs = self._costs(values, len(period))
        deficit = self._beyond_rounding(costs.net - assets, costs, assets)
        charge = self._spread(deficit, period, outlook, values)
        pv_base = values.of_column(self._base, len(period)).sum()
        self.periods.append(Period(period, costs, assets.copy(), pv_base, charge))

    def _renew(
        self, left: range, assets: Floats, outlook: Projection, values: PresentValues
    ) -> None:
        """Spread the change in the deficit that is in view at the period's end."""
        costs, discount = self._costs(values, len(left)), values.discount(len(left))
        deficit = costs.net - assets - self._pv_scheduled(left, values)
        loss = deficit - self._expected_deficit * discount
        loss = self._beyond_rounding(loss, costs, assets)
        if loss.any():
            spread = range(left.start, left.start + self._spread_years(len(left)))
            self._spread(loss, spread, outlook, values)
            deficit = costs.net - assets - self._pv_scheduled(left, values)
            self._expected_deficit = np.where(loss, deficit / discount, self._expected_deficit)

    def _beyond_rounding(self, deficit: Floats, costs: Costs, assets: Floats) -> Floats:
        """`deficit`, or nil if it is only rounding, which stays with a fund as that runs down."""
        self._largest = np.maximum(self._largest, abs(costs.net) + assets)
        return np.where(np.abs(deficit) > _ROUNDING * self._largest, deficit, 0.0)

    def _pv_scheduled(self, years: range, values: PresentValues) -> Floats:
        span = slice(years.start, years.stop)
        by_year = self._rates[:, span] * values.of_column(self._base, len(years))
        scheduled: Floats = (by_year + self._amounts[:, span] * values.of_one(len(years))).sum(1)
        return scheduled

    def _spread(
        self, cost: Floats, years: range, outlook: Projection, values: PresentValues
    ) -> Charge:
        """Schedule `cost` over `years`: on the base, or in money if that is too small for it.

        Rates are then turned into money too. The two fall in different years, so a credit in one
        form would be lost to the floor while a cost in the other was being paid.
        """
        span = slice(years.start, years.stop)
        base = values.of_column(self._base, len(years))
        net = cost + (self._rates[:, span] * base).sum(1)
        if self._funding.base == "payroll":
            is_carried = (net < base.sum()) & (base.sum() > 0)
        else:
            is_carried = np.full(len(cost), outlook.needed("actives", len(years)).sum() >= 1)
        is_carried &= ~self._amounts[:, span].any(1)
        in_money = ~is_carried & (cost != 0)
        charge = Charge(
            rate=np.divide(cost, base.sum(), out=np.zeros_like(cost), where=is_carried),
            amount=np.where(in_money, net / values.of_one(len(years)).sum(), 0.0),
        )
        self._rates[:, span] += charge.rate[:, None]
        self._rates[in_money, span] = 0
        self._amounts[:, span] += charge.amount[:, None]
        return charge
