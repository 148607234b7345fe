"""Project and value the pooled pensions of vested terminees, retirees and beneficiaries."""

import numpy as np

from forecast.actuarial.annuities import Annuities, Life, fill_life, get_payee
from forecast.actuarial.certain_and_life import Guarantee, pay_guarantee
from forecast.actuarial.decrements import END
from forecast.actuarial.joint_and_survivor import get_couple, pay_reversions, spouse_gap
from forecast.actuarial.optional_forms import Forms
from forecast.actuarial.payments import (
    add_commencement,
    defer,
    open_window,
    pay_pensions,
    value_installments,
)
from forecast.actuarial.pensions import CASH, CERTAIN, GUARANTEE, LIFE, REVERSION, Pensions
from forecast.core.arrays import Floats, Records
from forecast.core.enums import Status
from forecast.jit.decorators import kernel
from forecast.jit.structs import Struct, allocate
from forecast.valuation.new_pensions import (
    NewPensions,
    pay_member_pensions,
    pay_optional_forms,
    pay_spouse_pensions,
)
from forecast.valuation.terms import Terms
from forecast.valuation.totals import as_records


class _Scratch(Struct):
    life: Life
    new: NewPensions


def roll_pensions(totals: Floats, pensions: Pensions, terms: Terms, year: int) -> None:
    """Project the pensions and add them to `totals`, which is by subtotal and row from `year`."""
    if not len(pensions.age):
        return
    rows, scratch, tables = as_records(totals), allocate(_Scratch), terms.basis.annuities
    _roll_lives(
        rows, pensions, tables, year, terms.basis.attribution.installments, terms.forms, scratch
    )
    if (pensions.part == LIFE).all():
        return
    is_cash = pensions.part == CASH
    if (pensions.part[~is_cash] != LIFE).any():
        _roll_contingent(rows, pensions, tables, year, scratch)
    subtotals, cash = pensions.subtotal[is_cash], pensions.pension[is_cash]
    np.add.at(rows["deferred"][:, 0], subtotals, pensions.lives[is_cash])
    for name in ("liability_deferred", "benefits", "lump_sums"):
        np.add.at(rows[name][:, 0], subtotals, cash)


@kernel
def _roll_lives(
    totals: Records,
    pensions: Pensions,
    tables: Annuities,
    year: int,
    installments: int,
    forms: Forms | None,
    scratch: _Scratch,
) -> None:
    life, new = scratch.life, scratch.new
    for pool in range(len(pensions.age)):
        if pensions.part[pool] != LIFE:
            continue
        age, start_age, status = pensions.age[pool], pensions.start_age[pool], pensions.status[pool]
        lives, pension, base = pensions.lives[pool], pensions.pension[pool], pensions.base[pool]
        sex, window = pensions.sex[pool], open_window(totals[pensions.subtotal[pool]], age)
        if start_age <= age:
            payee = get_payee(tables, status, sex, year - age)
            if status == Status.RETIRED:
                value_installments(window, payee, start_age, age, age, pension, base, installments)
            add_commencement(new.own, age, int(END), lives, pension, base)
            pay_pensions(window, new.own, payee, status)
            continue
        fill_life(life, tables, sex, year - age)
        defer(window, new.own, life, age, int(END), start_age, lives, pension)
        if forms is not None:
            pay_optional_forms(window, new, tables, status, life, forms)
            if forms.has_joint:
                gap = spouse_gap(forms.husband_older_by, sex)
                pay_spouse_pensions(window, new, tables, sex, year - age, gap)
        pay_member_pensions(window, new, tables, status, life, installments)


@kernel
def _roll_contingent(
    totals: Records, pensions: Pensions, tables: Annuities, year: int, scratch: _Scratch
) -> None:
    """Project the parts that are paid after a member's death: reversions and periods certain."""
    new = scratch.new
    for pool in range(len(pensions.age)):
        age, part, gap = pensions.age[pool], pensions.part[pool], pensions.spouse_age_gap[pool]
        lives, pension, base = pensions.lives[pool], pensions.pension[pool], pensions.base[pool]
        status, sex = pensions.status[pool], pensions.sex[pool]
        window = open_window(totals[pensions.subtotal[pool]], age)
        if part == REVERSION:
            couple = get_couple(tables, status, sex, year - age, gap)
            add_commencement(new.joint, age, int(END), lives, pension, base)
            pay_reversions(window, new.joint, couple, new.spouses, new.values)
            pay_spouse_pensions(window, new, tables, sex, year - age, gap)
        elif part in (GUARANTEE, CERTAIN):
            years, alive = pensions.certain_years[pool], 1.0 * (part == GUARANTEE)
            guarantee = Guarantee(age, years, alive, pension, base)
            payee = get_payee(tables, status, sex, year - age)
            pay_guarantee(window, payee, guarantee, int(END), lives)
