"""Tells a gain or loss from the rounding in the sums that it is the difference of."""

from typing import Final

import numpy as np

from forecast.arrays import Floats

_ROUNDING: Final = 1e-12


class Rounding:
    """Rounding stays with a fund as that runs down, so it is judged by the largest sums yet."""

    def __init__(self) -> None:
        self._largest: Floats | float = 0.0

    def without(self, difference: Floats, size: Floats) -> Floats:
        """`difference`, or nil where it is only rounding in sums of this `size`."""
        self._largest = np.maximum(self._largest, size)
        return np.where(np.abs(difference) > _ROUNDING * self._largest, difference, 0.0)
