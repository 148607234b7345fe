"""What became of each member, and the source of gain that answers for it."""

from dataclasses import dataclass
from typing import Final

import numpy as np
import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.chances import NIL_CHANCE, Chances, given
from forecast.analysis.gain_loss.matching import ABSENT, People
from forecast.analysis.gain_loss.sources import CODE
from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.enums import Decrement, Status

_EXIT_CODES: Final = np.array([CODE[source] for source in sources.EXITS])


def is_valued(status: Integers) -> Flags:
    return (status >= Status.ACTIVE) & (status < Status.DIED)


@dataclass(frozen=True)
class Movements:
    """By member."""

    was: Integers
    now: Integers  # DIED for one who is absent, but whose survivor has appeared
    source: Integers  # the code of the one that takes what the others leave of their gain
    goes_on: Flags  # with the same status, as expected
    has_ended: Flags  # all that was owed has been paid
    survives: Integers  # the member whose survivor this seems to be, or ABSENT

    @property
    def has_died(self) -> Flags:
        """A survivor may be carried under the member's own id."""
        is_replaced = (self.now == Status.SURVIVOR) & (self.was != Status.SURVIVOR)
        has_died: Flags = is_valued(self.was) & ((self.now == Status.DIED) | is_replaced)
        return has_died


def movements_of(people: People, chances: Chances, years: int) -> Movements:
    was, now = people.old.status, people.new.status.copy()
    survives, of_survivors = link_survivors(people, chances)
    now[survives[survives >= 0]] = Status.DIED
    is_spent = (
        (was > Status.ACTIVE)
        & is_valued(was)
        & (chances.pension == 0)
        & (chances.paid_if_alive > 0)
    )
    has_ended = is_spent & ~is_valued(now) & ((was != Status.DEFERRED) | (now == ABSENT))
    is_due = chances.is_in_payment | (chances.paid_if_alive > 0)
    goes_on = is_valued(was) & (was == now) & ~((was == Status.DEFERRED) & is_due)
    source = np.select(
        [goes_on, has_ended, was == Status.ACTIVE, was == Status.DEFERRED, is_valued(was)],
        [
            CODE[sources.DATA_CHANGES],
            CODE[sources.BENEFIT_PAYMENTS],
            _of_actives(now, chances),
            _of_deferred(now, chances),
            _by_status(now, _OF_PENSIONERS),
        ],
        _of_newcomers(people, of_survivors, years),
    )
    return Movements(was, now, source, goes_on, has_ended, survives)


_OF_ACTIVES: Final = {
    **dict.fromkeys((Status.DEFERRED, Status.QUIT), sources.TERMINATIONS),
    Status.RETIRED: sources.RETIREMENTS,
    Status.DISABLED: sources.DISABILITIES,
    **dict.fromkeys((Status.DIED, Status.SURVIVOR), sources.ACTIVE_DEATHS),
}
_OF_PENSIONERS: Final = {
    Status.ACTIVE: sources.NEW_ENTRANTS,
    **dict.fromkeys((Status.DEFERRED, Status.RETIRED, Status.DISABLED), sources.DATA_CHANGES),
    **dict.fromkeys((Status.DIED, Status.SURVIVOR), sources.INACTIVE_DEATHS),
    Status.CASHED_OUT: sources.RETIREMENTS,
}
_OF_DEFERRED: Final = _OF_PENSIONERS | {
    Status.RETIRED: sources.RETIREMENTS,
    Status.DISABLED: sources.DISABILITIES,
}


def _by_status(now: Integers, table: dict[Status, str]) -> Integers:
    codes = np.full(Status.CASHED_OUT + 2, CODE[sources.UNKNOWN_EXITS])  # the last is for ABSENT
    codes[list(table)] = [CODE[source] for source in table.values()]
    return codes[now]


def _of_actives(now: Integers, chances: Chances) -> Integers:
    """Cash is taken on whichever way out the assumptions made it likeliest."""
    expects_cash = (chances.takes_cash > NIL_CHANCE).any(1)
    way = np.where(
        expects_cash,
        chances.takes_cash.argmax(1),
        chances.goes[:, Decrement.RETIREMENT] > chances.goes[:, Decrement.TERMINATION],
    )
    return np.where(now == Status.CASHED_OUT, _EXIT_CODES[way], _by_status(now, _OF_ACTIVES))


def _of_deferred(now: Integers, chances: Chances) -> Integers:
    leaving = np.where(chances.is_in_payment, CODE[sources.RETIREMENTS], CODE[sources.TERMINATIONS])
    is_leaving = np.isin(now, (Status.DEFERRED, Status.QUIT, Status.CASHED_OUT))
    return np.where(is_leaving, leaving, _by_status(now, _OF_DEFERRED))


def _of_newcomers(people: People, of_survivors: Integers, years: int) -> Integers:
    was, now, new = people.old.status, people.new.status, people.new
    is_recent = new.as_written("service", pl.Float64).is_between(0, years, closed="right")
    is_recent |= new.as_written("hire_date", pl.Date) >= people.old.census.needs.valuation_date
    has_left = (
        np.isin(now, (Status.DEFERRED, Status.RETIRED, Status.DISABLED))
        & is_recent.fill_null(False).to_numpy()
    )
    came_and_went = (was == ABSENT) & ((now >= Status.DIED) | has_left)
    return np.select(
        [(now == Status.ACTIVE) | came_and_went, now == Status.SURVIVOR, is_valued(now)],
        [CODE[sources.NEW_ENTRANTS], of_survivors, CODE[sources.DATA_CHANGES]],
        CODE[sources.BENEFIT_PAYMENTS],
    )


