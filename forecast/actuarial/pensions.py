"""Deferred pensions and pensions in payment, pooled by their parts."""

from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats, Integers, select
from forecast.core.enums import Status
from forecast.core.rates import AGES

# A pension in any form is a sum of these parts.
LIFE: Final = 0
REVERSION: Final = 1  # what would go on to a spouse, while both are alive
GUARANTEE: Final = 2  # what would go on to a beneficiary, while the member is alive
CERTAIN: Final = 3  # paid for a term, whoever lives
CASH: Final = 4  # a lump sum that is due now
IS_BALANCE: Final = 1  # the `term` of a deferred pension that stands for a cash balance


class Pensions(NamedTuple):
    """Those who have left, pooled. Up to `start_age`, a pension's form is yet to be chosen."""

    ledger: Integers
    status: Integers  # whose mortality applies in payment
    part: Integers
    sex: Integers
    age: Integers
    start_age: Integers
    term: Integers  # the years of a guarantee that are left, or by which a spouse is younger
    lives: Floats
    pension: Floats  # a year, for the whole pool
    base: Floats  # on which a simple COLA is figured


def scaled(pensions: Pensions, lives: Floats | float, money: Floats | float) -> Pensions:
    return pensions._replace(
        lives=pensions.lives * lives, pension=pensions.pension * money, base=pensions.base * money
    )


def as_part(pensions: Pensions, part: int, term: Integers | int = 0) -> Pensions:
    zeros = np.zeros_like(pensions.part)
    return pensions._replace(part=zeros + part, term=zeros + term)


def life_pensions(
    whose: tuple[Integers, Integers, Integers], start_age: Integers, lives: Floats, pension: Floats
) -> Pensions:
    """`whose` is the ledger, sex and age of retired or deferred members."""
    (ledger, sex, age), zeros = whose, np.zeros_like(start_age)
    status, part = zeros + Status.RETIRED, zeros + LIFE
    return Pensions(ledger, status, part, sex, age, start_age, zeros, lives, pension, pension)


def pooled(pensions: Pensions, installments: int) -> Pensions:
    """Merge the entries that will fare alike from here on, and drop the empty ones.

    When a pension started matters only while it is still being bought by `installments`.
    """
    pensions = select(pensions, (pensions.lives > 0) | (pensions.pension > 0))
    to_buy = np.maximum(pensions.start_age + installments - pensions.age, 0)
    shape = (
        int(pensions.ledger.max(initial=0)) + 1,
        len(Status),
        CASH + 1,
        2,
        AGES,
        AGES + installments,
    )
    keys = np.ravel_multi_index((*pensions[:5], to_buy, pensions.term + AGES), (*shape, 2 * AGES))
    _, first, pool = np.unique(keys, return_index=True, return_inverse=True)
    lives, pension, base = (np.bincount(pool, column).astype(np.float64) for column in pensions[7:])
    pools = select(pensions, first)._replace(lives=lives, pension=pension, base=base)
    return pools._replace(start_age=pools.age + to_buy[first] - installments)
