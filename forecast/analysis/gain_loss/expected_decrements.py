"""Projection of members on one basis, keeping each subtotal and each decrement separate.

All payments are accumulated at the discount rate to the end of the last year projected.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from forecast.actuarial.aging import age_one_year
from forecast.actuarial.decrements import END, START
from forecast.actuarial.payments import LIVES
from forecast.actuarial.pensions import CASH, CERTAIN, Pensions, pool_pensions, scale_pensions
from forecast.analysis.gain_loss.measure import sum_by, value_each_pension
from forecast.analysis.gain_loss.member_arrays import (
    Tiers,
    is_member_life_annuity,
    select_actives,
    select_pensions,
)
from forecast.core.arrays import Floats, concatenate, select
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
from forecast.valuation.workspace import DEFERRAL, SEPARATION


def replace_tables(terms: Terms, **tables: Any) -> Terms:
    """Replace fields of the terms' `Annuities`. The result can roll a year, but cannot value."""
    annuities = terms.basis.annuities._replace(**tables)
    return replace(terms, basis=terms.basis._replace(annuities=annuities))


def remove_mortality(terms: Terms) -> Terms:
    """Return terms under which no inactive member dies."""
    return replace_tables(terms, survival=np.ones_like(terms.basis.annuities.survival))


class ExpectedInactives:
    """Inactive members under projection, with the benefits paid to date by subtotal."""

    def __init__(self, tiers: Sequence[Members], count: int) -> None:
        self.tiers = select_pensions(tiers)
        self.pensions_paid = np.zeros(count)
        self.cash_paid = np.zeros(count)  # lump sums in place of a pension
        self.paid_on_death = np.zeros(count)

    @property
    def paid(self) -> Floats:
        """All benefits paid to date, with interest."""
        return self.pensions_paid + self.cash_paid + self.paid_on_death

    def roll_one_year(self, by_tier: Sequence[Terms], year: int, interest: float) -> None:
        """Pay the benefits of `year`, and age the members to its end."""
        for amounts in (self.pensions_paid, self.cash_paid, self.paid_on_death):
            amounts *= 1 + interest
        self.tiers = tuple(
            Members(actives, self._roll_pensions(pensions, terms, year, interest))
            for (actives, pensions), terms in zip(self.tiers, by_tier, strict=True)
        )

    def _roll_pensions(
        self, pensions: Pensions, terms: Terms, year: int, interest: float
    ) -> Pensions:
        if not len(pensions.age):
            return pensions
        flows, is_cash = value_each_pension(pensions, terms, year), pensions.part == CASH
        paid = flows["benefits"] + interest * (flows["benefits"] - flows["benefits_year_end"])
        lump_sums = np.where(is_cash, paid, flows["lump_sums"])
        on_death = lump_sums * (~is_cash & (pensions.start_age <= pensions.age))
        count = len(self.cash_paid)
        self.pensions_paid += sum_by(pensions.subtotal, paid - lump_sums, count)
        self.cash_paid += sum_by(pensions.subtotal, lump_sums - on_death, count)
        self.paid_on_death += sum_by(pensions.subtotal, on_death, count)
        older = age_one_year(pensions, terms.basis.annuities, terms.forms, year)
        return select(older, (older.lives > 0) | (older.pension > 0))

    def concatenate_pensions(self) -> Pensions:
        """Return the pensions of all tiers together."""
        return concatenate(*(pensions for _, pensions in self.tiers))


