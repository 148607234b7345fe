"""The fund's side of gain and loss: the ledger with interest, and the gain on assets."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Final

import numpy as np
import polars as pl
from numpy.polynomial import Polynomial

from forecast.analysis.gain_loss.valuations import New, Old
from forecast.core.arrays import Floats
from forecast.funding.fund import Fund
from forecast.inputs.fund.ledger import BENEFIT, CONTRIBUTION, EXPENSE, INCOME, Ledger
from forecast.scenario.schema.funding import SHARE_AT_START
from forecast.scenario.schema.values import anniversary


@dataclass(frozen=True)
class Money:
    """Everything is carried to the new date at the old valuation's interest."""

    ledger: Ledger
    with_interest: Floats  # by entry
    growth: Floats  # of 1, from the start of each plan year and from the new date

    def total(self, kind: int) -> float:
        return float(self.with_interest[self.ledger.kinds == kind].sum())

    def as_paid(self, kind: int) -> float:
        return float(self.ledger.amounts[self.ledger.kinds == kind].sum())

    def carried(self, assets: float) -> float:
        """What the fund would have come to at that interest, with the real cash flows."""
        flows = self.total(CONTRIBUTION) - self.total(BENEFIT) - self.total(EXPENSE)
        return assets * float(self.growth[0]) + flows

    def income_gain(self, assets: float) -> float | None:
        """All the assumed return is set against income, if the ledger has any."""
        if not (is_income := self.ledger.kinds >= INCOME).any():
            return None
        flows = self.as_paid(CONTRIBUTION) - self.as_paid(BENEFIT) - self.as_paid(EXPENSE)
        return float(self.ledger.amounts[is_income].sum()) - (self.carried(assets) - assets - flows)

    def of_each_year(self, amounts: Floats, share_at_start: float) -> float:
        """Amounts by plan year, which fall at its two ends."""
        growth = share_at_start * self.growth[:-1] + (1 - share_at_start) * self.growth[1:]
        return float(amounts[: len(growth)] @ growth)


def money_of(ledger: Ledger, interest: Floats, first: date) -> Money:
    """`interest` is by plan year from `first`. Within a year it is simple, as in a forecast."""
    growth = np.append(np.cumprod(1 + interest[::-1])[::-1], 1.0)
    edges = _in_months(pl.Series([anniversary(first, year) for year in range(len(growth))]))
    with_interest = ledger.amounts * np.interp(_in_months(ledger.dates), edges, growth)
    return Money(ledger, with_interest, growth)


def _in_months(dates: pl.Series) -> Floats:
    """A month's last day is its end, so that the 31st and the 1st are the same moment."""
    days, length = dates.dt.day().to_numpy(), dates.dt.days_in_month().to_numpy()
    months: Floats = np.where(days == length, 1.0, (days - 1) / length)
    months += (12 * dates.dt.year() + dates.dt.month()).to_numpy()
    return months


def assumed_expenses(old: Old, money: Money) -> float:
    return money.of_each_year(old.expected.columns["expenses"], SHARE_AT_START[old.funding.timing])


def _assumed_benefits(old: Old, money: Money) -> float:
    paid, at_end = (old.expected.columns[name] for name in ("benefits", "benefits_year_end"))
    return money.of_each_year(paid - at_end, 1.0) + money.of_each_year(at_end, 0.0)


def expected_contributions(old: Old, money: Money) -> float:
    """All that the old forecast had coming in, from the members and for any shortfall too."""
    outgo = _assumed_benefits(old, money) + assumed_expenses(old, money)
    return float(old.expected_fund.assets[0] - old.funding.assets * money.growth[0]) + outgo


SMOOTHING: Final = ("smoothing_years", "corridor")


@dataclass(frozen=True)
class Assets:
    on_old_method: Fund  # at the new date
    market_gain: float
    income: float | None  # the part of that, if the ledger has any
    smoothing: float  # what it adds to the investment gain
    change_of_method: float

    @property
    def investment(self) -> float:
        return self.market_gain + self.smoothing


def returns_of(old: Old, money: Money, closing: float) -> list[float]:
    """What to give `renew` for it to find the ledger's investment gain.

    A ledger cannot say in which year that arose, so each has the same return beyond interest.
    """
    years = old.stored.foreseen[: old.years]
    assets = Polynomial([old.funding.assets])
    for year in years:
        assets = (assets + year.flows_at_start) * Polynomial(
            [1 + year.interest, 1]
        ) + year.flows_at_end
    gain = closing - money.carried(old.funding.assets)
    roots = (assets - assets(0) - gain).trim().roots()
    real = [float(root.real) for root in roots if not root.imag]
    # If the forecast had nothing invested, no return gives a gain. `renew` can then take the whole
    # surprise for contributions, or with no returns for investment, and the nearer is chosen.
    if not real and abs(closing - assets(0) - gain) < abs(gain):
        return []
    return [year.interest + min(real, key=abs, default=0.0) for year in years]


def assets_of(old: Old, new: New, money: Money) -> Assets:
    fund, opening, closing = new.fund, old.funding.assets, new.funding.assets
    if old.funding.smoothing_years != new.funding.smoothing_years:
        renewed = old.renewed(old.funding, old.study.interest, closing, new.returns).fund
        fund = replace(fund, deferred_gains=renewed.deferred_gains)
    smoothed = float(fund.compute_actuarial_value(old.funding).assets[0])
    return Assets(
        on_old_method=fund,
        market_gain=closing - money.carried(opening),
        income=money.income_gain(opening),
        smoothing=smoothed - closing - (old.assets - opening) * float(money.growth[0]),
        change_of_method=new.assets - smoothed,
    )
