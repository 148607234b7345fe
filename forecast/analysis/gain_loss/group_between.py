"""The group and its outlook after each cause in turn, from that expected to the real one."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Final, NamedTuple

import numpy as np

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.bases import OldBasis, with_expenses_of
from forecast.analysis.gain_loss.expected_decrements import Tiers, weighted
from forecast.analysis.gain_loss.measure import summed
from forecast.analysis.gain_loss.members import Experience
from forecast.analysis.gain_loss.movements import is_valued
from forecast.analysis.gain_loss.parts import Part
from forecast.analysis.gain_loss.valuations import Old
from forecast.core.arrays import Flags, Floats, Integers
from forecast.inputs.census.statuses import ACTIVE
from forecast.inputs.rates.reader import NO_HIRING
from forecast.projection.result import Projection
from forecast.valuation.members import Members, joined, pooled

_NIL_WEIGHT: Final = 1e-12


class _Known(NamedTuple):
    weights: Floats  # of every part's ledgers that have members, end to end
    outlook: Projection


class GroupBetween:
    """An outlook adds up over members, so each is the nearest known one and what differs from it.

    That fails where a shrinking group may hire nobody, and there each starts from no members.
    """

    def __init__(
        self,
        old: Old,
        experience: Experience,
        bases: tuple[OldBasis, OldBasis],
        closing: Projection,
        holds_headcount: bool,
    ) -> None:
        """`bases` are as expected and with real indexed amounts. `closing` is on the second."""
        self._old, self._holds_headcount = old, holds_headcount
        self._parts, named, moves = list(experience.parts), experience.parts, experience.moves
        self._basis, self._real_basis = _quick(old, bases)
        self._ledgers = list(map(_filled_ledgers, self._parts))
        self._edges = np.cumsum(list(map(len, self._ledgers)))[:-1]
        self._actives = self._end_to_end(map(_actives_by_ledger, self._parts))
        is_hired = (~is_valued(moves.was) & (moves.now == ACTIVE))[named.closing.owner]
        self._assumed = np.flatnonzero(self._only(named.entrants, True))
        self._hired = np.flatnonzero(self._only(named.closing, is_hired))
        self._weights = self._end_to_end(part.weights for part in self._parts)
        self._level = float(self._weights @ self._actives)
        self._nobody = self._of_nobody()
        self._closing = _Known(self._only(named.closing, True), closing)
        self._last = _Known(self._weights.copy(), old.outlook.after(old.years))

    def _end_to_end(self, by_part: Iterable[Floats]) -> Floats:
        return np.concatenate([each[own] for each, own in zip(by_part, self._ledgers, strict=True)])

    def _only(self, chosen: Part, rows: Flags | bool) -> Floats:
        return self._end_to_end(
            np.zeros(len(part.owner)) + (rows if part is chosen else 0) for part in self._parts
        )

    def _of_nobody(self) -> _Known:
        nil = np.zeros(len(self._weights))
        return _Known(nil, self._outlook_of(nil))

    @property
    def outlook(self) -> Projection:
        return with_expenses_of(self._old.study, self._last.outlook, self._old.years)

    def take(self, source: str) -> None:
        by_part = zip(self._parts, self._ledgers, np.split(self._weights, self._edges), strict=True)
        moves = [
            (weights, part.moves[source][own])
            for part, own, weights in by_part
            if source in part.moves
        ]
        if source == sources.PAY and self._basis is not self._real_basis:
            self._basis = self._real_basis
            self._nobody = self._last = self._of_nobody()
        elif source != sources.NEW_ENTRANTS and not any(change.any() for _, change in moves):
            return
        for weights, change in moves:
            weights += change
        if self._holds_headcount:
            self._hold_headcount(source == sources.NEW_ENTRANTS)
        self._look_ahead()

    def _hold_headcount(self, with_real_hires: bool) -> None:
        """Leavers are replaced as assumed, so that only `hire_as_it_was` moves the group's size."""
        self._weights[self._assumed] = self._weights[self._hired] = 0.0
        room = max(0.0, self._level - float(self._weights @ self._actives))
        if with_real_hires and (hired := self._actives[self._hired].sum()):
            self._weights[self._hired] = min(1.0, room / hired)
            room = max(0.0, room - hired)
        if assumed := self._actives[self._assumed].sum():
            self._weights[self._assumed] = room / assumed

    def hire_as_it_was(self) -> None:
        self._weights[self._assumed], self._weights[self._hired] = 0.0, 1.0
        self._holds_headcount = False
        self._look_ahead()

    def _look_ahead(self) -> None:
        known = [self._last, self._nobody] + [self._closing] * (self._basis is self._real_basis)
        changes = [self._weights - each.weights for each in known]
        sizes = [np.count_nonzero(np.abs(change) > _NIL_WEIGHT) for change in changes]
        nearest = int(np.argmin(sizes))
        if sizes[nearest] and not _adds_up(self._old):
            nearest = 1
        outlook = known[nearest].outlook
        # Some can count as minus: a leaver goes whole, while later causes still expect a share.
        for sign, change in ((1, changes[nearest]), (-1, -changes[nearest])):
            if change.max(initial=0.0) > _NIL_WEIGHT:
                outlook = _with(outlook, sign, self._outlook_of(change), self._nobody.outlook)
        self._last = _Known(self._weights.copy(), outlook)

    def _outlook_of(self, weights: Floats) -> Projection:
        """Of those whose weight is above nil."""
        groups: list[Tiers] = []
        by_part = zip(self._parts, self._ledgers, np.split(weights, self._edges), strict=True)
        for part, ledgers, own in by_part:
            if (is_in := own > _NIL_WEIGHT).any() or not groups:
                groups.append(
                    weighted(part.tiers, summed(ledgers[is_in], own[is_in], len(part.owner)))
                )
        return self._basis.outlook(tuple(map(_as_one, zip(*groups, strict=True))))


def _as_one(parts: Tiers) -> Members:
    actives, pensions = zip(*parts, strict=True)
    return Members(joined(*actives), pooled(joined(*pensions), instalments=0))


def _with(outlook: Projection, sign: int, other: Projection, nobody: Projection) -> Projection:
    """`nobody` has what any outlook has, whoever its members are, such as an acquisition."""
    columns = {}
    for name, values in other.columns.items():
        rows = min(len(values), len(outlook.columns[name]))
        columns[name] = outlook.columns[name][:rows] + sign * (values - nobody.columns[name])[:rows]
    return replace(outlook, columns=columns)


def _adds_up(old: Old) -> bool:
    growths = (tier.assumed.headcount_growth.values for tier in old.engine.inputs.all_tiers)
    return not any(((growth < 0) & (growth > NO_HIRING)).any() for growth in growths)


def _quick(old: Old, bases: tuple[OldBasis, OldBasis]) -> tuple[OldBasis, OldBasis]:
    """Of the methods that solve a rate, only a target of entry age reads that in a renewal."""
    if old.funding.objective == "entry_age":
        return bases
    expected = bases[0].without_entry_age(old)
    return expected, expected if bases[1] is bases[0] else bases[1].without_entry_age(old)


def _actives_by_ledger(part: Part) -> Floats:
    actives = (summed(one.ledger, one.lives, len(part.owner)) for one, _ in part.tiers)
    return sum(actives, np.zeros(len(part.owner)))


def _filled_ledgers(part: Part) -> Integers:
    ledgers = np.concatenate([half.ledger for members in part.tiers for half in members])
    return np.flatnonzero(np.bincount(ledgers))
