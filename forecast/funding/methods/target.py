"""The target method: Schnitzer's level rate, which reaches an objective in a funding period."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from forecast.core.arrays import Floats, Integers
from forecast.funding.fund import ActuarialValue, RequiredContribution
from forecast.funding.methods.base import POLICY_KEYS, Method, SavedState, Setup, Ultimate
from forecast.funding.present_values import PresentValues
from forecast.funding.rounding import Rounding
from forecast.funding.steady_state import FACTOR_TOLERANCE, StableGroup
from forecast.funding.workings import Opening, PeriodCosts, Renewal
from forecast.inputs.fund.stored_valuation import StoredPeriod, Valuation
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.origin import Origin


class Periods:
    """Successive funding periods, in rows of the forecast. The last of `lengths` repeats."""

    def __init__(self, lengths: Sequence[int]) -> None:
        self._lengths = lengths
        self._known = [range(lengths[0])]
        self._first_number = 1

    def resume(self, running: range, number: int, first_year: int) -> None:
        """Start from an earlier valuation's period. If it has ended, the next starts only now."""
        self._known, self._first_number = [running], number
        if running.stop < first_year:
            self._known.append(range(first_year, first_year + self._get_next_length()))

    def find(self, year: int) -> range:
        """Return the period that `year` is in."""
        while (stop := self._known[-1].stop) <= year:
            self._known.append(range(stop, stop + self._get_next_length()))
        return next(period for period in self._known if year < period.stop)

    def get_number(self, period: range) -> int:
        """Return a period's number, counted from 1 at the plan's first valuation."""
        return self._first_number + self._known.index(period)

    def _get_next_length(self) -> int:
        index = self._first_number - 1 + len(self._known)
        return self._lengths[min(index, len(self._lengths) - 1)]


class Schedule:
    """The scheduled contributions, by trial and year. They are zero until set."""

    def __init__(self, trials: int) -> None:
        self._contributions = np.zeros((2, trials, 0))

    def __len__(self) -> int:
        return self._contributions.shape[2]

    def get_range(self, years: range) -> RequiredContribution:
        """Return writable views of these years' rates and amounts, by trial and year."""
        if years.stop > len(self):
            self._contributions = np.pad(
                self._contributions, ((0, 0), (0, 0), (0, years.stop - len(self)))
            )
        return RequiredContribution(*self._contributions[:, :, years.start : years.stop])

    def get_year(self, year: int) -> RequiredContribution:
        """Return a copy of one year's contribution."""
        return RequiredContribution(
            *(part[:, 0].copy() for part in self.get_range(range(year, year + 1)))
        )

    def cancel_from(self, year: int) -> None:
        """Drop the contributions of `year` and later."""
        self._contributions = self._contributions[:, :, :year]

    def present_value(self, years: range, values: PresentValues) -> Floats:
        """Return the present value of these years' contributions, by trial."""
        rates, amounts = self.get_range(years)
        on_base = rates * values.value_column(values.base, len(years))
        total: Floats = (on_base + amounts * values.contribution_discounts(len(years))).sum(1)
        return total

    def spread(self, cost: Floats, years: range, values: PresentValues) -> RequiredContribution:
        """Add `cost` over `years` as a rate, or in dollars if the base is too small for that.

        Rates are then converted to dollars too. The two fall in different years, so a credit in one
        form would be lost to the floor while a cost in the other was being paid.
        Returns the contribution that was added to each year.
        """
        rates, amounts = self.get_range(years)
        base = values.value_column(values.base, len(years))
        net = cost + (rates * base).sum(1)
        is_rate = values.can_spread(net, len(years)) & ~amounts.any(1)
        is_amount = ~is_rate & (cost != 0)
        added = RequiredContribution(
            rate=np.divide(cost, base.sum(), out=np.zeros_like(cost), where=is_rate),
            amount=np.where(is_amount, net / values.contribution_discounts(len(years)).sum(), 0.0),
        )
        rates += added.rate[:, None]
        rates[is_amount] = 0
        amounts += added.amount[:, None]
        return added


