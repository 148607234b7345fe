"""Takes one tier's members through a year. Nobody is hired, and nothing is valued."""

from dataclasses import replace
from typing import Final, NamedTuple

import numpy as np

from forecast.actuarial.aging import a_year_older
from forecast.actuarial.annuities import fill_life
from forecast.actuarial.decrements import END, START
from forecast.actuarial.optional_forms import elected
from forecast.actuarial.payments import LIVES, PENSION, take_start
from forecast.actuarial.pensions import CASH, Pensions, as_part, life_pensions, pooled
from forecast.core.arrays import Floats, Integers, Records, concatenate, select
from forecast.core.enums import DECREMENTS, Decrement, Status
from forecast.jit.decorators import compiled, kernel
from forecast.jit.structs import Struct, empty
from forecast.plan.accrued_benefit import CAREER_AVERAGE
from forecast.plan.eligibility import NOT_ELIGIBLE
from forecast.valuation.accruals import fill_record, member_of, sum_members
from forecast.valuation.benefits import award, prepare_awards
from forecast.valuation.career import Start, lay_out, start_late
from forecast.valuation.cells import Cells, are_of_a_cohort, cells_of, for_each_member
from forecast.valuation.inactives import roll_pensions
from forecast.valuation.members import ACCOUNT, Actives, Members, set_accrued, together
from forecast.valuation.new_pensions import Leavers, work_and_leave
from forecast.valuation.terms import Basis, Earning, Extras, Provisions, Terms
from forecast.valuation.totals import empty_totals, named
from forecast.valuation.workspace import SEPARATION, Prospects

_STATUS_AFTER: Final = {
    SEPARATION: Status.RETIRED,
    Decrement.DISABILITY: Status.DISABLED,
    Decrement.DEATH: Status.SURVIVOR,
}


class _Room(Struct):
    prospects: Prospects
    leavers: Leavers


class _Outcome(NamedTuple):
    """How each cell's year ends."""

    flows: Records  # by ledger, in one row
    stay: Floats
    pay_growth: Floats
    start_age: Integers  # of a leaver's pension, by cell and end of the year
    leavers: Floats  # by cell, cause and end of the year: LIVES and PENSION
    accrued: Floats  # by member: the accrued pension or cash balance, a year on
    records: Floats
    exits: Floats  # by cell, cause and end of the year: CHANCE and so on; empty unless asked for


CHANCE: Final = 0
LUMP_SUM: Final = 1  # for the whole cell
MAY_RETIRE: Final = 2


class Exits(NamedTuple):
    """A year in the working lives of some members, cause by cause."""

    cells: Cells
    outcome: _Outcome
    pensions: tuple[Pensions, Pensions]  # those that arise at each end of the year
    older: Actives  # all of them, as they would be if they stayed


def exits_of(actives: Actives, terms: Terms, year: int) -> Exits:
    cells = cells_of(actives, terms.fractions, year)
    in_one = cells._replace(ledger=np.zeros_like(cells.ledger))
    outcome = _outcome_of(empty_totals(1, 1), in_one, actives, terms, by_cause=True)
    early, late = (_leavers(cells, outcome, terms, year, end) for end in (START, END))
    older = _stayers(actives, cells, outcome._replace(stay=np.ones(len(cells.age))), terms)
    return Exits(cells, outcome, (early, late), older)


def live_a_year(
    flows: Floats, members: Members, terms: Terms, year: int, is_late: bool = False
) -> Members:
    """Add the year's flows to `flows`, which are by ledger and have one row."""
    actives, installments = members.actives, terms.basis.costing.installments
    cells = cells_of(actives, terms.fractions, year)
    outcome = _outcome_of(flows, cells, actives, terms, is_late=is_late)
    early, late = (_leavers(cells, outcome, terms, year, end) for end in (START, END))
    pensions = concatenate(members.pensions, early)
    roll_pensions(flows, pensions, terms, year)
    is_cash = late.part == CASH
    for name in ("benefits", "benefits_year_end", "lump_sums") if is_cash.any() else ():
        np.add.at(named(flows)[name][:, 0], late.ledger[is_cash], late.pension[is_cash])
    older = a_year_older(pensions, terms.basis.annuities, terms.forms, year)
    everyone = pooled(concatenate(older, select(late, ~is_cash)), installments)
    return Members(_stayers(actives, cells, outcome, terms), everyone)


def with_replacements(
    flows: Floats, members: Members, late: Actives, terms: Terms, year: int
) -> Members:
    """`members` have been through the year. These were hired just after its first exits."""
    if not len(late.age):
        return members
    alone = Members(late, select(members.pensions, slice(0)))
    return together(members, live_a_year(flows, alone, terms, year, is_late=True))


def dismissed(actives: Actives, terms: Terms, year: int) -> Pensions:
    """What these members are owed if they all leave now, on the terms that they have reached."""
    at_once = terms.basis.decrements._replace(retirement_age=0)
    terms = replace(terms, basis=terms.basis._replace(decrements=at_once))
    cells = cells_of(actives, terms.fractions, year)
    flows = empty_totals(int(actives.ledger.max(initial=0)) + 1, 1)
    outcome = _outcome_of(flows, cells, actives, terms)
    cash, nobody = named(flows)["lump_sums"][:, 0], np.zeros(len(flows), dtype=np.int64)
    due = life_pensions(
        ledger=np.arange(len(flows)),
        sex=nobody,
        age=nobody,
        start_age=nobody,
        lives=0 * cash,
        pension=cash,
    )
    return concatenate(_leavers(cells, outcome, terms, year, START), as_part(due, CASH))


