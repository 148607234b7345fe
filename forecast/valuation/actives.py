"""Project and value active members on one basis, cell by cell, in parallel."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forecast.actuarial.annuities import Annuities, fill_life
from forecast.actuarial.joint_and_survivor import spouse_gap
from forecast.actuarial.payments import Window, open_window
from forecast.core.arrays import Floats, Integers, Records
from forecast.core.enums import Status
from forecast.jit.decorators import compiled, kernel
from forecast.jit.structs import Struct, allocate
from forecast.jit.threads import map_on_threads
from forecast.plan.accrued_benefit import CASH_BALANCE, FINAL_AVERAGE, Formula
from forecast.valuation.accruals import sum_members
from forecast.valuation.attribution import FROM_HIRE
from forecast.valuation.benefits import fill_benefits, prepare_benefits
from forecast.valuation.career import Start, project_career, start_as_replacement
from forecast.valuation.cells import Cells, assign_blocks, find_cells, same_cohort
from forecast.valuation.entry_age import (
    DOWN,
    NEAREST,
    UP,
    Entry,
    added_premiums,
    entry_age_normal_cost,
    find_entry,
    sum_from_entry,
)
from forecast.valuation.exposures import EXPOSURES, add_exposures
from forecast.valuation.formula_attribution import value_by_formula
from forecast.valuation.liabilities import value_benefits, value_future_pay
from forecast.valuation.members import Actives
from forecast.valuation.new_pensions import (
    Decremented,
    NewPensions,
    add_active_years,
    defer_pensions,
    pay_member_pensions,
    pay_optional_forms,
    pay_spouse_pensions,
    start_ancillary_pensions,
)
from forecast.valuation.terms import Ancillary, Basis, MemberRules, Provisions, Terms
from forecast.valuation.totals import as_records, empty_totals
from forecast.valuation.workspace import Workspace


class _Scratch(Struct):
    """One thread's working memory for a cell."""

    now: Workspace
    from_entry: Workspace
    from_earlier_entry: Workspace  # by a year, where the entry age is interpolated
    decremented: Decremented
    new: NewPensions


class _Task(NamedTuple):
    """The cells from `first` up to `stop`, and where each one's figures go."""

    first: int
    stop: int
    slots: Integers  # by cell
    totals: Records  # by slot, kind and row. There is one kind, save in `roll_hires`
    year: int  # of the first row
    is_by_member: bool = False  # whether each member has a slot, in place of each cell
    exposures: Records = np.zeros(0, EXPOSURES)  # by cell, if they are wanted


def roll_actives(totals: Floats, actives: Actives, terms: Terms, year: int) -> None:
    """Project active members and their future pensions, and add them to `totals`.

    `totals` is by subtotal, and by row from `year`.
    """
    if len(actives.age):
        _roll(totals[:, None], find_cells(actives, terms.fractions, year), actives, terms, year)


def roll_hires(totals: Floats, hires: Actives, terms: Terms, year: int) -> None:
    """Project new entrants twice: as hired at a year's start, and as replacements.

    `totals` is by subtotal, those two kinds, and row. The kinds differ only in their first
    decrements, so benefits are computed once for both, which needs each entrant in a cell alone.
    """
    if len(hires.age):
        cells = find_cells(
            hires._replace(subtotal=np.arange(len(hires.age))), terms.fractions, year
        )
        _roll(totals, cells._replace(subtotal=hires.subtotal), hires, terms, year)


def _roll(totals: Floats, cells: Cells, actives: Actives, terms: Terms, year: int) -> None:
    blocks, (subtotals, kinds, rows, _) = assign_blocks(cells), totals.shape
    # No two blocks share a slot, so threads need no lock, and sums are taken in a fixed order.
    slot_names, slots = np.unique(blocks * subtotals + cells.subtotal, return_inverse=True)
    by_slot = empty_totals(len(slot_names), kinds, rows)
    _roll_blocks(_Task(0, 0, slots, as_records(by_slot), year), cells, actives, terms)
    for name, part in zip(slot_names, by_slot, strict=True):
        totals[name % subtotals] += part