class Target(Method):
    """One level rate for each funding period, which later valuations adjust for gain or loss."""

    name = "target"
    title = "Level rate to a target"
    description = (
        "One rate is solved for the whole period, on the payroll of present and future members. "
        "It pays the period's benefits and leaves the fund at its objective. Later valuations "
        "spread any gain or loss (Schnitzer, 1977)."
    )
    keys = (
        *(*POLICY_KEYS, "objective", "period", "valuation_interval"),
        *("spread_rule", "spread_years", "spread_bound"),
    )
    required_keys = ("objective", "period")
    liability_measure = None  # the scenario's `objective`
    trowbridge_class = None
    has_periods = True
    solves_rate = True
    is_open_group = True
    depends_on_history = True

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        assert self.funding.period is not None
        self.periods = Periods(self.funding.period)
        self.schedule = Schedule(setup.trials)
        self.expected_deficit = np.zeros(setup.trials)  # at the period's end
        self._rounding = Rounding()

    @classmethod
    def get_measure(cls, funding: Funding) -> str:
        assert funding.objective is not None
        return funding.objective

    @classmethod
    def validate(cls, funding: Funding, origin: Origin) -> None:
        needs = {
            "spread_years": funding.spread != "remaining",
            "spread_bound": funding.spread == "compromise",
        }
        for key, is_needed in needs.items():
            if is_needed and getattr(funding, key) is None:
                raise origin.error(
                    f"funding.{key}", f'spread_rule = "{funding.spread}" needs it. Add it.'
                )

    @classmethod
    def find_ineffective_keys(cls, funding: Funding) -> Iterator[tuple[str, str]]:
        if funding.spread == "remaining" and funding.spread_years:
            yield "spread_years", 'with spread_rule = "remaining"'
        if funding.spread != "compromise" and funding.spread_bound is not None:
            yield "spread_bound", f'with spread_rule = "{funding.spread}"'

    @classmethod
    def get_conventions(cls, funding: Funding) -> dict[str, object]:
        return {"valuation_interval": funding.valuation_interval, "spread_rule": funding.spread}

    def count_rows_needed(self, year: int) -> int:
        period = self.periods.find(year)
        left = period.stop - year
        if year == period.start:
            return left + 1
        return max(left + 1, self._get_longest_spread(left)) if self._is_valued(year) else 1

    def get_period_end(self, year: int) -> int:
        return self.periods.find(year).stop

    def compute_contribution(
        self, year: int, value: ActuarialValue, values: PresentValues
    ) -> RequiredContribution:
        period = self.periods.find(year)
        if year == period.start:
            self._open_period(period, value.assets, values)
        elif self._is_valued(year):
            self._renew(range(year, period.stop), value.assets, values)
        return self.schedule.get_year(year)

    def save_state(self, fixed_years: int, first_year: int) -> SavedState:
        assert self.funding.objective is not None
        period = self.periods.find(fixed_years - 1)
        return SavedState(
            scheduled=tuple(map(self.schedule.get_year, range(fixed_years, len(self.schedule)))),
            period=StoredPeriod(
                objective=self.funding.objective,
                number=self.periods.get_number(period),
                first_year=first_year + period[0],
                last_year=first_year + period[-1],
                expected_deficit=self.expected_deficit[0],
            ),
        )

    def restore_state(self, stored: Valuation, fixed_years: int, first_year: int) -> None:
        period = stored.period
        assert period is not None
        running = range(period.first_year - first_year, period.last_year + 1 - first_year)
        self.periods.resume(running, period.number, fixed_years)
        self.expected_deficit = np.array([period.expected_deficit])
        scheduled = stored.schedule[first_year - stored.valuation_date.year :]
        rates, amounts = self.schedule.get_range(range(len(scheduled)))
        for year, contribution in enumerate(scheduled):
            rates[:, year], amounts[:, year] = contribution.rate, contribution.amount

    def compute_ultimate(self, group: StableGroup) -> Ultimate:
        # Each period reaches its objective, but evenly only on a base that keeps pace.
        if abs(group.run.growth_factor(group.values.base) - group.growth) < FACTOR_TOLERANCE:
            return Ultimate(self.compute_ultimate_liability(group), 0.0)
        group.diagnostics.note(
            "The target method's base does not grow as the plan does, so its cost and fund rise "
            "and fall with each period, and have no ultimate figure."
        )
        return Ultimate(math.nan, 0.0)

    def _is_valued(self, year: int) -> bool:
        """Return whether a valuation, which is `lag_years` earlier, sets this year's rate."""
        valued = year - self.funding.lag_years
        return valued >= 0 and valued % self.funding.valuation_interval == 0

    def _get_longest_spread(self, left: int) -> int:
        chosen = self.funding.spread_years or left
        if self.funding.spread == "remaining":
            return left
        return chosen if self.funding.spread == "fixed" else max(chosen, left)

    def _choose_spread_years(self, loss: Floats, left: int, values: PresentValues) -> Integers:
        """Return the years over which to spread a loss, by trial.

        The compromise keeps to the period unless that would move the rate too far.
        """
        years = np.full(len(loss), self._get_longest_spread(left))
        if self.funding.spread == "compromise":
            assert self.funding.spread_bound is not None
            largest_loss = self.funding.spread_bound * values.value_column(values.base, left).sum()
            years[np.abs(loss) <= largest_loss] = left
        return years

    def _value_costs(self, values: PresentValues, years: int) -> PeriodCosts:
        return PeriodCosts(
            benefits=values.value_benefits(years),
            objective=values.value_liability(f"liability_{self.measure}", years),
            expenses=values.value_column("expenses", years).sum(),
            employee_contributions=values.value_column("employee_contributions", years).sum(),
            transfers=values.value_transfers(years),
        )

    def _open_period(self, period: range, assets: Floats, values: PresentValues) -> None:
        """Solve a new period's level rate. It replaces the schedule, and expects no deficit."""
        self.schedule.cancel_from(period.start)
        self.expected_deficit = np.zeros(len(assets))
        costs = self._value_costs(values, len(period))
        deficit = self._rounding.remove(costs.net - assets, abs(costs.net) + assets)
        contribution = self.schedule.spread(deficit, period, values)
        pv_base = values.value_column(values.base, len(period)).sum()
        self.workings.openings.append(Opening(period, costs, assets.copy(), pv_base, contribution))

    def _renew(self, left: range, assets: Floats, values: PresentValues) -> None:
        """Spread the change in the deficit that is projected for the period's end."""
        costs, discount = self._value_costs(values, len(left)), values.discount(len(left))
        before, expected = self.schedule.get_year(left.start), self.expected_deficit
        deficit = costs.net - assets - self.schedule.present_value(left, values)
        loss = self._rounding.remove(deficit - expected * discount, abs(costs.net) + assets)
        spread_years = self._choose_spread_years(loss, len(left), values)
        if loss.any():
            for years in np.unique(spread_years).tolist():
                part = np.where(spread_years == years, loss, 0.0)
                self.schedule.spread(part, range(left.start, left.start + years), values)
            remaining = costs.net - assets - self.schedule.present_value(left, values)
            self.expected_deficit = np.where(loss, remaining / discount, expected)
        longest = int(spread_years.max())
        base = values.projection.known(values.base, longest) * values.contribution_discounts(
            longest
        )
        renewal = Renewal(
            left=left,
            spread_years=spread_years,
            before=before,
            objective=costs.objective / discount,
            deficit=deficit / discount,
            expected_deficit=expected,
            pv_loss=loss,
            pv_base=base.cumsum()[spread_years - 1],
            after=self.schedule.get_year(left.start),
            new_expected_deficit=self.expected_deficit,
        )
        self.workings.renewals.append(renewal)
