"""Rolls forward the pooled pensions of those who have already left."""

import numpy as np

from forecast.arrays import Floats, Records
from forecast.inputs.rates import IN_PAYMENT
from forecast.population.annuities import Annuities, life_of, payee_of
from forecast.population.career import END
from forecast.population.compiling import kernel
from forecast.population.forms import Forms
from forecast.population.group import CASH, GUARANTEE, LIFE, REVERSION, Pensions
from forecast.population.guarantees import Guarantee, pay_guarantee
from forecast.population.instalments import owe_instalments
from forecast.population.new_pensions import (
    Cohort,
    PensionRoom,
    empty_pension_room,
    pay_new_pensions,
    pay_widows,
)
from forecast.population.pensioners import add_start, defer, pay_pensions, window_of
from forecast.population.reversions import couple_of, pay_reversions, spouse_gap
from forecast.population.terms import Terms
from forecast.population.totals import named


def roll_pensions(totals: Floats, pensions: Pensions, terms: Terms, year: int) -> None:
    """Add to `totals`, which are by ledger and by row from `year`."""
    rows, room, tables = named(totals), empty_pension_room(), terms.basis.annuities
    _roll_lives(rows, pensions, tables, (year, terms.basis.costing.instalments), terms.forms, room)
    if (pensions.part == LIFE).all():
        return
    _roll_contingent(rows, pensions, tables, year, room)
    is_cash = pensions.part == CASH
    ledgers, cash = pensions.ledger[is_cash], pensions.pension[is_cash]
    np.add.at(rows["deferred"][:, 0], ledgers, pensions.lives[is_cash])
    for name in ("liability_deferred", "benefits", "lump_sums"):
        np.add.at(rows[name][:, 0], ledgers, cash)


@kernel
def _roll_lives(
    totals: Records,
    pensions: Pensions,
    tables: Annuities,
    setting: tuple[int, int],
    forms: Forms | None,
    room: PensionRoom,
) -> None:
    year, instalments = setting
    for pool in range(len(pensions.age)):
        if pensions.part[pool] != LIFE:
            continue
        age, start_age, status = pensions.age[pool], pensions.start_age[pool], pensions.status[pool]
        lives, pension, base = pensions.lives[pool], pensions.pension[pool], pensions.base[pool]
        cohort = Cohort(pensions.sex[pool], year - age)
        window = window_of(totals[pensions.ledger[pool]], age)
        if start_age > age:
            life = life_of(tables, cohort.sex, cohort.birth_year)
            defer(window, room.own, life, (age, int(END), start_age), lives, pension)
            pay_new_pensions(window, room, tables, (status, cohort), instalments, forms)
            if forms is not None and forms.has_joint:
                gap = spouse_gap(forms.husbands_lead, cohort.sex)
                pay_widows(window, room.widows, tables, cohort, gap)
        else:
            payee = payee_of(tables, status, cohort.sex, cohort.birth_year)
            if status == IN_PAYMENT:
                owe_instalments(window, payee, (start_age, age, age), (pension, base), instalments)
            add_start(room.own, age, END, (lives, pension, base))
            pay_pensions(window, room.own, payee, status)


@kernel
def _roll_contingent(
    totals: Records, pensions: Pensions, tables: Annuities, year: int, room: PensionRoom
) -> None:
    """The parts that a member's death sets going."""
    for pool in range(len(pensions.age)):
        age, part, term = pensions.age[pool], pensions.part[pool], pensions.term[pool]
        lives, pension, base = pensions.lives[pool], pensions.pension[pool], pensions.base[pool]
        status, cohort = pensions.status[pool], Cohort(pensions.sex[pool], year - age)
        window = window_of(totals[pensions.ledger[pool]], age)
        if part == REVERSION:
            couple = couple_of(tables, status, cohort.sex, cohort.birth_year, term)
            add_start(room.joint, age, END, (lives, pension, base))
            pay_reversions(window, room.joint, couple, room.widows, room.values)
            pay_widows(window, room.widows, tables, cohort, term)
        elif part != LIFE and part != CASH:
            payee = payee_of(tables, status, cohort.sex, cohort.birth_year)
            guarantee = Guarantee(age, term, 1.0 * (part == GUARANTEE), pension, base)
            pay_guarantee(window, payee, guarantee, END, lives)
