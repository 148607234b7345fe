"""The value of the assets that a valuation uses. Deferred gains are by trial and year ahead."""

import numpy as np

from forecast.core.arrays import Floats
from forecast.scenario.schema.funding import Funding


def opening_deferrals(funding: Funding) -> tuple[float, ...]:
    """A list is by year. One total is recognized evenly, as last year's gain would be."""
    if isinstance(funding.deferred_gains, tuple):
        return funding.deferred_gains
    years = funding.smoothing_years - 1
    return tuple(funding.deferred_gains / years for _ in range(years))


def smoothed(assets: Floats, deferred: Floats, corridor: float | None) -> Floats:
    value: Floats = np.maximum(assets - deferred.sum(1), 0.0)
    if corridor is None:
        return value
    return np.clip(value, (1 - corridor) * assets, (1 + corridor) * assets)


def deferred_after(deferred: Floats, gain: Floats, years: int) -> Floats:
    """A year on. Of that year's `gain`, one part in `years` is recognized at once."""
    later = np.zeros((len(gain), max(deferred.shape[1] - 1, years - 1)))
    later[:, : max(deferred.shape[1] - 1, 0)] = deferred[:, 1:]
    later[:, : years - 1] += gain[:, None] / years
    return later
