"""Pays the pensions that one cohort starts, in the forms that its members choose."""

from typing import NamedTuple

from forecast.arrays import Floats
from forecast.inputs.rates import AGES, IN_PAYMENT, SURVIVOR
from forecast.population import forms as parts
from forecast.population.annuities import Annuities, Payee, payee_of
from forecast.population.compiling import compiled
from forecast.population.forms import Forms
from forecast.population.guarantees import Guarantee, pay_guarantee
from forecast.population.instalments import owe_for_starts
from forecast.population.pensioners import (
    Window,
    add_start,
    empty_starts,
    pay_lump_sum,
    pay_pensions,
    take_start,
    window_of,
)
from forecast.population.reversions import couple_of, empty_values, pay_reversions, spouse_gap


class Cohort(NamedTuple):
    sex: int
    birth_year: int


class PensionRoom(NamedTuple):
    """Room for one cohort's pensions. The first three are `starts`."""

    own: Floats
    joint: Floats
    widows: Floats
    values: Floats


def empty_pension_room() -> PensionRoom:
    return PensionRoom(empty_starts(), empty_starts(), empty_starts(), empty_values())


@compiled
def pay_new_pensions(
    window: Window,
    room: PensionRoom,
    tables: Annuities,
    whose: tuple[int, Cohort],
    instalments: int,
    forms: Forms | None,
) -> None:
    """Those in `room.own`, of this status and cohort. Spouses are left in `room.widows`."""
    status, (sex, birth_year) = whose
    payee = payee_of(tables, status, sex, birth_year)
    if forms is not None and len(forms.shares):
        shares = forms.shares[status - IN_PAYMENT, :, sex, birth_year + AGES]
        _elect(window, room, payee, shares, forms)
        if forms.has_joint:
            gap = spouse_gap(forms.husbands_lead, sex)
            couple = couple_of(tables, status, sex, birth_year, gap)
            pay_reversions(window, room.joint, couple, room.widows, room.values)
    if instalments and status == IN_PAYMENT:
        owe_for_starts(window, room.own, payee, instalments)
    pay_pensions(window, room.own, payee, status)


@compiled
def _elect(window: Window, room: PensionRoom, payee: Payee, shares: Floats, forms: Forms) -> None:
    """`shares` is by part and age."""
    for age in range(window.age, min(window.stop + 1, AGES)):
        for end in range(2):
            lives, pension, _ = take_start(room.own, age, end)
            if lives == 0 and pension == 0:
                continue
            own, joint = pension * shares[parts.OWN, age], pension * shares[parts.TO_SPOUSE, age]
            add_start(room.own, age, end, (lives * shares[parts.OWN_LIVES, age], own, own))
            pay_lump_sum(window, age, end, pension * shares[parts.LUMP_SUM, age])
            if forms.has_joint:
                couples = lives * shares[parts.JOINT_LIVES, age]
                add_start(room.joint, age, end, (couples, joint, joint))
            amount = pension * shares[parts.GUARANTEED, age]
            guarantee = Guarantee(age, forms.certain_years, 1.0, amount, amount)
            pay_guarantee(
                window, payee, guarantee, end, lives * shares[parts.GUARANTEED_LIVES, age]
            )


@compiled
def pay_widows(window: Window, widows: Floats, tables: Annuities, cohort: Cohort, gap: int) -> None:
    """`window` and `cohort` are the members', whose spouses are `gap` years younger."""
    spouse = payee_of(tables, SURVIVOR, 1 - cohort.sex, cohort.birth_year + gap)
    pay_pensions(window_of(window.rows, window.age - gap), widows, spouse, SURVIVOR)
