"""Dense grids of rates: lays out a table's rows, finds its gaps and interpolates across them."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property
from math import prod

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.errors import InputError
from forecast.core.limits import MAX_RATES
from forecast.scenario.schema.values import Fill


def _fill_gaps(values: Floats, fill: Fill) -> Floats:
    """Fill every NaN cell by interpolation, and extend the end rates outward.

    A cell is infinite where geometric interpolation would have to reach or pass zero.
    """
    axes = list(reversed(range(values.ndim)))
    # A cell left out of the printed rows and columns lies between its neighbors if it can, so
    # that only a true corner takes the rate at the end of its row.
    printed = _flag_printed_cells(~np.isnan(values))
    for axis in axes:
        values = np.where(printed, _interpolate_axis(values, axis, fill), values)
    for axis in axes:
        values = _extend_ends(_interpolate_axis(values, axis, fill), axis)
    return values


def _flag_printed_cells(present: Flags) -> Flags:
    """Flag the cells whose year, age and service each appear somewhere in the table."""
    printed = np.ones_like(present)
    for axis in range(present.ndim):
        printed &= _flag_axis_points(present, axis)
    return printed


def _flag_axis_points(present: Flags, axis: int) -> Flags:
    """Flag the points of `axis` that have any rate, in a shape that broadcasts over the table."""
    others = tuple(other for other in range(present.ndim) if other != axis)
    return np.asarray(present.any(axis=others, keepdims=True))


def _interpolate_axis(values: Floats, axis: int, fill: Fill) -> Floats:
    """Fill the gaps along `axis` that have a rate on both sides."""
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
    return np.moveaxis(np.where(is_gap, _interpolate(low, high, share, fill), lines), -1, axis)


def _interpolate(low: Floats, high: Floats, share: Floats, fill: Fill) -> Floats:
    """Interpolate `share` of the way from `low` to `high`."""
    if fill == "step":
        return low
    if fill == "linear":
        return low + share * (high - low)
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.where((low > 0) & (high > 0), low * (high / low) ** share, np.inf)
    return np.where(low == high, low, np.where(np.isnan(steps), np.inf, steps))


def _extend_ends(values: Floats, axis: int) -> Floats:
    """Extend the first and last rates along `axis` over the blank cells beyond them."""
    present, size = ~np.isnan(values), values.shape[axis]
    if size == 1 or present.all():
        return values
    first = present.argmax(axis, keepdims=True)
    last = size - 1 - np.flip(present, axis).argmax(axis, keepdims=True)
    positions = np.arange(size).reshape([-1 if at == axis else 1 for at in range(values.ndim)])
    return np.take_along_axis(values, np.clip(positions, first, last), axis)


COUNTDOWNS = ("years_to_retirement", "years_early")


@dataclass(frozen=True, eq=False)
class Grid:
    """The rates for one sex and status, by year, age and completed service.

    Entry age takes the place of age, or of service if the table is by age too. `at` converts.

    Grids are shared between forecasts, so they are immutable. They compare equal by content.
    """

    values: Floats
    first: tuple[int, ...] = (0, 0, 0)  # the calendar year, age and service of values[0, 0, 0]
    axes: tuple[str, ...] = ()  # the key columns that the source table has
    label: str = ""
    is_published: bool = False
    tiers: tuple[str, ...] = ()  # every tier that the source table has rows for

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and self._contents == other._contents

    def __hash__(self) -> int:
        return hash(self._contents)

    @cached_property
    def _contents(self) -> tuple[object, ...]:
        digest = hashlib.sha256(self.values.tobytes()).digest()
        others = (getattr(self, field.name) for field in fields(self) if field.name != "values")
        return digest, self.values.shape, *others

    @property
    def counts_down(self) -> bool:
        """Whether the age axis holds years to retirement, or years early, in place of age."""
        return any(axis in COUNTDOWNS for axis in self.axes)

    @property
    def last_age(self) -> int | None:
        """The table's highest age, or None if it is not by age."""
        return self.first[1] + self.values.shape[1] - 1 if "age" in self.axes else None

    def at(self, years: Integers, ages: Integers, service: Integers) -> Floats:
        """Return the rates at every combination of points. End rates apply beyond the ends."""
        values = self.values
        if "entry_age" in self.axes:
            entry_ages = ages[:, None] - service
            rows, columns = (
                (ages[:, None], entry_ages) if "age" in self.axes else (entry_ages, service)
            )
            values = values.take(years - self.first[0], 0, mode="clip")
            return values[
                :,
                (rows - self.first[1]).clip(0, values.shape[1] - 1),
                (columns - self.first[2]).clip(0, values.shape[2] - 1),
            ]
        for axis, points in ((2, service), (1, ages), (0, years)):
            values = values.take(points - self.first[axis], axis, mode="clip")
        return values


