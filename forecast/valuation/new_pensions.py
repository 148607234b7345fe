"""Turn a cohort's decrements into new pensions, and pay those in the elected forms."""

from typing import Annotated

import numpy as np

from forecast.actuarial.annuities import Annuities, Life, get_payee
from forecast.actuarial.certain_and_life import Guarantee, pay_guarantee
from forecast.actuarial.joint_and_survivor import Values, get_couple, pay_reversions, spouse_gap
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
    COMMENCEMENTS_SHAPE,
    Commencements,
    Window,
    add_commencement,
    defer,
    open_window,
    pay_lump_sum,
    pay_pensions,
    take_commencement,
    value_new_installments,
)
from forecast.core.arrays import Floats, Records
from forecast.core.enums import DECREMENTS, Decrement, Status
from forecast.core.rates import AGES
from forecast.jit.decorators import compiled
from forecast.jit.structs import Struct
from forecast.valuation.workspace import SEPARATION, Workspace

Decremented = Annotated[Floats, np.float64, (DECREMENTS, *COMMENCEMENTS_SHAPE)]
"""`Commencements` for each decrement, indexed by the age at decrement."""


@compiled
def add_active_years(
    rows: Records, workspace: Workspace, wait: int, decremented: Decremented
) -> None:
    """Add counts, pay and lump sums to the rows, and the new pensions to `decremented`."""
    track = workspace.track
    career = workspace.career
    sums = workspace.sums
    benefits = workspace.benefits
    window = open_window(rows, track.age)
    for age in range(track.age, min(track.last_age, window.stop)):
        row, staying = rows[age - track.age], career.staying[age]
        working = staying * career.work[age]
        if track.completed_service + (age - track.age) >= wait:
            row["actives"] += staying * sums.lives
            row["payroll"] += working * sums.pay * track.pay.scale[age]
        if not career.is_overdue:
            row["vacancies"] += (staying - working) * sums.lives
        row["employee_contributions"] += working * sums.lives * workspace.record.contributions[age]
        for decrement in range(career.first_decrement, benefits.last_decrement + 1):
            for end in range(2):
                share, at = staying * career.decrements[decrement, end, age], age + end
                if share > 0:
                    lives = share * sums.lives * benefits.lives[decrement, at]
                    pension = share * benefits.pension[decrement, at]
                    add_commencement(decremented[decrement], at, end, lives, pension, pension)
                    pay_lump_sum(window, at, end, share * benefits.lump_sum[decrement, at])


class NewPensions(Struct):
    """Working memory for one cohort's new pensions."""

    own: Commencements
    joint: Commencements
    spouses: Commencements  # by the spouse's age
    values: Values


@compiled
def defer_pensions(
    window: Window, workspace: Workspace, decremented: Decremented, new: NewPensions
) -> None:
    """Carry the pensions of members who retire or terminate to commencement."""
    for row in range(workspace.career.first_decrement, SEPARATION + 1):
        for age in range(workspace.track.age, min(workspace.track.last_age, window.stop) + 1):
            for end in range(2):
                lives, pension, _ = take_commencement(decremented[row], age, end)
                if lives > 0:
                    start_age = workspace.career.start_age[row, age]
                    defer(window, new.own, workspace.life, age, end, start_age, lives, pension)


@compiled
def start_ancillary_pensions(
    window: Window, workspace: Workspace, decremented: Decremented, new: NewPensions, gap: int
) -> None:
    """Commence disability pensions, and the pensions of spouses who are `gap` years younger."""
    for age in range(workspace.track.age, min(workspace.track.last_age, window.stop) + 1):
        for end in range(2):
            lives, pension, base = take_commencement(decremented[Decrement.DISABILITY], age, end)
            add_commencement(new.own, age, end, lives, pension, base)
            lives, pension, base = take_commencement(decremented[Decrement.DEATH], age, end)
            add_commencement(new.spouses, max(0, age - gap), end, lives, pension, base)


@compiled
def pay_optional_forms(
    window: Window, new: NewPensions, tables: Annuities, status: int, life: Life, forms: Forms
) -> None:
    """Pay the lump sum, certain and reversionary parts of the pensions in `new.own`.

    The members' own part stays there, and surviving spouses' pensions go in `new.spouses`.
    """
    if status - Status.RETIRED >= len(forms.shares):
        return
    payee, has_couples = get_payee(tables, status, life.sex, life.birth_year), False
    for age in range(window.age, min(window.stop + 1, AGES)):
        for end in range(2):
            lives, pension, _ = take_commencement(new.own, age, end)
            if lives == 0 and pension == 0:
                continue
            shares = forms.shares[status - Status.RETIRED, :, life.sex, life.birth_year + AGES, age]
            own, joint = pension * shares[OWN], pension * shares[TO_SPOUSE]
            add_commencement(new.own, age, end, lives * shares[OWN_LIVES], own, own)
            pay_lump_sum(window, age, end, pension * shares[LUMP_SUM])
            if shares[JOINT_LIVES]:
                add_commencement(new.joint, age, end, lives * shares[JOINT_LIVES], joint, joint)
                has_couples = True
            amount = pension * shares[GUARANTEED]
            guarantee = Guarantee(age, forms.certain_years, 1.0, amount, amount)
            pay_guarantee(window, payee, guarantee, end, lives * shares[GUARANTEED_LIVES])
    if has_couples:
        gap = spouse_gap(forms.husband_older_by, life.sex)
        couple = get_couple(tables, status, life.sex, life.birth_year, gap)
        pay_reversions(window, new.joint, couple, new.spouses, new.values)


@compiled
def pay_member_pensions(
    window: Window, new: NewPensions, tables: Annuities, status: int, life: Life, installments: int
) -> None:
    """Pay the members' own pensions in `new.own`, and value any installments."""
    payee = get_payee(tables, status, life.sex, life.birth_year)
    if installments and status != Status.DISABLED:
        value_new_installments(window, new.own, payee, installments)
    pay_pensions(window, new.own, payee, status)


@compiled
def pay_spouse_pensions(
    window: Window, new: NewPensions, tables: Annuities, sex: int, birth_year: int, gap: int
) -> None:
    """Pay the pensions in `new.spouses`. `sex` and `birth_year` are the members'."""
    spouse = get_payee(tables, Status.SURVIVOR.value, 1 - sex, birth_year + gap)
    pay_pensions(
        open_window(window.rows, window.age - gap), new.spouses, spouse, Status.SURVIVOR.value
    )
