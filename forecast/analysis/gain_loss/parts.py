"""The way from the group that was expected to the real one, as parts that each source swaps.

The gains and the successive contribution rates both follow from these, and so cannot disagree.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Final

import numpy as np
import polars as pl

from forecast.actuarial.pensions import REVERSION
from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.bases import OldBasis
from forecast.analysis.gain_loss.expected import Expected, by_row
from forecast.analysis.gain_loss.expected_decrements import Tiers
from forecast.analysis.gain_loss.matching import People
from forecast.analysis.gain_loss.measure import Measure
from forecast.analysis.gain_loss.movements import Movements, is_valued
from forecast.analysis.gain_loss.records import Records
from forecast.analysis.gain_loss.sources import CODE
from forecast.core.arrays import Flags, Floats, Integers, concatenate, select
from forecast.core.enums import DECREMENTS, Status
from forecast.valuation.members import ACCOUNT, Members

_OF_THE_MEMBER: Final = ("pay", "benefit", "account", "balance")

Moves = dict[str, Floats]


@dataclass(frozen=True)
class Part:
    """Arrays are by subtotal."""

    tiers: Tiers
    owner: Integers  # the member; one past the last stands for nobody
    values: Floats  # the liability
    weights: Floats  # in the group that was expected
    moves: Moves  # what each source adds to those


@dataclass(frozen=True)
class Parts:
    # As expected:
    stayers: Part  # every old active, as if still at work
    leavers: Part
    inactive: Part
    entrants: Part
    # On the way:
    if_alive: Part
    raised: Part  # pensioners, with their real increases
    repaid: Part  # actives with their real pay, whose other data have changed
    redated: Part  # those with a new status and a corrected age, at the age that they had
    closing: Part  # the new census

    def __iter__(self) -> Iterator[Part]:
        return iter(vars(self).values())


def moved_at(codes: Integers, amounts: Floats | Flags | float) -> Moves:
    """`codes` has a source for each subtotal."""
    present = np.flatnonzero(np.bincount(codes)).tolist()
    return {sources.OF_MEMBERS[code]: 1.0 * (codes == code) * amounts for code in present}


def _added(one: Moves, other: Moves) -> Moves:
    return one | {source: one.get(source, 0.0) + moves for source, moves in other.items()}


class PartMaker:
    """`bases` are the old valuation's: as it expected, and with indexed amounts as they are."""

    def __init__(
        self,
        people: People,
        moves: Movements,
        records: Records,
        bases: tuple[OldBasis, OldBasis],
        measure: Measure,
    ) -> None:
        self._people, self._moves, self._records = people, moves, records
        (self._expected, self._real), self._measure = bases, measure
        self._owner, self._year = people.old.owner, bases[0].history.year
        self._stays = moves.goes_on & (moves.was == Status.ACTIVE)

    def parts(self, expected: Expected) -> Parts:
        owner, fates, nobody = self._owner, expected.actives, np.array([len(self._people)])
        gone_at = np.where(self._stays, CODE[sources.PAY], self._moves.source)[owner]
        by_way = dict(zip(sources.EXITS, fates.chances.T, strict=True))
        moves = _added(by_way, moved_at(gone_at, -1.0))
        ways = np.tile([CODE[source] for source in sources.EXITS], len(owner))
        all_go = -np.ones(len(owner))
        return Parts(
            stayers=self._part(fates.stayers, owner, fates.stay, moves),
            leavers=self._part(
                fates.leavers.tiers, owner.repeat(DECREMENTS), 1.0, moved_at(ways, -1.0)
            ),
            inactive=self._part(
                expected.inactive.tiers, owner, 1.0, {sources.INACTIVE_DEATHS: all_go}
            ),
            entrants=self._part(expected.entrants, nobody, 1.0, {sources.NEW_ENTRANTS: all_go[:1]}),
            if_alive=self._if_alive(expected.if_alive.tiers),
            raised=self._raised(expected.if_alive.tiers),
            repaid=self._repaid(fates.stayers),
            redated=self._redated(),
            closing=self._closing(fates.stayers),
        )

    def _part(
        self,
        tiers: Tiers,
        owner: Integers,
        weights: Floats | float,
        moves: Moves,
        basis: OldBasis | None = None,
    ) -> Part:
        values = self._measure.of(tiers, (basis or self._expected).terms, self._year, len(owner))
        return Part(tiers, owner, values, weights + np.zeros(len(owner)), moves)

    def _without_lost_spouses(self, tiers: Tiers) -> Iterator[Members]:
        for nobody, pensions in tiers:
            is_lost = self._records.has_lost_a_spouse[self._owner[pensions.subtotal]]
            yield Members(nobody, select(pensions, ~(is_lost & (pensions.part == REVERSION))))

    def _if_alive(self, tiers: Tiers) -> Part:
        is_raised = self._records.increase != 1
        gone_at = np.where(is_raised, CODE[sources.COLA], self._moves.source)[self._owner]
        moves = _added({sources.INACTIVE_DEATHS: np.ones(len(gone_at))}, moved_at(gone_at, -1.0))
        return self._part(tuple(self._without_lost_spouses(tiers)), self._owner, 0.0, moves)

    def _raised(self, tiers: Tiers) -> Part:
        raised = []
        for nobody, pensions in self._without_lost_spouses(tiers):
            increase = self._records.increase[self._owner[pensions.subtotal]]
            pensions = pensions._replace(pension=pensions.pension * increase)
            raised.append(Members(nobody, select(pensions, increase != 1)))
        return self._part(tuple(raised), self._owner, 0.0, self._up_to_data(sources.COLA))

    def _up_to_data(self, source: str) -> Moves:
        everyone = np.ones(len(self._owner))
        return {source: everyone, sources.DATA_CHANGES: -everyone}

    def _needs_two_steps(self) -> Flags:
        """By member: whether more than their pay is other than expected."""
        is_frozen = np.array([terms.inputs.plan.frozen for terms in self._expected.terms])
        tier = np.nan_to_num(self._people.old.of_members("tier")).astype(np.int64)
        needs: Flags = self._stays & (self._records.has_changed | is_frozen[tier])
        return needs

    def _repaid(self, stayers: Tiers) -> Part:
        """The old rows grown older, with the new ones' pay and all that follows from it."""
        old, new = self._people.old, self._people.new
        rows = np.flatnonzero(self._needs_two_steps()[self._owner])
        later = new.frame[new.row[self._owner[rows]]]
        own = (one for one in later if one.name in _OF_THE_MEMBER or "prior_pay" in one.name)
        frame = (
            old.frame[rows]
            .select("status", "tier", "sex", "count", pl.col("age", "service") + self._year)
            .with_columns(*own, subtotal=rows)
        )
        tiers = by_row(
            replace(new.census, frame=frame), self._real.models, self._real.terms, self._year
        )
        tiers = self._with_kept(tiers, np.arange(len(self._owner)), stayers, is_expected=True)
        return self._part(tiers, self._owner, 0.0, self._up_to_data(sources.PAY), self._real)

    @property
    def _is_redated(self) -> Flags:
        """By member."""
        moves, (old, new) = self._moves, (self._people.old, self._people.new)
        has_left = is_valued(moves.was) & is_valued(moves.now) & (moves.now > moves.was)
        is_off = new.of_members("age") != old.of_members("age") + self._year
        is_redated: Flags = has_left & ~moves.has_died & is_off
        return is_redated

    def _redated(self) -> Part:
        new = self._people.new
        rows = np.flatnonzero(self._is_redated[new.owner])
        ages = self._people.old.of_members("age")[new.owner[rows]] + self._year
        frame = new.frame[rows].with_columns(
            age=pl.Series(ages).cast(new.frame["age"].dtype), subtotal=rows
        )
        tiers = by_row(
            replace(new.census, frame=frame), self._real.models, self._real.terms, self._year
        )
        moves = {sources.DATA_CHANGES: -np.ones(len(new.owner))}
        moves = _added(moved_at(self._moves.source[new.owner], 1.0), moves)
        return self._part(tiers, new.owner, 0.0, moves, self._real)

    def _closing(self, stayers: Tiers) -> Part:
        new, old = self._people.new, self._people.old
        is_paid = self._stays & ~self._needs_two_steps()
        come_at = np.where(is_paid, CODE[sources.PAY], self._moves.source)
        come_at = np.where(self._is_redated, CODE[sources.DATA_CHANGES], come_at)[new.owner]
        tiers = by_row(new.census, self._real.models, self._real.terms, self._year)
        tiers = self._with_kept(
            tiers, np.where(self._stays, old.row, -1)[new.owner], stayers, False
        )
        return self._part(tiers, new.owner, 0.0, moved_at(come_at, 1.0), self._real)

    def _with_kept(self, tiers: Tiers, rows: Integers, stayers: Tiers, is_expected: bool) -> Tiers:
        """With what an amendment in the old scenario kept for them, which no census shows.

        `rows` has each subtotal's row in the old census, or -1. In a frozen plan a change in what
        was earned is not due to pay, so `is_expected` takes that back too.
        """
        events = self._expected.engine.inputs.timeline.events
        is_amended = any(dated.event.applies_to and dated.row <= self._year for dated in events)
        if not (is_amended or is_expected):
            return tiers
        earlier, position = (
            concatenate(*(actives for actives, _ in stayers)),
            np.full(len(self._owner) + 1, -1),
        )
        position[earlier.subtotal] = np.arange(len(earlier.subtotal))
        kept = []
        for (actives, pensions), terms in zip(tiers, self._real.terms, strict=True):
            plan, source = terms.inputs.plan, position[rows[actives.subtotal]]
            pension, balance = actives.accrued_pension.copy(), actives.cash_balance.copy()
            records, stays = actives.records.copy(), source >= 0
            if is_amended:
                records[stays, :ACCOUNT] = earlier.records[source[stays], :ACCOUNT]
            if is_expected and plan.frozen:
                pension[stays] = earlier.accrued_pension[source[stays]]
                balance[stays] = earlier.cash_balance[source[stays]]
                records[stays, ACCOUNT:] = earlier.records[source[stays], ACCOUNT:]
            restored = actives._replace(
                accrued_pension=pension, cash_balance=balance, records=records
            )
            kept.append(Members(restored, pensions))
        return tuple(kept)
