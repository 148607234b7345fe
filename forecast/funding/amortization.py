"""Amortization of the unfunded actuarial accrued liability (UAAL).

- The amortization payment on one base: `compute_amortization_payment`.
- The initial amortization base: `Amortization.establish_bases`.
- Each later year's base for actuarial gains and losses: `Amortization.add_gains_and_losses`.
- The outstanding balance a year later: `AmortizationPayment.roll_base_forward`.

The scenario and the results call an amortization base a layer, since their `base` is the payroll
or headcount that contributions are spread over. Years are rows of the forecast, and arrays are by
trial.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.funding.fund import ActuarialValue
from forecast.funding.present_values import PresentValues
from forecast.funding.rounding import Rounding
from forecast.scenario.schema.funding import INTEREST_ONLY, Funding

if TYPE_CHECKING:
    from forecast.projection.long_run import LongRun

GAIN_SOURCES: Final = ("investment", "contributions", "members")
_INITIAL_SOURCES: Final = ("initial", "all")  # of the base that `amortization_years` governs


@dataclass(frozen=True)
class AmortizationBase:
    """A part of the UAAL that is amortized on its own schedule.

    With neither a `stop` nor a `fixed_payment`, only the interest on it is paid.
    """

    source: str  # "initial", "all", one of GAIN_SOURCES, or the name of an existing base
    first_year: int
    balance: Floats  # outstanding at the start of the year; a credit is negative
    stop: int | None = None  # the year after its last payment
    fixed_payment: Floats | None = None  # annual, until it is paid off


class AmortizationPayment(NamedTuple):
    """An amortization base at the start of a year, and that year's payment as of the same day."""

    year: int
    layer: AmortizationBase
    amount: Floats
    growth: Floats  # to the next year's payment
    interest: float

    def roll_base_forward(self) -> AmortizationBase | None:
        """Return the base a year later, or None if this payment is its last.

        The new balance is (balance - payment) x (1 + interest).
        """
        balance = (self.layer.balance - self.amount) * (1 + self.interest)
        is_paid_off = self.layer.stop == self.year + 1 or not balance.any()
        return None if is_paid_off else replace(self.layer, balance=balance)


def compute_amortization_payment(
    layer: AmortizationBase, year: int, values: PresentValues, funding: Funding
) -> tuple[Floats, Floats]:
    """Return the payment on one amortization base as of the start of `year`, and its growth rate.

    With n years left, and v(t) the discount factor for t years:

    - level dollar: balance / sum of v(t), for t from 0 to n - 1;
    - level percent: balance x w(0) / sum of w(t) v(t), where w grows at `amortization_growth`, or
      else is the projected payroll or headcount. If too little of that remains to spread the
      balance over, the payment is level dollar;
    - interest only: balance x (1 - v(1));
    - a fixed payment: that payment, discounted from when it is paid, but at most the balance.
    """
    no_growth = np.zeros_like(layer.balance)
    if layer.fixed_payment is not None:
        limit = np.abs(layer.fixed_payment) * values.contribution_discounts(1)[0]
        return np.clip(layer.balance, -limit, limit), no_growth
    if layer.stop is None:
        return layer.balance * (1 - values.discount(1)), no_growth
    years = layer.stop - year
    level_dollar = layer.balance / values.discounts(years).sum()
    if funding.amortization_pattern == "level_dollar" or years == 1:
        return level_dollar, no_growth
    if (growth := funding.amortization_growth) is not None:
        weights, is_level_percent = (1 + growth) ** np.arange(years), np.True_
    else:
        weights = values.projection.needed(values.base, years)
        is_level_percent = values.can_spread(np.abs(layer.balance), years) & (weights[0] > 0)
    if not is_level_percent.any():
        return level_dollar, no_growth
    level_percent = layer.balance * weights[0] / (weights @ values.discounts(years))
    growth = weights[1] / weights[0] - 1
    return np.where(is_level_percent, level_percent, level_dollar), np.where(
        is_level_percent, growth, no_growth
    )


