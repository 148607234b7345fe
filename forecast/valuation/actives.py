"""Rolls active members forward on one basis, cell by cell, on as many threads as there are."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forecast.actuarial.annuities import Annuities, fill_life
from forecast.actuarial.joint_and_survivor import spouse_gap
from forecast.actuarial.payments import Window, window_of
from forecast.core.arrays import Floats, Integers, Records
from forecast.core.enums import Status
from forecast.jit.decorators import compiled, kernel
from forecast.jit.structs import Struct, empty
from forecast.jit.threads import side_by_side
from forecast.plan.accrued_benefit import Formula
from forecast.valuation.accruals import sum_members
from forecast.valuation.benefits import award, prepare_awards
from forecast.valuation.career import Start, lay_out, start_late
from forecast.valuation.cells import Cells, are_of_a_cohort, blocks_of, cells_of
from forecast.valuation.entry_age import Entry, look_back, sum_from_entry, yearly_cost
from forecast.valuation.liabilities import value_benefits, value_work
from forecast.valuation.members import Actives
from forecast.valuation.new_pensions import (
    Leavers,
    NewPensions,
    choose_forms,
    defer_leavers,
    pay_own,
    pay_widows,
    start_others,
    work_and_leave,
)
from forecast.valuation.terms import Basis, Earning, Extras, Provisions, Terms
from forecast.valuation.totals import empty_totals, named
from forecast.valuation.workspace import Prospects


class _Workspace(Struct):
    """One thread's room to work on a cell."""

    now: Prospects
    from_entry: Prospects
    leavers: Leavers
    new: NewPensions


class _Task(NamedTuple):
    """The cells from `first` up to `stop`, and where each one's figures go."""

    first: int
    stop: int
    slots: Integers  # by cell
    totals: Records  # by slot, kind and row. There is one kind, save in `roll_hires`
    year: int  # of the first row
    is_by_member: bool = False  # whether each member has a slot, in place of each cell


def roll_actives(totals: Floats, actives: Actives, terms: Terms, year: int) -> None:
    """Add these members, and the pensions that they go on to draw, to `totals`.

    Those are by ledger, and by row from `year`.
    """
    if len(actives.age):
        _roll(totals[:, None], cells_of(actives, terms.fractions, year), actives, terms, year)


def roll_hires(totals: Floats, hires: Actives, terms: Terms, year: int) -> None:
    """The same, by ledger, kind and row: as hired at a year's start, and then as replacements.

    The two differ only in their first exits, so all that they earn is worked out once. For that,
    each is a cell alone.
    """
    if len(hires.age):
        cells = cells_of(hires._replace(ledger=np.arange(len(hires.age))), terms.fractions, year)
        _roll(totals, cells._replace(ledger=hires.ledger), hires, terms, year)


def _roll(totals: Floats, cells: Cells, actives: Actives, terms: Terms, year: int) -> None:
    blocks, (ledgers, kinds, rows, _) = blocks_of(cells), totals.shape
    # No two blocks share a slot, so threads need no lock, and sums are taken in a fixed order.
    slot_names, slots = np.unique(blocks * ledgers + cells.ledger, return_inverse=True)
    by_slot = empty_totals(len(slot_names), kinds, rows)
    _roll_blocks(_Task(0, 0, slots, named(by_slot), year), cells, actives, terms)
    for name, part in zip(slot_names, by_slot, strict=True):
        totals[name % ledgers] += part


def value_each(actives: Actives, terms: Terms, year: int) -> Records:
    """By member: the present values and liabilities of `year`.

    A ledger for each would give the same, but here like members still share a cell's work.
    """
    totals = named(empty_totals(len(actives.age), 1, 1))
    if len(actives.age):
        alike = actives._replace(ledger=np.zeros_like(actives.ledger))
        cells = cells_of(alike, terms.fractions, year)
        _roll_blocks(_Task(0, 0, cells.ledger, totals, year, True), cells, alike, terms)
    return totals[:, 0, 0]


def _roll_blocks(whole: _Task, cells: Cells, actives: Actives, terms: Terms) -> None:
    blocks = blocks_of(cells)
    edges = [*np.flatnonzero(np.diff(blocks, prepend=-1)).tolist(), len(blocks)]

    def roll_block(task: _Task) -> None:
        _roll_cells(
            task,
            cells,
            actives,
            terms.provisions,
            terms.basis,
            terms.extras,
            terms.earning,
            empty(_Workspace),
        )

    side_by_side(
        roll_block, [whole._replace(first=first, stop=stop) for first, stop in pairwise(edges)]
    )


