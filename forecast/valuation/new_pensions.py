"""Pays the pensions that one cohort starts, in the forms that its members choose."""

from forecast.actuarial import optional_forms as parts
from forecast.actuarial.annuities import Annuities, Life, payee_of
from forecast.actuarial.certain_and_life import Guarantee, pay_guarantee
from forecast.actuarial.instalments import owe_for_starts
from forecast.actuarial.joint_and_survivor import Values, couple_of, pay_reversions, spouse_gap
from forecast.actuarial.optional_forms import Forms
from forecast.actuarial.payments import (
    Starts,
    Window,
    add_start,
    defer,
    pay_lump_sum,
    pay_pensions,
    take_start,
    window_of,
)
from forecast.inputs.rates.reader import AGES, DISABLED, IN_PAYMENT, SURVIVOR
from forecast.jit.decorators import compiled
from forecast.jit.structs import Struct
from forecast.valuation.working import Leavers
from forecast.valuation.workspace import DEATH, DISABILITY, LEAVING, Prospects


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
            lives, pension, _ = take_start(leavers[LEAVING], age, end)
            if lives > 0:
                when = (age, end, room.career.start_age[age])
                defer(window, new.own, room.life, when, lives, pension)


@compiled
def start_others(
    window: Window, room: Prospects, leavers: Leavers, new: NewPensions, gap: int
) -> None:
    """The pensions of the disabled, and of the spouses, `gap` years younger, of those who die."""
    for age in range(room.track.age, min(room.track.last_age, window.stop) + 1):
        for end in range(2):
            add_start(new.own, age, end, take_start(leavers[DISABILITY], age, end))
            add_start(new.widows, max(0, age - gap), end, take_start(leavers[DEATH], age, end))


@compiled
def choose_forms(
    window: Window, new: NewPensions, tables: Annuities, whose: tuple[int, Life], forms: Forms
) -> None:
    """Pay the other parts of the pensions in `new.own`, and leave the members' own part there.

    `whose` is their status and cohort. Widows and widowers are left in `new.widows`.
    """
    status, life = whose
    if status - IN_PAYMENT >= len(forms.shares):
        return
    payee, has_couples = payee_of(tables, status, life.sex, life.birth_year), False
    for age in range(window.age, min(window.stop + 1, AGES)):
        for end in range(2):
            lives, pension, _ = take_start(new.own, age, end)
            if lives == 0 and pension == 0:
                continue
            shares = forms.shares[status - IN_PAYMENT, :, life.sex, life.birth_year + AGES, age]
            own, joint = pension * shares[parts.OWN], pension * shares[parts.TO_SPOUSE]
            add_start(new.own, age, end, (lives * shares[parts.OWN_LIVES], own, own))
            pay_lump_sum(window, age, end, pension * shares[parts.LUMP_SUM])
            if shares[parts.JOINT_LIVES]:
                add_start(new.joint, age, end, (lives * shares[parts.JOINT_LIVES], joint, joint))
                has_couples = True
            amount = pension * shares[parts.GUARANTEED]
            guarantee = Guarantee(age, forms.certain_years, 1.0, amount, amount)
            pay_guarantee(window, payee, guarantee, end, lives * shares[parts.GUARANTEED_LIVES])
    if has_couples:
        gap = spouse_gap(forms.husbands_lead, life.sex)
        couple = couple_of(tables, status, life.sex, life.birth_year, gap)
        pay_reversions(window, new.joint, couple, new.widows, new.values)


@compiled
def pay_own(
    window: Window, new: NewPensions, tables: Annuities, whose: tuple[int, Life], instalments: int
) -> None:
    status, life = whose
    payee = payee_of(tables, status, life.sex, life.birth_year)
    if instalments and status != DISABLED:
        owe_for_starts(window, new.own, payee, instalments)
    pay_pensions(window, new.own, payee, status)


@compiled
def pay_widows(
    window: Window, new: NewPensions, tables: Annuities, member: tuple[int, int], gap: int
) -> None:
    """`member` is the sex and year of birth of those whose spouses are `gap` years younger."""
    spouse = payee_of(tables, int(SURVIVOR), 1 - member[0], member[1] + gap)
    pay_pensions(window_of(window.rows, window.age - gap), new.widows, spouse, int(SURVIVOR))
