"""Roll one tier's members forward by one year, with no hiring and no valuation."""

from dataclasses import replace
from typing import Final, NamedTuple

import numpy as np

from forecast.actuarial.aging import age_one_year
from forecast.actuarial.annuities import fill_life
from forecast.actuarial.decrements import END, START
from forecast.actuarial.optional_forms import elect_forms
from forecast.actuarial.payments import LIVES, PENSION, take_commencement
from forecast.actuarial.pensions import CASH, Pensions, as_part, life_pensions, pool_pensions
from forecast.core.arrays import Floats, Integers, Records, concatenate, select
from forecast.core.enums import DECREMENTS, Decrement, Status
from forecast.jit.decorators import compiled, kernel
from forecast.jit.structs import Struct, allocate
from forecast.plan.accrued_benefit import CAREER_AVERAGE
from forecast.plan.eligibility import NORMAL, NOT_ELIGIBLE
from forecast.valuation.accruals import fill_record, load_member, sum_members
from forecast.valuation.benefits import fill_benefits, prepare_benefits
from forecast.valuation.career import Start, project_career, start_as_replacement
from forecast.valuation.cells import Cells, find_cells, repeat_by_member, same_cohort
from forecast.valuation.inactives import roll_pensions
from forecast.valuation.members import ACCOUNT, Actives, Members, merge_members, set_accrued
from forecast.valuation.new_pensions import Decremented, add_active_years
from forecast.valuation.terms import Ancillary, Basis, MemberRules, Provisions, Terms
from forecast.valuation.totals import as_records, empty_totals
from forecast.valuation.workspace import DEFERRAL, SEPARATION, Workspace

_STATUS_AFTER: Final = {
    SEPARATION: Status.RETIRED,
    Decrement.DISABILITY: Status.DISABLED,
    Decrement.DEATH: Status.SURVIVOR,
    DEFERRAL: Status.RETIRED,
}


class _Scratch(Struct):
    workspace: Workspace
    decremented: Decremented


class _Outcome(NamedTuple):
    """The result of one year for each cell."""

    flows: Records  # by subtotal, in one row
    stay: Floats
    pay_growth: Floats
    start_age: Integers  # by cell, DEFERRAL or SEPARATION, and end of the year
    decremented: Floats  # by cell, decrement and end of the year: LIVES and PENSION
    accrued: Floats  # by member: the accrued pension or cash balance, a year on
    records: Floats
    # By cell, decrement, end of the year and the indexes below. Empty unless asked for.
    decrements: Floats


PROBABILITY: Final = 0
LUMP_SUM: Final = 1  # for the whole cell
MAY_RETIRE: Final = 2


class YearOfDecrements(NamedTuple):
    """The expected outcome of one year for some active members, by decrement."""

    cells: Cells
    outcome: _Outcome
    pensions: tuple[Pensions, Pensions]  # those that arise at each end of the year
    older: Actives  # all of them, as they would be if they stayed


def decrement_one_year(actives: Actives, terms: Terms, year: int) -> YearOfDecrements:
    """Return the expected decrements of these members in `year`, and the pensions that result."""
    cells = find_cells(actives, terms.fractions, year)
    in_one = cells._replace(subtotal=np.zeros_like(cells.subtotal))
    outcome = _compute_outcome(empty_totals(1, 1), in_one, actives, terms, by_decrement=True)
    early, late = (_new_pensions(cells, outcome, terms, year, end) for end in (START, END))
    older = _continuing_actives(
        actives, cells, outcome._replace(stay=np.ones(len(cells.age))), terms
    )
    return YearOfDecrements(cells, outcome, (early, late), older)


def roll_one_year(
    flows: Floats, members: Members, terms: Terms, year: int, is_late: bool = False
) -> Members:
    """Return the members a year later, and add the year's flows to `flows`, by subtotal."""
    actives, installments = members.actives, terms.basis.attribution.installments
    cells = find_cells(actives, terms.fractions, year)
    outcome = _compute_outcome(flows, cells, actives, terms, is_late=is_late)
    early, late = (_new_pensions(cells, outcome, terms, year, end) for end in (START, END))
    pensions = concatenate(members.pensions, early)
    roll_pensions(flows, pensions, terms, year)
    is_cash = late.part == CASH
    for name in ("benefits", "benefits_year_end", "lump_sums") if is_cash.any() else ():
        np.add.at(as_records(flows)[name][:, 0], late.subtotal[is_cash], late.pension[is_cash])
    older = age_one_year(pensions, terms.basis.annuities, terms.forms, year)
    everyone = pool_pensions(concatenate(older, select(late, ~is_cash)), installments)
    return Members(_continuing_actives(actives, cells, outcome, terms), everyone)


