"""Each member's decrement probabilities and expected payments, to compare with the data."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from forecast.analysis.gain_loss.expected import ExpectedOutcomes
from forecast.analysis.gain_loss.expected_decrements import ExpectedInactives
from forecast.analysis.gain_loss.matching import MatchedMembers
from forecast.analysis.gain_loss.measure import sum_by
from forecast.analysis.gain_loss.member_arrays import (
    is_contingent,
    is_life_annuity,
    is_life_or_certain,
    is_member_life_annuity,
    is_reversion,
)
from forecast.core.arrays import Flags, Floats
from forecast.core.enums import DECREMENTS, Decrement, Status

ZERO_PROBABILITY: Final = 1e-9


def conditional_mean(
    amounts: Floats, probabilities: Floats, otherwise: Floats | float = 0.0
) -> Floats:
    """Return expected amounts conditional on an event, or `otherwise` where it cannot occur."""
    out = np.zeros_like(amounts) + otherwise
    return np.divide(amounts, probabilities, out=out, where=probabilities > ZERO_PROBABILITY)


@dataclass(frozen=True)
class Probabilities:
    """What the prior valuation expected of each member by the current date.

    Arrays are by member. Probabilities are for one life. Payments are for all the lives in the
    member's row, with interest.
    """

    # For an active member, by decrement:
    decrement: Floats  # the probability
    decrement_with_pension: Floats  # that of the decrement, with a pension on the current date
    paid: Floats
    cash_paid: Floats  # the part of `paid` that is in lump sums
    # For an inactive member:
    death: Floats  # the probability
    inactive_paid: Floats
    paid_on_death: Floats  # the part of `inactive_paid` that is a lump-sum death benefit
    # For an inactive member who survives:
    paid_if_alive: Floats
    cash_if_alive: Floats
    pension_remains: Floats  # the probability of still having a pension, deferred or in payment
    is_in_payment: Flags  # or was taken as a lump sum at commencement
    pension: Floats  # for one life
    # For any member who dies:
    survivor_pension: Floats  # for one life
    spouse_age: Floats  # NaN unless the census gives or implies it

    @property
    def cash_out(self) -> Floats:
        """The probability of each decrement other than death, with no pension left to pay."""
        return (self.decrement - self.decrement_with_pension)[:, : Decrement.DEATH]


def compute_probabilities(members: MatchedMembers, expected: ExpectedOutcomes) -> Probabilities:
    """Summarize the expected outcomes, which are by census row, for each matched member."""
    prior, count, decrements = members.prior, len(members), expected.actives

    def sum_by_decrement(amounts: Floats) -> Floats:
        columns = amounts.reshape(-1, DECREMENTS).T
        return np.column_stack([sum_by(prior.owner, column, count) for column in columns])

    def per_life(amounts: Floats) -> Floats:
        return conditional_mean(amounts.T, prior.lives).T

    def sum_per_life(inactives: ExpectedInactives, amounts: Floats, rows: Flags) -> Floats:
        return per_life(
            sum_by(prior.owner[inactives.concatenate_pensions().subtotal], amounts * rows, count)
        )

    def count_own_lives(inactives: ExpectedInactives) -> Floats:
        pensions = inactives.concatenate_pensions()
        was_survivor = prior.status[prior.owner[pensions.subtotal]] == Status.SURVIVOR
        is_own = is_life_annuity(pensions) & ((pensions.status == Status.SURVIVOR) == was_survivor)
        return sum_per_life(inactives, pensions.lives, is_own)

    new_pensions = decrements.decremented.concatenate_pensions()
    size = decrements.probabilities.size
    with_pension = sum_by_decrement(
        sum_by(
            new_pensions.subtotal, new_pensions.lives * is_member_life_annuity(new_pensions), size
        )
    )
    survivors, survivor_pensions = (
        sum_by_decrement(sum_by(new_pensions.subtotal, amounts, size))[:, Decrement.DEATH]
        for amounts in (new_pensions.lives, new_pensions.pension)
    )
    if_alive, alive = expected.if_alive, expected.if_alive.concatenate_pensions()
    pension_remains, is_joint = count_own_lives(if_alive), is_reversion(alive)
    continuing = sum_per_life(if_alive, alive.pension, is_contingent(alive))
    couples = sum_per_life(if_alive, alive.lives, is_joint)
    return Probabilities(
        decrement=per_life(sum_by_decrement(decrements.probabilities * decrements.lives[:, None])),
        decrement_with_pension=per_life(with_pension),
        paid=sum_by_decrement(decrements.paid),
        cash_paid=sum_by_decrement(decrements.decremented.cash_paid),
        death=1 - conditional_mean(count_own_lives(expected.inactive), pension_remains, 1.0),
        inactive_paid=sum_by(prior.owner, expected.inactive.paid, count),
        paid_on_death=sum_by(prior.owner, expected.inactive.paid_on_death, count),
        paid_if_alive=sum_by(prior.owner, if_alive.paid, count),
        cash_if_alive=sum_by(prior.owner, if_alive.cash_paid, count),
        pension_remains=pension_remains,
        is_in_payment=sum_per_life(if_alive, alive.lives, alive.start_age <= alive.age) > 0,
        pension=sum_per_life(if_alive, alive.pension, is_life_or_certain(alive)),
        survivor_pension=continuing + conditional_mean(survivor_pensions, survivors),
        spouse_age=conditional_mean(
            sum_per_life(if_alive, alive.lives * (alive.age - alive.spouse_age_gap), is_joint),
            couples,
            np.nan,
        ),
    )
