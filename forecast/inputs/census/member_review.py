"""Checks of the members against the plan and its tables, which neither can make alone."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forecast.core.arrays import Flags, Floats
from forecast.core.diagnostics import Journal
from forecast.inputs.basis import TierInputs
from forecast.inputs.census import statuses
from forecast.inputs.rates import reader as rates
from forecast.scenario.schema.scenario import origin_of
from forecast.tabular.sheet import Sheet

# The mortality table of each status in a census.
TABLE_OF_STATUS = np.array(
    [rates.IN_SERVICE, rates.IN_SERVICE, rates.IN_PAYMENT, rates.DISABLED, rates.SURVIVOR]
)


def column_of(census: pl.DataFrame, name: str) -> Floats:
    """NaN throughout, where the census has no such column."""
    return census[name].to_numpy() if name in census.columns else np.full(len(census), np.nan)


def _given(sheet: Sheet, column: str) -> Flags:
    is_given: Flags = ~np.isnan(column_of(sheet.frame, column))
    return is_given


def require_pay_growth(
    tiers: Sequence[TierInputs], censuses: Sequence[pl.DataFrame], entrants: Sequence[pl.DataFrame]
) -> None:
    """Pay growth has no default, but only the data can say whether it matters."""
    hires_are_paid = any(table["pay"].sum() > 0 for table in entrants)
    anyone_is_paid = hires_are_paid or any(table["pay"].sum() > 0 for table in censuses)
    for tier in tiers:
        is_integrated = tier.plan.uses_pay and bool(tier.plan.excess_accrual)
        for name, matters, what in [
            ("pay_increase", anyone_is_paid, "members' pay"),
            ("wage_growth", hires_are_paid, "new entrants' pay"),
            ("wage_growth", anyone_is_paid and is_integrated, "the integration level"),
        ]:
            if matters and getattr(tier.assumed.keys, name) is None:
                raise origin_of(tier.scenario).error(
                    f"assumptions.{name}",
                    f"this key moves {what}, and has no default. Add it, as 0.0 if there is no "
                    "growth.",
                )


def review_census(sheet: Sheet, tiers: Sequence[TierInputs], journal: Journal) -> None:
    _remark_on_ages(sheet, tiers, journal)
    _review_forms(sheet, tiers, journal)
    _remark_on_amounts(sheet, tiers, journal)


def _by_member(sheet: Sheet, by_tier: Sequence[object]) -> NDArray[Any]:
    """Just one entry, which broadcasts, where the tiers are all alike."""
    values = np.array(by_tier)
    return values[:1] if (values == values[0]).all() else values[sheet.frame["tier"].to_numpy()]


def _remark_on_ages(sheet: Sheet, tiers: Sequence[TierInputs], journal: Journal) -> None:
    status, tier, sex, age = (
        sheet.frame[name].to_numpy() for name in ("status", "tier", "sex", "age")
    )
    is_past = age >= _by_member(sheet, [each.assumed.retirement_age for each in tiers])
    if (overdue := (status == statuses.ACTIVE) & is_past).any():
        message = "this active member has reached the retirement_age, and leaves at once."
        journal.note(sheet.about(overdue, message))
    deaths = np.array([list(map(_this_year, each.assumed.mortality)) for each in tiers])
    if not (deaths[..., : age.max()] == 1).any():
        return
    table = np.maximum(TABLE_OF_STATUS[status], is_past)
    if (outlived := deaths[tier, table, sex, np.maximum(age - 1, 0)] == 1).any():
        message = "the mortality table has ended by this age, so the member dies within the year."
        journal.warn(sheet.about(outlived, message))


def _this_year(table: rates.Rates) -> Floats:
    """By sex and age."""
    return table.values[min(max(0, -table.first_year), len(table.values) - 1), :, :, -1]


def _review_forms(sheet: Sheet, tiers: Sequence[TierInputs], journal: Journal) -> None:
    if sheet.has("survivor_share"):
        is_joint = column_of(sheet.frame, "survivor_share") > 0
        has_no_gap = _by_member(sheet, [tier.assumed.keys.spouse_age_gap is None for tier in tiers])
        message = "spouse_age is blank. Fill it in, or set `spouse_age_gap` in [assumptions]."
        sheet.refuse(is_joint & has_no_gap & ~_given(sheet, "spouse_age"), "", message)
        message = "a pension is valued with a survivor_share or with certain_years. Clear one."
        sheet.refuse(is_joint & (column_of(sheet.frame, "certain_years") > 0), "", message)
    if any(is_simple := [tier.plan.cola_type == "simple" for tier in tiers]):
        is_paid = _by_member(sheet, is_simple) & (
            sheet.frame["status"].to_numpy() >= statuses.RETIRED
        )
        if (is_blank := is_paid & ~_given(sheet, "original_benefit")).any():
            message = "there is no original_benefit, so the simple COLA is on today's pension."
            journal.warn(sheet.about(is_blank, message))


def _remark_on_amounts(sheet: Sheet, tiers: Sequence[TierInputs], journal: Journal) -> None:
    if sheet.has("balance"):
        is_idle = _by_member(sheet, [not tier.plan.is_cash_balance for tier in tiers])
        if (idle := is_idle & _given(sheet, "balance")).any():
            journal.warn(sheet.about(idle, "the plan has no cash balance, so balance is not used."))
    contributes = [bool(tier.plan.member_contributions) for tier in tiers]
    if not (any(contributes) or sheet.has("account")):
        return
    is_active = sheet.frame["status"].to_numpy() == statuses.ACTIVE
    needs_one, has_one = _by_member(sheet, contributes), _given(sheet, "account")
    has_served = sheet.frame["service"].to_numpy() > 0
    if (estimated := is_active & needs_one & ~has_one & has_served).any():
        is_frozen = _by_member(
            sheet, [tier.plan.frozen and tier.plan.pays_accounts for tier in tiers]
        )
        message = "there is no account, and a frozen plan's cannot be built up. Fill it in."
        sheet.refuse(estimated & is_frozen, "", message)
        message = "there is no account, so it is built up from past pay at the plan's rates."
        journal.note(sheet.about(estimated, message))
    if (idle := is_active & ~needs_one & has_one).any():
        message = "the plan has no `member_contributions`, so account is not used."
        journal.warn(sheet.about(idle, message))
