"""Follows a cohort's decrements into new pensions, and pays those in the forms elected."""

from typing import Annotated

import numpy as np

from forecast.actuarial.annuities import Annuities, Life, payee_of
from forecast.actuarial.certain_and_life import Guarantee, pay_guarantee
from forecast.actuarial.joint_and_survivor import Values, couple_of, pay_reversions, spouse_gap
from forecast.actuarial.optional_forms import (
    GUARANTEED,
    GUARANTEED_LIVES,
    JOINT_LIVES,
    LUMP_SUM,
    OWN,
    OWN_LIVES,
    TO_SPOUSE,
    Forms,
)
from forecast.actuarial.payments import (
    STARTS,
    Starts,
    Window,
    add_start,
    defer,
    owe_for_starts,
    pay_lump_sum,
    pay_pensions,
    take_start,
    window_of,
)
from forecast.core.arrays import Floats, Records
from forecast.core.enums import DECREMENTS, Decrement, Status
from forecast.core.rates import AGES
from forecast.jit.decorators import compiled
from forecast.jit.structs import Struct
from forecast.valuation.workspace import SEPARATION, Prospects

Leavers = Annotated[Floats, np.float64, (DECREMENTS, *STARTS)]
"""By cause: Starts that are by the age at exit."""


@compiled
def work_and_leave(rows: Records, room: Prospects, wait: int, leavers: Leavers) -> None:
    """Add the years' counts, pay and lump sums to the rows, and their new pensions to `leavers`."""
    track, career, sums, awards = room.track, room.career, room.sums, room.awards
    window = window_of(rows, track.age)
    for age in range(track.age, min(track.last_age, window.stop)):
        row, staying = rows[age - track.age], career.staying[age]
        working = staying * career.work[age]
        if track.completed_service + (age - track.age) >= wait:
            row["actives"] += staying * sums.lives
            row["payroll"] += working * sums.pay * track.pay.scale[age]
        if not career.is_overdue:
            row["vacancies"] += (staying - working) * sums.lives
        row["employee_contributions"] += working * sums.lives * room.record.contributions[age]
        for cause in range(SEPARATION, awards.last_decrement + 1):
            for end in range(2):
                share, at = staying * career.exits[cause, end, age], age + end
                if share > 0:
                    lives = share * sums.lives * awards.lives[cause, at]
                    pension = share * awards.pension[cause, at]
                    add_start(leavers[cause], at, end, lives, pension, pension)
                    pay_lump_sum(window, at, end, share * awards.lump_sum[cause, at])


class NewPensions(Struct):
    """Room for one cohort's."""

    own: Starts
    joint: Starts
    widows: Starts  # by the spouse's age
    values: Values


@compiled
def defer_leavers(window: Window, room: Prospects, leavers: Leavers, new: NewPensions) -> None:
    """Carry those who retire or terminate to the start of their pensions."""
    for age in range(room.track.age, min(room.track.last_age, window.stop) + 1):
        for end in range(2):
            lives, pension, _ = take_start(leavers[SEPARATION], age, end)
            if lives > 0:
                start_age = room.career.start_age[age]
                defer(window, new.own, room.life, age, end, start_age, lives, pension)


@compiled
def start_others(
    window: Window, room: Prospects, leavers: Leavers, new: NewPensions, gap: int
) -> None:
    """The pensions of the disabled, and of the spouses, `gap` years younger, of those who die."""
    for age in range(room.track.age, min(room.track.last_age, window.stop) + 1):
        for end in range(2):
            lives, pension, base = take_start(leavers[Decrement.DISABILITY], age, end)
            add_start(new.own, age, end, lives, pension, base)
            lives, pension, base = take_start(leavers[Decrement.DEATH], age, end)
            add_start(new.widows, max(0, age - gap), end, lives, pension, base)


@compiled
def choose_forms(
    window: Window, new: NewPensions, tables: Annuities, status: int, life: Life, forms: Forms
) -> None:
    """Pay the other parts of the pensions in `new.own`, and leave the members' own part there.

    `whose` is their status and cohort. Widows and widowers are left in `new.widows`.
    """
    if status - Status.RETIRED >= len(forms.shares):
        return
    payee, has_couples = payee_of(tables, status, life.sex, life.birth_year), False
    for age in range(window.age, min(window.stop + 1, AGES)):
        for end in range(2):
            lives, pension, _ = take_start(new.own, age, end)
            if lives == 0 and pension == 0:
                continue
            shares = forms.shares[status - Status.RETIRED, :, life.sex, life.birth_year + AGES, age]
            own, joint = pension * shares[OWN], pension * shares[TO_SPOUSE]
            add_start(new.own, age, end, lives * shares[OWN_LIVES], own, own)
            pay_lump_sum(window, age, end, pension * shares[LUMP_SUM])
            if shares[JOINT_LIVES]:
                add_start(new.joint, age, end, lives * shares[JOINT_LIVES], joint, joint)
                has_couples = True
            amount = pension * shares[GUARANTEED]
            guarantee = Guarantee(age, forms.certain_years, 1.0, amount, amount)
            pay_guarantee(window, payee, guarantee, end, lives * shares[GUARANTEED_LIVES])
    if has_couples:
        gap = spouse_gap(forms.husbands_lead, life.sex)
        couple = couple_of(tables, status, life.sex, life.birth_year, gap)
        pay_reversions(window, new.joint, couple, new.widows, new.values)


@compiled
def pay_own(
    window: Window, new: NewPensions, tables: Annuities, status: int, life: Life, installments: int
) -> None:
    payee = payee_of(tables, status, life.sex, life.birth_year)
    if installments and status != Status.DISABLED:
        owe_for_starts(window, new.own, payee, installments)
    pay_pensions(window, new.own, payee, status)


@compiled
def pay_widows(
    window: Window, new: NewPensions, tables: Annuities, sex: int, birth_year: int, gap: int
) -> None:
    """`member` is the sex and year of birth of those whose spouses are `gap` years younger."""
    spouse = payee_of(tables, Status.SURVIVOR.value, 1 - sex, birth_year + gap)
    pay_pensions(
        window_of(window.rows, window.age - gap), new.widows, spouse, Status.SURVIVOR.value
    )
