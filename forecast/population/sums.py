"""Adds up a cell's members. This is the only work that is done member by member."""

from typing import NamedTuple

import numpy as np

from forecast.arrays import Floats
from forecast.inputs.rates import AGES
from forecast.population.compiling import compiled
from forecast.population.entry_age import Entry, yearly_cost
from forecast.population.formulas import Formula, Member, Track, accrue
from forecast.population.group import Actives


class Accruals(NamedTuple):
    """Pensions by age, summed over a cell as if all its members reached that age."""

    pension: Floats
    per_year: Floats  # each member's pension ÷ service at that age
    to_date: Floats  # that, times the member's service at the start
    one_member: Floats  # room to work in


class Sums(NamedTuple):
    """A cell at the start of its track."""

    lives: float
    pay: float
    cost_of_paid: float  # entry age normal cost, which moves with pay
    cost_of_unpaid: float  # the same for members with no pay, which stays level


def empty_accruals() -> Accruals:
    return Accruals(*(np.zeros(AGES) for _ in Accruals._fields))


@compiled
def member_of(actives: Actives, index: int) -> Member:
    return Member(
        actives.service[index], actives.pay[index], actives.benefit[index], actives.past_pay[index]
    )


@compiled
def sum_members(
    accruals: Accruals,
    actives: Actives,
    bounds: tuple[int, int],
    formula: Formula,
    track: Track,
    entry: Entry,
) -> Sums:
    """Fill `accruals` for the members from `bounds[0]` up to `bounds[1]`."""
    for age in range(track.age, track.last_age + 1):
        accruals.pension[age] = accruals.per_year[age] = accruals.to_date[age] = 0.0
    total_lives = total_pay = cost_of_paid = cost_of_unpaid = 0.0
    for index in range(bounds[0], bounds[1]):
        member, lives = member_of(actives, index), actives.lives[index]
        accrue(formula, track, member, accruals.one_member)
        _add_member(accruals, track, member.service, lives)
        total_lives += lives
        total_pay += lives * member.pay
        if track.last_age > track.age:
            cost = lives * yearly_cost(formula, entry, member, accruals.one_member)
            if member.pay > 0:
                cost_of_paid += cost
            else:
                cost_of_unpaid += cost
    return Sums(total_lives, total_pay, cost_of_paid, cost_of_unpaid)


@compiled
def _add_member(accruals: Accruals, track: Track, service: float, lives: float) -> None:
    accruals.pension[track.age] += lives * accruals.one_member[track.age]
    for age in range(track.age + 1, track.last_age + 1):
        pension = lives * accruals.one_member[age]
        per_year = pension / (service + (age - track.age))
        accruals.pension[age] += pension
        accruals.per_year[age] += per_year
        accruals.to_date[age] += per_year * service
