"""Data checks on a census: for implausible values, and against the plan and its tables."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forecast.core.arrays import Flags, Floats
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.rates import Rates
from forecast.inputs.basis import TierInputs
from forecast.scenario.schema.scenario import scenario_origin
from forecast.tabular.sheet import Part, Sheet, as_array, value_key

# A high monthly pay, which is well under a low yearly pay; the year it is for; and its growth.
_LOW_PAY, _AS_OF, _GROWTH = 12_000, 2025, 1.04
_MONTHLY_RATIO = 8  # a twelfth of the median, with a margin for the spread of pay
_SMALL_PENSION = 0.05  # as a share of median pay
_LOW_PENSION, _LOW_TOP_PENSION = 3_000, 12_000  # a median and a maximum, as of the same year
_MIN_PENSIONS = 30  # for their size to be judged without any pay to compare it with
_YOUNGEST_RETIREE, _OLDEST_ACTIVE, _OLDEST_MEMBER = 30, 90, 110
# By column: a median, and one member's amount, that are too large to pass without a warning.
_LARGE = {
    "pay": (500_000, 2_000_000),
    "benefit": (300_000, 1_000_000),
    "account": (2_000_000, 10_000_000),
    "balance": (2_000_000, 10_000_000),
}
_MIN_ROWS, _MILLION = 3, 1_000_000
_OUTLIER_RATIO = 10  # to the median
_UNLIKE_RATIO = 5  # between two amounts that should be alike
_SAMPLE_SIZE = 20_000


def check_duplicate_ids(sheet: Sheet) -> str | None:
    """Return a warning if any id is on more than one row, or else None."""
    if not sheet.has("id"):
        return None
    if _are_surely_distinct(sheet.frame["id"].drop_nulls()):
        return None
    repeated = sheet.filled("id") & ~sheet.frame["id"].is_first_distinct().to_numpy()
    message = "{} is also on an earlier row. Both count."
    return sheet.format_message(repeated, message, "id") if repeated.any() else None


def _are_surely_distinct(ids: pl.Series) -> bool:
    """Return True if the ids' hashes are distinct, which is far quicker than the exact test."""
    hashes = np.concatenate([chunk.hash().to_numpy() for chunk in ids.get_chunks()])
    hashes.sort()
    return bool((hashes[1:] != hashes[:-1]).all())


def check_amounts(sheet: Sheet, census: pl.DataFrame, valuation_date: date) -> None:
    """Warn of implausible pay, pensions and retiree ages. `census` is row for row with `sheet`."""
    status, age, pay, benefit = (
        census[name].to_numpy() for name in ("status", "age", "pay", "benefit")
    )
    active, median_pay = status == Status.ACTIVE, _positive_median(pay)
    deflator = _GROWTH ** min(valuation_date.year - _AS_OF, 0)
    _warn_of_monthly_pay(sheet, pay, median_pay, deflator)
    for name in _LARGE:
        if name in census.columns:
            _warn_of_large_amounts(sheet, name, census[name].to_numpy())
    for name in census.columns:
        if name.startswith("prior_pay") or name == "original_benefit":
            _warn_of_unlike_amounts(sheet, census, name, "pay" if "pay" in name else "benefit")
    if sheet.has("pay"):
        given_pay = as_array(sheet.frame[value_key("pay")], np.float64)
        message = "the pension is above the pay. Check that both are yearly."
        _warn(sheet, (benefit > given_pay) & (given_pay > 0), message)
    if active.all():
        return
    in_payment = status >= Status.RETIRED
    _warn(sheet, in_payment & (benefit == 0) & sheet.filled("benefit"), "the pension is 0.")
    is_young = (status == Status.RETIRED) & (age < _YOUNGEST_RETIREE) & (age > 0)
    _warn(sheet, is_young, f"this member is retired, and under {_YOUNGEST_RETIREE}.")
    if median_pay:
        message = f"the pension is above the highest pay of any active, {pay.max():,.0f}."
        _warn(sheet, ~active & (benefit > pay.max()), message)
    _warn_of_monthly_pensions(sheet, np.where(in_payment, benefit, 0), median_pay, deflator)