def value_each(actives: Actives, terms: Terms, year: int) -> Records:
    """Return each member's present values and liabilities in `year`.

    A subtotal for each would give the same, but here like members still share a cell's work.
    """
    return _value_each(actives, terms, year, np.zeros(0, EXPOSURES))


def value_with_exposures(actives: Actives, terms: Terms, year: int) -> tuple[Records, Records]:
    """Return `value_each`, and records that add up to the members' exposures."""
    exposures = np.zeros(len(actives.age), EXPOSURES)
    return _value_each(actives, terms, year, exposures), exposures


def _value_each(actives: Actives, terms: Terms, year: int, exposures: Records) -> Records:
    totals = as_records(empty_totals(len(actives.age), 1, 1))
    if len(actives.age):
        alike = actives._replace(subtotal=np.zeros_like(actives.subtotal))
        cells = find_cells(alike, terms.fractions, year)
        task = _Task(0, 0, cells.subtotal, totals, year, True, exposures)
        _roll_blocks(task, cells, alike, terms)
    return totals[:, 0, 0]


def _roll_blocks(whole: _Task, cells: Cells, actives: Actives, terms: Terms) -> None:
    blocks = assign_blocks(cells)
    edges = [*np.flatnonzero(np.diff(blocks, prepend=-1)).tolist(), len(blocks)]

    def roll_block(task: _Task) -> None:
        _roll_cells(
            task,
            cells,
            actives,
            terms.provisions,
            terms.basis,
            terms.ancillary,
            terms.member_rules,
            allocate(_Scratch),
        )

    map_on_threads(
        roll_block, [whole._replace(first=first, stop=stop) for first, stop in pairwise(edges)]
    )


@kernel
def _roll_cells(
    task: _Task,
    cells: Cells,
    actives: Actives,
    provisions: Provisions,
    basis: Basis,
    ancillary: Ancillary | None,
    member_rules: MemberRules | None,
    scratch: _Scratch,
) -> None:
    now = scratch.now
    formula, attribution, cost = provisions.formula, basis.attribution, 0.0
    by_formula = basis.conventions.attributes_by_formula
    projects_average = by_formula and formula.kind == FINAL_AVERAGE
    for cell in range(task.first, task.stop):
        careers = _count_careers(cells, cell, basis)
        entries = _project_careers(scratch, careers, cells, cell, provisions, basis, ancillary)
        first, stop = cells.bounds[cell], cells.bounds[cell + 1]
        together = 1 if now.benefits.is_individual or task.is_by_member else stop - first
        wait = 0 if now.career.is_overdue else attribution.waiting_years
        for kind in range(task.totals.shape[1]):
            rows = task.totals[task.slots[cell], kind, cells.year[cell] - task.year :]
            for member in range(first, stop, together):
                if kind:
                    start_as_replacement(now, basis.decrements.retirement_age)
                else:
                    cost = _fill_member_benefits(
                        scratch,
                        careers,
                        actives,
                        member,
                        member + together,
                        entries,
                        formula,
                        ancillary,
                        member_rules,
                    )
                    if attribution.adds_premiums:
                        cost += added_premiums(actives, member, member + together)
                own = task.totals[member, 0] if task.is_by_member else rows
                value_future_pay(own, now, wait, cost)
                value_benefits(own, now, wait, formula, member_rules, by_formula)
                for index in range(member, member + together * projects_average):
                    value_by_formula(own, now, wait, actives, index, formula, member_rules)
                if len(task.exposures):
                    add_exposures(task.exposures[cell:], now, formula.kind == CASH_BALANCE)
                if not task.is_by_member:
                    add_active_years(rows, now, wait, scratch.decremented)
            window = open_window(rows, cells.age[cell])
            defer_pensions(window, now, scratch.decremented, scratch.new)
            if not _is_paid_with_the_next(task, cells, cell):
                _pay_new_pensions(
                    window, scratch, basis.annuities, attribution.installments, ancillary
                )


