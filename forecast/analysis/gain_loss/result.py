"""The result of a gain and loss analysis."""

from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from forecast.analysis.result import AnalysisResult
from forecast.scenario.schema.scenario import Scenario


class RollForward(NamedTuple):
    """The roll-forward of the unfunded liability (UAAL) from one valuation to the next.

    The flows are without interest. The interest on them and on the opening UAAL is in `interest`.
    """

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
        """The UAAL at the prior valuation."""
        return self.opening_liability - self.opening_assets

    @property
    def expected(self) -> float:
        """The UAAL at the current valuation, had all the assumptions been met."""
        costs = self.normal_cost + self.assumed_expenses + self.foreseen_change
        return self.opening + costs - self.contributions + self.interest

    @property
    def closing(self) -> float:
        """The actual UAAL at the current valuation."""
        return self.closing_liability - self.closing_assets


@dataclass(frozen=True, eq=False, kw_only=True)
class Gains(AnalysisResult):
    """The actuarial gain and loss between two valuations, as `gains` returns it.

    A gain is positive, and amounts are as of the current valuation date. docs/gains.md defines
    every column.

    Attributes
    ----------
    scenario : Scenario
        The scenario of the current (later) valuation.
    table : polars.DataFrame
        The gain from each source, then `unexplained` and `total` (gains.csv).
    members : polars.DataFrame
        Each member's gain by source, largest in absolute value first (gains_by_member.csv).
    reconciliation : polars.DataFrame
        The status reconciliation: opening counts, each kind of movement, and closing counts.
    exits : polars.DataFrame
        Actual against expected decrements (A/E) by cause and age band, in lives and in liability.
    exceptions : polars.DataFrame
        A row for each rehire, new survivor, data change or other record that needs review.
    rate_changes : polars.DataFrame
        Each source's effect on the contribution rate. Empty unless the funding method solves for
        a rate, on the same base at both dates.
    warnings : tuple of str
        Possible problems with the inputs or the results.
    notes : tuple of str
        How the inputs were interpreted.

    Examples
    --------
    >>> import forecast
    >>> analysis = forecast.gains(
    ...     "scenarios/dreher/example-2-1959.toml",
    ...     "scenarios/dreher/example-2-1960.toml",
    ...     ledger="scenarios/dreher/ledger-2.csv",
    ... )
    >>> analysis.table["source"].head(4).to_list()
    ['investment', 'expenses', 'pay', 'terminations']
    >>> analysis.reconciliation.columns
    ['movement', 'active', 'deferred', 'retired', 'disabled', 'survivor', 'total']
    """

    members: pl.DataFrame
    reconciliation: pl.DataFrame
    exits: pl.DataFrame
    exceptions: pl.DataFrame
    rate_changes: pl.DataFrame
    _prior_scenario: Scenario = field(repr=False)
    _roll_forward: RollForward = field(repr=False)


def get_prior_scenario(gains: Gains) -> Scenario:
    """Return the prior valuation's scenario, which is not a public attribute."""
    return gains._prior_scenario


def get_roll_forward(gains: Gains) -> RollForward:
    """Return the roll-forward of the UAAL, which is not a public attribute."""
    return gains._roll_forward
