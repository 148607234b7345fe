"""The made-up plan's roll-forward in vectorized NumPy, which shares no code with the engine.

It is meant to be fast. Members of one age are taken in blocks that fit the processor's cache, as
arrays by year and member, with no padding. A career is valued in one backward sum, new pensions are
pooled, and one year's hires are valued once and scaled. Every member is worked out in full.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import made_up as plan
import numpy as np
import polars as pl
from numpy.typing import NDArray

Array = NDArray[np.float64]
Columns = dict[str, Array]

ROWS = plan.YEARS + 1
_BLOCK = 2000
_AT_YEAR_END = 11 / 24
_COUNTS = ("actives", "deferred", "retired")
_DISCOUNTS = (1 + plan.INTEREST) ** -np.arange(len(plan.AGES), dtype=float)
_SURVIVAL = np.pad(1 - plan.DEATH.T, ((0, ROWS), (0, 0)))  # by age and sex


class Members(NamedTuple):
    sex: NDArray[np.int64]
    age: NDArray[np.int64]
    service: Array
    pay: Array
    benefit: Array
    lives: Array


class Career(NamedTuple):
    """By year from now and member. Stocks have one more row than flows."""

    service: Array
    accrued: Array
    staying: Array  # lives
    may_retire: Array
    is_vested: Array
    share: Array  # that early reduction leaves
    value: Array  # of 1 that is accrued, to one who leaves then and is vested
    payroll: Array
    leaving: Array  # lives, vested, at each year's end
    exits: Array  # the present value of those, for 1 that is accrued


def build_members(frame: pl.DataFrame) -> Members:
    others = (frame[name].to_numpy() for name in Members._fields[1:])
    return Members((frame["sex"] == "F").cast(pl.Int64).to_numpy(), *others)


def project(census: Members) -> Columns:
    """Every row's counts, cash flows and liabilities, for a group of constant size."""
    hires = pl.DataFrame(plan.ENTRANTS).with_columns(service=0.0, benefit=0.0, lives="share")
    group, entrant = _closed(census), _closed(build_members(hires))
    for year in range(1, ROWS):
        hired = max(0.0, group["actives"][year - 1] - group["actives"][year])
        for name, values in group.items():
            wages = 1.0 if name in _COUNTS else (1 + plan.WAGE_GROWTH) ** year
            values[year:] += hired * wages * entrant[name][:-year]
    return group


def _closed(members: Members) -> Columns:
    totals: Columns = defaultdict(lambda: np.zeros(ROWS))
    starts: dict[int, Array] = defaultdict(lambda: np.zeros((2, 2, ROWS + 1, 2)))
    rates = _entry_age_rates(members)
    for age, rows in _blocks(members.age):
        block = Members(*(column[rows] for column in members))
        career = _career(block, age, np.zeros(len(rows)))
        for name, values in _values(career, rates[rows]).items():
            totals[name][: len(values)] += values[:ROWS]
        _add_decrements(starts[age], career, block.sex)
    for age, pensions in starts.items():
        _pay(totals, pensions, age)
    return dict(totals)


def _blocks(ages: NDArray[np.int64]) -> Iterator[tuple[int, NDArray[np.int64]]]:
    order = np.argsort(ages.astype(np.uint8), kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(ages[order])) + 1):
        for first in range(0, len(rows), _BLOCK):
            yield int(ages[rows[0]]), rows[first : first + _BLOCK]


def _entry_age_rates(members: Members) -> Array:
    years_back = np.floor(members.service + 0.5).astype(np.int64)
    entry_ages, rates = members.age - years_back, np.empty(len(years_back))
    scale = np.cumprod(np.append(1.0, 1 + plan.PAY_INCREASE))
    for age, rows in _blocks(entry_ages):
        pay, zeros = members.pay[rows] * scale[age] / scale[members.age[rows]], np.zeros(len(rows))
        hired = Members(members.sex[rows], entry_ages[rows], zeros, pay, zeros, zeros + 1)
        career = _career(hired, age, -years_back[rows])
        pv_benefits = np.einsum("ym,ym->m", career.exits, career.accrued[1:])
        rates[rows] = pv_benefits / np.einsum("y,ym->m", _discounts(career), career.payroll)
    return rates


