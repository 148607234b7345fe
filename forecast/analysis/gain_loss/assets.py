"""What the assets gained, as the old valuation would count them and as the new one does."""

from dataclasses import dataclass, replace
from typing import Final

from numpy.polynomial import Polynomial

from forecast.analysis.gain_loss.fund import Money
from forecast.analysis.gain_loss.valuations import New, Old
from forecast.funding.fund import Fund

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
    smoothed = float(fund.position(old.funding).assets[0])
    return Assets(
        on_old_method=fund,
        market_gain=closing - money.carried(opening),
        income=money.income_gain(opening),
        smoothing=smoothed - closing - (old.assets - opening) * float(money.growth[0]),
        change_of_method=new.assets - smoothed,
    )
