"""Plan amendments: carry members' accrued benefits from one formula to the next."""

import numpy as np
import polars as pl

from forecast.actuarial.pensions import Pensions, scale_pensions
from forecast.core.arrays import Floats
from forecast.inputs.census.dates import years_of_service
from forecast.jit.decorators import kernel
from forecast.jit.structs import allocate
from forecast.plan.accrued_benefit import FINAL_AVERAGE, Formula, set_track, sum_bands
from forecast.plan.eligibility import Eligibility, deferral_ages, years_to_normal
from forecast.scenario.schema.values import anniversary
from forecast.valuation.accruals import fill_record, load_member
from forecast.valuation.cells import Cells, find_cells
from forecast.valuation.equivalence import deferred_factors
from forecast.valuation.members import (
    ACCOUNT,
    KEPT_EXCESS,
    KEPT_PENSION,
    KEPT_SHARE,
    Actives,
    set_accrued,
)
from forecast.valuation.terms import MemberRules, Terms
from forecast.valuation.workspace import Workspace

_KEPT_SHARES = slice(KEPT_SHARE, KEPT_EXCESS + 1)


def apply_amendment(
    actives: Actives, old: Terms, new: Terms, year: int, is_for_all: bool
) -> Actives:
    """Restate members' accrued benefits under new terms.

    `is_for_all` applies the new formula to past service too.
    """
    before, after = old.inputs.plan, new.inputs.plan
    if not after.accrues_differently(before) or not len(actives.age):
        return actives
    records = actives.records.copy()
    records[:, :ACCOUNT] = 0.0
    zeros = np.zeros(len(actives.age))
    reset = actives._replace(accrued_pension=zeros, cash_balance=zeros, records=records)
    if is_for_all:
        return reset
    if after.builds_up:
        return set_accrued(reset, _carried_benefit(actives, old, new, year), after.is_cash_balance)
    if new.provisions.formula.kind != FINAL_AVERAGE:
        records[:, KEPT_PENSION] = (
            _carried_benefit(actives, old, new, year) - _accrued(reset, new, year)[0]
        )
        return reset
    records[:, _KEPT_SHARES] = -_shares(actives.service, new)
    if old.provisions.formula.kind != FINAL_AVERAGE:
        records[:, KEPT_PENSION] = _carried_benefit(actives, old, new, year)
        return reset
    # Past service keeps its link to final pay.
    records[:, _KEPT_SHARES] += actives.records[:, _KEPT_SHARES] + _shares(actives.service, old)
    records[:, KEPT_PENSION] = actives.records[:, KEPT_PENSION]
    return reset


def reprice_balances(pensions: Pensions, old: Terms, new: Terms, year: int) -> Pensions:
    """Re-annuitize deferred cash balances on new terms. The balances do not change."""
    is_balance = (pensions.start_age > pensions.age) & pensions.is_cash_balance
    if not is_balance.any():
        return pensions
    if not (old.ancillary and new.ancillary and new.inputs.plan.is_cash_balance):
        return pensions._replace(is_cash_balance=pensions.is_cash_balance & ~is_balance)
    before, after = (
        deferred_factors(each.equivalence, year, pensions.sex, pensions.age, pensions.start_age)[1]
        for each in (old.ancillary, new.ancillary)
    )
    return scale_pensions(pensions, 1.0, np.where(is_balance, after / before, 1.0))


def add_past_accruals(actives: Actives, terms: Terms, year: int) -> Actives:
    """Credit a census's members with the earlier benefit multipliers of their past service."""
    scenario, records = terms.inputs.scenario, actives.records.copy()
    earlier = np.zeros(len(actives.age))
    for period in terms.inputs.plan.past_accrual:
        hired = pl.Series([period.before])
        since = years_of_service(hired, anniversary(scenario.valuation_date, year))[0]
        served = np.maximum(actives.service - since, 0.0)
        records[:, KEPT_SHARE] += period.rate * (served - earlier)
        earlier = served
    records[:, KEPT_SHARE] -= _shares(earlier, terms)[:, 0]
    return actives._replace(records=records)


def _shares(service: Floats, terms: Terms) -> Floats:
    """Return each member's total multiplier on final average pay, and on its excess."""
    formula = terms.provisions.formula
    of_pay = formula.accrual * service + sum_bands(formula.bands, service)
    return np.column_stack([of_pay, formula.excess_accrual * service])


def _carried_benefit(actives: Actives, old: Terms, new: Terms, year: int) -> Floats:
    """Return the benefit accrued under the old formula, as the new one's pension or balance."""
    before, after = old.inputs.plan, new.inputs.plan
    unlimited, limited = _accrued(actives, old, year)
    # A minimum that is still in force will be applied again, and is not something earned.
    earned = limited if after.frozen or after.is_cash_balance else unlimited
    if before.is_cash_balance == after.is_cash_balance:
        return earned
    cash_plan = old if before.is_cash_balance else new
    assert cash_plan.ancillary is not None
    due = deferral_ages(old.provisions.eligibility, actives.service)
    _, bought = deferred_factors(
        cash_plan.ancillary.equivalence, year, actives.sex, actives.age, due
    )
    return earned * bought if before.is_cash_balance else earned / bought


def _accrued(actives: Actives, terms: Terms, year: int) -> tuple[Floats, Floats]:
    """Return each member's accrued benefit today, before and after any minimum or maximum."""
    accrued, cells = np.zeros((2, len(actives.age))), find_cells(actives, terms.fractions, year)
    formula, rules = terms.provisions.formula, terms.provisions.eligibility
    _fill_accrued(accrued, cells, actives, formula, rules, terms.member_rules, allocate(Workspace))
    return accrued[0], accrued[1]


@kernel
def _fill_accrued(
    accrued: Floats,
    cells: Cells,
    actives: Actives,
    formula: Formula,
    rules: Eligibility,
    member_rules: MemberRules | None,
    workspace: Workspace,
) -> None:
    for cell in range(len(cells.age)):
        age, service = cells.age[cell], cells.service[cell]
        to_normal = years_to_normal(rules, age, service)
        set_track(workspace.track, age, age, cells.year[cell] - age, service, to_normal)
        for index in range(cells.bounds[cell], cells.bounds[cell + 1]):
            member = load_member(actives, index, workspace)
            accrued[0, index] = fill_record(workspace, formula, member, member_rules, age)
            accrued[1, index] = workspace.record.accrued[age]
