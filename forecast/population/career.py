"""What lies ahead of a cell of active members: pay, the chance of leaving, and on what terms."""

from typing import Final, NamedTuple

import numpy as np

from forecast.arrays import Floats, Integers
from forecast.inputs.rates import AGES
from forecast.population.annuities import Life, pension_value
from forecast.population.compiling import compiled
from forecast.population.decrements import NO_EXITS, ByCause, Decrements, Standing, chances, rate_at
from forecast.population.early_reduction import early_share
from forecast.population.eligibility import (
    EARLY,
    NOT_ELIGIBLE,
    SLACK,
    deferral_age,
    eligibility_at,
    vested_share,
    years_to_normal,
)
from forecast.population.formulas import Track
from forecast.population.provisions import Provisions

# What an exit leads to. To retire and to terminate are both to leave, on the terms of that day.
LEAVING: Final = 0
DISABILITY: Final = 1
DEATH: Final = 2
CAUSES: Final = 3
# The ends of a year. An exit at the start of the year of age x falls at x, and at its end at x + 1.
START: Final = 0
END: Final = 1


class Career(NamedTuple):
    """Room to lay out one cell's career. The last axis is age."""

    pay_scale: Floats
    earned: Floats
    # For one who is active at the start of each year of age:
    exits: Floats  # the chance of each, by cause and end of the year
    work: Floats  # the chance of earning its pay and service
    stay: Floats  # the chance of being active at the start of the next
    # For one who leaves on reaching each age:
    eligibility: Integers
    vested: Floats  # the share that is; all of it, for one who may retire
    start_age: Integers
    share: Floats  # the pension for 1 that is accrued, after any early reduction
    actuarial_from: Integers  # see `early_share`
    value: Floats  # of 1 that is accrued and vested


class Start(NamedTuple):
    """Where a career is taken up."""

    age: int
    service: float
    is_late: bool  # hired just after this year's first exits, to replace one of those leavers


def empty_career() -> Career:
    pay_scale, earned, work, stay, vested, share, value = np.zeros((7, AGES))
    eligibility, start_age, actuarial_from = np.zeros((3, AGES), dtype=np.int64)
    years = (pay_scale, earned, np.zeros((CAUSES, 2, AGES)), work, stay)
    return Career(*years, eligibility, vested, start_age, share, actuarial_from, value)


@compiled
def lay_out(
    career: Career, provisions: Provisions, rates: Decrements, life: Life, start: Start, until: int
) -> Track:
    """Fill `career` for at least one year, and up to the age `until` or the retirement age."""
    first_age, rules = start.age, provisions.eligibility
    last_age = max(first_age + 1, min(until, rates.retirement_age))
    to_normal = years_to_normal(rules, first_age, start.service)
    for age in range(first_age, last_age + 1):
        _set_exit_terms(career, provisions, life, age, start.service + (age - first_age))
    career.pay_scale[first_age], career.earned[first_age] = 1.0, 0.0
    for age in range(first_age, last_age):
        ahead = age - first_age
        service = start.service + ahead
        eligibility = (career.eligibility[age], career.eligibility[age + 1])
        standing = Standing(age, int(service), max(0, to_normal - ahead), eligibility)
        _set_exits(career, rates, life, standing, start.is_late and ahead == 0)
        for end in range(2):
            if service + end + SLACK < rules.disability_service:
                career.exits[LEAVING, end, age] += career.exits[DISABILITY, end, age]
                career.exits[DISABILITY, end, age] = 0.0
        increase = rate_at(rates.pay_increase, life, age, int(service), age)
        career.pay_scale[age + 1] = career.pay_scale[age] * (1 + increase)
        career.earned[age + 1] = career.earned[age] + career.pay_scale[age]
    services = (start.service, int(start.service), int(start.service + 0.5), to_normal)
    cohort = life.birth_year + AGES
    return Track(first_age, last_age, cohort, *services, career.pay_scale, career.earned)


@compiled
def _set_exit_terms(
    career: Career, provisions: Provisions, life: Life, age: int, service: float
) -> None:
    rules = provisions.eligibility
    eligibility = eligibility_at(rules, age, service)
    start_age, vested, share, actuarial_from = age, 1.0, 1.0, AGES
    if eligibility == EARLY:
        share, actuarial_from = early_share(provisions.reductions, rules, age, service)
    elif eligibility == NOT_ELIGIBLE:
        start_age, vested = max(age, deferral_age(rules, service)), vested_share(rules, service)
    career.eligibility[age], career.vested[age] = eligibility, vested
    career.start_age[age], career.actuarial_from[age] = start_age, actuarial_from
    career.share[age] = share
    career.value[age] = share * pension_value(life, age, start_age)


@compiled
def _set_exits(
    career: Career, rates: Decrements, life: Life, standing: Standing, is_late: bool
) -> None:
    age, share = standing.age, rates.at_start
    if age >= rates.retirement_age:
        _record(career, age, START, ByCause(0.0, 0.0, 0.0, 1.0))
        _record(career, age, END, NO_EXITS)
        career.work[age] = career.stay[age] = 0.0
        return
    whole = chances(rates, life, standing)
    first = ByCause(
        whole.death * share.death,
        whole.disability * share.disability,
        whole.termination * share.termination,
        whole.retirement * share.retirement,
    )
    last = ByCause(
        whole.death - first.death,
        whole.disability - first.disability,
        whole.termination - first.termination,
        whole.retirement - first.retirement,
    )
    career.work[age] = _less(1.0, NO_EXITS if is_late else first)
    career.stay[age] = _less(1.0, last if is_late else whole)
    _record(career, age, START, NO_EXITS if is_late else first)
    _record(career, age, END, last)
    if age + 1 >= rates.retirement_age:
        career.exits[LEAVING, END, age] += career.stay[age]
        career.stay[age] = 0.0


@compiled
def _less(share: float, exits: ByCause) -> float:
    """In the order in which `chances` caps them, so that rates that reach 1 leave exactly 0."""
    return share - exits.death - exits.disability - exits.termination - exits.retirement


@compiled
def _record(career: Career, age: int, end: int, exits: ByCause) -> None:
    career.exits[LEAVING, end, age] = exits.termination + exits.retirement
    career.exits[DISABILITY, end, age] = exits.disability
    career.exits[DEATH, end, age] = exits.death
