"""Differences between the expected and actual records of continuing members."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from forecast.analysis.gain_loss.matching import MatchedMembers
from forecast.analysis.gain_loss.movements import Movements
from forecast.analysis.gain_loss.probabilities import Probabilities, conditional_mean
from forecast.core.arrays import Flags, Floats
from forecast.core.enums import Status
from forecast.scenario.schema.plan import Plan

_MAX_INCREASE: Final = 0.15  # a year; a larger pension increase is a data correction
_ROUNDING: Final = 1e-12
_TOLERANCE: Final = 1e-9  # years; a smaller difference in age or service is rounding error


@dataclass(frozen=True)
class RecordChanges:
    """The changes in continuing members' records. Arrays are by member."""

    has_changed: Flags  # an active's age, service, sex or tier is not as expected
    has_lost_spouse: Flags
    increase: Floats  # actual over expected pension where the difference is a COLA; otherwise 1


def compare_records(
    members: MatchedMembers,
    movements: Movements,
    probabilities: Probabilities,
    plans: list[Plan],
    years: int,
) -> RecordChanges:
    """Compare each continuing member's record with the expected one. `plans` is by tier."""
    prior, current = members.prior, members.current
    has_changed = np.zeros(len(members), dtype=bool)
    for name, growth in {"age": years, "service": years, "tier": 0, "sex": 0}.items():
        has_changed |= (
            np.abs(current.get_values(name) - prior.get_values(name) - growth) > _TOLERANCE
        )
    is_in_payment = movements.continues & (movements.prior_status >= Status.RETIRED)
    # A census that has dropped the whole column says nothing of any death.
    is_single = ~(current.get_values("survivor_share") > 0) & current.census.has("survivor_share")
    return RecordChanges(
        has_changed=has_changed & movements.continues & (movements.prior_status == Status.ACTIVE),
        has_lost_spouse=is_in_payment & (prior.get_values("survivor_share") > 0) & is_single,
        increase=_compute_cola_ratios(members, is_in_payment, probabilities.pension, plans, years),
    )


def _compute_cola_ratios(
    members: MatchedMembers, is_in_payment: Flags, expected: Floats, plans: list[Plan], years: int
) -> Floats:
    """Return the actual over the expected pension where the difference is a COLA, or else 1.

    An increase of plausible size is a COLA in a tier that has one, or that has raised most of its
    pensions.
    """
    before, after = (each.get_values("benefit") for each in (members.prior, members.current))
    tiers, has_cola = members.prior.get_values("tier"), np.zeros(len(members), dtype=bool)
    for number, plan in enumerate(plans):
        in_tier = is_in_payment & (tiers == number)
        if plan.cola or 2 * (after[in_tier] > before[in_tier]).sum() > in_tier.sum() > 1:
            has_cola |= in_tier
    floor = min(plan.cola_floor for plan in plans)
    lowest = np.minimum(expected, before * min(1.0, 1 + floor) ** years)
    highest = np.maximum(expected, before) * (1 + _MAX_INCREASE) ** years
    increase = conditional_mean(after, expected, 1.0)
    is_cola = has_cola & (after >= lowest) & (after <= highest) & (np.abs(increase - 1) > _ROUNDING)
    return np.where(is_cola, increase, 1.0)
