"""Projection of the prior census to the current date, on the prior assumptions."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecast.analysis.gain_loss.bases import PriorBasis
from forecast.analysis.gain_loss.expected_decrements import (
    ExpectedDecrements,
    ExpectedInactives,
    remove_mortality,
)
from forecast.analysis.gain_loss.member_arrays import Tiers, weight_subtotals
from forecast.analysis.gain_loss.valuations import PriorValuation
from forecast.core.diagnostics import Diagnostics
from forecast.plan.indexes import History
from forecast.projection.census import census_members
from forecast.projection.experience import advance, apply_events
from forecast.projection.model import Models
from forecast.scenario.schema.values import CLOSED
from forecast.scenario.timeline import FIRST_STAGE
from forecast.tabular.sheet import Sheet
from forecast.valuation.members import EXISTING, JOINED, Arrival
from forecast.valuation.terms import Terms
from forecast.valuation.totals import as_records


@dataclass(frozen=True)
class ExpectedOutcomes:
    """The expected members on the current date. Each row of the prior census is a subtotal."""

    actives: ExpectedDecrements
    inactive: ExpectedInactives
    if_alive: ExpectedInactives  # the same members, had none of them died
    entrants: Tiers  # all in one subtotal
    paid_to_entrants: float  # with interest


def build_members_by_row(census: Sheet, models: Models, terms: list[Terms], year: int) -> Tiers:
    """Build a census's members, with a subtotal for each row unless it has a `subtotal` column."""
    frame = census.frame
    if "subtotal" not in frame:
        frame = frame.with_columns(subtotal=pl.int_range(pl.len(), dtype=pl.Int64))
    arrival = Arrival(EXISTING, year)
    return census_members(replace(census, frame=frame), models, terms, arrival, Diagnostics())


def project_expected_outcomes(prior: PriorValuation, basis: PriorBasis) -> ExpectedOutcomes:
    """Project each member of the prior census to the current date, as assumed."""
    models, census, history = basis.models, prior.engine.inputs.census, History()

    def apply_current_events(tiers: Tiers) -> Tiers:
        return apply_events(tiers, history, models, Diagnostics())

    tiers = apply_current_events(
        build_members_by_row(census, models, list(models.of(FIRST_STAGE).tiers), 0)
    )
    actives = ExpectedDecrements(tiers, len(census), prior.years)
    inactive, if_alive = (ExpectedInactives(tiers, len(census)) for _ in range(2))
    for year, interest in enumerate(prior.study.interest.by_year(0, prior.years).tolist()):
        model = models.of(prior.study.timeline.stage_at(year))
        terms = model.terms_after(history)
        actives.roll_one_year(terms, year, interest)
        inactive.roll_one_year(terms, year, interest)
        if_alive.roll_one_year(list(map(remove_mortality, terms)), year, interest)
        history = history.years_on(1, model.indexes)
        actives.continuing = apply_current_events(actives.continuing)
        for inactives in (actives.decremented, inactive, if_alive):
            inactives.tiers = apply_current_events(inactives.tiers)
    return ExpectedOutcomes(actives, inactive, if_alive, *_project_entrants(prior, basis, tiers))


def _project_entrants(
    prior: PriorValuation, basis: PriorBasis, tiers: Tiers
) -> tuple[Tiers, float]:
    """Return the new entrants that the prior forecast hires, and their benefits with interest."""
    if all(tier.assumed.keys.headcount_growth == CLOSED for tier in prior.engine.inputs.all_tiers):
        return weight_subtotals(tiers, np.zeros(len(prior.engine.inputs.census))), 0.0
    group = prior.engine.opening(0)[0]
    paid = 0.0
    for interest in prior.study.interest.by_year(0, prior.years).tolist():
        flows, group = advance(group, basis.models, Diagnostics())
        entrant_flows = as_records(flows)[:, JOINED]
        at_end = entrant_flows["benefits_year_end"].sum()
        paid = (paid + entrant_flows["benefits"].sum() - at_end) * (1 + interest) + at_end
    return weight_subtotals(group.tiers, 1.0 * (np.arange(JOINED + 1) == JOINED)), float(paid)