def add_replacements(
    flows: Floats, members: Members, late: Actives, terms: Terms, year: int
) -> Members:
    """Add the year's replacements to `members`, who have already been rolled through it."""
    if not len(late.age):
        return members
    alone = Members(late, select(members.pensions, slice(0)))
    return merge_members(members, roll_one_year(flows, alone, terms, year, is_late=True))


def terminate_all(actives: Actives, terms: Terms, year: int) -> Pensions:
    """Return the benefits owed if all these members terminate or retire now."""
    at_once = terms.basis.decrements._replace(retirement_age=0)
    terms = replace(terms, basis=terms.basis._replace(decrements=at_once))
    cells = find_cells(actives, terms.fractions, year)
    flows = empty_totals(int(actives.subtotal.max(initial=0)) + 1, 1)
    outcome = _compute_outcome(flows, cells, actives, terms)
    cash, nobody = as_records(flows)["lump_sums"][:, 0], np.zeros(len(flows), dtype=np.int64)
    due = life_pensions(
        subtotal=np.arange(len(flows)),
        sex=nobody,
        age=nobody,
        start_age=nobody,
        lives=0 * cash,
        pension=cash,
    )
    return concatenate(_new_pensions(cells, outcome, terms, year, START), as_part(due, CASH))


def _new_pensions(cells: Cells, outcome: _Outcome, terms: Terms, year: int, end: int) -> Pensions:
    """Return the pensions that arise at the year's START or END, in their elected forms."""
    parts, decrements = [], [SEPARATION]
    if terms.ancillary:
        decrements += [Decrement.DISABILITY, Decrement.DEATH]
    if terms.basis.decrements.termination_until == NORMAL:
        decrements.append(DEFERRAL)
    for decrement in decrements:
        (rows,) = np.nonzero(outcome.decremented[:, decrement, end, LIVES])
        sex, age = cells.sex[rows], cells.age[rows] + end
        if decrement == Decrement.DEATH and terms.forms:
            sex, age = 1 - sex, age - terms.forms.husband_older_by * (1 - 2 * sex)
        start_age = outcome.start_age[rows, decrement, end] if decrement <= SEPARATION else age
        lives, pension = (
            outcome.decremented[rows, decrement, end, amount] for amount in (LIVES, PENSION)
        )
        new = life_pensions(
            subtotal=cells.subtotal[rows],
            sex=sex,
            age=age,
            start_age=start_age,
            lives=lives,
            pension=pension,
        )
        parts.append(new._replace(status=np.full_like(age, _STATUS_AFTER[decrement])))
    decremented = concatenate(*parts)
    if terms.forms is None:
        return decremented
    starts = decremented.start_age == decremented.age
    if terms.inputs.plan.is_cash_balance:
        decremented = decremented._replace(is_cash_balance=~starts)
    return concatenate(
        select(decremented, ~starts),
        elect_forms(select(decremented, starts), terms.forms, year + end),
    )


def _continuing_actives(actives: Actives, cells: Cells, outcome: _Outcome, terms: Terms) -> Actives:
    past_pay = np.roll(actives.past_pay, 1, axis=1)
    past_pay[:, :1] = actives.pay[:, None]
    older = actives._replace(
        age=actives.age + 1,
        service=actives.service + 1,
        lives=actives.lives * repeat_by_member(cells, outcome.stay),
        pay=actives.pay * repeat_by_member(cells, outcome.pay_growth),
        past_pay=past_pay,
        records=outcome.records,
    )
    older = set_accrued(older, outcome.accrued, terms.inputs.plan.is_cash_balance)
    return select(older, older.lives > 0)


