"""Pays one cohort's pensions through deferral and payment, and values their installments.

That is how a retired member's own pension is bought. Any other benefit is bought at once.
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
"""Pensions that are yet to be paid: by the age at which they start, the end of the year at which
that falls, and the three amounts above. Paying them leaves this empty."""


class Window(NamedTuple):
    """Where one cohort's figures go.

    Whoever leaves at a year's START is paid in that year, but is counted in its row as active.
    """

    rows: Records
    age: int  # in the first of the rows
    stop: int  # the age after the last


@compiled
def open_window(rows: Records, age: int) -> Window:
    return Window(rows, age, min(AGES, age + len(rows)))


@compiled
def add_commencement(
    starts: Commencements, age: int, end: int, lives: float, pension: float, base: float
) -> None:
    starts[age, end, LIVES] += lives
    starts[age, end, PENSION] += pension
    starts[age, end, BASE] += base


@compiled
def take_commencement(starts: Commencements, age: int, end: int) -> tuple[float, float, float]:
    amounts = starts[age, end, LIVES], starts[age, end, PENSION], starts[age, end, BASE]
    starts[age, end, LIVES] = starts[age, end, PENSION] = starts[age, end, BASE] = 0.0
    return amounts


@compiled
def pay_lump_sum(window: Window, age: int, end: int, amount: float) -> None:
    """On reaching `age`: at the start of that year of age, or at the end of the one before."""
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
    exit_age: int,
    end: int,
    start_age: int,
    lives: float,
    pension: float,
) -> None:
    """`when` is the age at exit, the end of the year, and the age at which the pension starts."""
    value = pension * life.commencing[start_age] + lives * life.commencing_assurance[start_age]
    value *= pure_endowment(life, exit_age, start_age)
    for age in range(exit_age, min(start_age, window.stop)):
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
    """Each for the life of its pensioner."""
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
    """For pensions that are all new at the ages at which they stand in `starts`."""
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
    """`ages` are when the pension starts, when it is `amounts`, and when it is first counted."""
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
    """The value of 1 at the start of each year of age up to `stop`."""
    value = 0.0
    for later in range(stop - 1, age - 1, -1):
        value = 1 + payee.discount[later] * payee.survival[later] * value
    return value
