"""Holds the employer's rate within a floor, a cap and a limit on its yearly change.

What a bound leaves unpaid is missing from the assets at the next valuation, so every method
carries it forward with interest, as it would any loss.
"""

import numpy as np

from forecast.core.arrays import Floats
from forecast.scenario.schema.funding import Funding


def bounded(rate: Floats, last_rate: Floats, funding: Funding, is_held: bool) -> Floats:
    """`last_rate` is NaN where there was none. The floor and the cap outrank the limit."""
    limit = 0.0 if is_held else funding.maximum_change
    if limit is not None:
        rate = np.fmin(np.fmax(rate, last_rate - limit), last_rate + limit)
    if funding.maximum_rate is not None:
        rate = np.minimum(rate, funding.maximum_rate)
    return np.maximum(rate, funding.minimum_rate)
