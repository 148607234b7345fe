"""The stable group on which each method's ultimate cost and fund are computed.

This is the discrete form of Bowers, Hickman and Nesbitt's exponential case. Every dollar amount
grows at one rate, so the fund determines the cost by Trowbridge's equation of maturity:

    cost + (1 - growth / interest) x fund = benefits
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Final

import numpy as np

from forecast.core.diagnostics import Diagnostics
from forecast.core.rates import Rates
from forecast.funding.fund import build_opening_fund
from forecast.funding.methods.base import Method
from forecast.funding.present_values import PresentValues
from forecast.funding.roll import Roll
from forecast.funding.workings import Cost
from forecast.projection.result import Projections

if TYPE_CHECKING:
    from forecast.projection.long_run import LongRun

FACTOR_TOLERANCE: Final = 1e-9  # annual growth factors this close count as equal


@dataclass(frozen=True)
class StableGroup:
    """The group as projected, and as it would stand in `year` had it always grown evenly."""

    run: "LongRun"
    projections: Projections
    year: int
    values: PresentValues
    interest: Rates
    valuation_interest: Callable[[int], Rates]  # what the valuation of each row assumes
    diagnostics: Diagnostics

    @property
    def growth(self) -> float:
        """The yearly factor by which the plan grows in dollars."""
        return self.run.growth_factor("benefits")

    @property
    def net_discount(self) -> float:
        """The share of a fund that can be spent each year, if it is to keep up with the group."""
        return 1 - self.growth / self.run.interest

    def compute_cost(self, fund: float) -> float:
        """Return the yearly cost that sustains this fund, as of the year's start."""
        return self.values.value_benefits(1) - self.net_discount * fund

    def project_cost(self, method: Method) -> Cost:
        """Return a method's cost in `year`, from a forecast in which the assumptions hold.

        This is for a method whose ultimate fund depends on where it started.
        """
        method, funding = method.build_fresh(trials=1), method.funding
        roll = Roll(method, funding, self.valuation_interest, build_opening_fund(funding, trials=1))
        for interest in self.interest.by_year(0, self.year + 1):
            roll.advance(self.projections, np.array([interest]), paid_share=1.0)
        return method.workings.costs[self.year]
