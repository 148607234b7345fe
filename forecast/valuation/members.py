"""The state of a group at the start of a year: all that the engine needs to go on from there."""

from dataclasses import dataclass
from typing import Any, Final, NamedTuple, TypeVar

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers
from forecast.inputs.rates.reader import AGES, IN_PAYMENT
from forecast.plan.indexes import History

# A ledger is a set of totals. An outlook gives each year's future hires a further one.
EXISTING: Final = 0  # the valuation date's members
JOINED: Final = 1  # everyone who has come since

# A pension in any form is a sum of these parts.
LIFE: Final = 0
REVERSION: Final = 1  # what would go on to a spouse, while both are alive
GUARANTEE: Final = 2  # what would go on to a beneficiary, while the member is alive
CERTAIN: Final = 3  # paid for a term, whoever lives
CASH: Final = 4  # a lump sum that is due now
IS_BALANCE: Final = 1  # the `term` of a deferred pension that stands for a cash balance


class Actives(NamedTuple):
    """An entry for each member, or each `count` of like members. Money is for one member."""

    ledger: Integers
    hired: Integers  # the row in which they joined; 0 for the valuation date's members
    sex: Integers
    age: Integers
    service: Floats
    lives: Floats
    pay: Floats  # for the coming year
    benefit: Floats  # see formulas.Member
    past_pay: Floats  # by member and years back, for as long as any benefit looks
    records: Floats  # by member: kept_share, kept_excess and account, or none if all are nil


KEPT_SHARE: Final = 0
KEPT_EXCESS: Final = 1
ACCOUNT: Final = 2
RECORDS: Final = 3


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


class Arrival(NamedTuple):
    """Where a census's members are counted, and from which row."""

    ledger: int
    year: int


class Members(NamedTuple):
    """One tier."""

    actives: Actives
    pensions: Pensions


@dataclass(frozen=True)
class Group:
    tiers: tuple[Members, ...]
    history: History
    entrants: tuple[float, float] = (0.0, 0.0)  # those first counted in this row, and their pay

    @property
    def year(self) -> int:
        return self.history.year


Columns = TypeVar("Columns", Actives, Pensions)


def taken(members: Columns, rows: Flags | Integers | slice) -> Columns:
    columns: list[Any] = [column[rows] for column in members]
    return type(members)(*columns)


def joined(*parts: Columns) -> Columns:
    filled = [part for part in parts if len(part.age)] or [parts[0]]
    if len(filled) == 1:
        return filled[0]
    return type(parts[0])(*(np.concatenate(columns) for columns in zip(*filled, strict=True)))


def together(one: Members, other: Members) -> Members:
    return Members(joined(one.actives, other.actives), joined(one.pensions, other.pensions))


def with_actives(members: Members, more: Actives) -> Members:
    return Members(joined(members.actives, more), members.pensions)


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
    status, part = zeros + IN_PAYMENT, zeros + LIFE
    return Pensions(ledger, status, part, sex, age, start_age, zeros, lives, pension, pension)


def pooled(pensions: Pensions, instalments: int) -> Pensions:
    """Merge the entries that will fare alike from here on, and drop the empty ones.

    When a pension started matters only while it is still being bought by `instalments`.
    """
    pensions = taken(pensions, (pensions.lives > 0) | (pensions.pension > 0))
    to_buy = np.maximum(pensions.start_age + instalments - pensions.age, 0)
    shape = (int(pensions.ledger.max(initial=0)) + 1, 4, CASH + 1, 2, AGES, AGES + instalments)
    keys = np.ravel_multi_index((*pensions[:5], to_buy, pensions.term + AGES), (*shape, 2 * AGES))
    _, first, pool = np.unique(keys, return_index=True, return_inverse=True)
    lives, pension, base = (np.bincount(pool, column).astype(np.float64) for column in pensions[7:])
    pools = taken(pensions, first)._replace(lives=lives, pension=pension, base=base)
    return pools._replace(start_age=pools.age + to_buy[first] - instalments)
