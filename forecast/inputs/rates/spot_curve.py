"""Converts a spot curve to the one-year forward rates that give the same discount factors."""

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.errors import InputError
from forecast.inputs.rates.sources import TableResolver
from forecast.inputs.rates.user_tables import TableLayout
from forecast.scenario.schema.rates import SpotCurve
from forecast.scenario.schema.values import Range
from forecast.tabular.source import Source


def forward_rates(
    curve: SpotCurve, limits: Range, resolver: TableResolver, named_by: str
) -> Floats:
    """Return the one-year forward rates by projection year.

    The last entry is the last spot rate, which therefore applies to every longer term.
    """
    spot = _spot_rates(curve, limits, resolver, named_by)
    growth = np.arange(1, len(spot) + 1) * np.log1p(spot)
    forward = np.concatenate([spot[:1], np.expm1(np.diff(growth)), spot[-1:]])
    outside = (forward < limits.lowest) | (forward > limits.highest)
    if outside.any():
        term = int(outside.argmax())
        raise InputError(
            f"{named_by}: the spot rates for terms {term} and {term + 1} imply "
            f"{forward[term]:.0%} for the year between them. Check them both."
        )
    return forward


def _spot_rates(curve: SpotCurve, limits: Range, resolver: TableResolver, named_by: str) -> Floats:
    """Return the spot rates for terms of 1, 2, 3, ... years, from a list or a table."""
    if not isinstance(curve.spot, str):
        return np.array(curve.spot, dtype=np.float64)
    layout = TableLayout(
        limits, keys=("term",), fill_syntax="{ spot = ..., fill = ... }", subject="interest"
    )
    grid = resolver.read_user_table(Source(curve.spot, named_by, curve, "spot"), layout, curve.fill)
    if "term" not in grid.axes:
        raise InputError(f"{grid.label}: a spot curve needs the column term, in years. Add it.")
    terms = np.arange(1, grid.first[1] + grid.values.shape[1])
    return grid.at(np.arange(1), terms, np.arange(1)).ravel()
