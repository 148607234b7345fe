"""Each member's actual change of status, and the source of gain that it belongs to."""

from dataclasses import dataclass
from typing import Final

import numpy as np
import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.matching import ABSENT, MatchedMembers
from forecast.analysis.gain_loss.probabilities import (
    ZERO_PROBABILITY,
    Probabilities,
    conditional_mean,
)
from forecast.analysis.gain_loss.sources import CODE
from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.enums import Decrement, Status

_DECREMENT_CODES: Final = np.array([CODE[source] for source in sources.ACTIVE_DECREMENTS])


def is_valued(status: Integers) -> Flags:
    """Return whether each status has a liability: it is not absent, died, quit or cashed out."""
    return (status >= Status.ACTIVE) & (status < Status.DIED)


@dataclass(frozen=True)
class Movements:
    """The changes of status between the two censuses. Arrays are by member."""

    prior_status: Integers
    current_status: Integers  # DIED also for an absent member whose survivor has appeared
    source: Integers  # the code of the source that takes the rest of the member's gain
    continues: Flags  # in the same status, as expected
    has_ended: Flags  # all benefits owed have been paid
    survivor_of: Integers  # the member whose survivor this appears to be, or ABSENT

    @property
    def has_died(self) -> Flags:
        """Whether each member died, including one whose id has passed to a survivor."""
        prior, current = self.prior_status, self.current_status
        is_replaced = (current == Status.SURVIVOR) & (prior != Status.SURVIVOR)
        has_died: Flags = is_valued(prior) & ((current == Status.DIED) | is_replaced)
        return has_died


def classify_movements(
    members: MatchedMembers, probabilities: Probabilities, years: int
) -> Movements:
    """Classify each member's change of status over the `years` between the censuses."""
    prior, current = members.prior.status, members.current.status.copy()
    survivor_of, survivor_sources = link_survivors(members, probabilities)
    current[survivor_of[survivor_of >= 0]] = Status.DIED
    is_exhausted = (
        (prior > Status.ACTIVE)
        & is_valued(prior)
        & (probabilities.pension == 0)
        & (probabilities.paid_if_alive > 0)
    )
    has_ended = (
        is_exhausted & ~is_valued(current) & ((prior != Status.DEFERRED) | (current == ABSENT))
    )
    is_due = probabilities.is_in_payment | (probabilities.paid_if_alive > 0)
    continues = is_valued(prior) & (prior == current) & ~((prior == Status.DEFERRED) & is_due)
    source = np.select(
        [continues, has_ended, prior == Status.ACTIVE, prior == Status.DEFERRED, is_valued(prior)],
        [
            CODE[sources.DATA_CHANGES],
            CODE[sources.BENEFIT_PAYMENTS],
            _classify_actives(current, probabilities),
            _classify_deferred(current, probabilities),
            _look_up_sources(current, _PENSIONER_SOURCES),
        ],
        _classify_additions(members, survivor_sources, years),
    )
    return Movements(prior, current, source, continues, has_ended, survivor_of)


_ACTIVE_SOURCES: Final = {
    **dict.fromkeys((Status.DEFERRED, Status.QUIT), sources.TERMINATIONS),
    Status.RETIRED: sources.RETIREMENTS,
    Status.DISABLED: sources.DISABILITIES,
    **dict.fromkeys((Status.DIED, Status.SURVIVOR), sources.ACTIVE_DEATHS),
}
_PENSIONER_SOURCES: Final = {
    Status.ACTIVE: sources.NEW_ENTRANTS,
    **dict.fromkeys((Status.DEFERRED, Status.RETIRED, Status.DISABLED), sources.DATA_CHANGES),
    **dict.fromkeys((Status.DIED, Status.SURVIVOR), sources.INACTIVE_DEATHS),
    Status.CASHED_OUT: sources.RETIREMENTS,
}
_DEFERRED_SOURCES: Final = _PENSIONER_SOURCES | {
    Status.RETIRED: sources.RETIREMENTS,
    Status.DISABLED: sources.DISABILITIES,
}