class ExpectedDecrements:
    """Active members under projection, with their probabilities and benefits by decrement.

    Each subtotal is one cell. Arrays are by subtotal, and then by decrement. A decrement is
    classified as a census at `last_year` would show it: a member who retired and then died counts
    as a death, and a vested terminee whose pension has commenced counts as a retirement.
    """

    def __init__(self, tiers: Sequence[Members], count: int, last_year: int) -> None:
        self.continuing = select_actives(tiers)  # all the lives, as if none had decremented
        self.decremented = ExpectedInactives(self.continuing, count * DECREMENTS)
        self.lives = sum(
            (sum_by(actives.subtotal, actives.lives, count) for actives, _ in tiers),
            np.zeros(count),
        )
        self.persistency = np.where(self.lives > 0, 1.0, 0.0)  # the probability of remaining active
        self.probabilities = np.zeros((count, DECREMENTS))
        self._last_year = last_year

    @property
    def paid(self) -> Floats:
        """The benefits paid to date, with interest, by subtotal and decrement."""
        paid = (self.decremented.pensions_paid + self.decremented.cash_paid).reshape(-1, DECREMENTS)
        paid[:, Decrement.DEATH] += self.decremented.paid_on_death.reshape(-1, DECREMENTS).sum(1)
        return paid

    def roll_one_year(self, by_tier: Sequence[Terms], year: int, interest: float) -> None:
        """Apply the decrements of `year`, pay its benefits, and age the members to its end."""
        lump_sums = np.zeros_like(self.probabilities)
        continuing, early, late = [], [], []
        for (actives, empty), terms in zip(self.continuing, by_tier, strict=True):
            result = decrement_one_year(actives, terms, year)
            self._record_decrements(result, lump_sums, year, interest)
            early.append(self._split_by_decrement(result.pensions[START], year))
            late.append(self._split_by_decrement(result.pensions[END], year + 1))
            self.persistency[result.cells.subtotal] *= result.outcome.stay
            continuing.append(Members(result.older, empty))
        self.continuing, decremented = tuple(continuing), self.decremented
        decremented.tiers = _add_pensions(decremented.tiers, early)
        self._reclassify_deaths(by_tier, year)
        to_decedents = self._compute_paid_to_decedents(by_tier, year, interest)
        decremented.roll_one_year(by_tier, year, interest)
        decremented.pensions_paid -= to_decedents.ravel()
        decremented.pensions_paid[Decrement.DEATH :: DECREMENTS] += to_decedents.sum(1)
        decremented.cash_paid += lump_sums.ravel()
        for new_pensions in late:
            decremented.cash_paid += sum_by(
                new_pensions.subtotal,
                new_pensions.pension * (new_pensions.part == CASH),
                lump_sums.size,
            )
        decremented.tiers = _add_pensions(
            decremented.tiers,
            [select(new_pensions, new_pensions.part != CASH) for new_pensions in late],
        )
        decremented.tiers = tuple(
            Members(empty, self._regroup(pensions, terms, year))
            for (empty, pensions), terms in zip(decremented.tiers, by_tier, strict=True)
        )

    def _record_decrements(
        self, result: YearOfDecrements, lump_sums: Floats, year: int, interest: float
    ) -> None:
        """Add the year's decrement probabilities, and put its lump sums in `lump_sums`."""
        cells, outcome = result.cells, result.outcome
        probabilities, cash = np.zeros((2, DECREMENTS, len(cells.age)))
        for end, growth in ((START, 1 + interest), (END, 1.0)):
            table = outcome.decrements[:, :, end]
            if not table[:, :, PROBABILITY].any():
                continue
            retires = table[:, SEPARATION, MAY_RETIRE]
            for decrement, cause, share in [
                (Decrement.TERMINATION, SEPARATION, 1 - retires),
                (Decrement.TERMINATION, DEFERRAL, np.ones(1)),
                (Decrement.RETIREMENT, SEPARATION, retires),
                (Decrement.DISABILITY, Decrement.DISABILITY, np.ones(1)),
                (Decrement.DEATH, Decrement.DEATH, np.ones(1)),
            ]:
                probabilities[decrement] += share * table[:, cause, PROBABILITY]
                cash[decrement] += share * table[:, cause, LUMP_SUM] * growth
            starts = outcome.start_age[:, :, end] <= (cells.age + self._last_year - year)[:, None]
            lives = outcome.decremented[:, : SEPARATION + 1, end, LIVES] * starts
            started = lives[:, SEPARATION] * (1 - retires) + lives[:, DEFERRAL]
            probabilities[Decrement.TERMINATION] -= started / self.lives[cells.subtotal]
            probabilities[Decrement.RETIREMENT] += started / self.lives[cells.subtotal]
        self.probabilities[cells.subtotal] += (self.persistency[cells.subtotal] * probabilities).T
        lump_sums[cells.subtotal] = (self.persistency[cells.subtotal] * cash).T

    def _split_by_decrement(self, new_pensions: Pensions, year: int) -> Pensions:
        """Weight new pensions by persistency, and give each decrement its own subtotal."""
        starts = new_pensions.start_age <= new_pensions.age + self._last_year - year
        decrement = np.where(
            new_pensions.status == Status.DISABLED,
            Decrement.DISABILITY,
            np.where(starts, Decrement.RETIREMENT, Decrement.TERMINATION),
        )
        decrement[new_pensions.status == Status.SURVIVOR] = Decrement.DEATH
        share = self.persistency[new_pensions.subtotal]
        return scale_pensions(new_pensions, share, share)._replace(
            subtotal=new_pensions.subtotal * DECREMENTS + decrement
        )

    def _reclassify_deaths(self, by_tier: Sequence[Terms], year: int) -> None:
        """Move the probability of dying in `year`, after another decrement, to death."""
        for (_, pensions), terms in zip(self.decremented.tiers, by_tier, strict=True):
            if len((own := select(pensions, is_member_life_annuity(pensions))).age):
                dying = own.lives - age_one_year(own, terms.basis.annuities, None, year).lives
                per_life = dying / self.lives[own.subtotal // DECREMENTS]
                deaths = sum_by(own.subtotal, per_life, self.probabilities.size)
                self.probabilities -= deaths.reshape(-1, DECREMENTS)
                self.probabilities[:, Decrement.DEATH] += deaths.reshape(-1, DECREMENTS).sum(1)

    def _compute_paid_to_decedents(
        self, by_tier: Sequence[Terms], year: int, interest: float
    ) -> Floats:
        """Return the pensions paid by year end to former actives who die in `year`.

        The result is by subtotal and decrement, and includes payments to beneficiaries. Those in
        payment in one subtotal have the same age and table, and so the same death rate.
        """
        size = self.probabilities.size
        lives, dying, at_start, to_beneficiaries = np.zeros((4, size))
        for (_, pensions), terms in zip(self.decremented.tiers, by_tier, strict=True):
            paying = select(
                pensions, (pensions.start_age <= pensions.age) & (pensions.part != CASH)
            )
            if not len(paying.age):
                continue
            flows, is_own = value_each_pension(paying, terms, year), is_member_life_annuity(paying)
            early = (flows["benefits"] - flows["benefits_year_end"]) * (1 + interest)
            own, late = select(paying, is_own), flows["benefits_year_end"] - flows["lump_sums"]
            surviving = age_one_year(own, terms.basis.annuities, None, year).lives
            lives += sum_by(own.subtotal, own.lives, size)
            dying += sum_by(own.subtotal, own.lives - surviving, size)
            at_start += sum_by(paying.subtotal, early * is_own, size)
            to_beneficiaries += sum_by(paying.subtotal, (early + late) * ~is_own, size)
        share = np.divide(dying, lives, out=np.zeros(size), where=lives > 0)
        paid: Floats = (
            share * (self.decremented.pensions_paid * (1 + interest) + at_start) + to_beneficiaries
        )
        return paid.reshape(-1, DECREMENTS)

    def _regroup(self, pensions: Pensions, terms: Terms, year: int) -> Pensions:
        """Move beneficiaries' pensions to the death subtotal, and pool them if years remain."""
        is_beneficiary = (pensions.status == Status.SURVIVOR) | (pensions.part == CERTAIN)
        subtotal = np.where(
            is_beneficiary,
            pensions.subtotal // DECREMENTS * DECREMENTS + Decrement.DEATH,
            pensions.subtotal,
        )
        pensions = pensions._replace(subtotal=subtotal)
        if year + 1 == self._last_year:
            return pensions
        return pool_pensions(pensions, terms.basis.attribution.installments)


def _add_pensions(tiers: Tiers, additions: Sequence[Pensions]) -> Tiers:
    return tuple(
        Members(empty, concatenate(pensions, new_pensions))
        for (empty, pensions), new_pensions in zip(tiers, additions, strict=True)
    )
