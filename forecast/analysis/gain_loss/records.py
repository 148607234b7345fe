"""How the records of members who go on differ from what was expected of them."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from forecast.analysis.gain_loss.chances import Chances, given
from forecast.analysis.gain_loss.matching import People
from forecast.analysis.gain_loss.movements import Movements
from forecast.core.arrays import Flags, Floats
from forecast.core.enums import Status
from forecast.plan.eligibility import SERVICE_TOLERANCE
from forecast.valuation.terms import Terms

_LARGEST_INCREASE: Final = 0.15  # in a year; a pension that rises by more has been corrected
_ROUNDING: Final = 1e-12


@dataclass(frozen=True)
class Records:
    """By member."""

    has_changed: Flags  # in age, service, sex or tier
    has_lost_a_spouse: Flags
    increase: Floats  # the pension over that expected, where that is a COLA; otherwise 1


def records_of(
    people: People, moves: Movements, chances: Chances, terms: list[Terms], years: int
) -> Records:
    old, new = people.old, people.new
    has_changed = np.zeros(len(people), dtype=bool)
    for name, growth in {"age": years, "service": years, "tier": 0, "sex": 0}.items():
        has_changed |= (
            np.abs(new.of_members(name) - old.of_members(name) - growth) > SERVICE_TOLERANCE
        )
    is_paid = moves.goes_on & (moves.was >= Status.RETIRED)
    # A census that has dropped the whole column says nothing of any death.
    is_single = ~(new.of_members("survivor_share") > 0) & new.census.has("survivor_share")
    return Records(
        has_changed=has_changed & moves.goes_on & (moves.was == Status.ACTIVE),
        has_lost_a_spouse=is_paid & (old.of_members("survivor_share") > 0) & is_single,
        increase=_increases(people, is_paid, chances.pension, terms, years),
    )


def _increases(
    people: People, is_paid: Flags, expected: Floats, by_tier: list[Terms], years: int
) -> Floats:
    """A rise is a COLA in a tier that has one, or that has raised most of its pensions."""
    was, now = (each.of_members("benefit") for each in (people.old, people.new))
    tiers, has_cola = people.old.of_members("tier"), np.zeros(len(people), dtype=bool)
    for number, terms in enumerate(by_tier):
        own = is_paid & (tiers == number)
        if terms.inputs.plan.cola or 2 * (now[own] > was[own]).sum() > own.sum() > 1:
            has_cola |= own
    floor = min(terms.inputs.plan.cola_floor for terms in by_tier)
    least = np.minimum(expected, was * min(1.0, 1 + floor) ** years)
    most = np.maximum(expected, was) * (1 + _LARGEST_INCREASE) ** years
    increase = given(now, expected, 1.0)
    is_cola = has_cola & (now >= least) & (now <= most) & (np.abs(increase - 1) > _ROUNDING)
    return np.where(is_cola, increase, 1.0)
