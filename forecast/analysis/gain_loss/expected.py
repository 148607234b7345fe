"""What the old valuation expected to become of each of its members by the new date."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecast.analysis.gain_loss.bases import OldBasis
from forecast.analysis.gain_loss.expected_decrements import (
    Fates,
    Pensioners,
    Tiers,
    immortal,
    weighted,
)
from forecast.analysis.gain_loss.valuations import Old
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
class Expected:
    """A subtotal is a row of the old census's frame."""

    actives: Fates
    inactive: Pensioners
    if_alive: Pensioners  # the same members, had none of them died
    entrants: Tiers  # all in one subtotal
    paid_to_entrants: float


def by_row(census: Sheet, models: Models, terms: list[Terms], year: int) -> Tiers:
    """A census's members, each in the subtotal of their row unless the frame names another."""
    frame = census.frame
    if "subtotal" not in frame:
        frame = frame.with_columns(subtotal=pl.int_range(pl.len(), dtype=pl.Int64))
    when = Arrival(EXISTING, year)
    return census_members(replace(census, frame=frame), models, terms, when, Diagnostics())


def expected_of(old: Old, basis: OldBasis) -> Expected:
    models, census, history = basis.models, old.engine.inputs.census, History()

    def after_events(tiers: Tiers) -> Tiers:
        return apply_events(tiers, history, models, Diagnostics())

    tiers = after_events(by_row(census, models, list(models.of(FIRST_STAGE).tiers), 0))
    actives = Fates(tiers, len(census), old.years)
    inactive, if_alive = (Pensioners(tiers, len(census)) for _ in range(2))
    for year, interest in enumerate(old.study.interest.by_year(0, old.years).tolist()):
        model = models.of(old.study.timeline.stage_at(year))
        terms = model.terms_after(history)
        actives.live(terms, year, interest)
        inactive.live(terms, year, interest)
        if_alive.live(list(map(immortal, terms)), year, interest)
        history = history.years_on(1, model.indexes)
        actives.stayers = after_events(actives.stayers)
        for pensioners in (actives.leavers, inactive, if_alive):
            pensioners.tiers = after_events(pensioners.tiers)
    return Expected(actives, inactive, if_alive, *_entrants(old, basis, tiers))


def _entrants(old: Old, basis: OldBasis, tiers: Tiers) -> tuple[Tiers, float]:
    """Those whom the forecast hires, and what it pays them, with interest."""
    if all(tier.assumed.keys.headcount_growth == CLOSED for tier in old.engine.inputs.all_tiers):
        return weighted(tiers, np.zeros(len(old.engine.inputs.census))), 0.0
    group = old.engine.opening(0)[0]
    paid = 0.0
    for interest in old.study.interest.by_year(0, old.years).tolist():
        flows, group = advance(group, basis.models, Diagnostics())
        own = as_records(flows)[:, JOINED]
        at_end = own["benefits_year_end"].sum()
        paid = (paid + own["benefits"].sum() - at_end) * (1 + interest) + at_end
    return weighted(group.tiers, 1.0 * (np.arange(JOINED + 1) == JOINED)), float(paid)
