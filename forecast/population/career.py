"""What lies ahead of a cell of active members: pay, the chance of leaving, and on what terms."""

from typing import NamedTuple

import numpy as np

from forecast.arrays import Flags, Floats, Integers
from forecast.inputs.rates import AGES
from forecast.population.basis import Basis, Life, pension_value, rate_at
from forecast.population.compiling import compiled
from forecast.population.eligibility import (
    deferral_age,
    is_vested,
    may_retire,
    unreduced_age,
    years_to_normal,
)
from forecast.population.formulas import Track
from forecast.population.provisions import Provisions


class Career(NamedTuple):
    """Room to lay out one cell's career, by age."""

    pay_scale: Floats
    earned: Floats
    # For the year that starts at each age:
    stay: Floats  # the chance of being active at its end
    collect: Floats  # the chance of leaving at its end with a right to a pension
    # For one who leaves on reaching each age:
    is_entitled: Flags  # vested, or eligible to retire
    start_age: Integers
    share: Floats  # of the accrued pension, after any early reduction
    value: Floats  # of 1 of accrued pension, for one who is entitled to it


def empty_career() -> Career:
    return Career(
        pay_scale=np.zeros(AGES),
        earned=np.zeros(AGES),
        stay=np.zeros(AGES),
        collect=np.zeros(AGES),
        is_entitled=np.zeros(AGES, dtype=bool),
        start_age=np.zeros(AGES, dtype=np.int64),
        share=np.zeros(AGES),
        value=np.zeros(AGES),
    )


@compiled
def lay_out(
    career: Career,
    provisions: Provisions,
    basis: Basis,
    life: Life,
    start: tuple[int, float],
    until: int,
) -> Track:
    """Fill `career` from an age and service to the age `until`, or to the retirement age."""
    first_age, first_service = start
    last_age = max(first_age, min(until, basis.retirement_age))
    career.pay_scale[first_age] = 1.0
    career.earned[first_age] = 0.0
    _set_exit_terms(career, provisions, life, first_age, first_service)
    for age in range(first_age, last_age):
        service = first_service + (age - first_age)
        retiring = _set_exit_terms(career, provisions, life, age + 1, service + 1)
        _set_year(career, basis, life, age, int(service), retiring)
    return Track(
        first_age,
        last_age,
        int(first_service),
        int(first_service + 0.5),
        years_to_normal(provisions.eligibility, first_age, first_service),
        career.pay_scale,
        career.earned,
        life.wages,
    )


@compiled
def _set_exit_terms(
    career: Career, provisions: Provisions, life: Life, age: int, service: float
) -> bool:
    """Returns whether leaving at this age is a retirement."""
    rules = provisions.eligibility
    retiring = may_retire(rules, age, service)
    if retiring:
        start_age = age
        share = provisions.early_shares[max(0, unreduced_age(rules, service) - age)]
    else:
        start_age = max(age, deferral_age(rules, service))
        share = 1.0
    career.is_entitled[age] = retiring or is_vested(rules, service)
    career.start_age[age] = start_age
    career.share[age] = share
    career.value[age] = share * pension_value(life, age, start_age)
    return retiring


@compiled
def _set_year(
    career: Career, basis: Basis, life: Life, age: int, service: int, retiring: bool
) -> None:
    """Exits fall at the year's end, which is where the retirement table is read."""
    surviving = 1 - rate_at(basis.death, life, age, service, age)
    if age + 1 >= basis.retirement_age:
        leaving = surviving
    elif retiring:
        leaving = min(surviving, rate_at(basis.retirement, life, age, service + 1, age + 1))
    else:
        leaving = min(surviving, rate_at(basis.termination, life, age, service, age))
    career.stay[age] = surviving - leaving
    career.collect[age] = leaving if career.is_entitled[age + 1] else 0.0
    increase = rate_at(basis.pay_increase, life, age, service, age)
    career.pay_scale[age + 1] = career.pay_scale[age] * (1 + increase)
    career.earned[age + 1] = career.earned[age] + career.pay_scale[age]
