"""The effect of inflation on members' COLAs and pay."""

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.rates import Rates, yearly_rates
from forecast.scenario.schema.plan import Plan


def indexed_cola(plan: Plan, inflation: Floats) -> Floats:
    """Return the COLA of a plan that is indexed to `inflation`: its share, floored and capped."""
    return np.clip(plan.cola_share * inflation, plan.cola_floor, plan.cola_cap)


def unexpected_pay_growth(actual: Rates, assumed: Rates, share: float) -> Rates | None:
    """Return the yearly pay growth that comes from inflation above the assumed rate.

    `share` is the part of that excess that reaches pay, and the result is None if it is zero. Years
    before the valuation date have no such growth.
    """
    if not share:
        return None
    stop = max(1, actual.stop, assumed.stop)
    excess = (1 + actual.by_year(0, stop)) / (1 + assumed.by_year(0, stop)) - 1
    return yearly_rates(np.append(0.0, share * excess), first_year=-1)


def compound_pay_growth(increases: Rates, surprise: Rates | None) -> Rates:
    """Compound pay increases with the growth from unexpected inflation, if there is any."""
    if surprise is None:
        return increases
    first = min(increases.first_year, surprise.first_year)
    stop = max(increases.stop, surprise.stop)
    expected = increases.values.take(np.arange(first, stop) - increases.first_year, 0, mode="clip")
    return Rates(
        expected + (1 + expected) * surprise.by_year(first, stop)[:, None, None, None], first
    )