def build_grid(
    points: dict[str, Integers],
    rates: Floats,
    label: str,
    part: str = "",
    fill: Fill | None = None,
    fill_syntax: str = "{ table = ..., fill = ... }",
) -> Grid:
    """Build a grid from a table's rows. `points` holds each row's coordinates, by axis.

    Without `fill`, a gap is an error. Its message uses `part` to name the sex, status or tier, and
    `fill_syntax` to show how to set `fill`.
    """
    axes = ("year", next((axis for axis in points if axis in COUNTDOWNS), "age"), "service")
    if "entry_age" in points:
        axes = ("year", "age", "entry_age") if "age" in points else ("year", "entry_age", "service")
    coordinates = [points.get(axis, np.zeros(len(rates), dtype=np.int64)) for axis in axes]
    first = tuple(int(values.min()) for values in coordinates)
    offsets = tuple(values - start for values, start in zip(coordinates, first, strict=True))
    shape = [int(offset.max()) + 1 for offset in offsets]
    if prod(shape) > MAX_RATES:
        raise InputError(
            f"{label}: its years, ages and service span more than the limit of {MAX_RATES:,} "
            "rates. Check the first and last value of each."
        )
    values = np.full(shape, np.nan)
    values[offsets] = rates

    def format_cell(cells: Flags) -> str:
        where = zip(axes, np.argwhere(cells)[0] + first, strict=True)
        return ", ".join(f"{axis} {point}" for axis, point in where if axis in points) + part

    if fill:
        values = _fill_gaps(values, fill)
        if np.isinf(values).any():
            raise InputError(
                f'{label}: fill = "geometric" needs a rate above 0 on each side of '
                f'{format_cell(np.isinf(values))}. Use "linear", or add the rows.'
            )
    elif (gaps := _find_gaps(~np.isnan(values))).any():
        raise InputError(
            f"{label}: the table has a gap: there is no rate for {format_cell(gaps)}. Add a row "
            "for every step between its first and its last, or close the gaps with "
            f'{fill_syntax}, where fill is "step", "linear" or "geometric".'
        )
    for axis in reversed(range(values.ndim)):
        values = _extend_ends(values, axis)
    return Grid(values, first, tuple(points), label)


def _flag_interior(present: Flags, axis: int) -> Flags:
    """Flag the cells that have a rate at or before them on `axis`, and one at or after them."""
    before = np.logical_or.accumulate(present, axis)
    after = np.flip(np.logical_or.accumulate(np.flip(present, axis), axis), axis)
    between: Flags = before & after
    return between


def _find_gaps(present: Flags) -> Flags:
    """Flag the gaps inside a table. Corners may be blank: nobody has 30 years of service at 25."""
    gaps = np.zeros_like(present)
    if present.all():
        return gaps
    for axis in range(present.ndim):
        gaps |= _flag_interior(present, axis) & ~present
    for axis in range(present.ndim):
        if not gaps.any():
            gaps |= ~_flag_axis_points(present, axis)
    return gaps
