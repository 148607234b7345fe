"""A basis as the kernels read it: survival, discount and annuities, made once."""

from typing import NamedTuple

import numpy as np

from forecast.arrays import Floats
from forecast.inputs.members import BasisInputs
from forecast.inputs.rates import AGES, Rates
from forecast.population.compiling import compiled
from forecast.population.costing import Costing

_PAID_AT_YEAR_END = {"annual": 0.0, "monthly": 11 / 24}


class Basis(NamedTuple):
    """Arrays by year start AGES years before the first row, so that any birth is on them.

    A cohort is a year of birth on that scale, and is `age` years old in year `cohort + age`.
    """

    death: Rates
    termination: Rates
    retirement: Rates
    pay_increase: Rates
    deferred_survival: Floats  # by sex, cohort and age
    retired_survival: Floats
    annuity: Floats  # the value of a pension of 1 a year that is in payment, with its increases
    discount: Floats  # by year: what 1 at its end is worth at its start
    cola: Floats  # by year: 1 + the increase at its end
    wages: Floats  # by year: an index that is 1 in the first row
    retirement_age: int
    year_end_share: float  # of a year's pension
    costing: Costing


class Life(NamedTuple):
    """The basis as one sex and cohort meets it. Every array is by age."""

    sex: int
    birth_year: int  # counted from the first row
    deferred_survival: Floats
    retired_survival: Floats
    annuity: Floats
    discount: Floats
    cola: Floats
    wages: Floats
    year_end_share: float
    instalments: int


def basis_of(inputs: BasisInputs, cola: Rates, last_year: int, costing: Costing) -> Basis:
    """For members who are born by `last_year`, counted from the first row."""
    cohorts = AGES + last_year + 1
    span = (-AGES, cohorts)
    discount = 1 / (1 + inputs.interest.by_year(*span))
    increase = 1 + cola.by_year(*span)
    retired_survival = _survival(inputs.retired_mortality, cohorts)
    year_end_share = _PAID_AT_YEAR_END[inputs.payments]
    return Basis(
        death=inputs.active_mortality,
        termination=inputs.termination,
        retirement=inputs.retirement,
        pay_increase=inputs.pay_increase,
        deferred_survival=_survival(inputs.active_mortality, cohorts),
        retired_survival=retired_survival,
        annuity=_annuities(retired_survival, discount, increase, year_end_share),
        discount=discount,
        cola=increase,
        wages=_index(1 + inputs.wage_growth.by_year(*span)),
        retirement_age=inputs.retirement_age,
        year_end_share=year_end_share,
        costing=costing,
    )


def _index(growth: Floats) -> Floats:
    """Run outwards from the first row, where it is exactly 1."""
    before = 1 / np.cumprod(growth[:AGES][::-1])[::-1]
    return np.concatenate([before, [1.0], np.cumprod(growth[AGES:-1])])


def _survival(death: Rates, cohorts: int) -> Floats:
    """Members who have left are past any select period, so they take the last service row."""
    ages = np.arange(AGES)
    years = np.arange(cohorts)[:, None] + ages - AGES - death.first_year
    rows = np.clip(years, 0, len(death.values) - 1)
    return np.stack([1 - death.values[rows, sex, ages, -1] for sex in range(2)])


def _annuities(survival: Floats, discount: Floats, cola: Floats, year_end_share: float) -> Floats:
    cohorts = survival.shape[1]
    annuity = np.empty_like(survival)
    following = np.zeros((2, cohorts))
    for age in reversed(range(AGES)):
        years = slice(age, age + cohorts)
        at_year_end = survival[:, :, age] * (year_end_share + cola[years] * following)
        following = 1 - year_end_share + discount[years] * at_year_end
        annuity[:, :, age] = following
    return annuity


@compiled
def life_of(basis: Basis, sex: int, birth_year: int) -> Life:
    cohort = birth_year + AGES
    return Life(
        sex,
        birth_year,
        basis.deferred_survival[sex, cohort],
        basis.retired_survival[sex, cohort],
        basis.annuity[sex, cohort],
        basis.discount[cohort:],
        basis.cola[cohort:],
        basis.wages[cohort:],
        basis.year_end_share,
        basis.costing.instalments,
    )


@compiled
def rate_at(rates: Rates, life: Life, age: int, service: int, age_in_table: int) -> float:
    """The rate for the year in which `life` is `age`, read at `age_in_table` and `service`."""
    years, _, _, services = rates.values.shape
    year = max(0, min(life.birth_year + age - rates.first_year, years - 1))
    rate: float = rates.values[year, life.sex, age_in_table, max(0, min(service, services - 1))]
    return rate


@compiled
def pension_value(life: Life, age: int, start_age: int) -> float:
    """The value at `age` of a pension of 1 a year from `start_age`, which is not earlier."""
    value: float = life.annuity[start_age]
    for year in range(age, start_age):
        value *= life.deferred_survival[year] * life.discount[year]
    return value
