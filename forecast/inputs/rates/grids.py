"""Rates on a dense grid, and how a table's rows are laid onto one."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property
from math import prod

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.errors import InputError
from forecast.core.limits import MOST_RATES
from forecast.scenario.schema.values import Fill


def filled(values: Floats, fill: Fill) -> Floats:
    """Every cell. One is infinite where geometric steps would have to reach or pass 0."""
    axes = list(reversed(range(values.ndim)))
    # A cell left out of the printed rows and columns lies between its neighbors if it can, so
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
    return np.moveaxis(np.where(is_gap, _weighted(low, high, share, fill), lines), -1, axis)


def _weighted(low: Floats, high: Floats, share: Floats, fill: Fill) -> Floats:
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


COUNTDOWNS = ("years_to_retirement", "years_early")
_IN_PLACE_OF_AGE = (*COUNTDOWNS, "term")


@dataclass(frozen=True, eq=False)
class Grid:
    """One sex's rates in one status, by year, age and completed service.

    Grids are shared between forecasts, so they cannot be changed. They are equal by their contents.
    """

    values: Floats
    first: tuple[int, ...] = (0, 0, 0)  # the calendar year, age and service of values[0, 0, 0]
    axes: tuple[str, ...] = ()  # those that the table names
    label: str = ""
    is_published: bool = False
    tiers: tuple[str, ...] = ()  # all that its table has rows for

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and self._contents == other._contents

    def __hash__(self) -> int:
        return hash(self._contents)

    @cached_property
    def _contents(self) -> tuple[object, ...]:
        digest = hashlib.sha256(self.values.tobytes()).digest()
        others = (getattr(self, one.name) for one in fields(self) if one.name != "values")
        return digest, self.values.shape, *others

    @property
    def counts_down(self) -> bool:
        """Whether the age axis holds years still to go."""
        return any(axis in COUNTDOWNS for axis in self.axes)

    @property
    def last_age(self) -> int | None:
        return self.first[1] + self.values.shape[1] - 1 if "age" in self.axes else None

    def at(self, years: Integers, ages: Integers, service: Integers) -> Floats:
        """The rates at every combination. The end rows hold beyond the ends."""
        values = self.values
        for axis, points in ((2, service), (1, ages), (0, years)):
            values = values.take(points - self.first[axis], axis, mode="clip")
        return values


def grid_of(
    points: dict[str, Integers],
    rates: Floats,
    label: str,
    part: str = "",
    fill: Fill | None = None,
    written: str = "{ table = ..., fill = ... }",
) -> Grid:
    """Lay rates out by the axes in `points`.

    Without `fill` a hole is an error: `part` says whose it is, and `written` where `fill` goes.
    """
    axes = ("year", next((axis for axis in points if axis in _IN_PLACE_OF_AGE), "age"), "service")
    coordinates = [points.get(axis, np.zeros(len(rates), dtype=np.int64)) for axis in axes]
    first = tuple(int(values.min()) for values in coordinates)
    offsets = tuple(values - start for values, start in zip(coordinates, first, strict=True))
    shape = [int(offset.max()) + 1 for offset in offsets]
    if prod(shape) > MOST_RATES:
        raise InputError(
            f"{label}: its years, ages and service span more than the limit of {MOST_RATES:,} "
            "rates. Check its first and last of each."
        )
    values = np.full(shape, np.nan)
    values[offsets] = rates

    def place(cells: Flags) -> str:
        where = zip(axes, np.argwhere(cells)[0] + first, strict=True)
        return ", ".join(f"{axis} {point}" for axis, point in where if axis in points) + part

    if fill:
        values = filled(values, fill)
        if np.isinf(values).any():
            raise InputError(
                f'{label}: fill = "geometric" needs a rate above 0 on each side of '
                f'{place(np.isinf(values))}. Use "linear", or add the rows.'
            )
    elif (holes := _holes(~np.isnan(values))).any():
        raise InputError(
            f"{label}: the table has a hole: there is no rate for {place(holes)}. Add a row for "
            f"every step between its first and its last, or close the gaps with {written}, where "
            'fill is "step", "linear" or "geometric".'
        )
    for axis in reversed(range(values.ndim)):
        values = ends_held(values, axis)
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
    if present.all():
        return holes
    for axis in range(present.ndim):
        holes |= _between(present, axis) & ~present
    for axis in range(present.ndim):
        if not holes.any():
            holes |= ~appearing(present, axis)
    return holes
