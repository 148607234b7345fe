"""The yearly roll-forward of the fund's asset classes.

The fund's cash flows fall at the start and end of a year, so cash is raised or invested at those
two times. Every trade is at market value, so the classes always add up to the fund.
"""

from typing import Final

import numpy as np

from forecast.analysis.liquidity.mix import AssetMix
from forecast.analysis.liquidity.stress_projection import Figures, StressProjection
from forecast.analysis.liquidity.stresses import Shock
from forecast.core.arrays import Floats

CLASS_COLUMNS: Final = (
    *("assets", "return", "investment_income", "cash_income", "commitments", "uncalled"),
    *("capital_calls", "distributions", "purchases", "sales", "rebalancing"),
)


def roll_holdings(
    projection: StressProjection, shock: Shock, mix: AssetMix, rows: int
) -> tuple[Figures, Figures]:
    """Roll the fund and its asset classes through a shock.

    Return the fund's figures by trial and row, and the classes' by trial, row and class.
    """
    fund_returns = shock.returns.overlay(projection.returns[:rows])
    returns = np.tile(fund_returns, (len(mix.weights), 1))
    # Where a stress gives returns by class, the fund's return depends on its holdings, and so on
    # the contributions that earlier returns required. Each pass settles one more such year.
    unsettled = sorted({row for schedule in shock.class_returns.values() for row in schedule.rows})
    while True:
        fund = projection.roll_fund(returns, shock.paid_share)
        rows_rolled = fund["assets"].shape[1]
        is_settled = not unsettled or unsettled[0] >= rows_rolled
        holdings = _Holdings(mix, shock, fund, projection, fund_returns)
        years = [
            holdings.roll_one_year(row)
            for row in range(rows_rolled if is_settled else unsettled[0] + 1)
        ]
        if is_settled:
            return fund, {
                name: np.stack([year[name] for year in years], 1) for name in CLASS_COLUMNS
            }
        returns[:, unsettled.pop(0)] = holdings.last_return


class _Holdings:
    """The amounts held in each class, as they roll forward. Arrays are by trial and class."""

    def __init__(
        self,
        mix: AssetMix,
        shock: Shock,
        fund: Figures,
        projection: StressProjection,
        returns: Floats,
    ) -> None:
        self._mix, self._fund, self._returns = mix, fund, returns
        self._unstressed, self._interest = projection.returns, projection.interest
        rows = len(self._returns)
        self._distribution_shares = shock.distribution_share.expand(1.0, rows)
        self._class_returns = {
            mix.names.index(name): schedule.expand(np.nan, rows)
            for name, schedule in shock.class_returns.items()
        }
        self._liquid_weights = mix.liquid_weights
        self._held = mix.weights * fund["assets"][:, :1]
        self._private = {index: program.opening for index, program in mix.programs.items()}
        self._year: Figures = {}
        self.last_return = np.zeros(len(self._held))

    def roll_one_year(self, row: int) -> Figures:
        """Roll the classes through one year, and return its figures."""
        year = self._year = {name: np.zeros_like(self._held) for name in CLASS_COLUMNS}
        year["assets"] += self._held
        self._commit(row)
        self._settle(self._fund["flows_at_start"][:, row])
        self._earn(row)
        received = year["cash_income"] + year["distributions"] - year["capital_calls"]
        self._held -= received
        self._settle(self._fund["flows_at_end"][:, row] + received.sum(1))
        if self._mix.rebalances:
            liquid = self._held * self._mix.is_liquid
            year["rebalancing"] = self._liquid_weights * liquid.sum(1, keepdims=True) - liquid
            self._held += year["rebalancing"]
        return year

    def _commit(self, row: int) -> None:
        """Make the year's new commitments to private funds, unless no liquid assets remain."""
        assets, year = self._fund["assets"][:, row], self._year
        has_cash = (self._held @ self._mix.is_liquid > 0) & (assets > 0)
        for index, funds in self._private.items():
            new = self._mix.programs[index].commitments(row, assets) * has_cash
            year["uncalled"][:, index], year["commitments"][:, index] = funds.uncalled.sum(1), new
            self._private[index] = funds.commit(new)

    def _earn(self, row: int) -> None:
        """Credit the year's returns, and find its cash income, capital calls and distributions."""
        mix, year, held = self._mix, self._year, self._held
        growth = mix.compute_growth(
            held, self._returns[row], self._unstressed[row], self._interest[row]
        )
        for index, returns in self._class_returns.items():
            if not np.isnan(returns[row]):
                growth[:, index] = 1 + returns[row]
        year["return"], year["investment_income"] = growth - 1, held * (growth - 1)
        year["cash_income"] = held * np.minimum(mix.yields, growth)
        for index, funds in self._private.items():
            pacing = mix.programs[index].pacing
            older, calls, paid = pacing.roll_one_year(
                funds, growth[:, index], self._distribution_shares[row]
            )
            self._private[index] = older
            year["capital_calls"][:, index], year["distributions"][:, index] = calls, paid
        self.last_return = _divide(year["investment_income"].sum(1), held.sum(1), 0.0)
        self._held = held * growth

    def _settle(self, cash: Floats) -> None:
        """Invest a net inflow in the liquid classes, or meet a net outflow by sales in order."""
        # Rounding can leave a class that has paid everything out just below zero.
        np.maximum(self._held, 0.0, out=self._held)
        bought = self._liquid_weights * np.maximum(cash, 0)[:, None]
        shortfall = np.maximum(-cash, 0)
        self._held += bought
        self._year["purchases"] += bought
        for index in self._mix.sale_order:
            held = self._held[:, index]
            sold = np.minimum(held, shortfall)
            if index in self._private:
                self._private[index] = self._private[index].scale(_divide(held - sold, held, 1.0))
            held -= sold
            shortfall -= sold
            self._year["sales"][:, index] += sold


def _divide(part: Floats, whole: Floats, default: float) -> Floats:
    return np.divide(part, whole, out=np.full_like(whole, default), where=whole > 0)
