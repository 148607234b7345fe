"""The reversionary part of a joint and survivor pension, which continues to the spouse.

The two lives are independent. The spouse has a survivor's mortality, before the member's death too.
"""

from typing import Annotated, NamedTuple

import numpy as np

from forecast.actuarial.annuities import Annuities, Payee, get_payee
from forecast.actuarial.decrements import END, START
from forecast.actuarial.payments import (
    BASE,
    LIVES,
    PENSION,
    Commencements,
    Window,
    add_commencement,
    take_commencement,
)
from forecast.core.arrays import Floats
from forecast.core.enums import Sex, Status
from forecast.core.rates import AGES, OLDEST
from forecast.jit.decorators import compiled, kernel
from forecast.jit.structs import Struct, allocate

Values = Annotated[Floats, np.float64, (AGES, 2)]


class _Scratch(Struct):
    values: Values


class Couple(NamedTuple):
    """Annuity factors for a member and a spouse."""

    member: Payee
    spouse: Payee
    gap: int  # the years by which the spouse is younger


@compiled
def get_couple(tables: Annuities, status: int, sex: int, birth_year: int, gap: int) -> Couple:
    """Return the factors for a member and for a spouse who is `gap` years younger."""
    spouse = get_payee(tables, Status.SURVIVOR.value, 1 - sex, birth_year + gap)
    return Couple(get_payee(tables, status, sex, birth_year), spouse, gap)


@compiled
def spouse_gap(husband_older_by: int, sex: int) -> int:
    """Return the years by which the spouse of a member of this sex is younger."""
    return husband_older_by if sex == Sex.MALE else -husband_older_by


@compiled
def _value_reversion(couple: Couple, first_age: int, values: Values) -> None:
    """Value a reversionary pension of 1, and 1 of its COLA base, by the member's age."""
    member, spouse, gap = couple
    level = rising = 0.0
    for age in range(OLDEST, first_age - 1, -1):
        if 0 <= age - gap < OLDEST:
            both = member.survival[age] * spouse.survival[age - gap]
            widowed = spouse.survival[age - gap] - both
            level = both * level + widowed * spouse.level[age - gap + 1]
            rising = both * rising + widowed * spouse.rising[age - gap + 1]
            rising = member.discount[age] * (member.simple[age] * level + rising)
            at_year_end = widowed * member.year_end_share + member.compound[age] * level
            level = member.discount[age] * at_year_end
        values[age, 0], values[age, 1] = level, rising


@compiled
def pay_reversions(
    window: Window, starts: Commencements, couple: Couple, spouses: Commencements, values: Values
) -> None:
    """Add the reversions' liability and first payments to each row.

    `starts` is by the member's age. Each member's death adds a pension to `spouses`, by the
    spouse's age.
    """
    member, spouse, gap = couple
    _value_reversion(couple, window.age, values)
    lives = pension = base = 0.0
    for age in range(window.age, window.stop):
        row = window.rows[age - window.age]
        added = take_commencement(starts, age, int(END))
        lives, pension, base = lives + added[LIVES], pension + added[PENSION], base + added[BASE]
        row["liability_retired"] += pension * values[age, 0] + base * values[age, 1]
        added = take_commencement(starts, age, int(START))
        lives, pension, base = lives + added[LIVES], pension + added[PENSION], base + added[BASE]
        if 0 <= age - gap < OLDEST:
            both = member.survival[age] * spouse.survival[age - gap]
            widowed = spouse.survival[age - gap] - both
            row["benefits"] += widowed * pension * member.year_end_share
            row["benefits_year_end"] += widowed * pension * member.year_end_share
            pension = pension * member.compound[age] + base * member.simple[age]
            add_commencement(
                spouses, age - gap + 1, int(END), widowed * lives, widowed * pension, widowed * base
            )
            lives, pension, base = both * lives, both * pension, both * base
    take_commencement(starts, window.stop, int(END))


def reversion_values(tables: Annuities, status: int, husband_older_by: int) -> Floats:
    """Value a reversionary pension of 1 at the member's commencement, by sex, cohort and age."""
    table = np.zeros(tables.level.shape[1:])
    _fill_values(tables, int(status), husband_older_by, table, allocate(_Scratch))
    return table


@kernel
def _fill_values(
    tables: Annuities, status: int, husband_older_by: int, table: Floats, scratch: _Scratch
) -> None:
    margin, values = abs(husband_older_by), scratch.values
    for sex in range(2):
        for cohort in range(margin, table.shape[1] - margin):
            gap = spouse_gap(husband_older_by, sex)
            _value_reversion(get_couple(tables, status, sex, cohort - AGES, gap), 0, values)
            for age in range(AGES):
                table[sex, cohort, age] = values[age, 0] + values[age, 1]
