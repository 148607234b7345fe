"""Deferred pensions and pensions in payment, pooled by their parts."""

from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers, select
from forecast.core.enums import Sex, Status
from forecast.core.rates import AGES

# A pension in any form is a sum of these parts.
LIFE: Final = 0
REVERSION: Final = 1  # what would go on to a spouse, while both are alive
GUARANTEE: Final = 2  # what would go on to a beneficiary, while the member is alive
CERTAIN: Final = 3  # paid for a term, whoever lives
CASH: Final = 4  # a lump sum that is due now


class Pensions(NamedTuple):
    """Pools of inactive members' pensions. The form of payment is elected at `start_age`."""

    subtotal: Integers
    status: Integers  # whose mortality applies in payment
    part: Integers
    sex: Integers
    age: Integers
    start_age: Integers
    certain_years: Integers  # left to run, of a GUARANTEE or CERTAIN part
    spouse_age_gap: Integers  # the years by which the spouse of a REVERSION is younger
    is_cash_balance: Flags  # bought by a cash balance, and so repriced while it is deferred
    lives: Floats
    pension: Floats  # a year, for the whole pool
    base: Floats  # on which a simple COLA is figured


def scale_pensions(pensions: Pensions, lives: Floats | float, money: Floats | float) -> Pensions:
    """Multiply the counts by `lives`, and the amounts by `money`."""
    return pensions._replace(
        lives=pensions.lives * lives, pension=pensions.pension * money, base=pensions.base * money
    )


def as_part(
    pensions: Pensions,
    part: int,
    *,
    certain_years: Integers | int = 0,
    spouse_age_gap: Integers | int = 0,
) -> Pensions:
    """Return the same pools, relabeled as another part of a pension."""
    zeros = np.zeros_like(pensions.part)
    return pensions._replace(
        part=zeros + part,
        certain_years=zeros + certain_years,
        spouse_age_gap=zeros + spouse_age_gap,
        is_cash_balance=zeros.astype(bool),
    )


def life_pensions(
    *,
    subtotal: Integers,
    sex: Integers,
    age: Integers,
    start_age: Integers,
    lives: Floats,
    pension: Floats,
) -> Pensions:
    """Build the single life pensions of retirees or vested terminees."""
    zeros = np.zeros_like(start_age)
    return Pensions(
        subtotal=subtotal,
        status=zeros + Status.RETIRED,
        part=zeros + LIFE,
        sex=sex,
        age=age,
        start_age=start_age,
        certain_years=zeros,
        spouse_age_gap=zeros,
        is_cash_balance=zeros.astype(bool),
        lives=lives,
        pension=pension,
        base=pension,
    )


def pool_pensions(pensions: Pensions, installments: int) -> Pensions:
    """Merge the pools that have the same future, and drop the empty ones.

    When a pension started matters only while it is still being bought by `installments`.
    """
    pensions = select(pensions, (pensions.lives > 0) | (pensions.pension > 0))
    to_buy = np.maximum(pensions.start_age + installments - pensions.age, 0)
    # A part has at most one of these, so their sum tells its entries apart and keeps the key short.
    detail = pensions.certain_years + pensions.spouse_age_gap + pensions.is_cash_balance
    indexes, sizes = zip(
        (pensions.subtotal, int(pensions.subtotal.max(initial=0)) + 1),
        (pensions.status, len(Status)),
        (pensions.part, CASH + 1),
        (pensions.sex, len(Sex)),
        (pensions.age, AGES),
        (to_buy, AGES + installments),
        (detail + AGES, 2 * AGES),
        strict=True,
    )
    keys = np.ravel_multi_index(indexes, sizes)
    _, first, pool = np.unique(keys, return_index=True, return_inverse=True)
    lives, pension, base = (
        np.bincount(pool, column).astype(np.float64)
        for column in (pensions.lives, pensions.pension, pensions.base)
    )
    pools = select(pensions, first)._replace(lives=lives, pension=pension, base=base)
    return pools._replace(start_age=pools.age + to_buy[first] - installments)
