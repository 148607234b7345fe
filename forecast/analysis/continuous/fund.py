"""The continuous model's contribution rules, and the fund that each one builds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Final, Literal, NamedTuple, get_args

import numpy as np

from forecast.analysis.continuous.checks import build_choice_error, call_checked, check_number
from forecast.analysis.continuous.path import solve
from forecast.analysis.continuous.quadrature import Curve, fit
from forecast.analysis.continuous.values import Totals, Valuation
from forecast.core.arrays import Flags, Floats
from forecast.core.errors import InputError

ContributionName = Literal["normal_cost", "aggregate"]
Contributions = ContributionName | Callable[[float, float], float]
AmortizationYears = float | Literal["interest_only"]

# Spreading a cost over a shorter time than this, or over rounding error, only magnifies errors.
_SHORTEST_SPREAD: Final = 1e-8  # years
_ROUNDING: Final = 1e-14  # of pv_benefits


class Flows(NamedTuple):
    """The benefit payments at some times, and the contributions as a function of the assets."""

    benefits: Floats
    contributions: Curve


@dataclass(frozen=True)
class _Amortization:
    """An amortization base with level payments (65). Infinite `years` pay interest only."""

    principal: float
    years: float
    interest: float

    def payment(self, times: Floats) -> Floats:
        """Return the annual rate of payment, by time."""
        if math.isinf(self.years):
            return np.full_like(times, self.interest * self.principal)
        return np.where(
            times < self.years, self.principal / self._annuity(np.array(self.years)), 0.0
        )

    def balance(self, times: Floats) -> Floats:
        """Return the outstanding balance, by time."""
        if math.isinf(self.years):
            return np.full_like(times, self.principal)
        return self.payment(times) * self._annuity(np.maximum(self.years - times, 0))

    def _annuity(self, years: Floats) -> Floats:
        return -np.expm1(-self.interest * years) / self.interest if self.interest else years


@dataclass(frozen=True)
class _NormalCostRule:
    """The normal cost, plus amortization of the opening unfunded liability."""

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
class _AggregateRule:
    """The aggregate cost (66), which with no initial liability is (58)."""

    valuation: Valuation
    amortization: _Amortization

    def __call__(self, times: Floats) -> Flows:
        totals = self.valuation.totals(times)
        spread, spread_rate = _can_spread(totals), np.zeros_like(times)
        np.divide(totals.normal_cost, totals.pv_normal_costs, out=spread_rate, where=spread)
        to_fund = totals.pv_benefits - self.amortization.balance(times)
        # As (Pa) falls to zero so does the gap, and (59) tends to the normal cost.
        payment = self.amortization.payment(times) + np.where(spread, 0.0, totals.normal_cost)
        return Flows(totals.benefits, lambda assets: (to_fund - assets) * spread_rate + payment)

    def check_opening(self, assets: float) -> None:
        """Raise InputError if time 0 has a cost to spread and no future normal costs.

        At later times, the method itself closes the gap before the last member retires.
        """
        totals = self.valuation.totals(np.zeros(1))
        value = float(totals.pv_benefits[0])
        gap = value - self.amortization.principal - assets
        if not _can_spread(totals)[0] and abs(gap) > 1e-9 * max(value, abs(assets)):
            raise InputError(
                f'contributions: "aggregate" has {gap:g} to spread at time 0, and no member with '
                'normal costs still to come. Give "normal_cost" with amortization_years.'
            )


def _can_spread(totals: Totals) -> Flags:
    """Return, by time, whether enough future normal costs remain to spread a cost over."""
    least = _SHORTEST_SPREAD * totals.normal_cost + _ROUNDING * totals.pv_benefits
    return totals.pv_normal_costs > least


@dataclass(frozen=True)
class _UserRule:
    """Contributions from a user's function of time and assets."""

    benefits: Curve
    function: Callable[[float, float], float]

    def __call__(self, times: Floats) -> Flows:
        def contributions(assets: Floats) -> Floats:
            pairs = zip(times.tolist(), assets.tolist(), strict=True)
            return np.array([call_checked("contributions", self.function, *pair) for pair in pairs])

        return Flows(self.benefits(times), contributions)


def project_fund(
    valuation: Valuation,
    times: Floats,
    assets: float,
    contributions: Contributions,
    amortization_years: AmortizationYears | None,
    initial_liability: float | None,
) -> tuple[Floats, Floats]:
    """Return the assets and the contributions at `times`, by solving (52)."""
    end = float(times.max())
    stops = valuation.find_breakpoints(end) if end else np.zeros(1)
    rule: Callable[[Floats], Flows]
    if callable(contributions):
        _reject_unused("amortization_years", amortization_years, "a function")
        _reject_unused("initial_liability", initial_liability, "a function")
        rule = _UserRule(_fit_benefits(valuation, stops), contributions)
    else:
        rule = _build_named_rule(
            valuation, assets, contributions, amortization_years, initial_liability
        )
        if rule.amortization.years < end:
            stops = np.union1d(stops, [rule.amortization.years])
    path = _solve_assets(valuation, rule, assets, stops)(times) if end else times
    path = np.where(times == 0, assets, path)
    return path, rule(times).contributions(path)


def _solve_assets(
    valuation: Valuation, rule: Callable[[Floats], Flows], opening: float, stops: Floats
) -> Curve:
    def equation(times: Floats) -> Curve:
        benefits, contributions = rule(times)
        return lambda assets: contributions(assets) + valuation.terms.interest * assets - benefits

    return solve(equation, opening, stops, valuation.totals(stops).pv_benefits)


def _fit_benefits(valuation: Valuation, stops: Floats) -> Curve:
    """Return the benefit payments as a fitted curve.

    Locating a jump in a user's function takes many steps, too many to value the group at each.
    """
    if len(stops) == 1:
        return valuation.benefits
    return fit(valuation.benefits, stops, "member_index or pay_index")


def _build_named_rule(
    valuation: Valuation,
    assets: float,
    name: ContributionName,
    years: AmortizationYears | None,
    initial_liability: float | None,
) -> _NormalCostRule | _AggregateRule:
    interest = valuation.terms.interest
    if name == "normal_cost":
        _reject_unused("initial_liability", initial_liability, '"normal_cost"')
        unfunded = float(valuation.totals(np.zeros(1)).liability[0]) - assets
        return _NormalCostRule(valuation, _Amortization(unfunded, _check_years(years), interest))
    if name != "aggregate":
        raise build_choice_error(
            "contributions", name, get_args(ContributionName), "a function of time and assets"
        )
    if valuation.accrual is None or valuation.accrual.is_initial:
        raise InputError(
            'contributions: "aggregate" spreads costs over working years, and this accrual funds '
            'nothing in them. Give "normal_cost", or an accrual such as "entry_age".'
        )
    if initial_liability is None:
        _reject_unused("amortization_years", years, '"aggregate" and no initial_liability')
        amortization = _Amortization(0.0, math.inf, interest)
    else:
        principal = check_number("initial_liability", initial_liability)
        amortization = _Amortization(principal, _check_years(years), interest)
    rule = _AggregateRule(valuation, amortization)
    rule.check_opening(assets)
    return rule


def _check_years(given: AmortizationYears | None) -> float:
    if given == "interest_only":
        return math.inf
    if given is None or isinstance(given, str) or check_number("amortization_years", given) <= 0:
        raise InputError(
            f'amortization_years is {given!r}. Give a number above 0, or "interest_only".'
        )
    return float(given)


def _reject_unused(name: str, value: object, case: str) -> None:
    if value is not None:
        raise InputError(f"{name} has no effect when contributions is {case}. Remove it.")