def _look_up_sources(current: Integers, table: dict[Status, str]) -> Integers:
    codes = np.full(Status.CASHED_OUT + 2, CODE[sources.UNKNOWN_EXITS])  # the last is for ABSENT
    codes[list(table)] = [CODE[source] for source in table.values()]
    return codes[current]


def _classify_actives(current: Integers, probabilities: Probabilities) -> Integers:
    """Return the source for each prior active. A cash-out goes to its most probable decrement."""
    expects_cash = (probabilities.cash_out > ZERO_PROBABILITY).any(1)
    decrement = np.where(
        expects_cash,
        probabilities.cash_out.argmax(1),
        probabilities.decrement[:, Decrement.RETIREMENT]
        > probabilities.decrement[:, Decrement.TERMINATION],
    )
    return np.where(
        current == Status.CASHED_OUT,
        _DECREMENT_CODES[decrement],
        _look_up_sources(current, _ACTIVE_SOURCES),
    )


def _classify_deferred(current: Integers, probabilities: Probabilities) -> Integers:
    separation = np.where(
        probabilities.is_in_payment, CODE[sources.RETIREMENTS], CODE[sources.TERMINATIONS]
    )
    is_separation = np.isin(current, (Status.DEFERRED, Status.QUIT, Status.CASHED_OUT))
    return np.where(is_separation, separation, _look_up_sources(current, _DEFERRED_SOURCES))


def _classify_additions(
    members: MatchedMembers, survivor_sources: Integers, years: int
) -> Integers:
    """Return the source for each member who was not valued in the prior census."""
    prior, current = members.prior.status, members.current.status
    service = members.current.get_reported_values("service", pl.Float64)
    hire_date = members.current.get_reported_values("hire_date", pl.Date)
    is_recent = service.is_between(0, years, closed="right")
    is_recent |= hire_date >= members.prior.census.spec.valuation_date
    has_left = (
        np.isin(current, (Status.DEFERRED, Status.RETIRED, Status.DISABLED))
        & is_recent.fill_null(False).to_numpy()
    )
    joined_and_left = (prior == ABSENT) & ((current >= Status.DIED) | has_left)
    return np.select(
        [
            (current == Status.ACTIVE) | joined_and_left,
            current == Status.SURVIVOR,
            is_valued(current),
        ],
        [CODE[sources.NEW_ENTRANTS], survivor_sources, CODE[sources.DATA_CHANGES]],
        CODE[sources.BENEFIT_PAYMENTS],
    )


def compute_payments_due(
    movements: Movements, probabilities: Probabilities, cash_out_values: Floats
) -> Floats:
    """Return each member's expected benefits with interest, given their actual movement.

    They stand in for payments that the ledger does not identify. `cash_out_values` are used for
    cash-outs that the assumptions did not expect.
    """
    prior, current = movements.prior_status, movements.current_status
    cash = conditional_mean(
        probabilities.cash_paid[:, : Decrement.DEATH].sum(1), probabilities.cash_out.sum(1), np.nan
    )
    pensions = conditional_mean(
        probabilities.paid - probabilities.cash_paid, probabilities.decrement_with_pension
    )
    as_active = np.select(
        [
            movements.has_died,
            current == Status.RETIRED,
            current == Status.DISABLED,
            is_valued(current),
            current == Status.CASHED_OUT,
        ],
        [
            conditional_mean(
                probabilities.paid[:, Decrement.DEATH], probabilities.decrement[:, Decrement.DEATH]
            ),
            pensions[:, Decrement.RETIREMENT],
            pensions[:, Decrement.DISABILITY],
            0.0,
            np.where(cash > 0, cash, cash_out_values),
        ],
        np.nan_to_num(cash),
    )
    alive, death = probabilities.paid_if_alive, probabilities.death
    if_dead = conditional_mean(probabilities.inactive_paid - (1 - death) * alive, death, alive)
    cash = conditional_mean(probabilities.cash_if_alive, 1 - probabilities.pension_remains)
    as_inactive = np.select(
        [
            movements.has_ended,
            movements.has_died | ((prior >= Status.RETIRED) & (current == ABSENT)),
            current == Status.CASHED_OUT,
            prior >= Status.RETIRED,
            is_valued(current) & (current >= Status.RETIRED),
            is_valued(current),
        ],
        [
            alive,
            if_dead,
            np.where(cash > 0, cash, cash_out_values),
            alive,
            conditional_mean(alive - probabilities.cash_if_alive, probabilities.pension_remains),
            0.0,
        ],
        cash,
    )
    return np.where(prior == Status.ACTIVE, as_active, as_inactive * is_valued(prior))


