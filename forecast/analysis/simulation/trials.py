"""Runs a block of trials through the projection and the fund, on any worker: no file is read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from forecast.analysis.run import build_engine, build_roll, list_rows_needed
from forecast.analysis.study import Study, ValuationInterest, check_overflow
from forecast.analysis.tables import build_forecast_columns
from forecast.core.arrays import Floats
from forecast.funding.expenses import Budget, read_budget
from forecast.funding.fund import build_opening_fund
from forecast.funding.gains import compute_noninvestment_gains
from forecast.funding.methods.base import Method
from forecast.funding.roll import Roll
from forecast.inputs.fund.returns import RETURN, Paths
from forecast.projection.cola_vintages import Vintages
from forecast.projection.engine import Engine
from forecast.projection.result import Projections
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.plan import INFLATION
from forecast.scenario.schema.scenario import follows_inflation

Block = dict[str, Floats]
"""Columns by trial and row, or by row alone where all the trials share one."""

_TRIALS_ON_VINTAGES: Final = 32


class _Reprojection(NamedTuple):
    """Projects the members again for each trial's inflation."""

    engine: Engine
    reach: list[int]
    budget: Budget | None
    label: str

    def project(self, inflation: Floats, check: Callable[[], None]) -> Projections:
        """Project the members, with any expenses, under one trial's inflation by row."""
        engine = self.engine.with_inflation(inflation, check)
        with np.errstate(over="ignore", invalid="ignore"):
            projections = engine.project(self.reach, experienced=len(inflation))
        check_overflow(projections.actual, self.label)
        return self.budget.add_to(projections) if self.budget else projections


@dataclass(frozen=True)
class TrialRunner:
    """Everything that a worker needs to run a block of trials."""

    group: Projections | Vintages | _Reprojection
    funding: Funding
    method: Method  # never run itself: each block builds a fresh one
    valuation_interest: ValuationInterest
    interest: Floats  # by row
    paid_shares: Floats  # by row

    @property
    def max_block_size(self) -> int | None:
        """The most trials in a block if each needs its own projection, which is slow; else None."""
        if isinstance(self.group, Projections):
            return None
        return _TRIALS_ON_VINTAGES if isinstance(self.group, Vintages) else 1

    def __call__(self, paths: Paths, check: Callable[[], None]) -> Block:
        """Run the trials of `paths`. `check` raises if the work has been canceled."""
        series, trials = paths.series, []
        if isinstance(self.group, Projections):
            return self._roll_fund(self.group, series[RETURN])
        for returns, inflation in zip(series[RETURN], series[INFLATION], strict=True):
            check()
            if isinstance(self.group, Vintages):
                projections = self.group.projections(inflation)
            else:
                projections = self.group.project(inflation, check)
            trials.append(self._roll_fund(projections, returns[None]))
        return {name: np.vstack([one[name] for one in trials]) for name in trials[0]}

    def _roll_fund(self, projections: Projections, returns: Floats) -> Block:
        """Roll the fund forward on one projection. `returns` is by trial and row."""
        funding, trials = self.funding, len(returns)
        method = self.method.build_fresh(trials)
        roll = Roll(method, funding, self.valuation_interest, build_opening_fund(funding, trials))
        for year_returns, paid_share in zip(returns.T, self.paid_shares.tolist(), strict=True):
            roll.advance(projections, year_returns, paid_share)
            method.clear_workings()
        gains = compute_noninvestment_gains(
            projections, method.measure, self.interest, funding.timing
        )
        return build_forecast_columns(projections.actual, roll.columns(), method.measure, gains)


def build_trial_runner(study: Study, has_inflation: bool) -> TrialRunner:
    """Read all that the trials need, and project the members once."""
    rows, roll = study.scenario.years + 1, build_roll(study, study.first_year)
    return TrialRunner(
        group=study.read_projection()
        if study.scenario.projection
        else _prepare_group(study, roll, has_inflation),
        funding=roll.funding,
        method=roll.method,
        valuation_interest=study.valuation_interest,
        interest=study.interest.by_year(0, rows),
        paid_shares=study.paid_shares(rows),
    )


def _prepare_group(
    study: Study, roll: Roll, has_inflation: bool
) -> Projections | Vintages | _Reprojection:
    """Return the cheapest exact way to get each trial's projection.

    That is one shared projection if inflation affects no member, COLA vintages where they apply,
    and otherwise a new projection for each trial.
    """
    rows, engine = study.scenario.years + 1, build_engine(study, roll)
    reach = list_rows_needed(roll, rows)
    baseline = study.project(engine, reach, experienced=rows)
    if not (has_inflation and any(follows_inflation(t.scenario) for t in engine.inputs.all_tiers)):
        return baseline
    budget = read_budget(study.scenario, study.reader)
    return engine.vintages(baseline, reach) or _Reprojection(
        engine, reach, budget, study.origin.label
    )
