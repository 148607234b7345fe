"""Rolls a group through the legs of an outlook, with each year's future hires apart, as one life.

How many will be hired is then a matter of scaling, in `outlook.py`.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Floats, Integers, select
from forecast.core.diagnostics import Diagnostics
from forecast.projection.events import Occasion, after_event
from forecast.projection.model import Models
from forecast.projection.one_year import live_a_year, with_replacements
from forecast.projection.segments import Leg, span_of
from forecast.scenario.schema.events import TRANSFERS
from forecast.valuation.actives import roll_actives, roll_hires
from forecast.valuation.attribution import Costing
from forecast.valuation.inactives import roll_pensions
from forecast.valuation.members import JOINED, Actives, Members, with_actives
from forecast.valuation.terms import Terms
from forecast.valuation.totals import IS_OF_THE_YEAR, empty_totals


class Jump(NamedTuple):
    """What an event changes in its own row."""

    row: int  # of the outlook
    is_transfer: bool
    totals: list[Floats]  # by tier, and then by ledger


@dataclass
class Ledgers:
    """First come those whose size is known: EXISTING, JOINED, and one for each acquisition.

    Then, if there can be any, one for each year's hires, and one for each year's replacements.
    """

    years: range
    known: list[int]  # the first row of each
    totals: list[Floats]  # by tier, and then by ledger and row
    first_pay: Floats  # by ledger
    jumps: list[Jump] = field(default_factory=list)

    def of(self, year: Integers | int, is_late: bool) -> Integers | int:
        return len(self.known) + year - self.years.start + is_late * len(self.years)

    @property
    def first_rows(self) -> Integers:
        """By ledger: the row in which its members are first counted."""
        rows = np.arange(len(self.years))
        return np.concatenate([self.known, rows, rows + 1])[: len(self.first_pay)]


class _Hires(NamedTuple):
    """One tier's, in one leg."""

    regular: Actives
    late: Actives


def roll_ledgers(
    tiers: tuple[Members, ...],
    legs: list[Leg],
    models: Models,
    costing: Costing | None,
    diagnostics: Diagnostics,
) -> Ledgers:
    years = span_of(legs)
    kinds = max((leg.model.hiring is not None) + leg.model.replaces for leg in legs)
    events = [leg.opened_by for leg in legs if leg.opened_by]
    acquired = [dated for dated in events if dated.event.kind == "acquisition"]
    known = [0, 0, *(dated.row - years.start for dated in acquired)]
    count = len(known) + kinds * len(years)
    totals = [empty_totals(count, len(years)) for _ in tiers]
    ledgers, last = Ledgers(years, known, totals, np.zeros(count)), JOINED
    for number, leg in enumerate(legs):
        if leg.opened_by:
            last += leg.opened_by in acquired
            occasion = Occasion(leg.opened_by, legs[number - 1].model, leg.model, leg.history, last)
            tiers = after_event(tiers, occasion, models, diagnostics)
        terms = [each.on_costing(costing) for each in leg.model.terms_after(leg.history)]
        _roll_members(ledgers, tiers, leg, terms)
        hires = [_roll_hires(ledgers, tier, leg, each) for tier, each in enumerate(terms)]
        if leg is not legs[-1]:
            by_tier = zip(tiers, hires, terms, strict=True)
            tiers = tuple(_at_end(*tier, leg, count) for tier in by_tier)
    return ledgers


def _rows_of(ledgers: Ledgers, tier: int, leg: Leg) -> Floats:
    """The leg's own rows, and the one after, which its next event will change."""
    return ledgers.totals[tier][:, leg.years.start - ledgers.years.start :][:, : len(leg.years) + 1]


def _roll_members(
    ledgers: Ledgers, tiers: tuple[Members, ...], leg: Leg, terms: list[Terms]
) -> None:
    changes = []
    for tier, members in enumerate(tiers):
        rows = _rows_of(ledgers, tier, leg)
        highest = max(int(part.ledger.max(initial=JOINED)) for part in members)
        rolled = empty_totals(highest + 1, rows.shape[1])
        roll_actives(rolled, members.actives, terms[tier], leg.years.start)
        roll_pensions(rolled, members.pensions, terms[tier], leg.years.start)
        before = rows[:, 0].copy()
        rows[:, 0] = 0.0
        rows[: len(rolled)] = rolled
        changes.append(rows[:, 0] - before)
    if leg.opened_by:
        row = leg.years.start - ledgers.years.start
        ledgers.jumps.append(Jump(row, leg.opened_by.event.kind in TRANSFERS, changes))


def _roll_hires(ledgers: Ledgers, tier: int, leg: Leg, terms: Terms) -> _Hires | None:
    hiring, start = leg.model.hiring, leg.years.start
    if hiring is None:
        return None
    years, wages = np.arange(start, leg.years.stop), leg.model.wages_after(leg.history)
    # The outlook's first row has its hires already.
    is_open = hiring.is_open(range(start - 1, leg.years.stop - 1)) & (years > ledgers.years.start)
    chosen = (years[is_open], years[hiring.is_open(leg.years) & leg.model.replaces])
    everyone, rows = (
        hiring.one_entrant_each(np.union1d(*chosen), wages, tier),
        _rows_of(ledgers, tier, leg),
    )
    if not len(everyone.age):
        return None
    rolled, kinds = empty_totals(len(years), 1 + leg.model.replaces, rows.shape[1]), []
    roll_hires(rolled, everyone._replace(ledger=everyone.hired - start), terms, start)
    for kind, own in enumerate(chosen):
        one = select(everyone, np.isin(everyone.hired, own))
        one = one._replace(ledger=np.asarray(ledgers.of(one.hired, bool(kind))))
        if len(own):
            rows[ledgers.of(own, bool(kind))] += rolled[own - start, kind]
        ledgers.first_pay += np.bincount(one.ledger, one.lives * one.pay, len(ledgers.first_pay))
        kinds.append(one)
    if leg.model.replaces:
        # They come after their first year's valuation, so only its flows have them.
        rows[ledgers.of(years, True), years - start] *= IS_OF_THE_YEAR
    return _Hires(*kinds)


def _at_end(
    members: Members, hires: _Hires | None, terms: Terms, leg: Leg, ledgers: int
) -> Members:
    flows = empty_totals(ledgers, 1)
    for year in leg.years:
        if hires:
            members = with_actives(members, select(hires.regular, hires.regular.hired == year))
        members = live_a_year(flows, members, terms, year)
        if hires and (is_late := hires.late.hired == year).any():
            members = with_replacements(flows, members, select(hires.late, is_late), terms, year)
    return members
