"""The state of a group at the start of a year: all that the engine needs to go on from there."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from forecast.arrays import Flags, Floats, Integers
from forecast.inputs.rates import AGES


class Actives(NamedTuple):
    """An entry for each member, or each `count` of like members. Money is for one member."""

    hired: Integers  # the row in which they joined; 0 for the valuation date's members
    sex: Integers
    age: Integers
    service: Floats
    lives: Floats
    pay: Floats  # for the coming year
    benefit: Floats  # accrued so far; only a career average needs it
    past_pay: Floats  # by member and years back, for as long as a final average looks


class Pensions(NamedTuple):
    """Deferred and retired members, pooled. A pension is in payment from `start_age`."""

    is_entrant: Integers  # 1 for those who joined after the valuation date
    sex: Integers
    age: Integers
    start_age: Integers
    lives: Floats
    pension: Floats  # a year, for the whole pool


@dataclass(frozen=True)
class Group:
    actives: Actives
    pensions: Pensions
    wages: tuple[float, ...] = (1.0,)  # the wage index as it really was, in each row so far

    @property
    def year(self) -> int:
        """Counted from the forecast's first row."""
        return len(self.wages) - 1


Columns = TypeVar("Columns", Actives, Pensions)


def taken(members: Columns, rows: Flags | Integers) -> Columns:
    columns: list[Any] = [column[rows] for column in members]
    return type(members)(*columns)


def joined(*parts: Columns) -> Columns:
    return type(parts[0])(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def pooled(pensions: Pensions, instalments: int) -> Pensions:
    """Merge the entries that will fare alike from here on, and drop the empty ones.

    When a pension started matters only while it is still being bought by `instalments`.
    """
    pensions = taken(pensions, pensions.lives > 0)
    shape = (2, 2, AGES, AGES + instalments)
    to_buy = np.maximum(pensions.start_age + instalments - pensions.age, 0)
    keys = np.ravel_multi_index((pensions.is_entrant, pensions.sex, pensions.age, to_buy), shape)
    pools, pool = np.unique(keys, return_inverse=True)
    is_entrant, sex, age, to_buy = map(np.ascontiguousarray, np.unravel_index(pools, shape))
    lives, pension = (
        np.bincount(pool, amounts).astype(np.float64)
        for amounts in (pensions.lives, pensions.pension)
    )
    return Pensions(is_entrant, sex, age, age + to_buy - instalments, lives, pension)