def payments_due(moves: Movements, chances: Chances, worth_on_leaving: Floats) -> Floats:
    """What the old valuation would have paid each member, had it known what became of them.

    It stands in where the ledger does not say. `worth_on_leaving` is for cash that nobody expected.
    """
    was, now = moves.was, moves.now
    cash = given(chances.cash_paid[:, : Decrement.DEATH].sum(1), chances.takes_cash.sum(1), np.nan)
    pensions = given(chances.paid - chances.cash_paid, chances.keeps_a_pension)
    as_active = np.select(
        [
            moves.has_died,
            now == Status.RETIRED,
            now == Status.DISABLED,
            is_valued(now),
            now == Status.CASHED_OUT,
        ],
        [
            given(chances.paid[:, Decrement.DEATH], chances.goes[:, Decrement.DEATH]),
            pensions[:, Decrement.RETIREMENT],
            pensions[:, Decrement.DISABILITY],
            0.0,
            np.where(cash > 0, cash, worth_on_leaving),
        ],
        np.nan_to_num(cash),
    )
    alive, dies = chances.paid_if_alive, chances.dies
    if_dead = given(chances.paid_in_all - (1 - dies) * alive, dies, alive)
    cash = given(chances.cash_if_alive, 1 - chances.has_a_pension)
    as_inactive = np.select(
        [
            moves.has_ended,
            moves.has_died | ((was >= Status.RETIRED) & (now == ABSENT)),
            now == Status.CASHED_OUT,
            was >= Status.RETIRED,
            is_valued(now) & (now >= Status.RETIRED),
            is_valued(now),
        ],
        [
            alive,
            if_dead,
            np.where(cash > 0, cash, worth_on_leaving),
            alive,
            given(alive - chances.cash_if_alive, chances.has_a_pension),
            0.0,
        ],
        cash,
    )
    return np.where(was == Status.ACTIVE, as_active, as_inactive * is_valued(was))


_NEAR: Final = 0.1  # the most by which a pension may differ from that expected, as a share
_FOR_A_YEAR_OF_AGE: Final = 0.01  # so the pension decides, and the age only between near ones
_MOST_YEARS_APART: Final = 20  # a spouse's age is often only assumed, but further off is a child


def link_survivors(people: People, chances: Chances) -> tuple[Integers, Integers]:
    """By member: the one whom they survive, or ABSENT; and for a new survivor, a source's code."""
    was, now = people.old.status, people.new.status
    was_valued = people.old.row >= 0
    has_died = was_valued & (now == Status.DIED)
    may_have_died = has_died | (was_valued & (was >= Status.RETIRED) & (now == ABSENT))
    is_new = ~was_valued & (now == Status.SURVIVOR)
    survives = _nearest(people, chances, is_new, may_have_died & (chances.spouses_pension > 0))
    is_free = has_died.copy()
    is_free[survives[survives >= 0]] = False
    leaves_one = is_free & (chances.spouses_pension > 0)
    # An active member's spouse is the harder to foresee, and so the likelier to be left over.
    guess = sources.DATA_CHANGES
    for source, deaths in [
        (sources.ACTIVE_DEATHS, is_free & (was == Status.ACTIVE)),
        (sources.INACTIVE_DEATHS, is_free & (was != Status.ACTIVE)),
        (sources.ACTIVE_DEATHS, leaves_one & (was == Status.ACTIVE)),
    ]:
        guess = source if deaths.any() else guess
    of_linked = np.where(
        was[survives] == Status.ACTIVE, CODE[sources.ACTIVE_DEATHS], CODE[sources.INACTIVE_DEATHS]
    )
    return survives, np.where(survives >= 0, of_linked, CODE[guess])


def _nearest(people: People, chances: Chances, is_new: Flags, is_dead: Flags) -> Integers:
    """Each death has one survivor at most, and the surest pairs are made first."""
    survives, benefits = np.full(len(people), ABSENT), people.new.of_members("benefit")
    dead, ages = np.flatnonzero(is_dead), people.new.of_members("age")
    if not len(dead):
        return survives
    pensions, spouses_ages = chances.spouses_pension[dead], chances.spouses_age[dead]

    def gaps(survivor: int) -> Floats:
        apart = np.nan_to_num(np.abs(spouses_ages - ages[survivor]), nan=1.0)
        gap: Floats = np.abs(benefits[survivor] / pensions - 1)
        return np.where(
            (gap > _NEAR) | (apart > _MOST_YEARS_APART), np.inf, gap + _FOR_A_YEAR_OF_AGE * apart
        )

    taken = np.zeros(len(dead))
    for survivor in sorted(np.flatnonzero(is_new).tolist(), key=lambda one: gaps(one).min()):
        if np.isfinite((own := gaps(survivor) + taken).min()):
            survives[survivor], taken[own.argmin()] = dead[own.argmin()], np.inf
    return survives