@compiled
def _count_careers(cells: Cells, cell: int, basis: Basis) -> int:
    """Return the number of careers to project: one from now, and up to two from entry."""
    # For those just hired, the career from entry is the one ahead of them.
    if cells.is_new[cell] or not basis.attribution.looks_back:
        return 1
    # A premium that starts after hire is on the member's own service, which is not rounded.
    is_from_hire = basis.attribution.first_year == FROM_HIRE
    return 3 if basis.conventions.interpolates_entry_age and is_from_hire else 2


@compiled
def _project_careers(
    scratch: _Scratch,
    careers: int,
    cells: Cells,
    cell: int,
    provisions: Provisions,
    basis: Basis,
    ancillary: Ancillary | None,
) -> tuple[Entry, Entry]:
    """Project a cell's careers. Return the entries of the second and the third."""
    rates, tables, attribution = basis.decrements, basis.annuities, basis.attribution
    workspaces = (scratch.now, scratch.from_entry, scratch.from_earlier_entry)
    start = Start(cells.age[cell], cells.service[cell])
    for career in range(careers):
        fill_life(workspaces[career].life, tables, cells.sex[cell], cells.year[cell] - start.age)
    life, rounding = scratch.now.life, DOWN if careers == 3 else NEAREST
    entry = earlier = find_entry(life, start, rounding, rates.pay_increase, attribution)
    if careers == 3:
        earlier = find_entry(life, start, UP, rates.pay_increase, attribution)
    starts = (start, entry.start, earlier.start)
    for career in range(careers):
        project_career(workspaces[career], provisions, rates, starts[career], rates.retirement_age)
        prepare_benefits(workspaces[career], tables, ancillary)
    return entry, earlier


@compiled
def _fill_member_benefits(
    scratch: _Scratch,
    careers: int,
    actives: Actives,
    first: int,
    stop: int,
    entries: tuple[Entry, Entry],
    formula: Formula,
    ancillary: Ancillary | None,
    member_rules: MemberRules | None,
) -> float:
    """Compute the benefits of members `first` up to `stop`. Return their entry age normal cost."""
    workspaces, cost = (scratch.now, scratch.from_entry, scratch.from_earlier_entry), 0.0
    sum_members(scratch.now, actives, first, stop, formula, member_rules)
    for career in range(careers):
        workspace, entry = workspaces[career], entries[max(0, career - 1)]
        if career:
            sum_from_entry(workspace, actives, first, stop, entry, formula, member_rules)
        fill_benefits(workspace, ancillary)
        if career or careers == 1:
            cost += entry_age_normal_cost(workspace, entry)
    return cost


@compiled
def _is_paid_with_the_next(task: _Task, cells: Cells, cell: int) -> bool:
    """Return whether this cell's new pensions can be pooled with the next cell's."""
    if cell + 1 == task.stop or task.totals.shape[1] > 1:
        return False
    return task.slots[cell] == task.slots[cell + 1] and same_cohort(cells, cell, cell + 1)


@compiled
def _pay_new_pensions(
    window: Window,
    scratch: _Scratch,
    tables: Annuities,
    installments: int,
    ancillary: Ancillary | None,
) -> None:
    life, new = scratch.now.life, scratch.new
    retired, disabled = Status.RETIRED.value, Status.DISABLED.value
    if ancillary is not None:
        pay_optional_forms(window, new, tables, retired, life, ancillary.forms)
    pay_member_pensions(window, new, tables, retired, life, installments)
    if ancillary is not None:
        gap = spouse_gap(ancillary.forms.husband_older_by, life.sex)
        start_ancillary_pensions(window, scratch.now, scratch.decremented, new, gap)
        if ancillary.benefits.has_disability:
            pay_optional_forms(window, new, tables, disabled, life, ancillary.forms)
            pay_member_pensions(window, new, tables, disabled, life, installments)
        if ancillary.benefits.has_spouses:
            pay_spouse_pensions(window, new, tables, life.sex, life.birth_year, gap)
