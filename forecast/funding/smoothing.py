"""Asset smoothing. Deferred gains are by trial and by the year that will recognize them."""

import numpy as np

from forecast.core.arrays import Floats
from forecast.scenario.schema.funding import Funding


def schedule_opening_deferrals(funding: Funding) -> tuple[float, ...]:
    """Return the opening deferred gains by year. A single total is recognized evenly."""
    if isinstance(funding.deferred_gains, tuple):
        return funding.deferred_gains
    years = funding.smoothing_years - 1
    return tuple(funding.deferred_gains / years for _ in range(years))


def smooth_assets(assets: Floats, deferred: Floats, corridor: float | None) -> Floats:
    """Return the actuarial value of assets: market less deferred gains, within the corridor."""
    value: Floats = np.maximum(assets - deferred.sum(1), 0.0)
    if corridor is None:
        return value
    return np.clip(value, (1 - corridor) * assets, (1 + corridor) * assets)


def roll_deferred_gains(deferred: Floats, gain: Floats, years: int) -> Floats:
    """Return the deferred gains a year later. One part in `years` of `gain` is not deferred."""
    later = np.zeros((len(gain), max(deferred.shape[1] - 1, years - 1)))
    later[:, : max(deferred.shape[1] - 1, 0)] = deferred[:, 1:]
    later[:, : years - 1] += gain[:, None] / years
    return later
