"""Moves the fund's money among its classes, a year at a time.

The fund's own flows fall at a year's start and end, so cash is raised or invested at those two
moments. Every trade is at market value, and so the classes always add up to the fund.
"""

from typing import Final

import numpy as np

from forecast.analysis.liquidity.mix import Mix
from forecast.analysis.liquidity.stress_projection import Course, Figures
from forecast.analysis.liquidity.stresses import Shock
from forecast.core.arrays import Floats

FIGURES: Final = (
    *("assets", "return", "investment_income", "cash_income", "commitments", "uncalled"),
    *("capital_calls", "distributions", "purchases", "sales", "rebalancing"),
)


def rolled(course: Course, shock: Shock, mix: Mix, rows: int) -> tuple[Figures, Figures]:
    """The fund's figures, and those of its classes, which have a last axis for the class."""
    usual = shock.returns.over(course.returns[:rows])
    returns = np.tile(usual, (len(mix.weights), 1))
    # Where classes have returns of their own, the fund's depends on what it holds by then, and so
    # on the contributions that earlier returns called for. Each pass settles one more such year.
    unsettled = sorted({row for spell in shock.class_returns.values() for row in spell.rows})
    while True:
        fund = course.figures(returns, shock.paid_share)
        reached = fund["assets"].shape[1]
        is_settled = not unsettled or unsettled[0] >= reached
        book = _Book(mix, shock, fund, (usual, course.interest))
        years = [book.through(row) for row in range(reached if is_settled else unsettled[0] + 1)]
        if is_settled:
            return fund, {name: np.stack([year[name] for year in years], 1) for name in FIGURES}
        returns[:, unsettled.pop(0)] = book.last_return


class _Book:
    """Arrays are by trial and class."""

    def __init__(self, mix: Mix, shock: Shock, fund: Figures, rates: tuple[Floats, Floats]) -> None:
        self._mix, self._fund, (self._returns, self._interest) = mix, fund, rates
        rows = len(self._returns)
        self._distributed = shock.distribution_share.among(1.0, rows)
        self._own_returns = {
            mix.names.index(name): spell.among(np.nan, rows)
            for name, spell in shock.class_returns.items()
        }
        self._liquid_weights = mix.liquid_weights
        self._held = mix.weights * fund["assets"][:, :1]
        self._private = {place: one.opening for place, one in mix.programs.items()}
        self._year: Figures = {}
        self.last_return = np.zeros(len(self._held))

    def through(self, row: int) -> Figures:
        year = self._year = {name: np.zeros_like(self._held) for name in FIGURES}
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
        """A fund with nothing liquid left makes no new commitment."""
        assets, year = self._fund["assets"][:, row], self._year
        has_cash = (self._held @ self._mix.is_liquid > 0) & (assets > 0)
        for place, funds in self._private.items():
            new = self._mix.programs[place].commitments(row, assets) * has_cash
            year["uncalled"][:, place], year["commitments"][:, place] = funds.uncalled.sum(1), new
            self._private[place] = funds.committing(new)

    def _earn(self, row: int) -> None:
        mix, year, held = self._mix, self._year, self._held
        growth = mix.growth(held, self._returns[row], self._interest[row])
        for place, returns in self._own_returns.items():
            if not np.isnan(returns[row]):
                growth[:, place] = 1 + returns[row]
        year["return"], year["investment_income"] = growth - 1, held * (growth - 1)
        year["cash_income"] = held * np.minimum(mix.yields, growth)
        for place, funds in self._private.items():
            pace = mix.programs[place].pace
            older, calls, paid = pace.year_on(funds, growth[:, place], self._distributed[row])
            self._private[place] = older
            year["capital_calls"][:, place], year["distributions"][:, place] = calls, paid
        self.last_return = _share(year["investment_income"].sum(1), held.sum(1), 0.0)
        self._held = held * growth

    def _settle(self, cash: Floats) -> None:
        """Invest what is spare in the liquid classes, or sell for what is short, in order."""
        np.maximum(
            self._held, 0.0, out=self._held
        )  # one that paid all out can be short by rounding
        bought, short = self._liquid_weights * np.maximum(cash, 0)[:, None], np.maximum(-cash, 0)
        self._held += bought
        self._year["purchases"] += bought
        for place in self._mix.sale_order:
            held = self._held[:, place]
            sold = np.minimum(held, short)
            if place in self._private:
                self._private[place] = self._private[place].keeping(_share(held - sold, held, 1.0))
            held -= sold
            short -= sold
            self._year["sales"][:, place] += sold


def _share(part: Floats, whole: Floats, of_nothing: float) -> Floats:
    return np.divide(part, whole, out=np.full_like(whole, of_nothing), where=whole > 0)