def check_entrant_pay(census: Sheet, entrants: pl.DataFrame, label: str) -> None:
    """Warn if new entrants' pay looks monthly, or like a total, beside the census's."""
    median, starting = (
        _positive_median(table["pay"].to_numpy()) for table in (census.frame, entrants)
    )
    if 0 < starting < median / _MONTHLY_RATIO:
        census.diagnostics.warn(
            f"{label}: pay looks monthly, since the median is {starting:,.0f} beside the census's "
            f"{median:,.0f}. If it is, say so in its heading or in `units`."
        )
    elif 0 < median < starting / _UNLIKE_RATIO:
        census.diagnostics.warn(
            f"{label}: the median pay is {starting:,.0f}, beside the census's {median:,.0f}. Give "
            "one new entrant's yearly pay, not a total, and check the unit of both."
        )


def _positive_median(amounts: Floats) -> float:
    """Return the median of the positive amounts, from a sample if there are many, or else 0."""
    if not (is_positive := amounts > 0).all():
        amounts = amounts[is_positive]
    return float(np.median(amounts[:: 1 + len(amounts) // _SAMPLE_SIZE])) if len(amounts) else 0.0


def _has_unit(part: Part, name: str, unless: str = "") -> bool:
    """Return whether the scenario gives a column's unit, or its heading gives any but `unless`."""
    headed = name in part.headings and set(part.headings[name].meaning.units) - {unless}
    return bool(headed) or name in (part.source.reading.units or {})


def _warn(sheet: Sheet, rows: Flags, message: str) -> None:
    if rows.any():
        sheet.diagnostics.warn(sheet.format_message(rows, message))


def _warn_of_monthly_pay(sheet: Sheet, pay: Floats, median: float, deflator: float) -> None:
    if 0 < median < _LOW_PAY * deflator:
        part = next((part for part in sheet.parts if "pay" in part.headings), sheet.parts[0])
        if not _has_unit(part, "pay", unless="yearly"):
            advice = _advise_on_small_amounts(part, "pay", median / deflator)
            sheet.diagnostics.warn(
                f"{sheet.label}: pay looks monthly, since the median is {median:,.0f}. {advice}"
            )
    message = f"pay looks monthly, or for part of a year, beside a median of {median:,.0f}."
    _warn(sheet, (pay > 0) & (pay < median / _MONTHLY_RATIO), message)


def _warn_of_monthly_pensions(
    sheet: Sheet, pensions: Floats, median_pay: float, deflator: float
) -> None:
    for number, part in enumerate(sheet.parts):
        amounts = pensions[sheet.in_part(number)]
        median = _positive_median(amounts)
        if median_pay:
            is_small = median < _SMALL_PENSION * median_pay
            beside = f"beside pay of {median_pay:,.0f}"
        else:
            top = amounts.max(initial=0)
            is_small = median < _LOW_PENSION * deflator and top < _LOW_TOP_PENSION * deflator
            is_small = is_small and int(np.count_nonzero(amounts)) >= _MIN_PENSIONS
            beside = f"and the largest is {top:,.0f}"
        if median and is_small and not _has_unit(part, "benefit"):
            advice = _advise_on_small_amounts(part, "benefit", median / deflator)
            sheet.diagnostics.warn(
                f"{part.label}: pensions look monthly, since the median is {median:,.0f} {beside}. "
                f"{advice}"
            )


def _advise_on_small_amounts(part: Part, name: str, median: float) -> str:
    """Return the advice for amounts that are too small to be yearly, with each likely reading."""
    example = part.source.format_setting(f'units.{name} = "monthly"')
    if median >= _LOW_PAY / 40:
        return f'Give the unit, such as "monthly", "biweekly" or "yearly", as in {example}.'
    hourly = " Convert hourly rates to yearly pay." if name == "pay" else ""
    return (
        "So small an amount may instead be in thousands. Give the unit, "
        f'"thousands", "monthly" or "yearly", as in {example.replace("monthly", "thousands")}.'
        f"{hourly}"
    )


def _warn_of_large_amounts(sheet: Sheet, name: str, amounts: Floats) -> None:
    """Warn of a file, or else of rows, whose amounts are too large to be one member's."""
    high_median, high_amount = _LARGE[name]
    if not (amounts > high_median).any():
        return
    for number, part in enumerate(sheet.parts):
        in_part = sheet.in_part(number)
        median = _positive_median(amounts[in_part])
        is_confirmed = (part.source.reading.units or {}).get(name) == "yearly"
        is_large = median > high_median
        # One or two members can be executives, or a round sum that stands for a plan.
        if is_large and np.count_nonzero(amounts[in_part] > 0) < _MIN_ROWS:
            is_large = median > max(high_median, _MILLION)
        if is_large and not is_confirmed:
            sheet.diagnostics.warn(
                f"{part.label}: the median {name} is {median:,.0f} for one member. "
                f"{_advise_on_large_amounts(part, name)}"
            )
        limit = max(high_amount, _OUTLIER_RATIO * median)
        message = f"{name} is over {limit:,.0f}. Check that it is one member's, and not a total."
        _warn(sheet, in_part & (amounts > limit), message)


def _advise_on_large_amounts(part: Part, name: str) -> str:
    """Return the advice for amounts that may be totals, may be in another unit, or may be right."""
    totals = "divide it by the count"
    if name in ("pay", "benefit"):
        totals = f"map it to total_{name}, and the number of members to count, in `columns`"
    if f"total_{name}" in part.headings:
        return "Check its unit, and that count is the number of members whom the total is for."
    confirm = part.source.format_setting(f'units.{name} = "yearly"')
    return (
        f"If the column holds each row's total, {totals}. Otherwise check its unit. If it is "
        f"right as written, set {confirm}."
    )


def _warn_of_unlike_amounts(sheet: Sheet, census: pl.DataFrame, name: str, other: str) -> None:
    """Warn if a column is in another unit than the one that it should be close to."""
    step = 1 + len(census) // _SAMPLE_SIZE
    amounts, others = census[name].to_numpy()[::step], census[other].to_numpy()[::step]
    both = (amounts > 0) & (others > 0)
    ratio = _positive_median(amounts[both] / others[both])
    if ratio and not 1 / _MONTHLY_RATIO < ratio < _UNLIKE_RATIO:
        sheet.diagnostics.warn(
            f"{sheet.label}: for the median member, {name} is {ratio:.3g} times {other}. Check "
            "that both are yearly, and for one member. `units` gives a column's unit."
        )


def get_column(census: pl.DataFrame, name: str) -> Floats:
    """Return a census column as an array, or all NaN if the census does not have it."""
    return census[name].to_numpy() if name in census.columns else np.full(len(census), np.nan)


def _is_given(sheet: Sheet, column: str) -> Flags:
    is_given: Flags = ~np.isnan(get_column(sheet.frame, column))
    return is_given


def require_pay_growth(
    tiers: Sequence[TierInputs], censuses: Sequence[pl.DataFrame], entrants: Sequence[pl.DataFrame]
) -> None:
    """Require a salary scale and wage growth where the data show that they affect results."""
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
                raise scenario_origin(tier.scenario).error(
                    f"assumptions.{name}",
                    f"this key sets the growth of {what}, and has no default. Add it, as 0.0 if "
                    "there is no growth.",
                )


def validate_census(sheet: Sheet, tiers: Sequence[TierInputs], diagnostics: Diagnostics) -> None:
    """Check a census against each tier's provisions and mortality tables."""
    _check_ages(sheet, tiers, diagnostics)
    _warn_of_great_ages(sheet, diagnostics)
    _check_forms(sheet, tiers, diagnostics)
    _check_balances(sheet, tiers, diagnostics)


def _by_member(sheet: Sheet, by_tier: Sequence[object]) -> NDArray[Any]:
    """Expand values by tier to values by member, or to one broadcast value if all are equal."""
    values = np.array(by_tier)
    return values[:1] if (values == values[0]).all() else values[sheet.frame["tier"].to_numpy()]


def _check_ages(sheet: Sheet, tiers: Sequence[TierInputs], diagnostics: Diagnostics) -> None:
    """Report active members at the retirement age, and anyone past the mortality table's end."""
    status, tier, sex, age = (
        sheet.frame[name].to_numpy() for name in ("status", "tier", "sex", "age")
    )
    is_past = age >= _by_member(sheet, [each.assumed.retirement_age for each in tiers])
    if (overdue := (status == Status.ACTIVE) & is_past).any():
        message = (
            "this active member has reached the retirement_age, and leaves service immediately."
        )
        diagnostics.note(sheet.format_message(overdue, message))
    mortality = np.array(
        [list(map(_valuation_year_rates, each.assumed.mortality)) for each in tiers]
    )
    if not (mortality[..., : age.max()] == 1).any():
        return
    table = np.maximum(status, is_past * Status.RETIRED)
    if (past_table_end := mortality[tier, table, sex, np.maximum(age - 1, 0)] == 1).any():
        message = "the mortality table has ended by this age, so the member dies within the year."
        diagnostics.warn(sheet.format_message(past_table_end, message))


def _warn_of_great_ages(sheet: Sheet, diagnostics: Diagnostics) -> None:
    """Warn of ages that suggest a dummy birth date, the wrong century or an unreported death."""
    status, age = (sheet.frame[name].to_numpy() for name in ("status", "age"))
    if age.max() < _OLDEST_ACTIVE:
        return
    active = status == Status.ACTIVE
    for rows, words in [
        (active & (age >= _OLDEST_ACTIVE), f"active, and {_OLDEST_ACTIVE} or over"),
        (~active & (age > _OLDEST_MEMBER), f"over {_OLDEST_MEMBER}"),
    ]:
        if rows.any():
            # A band such as "65 and over" is spread into cells of great age, which nobody gave.
            keys = sheet.keys()
            rows &= ~np.isin(keys, keys[~rows])
        if rows.any():
            message = f"this member is {words}. Check the age or birth date, and the status."
            diagnostics.warn(sheet.format_message(rows, message))


def _valuation_year_rates(table: Rates) -> Floats:
    """Return a table's rates for the valuation year, by sex and age."""
    return table.values[min(max(0, -table.first_year), len(table.values) - 1), :, :, -1]


def _check_forms(sheet: Sheet, tiers: Sequence[TierInputs], diagnostics: Diagnostics) -> None:
    """Check that pensions in payment have the data that their form and COLA need."""
    if sheet.has("survivor_share"):
        is_joint = get_column(sheet.frame, "survivor_share") > 0
        has_no_gap = _by_member(sheet, [tier.assumed.keys.spouse_age_gap is None for tier in tiers])
        message = "spouse_age is blank. Fill it in, or set `spouse_age_gap` in [assumptions]."
        sheet.refuse(is_joint & has_no_gap & ~_is_given(sheet, "spouse_age"), "", message)
        message = "a pension is valued with a survivor_share or with certain_years. Clear one."
        sheet.refuse(is_joint & (get_column(sheet.frame, "certain_years") > 0), "", message)
    if any(is_simple := [tier.plan.cola_type == "simple" for tier in tiers]):
        is_paid = _by_member(sheet, is_simple) & (
            sheet.frame["status"].to_numpy() >= Status.RETIRED
        )
        if (is_blank := is_paid & ~_is_given(sheet, "original_benefit")).any():
            message = "there is no original_benefit, so the simple COLA is on today's pension."
            diagnostics.warn(sheet.format_message(is_blank, message))


def _check_balances(sheet: Sheet, tiers: Sequence[TierInputs], diagnostics: Diagnostics) -> None:
    """Report cash balances and contribution accounts that are unused or missing."""
    if sheet.has("balance"):
        is_unused = _by_member(sheet, [not tier.plan.is_cash_balance for tier in tiers])
        if (unused := is_unused & _is_given(sheet, "balance")).any():
            diagnostics.warn(
                sheet.format_message(
                    unused, "the plan has no cash balance, so balance is not used."
                )
            )
    contributes = [bool(tier.plan.member_contributions) for tier in tiers]
    if not (any(contributes) or sheet.has("account")):
        return
    is_active = sheet.frame["status"].to_numpy() == Status.ACTIVE
    needs_account, has_account = _by_member(sheet, contributes), _is_given(sheet, "account")
    has_service = sheet.frame["service"].to_numpy() > 0
    if (estimated := is_active & needs_account & ~has_account & has_service).any():
        is_frozen = _by_member(
            sheet, [tier.plan.frozen and tier.plan.pays_accounts for tier in tiers]
        )
        message = "there is no account, and it cannot be estimated for a frozen plan. Fill it in."
        sheet.refuse(estimated & is_frozen, "", message)
        message = "there is no account, so it is estimated from past pay at the plan's rates."
        diagnostics.note(sheet.format_message(estimated, message))
    if (unused := is_active & ~needs_account & has_account).any():
        message = "the plan has no `member_contributions`, so account is not used."
        diagnostics.warn(sheet.format_message(unused, message))
