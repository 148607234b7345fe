"""Rolls deferred and retired members forward."""

from typing import NamedTuple

import numpy as np

from forecast.arrays import Floats, Records
from forecast.inputs.rates import AGES
from forecast.population.basis import Basis, Life, life_of, pension_value
from forecast.population.compiling import compiled, kernel
from forecast.population.group import Pensions
from forecast.population.instalments import owe_instalments
from forecast.population.totals import empty_totals, named


class Starts(NamedTuple):
    """One cohort's pensions that are yet to start, by age. Paying them leaves this empty."""

    lives: Floats
    pension: Floats


class Window(NamedTuple):
    """Where one cohort's figures go."""

    rows: Records
    age: int  # in the first of the rows
    counted_from: int  # a leaver below this age is still counted and valued as active


def empty_starts() -> Starts:
    return Starts(np.zeros(AGES), np.zeros(AGES))


@compiled
def defer(
    window: Window, starts: Starts, life: Life, ages: tuple[int, int], lives: float, pension: float
) -> None:
    """Carry leavers from the age at exit to the age when their pension starts: `ages`."""
    exit_age, start_age = ages[0], max(ages)
    stop = window.age + len(window.rows)
    value = pension * pension_value(life, exit_age, start_age)
    for age in range(exit_age, min(start_age, stop)):
        if age >= window.counted_from:
            row = window.rows[age - window.age]
            row["deferred"] += lives
            row["liability_deferred"] += value
        lives *= life.deferred_survival[age]
        pension *= life.deferred_survival[age]
        # Deaths are already allowed for in the pool's value, which so grows by interest alone.
        value /= life.discount[age]
    if start_age < stop:
        starts.lives[start_age] += lives
        starts.pension[start_age] += pension
        bought = (window.age, ages[1], start_age)
        owe_instalments(window.rows, life, bought, pension, window.counted_from)


@compiled
def pay_pensions(window: Window, starts: Starts, life: Life) -> None:
    lives = pension = 0.0
    for age in range(window.age, min(AGES, window.age + len(window.rows))):
        lives += starts.lives[age]
        pension += starts.pension[age]
        starts.lives[age] = starts.pension[age] = 0.0
        row, survival = window.rows[age - window.age], life.retired_survival[age]
        if age >= window.counted_from:
            row["retired"] += lives
            row["liability_retired"] += pension * life.annuity[age]
        at_year_end = pension * life.year_end_share * survival
        row["benefits"] += pension * (1 - life.year_end_share) + at_year_end
        row["benefits_year_end"] += at_year_end
        lives *= survival
        pension *= survival * life.cola[age]


def roll_pensions(pensions: Pensions, basis: Basis, year: int, rows: int) -> Floats:
    """Totals for `rows` years from `year`: the valuation date's members, then entrants."""
    totals = empty_totals(2, rows)
    _roll_pensions(named(totals), pensions, basis, year, empty_starts())
    return totals


@kernel
def _roll_pensions(
    totals: Records, pensions: Pensions, basis: Basis, year: int, starts: Starts
) -> None:
    for pool in range(len(pensions.age)):
        age = pensions.age[pool]
        life = life_of(basis, pensions.sex[pool], year - age)
        window = Window(totals[pensions.is_entrant[pool]], age, age)
        ages = (age, pensions.start_age[pool])
        defer(window, starts, life, ages, pensions.lives[pool], pensions.pension[pool])
        pay_pensions(window, starts, life)