def _career(members: Members, age: int, first_year: Array) -> Career:
    ages = np.arange(age, plan.NORMAL_AGE + 1)
    years = (ages - age)[:, None]
    service = members.service + years
    pay = np.cumprod(np.append(1.0, 1 + plan.PAY_INCREASE[ages[:-2]]))[:, None] * members.pay
    wages = 1 + plan.WAGE_GROWTH
    level = wages ** years[:-1] * (plan.INTEGRATION_LEVEL * wages**first_year)
    credits = plan.ACCRUAL * pay + plan.EXCESS_ACCRUAL * np.maximum(pay - level, 0)
    accrued = _running(np.add, members.benefit, credits)

    is_vested = (service >= plan.VESTING_YEARS - 1e-9) | (ages == plan.NORMAL_AGE)[:, None]
    may_retire = is_vested & (ages >= plan.EARLY_AGE)[:, None]
    share = 1 - plan.EARLY_REDUCTION * (plan.NORMAL_AGE - ages)[:, None]
    at_once, deferred = share * _ANNUITY[ages], _DEFERRED_ANNUITY[ages]
    value = np.where(may_retire, at_once.take(members.sex, 1), deferred.take(members.sex, 1))

    alive = _SURVIVAL[ages[:-1]].take(members.sex, 1)
    rates = (plan.RETIREMENT[ages[1:], None], plan.TERMINATION[ages[:-1], None])
    leave = np.minimum(np.where(may_retire[1:], *rates), alive)
    leave[-1] = alive[-1]
    staying = _running(np.multiply, members.lives, alive - leave)
    leaving = staying[:-1] * leave * is_vested[1:]
    exits = leaving * value[1:] * _DISCOUNTS[years[1:]]
    stocks = (service, accrued, staying, may_retire, is_vested, share, value)
    return Career(*stocks, staying[:-1] * pay, leaving, exits)


def _running(operation: np.ufunc, first: Array, steps: Array) -> Array:
    """A row at a time is several times as fast as `accumulate` down the columns."""
    rows = np.empty((len(steps) + 1, *steps.shape[1:]))
    rows[0] = first
    for year, step in enumerate(steps):
        operation(rows[year : year + 1], step, out=rows[year + 1 : year + 2])
    return rows


def _to_come(flows: Array) -> Array:
    return _running(np.add, np.zeros(()), flows[::-1])[:0:-1]


def _discounts(career: Career) -> Array:
    return _DISCOUNTS[: len(career.exits)]


def _across(*factors: Array) -> Array:
    """By year: their product, summed over the members."""
    return np.einsum(",".join(["ym"] * len(factors)) + "->y", *factors)


def _values(career: Career, entry_age_rates: Array) -> Columns:
    discounts, now = _discounts(career), career.accrued[:-1]
    benefits, payroll = career.exits * career.accrued[1:], career.payroll.sum(1)
    accrued, pv_benefits = now * _to_come(career.exits), _to_come(benefits.sum(1))
    costs = np.einsum("ym,m->y", career.payroll, entry_age_rates)
    per_year = _to_come(benefits / career.service[1:])
    present = {
        "pv_benefits": pv_benefits,
        "pv_payroll": _to_come(discounts * payroll),
        "liability_accrued": accrued.sum(1),
        "liability_vested": (accrued * career.is_vested[:-1]).sum(1),
        "liability_projected_unit": _across(career.service[:-1], per_year),
        "liability_entry_age": pv_benefits - _to_come(discounts * costs),
    }
    return {name: values / discounts for name, values in present.items()} | {
        "actives": career.staying[:-1].sum(1),
        "payroll": payroll,
        "liability_termination": _across(career.staying[:-1], now, career.value[:-1]),
    }


def _add_decrements(starts: Array, career: Career, sex: NDArray[np.int64]) -> None:
    """`starts` is by deferred or retired, lives or pension, row and sex."""
    retiring, sexes = career.leaving * career.may_retire[1:], np.eye(2)[sex]
    kinds = ((career.leaving - retiring, 1.0), (retiring, career.share[1:]))
    for pool, (lives, share) in zip(starts[:, :, 1 : len(retiring) + 1], kinds, strict=True):
        pool[0] += lives @ sexes
        pool[1] += share * ((lives * career.accrued[1:]) @ sexes)


def _pay(totals: Columns, starts: Array, first_age: int) -> None:
    pools, pensions = np.zeros((2, 2, 2)), np.zeros(ROWS)
    for row, age in enumerate(range(first_age, first_age + ROWS)):
        deferred, retired = pools = pools + starts[:, :, row]
        if age == plan.NORMAL_AGE:
            retired += deferred
            deferred[:] = 0.0
        totals["deferred"][row] += deferred[0].sum()
        totals["retired"][row] += retired[0].sum()
        totals["benefits"][row] += retired[1] @ (1 - _AT_YEAR_END * (1 - _SURVIVAL[age]))
        pensions[row] = retired[1] @ _ANNUITY[age] + deferred[1] @ _DEFERRED_ANNUITY[age]
        pools = pools * _SURVIVAL[age]
    for name in totals:
        totals[name] += pensions * name.startswith(("liability", "pv_benefits"))


def _annuities() -> tuple[Array, Array]:
    """By age and sex: of 1 a year paid monthly, from now and from the normal age."""
    due = np.ones_like(_SURVIVAL)
    for age in reversed(range(len(due) - 1)):
        due[age] += _DISCOUNTS[1] * _SURVIVAL[age] * due[age + 1]
    deferred = due - _AT_YEAR_END
    for age in reversed(range(plan.NORMAL_AGE)):
        deferred[age] = _DISCOUNTS[1] * _SURVIVAL[age] * deferred[age + 1]
    return due - _AT_YEAR_END, deferred


_ANNUITY, _DEFERRED_ANNUITY = _annuities()
