"""Closes the gaps in a table that is printed at sample points. NaN is a cell with no rate."""

import numpy as np

from forecast.core.arrays import Flags, Floats
from forecast.scenario.schema.values import Fill


def filled(values: Floats, fill: Fill) -> Floats:
    """Every cell. One is infinite where geometric steps would have to reach or pass 0."""
    axes = list(reversed(range(values.ndim)))
    # A cell left out of the printed rows and columns lies between its neighbours if it can, so
    # that only a true corner takes the rate at the end of its row.
    printed = _printed(~np.isnan(values))
    for axis in axes:
        values = np.where(printed, _interpolated(values, axis, fill), values)
    for axis in axes:
        values = ends_held(_interpolated(values, axis, fill), axis)
    return values


def _printed(present: Flags) -> Flags:
    """The cells whose year, age and service each appear somewhere in the table."""
    printed = np.ones_like(present)
    for axis in range(present.ndim):
        printed &= appearing(present, axis)
    return printed


def appearing(present: Flags, axis: int) -> Flags:
    """The points of this axis that have any rate, in a shape that broadcasts over the table."""
    others = tuple(other for other in range(present.ndim) if other != axis)
    return np.asarray(present.any(axis=others, keepdims=True))


def _interpolated(values: Floats, axis: int, fill: Fill) -> Floats:
    lines = np.moveaxis(values, axis, -1)
    present, size = ~np.isnan(lines), lines.shape[-1]
    if size == 1 or present.all():
        return values
    positions = np.arange(size)
    before = np.maximum.accumulate(np.where(present, positions, 0), -1)
    after = np.minimum.accumulate(np.where(present, positions, size - 1)[..., ::-1], -1)[..., ::-1]
    low, high = (np.take_along_axis(lines, ends, -1) for ends in (before, after))
    share = (positions - before) / np.maximum(after - before, 1)
    is_gap = ~(present | np.isnan(low) | np.isnan(high))
    return np.moveaxis(np.where(is_gap, _between(low, high, share, fill), lines), -1, axis)


def _between(low: Floats, high: Floats, share: Floats, fill: Fill) -> Floats:
    if fill == "step":
        return low
    if fill == "linear":
        return low + share * (high - low)
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.where((low > 0) & (high > 0), low * (high / low) ** share, np.inf)
    return np.where(low == high, low, np.where(np.isnan(steps), np.inf, steps))


def ends_held(values: Floats, axis: int) -> Floats:
    present, size = ~np.isnan(values), values.shape[axis]
    if size == 1 or present.all():
        return values
    first = present.argmax(axis, keepdims=True)
    last = size - 1 - np.flip(present, axis).argmax(axis, keepdims=True)
    positions = np.arange(size).reshape([-1 if at == axis else 1 for at in range(values.ndim)])
    return np.take_along_axis(values, np.clip(positions, first, last), axis)
