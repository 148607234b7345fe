"""Rates that run for so many years each: of service, or of early retirement."""

import math

import numpy as np

from forecast.core.arrays import Floats
from forecast.scenario.schema.provisions import Band


def band_rows(bands: tuple[Band, ...]) -> Floats:
    """A row of years and rate for each."""
    rows = [(band.years or math.inf, band.rate) for band in bands]
    return np.array(rows, dtype=np.float64).reshape(-1, 2)


def summed_over(bands: Floats, years: Floats) -> Floats:
    """The rates of this many years, added up. Years that no band covers add nothing."""
    total, covered = np.zeros(len(years)), 0.0
    for width, rate in bands:
        total += rate * np.clip(years - covered, 0, width)
        covered += width
    return total
