"""Follows active members through their years of work, and pays those who leave."""

import numpy as np

from forecast.arrays import Floats
from forecast.inputs.rates import AGES, DISABLED, IN_PAYMENT
from forecast.population.annuities import Life
from forecast.population.basis import Basis
from forecast.population.career import CAUSES, DEATH, DISABILITY, END, LEAVING, START, Career
from forecast.population.compiling import compiled
from forecast.population.extras import Extras
from forecast.population.forms import Forms
from forecast.population.formulas import Track
from forecast.population.liabilities import Valued
from forecast.population.new_pensions import Cohort, PensionRoom, pay_new_pensions, pay_widows
from forecast.population.pensioners import (
    Window,
    add_start,
    defer,
    empty_starts,
    pay_lump_sum,
    take_start,
    window_of,
)
from forecast.population.prospects import Prospects
from forecast.population.reversions import spouse_gap
from forecast.population.sums import Sums


def empty_leavers() -> Floats:
    """By cause: `starts` that are by the age at exit."""
    return np.zeros((CAUSES, *empty_starts().shape))


def empty_staying() -> Floats:
    return np.zeros(AGES)


@compiled
def fill_staying(staying: Floats, career: Career, track: Track) -> None:
    staying[track.age] = 1.0
    for age in range(track.age, track.last_age):
        staying[age + 1] = staying[age] * career.stay[age]


@compiled
def work_and_leave(
    cell: Valued, room: Prospects, sums: Sums, leavers: Floats, extras: Extras | None
) -> None:
    """Add the years' counts, pay and lump sums to the rows, and their new pensions to `leavers`."""
    track, career, awards = cell.track, room.career, room.awards
    window = window_of(cell.rows, track.age)
    for age in range(track.age, min(track.last_age, window.stop)):
        row, staying = cell.rows[age - track.age], cell.staying[age]
        working = staying * career.work[age]
        if track.completed_service + (age - track.age) >= cell.wait:
            row["actives"] += staying * sums.lives
            row["payroll"] += working * sums.pay * career.pay_scale[age]
        if not cell.is_overdue:
            row["vacancies"] += (staying - working) * sums.lives
        if extras is not None and extras.is_individual:
            paid = room.accruals.record.contributions[age]
            row["employee_contributions"] += working * sums.lives * paid
        for cause in range(len(awards.lives)):
            for end in range(2):
                share, at = staying * career.exits[cause, end, age], age + end
                if extras is not None:
                    pay_lump_sum(window, at, end, share * awards.lump_sum[cause, at])
                lives = share * sums.lives * awards.lives[cause, at]
                pension = share * awards.pension[cause, at]
                add_start(leavers[cause], at, end, (lives, pension, pension))


@compiled
def pay_leavers(
    window: Window,
    leavers: Floats,
    cell: tuple[Life, Track, Career],
    basis: Basis,
    room: PensionRoom,
    forms: Forms | None,
) -> None:
    """Those who retire or terminate."""
    life, track, career = cell
    for age in range(track.age, min(track.last_age, window.stop) + 1):
        for end in range(2):
            lives, pension, _ = take_start(leavers[LEAVING], age, end)
            if lives > 0:
                defer(window, room.own, life, (age, end, career.start_age[age]), lives, pension)
    whose = (int(IN_PAYMENT), Cohort(life.sex, life.birth_year))
    pay_new_pensions(window, room, basis.annuities, whose, basis.costing.instalments, forms)


@compiled
def pay_disabled_and_widows(
    window: Window,
    leavers: Floats,
    cell: tuple[Life, Track, Extras],
    basis: Basis,
    room: PensionRoom,
    forms: Forms,
) -> None:
    life, track, extras = cell
    cohort, gap = Cohort(life.sex, life.birth_year), spouse_gap(forms.husbands_lead, life.sex)
    for age in range(track.age, min(track.last_age, window.stop) + 1):
        for end in (START, END):
            add_start(room.own, age, end, take_start(leavers[DISABILITY], age, end))
            add_start(room.widows, max(0, age - gap), end, take_start(leavers[DEATH], age, end))
    if extras.has_disability:
        pay_new_pensions(window, room, basis.annuities, (int(DISABLED), cohort), 0, forms)
    if extras.death.has_spouse or forms.has_joint:
        pay_widows(window, room.widows, basis.annuities, cohort, gap)
