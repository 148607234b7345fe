"""Rates on a dense grid, and how a table's rows are laid onto one."""

from dataclasses import dataclass

import numpy as np

from forecast.arrays import Flags, Floats, Integers
from forecast.errors import InputError

AXES = ("year", "age", "service")


@dataclass(frozen=True)
class Grid:
    """One sex's rates in one status, by year, age and completed service."""

    values: Floats
    first: tuple[int, ...] = (0, 0, 0)  # the calendar year, age and service of values[0, 0, 0]
    axes: tuple[str, ...] = ()  # those that the table names
    label: str = ""

    @property
    def last_age(self) -> int | None:
        return self.first[1] + self.values.shape[1] - 1 if "age" in self.axes else None

    def at(self, years: Integers, ages: Integers, service: Integers) -> Floats:
        """The rates at every combination. The end rows hold beyond the ends."""
        wanted = zip((years, ages, service), self.first, self.values.shape, strict=True)
        indexes = [np.clip(points - first, 0, size - 1) for points, first, size in wanted]
        return self.values[np.ix_(*indexes)]


def grid_of(points: dict[str, Integers], rates: Floats, label: str, part: str = "") -> Grid:
    """Lay rates out by the axes in `points`. A hole is an error; `part` says whose it is."""
    coordinates = [points.get(axis, np.zeros(len(rates), dtype=np.int64)) for axis in AXES]
    first = tuple(int(values.min()) for values in coordinates)
    offsets = tuple(values - start for values, start in zip(coordinates, first, strict=True))
    values = np.full([offset.max() + 1 for offset in offsets], np.nan)
    values[offsets] = rates
    holes = _holes(~np.isnan(values))
    if holes.any():
        where = zip(AXES, np.argwhere(holes)[0] + first, strict=True)
        place = ", ".join(f"{axis} {point}" for axis, point in where if axis in points)
        raise InputError(
            f"{label}: the table has a hole: there is no rate for {place}{part}. "
            "Add a row for every step between its first and its last."
        )
    for axis in reversed(range(len(AXES))):
        values = _ends_held(values, axis)
    return Grid(values, first, tuple(points), label)


def _between(present: Flags, axis: int) -> Flags:
    """The cells that have a rate at or before them, and one at or after them."""
    before = np.logical_or.accumulate(present, axis)
    after = np.flip(np.logical_or.accumulate(np.flip(present, axis), axis), axis)
    between: Flags = before & after
    return between


def _holes(present: Flags) -> Flags:
    """Gaps inside a table. Its corners may be missing: nobody has 30 years of service at 25."""
    holes = np.zeros_like(present)
    for axis in range(present.ndim):
        holes |= _between(present, axis) & ~present
    for axis in range(present.ndim):
        others = tuple(other for other in range(present.ndim) if other != axis)
        if not holes.any():
            holes |= ~present.any(axis=others, keepdims=True)
    return holes


def _ends_held(values: Floats, axis: int) -> Floats:
    present = ~np.isnan(values)
    size = values.shape[axis]
    first = present.argmax(axis, keepdims=True)
    last = size - 1 - np.flip(present, axis).argmax(axis, keepdims=True)
    positions = np.arange(size).reshape([-1 if at == axis else 1 for at in range(values.ndim)])
    return np.take_along_axis(values, np.clip(positions, first, last), axis)
