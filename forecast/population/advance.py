"""Moves a group on by one year, as it really happens."""

from typing import NamedTuple

import numpy as np

from forecast.arrays import Floats, Integers
from forecast.inputs.rates import AGES
from forecast.population.basis import Basis, life_of
from forecast.population.career import Career, empty_career, lay_out
from forecast.population.cells import Cells, cells_of, for_each_member
from forecast.population.compiling import kernel
from forecast.population.formulas import accrue
from forecast.population.group import Actives, Group, Pensions, joined, pooled, taken
from forecast.population.model import Model
from forecast.population.pensioners import roll_pensions
from forecast.population.provisions import Provisions
from forecast.population.sums import member_of
from forecast.population.totals import named


class _Outcome(NamedTuple):
    """How each cell's year ends. Members past the retirement age end it at its start."""

    stay: Floats
    pay_growth: Floats
    exit_age: Integers
    start_age: Integers
    leavers: Floats  # those with a right to a pension
    pension: Floats  # theirs, in all
    accrued: Floats  # this one is by member


def advance(group: Group, model: Model) -> tuple[Floats, Group]:
    """The year's payroll and benefits, as one row of totals, and the group a year on."""
    actives, year = group.actives, group.year
    cells = cells_of(actives, model.provisions.eligibility, year)
    outcome = _outcome_of(cells, actives, model.provisions_for(group), model.basis)
    is_entrant = np.minimum(actives.hired[cells.bounds[:-1]], 1)
    leavers = Pensions(
        is_entrant, cells.sex, outcome.exit_age, outcome.start_age, outcome.leavers, outcome.pension
    )
    leaves_now = outcome.exit_age == cells.age
    instalments = model.request.instalments
    pensions = pooled(joined(group.pensions, taken(leavers, leaves_now)), instalments)

    flows = roll_pensions(pensions, model.basis, year, 1)
    payroll = np.where(actives.age < model.basis.retirement_age, actives.lives * actives.pay, 0)
    named(flows)["payroll"][:, 0] = [
        payroll[actives.hired == 0].sum(),
        payroll[actives.hired > 0].sum(),
    ]
    older = joined(_a_year_older(pensions, model.basis, year), taken(leavers, ~leaves_now))
    following = Group(
        _with_entrants(_stayers(actives, cells, outcome), group, model),
        pooled(older, instalments),
        (*group.wages, float(model.wages_for(group)[AGES + year + 1])),
    )
    return flows, following


def _stayers(actives: Actives, cells: Cells, outcome: _Outcome) -> Actives:
    past_pay = np.roll(actives.past_pay, 1, axis=1)
    past_pay[:, :1] = actives.pay[:, None]
    older = actives._replace(
        age=actives.age + 1,
        service=actives.service + 1,
        lives=actives.lives * for_each_member(cells, outcome.stay),
        pay=actives.pay * for_each_member(cells, outcome.pay_growth),
        benefit=outcome.accrued,
        past_pay=past_pay,
    )
    return taken(older, older.lives > 0)


def _with_entrants(stayers: Actives, group: Group, model: Model) -> Actives:
    if model.hiring is None:
        return stayers
    year = group.year + 1
    hired = model.hiring.shortfall(year, group.actives.lives.sum(), stayers.lives.sum())
    if not hired:
        return stayers
    one = model.hiring.one_entrant_each(np.array([year]), model.wages_for(group))
    return joined(stayers, one._replace(lives=one.lives * hired))


def _a_year_older(pensions: Pensions, basis: Basis, year: int) -> Pensions:
    where = (pensions.sex, AGES + year - pensions.age, pensions.age)
    is_paid = pensions.age >= pensions.start_age
    survival = np.where(is_paid, basis.retired_survival[where], basis.deferred_survival[where])
    return pensions._replace(
        age=pensions.age + 1,
        lives=pensions.lives * survival,
        pension=pensions.pension * survival * np.where(is_paid, basis.cola[AGES + year], 1.0),
    )


def _outcome_of(cells: Cells, actives: Actives, provisions: Provisions, basis: Basis) -> _Outcome:
    count = len(cells.age)
    outcome = _Outcome(
        stay=np.zeros(count),
        pay_growth=np.ones(count),
        exit_age=np.zeros(count, dtype=np.int64),
        start_age=np.zeros(count, dtype=np.int64),
        leavers=np.zeros(count),
        pension=np.zeros(count),
        accrued=np.zeros(len(actives.age)),
    )
    _fill_outcome(outcome, cells, actives, provisions, basis, (empty_career(), np.zeros(AGES)))
    return outcome


@kernel
def _fill_outcome(
    outcome: _Outcome,
    cells: Cells,
    actives: Actives,
    provisions: Provisions,
    basis: Basis,
    work: tuple[Career, Floats],
) -> None:
    career, pension = work
    for cell in range(len(cells.age)):
        age = cells.age[cell]
        life = life_of(basis, cells.sex[cell], cells.year[cell] - age)
        track = lay_out(career, provisions, basis, life, (age, cells.service[cell]), age + 1)
        exit_age = track.last_age
        if exit_age > age:
            outcome.stay[cell] = career.stay[age]
            outcome.pay_growth[cell] = career.pay_scale[exit_age]
            collecting = career.collect[age]
        else:
            collecting = 1.0 * career.is_entitled[age]
        outcome.exit_age[cell] = exit_age
        outcome.start_age[cell] = career.start_age[exit_age]
        for index in range(cells.bounds[cell], cells.bounds[cell + 1]):
            accrue(provisions.formula, track, member_of(actives, index), pension)
            leavers = collecting * actives.lives[index]
            outcome.accrued[index] = pension[exit_age]
            outcome.leavers[cell] += leavers
            outcome.pension[cell] += leavers * pension[exit_age] * career.share[exit_age]
