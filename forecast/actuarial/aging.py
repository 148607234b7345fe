"""Age pooled pensions by one year. A property test holds this to the kernels that pay them."""

import numpy as np

from forecast.actuarial.annuities import Annuities
from forecast.actuarial.optional_forms import Forms, elect_forms
from forecast.actuarial.pensions import (
    CASH,
    CERTAIN,
    GUARANTEE,
    LIFE,
    REVERSION,
    Pensions,
    as_part,
    scale_pensions,
)
from forecast.core.arrays import Floats, concatenate, select
from forecast.core.enums import Status
from forecast.core.rates import AGES


def age_one_year(pensions: Pensions, tables: Annuities, forms: Forms | None, year: int) -> Pensions:
    """Return the pensions at the start of the next year, less any lump sums paid in `year`."""
    is_paid = pensions.age >= pensions.start_age
    table = np.where(is_paid, pensions.status, Status.DEFERRED)
    survival = tables.survival[table, pensions.sex, AGES + year - pensions.age, pensions.age]
    raised = pensions.pension * tables.compound[AGES + year]
    raised += pensions.base * tables.simple[AGES + year]
    older = pensions._replace(
        age=pensions.age + 1, pension=np.where(is_paid, raised, pensions.pension)
    )
    survivors = scale_pensions(older, survival, survival)
    if forms is None and (pensions.part == LIFE).all():
        return survivors
    is_new = ~is_paid & (older.age == older.start_age)
    new = elect_forms(select(survivors, is_new), forms, year + 1)
    is_joint, is_guaranteed = (pensions.part == part for part in (REVERSION, GUARANTEE))
    bereaved = as_part(
        scale_pensions(older, 1 - survival, 1 - survival),
        CERTAIN,
        certain_years=older.certain_years,
    )
    guarantees = concatenate(
        select(survivors, is_guaranteed),
        select(bereaved, is_guaranteed),
        select(older, pensions.part == CERTAIN),
    )
    return concatenate(
        select(survivors, (pensions.part == LIFE) & ~is_new),
        select(new, new.part != CASH),
        *_age_reversions(select(older, is_joint), survival[is_joint], tables, year),
        select(
            guarantees._replace(certain_years=guarantees.certain_years - 1),
            guarantees.certain_years > 1,
        ),
    )


def _age_reversions(
    older: Pensions, survival: Floats, tables: Annuities, year: int
) -> list[Pensions]:
    """Return the surviving couples' reversions, and the new surviving spouses' pensions."""
    if not len(older.age):
        return []
    sex, age = 1 - older.sex, older.age - older.spouse_age_gap
    spouse_survival = tables.survival[Status.SURVIVOR, sex, AGES + year + 1 - age, age - 1]
    both = survival * spouse_survival
    spouses = as_part(scale_pensions(older, spouse_survival - both, spouse_survival - both), LIFE)
    status = np.full_like(age, Status.SURVIVOR)
    return [
        scale_pensions(older, both, both),
        spouses._replace(status=status, sex=sex, age=age, start_age=age),
    ]