_PENSION_TOLERANCE: Final = 0.1  # the largest relative difference from the expected pension
_AGE_WEIGHT: Final = 0.01  # per year: small, so that age only decides between similar pensions
_MAX_AGE_GAP: Final = 20  # a spouse's age is often assumed, but a larger gap suggests a child


def link_survivors(
    members: MatchedMembers, probabilities: Probabilities
) -> tuple[Integers, Integers]:
    """Link new survivors to deaths.

    Return, by member, the member whom they survive or ABSENT, and the code of the source that they
    belong to if they are a new survivor.
    """
    prior, current = members.prior.status, members.current.status
    was_valued = members.prior.row >= 0
    has_died = was_valued & (current == Status.DIED)
    may_have_died = has_died | (was_valued & (prior >= Status.RETIRED) & (current == ABSENT))
    is_new = ~was_valued & (current == Status.SURVIVOR)
    survivor_of = _pair_survivors(
        members, probabilities, is_new, may_have_died & (probabilities.survivor_pension > 0)
    )
    is_unpaired = has_died.copy()
    is_unpaired[survivor_of[survivor_of >= 0]] = False
    has_spouse = is_unpaired & (probabilities.survivor_pension > 0)
    # An active member's spouse is harder to predict, and so more likely to be left unpaired.
    guess = sources.DATA_CHANGES
    for source, deaths in [
        (sources.ACTIVE_DEATHS, is_unpaired & (prior == Status.ACTIVE)),
        (sources.INACTIVE_DEATHS, is_unpaired & (prior != Status.ACTIVE)),
        (sources.ACTIVE_DEATHS, has_spouse & (prior == Status.ACTIVE)),
    ]:
        guess = source if deaths.any() else guess
    linked_sources = np.where(
        prior[survivor_of] == Status.ACTIVE,
        CODE[sources.ACTIVE_DEATHS],
        CODE[sources.INACTIVE_DEATHS],
    )
    return survivor_of, np.where(survivor_of >= 0, linked_sources, CODE[guess])


def _pair_survivors(
    members: MatchedMembers, probabilities: Probabilities, is_new: Flags, is_dead: Flags
) -> Integers:
    """Pair survivors with deaths by pension and age, closest first, at most one to a death."""
    survivor_of, benefits = np.full(len(members), ABSENT), members.current.get_values("benefit")
    dead, ages = np.flatnonzero(is_dead), members.current.get_values("age")
    if not len(dead):
        return survivor_of
    pensions, spouse_ages = probabilities.survivor_pension[dead], probabilities.spouse_age[dead]

    def distances(survivor: int) -> Floats:
        age_gap = np.nan_to_num(np.abs(spouse_ages - ages[survivor]), nan=1.0)
        gap: Floats = np.abs(benefits[survivor] / pensions - 1)
        return np.where(
            (gap > _PENSION_TOLERANCE) | (age_gap > _MAX_AGE_GAP),
            np.inf,
            gap + _AGE_WEIGHT * age_gap,
        )

    penalties = np.zeros(len(dead))
    survivors = np.flatnonzero(is_new).tolist()
    for survivor in sorted(survivors, key=lambda member: distances(member).min()):
        if np.isfinite((candidates := distances(survivor) + penalties).min()):
            closest = candidates.argmin()
            survivor_of[survivor], penalties[closest] = dead[closest], np.inf
    return survivor_of