class Amortization:
    """A plan's amortization bases, under a closed, rolling (open) or layered policy."""

    def __init__(self, funding: Funding) -> None:
        self.layers: list[AmortizationBase] | None = None  # until the first valuation
        self.payments: list[AmortizationPayment] = []  # of every year so far
        self.funding = funding
        self._rule = funding.amortization_rule
        self._rounding = Rounding()
        years = funding.amortization_years
        has_no_period = years == INTEREST_ONLY or funding.amortization_share is not None
        # A method that does not read `amortization_years` pays its UAAL in one year.
        self._years = None if has_no_period else int(years or 1)
        self.stop = self._years  # the year after the initial amortization period

    @property
    def balance(self) -> Floats | float:
        """The outstanding balance of all the bases."""
        return sum(layer.balance for layer in self.layers or ())

    def establish_bases(self, uaal: Floats, covers_remainder: bool) -> None:
        """Set up the scenario's existing bases, and an initial base for the rest of the UAAL.

        Without `covers_remainder`, there is an initial base only if the scenario lists none.
        """
        self.layers = [
            AmortizationBase(
                layer.name or "opening", 0, np.full_like(uaal, layer.balance), layer.years
            )
            for layer in self.funding.layers
        ]
        if covers_remainder or not self.layers:
            remainder = self._rounding.remove(uaal - self.balance, np.abs(uaal))
            self._add(self._build_initial_base(0, remainder))

    def add_gains_and_losses(self, year: int, liability: float, value: ActuarialValue) -> None:
        """Establish the year's amortization bases, so that the balances add up to the UAAL.

        The UAAL is `liability` less the actuarial value of assets. Under a closed or rolling
        policy, it replaces all earlier bases as one balance. Under a layered policy, there is a new
        base for the investment loss, one for the contribution shortfall, and one for the liability
        loss, which is the rest of the UAAL less the outstanding balances. A gain is negative.
        """
        scale, uaal = abs(liability) + value.assets, liability - value.assets
        if self._rule != "layered":
            stop = None if self.stop is None else max(self.stop, year + 1)
            first_year = min((layer.first_year for layer in self.layers or ()), default=year)
            self.layers = []
            balance = self._rounding.remove(uaal, scale)
            self._add(AmortizationBase("all", first_year, balance, stop))
            return
        losses = [-value.investment_gain, -value.contribution_gain]
        losses.append(uaal - self.balance - sum(losses))
        for source, loss in zip(GAIN_SOURCES, losses, strict=True):
            stop = year + self.funding.years_for(source)
            self._add(AmortizationBase(source, year, self._rounding.remove(loss, scale), stop))

    def pay(self, year: int, values: PresentValues) -> Floats | float:
        """Return the year's total amortization payment as of its start. Roll the bases a year."""
        layers = self.layers or []
        if self._rule == "rolling" and self._years:
            layers = [replace(layer, stop=year + self._years) for layer in layers]
        interest, payments = 1 / values.discount(1) - 1, []
        for layer in layers:
            amount, growth = compute_amortization_payment(layer, year, values, self.funding)
            payments.append(AmortizationPayment(year, layer, amount, growth, interest))
        self.payments += payments
        self.layers = [
            next_base for payment in payments if (next_base := payment.roll_base_forward())
        ]
        return sum(payment.amount for payment in payments)

    def resume(self, layers: list[AmortizationBase], stop: int | None) -> None:
        """Continue from an earlier valuation's bases and the end of its initial period."""
        self.layers, self.stop = layers, stop

    def reamortize(self, layers: list[AmortizationBase], year: int) -> None:
        """Make a fresh start from `year`, on this policy's terms.

        A layered policy reamortizes only the initial base. Any other combines all the bases.
        """
        self.stop = None if self._years is None else max(self._years, year + 1)
        self.layers, combined = [], []
        for layer in layers:
            if self._rule == "layered" and layer.source not in _INITIAL_SOURCES:
                self.layers.append(layer)
            else:
                combined.append(layer.balance)
        if combined:
            self._add(self._build_initial_base(year, np.sum(combined, axis=0)))

    def count_rows_needed(self, year: int) -> int:
        """Return the rows of the expected projection that the payments of `year` may read.

        Payments that follow the projected payroll or headcount read it for as long as any
        amortization base can run.
        """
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
            lengths += map(funding.years_for, GAIN_SOURCES)
        return max(lengths)

    def get_period_end(self, year: int) -> int | None:
        """Return the first year after the closed amortization period, if `year` is within it."""
        has_period = self._rule != "rolling" and self.funding.amortization_years is not None
        return self.stop if has_period and self.stop and year < self.stop else None

    def compute_ultimate_factor(self, run: "LongRun", values: PresentValues) -> float:
        """Return the ultimate ratio of next year's unfunded liability to this year's.

        `values` are those of the stable group.
        """
        funding = self.funding
        if funding.amortization_share is not None:
            factor = (
                1 - funding.amortization_share * values.contribution_discounts(1)[0]
            ) * run.interest
            if math.isclose(factor, 1):
                return 1.0
            # A fixed payment either clears the balance, or becomes negligible beside its interest.
            return 0.0 if factor < 1 else run.interest
        if self._years is None:
            return 1.0
        if self._rule != "rolling":
            return 0.0
        growth = 1.0
        if funding.amortization_pattern == "level_percent":
            assumed = funding.amortization_growth
            growth = run.growth_factor(values.base) if assumed is None else 1 + assumed
        annuity = growth ** np.arange(self._years) @ values.discounts(self._years)
        return float(run.interest * (1 - 1 / annuity))

    def _build_initial_base(self, year: int, balance: Floats) -> AmortizationBase:
        share = self.funding.amortization_share
        return AmortizationBase(
            "initial", year, balance, self.stop, None if share is None else share * balance
        )

    def _add(self, layer: AmortizationBase) -> None:
        if layer.balance.any():
            self.layers = [*(self.layers or ()), layer]
