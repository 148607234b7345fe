"""Follows members on one basis, keeping apart each subtotal and each way out of service.

All payments carry the assumed interest, up to the end of the last year that has been lived.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from forecast.actuarial.aging import age_one_year
from forecast.actuarial.decrements import END, START
from forecast.actuarial.payments import LIVES
from forecast.actuarial.pensions import CASH, CERTAIN, LIFE, Pensions, pool_pensions, scale_pensions
from forecast.analysis.gain_loss.measure import each_pension, summed
from forecast.core.arrays import Flags, Floats, concatenate, select
from forecast.core.enums import DECREMENTS, Decrement, Status
from forecast.projection.one_year import (
    LUMP_SUM,
    MAY_RETIRE,
    PROBABILITY,
    YearOfDecrements,
    decrement_one_year,
)
from forecast.valuation.members import Members
from forecast.valuation.terms import Terms
from forecast.valuation.workspace import SEPARATION

Tiers = tuple[Members, ...]


def only_actives(tiers: Sequence[Members]) -> Tiers:
    return tuple(Members(actives, select(pensions, slice(0))) for actives, pensions in tiers)


def only_pensions(tiers: Sequence[Members]) -> Tiers:
    return tuple(Members(select(actives, slice(0)), pensions) for actives, pensions in tiers)


def among(tiers: Sequence[Members], is_chosen: Flags) -> Tiers:
    """`is_chosen` is by subtotal."""
    return tuple(
        Members(
            select(actives, np.flatnonzero(is_chosen[actives.subtotal])),
            select(pensions, np.flatnonzero(is_chosen[pensions.subtotal])),
        )
        for actives, pensions in tiers
    )


def weighted(tiers: Sequence[Members], weights: Floats) -> Tiers:
    """`weights` are by subtotal. Those who have any are put in the first."""
    return tuple(
        Members(
            actives._replace(
                subtotal=0 * actives.subtotal, lives=actives.lives * weights[actives.subtotal]
            ),
            scale_pensions(pensions, *[weights[pensions.subtotal]] * 2)._replace(
                subtotal=0 * pensions.subtotal
            ),
        )
        for actives, pensions in among(tiers, weights > 0)
    )


def with_tables(terms: Terms, **tables: Any) -> Terms:
    """`tables` are fields of Annuities. Such terms serve to live a year, and not to value."""
    annuities = terms.basis.annuities._replace(**tables)
    return replace(terms, basis=terms.basis._replace(annuities=annuities))


def immortal(terms: Terms) -> Terms:
    return with_tables(terms, survival=np.ones_like(terms.basis.annuities.survival))


def is_a_members_own(pensions: Pensions) -> Flags:
    is_own: Flags = (pensions.part == LIFE) & (pensions.status != Status.SURVIVOR)
    return is_own


class Pensioners:
    """Those who have left. Arrays are by subtotal."""

    def __init__(self, tiers: Sequence[Members], count: int) -> None:
        self.tiers = only_pensions(tiers)
        self.pensions_paid = np.zeros(count)
        self.cash_paid = np.zeros(count)  # in place of a pension
        self.paid_on_death = np.zeros(count)

    @property
    def paid(self) -> Floats:
        return self.pensions_paid + self.cash_paid + self.paid_on_death

    def live(self, by_tier: Sequence[Terms], year: int, interest: float) -> None:
        for amounts in (self.pensions_paid, self.cash_paid, self.paid_on_death):
            amounts *= 1 + interest
        self.tiers = tuple(
            Members(actives, self._a_year_on(pensions, terms, year, interest))
            for (actives, pensions), terms in zip(self.tiers, by_tier, strict=True)
        )

    def _a_year_on(self, pensions: Pensions, terms: Terms, year: int, interest: float) -> Pensions:
        if not len(pensions.age):
            return pensions
        flows, is_cash = each_pension(pensions, terms, year), pensions.part == CASH
        paid = flows["benefits"] + interest * (flows["benefits"] - flows["benefits_year_end"])
        lump_sums = np.where(is_cash, paid, flows["lump_sums"])
        on_death = lump_sums * (~is_cash & (pensions.start_age <= pensions.age))
        count = len(self.cash_paid)
        self.pensions_paid += summed(pensions.subtotal, paid - lump_sums, count)
        self.cash_paid += summed(pensions.subtotal, lump_sums - on_death, count)
        self.paid_on_death += summed(pensions.subtotal, on_death, count)
        older = age_one_year(pensions, terms.basis.annuities, terms.forms, year)
        return select(older, (older.lives > 0) | (older.pension > 0))

    def everyone(self) -> Pensions:
        return concatenate(*(pensions for _, pensions in self.tiers))


class Fates:
    """Active members, each subtotal of whom is one cell. Arrays are by subtotal, and then by way out.

    A way out is told as a census at `last_year` would tell it: whoever has retired and then died
    has died, and a leaver whose pension has started has retired.
    """

    def __init__(self, tiers: Sequence[Members], count: int, last_year: int) -> None:
        self.stayers = only_actives(tiers)  # every one of them, as if none had left
        self.leavers = Pensioners(self.stayers, count * DECREMENTS)
        self.lives = sum(
            (summed(actives.subtotal, actives.lives, count) for actives, _ in tiers),
            np.zeros(count),
        )
        self.stay = np.where(self.lives > 0, 1.0, 0.0)
        self.chances = np.zeros((count, DECREMENTS))
        self._last_year = last_year

    @property
    def paid(self) -> Floats:
        paid = (self.leavers.pensions_paid + self.leavers.cash_paid).reshape(-1, DECREMENTS)
        paid[:, Decrement.DEATH] += self.leavers.paid_on_death.reshape(-1, DECREMENTS).sum(1)
        return paid

    def live(self, by_tier: Sequence[Terms], year: int, interest: float) -> None:
        lump_sums = np.zeros_like(self.chances)
        stayers, early, late = [], [], []
        for (actives, nobody), terms in zip(self.stayers, by_tier, strict=True):
            exits = decrement_one_year(actives, terms, year)
            self._note_exits(exits, lump_sums, year, interest)
            early.append(self._by_way(exits.pensions[START], year))
            late.append(self._by_way(exits.pensions[END], year + 1))
            self.stay[exits.cells.subtotal] *= exits.outcome.stay
            stayers.append(Members(exits.older, nobody))
        self.stayers, leavers = tuple(stayers), self.leavers
        leavers.tiers = _with_more(leavers.tiers, early)
        self._note_deaths(by_tier, year)
        to_the_dead = self._paid_to_the_dying(by_tier, year, interest).reshape(-1, DECREMENTS)
        leavers.live(by_tier, year, interest)
        leavers.pensions_paid -= to_the_dead.ravel()
        leavers.pensions_paid[Decrement.DEATH :: DECREMENTS] += to_the_dead.sum(1)
        leavers.cash_paid += lump_sums.ravel()
        for new in late:
            leavers.cash_paid += summed(
                new.subtotal, new.pension * (new.part == CASH), lump_sums.size
            )
        leavers.tiers = _with_more(leavers.tiers, [select(new, new.part != CASH) for new in late])
        leavers.tiers = tuple(
            Members(nobody, self._tidied(pensions, terms, year))
            for (nobody, pensions), terms in zip(leavers.tiers, by_tier, strict=True)
        )

    def _note_exits(
        self, exits: YearOfDecrements, lump_sums: Floats, year: int, interest: float
    ) -> None:
        cells, outcome = exits.cells, exits.outcome
        chances, cash = np.zeros((2, DECREMENTS, len(cells.age)))
        for end, growth in ((START, 1 + interest), (END, 1.0)):
            table = outcome.decrements[:, :, end]
            if not table[:, :, PROBABILITY].any():
                continue
            retires = table[:, SEPARATION, MAY_RETIRE]
            for way, cause, share in [
                (Decrement.TERMINATION, SEPARATION, 1 - retires),
                (Decrement.RETIREMENT, SEPARATION, retires),
                (Decrement.DISABILITY, Decrement.DISABILITY, np.ones(1)),
                (Decrement.DEATH, Decrement.DEATH, np.ones(1)),
            ]:
                chances[way] += share * table[:, cause, PROBABILITY]
                cash[way] += share * table[:, cause, LUMP_SUM] * growth
            starts = outcome.start_age[:, end] <= cells.age + self._last_year - year
            started = outcome.decremented[:, SEPARATION, end, LIVES] * (1 - retires) * starts
            chances[Decrement.TERMINATION] -= started / self.lives[cells.subtotal]
            chances[Decrement.RETIREMENT] += started / self.lives[cells.subtotal]
        self.chances[cells.subtotal] += (self.stay[cells.subtotal] * chances).T
        lump_sums[cells.subtotal] = (self.stay[cells.subtotal] * cash).T

    def _by_way(self, new: Pensions, year: int) -> Pensions:
        starts = new.start_age <= new.age + self._last_year - year
        way = np.where(
            new.status == Status.DISABLED,
            Decrement.DISABILITY,
            np.where(starts, Decrement.RETIREMENT, Decrement.TERMINATION),
        )
        way[new.status == Status.SURVIVOR] = Decrement.DEATH
        share = self.stay[new.subtotal]
        return scale_pensions(new, share, share)._replace(subtotal=new.subtotal * DECREMENTS + way)

    def _note_deaths(self, by_tier: Sequence[Terms], year: int) -> None:
        """Among those who have left service since the first year."""
        for (_, pensions), terms in zip(self.leavers.tiers, by_tier, strict=True):
            if len((own := select(pensions, is_a_members_own(pensions))).age):
                dying = own.lives - age_one_year(own, terms.basis.annuities, None, year).lives
                chances = summed(
                    own.subtotal, dying / self.lives[own.subtotal // DECREMENTS], self.chances.size
                )
                self.chances -= chances.reshape(-1, DECREMENTS)
                self.chances[:, Decrement.DEATH] += chances.reshape(-1, DECREMENTS).sum(1)

    def _paid_to_the_dying(self, by_tier: Sequence[Terms], year: int, interest: float) -> Floats:
        """By the year's end: all the pensions of the leavers who die in it, and of their heirs.

        Those of one subtotal who are in payment have the same age and table, and so die alike.
        """
        size = self.chances.size
        lives, dying, at_start, to_heirs = np.zeros((4, size))
        for (_, pensions), terms in zip(self.leavers.tiers, by_tier, strict=True):
            paying = select(
                pensions, (pensions.start_age <= pensions.age) & (pensions.part != CASH)
            )
            if not len(paying.age):
                continue
            flows, is_own = each_pension(paying, terms, year), is_a_members_own(paying)
            early = (flows["benefits"] - flows["benefits_year_end"]) * (1 + interest)
            own, late = select(paying, is_own), flows["benefits_year_end"] - flows["lump_sums"]
            left = age_one_year(own, terms.basis.annuities, None, year).lives
            lives += summed(own.subtotal, own.lives, size)
            dying += summed(own.subtotal, own.lives - left, size)
            at_start += summed(paying.subtotal, early * is_own, size)
            to_heirs += summed(paying.subtotal, (early + late) * ~is_own, size)
        share = np.divide(dying, lives, out=np.zeros(size), where=lives > 0)
        paid: Floats = share * (self.leavers.pensions_paid * (1 + interest) + at_start) + to_heirs
        return paid

    def _tidied(self, pensions: Pensions, terms: Terms, year: int) -> Pensions:
        is_bereaved = (pensions.status == Status.SURVIVOR) | (pensions.part == CERTAIN)
        subtotal = np.where(
            is_bereaved,
            pensions.subtotal // DECREMENTS * DECREMENTS + Decrement.DEATH,
            pensions.subtotal,
        )
        pensions = pensions._replace(subtotal=subtotal)
        if year + 1 == self._last_year:
            return pensions
        return pool_pensions(pensions, terms.basis.attribution.installments)


def _with_more(tiers: Tiers, more: Sequence[Pensions]) -> Tiers:
    return tuple(
        Members(nobody, concatenate(pensions, new))
        for (nobody, pensions), new in zip(tiers, more, strict=True)
    )
