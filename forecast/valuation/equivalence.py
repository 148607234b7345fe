"""Actuarial equivalence: actuarial early reductions, lump sums and cash balance conversions."""

import numpy as np

from forecast.actuarial.annuities import (
    Annuities,
    Life,
    deferred_annuity,
    fill_endowments,
    fill_life,
)
from forecast.actuarial.decrements import rate_at
from forecast.actuarial.joint_and_survivor import spouse_gap
from forecast.core.arrays import Floats, Integers
from forecast.core.enums import Status
from forecast.core.rates import AGES
from forecast.jit.decorators import compiled, kernel
from forecast.jit.structs import allocate
from forecast.valuation.terms import Equivalence
from forecast.valuation.workspace import SEPARATION, Workspace


@compiled
def fill_conversion_factors(
    workspace: Workspace, equivalence: Equivalence, tables: Annuities
) -> None:
    """Fill a cell's conversion factors at each age. Call it after `project_career`."""
    life, track, factors = workspace.life, workspace.track, workspace.factors
    fill_life(factors.equivalent, equivalence.equivalent, life.sex, life.birth_year)
    growth = equivalence.balance_growth[track.cohort :]
    for row in range(workspace.career.first_decrement, SEPARATION + 1):
        _apply_equivalence(workspace, row, equivalence.is_cash_balance, growth)
    gap = spouse_gap(equivalence.husband_older_by, life.sex)
    for age in range(track.age, track.last_age + 1):
        service = track.completed_service + (age - track.age)
        factors.refund_take_up[age] = rate_at(equivalence.refund_take_up, life, age, service, age)
        factors.cash_out_take_up[age] = rate_at(
            equivalence.cash_out_take_up, life, age, service, age
        )
        if len(tables.commencing) > Status.SURVIVOR:
            disabled = (Status.DISABLED, life.sex, track.cohort, age)
            factors.disabled[age] = tables.commencing[disabled]
            factors.disabled_assurance[age] = tables.commencing_assurance[disabled]
            spouse = (Status.SURVIVOR, 1 - life.sex, track.cohort + gap, max(0, age - gap))
            factors.spouse[age] = tables.commencing[spouse]
            factors.spouse_price[age] = equivalence.equivalent.commencing[spouse]
        if len(equivalence.reversions):
            factors.reversion_price[age] = equivalence.reversions[life.sex, track.cohort, age]


@compiled
def _apply_equivalence(
    workspace: Workspace, row: int, is_cash_balance: bool, growth: Floats
) -> None:
    """Apply actuarial reductions or annuitize cash balances, and compute lump sum factors."""
    life = workspace.life
    career = workspace.career
    factors = workspace.factors
    priced = workspace.factors.equivalent
    first_age, last_age = workspace.track.age, workspace.track.last_age
    fill_endowments(priced, first_age, last_age, career.start_age[row], factors.endowment)
    for age in range(first_age, last_age + 1):
        start_age, share = career.start_age[row, age], career.share[row, age]
        if is_cash_balance:
            share = _annuitize(growth, priced, age, start_age)
            factors.cash[row, age], factors.at_once[age] = 1.0, 1 / priced.commencing[age]
        else:
            unreduced = career.actuarial_from[row, age]
            if unreduced < AGES:
                share = max(
                    share, deferred_annuity(priced, age, unreduced) / priced.commencing[age]
                )
            factors.cash[row, age] = share * (priced.commencing[start_age] * factors.endowment[age])
            factors.at_once[age] = 1.0
        deferral = career.endowment[row, age]
        career.share[row, age] = share
        career.value[row, age] = share * life.commencing[start_age] * deferral
        factors.assurance[row, age] = life.commencing_assurance[start_age] * deferral


@compiled
def _annuitize(growth: Floats, priced: Life, age: int, start_age: int) -> float:
    """Return the pension that a balance of 1 buys, with interest credits until commencement."""
    balance = 1.0
    for year in range(age, start_age):
        balance *= growth[year]
    pension: float = balance / priced.commencing[start_age]
    return pension


def deferred_factors(
    equivalence: Equivalence, year: int, sex: Integers, age: Integers, due: Integers
) -> tuple[Floats, Floats]:
    """Return the lump sum for a deferred pension of 1, and the pension for a cash balance of 1.

    Both are by member. `due` is the commencement age.
    """
    members, factors = np.column_stack([sex, age, np.maximum(age, due)]), np.zeros((2, len(age)))
    _fill_deferred_factors(
        equivalence.equivalent, equivalence.balance_growth, year, members, factors, allocate(Life)
    )
    return factors[0], factors[1]


@kernel
def _fill_deferred_factors(
    equivalent: Annuities, growth: Floats, year: int, who: Integers, factors: Floats, priced: Life
) -> None:
    for member in range(len(who)):
        age, start_age = who[member, 1], who[member, 2]
        fill_life(priced, equivalent, who[member, 0], year - age)
        factors[0, member] = deferred_annuity(priced, age, start_age)
        factors[1, member] = _annuitize(growth[AGES + year - age :], priced, age, start_age)
