"""Each member's part of each source."""

from dataclasses import dataclass

import numpy as np

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.bases import OldBasis
from forecast.analysis.gain_loss.chances import Chances, chances_of, given
from forecast.analysis.gain_loss.expected import expected_of
from forecast.analysis.gain_loss.expected_decrements import among
from forecast.analysis.gain_loss.fund import Money
from forecast.analysis.gain_loss.matching import ABSENT, People
from forecast.analysis.gain_loss.measure import Measure, summed
from forecast.analysis.gain_loss.movements import Movements, is_valued, movements_of, payments_due
from forecast.analysis.gain_loss.parts import Part, PartMaker, Parts
from forecast.analysis.gain_loss.records import Records, records_of
from forecast.analysis.gain_loss.sources import CODE
from forecast.analysis.gain_loss.valuations import Old
from forecast.core.arrays import Flags, Floats
from forecast.core.enums import DECREMENTS, Decrement, Status
from forecast.inputs.fund.ledger import BENEFIT
from forecast.valuation.attribution import Request


@dataclass(frozen=True)
class Experience:
    """The gains are by source and then by member, with one more for what is nobody's."""

    people: People
    chances: Chances
    moves: Movements
    records: Records
    parts: Parts
    in_cash: Floats  # what was expected to be paid, less what was
    in_liability: Floats
    due: float  # the benefits that all that happened should have led to, with interest

    @property
    def at_stake(self) -> Floats:
        """By member: the liability at the new date, had their status not changed."""
        return sum(
            (
                _by_member(part, len(self.people))
                for part in (self.parts.stayers, self.parts.if_alive)
            ),
            np.zeros(len(self.people)),
        )


def _by_member(part: Part, count: int) -> Floats:
    return summed(part.owner, part.values, count)


def experience_of(
    old: Old, people: People, bases: tuple[OldBasis, OldBasis], money: Money
) -> Experience:
    expected = expected_of(old, bases[0])
    chances = chances_of(people, expected)
    moves = movements_of(people, chances, old.years)
    records = records_of(people, moves, chances, bases[0].terms, old.years)
    parts = PartMaker(people, moves, records, bases, old.measure).parts(expected)
    in_liability = np.zeros((len(CODE), len(people) + 1))
    for part in parts:
        for source, weights in part.moves.items() if part.values.any() else ():
            in_liability[CODE[source]] -= summed(part.owner, weights * part.values, len(people) + 1)
    worth = _worth_on_leaving(people, moves, chances, parts, bases[0])
    due = payments_due(moves, chances, worth)
    in_cash = _in_cash(people, moves, chances, due, money)
    in_cash[CODE[sources.NEW_ENTRANTS], -1] += expected.paid_to_entrants
    return Experience(
        people, chances, moves, records, parts, in_cash, in_liability, float(due.sum())
    )


def _worth_on_leaving(
    people: People, moves: Movements, chances: Chances, parts: Parts, basis: OldBasis
) -> Floats:
    """By member who took cash: the whole value of what they gave up, whatever the method funds."""
    count, is_wanted = len(people), moves.now == Status.CASHED_OUT
    if not is_wanted.any():
        return np.zeros(count)
    measure, year = Measure("termination", Request(), is_by_member=True), basis.history.year

    def worth(part: Part) -> Floats:
        tiers = among(part.tiers, is_wanted[part.owner])
        return measure.of(tiers, basis.terms, year, len(part.owner))

    leaving = worth(parts.leavers).reshape(-1, DECREMENTS)[:, : Decrement.DISABILITY].sum(1)
    leaving = summed(people.old.owner, leaving, count) + chances.paid[
        :, : Decrement.DISABILITY
    ].sum(1)
    at_once, if_alive = (
        summed(each.owner, worth(each), count) for each in (parts.stayers, parts.if_alive)
    )
    as_active = given(leaving, chances.goes[:, : Decrement.DISABILITY].sum(1), at_once)
    return np.where(moves.was == Status.ACTIVE, as_active, if_alive + chances.paid_if_alive)


def _in_cash(
    people: People, moves: Movements, chances: Chances, due: Floats, money: Money
) -> Floats:
    """What is paid to a member whose status changes belongs to that change, if it is known."""
    count, gains = len(people), np.zeros((len(CODE), len(people) + 1))
    paid, is_known, unnamed = _payments(people, money, due, _pensions_due(moves, chances, due))
    charged = np.where(is_known & ~moves.goes_on, paid, due)
    for way, source in enumerate(sources.EXITS):
        gains[CODE[source], :count] += chances.paid[:, way]
    gains[CODE[sources.INACTIVE_DEATHS], :count] += chances.paid_in_all - chances.paid_if_alive
    gains[moves.source, np.arange(count)] += chances.paid_if_alive - charged
    gains[CODE[sources.BENEFIT_PAYMENTS], :count] += (charged - paid) * is_known
    gains[CODE[sources.BENEFIT_PAYMENTS], count] = due[~is_known].sum() - unnamed
    return gains


def _pensions_due(moves: Movements, chances: Chances, due: Floats) -> Floats:
    """The part of `due` that a payroll of pensions would have."""
    was_paid = is_valued(moves.was) & (moves.was >= Status.RETIRED)
    return np.select(
        [
            was_paid & moves.has_died,
            was_paid & (moves.now == Status.CASHED_OUT),
            is_valued(moves.now),
        ],
        [
            due - given(chances.paid_on_death, chances.dies),
            chances.paid_if_alive,
            due * ~moves.has_died,
        ],
    )


def _payments(
    people: People, money: Money, due: Floats, pensions: Floats
) -> tuple[Floats, Flags, float]:
    """By member, what was paid and whether the ledger says so; and what it pays to no member."""
    sheet, is_benefit = money.ledger.sheet, money.ledger.kinds == BENEFIT
    members = people.find(sheet.cells("id"))
    is_named, is_unnamed = is_benefit & (members != ABSENT), is_benefit & (members == ABSENT)
    if (strangers := is_unnamed & sheet.filled("id")).any():
        message = "{} is in neither census, so the entry is taken as one with no id."
        sheet.diagnostics.warn(sheet.format_message(strangers, message, "id"))
    paid = summed(members[is_named], money.with_interest[is_named], len(people))
    has_entries = np.bincount(members[is_named], minlength=len(people)) > 0
    # A few stray entries do not make a bulk payroll, in which anyone else's pension might be.
    is_complete = not (is_unnamed & ~strangers).any() and strangers.sum() <= is_named.sum()
    # Beside one, a member's own entries are one-off payments if that fits better with what was due.
    is_extra = (
        has_entries & (not is_complete) & (np.abs(paid + pensions - due) < np.abs(paid - due))
    )
    in_bulk = pensions * is_extra
    unnamed = float(money.with_interest[is_unnamed].sum() - in_bulk.sum())
    return paid + in_bulk, has_entries | is_complete, unnamed
