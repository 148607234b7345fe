"""Finds ages in a rate table that must be years of service, and the reverse."""

from collections.abc import Iterator
from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Integers
from forecast.inputs.rates.grids import Grid

WORKING_AGE: Final = 15
_OPEN_AGE: Final = 120  # where a band such as "70 and over" ends
_LONGEST_SERVICE: Final = 55


class Finding(NamedTuple):
    """Something implausible in a table, in words that follow the table's name."""

    message: str
    is_error: bool = False
    units_fix: str = ""  # left out for XTbML, which has no `units` setting


def check_axes(grid: Grid, subject: str) -> Iterator[Finding]:
    """Yield each way in which a table's axes cannot be what they were read as."""
    if {"age", "service"} <= {*grid.axes}:
        yield from _check_orientation(grid)
    if "age" in grid.axes and subject not in ("mortality", "improvement"):
        yield from _check_ages(grid, subject)
    if "entry_age" in grid.axes:
        yield from _check_entry_ages(grid)
    if "service" in grid.axes:
        yield from _check_service(grid, subject)


def _find_changes(grid: Grid, axis: int) -> Integers:
    """Return the points of an axis at which any rate differs from the one before."""
    others = tuple(other for other in range(3) if other != axis)
    return grid.first[axis] + 1 + np.flatnonzero(np.diff(grid.values, axis=axis).any(others))


def _find_range(grid: Grid, axis: int) -> tuple[int, int]:
    """Return the first and last points of an axis. An open band counts as its first point."""
    first = grid.first[axis]
    last = first + grid.values.shape[axis] - 1
    return first, int(_find_changes(grid, axis).max(initial=first)) if last >= _OPEN_AGE else last


def _check_orientation(grid: Grid) -> Iterator[Finding]:
    (youngest, oldest), (shortest, longest) = _find_range(grid, 1), _find_range(grid, 2)
    if youngest < WORKING_AGE <= shortest and youngest < oldest < longest:
        yield Finding(
            f"has ages {youngest} to {oldest} and service of {shortest} to {longest}, so it is "
            "read the wrong way round. Head the ages `age`, and the years of service `service`.",
            is_error=True,
        )


def _check_ages(grid: Grid, subject: str) -> Iterator[Finding]:
    youngest, oldest = _find_range(grid, 1)
    ages = f"has ages {youngest} to {oldest}"
    fix = "If those are years of service, head them `service`. Otherwise correct the ages."
    if subject.endswith("reduction"):
        fix = "If those are years early or of service, head them `years_early` or `service`."
    # A band such as "under 25" also covers children, but with no rate of their own.
    changes = _find_changes(grid, 1)
    varies_in_childhood = bool((changes <= WORKING_AGE).any())
    has_children = grid.values[:, : max(0, WORKING_AGE - 1 - youngest)].any() and (
        varies_in_childhood or (youngest and len(changes))
    )
    # A table may start before anyone is hired, so it is surely wrong only if it also ends young.
    if has_children and youngest < oldest <= 50:
        message = f"{ages}, which are not those of a working life. {fix}"
        yield Finding(message, is_error=varies_in_childhood and oldest <= 30)
    if subject.endswith(("retirement", "reduction")) and youngest < oldest <= 40:
        yield Finding(f"{ages}, which are too young to retire at. {fix}", is_error=oldest < 20)
    if subject.endswith("retirement") and has_children:
        yield Finding(f"has rates from age {youngest}, too young to retire at. {fix}")


def _check_entry_ages(grid: Grid) -> Iterator[Finding]:
    axis = 2 if "age" in grid.axes else 1
    first, last = _find_range(grid, axis)
    is_all_children = first < last < WORKING_AGE
    if is_all_children or (_find_changes(grid, axis) <= 10).any():
        yield Finding(
            f"has entry ages from {first}, when nobody is hired. If those are years of service, "
            "head them `service`.",
            is_error=is_all_children,
        )


def _check_service(grid: Grid, subject: str) -> Iterator[Finding]:
    shortest, longest = _find_range(grid, 2)
    # Police and the military retire from 20 years of service, and nobody does from age 20.
    youngest = 35 if subject.endswith("retirement") else WORKING_AGE
    if shortest >= youngest and longest > _LONGEST_SERVICE:
        yield Finding(
            f"has service of {shortest} to {longest} years, which is longer than a career. If "
            "those are ages, head them `age`. If they are months or points, give the table by "
            "age and years of service.",
            is_error=_LONGEST_SERVICE - 10 < shortest < longest,
        )
