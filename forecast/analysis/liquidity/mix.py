"""The asset mix as arrays, and the allocation of the fund's return to its classes."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from forecast.analysis.liquidity.pacing import CommitmentProgram, build_program
from forecast.analysis.liquidity.stresses import require_classes
from forecast.analysis.study import Study
from forecast.core.arrays import Flags, Floats
from forecast.scenario.schema.portfolio import Portfolio

_UNUSUAL_YIELD = 0.15


@dataclass(frozen=True)
class AssetMix:
    """The asset classes. Arrays are by class, except `weights`, which is by trial and class."""

    names: list[str]
    weights: Floats
    is_liquid: Flags
    yields: Floats  # zero for private funds, whose income is in their distributions
    compound_rates: Floats  # NaN for a class with no expected return
    volatilities: Floats
    sale_order: list[int]  # class indexes, first sold first
    programs: dict[int, CommitmentProgram]  # by class index, for private funds
    rebalances: bool

    @property
    def illiquid_share(self) -> float:
        """The total weight of the illiquid classes, in the first trial."""
        return float(self.weights[0] @ ~self.is_liquid)

    @property
    def liquid_weights(self) -> Floats:
        """The weights in which spare cash is invested, by trial and class.

        If no liquid class has a weight, it all goes to the first class in the order of sale.
        """
        weights: Floats = self.weights * self.is_liquid
        weights[weights.sum(1) == 0, self.sale_order[0]] = 1.0
        weights /= weights.sum(1, keepdims=True)
        return weights

    def with_illiquid_shares(self, shares: Floats) -> "AssetMix":
        """Return a mix with a trial for each illiquid share.

        The liquid classes keep their relative weights, and so do the illiquid ones.
        """
        scale = shares / self.illiquid_share
        weights = np.outer(scale, self.weights[0] * ~self.is_liquid)
        weights += np.outer(1 - shares, self.liquid_weights[0])
        programs = {index: program.scale(scale) for index, program in self.programs.items()}
        return replace(self, weights=weights, programs=programs)

    def compute_growth(
        self, held: Floats, fund_return: float, unstressed: float, interest: float
    ) -> Floats:
        """Return 1 + each class's return, by trial and class, so that `held` earns `fund_return`.

        A class starts from its compound rate, and bears a market gain or loss in proportion to its
        volatility. A common factor then closes any gap. `unstressed` is the scenario's own return.
        """
        risk = self.weights @ self.volatilities
        betas = np.ones_like(self.weights)
        np.divide(self.volatilities, risk[:, None], out=betas, where=risk[:, None] > 0)
        base_rates = np.where(np.isnan(self.compound_rates), interest, self.compound_rates)
        own = self.weights @ base_rates
        # The mix's own return and the discount rate are both views of an ordinary year, so a
        # return between the two is no market gain or loss.
        ordinary = np.clip(unstressed, np.minimum(own, interest), np.maximum(own, interest))
        unscaled = np.maximum(1 + base_rates + betas * (fund_return - ordinary)[:, None], 0.0)
        unscaled[(unscaled * held).sum(1) == 0] = 1.0
        total, grown = held.sum(1), (unscaled * held).sum(1)
        factor = (1 + fund_return) * np.divide(
            total, grown, out=np.ones(len(unscaled)), where=grown > 0
        )
        growth: Floats = unscaled * factor[:, None]
        return growth


def build_asset_mix(study: Study) -> AssetMix | None:
    """Build the asset mix from [portfolio], or return None if the scenario has none."""
    portfolio, policy = study.scenario.portfolio, study.scenario.liquidity
    if portfolio is None:
        return None
    names, classes = list(portfolio.classes), list(portfolio.classes.values())
    days = np.array([asset_class.days_to_sell or 0 for asset_class in classes], dtype=float)
    is_private = np.array([asset_class.commitments is not None for asset_class in classes])
    is_liquid = (days <= policy.liquid_days) & ~is_private
    _validate_classes(study, portfolio, is_liquid)
    rates = [
        np.nan if asset_class.expected_return is None else portfolio.lognormal(name)[0]
        for name, asset_class in portfolio.classes.items()
    ]
    # A private fund with no `days_to_sell` is sold last.
    days[is_private & [asset_class.days_to_sell is None for asset_class in classes]] = np.inf
    return AssetMix(
        names=names,
        weights=np.array([portfolio.weights]),
        is_liquid=is_liquid,
        yields=np.array([asset_class.income_yield for asset_class in classes]) * ~is_private,
        compound_rates=np.array(rates),
        volatilities=_get_volatilities(portfolio),
        sale_order=_build_sale_order(study, names, days, is_liquid),
        programs={
            index: build_program(study, names[index], portfolio.weights[index], rates[index])
            for index in np.flatnonzero(is_private).tolist()
        },
        rebalances=policy.rebalance,
    )


def _get_volatilities(portfolio: Portfolio) -> Floats:
    """Return the volatilities or, if any is missing, 0 for riskless classes and 1 for the rest."""
    stated = [asset_class.volatility for asset_class in portfolio.classes.values()]
    return np.array(
        [asset_class != 0 for asset_class in stated] if None in stated else stated, dtype=float
    )


def _build_sale_order(study: Study, names: list[str], days: Floats, is_liquid: Flags) -> list[int]:
    """Return the order of sale: liquid classes first, as stated and then by days to sell."""
    stated = study.scenario.liquidity.sale_order or ()
    require_classes(study.scenario, "liquidity.sale_order", stated)
    first = [names.index(name) for name in stated]
    for index, later in pairwise(first):
        if is_liquid[later] and not is_liquid[index]:
            raise study.origin.error(
                "liquidity.sale_order",
                f'"{names[index]}" is illiquid, so it is sold only when the liquid assets are '
                f'exhausted. Put it after "{names[later]}".',
            )
    rest = [index for index in np.argsort(days, kind="stable").tolist() if index not in first]
    return sorted([*first, *rest], key=lambda index: not is_liquid[index])


def _validate_classes(study: Study, portfolio: Portfolio, is_liquid: Flags) -> None:
    if not is_liquid.any():
        raise study.origin.error(
            "portfolio.classes",
            "none can be sold within liquid_days, so there is nowhere to keep cash. Add a class "
            "such as cash = { weight = 0, days_to_sell = 0 }.",
        )
    classes, place = portfolio.classes, study.origin.place("portfolio.classes")
    omitted = [
        name
        for name, asset_class in classes.items()
        if asset_class.days_to_sell is None and not asset_class.commitments
    ]
    if omitted:
        study.diagnostics.warn(
            f"{place}: with no days_to_sell, these count as liquid: {', '.join(omitted)}. "
            "Give each its own."
        )
    for name, asset_class in classes.items():
        if asset_class.income_yield > _UNUSUAL_YIELD:
            key = study.origin.place(f"portfolio.classes.{name}.income_yield")
            study.diagnostics.warn(
                f"{key} is {100 * asset_class.income_yield:g}%. Check its decimal point."
            )
