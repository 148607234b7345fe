"""How a pension is reduced for starting early."""

import math

import numpy as np

from forecast.arrays import Floats
from forecast.inputs.rates import AGES
from forecast.scenario.schema import Plan


def early_shares(plan: Plan) -> Floats:
    """The share of the accrued pension that is paid, by whole years before the unreduced age.

    The bands run back from that age. Years that no band covers cost nothing more.
    """
    years_early = np.arange(AGES, dtype=np.float64)
    shares = np.ones(AGES)
    covered = 0.0
    for band in plan.early_reduction:
        width = math.inf if band.years is None else band.years
        shares -= band.rate * np.clip(years_early - covered, 0, width)
        covered += width
    return np.maximum(shares, 0.0)
