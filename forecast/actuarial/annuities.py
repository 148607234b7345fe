"""Survival probabilities, discount factors and life annuity factors on one basis."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.enums import Status
from forecast.core.rates import AGES, Rates
from forecast.jit.decorators import compiled
from forecast.jit.structs import ByAge, IntegersByAge, Struct
from forecast.scenario.schema.scenario import Payments

_PAID_AT_YEAR_END = {"annual": 0.0, "monthly": 11 / 24, "monthly_in_arrears": 13 / 24}


class Annuities(NamedTuple):
    """Annuity factors. Arrays by year start AGES years before the first row, to cover any birth.

    A cohort is a year of birth on that scale, and is `age` years old in year `cohort + age`.
    A pension has a base, on which a simple COLA is figured. After each year of payment it becomes
    pension x `compound` + base x `simple`, so it is worth pension x `level` + base x `rising`.
    """

    survival: Floats  # by status, sex, cohort and age, as the next five are
    level: Floats
    rising: Floats
    commencing: Floats  # a new pension of 1, in the forms that members choose
    assurance: Floats  # the lump sum that is paid when one pensioner dies
    commencing_assurance: Floats  # the same for one new pensioner, who may take cash instead
    discount: Floats  # by year: what 1 at its end is worth at its start
    compound: Floats
    simple: Floats
    year_end_share: float  # of a year's pension
    death_benefit: float


class Life(Struct):
    """Factors by age for a member of one sex and cohort, up to commencement."""

    sex: int
    birth_year: int  # counted from the first row
    deferred_survival: ByAge
    commencing: ByAge
    commencing_assurance: ByAge
    discount: ByAge


class Payee(NamedTuple):
    """Factors by age for a pensioner of one status, sex and cohort."""

    survival: Floats
    level: Floats
    rising: Floats
    assurance: Floats
    discount: Floats
    compound: Floats
    simple: Floats
    year_end_share: float
    death_benefit: float


class PensionTerms(NamedTuple):
    """A pension's COLA type, payment timing and lump sum death benefit."""

    cola_type: str
    payments: Payments
    death_benefit: float


def build_annuities(
    mortality: Sequence[Rates],
    interest: Rates,
    cola: Rates,
    pension: PensionTerms,
    cohorts: int,
) -> Annuities:
    """Compute single life annuity factors for every status, sex, cohort and age.

    `add_optional_forms` then allows for the other forms of payment.
    """
    discount = 1 / (1 + interest.by_year(-AGES, cohorts))
    increase, is_simple = cola.by_year(-AGES, cohorts), pension.cola_type == "simple"
    distinct = {id(rates): rates for rates in mortality}  # statuses often share a table
    by_table = {key: 1 - rates_by_cohort(rates, cohorts) for key, rates in distinct.items()}
    survival = np.stack([by_table[id(rates)] for rates in mortality])
    level, rising, assurance = (np.zeros(survival.shape) for _ in range(3))
    tables = Annuities(
        survival=survival,
        level=level,
        rising=rising,
        commencing=level,
        assurance=assurance,
        commencing_assurance=assurance,
        discount=discount,
        compound=1 + increase * (not is_simple),
        simple=increase * is_simple,
        year_end_share=_PAID_AT_YEAR_END[pension.payments],
        death_benefit=float(pension.death_benefit),
    )
    _fill_values(tables, is_simple)
    if pension.death_benefit:
        _fill_assurance(tables)
    return tables._replace(commencing=level + rising) if is_simple else tables


def rates_by_cohort(rates: Rates, cohorts: int) -> Floats:
    """Return the ultimate rates by sex, cohort and age. No select period applies to inactives."""
    ages = np.arange(AGES)
    if len(rates.values) == 1:
        return np.broadcast_to(rates.values[0, :, None, :, -1], (2, cohorts, AGES))
    years = np.arange(cohorts)[:, None] + ages - AGES - rates.first_year
    rows = np.clip(years, 0, len(rates.values) - 1)
    return np.stack([rates.values[rows, sex, ages, -1] for sex in range(2)])


def _fill_values(tables: Annuities, is_simple: bool) -> None:
    survival, share = tables.survival[Status.RETIRED :], tables.year_end_share
    level = rising = np.zeros(survival.shape[:-1])
    for age in reversed(range(AGES)):
        years = slice(age, age + survival.shape[2])
        carried = tables.discount[years] * survival[..., age]
        if is_simple:
            rising = carried * (tables.simple[years] * level + rising)
            tables.rising[Status.RETIRED :, ..., age] = rising
        level = 1 - share + carried * (share + tables.compound[years] * level)
        tables.level[Status.RETIRED :, ..., age] = level


def _fill_assurance(tables: Annuities) -> None:
    """Value the lump sum paid at the end of the year of a retired or disabled member's death."""
    survival = tables.survival[Status.RETIRED : Status.SURVIVOR]
    value = np.zeros(survival.shape[:-1])
    for age in reversed(range(AGES)):
        at_year_end = tables.death_benefit + survival[..., age] * (value - tables.death_benefit)
        value = tables.discount[age : age + survival.shape[2]] * at_year_end
        tables.assurance[Status.RETIRED : Status.SURVIVOR, ..., age] = value


@compiled
def fill_life(life: Life, tables: Annuities, sex: int, birth_year: int) -> None:
    """Fill `life` with the factors for one sex and year of birth."""
    life.sex, life.birth_year, cohort = sex, birth_year, birth_year + AGES
    for age in range(AGES):
        life.deferred_survival[age] = tables.survival[Status.DEFERRED, sex, cohort, age]
        life.commencing[age] = tables.commencing[Status.RETIRED, sex, cohort, age]
        life.commencing_assurance[age] = tables.commencing_assurance[
            Status.RETIRED, sex, cohort, age
        ]
        life.discount[age] = tables.discount[cohort + age]


@compiled
def get_payee(tables: Annuities, status: int, sex: int, birth_year: int) -> Payee:
    """Return views of the factors for one status, sex and year of birth."""
    cohort = birth_year + AGES
    return Payee(
        tables.survival[status, sex, cohort],
        tables.level[status, sex, cohort],
        tables.rising[status, sex, cohort],
        tables.assurance[status, sex, cohort],
        tables.discount[cohort:],
        tables.compound[cohort:],
        tables.simple[cohort:],
        tables.year_end_share,
        tables.death_benefit * (status != Status.SURVIVOR),
    )


@compiled
def pure_endowment(life: Life, age: int, start_age: int) -> float:
    """Return the value at `age` of 1 paid on survival to `start_age`, which is not earlier."""
    value = 1.0
    for year in range(age, start_age):
        value *= life.deferred_survival[year] * life.discount[year]
    return value


@compiled
def fill_endowments(
    life: Life, first_age: int, last_age: int, start_ages: IntegersByAge, values: ByAge
) -> None:
    """Fill `values` with the pure endowment from each age to its commencement age.

    Most ages share the next one's commencement age, and so build on its value.
    """
    for age in range(last_age, first_age - 1, -1):
        if age < last_age and start_ages[age] == start_ages[age + 1]:
            values[age] = life.deferred_survival[age] * life.discount[age] * values[age + 1]
        else:
            values[age] = pure_endowment(life, age, start_ages[age])


@compiled
def deferred_annuity(life: Life, age: int, start_age: int) -> float:
    """Return the value at `age` of a pension of 1 a year from `start_age`."""
    value: float = life.commencing[start_age] * pure_endowment(life, age, start_age)
    return value
