"""Rolls active members forward on one basis, cell by cell, on as many threads as there are."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forecast.arrays import Floats, Integers, Records
from forecast.population.annuities import life_of
from forecast.population.basis import Basis
from forecast.population.career import Start, lay_out
from forecast.population.cells import BLOCK, Cells, cells_of
from forecast.population.compiling import kernel, thread_count
from forecast.population.conversion import convert
from forecast.population.entry_age import look_back, sum_from_entry, yearly_cost
from forecast.population.extras import Extras
from forecast.population.forms import Forms
from forecast.population.group import Actives
from forecast.population.liabilities import Valued, value_accruals, value_the_rest
from forecast.population.new_pensions import PensionRoom, empty_pension_room
from forecast.population.pensioners import window_of
from forecast.population.prospects import Prospects, award, empty_prospects
from forecast.population.provisions import Provisions
from forecast.population.sums import members_together, sum_members
from forecast.population.terms import Terms
from forecast.population.totals import empty_totals, named
from forecast.population.working import (
    empty_leavers,
    empty_staying,
    fill_staying,
    pay_disabled_and_widows,
    pay_leavers,
    work_and_leave,
)


class _Workspace(NamedTuple):
    """One thread's room to work on a cell."""

    now: Prospects
    from_entry: Prospects
    staying: Floats
    leavers: Floats
    pensions: PensionRoom


class _Task(NamedTuple):
    """The cells from `first` up to `stop`, and where each one's figures go."""

    first: int
    stop: int
    slots: Integers  # by cell
    totals: Records  # by slot and row
    year: int  # of the first row
    is_late: bool  # see `Start`


def roll_actives(
    totals: Floats, actives: Actives, terms: Terms, year: int, is_late: bool = False
) -> None:
    """Add these members, and the pensions that they go on to draw, to `totals`.

    Those are by ledger, and by row from `year`.
    """
    if not len(actives.age):
        return
    cells = cells_of(actives, terms.fractions, year)
    blocks, (ledgers, rows, _) = cells.bounds[:-1] // BLOCK, totals.shape
    # No two blocks share a slot, so threads need no lock, and sums are taken in a fixed order.
    slot_names, slots = np.unique(blocks * ledgers + cells.ledger, return_inverse=True)
    by_slot = empty_totals(len(slot_names), rows)
    edges = [*np.flatnonzero(np.diff(blocks, prepend=-1)).tolist(), len(blocks)]

    def roll_block(bounds: tuple[int, int]) -> None:
        task = _Task(*bounds, slots, named(by_slot), year, is_late)
        work = _empty_workspace(actives.past_pay.shape[1], terms.extras)
        plan = (terms.provisions, terms.basis)
        _roll_cells(task, (cells, actives), plan, terms.extras, terms.forms, work)

    if len(edges) > 2 and thread_count() > 1:
        with ThreadPoolExecutor(thread_count()) as pool:
            list(pool.map(roll_block, pairwise(edges)))
    else:
        for bounds in pairwise(edges):
            roll_block(bounds)
    for name, part in zip(slot_names, by_slot, strict=True):
        totals[name % ledgers] += part


def _empty_workspace(history: int, extras: Extras | None) -> _Workspace:
    now, from_entry = (empty_prospects(history, extras) for _ in range(2))
    return _Workspace(now, from_entry, empty_staying(), empty_leavers(), empty_pension_room())


@kernel
def _roll_cells(
    task: _Task,
    members: tuple[Cells, Actives],
    plan: tuple[Provisions, Basis],
    extras: Extras | None,
    forms: Forms | None,
    work: _Workspace,
) -> None:
    (cells, actives), (provisions, basis) = members, plan
    now, then, formula, tables = work.now, work.from_entry, provisions.formula, basis.annuities
    for cell in range(task.first, task.stop):
        age, year, until = cells.age[cell], cells.year[cell], basis.decrements.retirement_age
        start, is_overdue = Start(age, cells.service[cell], task.is_late), age >= until
        life = life_of(tables, cells.sex[cell], year - age)
        track = lay_out(now.career, provisions, basis.decrements, life, start, until)
        entry = look_back(then.career, provisions, basis, life, start)
        if extras is not None:
            convert(now.career, now.prices, formula, extras.equivalent, life, track)
            convert(then.career, then.prices, formula, extras.equivalent, life, entry.track)
        fill_staying(work.staying, now.career, track)
        rows = task.totals[task.slots[cell]][year - task.year :]
        wait = 0 if is_overdue else basis.costing.waiting_years
        valued = Valued(rows, life, track, work.staying, wait, is_overdue, formula.is_frozen)

        first, stop = cells.bounds[cell], cells.bounds[cell + 1]
        together = members_together(extras, stop - first)
        for member in range(first, stop, together):
            bounds, cost = (member, member + together), 0.0
            sums = sum_members(now.accruals, actives, bounds, formula, (life, track), extras)
            award(now, tables, (life, track, sums.lives), extras)
            if not is_overdue:
                sum_from_entry(then.accruals, actives, bounds, formula, (life, entry), extras)
                award(then, tables, (life, entry.track, sums.lives), extras)
                cost = yearly_cost(then, life, entry, sums, extras)
            value_accruals(valued, now, formula, sums, cost)
            if extras is not None and extras.is_individual:
                value_the_rest(valued, now, extras.contributions, sums)
            work_and_leave(valued, now, sums, work.leavers, extras)

        window = window_of(rows, age)
        pay_leavers(window, work.leavers, (life, track, now.career), basis, work.pensions, forms)
        if extras is not None and forms is not None:
            whose = (life, track, extras)
            pay_disabled_and_widows(window, work.leavers, whose, basis, work.pensions, forms)
