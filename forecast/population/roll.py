"""Rolls active members forward on one basis, cell by cell, on as many threads as there are."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forecast.arrays import Floats, Integers, Records
from forecast.inputs.rates import AGES
from forecast.population.basis import Basis, Life, life_of
from forecast.population.career import Career, empty_career, lay_out
from forecast.population.cells import BLOCK, Cells, cells_of
from forecast.population.compiling import compiled, kernel, thread_count
from forecast.population.entry_age import look_back
from forecast.population.formulas import Track
from forecast.population.group import Actives
from forecast.population.liabilities import value_actives, value_overdue
from forecast.population.pensioners import Starts, Window, defer, empty_starts, pay_pensions
from forecast.population.provisions import Provisions
from forecast.population.sums import Accruals, Sums, empty_accruals, sum_members
from forecast.population.totals import empty_totals, named


class _Workspace(NamedTuple):
    """One thread's room to work on a cell. All of it is by age."""

    career: Career
    from_entry: Career
    entry_weights: Floats
    accruals: Accruals
    staying: Floats
    starts: Starts


class _Task(NamedTuple):
    """The cells from `first` up to `stop`, and where each one's figures go."""

    first: int
    stop: int
    slots: Integers  # by cell
    totals: Records  # by slot and row
    year: int  # of the first row


def roll_actives(
    actives: Actives, accounts: Integers, provisions: Provisions, basis: Basis, years: range
) -> Floats:
    """Totals by account and year, for these members and the pensions that they go on to draw.

    `accounts` says, for each row in which members are hired, whose totals they count in.
    """
    cells = cells_of(actives, provisions.eligibility, years.start)
    first_members = cells.bounds[:-1]
    blocks, account = first_members // BLOCK, accounts[actives.hired[first_members]]
    # No two blocks share a slot, so threads need no lock, and sums are taken in a fixed order.
    account_count = int(accounts.max()) + 1
    slot_names, slots = np.unique(blocks * account_count + account, return_inverse=True)
    by_slot = empty_totals(len(slot_names), len(years))
    edges = [*np.flatnonzero(np.diff(blocks, prepend=-1)).tolist(), len(blocks)]

    def roll_block(bounds: tuple[int, int]) -> None:
        task = _Task(*bounds, slots, named(by_slot), years.start)
        _roll_cells(task, cells, actives, provisions, basis, _empty_workspace())

    if len(edges) > 2 and thread_count() > 1:
        with ThreadPoolExecutor(thread_count()) as pool:
            list(pool.map(roll_block, pairwise(edges)))
    else:
        for bounds in pairwise(edges):
            roll_block(bounds)

    totals = empty_totals(account_count, len(years))
    for name, part in zip(slot_names, by_slot, strict=True):
        totals[name % account_count] += part
    return totals


def _empty_workspace() -> _Workspace:
    return _Workspace(
        career=empty_career(),
        from_entry=empty_career(),
        entry_weights=np.zeros(AGES),
        accruals=empty_accruals(),
        staying=np.zeros(AGES),
        starts=empty_starts(),
    )


@kernel
def _roll_cells(
    task: _Task,
    cells: Cells,
    actives: Actives,
    provisions: Provisions,
    basis: Basis,
    work: _Workspace,
) -> None:
    wait = basis.costing.waiting_years
    for cell in range(task.first, task.stop):
        age, year = cells.age[cell], cells.year[cell]
        start = (age, cells.service[cell])
        life = life_of(basis, cells.sex[cell], year - age)
        track = lay_out(work.career, provisions, basis, life, start, basis.retirement_age)
        entry = look_back(work.from_entry, work.entry_weights, provisions, basis, life, start)
        bounds = (cells.bounds[cell], cells.bounds[cell + 1])
        sums = sum_members(work.accruals, actives, bounds, provisions.formula, track, entry)

        rows = task.totals[task.slots[cell]][year - task.year :]
        window = Window(rows, age, age + 1)
        if track.last_age > age:
            _work_and_leave(window, work, life, track, sums, wait)
            value_actives(rows, life, work.career, track, (sums, work.accruals), work.staying, wait)
        else:
            rows[0]["actives"] += sums.lives
            rows[0]["pv_actives"] += sums.lives
            _leave(window, work, life, age, 1.0 * work.career.is_entitled[age], sums.lives)
            value_overdue(rows, work.career, age, work.accruals.pension[age])
        pay_pensions(window, work.starts, life)


@compiled
def _work_and_leave(
    window: Window, work: _Workspace, life: Life, track: Track, sums: Sums, wait: int
) -> None:
    career, staying = work.career, 1.0
    for age in range(track.age, min(track.last_age, track.age + len(window.rows))):
        work.staying[age] = staying
        if track.completed_service + (age - track.age) >= wait:
            row = window.rows[age - track.age]
            row["actives"] += staying * sums.lives
            row["payroll"] += staying * sums.pay * career.pay_scale[age]
        _leave(window, work, life, age + 1, staying * career.collect[age], sums.lives)
        staying *= career.stay[age]


@compiled
def _leave(
    window: Window, work: _Workspace, life: Life, age: int, share: float, lives: float
) -> None:
    """`share` of the cell's `lives` leave with a pension on reaching `age`."""
    if share > 0:
        pension = share * work.accruals.pension[age] * work.career.share[age]
        defer(window, work.starts, life, (age, work.career.start_age[age]), share * lives, pension)
