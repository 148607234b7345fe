"""The cap on pensionable pay, and the minimum and maximum pension."""

import math
from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.rates import AGES
from forecast.jit.decorators import compiled
from forecast.jit.structs import ByAge
from forecast.plan.accrued_benefit import Pay, Track
from forecast.plan.indexes import Indexes
from forecast.scenario.schema.plan import Plan
from forecast.scenario.schema.provisions import Indexed


class Limits(NamedTuple):
    """A plan's limits by year, indexed as in `Annuities`."""

    pay_cap: Floats
    minimum_pension: Floats
    maximum_pension: Floats


def build_limits(plan: Plan, indexes: Indexes) -> Limits:
    """Project a plan's limits by year. An absent limit is zero or infinite."""
    given = plan.limits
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


@compiled
def cap_pay(limits: Limits, track: Track, pay: float, capped: Pay) -> None:
    """Fill `capped` with one member's pay in money, limited to each year's cap."""
    cap = limits.pay_cap[track.cohort :]
    capped.earned[track.age] = 0.0
    for age in range(track.age, track.last_age + 1):
        capped.scale[age] = min(pay * track.pay.scale[age], cap[age])
        capped.earned[age + 1] = capped.earned[age] + capped.scale[age]
    for back in range(min(track.rounded_service + 1, track.age, len(capped.past))):
        capped.past[back] = min(track.pay.past[back], cap[track.age - back - 1])


@compiled
def limit_pension(limits: Limits, track: Track, service: float, accrued: ByAge) -> None:
    """Apply the minimum and maximum pension to `accrued`, before any early reduction."""
    for age in range(track.age, track.last_age + 1):
        served = service + (age - track.age)
        accrued[age] = limited_pension(limits, track.cohort + age, served, accrued[age])


@compiled
def limited_pension(limits: Limits, year: int, service: float, pension: float) -> float:
    """Return a pension within `year`'s limits. A member with no service has no minimum."""
    least = limits.minimum_pension[year] if service > 0 else 0.0
    limited: float = min(max(pension, least), limits.maximum_pension[year])
    return limited
