"""Schnitzer's level rate, which brings the fund to an objective by the end of a period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecast.core.arrays import Floats, Integers
from forecast.funding.methods.base import Charge, Method, Position
from forecast.funding.present_values import PresentValues
from forecast.funding.rounding import Rounding
from forecast.scenario.schema.funding import Funding


class Periods:
    """The last of `lengths` holds from then on. Years are counted from the forecast's first row."""

    def __init__(self, lengths: Sequence[int]) -> None:
        self._lengths = lengths
        self._known = [range(lengths[0])]
        self._first_number = 1

    def carry_on(self, running: range, number: int, first_year: int) -> None:
        """Start from an earlier valuation's period. If it has ended, the next starts only now."""
        self._known, self._first_number = [running], number
        if running.stop < first_year:
            self._known.append(range(first_year, first_year + self._next_length()))

    def around(self, year: int) -> range:
        while (stop := self._known[-1].stop) <= year:
            self._known.append(range(stop, stop + self._next_length()))
        return next(period for period in self._known if year < period.stop)

    def number_of(self, period: range) -> int:
        """Counted from 1, since the plan's first valuation."""
        return self._first_number + self._known.index(period)

    def _next_length(self) -> int:
        index = self._first_number - 1 + len(self._known)
        return self._lengths[min(index, len(self._lengths) - 1)]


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


@dataclass(frozen=True)
class Costs:
    """What a period must pay for, as present values."""

    benefits: float
    objective: float
    expenses: float
    employee_contributions: float
    transfers: float

    @property
    def net(self) -> float:
        income = self.employee_contributions + self.transfers
        return self.benefits + self.objective + self.expenses - income


@dataclass(frozen=True)
class Opening:
    """The valuation that opens a period. Arrays are by trial."""

    years: range
    costs: Costs
    assets: Floats
    pv_base: float
    charge: Charge


@dataclass(frozen=True)
class Renewal:
    """The figures of Schnitzer's seven steps. Arrays are by trial."""

    left: range  # of the period
    spread_years: Integers
    before: Charge
    objective: float  # this and the deficits are as of the period's end
    deficit: Floats
    expected_deficit: Floats
    pv_loss: Floats
    pv_base: Floats  # over the spread
    after: Charge
    new_expected_deficit: Floats


class Target(Method):
    def __init__(self, funding: Funding, trials: int) -> None:
        assert funding.objective is not None
        assert funding.period is not None
        self.measure = self.objective = funding.objective
        self.periods = Periods(funding.period)
        self.schedule = Schedule(trials)
        self.expected_deficit = np.zeros(trials)  # at the period's end
        self.openings: list[Opening] = []
        self.renewals: list[Renewal] = []
        self._funding = funding
        self._rounding = Rounding()

    def reach(self, year: int) -> int:
        period = self.periods.around(year)
        left = period.stop - year
        if year == period.start:
            return left + 1
        return max(left + 1, self._longest_spread(left)) if self._is_valued(year) else 1

    def period_end(self, year: int) -> int:
        return self.periods.around(year).stop

    def forget(self) -> None:
        self.openings.clear()
        self.renewals.clear()

    def charge(self, year: int, position: Position, values: PresentValues) -> Charge:
        period = self.periods.around(year)
        if year == period.start:
            self._open(period, position.assets, values)
        elif self._is_valued(year):
            self._renew(range(year, period.stop), position.assets, values)
        return self.schedule.at(year)

    def _is_valued(self, year: int) -> bool:
        """Whether a valuation, which is `lag_years` earlier, sets this year's rate."""
        valued = year - self._funding.lag_years
        return valued >= 0 and valued % self._funding.valuation_interval == 0

    def _longest_spread(self, left: int) -> int:
        chosen = self._funding.spread_years or left
        if self._funding.spread == "remaining":
            return left
        return chosen if self._funding.spread == "fixed" else max(chosen, left)

    def _spread_years(self, loss: Floats, left: int, values: PresentValues) -> Integers:
        """By trial. The compromise keeps to the period unless that would move the rate too far."""
        years = np.full(len(loss), self._longest_spread(left))
        if self._funding.spread == "compromise":
            assert self._funding.spread_bound is not None
            bearable = self._funding.spread_bound * values.of_column(values.base, left).sum()
            years[np.abs(loss) <= bearable] = left
        return years

    def _costs(self, values: PresentValues, years: int) -> Costs:
        return Costs(
            benefits=values.of_benefits(years),
            objective=values.of_stock(f"liability_{self.measure}", years),
            expenses=values.of_column("expenses", years).sum(),
            employee_contributions=values.of_column("employee_contributions", years).sum(),
            transfers=values.of_transfers(years),
        )

    def _open(self, period: range, assets: Floats, values: PresentValues) -> None:
        """Start afresh: nothing that is still scheduled holds, and no deficit is expected."""
        self.schedule.cancel_from(period.start)
        self.expected_deficit = np.zeros(len(assets))
        costs = self._costs(values, len(period))
        deficit = self._rounding.without(costs.net - assets, abs(costs.net) + assets)
        charge = self.schedule.spread(deficit, period, values)
        pv_base = values.of_column(values.base, len(period)).sum()
        self.openings.append(Opening(period, costs, assets.copy(), pv_base, charge))

    def _renew(self, left: range, assets: Floats, values: PresentValues) -> None:
        """Spread the change in the deficit that is in view at the period's end."""
        costs, discount = self._costs(values, len(left)), values.discount(len(left))
        before, expected = self.schedule.at(left.start), self.expected_deficit
        deficit = costs.net - assets - self.schedule.present_value(left, values)
        loss = self._rounding.without(deficit - expected * discount, abs(costs.net) + assets)
        spread_years = self._spread_years(loss, len(left), values)
        if loss.any():
            for years in np.unique(spread_years).tolist():
                part = np.where(spread_years == years, loss, 0.0)
                self.schedule.spread(part, range(left.start, left.start + years), values)
            remaining = costs.net - assets - self.schedule.present_value(left, values)
            self.expected_deficit = np.where(loss, remaining / discount, expected)
        longest = int(spread_years.max())
        base = values.expected.known(values.base, longest) * values.of_one(longest)
        renewal = Renewal(
            left=left,
            spread_years=spread_years,
            before=before,
            objective=costs.objective / discount,
            deficit=deficit / discount,
            expected_deficit=expected,
            pv_loss=loss,
            pv_base=base.cumsum()[spread_years - 1],
            after=self.schedule.at(left.start),
            new_expected_deficit=self.expected_deficit,
        )
        self.renewals.append(renewal)
