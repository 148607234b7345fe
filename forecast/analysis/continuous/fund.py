"""The continuous model's ways of setting contributions, and the fund that each builds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Final, Literal, NamedTuple, get_args

import numpy as np

from forecast.analysis.continuous.checks import answer, number, unknown
from forecast.analysis.continuous.path import solve
from forecast.analysis.continuous.quadrature import Curve, fit
from forecast.analysis.continuous.values import Totals, Valuation
from forecast.core.arrays import Flags, Floats
from forecast.core.errors import InputError

ContributionName = Literal["normal_cost", "aggregate"]
Contributions = ContributionName | Callable[[float, float], float]
AmortizationYears = float | Literal["interest_only"]

# Spreading a gap over less than this, or over mere rounding, would only magnify the gap's errors.
_SHORTEST_SPREAD: Final = 1e-8  # years
_ROUNDING: Final = 1e-14  # of pv_benefits


class Flows(NamedTuple):
    """At some times. The contributions are a function of the assets at each."""

    benefits: Floats
    contributions: Curve


@dataclass(frozen=True)
class _Amortization:
    """A debt and its level payments (65). Infinite `years` pay only the interest."""

    debt: float
    years: float
    interest: float

    def payment(self, times: Floats) -> Floats:
        if math.isinf(self.years):
            return np.full_like(times, self.interest * self.debt)
        return np.where(times < self.years, self.debt / self._annuity(np.array(self.years)), 0.0)

    def balance(self, times: Floats) -> Floats:
        if math.isinf(self.years):
            return np.full_like(times, self.debt)
        return self.payment(times) * self._annuity(np.maximum(self.years - times, 0))

    def _annuity(self, years: Floats) -> Floats:
        return -np.expm1(-self.interest * years) / self.interest if self.interest else years


@dataclass(frozen=True)
class _NormalCost:
    valuation: Valuation
    amortization: _Amortization

    def __call__(self, times: Floats) -> Flows:
        totals = self.valuation.totals(times)
        scheduled = totals.normal_cost + self.amortization.payment(times)
        expected = totals.liability - self.amortization.balance(times)
        # With interest alone this is (53). Otherwise the last term is only rounding, which
        # would compound for centuries if its interest went unpaid.
        interest = self.amortization.interest
        return Flows(totals.benefits, lambda assets: scheduled + interest * (expected - assets))


@dataclass(frozen=True)
class _Aggregate:
    """(66), which with no initial liability is (58)."""

    valuation: Valuation
    amortization: _Amortization

    def __call__(self, times: Floats) -> Flows:
        totals = self.valuation.totals(times)
        spread, pace = _can_spread(totals), np.zeros_like(times)
        np.divide(totals.normal_cost, totals.pv_normal_costs, out=pace, where=spread)
        to_fund = totals.pv_benefits - self.amortization.balance(times)
        # As (Pa) falls to nil so does the gap, and (59) tends to the normal cost.
        payment = self.amortization.payment(times) + np.where(spread, 0.0, totals.normal_cost)
        return Flows(totals.benefits, lambda assets: (to_fund - assets) * pace + payment)

    def check_opening(self, assets: float) -> None:
        """Later on, the method itself has closed the gap by the time the last member retires."""
        totals = self.valuation.totals(np.zeros(1))
        value = float(totals.pv_benefits[0])
        gap = value - self.amortization.debt - assets
        if not _can_spread(totals)[0] and abs(gap) > 1e-9 * max(value, abs(assets)):
            raise InputError(
                f'contributions: "aggregate" has {gap:g} to spread at time 0, and no member with '
                'normal costs still to come. Give "normal_cost" with amortization_years.'
            )


def _can_spread(totals: Totals) -> Flags:
    least = _SHORTEST_SPREAD * totals.normal_cost + _ROUNDING * totals.pv_benefits
    return totals.pv_normal_costs > least


@dataclass(frozen=True)
class _Own:
    benefits: Curve
    function: Callable[[float, float], float]

    def __call__(self, times: Floats) -> Flows:
        def contributions(assets: Floats) -> Floats:
            pairs = zip(times.tolist(), assets.tolist(), strict=True)
            return np.array([answer("contributions", self.function, *pair) for pair in pairs])

        return Flows(self.benefits(times), contributions)


def fund_path(
    valuation: Valuation,
    times: Floats,
    assets: float,
    contributions: Contributions,
    amortization_years: AmortizationYears | None,
    initial_liability: float | None,
) -> tuple[Floats, Floats]:
    """The assets and the contributions at `times`, by (52)."""
    end = float(times.max())
    stops = valuation.turning_points(end) if end else np.zeros(1)
    rule: Callable[[Floats], Flows]
    if callable(contributions):
        _refuse("amortization_years", amortization_years, "a function")
        _refuse("initial_liability", initial_liability, "a function")
        rule = _Own(_fitted_benefits(valuation, stops), contributions)
    else:
        rule = _named(valuation, assets, contributions, amortization_years, initial_liability)
        if rule.amortization.years < end:
            stops = np.union1d(stops, [rule.amortization.years])
    path = _follow(valuation, rule, assets, stops)(times) if end else times
    path = np.where(times == 0, assets, path)
    return path, rule(times).contributions(path)


def _follow(
    valuation: Valuation, rule: Callable[[Floats], Flows], opening: float, stops: Floats
) -> Curve:
    def equation(times: Floats) -> Curve:
        benefits, contributions = rule(times)
        return lambda assets: contributions(assets) + valuation.terms.interest * assets - benefits

    return solve(equation, opening, stops, valuation.totals(stops).pv_benefits)


def _fitted_benefits(valuation: Valuation, stops: Floats) -> Curve:
    """Placing a jump in a user's function takes many steps, which need not each value the group."""
    if len(stops) == 1:
        return valuation.benefits
    return fit(valuation.benefits, stops, "member_index or pay_index")


def _named(
    valuation: Valuation,
    assets: float,
    name: ContributionName,
    years: AmortizationYears | None,
    initial_liability: float | None,
) -> _NormalCost | _Aggregate:
    interest = valuation.terms.interest
    if name == "normal_cost":
        _refuse("initial_liability", initial_liability, '"normal_cost"')
        unfunded = float(valuation.totals(np.zeros(1)).liability[0]) - assets
        return _NormalCost(valuation, _Amortization(unfunded, _years(years), interest))
    if name != "aggregate":
        raise unknown(
            "contributions", name, get_args(ContributionName), "a function of time and assets"
        )
    if valuation.accrual is None or valuation.accrual.is_initial:
        raise InputError(
            'contributions: "aggregate" spreads costs over working years, and this accrual funds '
            'nothing in them. Give "normal_cost", or an accrual such as "entry_age".'
        )
    if initial_liability is None:
        _refuse("amortization_years", years, '"aggregate" and no initial_liability')
        amortization = _Amortization(0.0, math.inf, interest)
    else:
        debt = number("initial_liability", initial_liability)
        amortization = _Amortization(debt, _years(years), interest)
    rule = _Aggregate(valuation, amortization)
    rule.check_opening(assets)
    return rule


def _years(given: AmortizationYears | None) -> float:
    if given == "interest_only":
        return math.inf
    if given is None or isinstance(given, str) or number("amortization_years", given) <= 0:
        raise InputError(
            f'amortization_years is {given!r}. Give a number above 0, or "interest_only".'
        )
    return float(given)


def _refuse(name: str, value: object, case: str) -> None:
    if value is not None:
        raise InputError(f"{name} has no effect when contributions is {case}. Remove it.")
