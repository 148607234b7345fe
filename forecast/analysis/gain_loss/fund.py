"""The asset side of gain and loss: cash flows with interest, and the investment gain."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Final

import numpy as np
import polars as pl
from numpy.polynomial import Polynomial

from forecast.analysis.gain_loss.valuations import CurrentValuation, PriorValuation
from forecast.core.arrays import Floats
from forecast.funding.fund import Fund
from forecast.inputs.fund.ledger import BENEFIT, CONTRIBUTION, EXPENSE, INCOME, Ledger
from forecast.scenario.schema.funding import SHARE_AT_START
from forecast.scenario.schema.values import anniversary


@dataclass(frozen=True)
class CashFlows:
    """The ledger's cash flows, accumulated to the current date at the prior discount rate."""

    ledger: Ledger
    with_interest: Floats  # by ledger entry
    growth: Floats  # accumulation factors from the start of each plan year, then a final 1

    def total(self, kind: int) -> float:
        """Return the total of one kind of entry, with interest."""
        return float(self.with_interest[self.ledger.kinds == kind].sum())

    def total_without_interest(self, kind: int) -> float:
        """Return the total of one kind of entry, as it was paid."""
        return float(self.ledger.amounts[self.ledger.kinds == kind].sum())

    def accumulate(self, assets: float) -> float:
        """Return the expected market value: opening assets and actual cash flows, with interest."""
        flows = self.total(CONTRIBUTION) - self.total(BENEFIT) - self.total(EXPENSE)
        return assets * float(self.growth[0]) + flows

    def income_gain(self, assets: float) -> float | None:
        """Return income less the whole assumed return, or None if the ledger has no income."""
        if not (is_income := self.ledger.kinds >= INCOME).any():
            return None
        flows = (
            self.total_without_interest(CONTRIBUTION)
            - self.total_without_interest(BENEFIT)
            - self.total_without_interest(EXPENSE)
        )
        return float(self.ledger.amounts[is_income].sum()) - (
            self.accumulate(assets) - assets - flows
        )

    def accumulate_yearly(self, amounts: Floats, share_at_start: float) -> float:
        """Accumulate amounts by plan year, each split between the start and end of its year."""
        growth = share_at_start * self.growth[:-1] + (1 - share_at_start) * self.growth[1:]
        return float(amounts[: len(growth)] @ growth)


def accumulate_ledger(ledger: Ledger, interest: Floats, start: date) -> CashFlows:
    """Accumulate each ledger entry to the current valuation date.

    `interest` is by plan year from `start`. Interest within a year is simple, as in a forecast.
    """
    growth = np.append(np.cumprod(1 + interest[::-1])[::-1], 1.0)
    anniversaries = _convert_to_months(
        pl.Series([anniversary(start, year) for year in range(len(growth))])
    )
    with_interest = ledger.amounts * np.interp(
        _convert_to_months(ledger.dates), anniversaries, growth
    )
    return CashFlows(ledger, with_interest, growth)


def _convert_to_months(dates: pl.Series) -> Floats:
    """Count dates in months. A month's last day is its end: the same time as the next 1st."""
    days, length = dates.dt.day().to_numpy(), dates.dt.days_in_month().to_numpy()
    months: Floats = np.where(days == length, 1.0, (days - 1) / length)
    months += (12 * dates.dt.year() + dates.dt.month()).to_numpy()
    return months


def accumulate_assumed_expenses(prior: PriorValuation, cash_flows: CashFlows) -> float:
    """Return the expenses that the prior valuation assumed, with interest."""
    return cash_flows.accumulate_yearly(
        prior.expected.columns["expenses"], SHARE_AT_START[prior.funding.timing]
    )


def _accumulate_assumed_benefits(prior: PriorValuation, cash_flows: CashFlows) -> float:
    paid, at_end = (prior.expected.columns[name] for name in ("benefits", "benefits_year_end"))
    return cash_flows.accumulate_yearly(paid - at_end, 1.0) + cash_flows.accumulate_yearly(
        at_end, 0.0
    )


def accumulate_expected_contributions(prior: PriorValuation, cash_flows: CashFlows) -> float:
    """Return all the inflows that the prior forecast expected, with interest.

    They include employee contributions and any shortfall payments.
    """
    disbursements = _accumulate_assumed_benefits(prior, cash_flows) + accumulate_assumed_expenses(
        prior, cash_flows
    )
    return (
        float(prior.expected_fund.assets[0] - prior.funding.assets * cash_flows.growth[0])
        + disbursements
    )


SMOOTHING_KEYS: Final = ("smoothing_years", "corridor")


@dataclass(frozen=True)
class AssetGains:
    """The gains on assets, as of the current valuation date."""

    on_prior_method: Fund  # the current fund, with the prior smoothing method's deferred gains
    market_gain: float
    income: float | None  # the part of the market gain from income, if the ledger has any
    smoothing: float  # what asset smoothing adds to the investment gain
    method_change: float

    @property
    def investment(self) -> float:
        """The investment gain on the actuarial value of assets."""
        return self.market_gain + self.smoothing


def infer_returns(prior: PriorValuation, cash_flows: CashFlows, closing: float) -> list[float]:
    """Return the yearly returns with which `renew` would find the ledger's investment gain.

    A ledger cannot show in which year the gain arose, so every year gets the same return in excess
    of the discount rate. `closing` is the market value on the current date.
    """
    years = prior.stored.foreseen[: prior.years]
    assets = Polynomial([prior.funding.assets])
    for year in years:
        assets = (assets + year.flows_at_start) * Polynomial(
            [1 + year.interest, 1]
        ) + year.flows_at_end
    gain = closing - cash_flows.accumulate(prior.funding.assets)
    roots = (assets - assets(0) - gain).trim().roots()
    real = [float(root.real) for root in roots if not root.imag]
    # If the forecast had nothing invested, no return gives a gain. `renew` then treats the whole
    # difference as contributions or, given no returns, as investment gain. Choose the closer.
    if not real and abs(closing - assets(0) - gain) < abs(gain):
        return []
    return [year.interest + min(real, key=abs, default=0.0) for year in years]


def compute_asset_gains(
    prior: PriorValuation, current: CurrentValuation, cash_flows: CashFlows
) -> AssetGains:
    """Return the market gain, the effect of smoothing, and that of a new smoothing method."""
    fund, opening, closing = current.fund, prior.funding.assets, current.funding.assets
    if prior.funding.smoothing_years != current.funding.smoothing_years:
        renewed = prior.renew(prior.funding, prior.study.interest, closing, current.returns).fund
        fund = replace(fund, deferred_gains=renewed.deferred_gains)
    smoothed = float(fund.compute_actuarial_value(prior.funding).assets[0])
    return AssetGains(
        on_prior_method=fund,
        market_gain=closing - cash_flows.accumulate(opening),
        income=cash_flows.income_gain(opening),
        smoothing=smoothed - closing - (prior.assets - opening) * float(cash_flows.growth[0]),
        method_change=current.assets - smoothed,
    )
