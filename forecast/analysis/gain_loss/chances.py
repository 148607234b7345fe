"""What was expected of each member, in the terms that a census and a ledger can be held to."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from forecast.actuarial.pensions import CERTAIN, GUARANTEE, LIFE, REVERSION
from forecast.analysis.gain_loss.expected import Expected
from forecast.analysis.gain_loss.expected_decrements import Pensioners, is_a_members_own
from forecast.analysis.gain_loss.matching import People
from forecast.analysis.gain_loss.measure import summed
from forecast.core.arrays import Flags, Floats
from forecast.core.enums import DECREMENTS, Decrement, Status

NIL_CHANCE: Final = 1e-9


def given(amounts: Floats, chances: Floats, otherwise: Floats | float = 0.0) -> Floats:
    """Expected amounts, for a member to whom the thing has happened."""
    out = np.zeros_like(amounts) + otherwise
    return np.divide(amounts, chances, out=out, where=chances > NIL_CHANCE)


@dataclass(frozen=True)
class Chances:
    """By member. Chances are for one life, and money for the whole row, with interest."""

    # For an active member, by way out:
    goes: Floats  # the chance
    keeps_a_pension: Floats  # the chance of going that way, and having one at the new date
    paid: Floats
    cash_paid: Floats
    # For any other:
    dies: Floats  # the chance
    paid_in_all: Floats
    paid_on_death: Floats  # the part of that which is a lump sum
    # and if they live:
    paid_if_alive: Floats
    cash_if_alive: Floats
    has_a_pension: Floats  # the chance that one is left, deferred or in payment
    is_in_payment: Flags  # or has been taken as cash when it was due
    pension: Floats  # for one life
    # For either, if they die:
    spouses_pension: Floats  # for one life
    spouses_age: Floats  # NaN unless the census gives or implies it

    @property
    def takes_cash(self) -> Floats:
        """By way out but death: the chance of going with nothing more to come."""
        return (self.goes - self.keeps_a_pension)[:, : Decrement.DEATH]


def chances_of(people: People, expected: Expected) -> Chances:
    old, count, fates = people.old, len(people), expected.actives

    def by_way(amounts: Floats) -> Floats:
        ways = amounts.reshape(-1, DECREMENTS).T
        return np.column_stack([summed(old.owner, each, count) for each in ways])

    def each_life(amounts: Floats) -> Floats:
        return given(amounts.T, old.lives).T

    def of(pensioners: Pensioners, amounts: Floats, rows: Flags) -> Floats:
        return each_life(summed(old.owner[pensioners.everyone().subtotal], amounts * rows, count))

    def own_lives(pensioners: Pensioners) -> Floats:
        pensions = pensioners.everyone()
        was_survivor = old.status[old.owner[pensions.subtotal]] == Status.SURVIVOR
        is_own = (pensions.part == LIFE) & ((pensions.status == Status.SURVIVOR) == was_survivor)
        return of(pensioners, pensions.lives, is_own)

    left, size = fates.leavers.everyone(), fates.chances.size
    kept = by_way(summed(left.subtotal, left.lives * is_a_members_own(left), size))
    widows, widows_pensions = (
        by_way(summed(left.subtotal, amounts, size))[:, Decrement.DEATH]
        for amounts in (left.lives, left.pension)
    )
    if_alive, alive = expected.if_alive, expected.if_alive.everyone()
    has_a_pension, is_joint = own_lives(if_alive), alive.part == REVERSION
    continuing = of(if_alive, alive.pension, is_joint | (alive.part == GUARANTEE))
    couples = of(if_alive, alive.lives, is_joint)
    return Chances(
        goes=each_life(by_way(fates.chances * fates.lives[:, None])),
        keeps_a_pension=each_life(kept),
        paid=by_way(fates.paid),
        cash_paid=by_way(fates.leavers.cash_paid),
        dies=1 - given(own_lives(expected.inactive), has_a_pension, 1.0),
        paid_in_all=summed(old.owner, expected.inactive.paid, count),
        paid_on_death=summed(old.owner, expected.inactive.paid_on_death, count),
        paid_if_alive=summed(old.owner, if_alive.paid, count),
        cash_if_alive=summed(old.owner, if_alive.cash_paid, count),
        has_a_pension=has_a_pension,
        is_in_payment=of(if_alive, alive.lives, alive.start_age <= alive.age) > 0,
        pension=of(if_alive, alive.pension, (alive.part == LIFE) | (alive.part == CERTAIN)),
        spouses_pension=continuing + given(widows_pensions, widows),
        spouses_age=given(
            of(if_alive, alive.lives * (alive.age - alive.spouse_age_gap), is_joint),
            couples,
            np.nan,
        ),
    )