def _leavers(cells: Cells, outcome: _Outcome, terms: Terms, year: int, end: int) -> Pensions:
    """The pensions that arise at one end of the year, in the forms chosen for those that start."""
    parts = []
    for cause in _STATUS_AFTER if terms.extras else [SEPARATION]:
        (rows,) = np.nonzero(outcome.leavers[:, cause, end, LIVES])
        sex, age = cells.sex[rows], cells.age[rows] + end
        if cause == Decrement.DEATH and terms.forms:
            sex, age = 1 - sex, age - terms.forms.husbands_lead * (1 - 2 * sex)
        start_age = outcome.start_age[rows, end] if cause == SEPARATION else age
        lives, pension = (outcome.leavers[rows, cause, end, amount] for amount in (LIVES, PENSION))
        new = life_pensions(
            ledger=cells.ledger[rows],
            sex=sex,
            age=age,
            start_age=start_age,
            lives=lives,
            pension=pension,
        )
        parts.append(new._replace(status=np.full_like(age, _STATUS_AFTER[cause])))
    leavers = concatenate(*parts)
    if terms.forms is None:
        return leavers
    starts = leavers.start_age == leavers.age
    if terms.inputs.plan.is_cash_balance:
        leavers = leavers._replace(is_cash_balance=~starts)
    return concatenate(
        select(leavers, ~starts), elected(select(leavers, starts), terms.forms, year + end)
    )


def _stayers(actives: Actives, cells: Cells, outcome: _Outcome, terms: Terms) -> Actives:
    past_pay = np.roll(actives.past_pay, 1, axis=1)
    past_pay[:, :1] = actives.pay[:, None]
    older = actives._replace(
        age=actives.age + 1,
        service=actives.service + 1,
        lives=actives.lives * for_each_member(cells, outcome.stay),
        pay=actives.pay * for_each_member(cells, outcome.pay_growth),
        past_pay=past_pay,
        records=outcome.records,
    )
    older = set_accrued(older, outcome.accrued, terms.inputs.plan.is_cash_balance)
    return select(older, older.lives > 0)


def _outcome_of(
    flows: Floats,
    cells: Cells,
    actives: Actives,
    terms: Terms,
    *,
    is_late: bool = False,
    by_cause: bool = False,
) -> _Outcome:
    count = len(cells.age)
    outcome = _Outcome(
        flows=named(flows),
        stay=np.zeros(count),
        pay_growth=np.ones(count),
        start_age=np.zeros((count, 2), dtype=np.int64),
        leavers=np.zeros((count, DECREMENTS, 2, 2)),
        accrued=actives.accrued_pension + actives.cash_balance,
        records=actives.records.copy(),
        exits=np.zeros((count * by_cause, DECREMENTS, 2, 3)),
    )
    if count:
        _fill_outcome(
            outcome,
            cells,
            actives,
            terms.provisions,
            terms.basis,
            is_late,
            terms.extras,
            terms.earning,
            empty(_Room),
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
    extras: Extras | None,
    earning: Earning | None,
    work: _Room,
) -> None:
    formula, room = provisions.formula, work.prospects
    for cell in range(len(cells.age)):
        age, first, stop = cells.age[cell], cells.bounds[cell], cells.bounds[cell + 1]
        if not _is_like_the_last(cells, cell):
            fill_life(room.life, basis.annuities, cells.sex[cell], cells.year[cell] - age)
            lay_out(room, provisions, basis.decrements, Start(age, cells.service[cell]), age + 1)
            if is_late:
                start_late(room, basis.decrements.retirement_age)
            prepare_awards(room, basis.annuities, extras)
        together = 1 if room.awards.is_individual else stop - first
        for index in range(first, stop, together):
            sum_members(room, actives, index, index + together, formula, earning)
            award(room, extras)
            work_and_leave(outcome.flows[cells.ledger[cell]], room, 0, work.leavers)
            if len(outcome.exits):
                _note_causes(outcome.exits[cell], room)
            if room.awards.is_individual and outcome.records.shape[1]:
                outcome.records[index, ACCOUNT] = room.record.account[age + 1]
        for index in range(first, stop if formula.kind >= CAREER_AVERAGE else first):
            member = member_of(actives, index, room)
            outcome.accrued[index] = fill_record(room, formula, member, earning, age + 1)
        _note_exits(outcome, cell, work)


@compiled
def _is_like_the_last(cells: Cells, cell: int) -> bool:
    """Cells that only their ledgers keep apart have the same career ahead of them."""
    if cell == 0 or cells.service[cell] != cells.service[cell - 1]:
        return False
    return are_of_a_cohort(cells, cell, cell - 1)


@compiled
def _note_causes(exits: Floats, room: Prospects) -> None:
    age = room.track.age
    for cause in range(SEPARATION, DECREMENTS):
        for end in range(2):
            chance = exits[cause, end, CHANCE] = room.career.exits[cause, end, age]
            exits[cause, end, MAY_RETIRE] = room.career.eligibility[age + end] != NOT_ELIGIBLE
            if chance > 0 and cause <= room.awards.last_decrement:
                exits[cause, end, LUMP_SUM] += chance * room.awards.lump_sum[cause, age + end]


@compiled
def _note_exits(outcome: _Outcome, cell: int, work: _Room) -> None:
    room = work.prospects
    age = room.track.age
    outcome.stay[cell], outcome.pay_growth[cell] = (
        room.career.stay[age],
        room.track.pay.scale[age + 1],
    )
    for end in range(2):
        outcome.start_age[cell, end] = room.career.start_age[age + end]
        for cause in range(SEPARATION, room.awards.last_decrement + 1):
            lives, pension, _ = take_start(work.leavers[cause], age + end, end)
            outcome.leavers[cell, cause, end, LIVES] = lives
            outcome.leavers[cell, cause, end, PENSION] = pension
