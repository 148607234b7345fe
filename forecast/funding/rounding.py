"""Tolerances that tell a real amount from the rounding error in a difference of large sums."""

from collections.abc import Mapping
from typing import Final

import numpy as np

from forecast.core.arrays import Floats

_DIFFERENCE_TOLERANCE: Final = 1e-12
# A cash flow that should be zero misses by this share of the fund's peak assets and flows.
RELATIVE_TOLERANCE: Final = 1e-10


def compute_tolerance(fund: Mapping[str, Floats]) -> Floats:
    """Return the amount below which a figure is only rounding error, by year on the last axis."""
    turnover = fund["assets"] + fund["benefits"] + fund["expenses"] + np.abs(fund["contributions"])
    tolerance: Floats = RELATIVE_TOLERANCE * np.maximum.accumulate(turnover, axis=-1)
    return tolerance


class Rounding:
    """A filter for rounding error, scaled to the largest sums so far, which it outlasts."""

    def __init__(self) -> None:
        self._largest: Floats | float = 0.0

    def remove(self, difference: Floats, size: Floats) -> Floats:
        """Return `difference`, or zero where it is only rounding error in sums of this `size`."""
        self._largest = np.maximum(self._largest, size)
        return np.where(np.abs(difference) > _DIFFERENCE_TOLERANCE * self._largest, difference, 0.0)
