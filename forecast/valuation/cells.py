"""Sort active members into cells, within which only pay and accrued benefits differ."""

import math
from functools import partial
from typing import Any, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecast.core.arrays import Flags, Floats, Integers, select
from forecast.core.rates import AGES
from forecast.jit.decorators import compiled, kernel
from forecast.jit.threads import map_on_threads
from forecast.plan.eligibility import SERVICE_TOLERANCE
from forecast.valuation.members import Actives

# The most in one thread's task. They are fixed, so that the number of threads changes no digit.
_MEMBERS_IN_A_BLOCK: Final = 8192
_CELLS_IN_A_BLOCK: Final = 512
_MEMBERS_IN_A_SEARCH: Final = 16 * _MEMBERS_IN_A_BLOCK  # for cells, which end with any block


class Cells(NamedTuple):
    """Runs of like members. Cell n holds the members from `bounds[n]` up to `bounds[n + 1]`."""

    bounds: Integers
    subtotal: Integers
    year: Integers  # the row in which the cell has this age and service
    sex: Integers
    age: Integers
    service: Floats  # meets the same tests and rounds the same way as each member's own
    is_new: Flags  # whether all its members are just hired, and have nothing yet


def cell_places(sex: Integers, age: Integers, service: Floats, fractions: Floats) -> Integers:
    """Return each member's position in a stable sort by cell.

    `fractions` comes from `eligibility.service_breakpoints`.
    """
    places, counts = np.empty(len(age), np.int64), np.zeros(2 * AGES**2 * len(fractions), np.int64)
    _fill_places(places, counts, _read_only(sex), _read_only(age), _read_only(service), fractions)
    return places


def _read_only(values: NDArray[Any]) -> NDArray[Any]:
    """Return a read-only view, so that numba does not compile for each mix of writable arrays."""
    view = np.ascontiguousarray(values).view()
    view.flags.writeable = False
    return view


@kernel
def _fill_places(
    places: Integers,
    counts: Integers,
    sex: Integers,
    age: Integers,
    service: Floats,
    fractions: Floats,
) -> None:
    """Fill `places` by a counting sort."""
    for member in range(len(places)):
        whole, step = _service_class(service[member], fractions)
        key = ((sex[member] * AGES + age[member]) * AGES + whole) * len(fractions) + step
        if not 0 <= key < len(counts):
            raise ValueError("A member's sex, age or service is out of range.")
        places[member] = key
        counts[key] += 1
    earlier = 0
    for key in range(len(counts)):
        counts[key], earlier = earlier, earlier + counts[key]
    for member in range(len(places)):
        key = places[member]
        places[member] = counts[key]
        counts[key] += 1


@compiled
def _service_class(service: float, fractions: Floats) -> tuple[int, int]:
    """Return the completed years of service, and the index of the last fraction reached."""
    whole, step = math.floor(service + SERVICE_TOLERANCE), 0
    for later in range(1, len(fractions)):
        step += service + SERVICE_TOLERANCE - whole >= fractions[later]
    return whole, step


def find_cells(actives: Actives, fractions: Floats, year: int) -> Cells:
    """Find the runs of like members, as of `year` or their later hire. No run crosses a block."""
    starts = range(0, max(len(actives.age), 1), _MEMBERS_IN_A_SEARCH)
    found = map_on_threads(partial(_search_from, actives, fractions), starts)
    first, service, is_new = map(np.concatenate, zip(*found, strict=True))
    return Cells(
        bounds=np.append(first, len(actives.age)),
        subtotal=actives.subtotal[first],
        year=np.maximum(actives.hired[first], year),
        sex=actives.sex[first],
        age=actives.age[first],
        service=service,
        is_new=is_new,
    )


def _search_from(actives: Actives, fractions: Floats, start: int) -> tuple[Integers, Floats, Flags]:
    some = select(actives, slice(start, start + _MEMBERS_IN_A_SEARCH))
    size = len(some.age)
    first, service, is_new = np.empty(size, np.int64), np.empty(size), np.empty(size, np.bool_)
    count = _fill_cells(first, service, is_new, some, fractions)
    return start + first[:count], service[:count], is_new[:count]


@kernel
def _fill_cells(
    first: Integers, service: Floats, are_new: Flags, actives: Actives, fractions: Floats
) -> int:
    """Fill in each cell's first member, service and newness, and return the number of cells.

    Those with no pay are kept apart, since their entry age cost is level in money.
    """
    count = 0
    last = (0, 0, 0, 0, 0, 0, False, False)
    for member in range(len(actives.age)):
        whole, step = _service_class(actives.service[member], fractions)
        accrued = actives.accrued_pension[member] + actives.cash_balance[member]
        is_new = actives.service[member] == 0 and accrued == 0
        for record in range(actives.records.shape[1]):
            is_new = is_new and actives.records[member, record] == 0
        sex, age, has_pay = actives.sex[member], actives.age[member], actives.pay[member] > 0
        subtotal, hired = actives.subtotal[member], actives.hired[member]
        marks = (sex, age, whole, step, subtotal, hired, has_pay, is_new)
        if member % _MEMBERS_IN_A_BLOCK == 0 or marks != last:
            first[count], service[count], are_new[count] = member, whole + fractions[step], is_new
            count, last = count + 1, marks
    return count


@compiled
def same_cohort(cells: Cells, one: int, other: int) -> bool:
    """Return whether two cells have the same sex and age in the same year."""
    is_alike = cells.sex[one] == cells.sex[other] and cells.age[one] == cells.age[other]
    return bool(is_alike and cells.year[one] == cells.year[other])


def assign_blocks(cells: Cells) -> Integers:
    """Return each cell's block number, which rises from one block to the next."""
    by_cells = np.arange(len(cells.age)) // _CELLS_IN_A_BLOCK
    return cells.bounds[:-1] // _MEMBERS_IN_A_BLOCK + by_cells


def repeat_by_member(cells: Cells, values: Floats) -> Floats:
    """Expand values by cell to values by member."""
    return np.repeat(values, np.diff(cells.bounds))
