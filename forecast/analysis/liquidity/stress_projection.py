"""Projects the members and the fund through a stress, under the scenario's funding policy."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from forecast.analysis.liquidity.stresses import Spell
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


def closed_from(row: int, scenario: Scenario, events: Sequence[Event]) -> list[Event]:
    """`events`, with a closing in this row, and again after each that would open the plan.

    No valuation before that row knows of any of them.
    """
    day = anniversary(scenario.valuation_date, row)
    closings = [Event(kind="closing", date=day, foreseen=False)] + [
        Event(kind="closing", date=event.date, foreseen=event.foreseen and not row)
        for event in events
        if event.date > day and "headcount_growth" in (event.assumptions or {})
    ]
    return [*events, *closings]


def with_events(study: Study, events: Iterable[Event]) -> Study:
    """These in place of the scenario's. What is remarked of them is not the user's concern."""
    other = Study(study.scenario.model_copy(update={"events": tuple(events)}), "liquidity")
    other.reader = study.reader  # which has read the tables already
    return other


def projections_of(study: Study, roll: Roll, wave: Spell) -> Projections:
    """For all the study's rows. `roll` has not started, and says what its method needs."""
    if study.scenario.projection:
        return study.read_projection()
    engine, rows = build_engine(study, roll), study.scenario.years + 1
    experienced = rows
    if wave.values:
        if not engine.inputs.departs:
            # Once the wave and the surprises are past, the rest is one projection.
            experienced = min(rows, max([wave.rows.stop, *study.timeline.surprises]))
        engine.inputs = _with_wave(engine.inputs, wave)
    return study.project(engine, list_rows_needed(roll, rows), experienced)


def _with_wave(inputs: MemberInputs, wave: Spell) -> MemberInputs:
    """No key of [experience] can say that a rate is higher for some years and then as it was."""

    def waved(tier: TierInputs) -> TierInputs:
        usual = tier.actual
        early, normal = (_raised(one, wave) for one in (usual.early_retirement, usual.retirement))
        return replace(tier, actual=replace(usual, early_retirement=early, retirement=normal))

    stages = {stage: tuple(map(waved, tiers)) for stage, tiers in inputs.stages.items()}
    return replace(inputs, stages=stages, departs=True)


def _raised(rates: Rates, wave: Spell) -> Rates:
    """A share of those who would have stayed retire too, so a rate of nil rises and none passes 1.

    The entry after the wave is as it was, since the last one holds for ever.
    """
    rows = max(wave.rows.stop + 1, rates.first_year + len(rates.values))
    usual = rates.values.take(np.arange(rows) - rates.first_year, axis=0, mode="clip")
    shares = wave.among(0.0, rows)[:, None, None, None]
    return rates._replace(values=usual + shares * (1 - usual), first_year=0)


Figures = dict[str, Floats]  # by trial and row
_OF_THE_GROUP = (
    *("benefits", "benefits_year_end", "expenses", "employee_contributions"),
    *("payroll", "actives", "retired"),
)


class Course:
    """One projection of the members, on which the fund can be rolled any number of times."""

    def __init__(self, study: Study, needed: int, wave: Spell) -> None:
        """Someone else's projection may end early, so long as it gives the `needed` rows."""
        self.study, self._needed = study, needed
        self._funding = drop_unused_keys(study.scenario.funding)
        rows, roll = study.scenario.years + 1, self._roll(1)
        self.measure = roll.method.measure
        self.projections = projections_of(study, roll, wave)
        self.interest, self.returns = study.interest.by_year(0, rows), study.returns(rows)
        self._paid_shares = study.paid_shares(rows)

    def figures(self, returns: Floats, missed: Spell) -> Figures:
        """The fund's columns and the group's, on `returns` that are by trial and row."""
        roll = self._roll(len(returns))
        for row, share in enumerate(missed.among(1.0, returns.shape[1])):
            try:
                roll.advance(self.projections, returns[:, row], self._paid_shares[row], 1 - share)
            except InputError:
                if row < self._needed or not self.study.scenario.projection:
                    raise
                break
        fund, actual = roll.columns(), self.projections.actual
        shape = fund["assets"].shape
        group = {name: actual.known(name, shape[1]) for name in _OF_THE_GROUP}
        group["transfers"] = actual.or_zero("transfers", shape[1])
        fund |= {name: np.broadcast_to(values, shape) for name, values in group.items()}
        fund["contributions"] = fund["employer_contributions"] + fund["employee_contributions"]
        fund["net_cash_flow"] = fund["contributions"] - fund["benefits"] - fund["expenses"]
        return fund

    def _roll(self, trials: int) -> Roll:
        funding, study = self._funding, self.study
        method = build_method(funding, study.reader, trials)
        return Roll(method, funding, study.interest_seen, build_opening_fund(funding, trials))
