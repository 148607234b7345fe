"""How inflation reaches the members: through their COLAs and their pay."""

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.rates import Rates, yearly_rates
from forecast.scenario.schema.plan import Plan


def cola_for(plan: Plan, inflation: Floats) -> Floats:
    """For a plan whose COLA follows it."""
    return np.clip(plan.cola_share * inflation, plan.cola_floor, plan.cola_cap)


def pay_surprise_of(real: Rates, assumed: Rates, share: float) -> Rates | None:
    """By year: what inflation beyond that assumed adds to all pay. Past pay has none."""
    if not share:
        return None
    stop = max(1, real.stop, assumed.stop)
    beyond = (1 + real.by_year(0, stop)) / (1 + assumed.by_year(0, stop)) - 1
    return yearly_rates(np.append(0.0, share * beyond), first_year=-1)


def compounded(increases: Rates, surprise: Rates | None) -> Rates:
    if surprise is None:
        return increases
    first = min(increases.first_year, surprise.first_year)
    stop = max(increases.stop, surprise.stop)
    own = increases.values.take(np.arange(first, stop) - increases.first_year, 0, mode="clip")
    return Rates(own + (1 + own) * surprise.by_year(first, stop)[:, None, None, None], first)
