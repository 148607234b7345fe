"""What an analysis of gain and loss returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from forecast.analysis.result import Findings
from forecast.scenario.schema.scenario import Scenario


class RollForward(NamedTuple):
    """The unfunded liability, from one valuation to the next. Flows are without interest."""

    opening_liability: float
    opening_assets: float
    normal_cost: float
    assumed_expenses: float
    contributions: float
    interest: float
    foreseen_change: float
    closing_liability: float
    closing_assets: float

    @property
    def opening(self) -> float:
        return self.opening_liability - self.opening_assets

    @property
    def expected(self) -> float:
        costs = self.normal_cost + self.assumed_expenses + self.foreseen_change
        return self.opening + costs - self.contributions + self.interest

    @property
    def closing(self) -> float:
        return self.closing_liability - self.closing_assets


@dataclass(frozen=True, eq=False, kw_only=True)
class Gains(Findings):
    """`table` has a row for each source: the contents of gains.csv. `scenario` is the later one."""

    members: pl.DataFrame
    """A row for each member: their part of each source, the largest first."""
    reconciliation: pl.DataFrame
    """A row for each kind of movement, from the opening counts by status to the closing ones."""
    exits: pl.DataFrame
    """A row for each cause and band of ages: actual against expected, by lives and by liability."""
    exceptions: pl.DataFrame
    """A row for each rehire, new survivor, change of data and the like."""
    rate_changes: pl.DataFrame
    """A row for each cause of change in the contribution rate, under a method that solves one."""
    _old: Scenario = field(repr=False)
    _roll_forward: RollForward = field(repr=False)


def old_scenario_of(gains: Gains) -> Scenario:
    return gains._old


def roll_forward_of(gains: Gains) -> RollForward:
    return gains._roll_forward
