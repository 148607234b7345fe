"""Projection of the members and the fund through a stress, under the funding policy."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from forecast.analysis.liquidity.stresses import Schedule
from forecast.analysis.run import build_engine, list_rows_needed
from forecast.analysis.study import Study
from forecast.core.arrays import Floats
from forecast.core.errors import InputError
from forecast.core.rates import Rates
from forecast.funding.fund import build_opening_fund
from forecast.funding.methods.registry import build_method
from forecast.funding.roll import Roll
from forecast.funding.validation import drop_unused_keys
from forecast.inputs.basis import TierInputs
from forecast.inputs.members import MemberInputs
from forecast.projection.result import Projections
from forecast.scenario.schema.events import Event
from forecast.scenario.schema.scenario import Scenario
from forecast.scenario.schema.values import anniversary


def add_closing(row: int, scenario: Scenario, events: Sequence[Event]) -> list[Event]:
    """Return `events` plus a closing in this row, and again after any event that sets hiring.

    No valuation before that row foresees any of the closings.
    """
    day = anniversary(scenario.valuation_date, row)
    closings = [Event(kind="closing", date=day, foreseen=False)] + [
        Event(kind="closing", date=event.date, foreseen=event.foreseen and not row)
        for event in events
        if event.date > day and "headcount_growth" in (event.assumptions or {})
    ]
    return [*events, *closings]


def replace_events(study: Study, events: Iterable[Event]) -> Study:
    """Return a study with these events in place of the scenario's.

    It has its own diagnostics, since warnings about these events would not concern the user.
    """
    other = Study(study.scenario.model_copy(update={"events": tuple(events)}), "liquidity")
    other.reader = study.reader  # which has read the tables already
    return other


def _project_members(study: Study, roll: Roll, wave: Schedule) -> Projections:
    """Project the members for all the study's rows, with any retirement wave.

    `roll` has not started, and tells what its funding method needs.
    """
    if study.scenario.projection:
        return study.read_projection()
    engine, rows = build_engine(study, roll), study.scenario.years + 1
    experienced = rows
    if wave.values:
        if not engine.inputs.experience_differs:
            # Once the wave and the surprises are past, the rest is one projection.
            experienced = min(rows, max([wave.rows.stop, *study.timeline.surprises]))
        engine.inputs = _apply_retirement_wave(engine.inputs, wave)
    return study.project(engine, list_rows_needed(roll, rows), experienced)


def _apply_retirement_wave(inputs: MemberInputs, wave: Schedule) -> MemberInputs:
    """Raise the actual retirement rates during the wave.

    No key of [experience] can raise a rate for some years and then restore it.
    """

    def apply(tier: TierInputs) -> TierInputs:
        usual = tier.actual
        early, normal = (
            _raise_rates(rates, wave) for rates in (usual.early_retirement, usual.retirement)
        )
        return replace(tier, actual=replace(usual, early_retirement=early, retirement=normal))

    stages = {stage: tuple(map(apply, tiers)) for stage, tiers in inputs.stages.items()}
    return replace(inputs, stages=stages, experience_differs=True)


def _raise_rates(rates: Rates, wave: Schedule) -> Rates:
    """Retire a share of those who would have stayed, so a zero rate rises and none exceeds 1.

    The entry after the wave keeps its usual value, since the last entry carries forward.
    """
    rows = max(wave.rows.stop + 1, rates.first_year + len(rates.values))
    usual = rates.values.take(np.arange(rows) - rates.first_year, axis=0, mode="clip")
    shares = wave.expand(0.0, rows)[:, None, None, None]
    return rates._replace(values=usual + shares * (1 - usual), first_year=0)


Figures = dict[str, Floats]  # by trial and row
_MEMBER_COLUMNS = (
    *("benefits", "benefits_year_end", "expenses", "employee_contributions"),
    *("payroll", "actives", "retired"),
)


class StressProjection:
    """One projection of the members, on which the fund can be rolled any number of times."""

    def __init__(self, study: Study, needed: int, wave: Schedule) -> None:
        """Project the members. An external projection may end early, if it has `needed` rows."""
        self.study, self._needed = study, needed
        self._funding = drop_unused_keys(study.scenario.funding)
        rows, roll = study.scenario.years + 1, self._open_roll(1)
        self.measure = roll.method.measure
        self.projections = _project_members(study, roll, wave)
        self.interest, self.returns = study.interest.by_year(0, rows), study.returns(rows)
        self._paid_shares = study.paid_shares(rows)

    def roll_fund(self, returns: Floats, paid_share: Schedule) -> Figures:
        """Roll the fund on `returns`, by trial and row, and return its columns and the members'.

        `paid_share` is the share of the employer's contribution that is paid under the stress.
        """
        roll = self._open_roll(len(returns))
        for row, share in enumerate(paid_share.expand(1.0, returns.shape[1])):
            try:
                roll.advance(self.projections, returns[:, row], self._paid_shares[row], 1 - share)
            except InputError:
                if row < self._needed or not self.study.scenario.projection:
                    raise
                break
        fund, actual = roll.columns(), self.projections.actual
        shape = fund["assets"].shape
        group = {name: actual.known(name, shape[1]) for name in _MEMBER_COLUMNS}
        group["transfers"] = actual.or_zero("transfers", shape[1])
        fund |= {name: np.broadcast_to(values, shape) for name, values in group.items()}
        fund["contributions"] = fund["employer_contributions"] + fund["employee_contributions"]
        fund["net_cash_flow"] = fund["contributions"] - fund["benefits"] - fund["expenses"]
        return fund

    def _open_roll(self, trials: int) -> Roll:
        funding, study = self._funding, self.study
        method = build_method(funding, study.reader, trials)
        return Roll(method, funding, study.valuation_interest, build_opening_fund(funding, trials))
