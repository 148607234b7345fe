"""The asset mix as arrays, and what its classes earn."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from forecast.analysis.liquidity.pacing import Program, program_of
from forecast.analysis.liquidity.stresses import require_classes
from forecast.analysis.study import Study
from forecast.core.arrays import Flags, Floats
from forecast.scenario.schema.portfolio import Portfolio

_UNUSUAL_YIELD = 0.15


@dataclass(frozen=True)
class Mix:
    """Arrays are by class, but for `weights`, which are by trial and class."""

    names: list[str]
    weights: Floats
    is_liquid: Flags
    yields: Floats  # nil for private funds, whose income is in their distributions
    compound_rates: Floats  # NaN where there is none
    volatilities: Floats
    sale_order: list[int]
    programs: dict[int, Program]
    rebalances: bool

    @property
    def illiquid_share(self) -> float:
        return float(self.weights[0] @ ~self.is_liquid)

    @property
    def liquid_weights(self) -> Floats:
        """How spare cash is invested. If no liquid class has a weight, the first sold has all."""
        weights: Floats = self.weights * self.is_liquid
        weights[weights.sum(1) == 0, self.sale_order[0]] = 1.0
        weights /= weights.sum(1, keepdims=True)
        return weights

    def with_illiquid(self, shares: Floats) -> "Mix":
        """A trial for each share. The classes of each kind keep their proportions."""
        scale = shares / self.illiquid_share
        weights = np.outer(scale, self.weights[0] * ~self.is_liquid)
        weights += np.outer(1 - shares, self.liquid_weights[0])
        programs = {place: one.scaled(scale) for place, one in self.programs.items()}
        return replace(self, weights=weights, programs=programs)

    def growth(self, held: Floats, fund_return: float, interest: float) -> Floats:
        """By trial and class: 1 + the return, such that all that is `held` earns the fund's.

        A class starts from its compound rate, and bears the fund's departure from the assumed
        interest in proportion to its volatility. One factor for all then closes any gap.
        """
        risk = self.weights @ self.volatilities
        betas = np.ones_like(self.weights)
        np.divide(self.volatilities, risk[:, None], out=betas, where=risk[:, None] > 0)
        usual = np.where(np.isnan(self.compound_rates), interest, self.compound_rates)
        own = np.maximum(1 + usual + betas * (fund_return - interest), 0.0)
        own[(own * held).sum(1) == 0] = 1.0
        total, grown = held.sum(1), (own * held).sum(1)
        factor = (1 + fund_return) * np.divide(total, grown, out=np.ones(len(own)), where=grown > 0)
        growth: Floats = own * factor[:, None]
        return growth


def mix_of(study: Study) -> Mix | None:
    portfolio, policy = study.scenario.portfolio, study.scenario.liquidity
    if portfolio is None:
        return None
    names, classes = list(portfolio.classes), list(portfolio.classes.values())
    days = np.array([one.days_to_sell or 0 for one in classes], dtype=float)
    is_private = np.array([one.commitments is not None for one in classes])
    is_liquid = (days <= policy.liquid_days) & ~is_private
    _review(study, portfolio, is_liquid)
    rates = [
        np.nan if one.expected_return is None else portfolio.lognormal(name)[0]
        for name, one in portfolio.classes.items()
    ]
    # A private fund that gives no time to sell is the last to go.
    days[is_private & [one.days_to_sell is None for one in classes]] = np.inf
    return Mix(
        names=names,
        weights=np.array([portfolio.weights]),
        is_liquid=is_liquid,
        yields=np.array([one.income_yield for one in classes]) * ~is_private,
        compound_rates=np.array(rates),
        volatilities=_volatilities(portfolio),
        sale_order=_sale_order(study, names, days, is_liquid),
        programs={
            place: program_of(study, names[place], portfolio.weights[place], rates[place])
            for place in np.flatnonzero(is_private).tolist()
        },
        rebalances=policy.rebalance,
    )


def _volatilities(portfolio: Portfolio) -> Floats:
    """Unless every class has one, only a class with none at all can be called the safer."""
    given = [one.volatility for one in portfolio.classes.values()]
    return np.array([one != 0 for one in given] if None in given else given, dtype=float)


def _sale_order(study: Study, names: list[str], days: Floats, is_liquid: Flags) -> list[int]:
    stated = study.scenario.liquidity.sale_order or ()
    require_classes(study.scenario, "liquidity.sale_order", stated)
    first = [names.index(name) for name in stated]
    for place, later in pairwise(first):
        if is_liquid[later] and not is_liquid[place]:
            raise study.origin.error(
                "liquidity.sale_order",
                f'"{names[place]}" is illiquid, so it is sold only when all that is liquid has '
                f'gone. Put it after "{names[later]}".',
            )
    rest = [place for place in np.argsort(days, kind="stable").tolist() if place not in first]
    return sorted([*first, *rest], key=lambda place: not is_liquid[place])


def _review(study: Study, portfolio: Portfolio, is_liquid: Flags) -> None:
    if not is_liquid.any():
        raise study.origin.error(
            "portfolio.classes",
            "none can be sold within liquid_days, so there is nowhere to keep cash. Add a class "
            "such as cash = { weight = 0, days_to_sell = 0 }.",
        )
    classes, place = portfolio.classes, study.origin.place("portfolio.classes")
    unsaid = [
        name for name, one in classes.items() if one.days_to_sell is None and not one.commitments
    ]
    if unsaid:
        study.diagnostics.warn(
            f"{place}: with no days_to_sell, these count as liquid: {', '.join(unsaid)}. "
            "Give each its own."
        )
    for name, one in classes.items():
        if one.income_yield > _UNUSUAL_YIELD:
            key = study.origin.place(f"portfolio.classes.{name}.income_yield")
            study.diagnostics.warn(
                f"{key} is {100 * one.income_yield:g}%. Check its decimal point."
            )
