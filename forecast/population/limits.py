"""The cap on pay that counts, and the least and the most that a pension can be."""

import math
from typing import NamedTuple

import numpy as np

from forecast.arrays import Floats
from forecast.inputs.rates import AGES
from forecast.population.compiling import compiled
from forecast.population.formulas import Member, Track
from forecast.population.indexes import Indexes
from forecast.scenario.plan import Indexed, Plan


class Limits(NamedTuple):
    """Each is by year, as on Annuities."""

    pay_cap: Floats
    minimum_pension: Floats
    maximum_pension: Floats


class CappedPay(NamedTuple):
    """Room for one member's pay as the plan counts it."""

    by_age: Floats
    earned: Floats
    past: Floats


def limits_of(plan: Plan, indexes: Indexes) -> Limits:
    # What was frozen has been through them already.
    given = {} if plan.frozen else plan.limits
    defaults = {"pay_cap": math.inf, "minimum_pension": 0.0, "maximum_pension": math.inf}
    return Limits(**{name: _by_year(given.get(name, defaults[name]), indexes) for name in defaults})


def _by_year(limit: float | Indexed, indexes: Indexes) -> Floats:
    years = np.arange(len(indexes.inflation)) - AGES
    if not isinstance(limit, Indexed):
        return np.full(len(years), float(limit))
    if isinstance(limit.growth, str):
        index: Floats = getattr(indexes, limit.growth)
        return limit.amount * index
    return limit.amount * (1.0 + limit.growth) ** years


def empty_capped_pay(history: int) -> CappedPay:
    return CappedPay(np.zeros(AGES), np.zeros(AGES), np.zeros(history))


@compiled
def with_pay_capped(
    limits: Limits, track: Track, member: Member, room: CappedPay
) -> tuple[Track, Member]:
    """The same career with each year's pay cut to that year's cap, on a pay scale of its own."""
    cap = limits.pay_cap[track.cohort :]
    room.earned[track.age] = 0.0
    for age in range(track.age, track.last_age + 1):
        room.by_age[age] = min(member.pay * track.pay_scale[age], cap[age])
        room.earned[age + 1] = room.earned[age] + room.by_age[age]
    for back in range(len(room.past)):
        room.past[back] = min(member.past_pay[back], cap[max(0, track.age - back - 1)])
    return (
        Track(*track[:7], room.by_age, room.earned),
        Member(member.service, 1.0, *member[2:6], room.past),
    )


@compiled
def limit_pension(limits: Limits, track: Track, service: float, accrued: Floats) -> None:
    """Before any early reduction. Someone with no service yet has no minimum."""
    for age in range(track.age, track.last_age + 1):
        year = track.cohort + age
        least = limits.minimum_pension[year] if service + (age - track.age) > 0 else 0.0
        accrued[age] = min(max(accrued[age], least), limits.maximum_pension[year])
