"""Pays off an unfunded liability: as one balance, or in layers by year and source."""

import math
from dataclasses import dataclass, replace
from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.funding.methods.base import Position
from forecast.funding.present_values import PresentValues
from forecast.funding.rounding import Rounding
from forecast.projection.long_run import LongRun
from forecast.scenario.schema.funding import INTEREST_ONLY, Funding

SOURCES: Final = ("investment", "contributions", "members")
_FIRST: Final = ("initial", "all")  # the sources of a layer that `amortization_years` governs


@dataclass(frozen=True)
class Layer:
    """With neither an end nor a fixed payment, it pays interest only. Arrays are by trial."""

    source: str
    first_year: int
    balance: Floats
    stop: int | None = None  # the year after its last payment
    fixed_payment: Floats | None = None  # a year, until it is paid off


class Payment(NamedTuple):
    """A layer at the start of a year, with that year's payment valued on the same day."""

    year: int
    layer: Layer
    amount: Floats
    growth: Floats  # to the next year's payment
    interest: float

    def next_layer(self) -> Layer | None:
        """The layer a year on, unless this payment is its last."""
        balance = (self.layer.balance - self.amount) * (1 + self.interest)
        is_done = self.layer.stop == self.year + 1 or not balance.any()
        return None if is_done else replace(self.layer, balance=balance)


class Amortization:
    def __init__(self, funding: Funding) -> None:
        self.layers: list[Layer] | None = None  # until the first valuation
        self.payments: list[Payment] = []  # of every year so far
        self.funding = funding
        self._rule = funding.amortization_rule
        self._rounding = Rounding()
        years = funding.amortization_years
        is_endless = years == INTEREST_ONLY or funding.amortization_share is not None
        # Terminal and individual level funding name no years: they pay at once.
        self._years = None if is_endless else int(years or 1)
        self.stop = self._years  # of the first period

    def reach(self, year: int) -> int:
        """Payments that follow the projected base read it for as long as any layer can run."""
        funding = self.funding
        is_level_dollar = funding.amortization_pattern == "level_dollar"
        if is_level_dollar or funding.amortization_growth is not None:
            return 1
        stops = [self.stop, *(layer.stop for layer in self.layers or ())]
        stops += [opening.years for opening in funding.layers]
        lengths = [1, *(stop - year for stop in stops if stop)]
        if self._rule == "rolling":
            lengths.append(self._years or 1)
        elif self._rule == "layered":
            lengths += map(funding.years_for, SOURCES)
        return max(lengths)

    def period_end(self, year: int) -> int | None:
        has_period = self._rule != "rolling" and self.funding.amortization_years is not None
        return self.stop if has_period and self.stop and year < self.stop else None

    def ultimate_factor(self, run: LongRun, values: PresentValues) -> float:
        """What a year leaves of 1 that is unfunded, in the long run. `values` are of that time."""
        funding = self.funding
        if funding.amortization_share is not None:
            left = (1 - funding.amortization_share * values.of_one(1)[0]) * run.interest
            if math.isclose(left, 1):
                return 1.0
            # A fixed payment either clears the balance, or comes to nothing beside its interest.
            return 0.0 if left < 1 else run.interest
        if self._years is None:
            return 1.0
        if self._rule != "rolling":
            return 0.0
        growth = 1.0
        if funding.amortization_pattern == "level_percent":
            given = funding.amortization_growth
            growth = run.growth_of(values.base) if given is None else 1 + given
        annuity = growth ** np.arange(self._years) @ values.discounts(self._years)
        return float(run.interest * (1 - 1 / annuity))

    def open(self, unfunded: Floats, takes_the_rest: bool) -> None:
        """Set up the opening layers, and a first layer for what they leave of `unfunded`."""
        self.layers = [
            Layer(layer.name or "opening", 0, np.full_like(unfunded, layer.balance), layer.years)
            for layer in self.funding.layers
        ]
        if takes_the_rest or not self.layers:
            rest = self._rounding.without(unfunded - self.balance(), np.abs(unfunded))
            self._add(self._first_layer(0, rest))

    def carry_on(self, layers: list[Layer], stop: int | None) -> None:
        """From an earlier valuation's layers, and the end of its first period."""
        self.layers, self.stop = layers, stop

    def restart(self, layers: list[Layer], year: int) -> None:
        """Put the first layer on this policy's terms from `year`; with no layers kept, them all."""
        self.stop = None if self._years is None else max(self._years, year + 1)
        is_layered = self._rule == "layered"
        self.layers = [layer for layer in layers if is_layered and layer.source not in _FIRST]
        first = [layer.balance for layer in layers if not is_layered or layer.source in _FIRST]
        if first:
            self._add(self._first_layer(year, np.sum(first, axis=0)))

    def _first_layer(self, year: int, balance: Floats) -> Layer:
        share = self.funding.amortization_share
        return Layer(
            "initial", year, balance, self.stop, None if share is None else share * balance
        )

    def absorb(self, year: int, liability: float, position: Position) -> None:
        """Take in the gains and losses, so that the layers add up to the unfunded liability."""
        size, unfunded = abs(liability) + position.assets, liability - position.assets
        if self._rule != "layered":
            stop = None if self.stop is None else max(self.stop, year + 1)
            first_year = min((layer.first_year for layer in self.layers or ()), default=year)
            self.layers = []
            self._add(Layer("all", first_year, self._rounding.without(unfunded, size), stop))
            return
        losses = [-position.investment_gain, -position.contribution_gain]
        losses.append(unfunded - self.balance() - sum(losses))
        for source, loss in zip(SOURCES, losses, strict=True):
            stop = year + self.funding.years_for(source)
            self._add(Layer(source, year, self._rounding.without(loss, size), stop))

    def balance(self) -> Floats | float:
        return sum(layer.balance for layer in self.layers or ())

    def pay(self, year: int, values: PresentValues) -> Floats | float:
        """The year's payments, as of its start. The layers move on to the next year."""
        layers = self.layers or []
        if self._rule == "rolling" and self._years:
            layers = [replace(layer, stop=year + self._years) for layer in layers]
        interest = 1 / values.discount(1) - 1
        payments = [
            Payment(year, layer, *self._payment(layer, year, values), interest) for layer in layers
        ]
        self.payments += payments
        self.layers = [layer for payment in payments if (layer := payment.next_layer())]
        return sum(payment.amount for payment in payments)

    def _add(self, layer: Layer) -> None:
        if layer.balance.any():
            self.layers = [*(self.layers or ()), layer]

    def _payment(self, layer: Layer, year: int, values: PresentValues) -> tuple[Floats, Floats]:
        """The payment, and its growth to the next."""
        level = np.zeros_like(layer.balance)
        if layer.fixed_payment is not None:
            most = np.abs(layer.fixed_payment) * values.of_one(1)[0]
            return np.clip(layer.balance, -most, most), level
        if layer.stop is None:
            return layer.balance * (1 - values.discount(1)), level
        years = layer.stop - year
        in_money = layer.balance / values.discounts(years).sum()
        if self.funding.amortization_pattern == "level_dollar" or years == 1:
            return in_money, level
        if (growth := self.funding.amortization_growth) is not None:
            weights, is_carried = (1 + growth) ** np.arange(years), np.True_
        else:
            weights = values.expected.needed(values.base, years)
            is_carried = values.can_carry(np.abs(layer.balance), years) & (weights[0] > 0)
        if not is_carried.any():
            return in_money, level
        on_base = layer.balance * weights[0] / (weights @ values.discounts(years))
        growth = weights[1] / weights[0] - 1
        return np.where(is_carried, on_base, in_money), np.where(is_carried, growth, level)