@kernel
def _roll_cells(
    task: _Task,
    cells: Cells,
    actives: Actives,
    provisions: Provisions,
    basis: Basis,
    extras: Extras | None,
    earning: Earning | None,
    work: _Workspace,
) -> None:
    now = work.now
    formula, costing, cost = provisions.formula, basis.costing, 0.0
    for cell in range(task.first, task.stop):
        # For those just hired, the career from entry is the one ahead of them.
        careers = 1 if cells.is_new[cell] or not costing.looks_back else 2
        entry = _lay_out_careers(work, careers, cells, cell, provisions, basis, extras)
        first, stop = cells.bounds[cell], cells.bounds[cell + 1]
        together = 1 if now.awards.is_individual or task.is_by_member else stop - first
        wait = 0 if now.career.is_overdue else costing.waiting_years
        for kind in range(task.totals.shape[1]):
            rows = task.totals[task.slots[cell], kind, cells.year[cell] - task.year :]
            for member in range(first, stop, together):
                if kind:
                    start_late(now, basis.decrements.retirement_age)
                else:
                    cost = _award(
                        work,
                        careers,
                        actives,
                        member,
                        member + together,
                        entry,
                        formula,
                        extras,
                        earning,
                    )
                own = task.totals[member, 0] if task.is_by_member else rows
                value_work(own, now, wait, cost)
                value_benefits(own, now, wait, formula, earning)
                if not task.is_by_member:
                    work_and_leave(rows, now, wait, work.leavers)
            window = window_of(rows, cells.age[cell])
            defer_leavers(window, now, work.leavers, work.new)
            if not _is_paid_with_the_next(task, cells, cell):
                _pay_leavers(window, work, basis.annuities, costing.installments, extras)


@compiled
def _lay_out_careers(
    work: _Workspace,
    careers: int,
    cells: Cells,
    cell: int,
    provisions: Provisions,
    basis: Basis,
    extras: Extras | None,
) -> Entry:
    """A cell's from now and, if there are two, from entry."""
    rates, tables, costing = basis.decrements, basis.annuities, basis.costing
    rooms, start = (work.now, work.from_entry), Start(cells.age[cell], cells.service[cell])
    for career in range(careers):
        fill_life(rooms[career].life, tables, cells.sex[cell], cells.year[cell] - start.age)
    entry = look_back(work.now.life, start, rates.pay_increase, costing)
    for career in range(careers):
        taken_up = entry.start if career else start
        lay_out(rooms[career], provisions, rates, taken_up, rates.retirement_age)
        prepare_awards(rooms[career], tables, extras)
    return entry


@compiled
def _award(
    work: _Workspace,
    careers: int,
    actives: Actives,
    first: int,
    stop: int,
    entry: Entry,
    formula: Formula,
    extras: Extras | None,
    earning: Earning | None,
) -> float:
    """Work out what the members between two bounds get at each exit. Returns its entry age cost."""
    rooms = (work.now, work.from_entry)
    sum_members(work.now, actives, first, stop, formula, earning)
    if careers == 2:
        sum_from_entry(work.from_entry, actives, first, stop, entry, formula, earning)
    for career in range(careers):
        award(rooms[career], extras)
    return yearly_cost(rooms[careers - 1], entry)


@compiled
def _is_paid_with_the_next(task: _Task, cells: Cells, cell: int) -> bool:
    """A cohort's new pensions are pooled, as long as they go to the same totals."""
    if cell + 1 == task.stop or task.totals.shape[1] > 1:
        return False
    return task.slots[cell] == task.slots[cell + 1] and are_of_a_cohort(cells, cell, cell + 1)


@compiled
def _pay_leavers(
    window: Window, work: _Workspace, tables: Annuities, installments: int, extras: Extras | None
) -> None:
    life, new = work.now.life, work.new
    retired, disabled = Status.RETIRED.value, Status.DISABLED.value
    if extras is not None:
        choose_forms(window, new, tables, retired, life, extras.forms)
    pay_own(window, new, tables, retired, life, installments)
    if extras is not None:
        gap = spouse_gap(extras.forms.husbands_lead, life.sex)
        start_others(window, work.now, work.leavers, new, gap)
        if extras.benefits.has_disability:
            choose_forms(window, new, tables, disabled, life, extras.forms)
            pay_own(window, new, tables, disabled, life, installments)
        if extras.benefits.has_spouses:
            pay_widows(window, new, tables, life.sex, life.birth_year, gap)
