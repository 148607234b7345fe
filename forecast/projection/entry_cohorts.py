"""Roll a group through an expected projection, with each year's new entrants as one life.

`expected.py` then scales each entry cohort by the number hired.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Floats, Integers, select
from forecast.core.diagnostics import Diagnostics
from forecast.projection.events import EventContext, apply_event
from forecast.projection.model import Models
from forecast.projection.one_year import add_replacements, roll_one_year
from forecast.projection.segments import Segment, year_span
from forecast.scenario.schema.events import TRANSFERS
from forecast.valuation.actives import roll_actives, roll_hires
from forecast.valuation.attribution import Attribution
from forecast.valuation.inactives import roll_pensions
from forecast.valuation.members import JOINED, Actives, Members, add_actives
from forecast.valuation.terms import Terms
from forecast.valuation.totals import IS_FLOW, empty_totals


class EventEffect(NamedTuple):
    """What an event changes in its own row."""

    row: int  # of the expected projection
    is_transfer: bool
    totals: list[Floats]  # by tier, and then by subtotal


@dataclass
class EntryCohorts:
    """Totals for each cohort of members, by when they entered the plan.

    The cohorts of known size come first: EXISTING, JOINED, and one for each acquisition. An open
    group then has one for each year's hires, and one for each year's replacements.
    """

    years: range
    known: list[int]  # the first row of each
    totals: list[Floats]  # by tier, and then by subtotal and row
    first_pay: Floats  # by subtotal
    effects: list[EventEffect] = field(default_factory=list)

    def of(self, year: Integers | int, is_late: bool) -> Integers | int:
        """Return the subtotal of a year's hires or, if `is_late`, of its replacements."""
        return len(self.known) + year - self.years.start + is_late * len(self.years)

    @property
    def first_rows(self) -> Integers:
        """The row in which each subtotal's members are first counted."""
        rows = np.arange(len(self.years))
        return np.concatenate([self.known, rows, rows + 1])[: len(self.first_pay)]


class _Hires(NamedTuple):
    """One tier's hires and replacements in one segment."""

    regular: Actives
    late: Actives


def roll_cohorts(
    tiers: tuple[Members, ...],
    segments: list[Segment],
    models: Models,
    attribution: Attribution | None,
    diagnostics: Diagnostics,
) -> EntryCohorts:
    """Project the members and one entrant a year through every segment and its event."""
    years = year_span(segments)
    kinds = max((segment.model.hiring is not None) + segment.model.replaces for segment in segments)
    events = [segment.opened_by for segment in segments if segment.opened_by]
    acquired = [dated for dated in events if dated.event.kind == "acquisition"]
    known = [0, 0, *(dated.row - years.start for dated in acquired)]
    count = len(known) + kinds * len(years)
    totals = [empty_totals(count, len(years)) for _ in tiers]
    cohorts, last = EntryCohorts(years, known, totals, np.zeros(count)), JOINED
    for number, segment in enumerate(segments):
        if segment.opened_by:
            last += segment.opened_by in acquired
            context = EventContext(
                segment.opened_by, segments[number - 1].model, segment.model, segment.history, last
            )
            tiers = apply_event(tiers, context, models, diagnostics)
        terms = [
            each.with_attribution(attribution)
            for each in segment.model.terms_after(segment.history)
        ]
        _roll_members(cohorts, tiers, segment, terms)
        hires = [_roll_hires(cohorts, tier, segment, each) for tier, each in enumerate(terms)]
        if segment is not segments[-1]:
            by_tier = zip(tiers, hires, terms, strict=True)
            tiers = tuple(_roll_to_end(*tier, segment, count) for tier in by_tier)
    return cohorts


def _segment_rows(cohorts: EntryCohorts, tier: int, segment: Segment) -> Floats:
    """Return a view of the segment's rows, and of the one after, which the next event changes."""
    return cohorts.totals[tier][:, segment.years.start - cohorts.years.start :][
        :, : len(segment.years) + 1
    ]


def _roll_members(
    cohorts: EntryCohorts, tiers: tuple[Members, ...], segment: Segment, terms: list[Terms]
) -> None:
    changes = []
    for tier, members in enumerate(tiers):
        rows = _segment_rows(cohorts, tier, segment)
        highest = max(int(part.subtotal.max(initial=JOINED)) for part in members)
        rolled = empty_totals(highest + 1, rows.shape[1])
        roll_actives(rolled, members.actives, terms[tier], segment.years.start)
        roll_pensions(rolled, members.pensions, terms[tier], segment.years.start)
        before = rows[:, 0].copy()
        rows[:, 0] = 0.0
        rows[: len(rolled)] = rolled
        changes.append(rows[:, 0] - before)
    if segment.opened_by:
        row = segment.years.start - cohorts.years.start
        cohorts.effects.append(EventEffect(row, segment.opened_by.event.kind in TRANSFERS, changes))


def _roll_hires(cohorts: EntryCohorts, tier: int, segment: Segment, terms: Terms) -> _Hires | None:
    hiring, start = segment.model.hiring, segment.years.start
    if hiring is None:
        return None
    years, wages = np.arange(start, segment.years.stop), segment.model.wages_after(segment.history)
    # The expected projection's first row has its hires already.
    is_open = hiring.is_open(range(start - 1, segment.years.stop - 1)) & (
        years > cohorts.years.start
    )
    chosen = (years[is_open], years[hiring.is_open(segment.years) & segment.model.replaces])
    everyone = hiring.one_entrant_each(np.union1d(*chosen), wages, tier)
    rows = _segment_rows(cohorts, tier, segment)
    if not len(everyone.age):
        return None
    rolled, kinds = empty_totals(len(years), 1 + segment.model.replaces, rows.shape[1]), []
    roll_hires(rolled, everyone._replace(subtotal=everyone.hired - start), terms, start)
    for kind, own in enumerate(chosen):
        one = select(everyone, np.isin(everyone.hired, own))
        one = one._replace(subtotal=np.asarray(cohorts.of(one.hired, bool(kind))))
        if len(own):
            rows[cohorts.of(own, bool(kind))] += rolled[own - start, kind]
        cohorts.first_pay += np.bincount(one.subtotal, one.lives * one.pay, len(cohorts.first_pay))
        kinds.append(one)
    if segment.model.replaces:
        # They come after their first year's valuation, so only its flows have them.
        rows[cohorts.of(years, True), years - start] *= IS_FLOW
    return _Hires(*kinds)


def _roll_to_end(
    members: Members, hires: _Hires | None, terms: Terms, segment: Segment, subtotals: int
) -> Members:
    flows = empty_totals(subtotals, 1)
    for year in segment.years:
        if hires:
            members = add_actives(members, select(hires.regular, hires.regular.hired == year))
        members = roll_one_year(flows, members, terms, year)
        if hires and (is_late := hires.late.hired == year).any():
            members = add_replacements(flows, members, select(hires.late, is_late), terms, year)
    return members