def _compute_outcome(
    flows: Floats,
    cells: Cells,
    actives: Actives,
    terms: Terms,
    *,
    is_late: bool = False,
    by_decrement: bool = False,
) -> _Outcome:
    count = len(cells.age)
    outcome = _Outcome(
        flows=as_records(flows),
        stay=np.zeros(count),
        pay_growth=np.ones(count),
        start_age=np.zeros((count, SEPARATION + 1, 2), dtype=np.int64),
        decremented=np.zeros((count, DECREMENTS, 2, 2)),
        accrued=actives.accrued_pension + actives.cash_balance,
        records=actives.records.copy(),
        decrements=np.zeros((count * by_decrement, DECREMENTS, 2, 3)),
    )
    if count:
        _fill_outcome(
            outcome,
            cells,
            actives,
            terms.provisions,
            terms.basis,
            is_late,
            terms.ancillary,
            terms.member_rules,
            allocate(_Scratch),
        )
    return outcome


@kernel
def _fill_outcome(
    outcome: _Outcome,
    cells: Cells,
    actives: Actives,
    provisions: Provisions,
    basis: Basis,
    is_late: bool,
    ancillary: Ancillary | None,
    member_rules: MemberRules | None,
    scratch: _Scratch,
) -> None:
    formula, workspace = provisions.formula, scratch.workspace
    for cell in range(len(cells.age)):
        age, first, stop = cells.age[cell], cells.bounds[cell], cells.bounds[cell + 1]
        if not _is_like_the_last(cells, cell):
            fill_life(workspace.life, basis.annuities, cells.sex[cell], cells.year[cell] - age)
            project_career(
                workspace, provisions, basis.decrements, Start(age, cells.service[cell]), age + 1
            )
            if is_late:
                start_as_replacement(workspace, basis.decrements.retirement_age)
            prepare_benefits(workspace, basis.annuities, ancillary)
        together = 1 if workspace.benefits.is_individual else stop - first
        for index in range(first, stop, together):
            sum_members(workspace, actives, index, index + together, formula, member_rules)
            fill_benefits(workspace, ancillary)
            add_active_years(outcome.flows[cells.subtotal[cell]], workspace, 0, scratch.decremented)
            if len(outcome.decrements):
                _record_decrements(outcome.decrements[cell], workspace)
            if workspace.benefits.is_individual and outcome.records.shape[1]:
                outcome.records[index, ACCOUNT] = workspace.record.account[age + 1]
        for index in range(first, stop if formula.kind >= CAREER_AVERAGE else first):
            member = load_member(actives, index, workspace)
            outcome.accrued[index] = fill_record(workspace, formula, member, member_rules, age + 1)
        _record_cell(outcome, cell, scratch)


@compiled
def _is_like_the_last(cells: Cells, cell: int) -> bool:
    """Return whether a cell differs from the one before only in its subtotal."""
    if cell == 0 or cells.service[cell] != cells.service[cell - 1]:
        return False
    return same_cohort(cells, cell, cell - 1)


@compiled
def _record_decrements(decrements: Floats, workspace: Workspace) -> None:
    age, career, benefits = workspace.track.age, workspace.career, workspace.benefits
    for decrement in range(career.first_decrement, DECREMENTS):
        for end in range(2):
            outcome = decrements[decrement, end]
            probability = career.decrements[decrement, end, age]
            outcome[PROBABILITY] = probability
            outcome[MAY_RETIRE] = career.eligibility[age + end] != NOT_ELIGIBLE
            if probability > 0 and decrement <= benefits.last_decrement:
                outcome[LUMP_SUM] += probability * benefits.lump_sum[decrement, age + end]


@compiled
def _record_cell(outcome: _Outcome, cell: int, scratch: _Scratch) -> None:
    workspace = scratch.workspace
    age, career = workspace.track.age, workspace.career
    outcome.stay[cell] = career.stay[age]
    outcome.pay_growth[cell] = workspace.track.pay.scale[age + 1]
    for end in range(2):
        for row in range(career.first_decrement, SEPARATION + 1):
            outcome.start_age[cell, row, end] = career.start_age[row, age + end]
        for decrement in range(career.first_decrement, workspace.benefits.last_decrement + 1):
            lives, pension, _ = take_commencement(scratch.decremented[decrement], age + end, end)
            outcome.decremented[cell, decrement, end, LIVES] = lives
            outcome.decremented[cell, decrement, end, PENSION] = pension
