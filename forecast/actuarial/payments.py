"""Project one cohort's pensions through deferral and payment.

Also value the installments by which terminal funding buys a retiree's own pension. It buys any
other benefit at once.
"""

from typing import Annotated, Final, NamedTuple

import numpy as np

from forecast.actuarial.annuities import Life, Payee, pure_endowment
from forecast.actuarial.decrements import END, START
from forecast.core.arrays import Floats, Records
from forecast.core.enums import Status
from forecast.core.rates import AGES
from forecast.jit.decorators import compiled

LIVES: Final = 0
PENSION: Final = 1
BASE: Final = 2
COMMENCEMENTS_SHAPE: Final = (AGES + 1, 2, 3)
Commencements = Annotated[Floats, np.float64, COMMENCEMENTS_SHAPE]
"""Pensions yet to be projected, by commencement age, START or END of the year, and the three
amounts above. Paying them leaves this empty."""


class Window(NamedTuple):
    """The rows of totals that one cohort adds to.

    A member who decrements at a year's START is paid in that year, but counted in its row as
    active.
    """

    rows: Records
    age: int  # in the first of the rows
    stop: int  # the age after the last


@compiled
def open_window(rows: Records, age: int) -> Window:
    """Return the window of a cohort that is `age` in the first of `rows`."""
    return Window(rows, age, min(AGES, age + len(rows)))


@compiled
def add_commencement(
    starts: Commencements, age: int, end: int, lives: float, pension: float, base: float
) -> None:
    """Add pensions that commence at `age`."""
    starts[age, end, LIVES] += lives
    starts[age, end, PENSION] += pension
    starts[age, end, BASE] += base


@compiled
def take_commencement(starts: Commencements, age: int, end: int) -> tuple[float, float, float]:
    """Remove and return the lives, pension and COLA base that commence at `age`."""
    amounts = starts[age, end, LIVES], starts[age, end, PENSION], starts[age, end, BASE]
    starts[age, end, LIVES] = starts[age, end, PENSION] = starts[age, end, BASE] = 0.0
    return amounts


@compiled
def pay_lump_sum(window: Window, age: int, end: int, amount: float) -> None:
    """Pay a lump sum on reaching `age`: at the START of that year, or the END of the one before."""
    if age - end < window.stop:
        row = window.rows[age - end - window.age]
        row["lump_sums"] += amount
        row["benefits"] += amount
        row["benefits_year_end"] += amount * end


@compiled
def defer(
    window: Window,
    starts: Commencements,
    life: Life,
    decrement_age: int,
    end: int,
    start_age: int,
    lives: float,
    pension: float,
) -> None:
    """Carry deferred pensions from `decrement_age` to commencement at `start_age`.

    Add their count and liability to each row on the way, and the survivors to `starts`.
    """
    value = pension * life.commencing[start_age] + lives * life.commencing_assurance[start_age]
    value *= pure_endowment(life, decrement_age, start_age)
    for age in range(decrement_age, min(start_age, window.stop)):
        if end == END:
            row = window.rows[age - window.age]
            row["deferred"] += lives
            row["liability_deferred"] += value
        lives *= life.deferred_survival[age]
        pension *= life.deferred_survival[age]
        # Deaths are already allowed for in the pool's value, which so grows by interest alone.
        value /= life.discount[age]
        end = END
    if start_age <= window.stop:
        add_commencement(starts, start_age, end, lives, pension, pension)


@compiled
def pay_pensions(window: Window, starts: Commencements, payee: Payee, status: int) -> None:
    """Add the counts, payments and liability of the life pensions in `starts` to each row."""
    lives = pension = base = 0.0
    for age in range(max(0, window.age), window.stop):
        row, survival = window.rows[age - window.age], payee.survival[age]
        added = take_commencement(starts, age, int(END))
        lives, pension, base = lives + added[LIVES], pension + added[PENSION], base + added[BASE]
        row["retired"] += lives
        row["liability_retired"] += pension * payee.level[age] + base * payee.rising[age]
        row["liability_retired"] += lives * payee.assurance[age]
        if status == Status.DISABLED:
            row["disabled"] += lives
        elif status == Status.SURVIVOR:
            row["survivors"] += lives
        added = take_commencement(starts, age, int(START))
        lives, pension, base = lives + added[LIVES], pension + added[PENSION], base + added[BASE]
        on_death = lives * (1 - survival) * payee.death_benefit
        at_year_end = pension * payee.year_end_share * survival + on_death
        row["lump_sums"] += on_death
        row["benefits"] += pension * (1 - payee.year_end_share) + at_year_end
        row["benefits_year_end"] += at_year_end
        pension = survival * (pension * payee.compound[age] + base * payee.simple[age])
        lives, base = lives * survival, base * survival
    take_commencement(starts, window.stop, int(END))


@compiled
def value_new_installments(window: Window, starts: Commencements, payee: Payee, count: int) -> None:
    """Value the `count` installments of each pension in `starts`, all of which are new."""
    for age in range(window.age, window.stop):
        for end in range(2):
            pension, base = starts[age, end, PENSION], starts[age, end, BASE]
            if pension:
                counted_from = age + (end == START)
                value_installments(window, payee, age, age, counted_from, pension, base, count)


@compiled
def value_installments(
    window: Window,
    payee: Payee,
    start_age: int,
    from_age: int,
    counted_from: int,
    pension: float,
    base: float,
    count: int,
) -> None:
    """Add the value of a pension's unpaid installments to each row from age `counted_from`.

    The pension commenced at `start_age`. `pension` and `base` are its amounts at `from_age`.
    """
    stop = min(start_age + count, AGES)
    if from_age >= stop:
        return
    for age in range(from_age - 1, start_age - 1, -1):
        pension = (pension - base * payee.simple[age]) / payee.compound[age]
    price = pension * payee.level[start_age] + base * payee.rising[start_age]
    installment = price / _temporary_annuity(payee, start_age, stop)
    for age in range(from_age, min(stop, window.stop)):
        if age >= counted_from:
            owed = installment * _temporary_annuity(payee, age, stop)
            window.rows[age - window.age]["pv_installments"] += owed
        installment *= payee.survival[age]


@compiled
def _temporary_annuity(payee: Payee, age: int, stop: int) -> float:
    """Return the value of a temporary life annuity-due of 1 from `age` to `stop`."""
    value = 0.0
    for later in range(stop - 1, age - 1, -1):
        value = 1 + payee.discount[later] * payee.survival[later] * value
    return value
