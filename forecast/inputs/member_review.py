"""Checks of the members against the plan and its tables, which neither can make alone."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from forecast.arrays import Flags, Floats, Integers
from forecast.errors import InputError
from forecast.inputs import census, rates
from forecast.inputs.bases import TierInputs
from forecast.inputs.journal import Journal
from forecast.inputs.sheet import Sheet
from forecast.scenario.schema import origin_of

# The mortality table of each status in a census.
TABLE_OF_STATUS = np.array(
    [rates.IN_SERVICE, rates.IN_SERVICE, rates.IN_PAYMENT, rates.DISABLED, rates.SURVIVOR]
)


def given(sheet: Sheet, column: str) -> Flags:
    """The rows with a value in a column that a census need not have."""
    if not sheet.has(column):
        return np.zeros(len(sheet), dtype=bool)
    is_given: Flags = ~np.isnan(sheet.frame[column].to_numpy())
    return is_given


def require_pay_growth(
    tiers: Sequence[TierInputs], members: pl.DataFrame, entrants: Sequence[pl.DataFrame]
) -> None:
    """Pay growth has no default, but only the data can say whether it matters."""
    hires_are_paid = any(table["pay"].sum() > 0 for table in entrants)
    anyone_is_paid = hires_are_paid or members["pay"].sum() > 0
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
    in_tier = sheet.frame["tier"].to_numpy()
    for number, tier in enumerate(tiers):
        rows = in_tier == number
        _remark_on_ages(sheet, rows, tier, journal)
        _review_amounts(sheet, rows, tier, journal)


def _remark_on_ages(sheet: Sheet, rows: Flags, tier: TierInputs, journal: Journal) -> None:
    status, sex, age = (sheet.frame[name].to_numpy() for name in ("status", "sex", "age"))
    is_past = age >= tier.assumed.retirement_age
    if (overdue := rows & (status == census.ACTIVE) & is_past).any():
        message = "this active member has reached the retirement_age, and leaves at once."
        journal.note(sheet.about(overdue, message))
    has_ended = np.stack([_this_year(table) == 1 for table in tier.assumed.mortality])
    table: Integers = np.maximum(TABLE_OF_STATUS[status], is_past)
    if (outlived := rows & has_ended[table, sex, np.maximum(age - 1, 0)]).any():
        message = "the mortality table has ended by this age, so the member dies within the year."
        journal.warn(sheet.about(outlived, message))


def _this_year(table: rates.Rates) -> Floats:
    """By sex and age."""
    return table.values[min(max(0, -table.first_year), len(table.values) - 1), :, :, -1]


def _review_amounts(sheet: Sheet, rows: Flags, tier: TierInputs, journal: Journal) -> None:
    plan, status = tier.plan, sheet.frame["status"].to_numpy()
    if sheet.has("survivor_share") and tier.assumed.keys.spouse_age_gap is None:
        is_joint = rows & (sheet.frame["survivor_share"].to_numpy() > 0)
        message = "is blank. Fill it in, or set `spouse_age_gap` in [assumptions]."
        if (unknown := is_joint & ~given(sheet, "spouse_age")).any():
            raise InputError(sheet.about(unknown, f"spouse_age {message}"))
    if sheet.has("survivor_share") and sheet.has("certain_years"):
        share, years = (
            sheet.frame[name].to_numpy() for name in ("survivor_share", "certain_years")
        )
        message = "a pension is valued with a survivor_share or with certain_years. Clear one."
        sheet.refuse(rows & (share > 0) & (years > 0), "", message)
    if not plan.is_cash_balance and (idle := rows & given(sheet, "balance")).any():
        journal.warn(sheet.about(idle, "the plan has no cash balance, so balance is not used."))
    if plan.member_contributions:
        is_blank = rows & (status == census.ACTIVE) & ~given(sheet, "account")
        if (estimated := is_blank & (sheet.frame["service"].to_numpy() > 0)).any():
            message = "there is no account, so it is built up from past pay at the plan's rates."
            journal.note(sheet.about(estimated, message))
    elif (idle := rows & (status == census.ACTIVE) & given(sheet, "account")).any():
        message = "the plan has no `member_contributions`, so account is not used."
        journal.warn(sheet.about(idle, message))
    is_blank = rows & (status >= census.RETIRED) & ~given(sheet, "original_benefit")
    if plan.cola_type == "simple" and is_blank.any():
        message = "there is no original_benefit, so the simple COLA is figured on today's pension."
        journal.warn(sheet.about(is_blank, message))


def review_ages(
    sheet: Sheet, tiers: Sequence[TierInputs], names: Sequence[str], reader: rates.RateReader
) -> None:
    """A published table's first rate says nothing of younger lives."""
    in_tier, sex, age = (sheet.frame[name].to_numpy() for name in ("tier", "sex", "age"))
    table = TABLE_OF_STATUS[sheet.frame["status"].to_numpy()]
    for number, (tier, name) in enumerate(zip(tiers, names, strict=True)):
        origin = origin_of(tier.scenario)
        for basis, key in ((tier.assumed, "assumptions"), (tier.actual, "experience")):
            assert basis.keys.mortality is not None
            key = f"{key}.mortality"
            for status in range(len(basis.mortality)):
                firsts = reader.for_tier(name, origin).youngest(key, basis.keys.mortality, status)
                is_young = age < np.array([first for first, _ in firsts])[sex]
                if (rows := is_young & (in_tier == number) & (table == status)).any():
                    first, label = firsts[sex[rows.argmax()]]
                    raise InputError(
                        sheet.about(
                            rows,
                            f"this member is {age[rows.argmax()]}, and {label} starts at age "
                            f"{first} ({origin.place(key)}). Name a table that reaches the "
                            'member, or a family such as "PubG-2010", which has one for each '
                            "status.",
                        )
                    )
