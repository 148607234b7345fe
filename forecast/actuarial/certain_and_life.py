"""The part of a certain and life pension that is paid after the member's death."""

from typing import NamedTuple

import numpy as np

from forecast.actuarial.annuities import Annuities, Payee, get_payee
from forecast.actuarial.decrements import END
from forecast.actuarial.payments import Window
from forecast.core.arrays import Floats
from forecast.core.rates import AGES
from forecast.jit.decorators import compiled, kernel


class Guarantee(NamedTuple):
    """A period certain at the start of a year. Amounts cover living and dead members alike."""

    age: int
    years: int  # remaining
    alive: float  # the share of members still alive
    pension: float
    base: float


@compiled
def _advance_one_year(payee: Payee, now: Guarantee) -> tuple[float, float, Guarantee]:
    """Return the payments at the year's start and at its end, and the remaining guarantee."""
    age, share = now.age, payee.year_end_share
    alive = now.alive * payee.survival[age]
    raised = now.pension * payee.compound[age] + now.base * payee.simple[age]
    later = Guarantee(age + 1, now.years - 1, alive, raised, now.base)
    return now.pension * (1 - share) * (1 - now.alive), now.pension * share * (1 - alive), later


@compiled
def _value_guarantee(payee: Payee, now: Guarantee) -> float:
    value, discount = 0.0, 1.0
    while now.years > 0 and now.age < AGES:
        later_discount = discount * payee.discount[now.age]
        at_start, at_end, now = _advance_one_year(payee, now)
        value += discount * at_start + later_discount * at_end
        discount = later_discount
    return value


@compiled
def pay_guarantee(window: Window, payee: Payee, now: Guarantee, end: int, lives: float) -> None:
    """Add a guarantee's payments and liability to each row.

    `end` is START or END: when in the year the pension commenced.
    """
    value = _value_guarantee(payee, now)
    while now.years > 0 and now.age < window.stop:
        row, discount = window.rows[now.age - window.age], payee.discount[now.age]
        if end == END:
            row["retired"] += lives * (1 - now.alive)
            row["survivors"] += lives * (1 - now.alive)
            row["liability_retired"] += value
        at_start, at_end, now = _advance_one_year(payee, now)
        row["benefits"] += at_start + at_end
        row["benefits_year_end"] += at_end
        value, end = (value - at_start) / discount - at_end, END


def guarantee_values(tables: Annuities, status: int, years: int) -> Floats:
    """Value a period certain of `years` on a new pension of 1, by sex, cohort and age."""
    table = np.zeros(tables.level.shape[1:])
    _fill_values(tables, int(status), years, table)
    return table


@kernel
def _fill_values(tables: Annuities, status: int, years: int, table: Floats) -> None:
    for sex in range(2):
        for cohort in range(table.shape[1]):
            payee = get_payee(tables, status, sex, cohort - AGES)
            for age in range(AGES):
                table[sex, cohort, age] = _value_guarantee(
                    payee, Guarantee(age, years, 1.0, 1.0, 1.0)
                )
