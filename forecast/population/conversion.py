"""Turns one benefit into another of equal worth, on the plan's basis of equivalence."""

from typing import NamedTuple

import numpy as np

from forecast.arrays import Floats, Integers
from forecast.inputs.rates import AGES
from forecast.population.annuities import Annuities, Life, life_of, pension_value
from forecast.population.career import Career
from forecast.population.compiling import compiled, kernel
from forecast.population.formulas import CASH_BALANCE, Formula, Track


class Prices(NamedTuple):
    """By age at exit, for 1 that is accrued."""

    cash: Floats  # the lump sum that stands for a leaver's pension
    at_once: Floats  # the pension if it started then, with no early reduction


def empty_prices() -> Prices:
    return Prices(*np.zeros((2, AGES)))


@compiled
def convert(
    career: Career,
    prices: Prices,
    formula: Formula,
    equivalent: Annuities,
    life: Life,
    track: Track,
) -> None:
    """Fill `prices`, and put right the pensions in `career` that rest on equivalence."""
    priced = life_of(equivalent, life.sex, life.birth_year)
    for age in range(track.age, track.last_age + 1):
        start_age, share = career.start_age[age], career.share[age]
        if formula.kind == CASH_BALANCE:
            share = _bought(formula.growth[track.cohort :], priced, age, start_age)
            prices.cash[age], prices.at_once[age] = 1.0, 1 / priced.opening[age]
        else:
            unreduced = career.actuarial_from[age]
            if unreduced < AGES:
                share = max(share, pension_value(priced, age, unreduced) / priced.opening[age])
            prices.cash[age] = share * pension_value(priced, age, start_age)
            prices.at_once[age] = 1.0
        if share != career.share[age]:
            career.share[age] = share
            career.value[age] = share * pension_value(life, age, start_age)


@compiled
def _bought(growth: Floats, priced: Life, age: int, start_age: int) -> float:
    """The pension that a balance of 1 buys, with its interest credits until that starts."""
    balance = 1.0
    for year in range(age, start_age):
        balance *= growth[year]
    pension: float = balance / priced.opening[start_age]
    return pension


def deferred_prices(
    equivalent: Annuities, growth: Floats, year: int, who: tuple[Integers, Integers, Integers]
) -> tuple[Floats, Floats]:
    """The lump sum for a pension of 1, and the pension for a cash balance of 1.

    `who` is each member's sex, age, and age when the pension is due.
    """
    sex, age, due = (np.array(column) for column in who)
    prices = np.zeros((2, len(age)))
    _fill_prices(equivalent, growth, year, (sex, age, np.maximum(age, due)), prices)
    return prices[0], prices[1]


@kernel
def _fill_prices(
    equivalent: Annuities,
    growth: Floats,
    year: int,
    who: tuple[Integers, Integers, Integers],
    prices: Floats,
) -> None:
    for member in range(prices.shape[1]):
        age, start_age = who[1][member], who[2][member]
        priced = life_of(equivalent, who[0][member], year - age)
        prices[0, member] = pension_value(priced, age, start_age)
        prices[1, member] = _bought(growth[AGES + year - age :], priced, age, start_age)
