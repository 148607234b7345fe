"""Tells an amount from the rounding in the sums that it is the difference of."""

from collections.abc import Mapping
from typing import Final

import numpy as np

from forecast.core.arrays import Floats

_ROUNDING: Final = 1e-12
# A cash flow that should be nil misses by this share of the most that the fund has handled.
NIL_SHARE: Final = 1e-10


def nil_of(fund: Mapping[str, Floats]) -> Floats:
    """By year, on the last axis: the money below which an amount is only rounding."""
    handled = fund["assets"] + fund["benefits"] + fund["expenses"] + np.abs(fund["contributions"])
    nil: Floats = NIL_SHARE * np.maximum.accumulate(handled, axis=-1)
    return nil


class Rounding:
    """Rounding stays with a fund as that runs down, so it is judged by the largest sums yet."""

    def __init__(self) -> None:
        self._largest: Floats | float = 0.0

    def without(self, difference: Floats, size: Floats) -> Floats:
        """`difference`, or nil where it is only rounding in sums of this `size`."""
        self._largest = np.maximum(self._largest, size)
        return np.where(np.abs(difference) > _ROUNDING * self._largest, difference, 0.0)
