"""Reads a census's counts, pay, benefits, accounts and forms of payment."""

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.errors import join_with_or
from forecast.inputs.census.columns import MAX_MEMBER_AGE, CensusSpec
from forecast.scenario.schema.values import PROBABILITY
from forecast.tabular.sheet import Sheet, value_key

_TOTALS = ("total_pay", "total_benefit")
_PRINTED_ROUNDING = 0.01
_MIN_ROWS, _MIN_BANDS = 5, 3


def read_counts(sheet: Sheet, grouped: Flags, diagnostics: Diagnostics) -> Floats:
    """Read the number of members in each row. It defaults to 1, except in a band."""
    for total in filter(sheet.has, _TOTALS):
        hint = f"If it is one member's, map it to {total.removeprefix('total_')} in `columns`."
        sheet.require("count", f"{total} is shared among that many", sheet.filled(total), hint)
    if not sheet.has("count"):
        return np.ones(len(sheet))
    counts = sheet.amounts("count")
    if (blank := ~sheet.filled("count")).any():
        sheet.require("count", "a band needs one (0 if it is empty)", grouped)
        diagnostics.note(sheet.format_message(blank, "count is blank, and is taken as 1."))
    return np.nan_to_num(counts, nan=1.0)


def require_mean(sheet: Sheet, name: str, reason: str, rows: Flags, hint: str = "") -> None:
    """Require the column `name`, or its total, in each of `rows`."""
    total = f"total_{name}"
    by_total = sheet.file_has(total) & ~sheet.file_has(name)
    sheet.require(total, reason, rows & by_total, hint)
    sheet.require(name, reason, rows & ~by_total & ~sheet.filled(total), hint)


def read_means(sheet: Sheet, name: str, counts: Floats) -> Floats:
    """Read the amount per member, with 0 for a blank.

    Where a row also has a total, the total is used, since it has more digits than a printed mean.
    """
    means, total = sheet.amounts(name), f"total_{name}"
    if sheet.has(total):
        totals = sheet.amounts(total)
        sheet.refuse((totals > 0) & (counts == 0), total, "is {}, but count is 0. Correct one.")
        per_member = totals / np.where(counts > 0, counts, 1)
        sheet.refuse(
            (np.abs(per_member - means) > _PRINTED_ROUNDING * per_member) & (counts > 0),
            total,
            f"{{}} is not count times {name}. Correct it, or give only one of the two.",
        )
        means = np.where(np.isnan(totals), means, per_member)
    return np.fmax(means, 0, out=means)


def read_pay(sheet: Sheet, paid: Flags, counts: Floats, spec: CensusSpec) -> Floats:
    """Read pay per member. The `paid` rows need it if the plan does, or if any row has it."""
    if spec.pay_reason:
        require_mean(sheet, "pay", spec.pay_reason, paid)
    elif sheet.filled("pay").any() or sheet.filled("total_pay").any():
        require_mean(sheet, "pay", "the payroll would leave this member out", paid)
    return read_means(sheet, "pay", counts)


def refuse_totals_as_means(sheet: Sheet, name: str) -> None:
    """Refuse or warn of a column that may hold each row's total. `sheet` is one file.

    Beside a count, valuation reports use a heading such as "Annual Benefit" for totals and means
    alike.
    """
    (part,) = sheet.parts
    if not (sheet.has("count") and sheet.has(name)) or sheet.has(f"total_{name}"):
        return
    counts, amounts = (sheet.frame[value_key(column)].to_numpy() for column in ("count", name))
    rows = (counts > 0) & (amounts > 0)
    if not (counts[rows] > 1).any():
        return
    # A mean varies less from row to row than a total does, since a total tracks the count.
    sizes, members = np.log(amounts[rows]), np.log(counts[rows])
    as_mean, as_total = sizes.std(), (sizes - members).std()
    is_banded = sheet.has("age_min") or sheet.has("age_max")
    min_rows = _MIN_BANDS if is_banded else _MIN_ROWS
    looks_total = 2 * as_total < as_mean and rows.sum() >= min_rows
    heading, meaning = part.headings[name]
    fix = f'Head it "Average {name}" or "Total {name}"'
    if meaning.is_explicit and not heading:
        fix = f"For totals, name the grid grids.total_{name}"
    elif not meaning.facets:
        example = part.source.format_setting(f'columns = {{ total_{name} = "{heading}" }}')
        fix += f", or map it to {name} or total_{name}, as in {example}"
    is_stated = meaning.is_explicit or meaning.says_mean
    if not is_stated and (looks_total or (is_banded and as_mean >= as_total / 2)):
        problem = f"{name} could be each member's or the total for the row"
        sheet.diagnostics.refuse(f"{part.label}: {problem}. {fix}.")
    elif looks_total:
        problem = f"{name} is read as one member's, but varies with the count as a total would"
        sheet.diagnostics.warn(f"{part.label}: {problem}. {fix}.")


# The statuses that each optional column applies to.
OPTIONAL_COLUMNS = {
    "account": ("active", "deferred"),
    "balance": ("active", "deferred"),
    "survivor_share": ("retired", "disabled"),
    "spouse_age": ("retired", "disabled"),
    "certain_years": ("retired", "disabled", "survivor"),
    "original_benefit": ("retired", "disabled", "survivor"),
}
_MAX_YEARS = {"spouse_age": MAX_MEMBER_AGE, "certain_years": 40}


def read_optional_columns(
    sheet: Sheet, status: Integers, spec: CensusSpec, diagnostics: Diagnostics
) -> dict[str, Floats]:
    """Read the `OPTIONAL_COLUMNS` that the file has, with NaN where blank or not applicable."""
    columns = {}
    for name in filter(sheet.has, OPTIONAL_COLUMNS):
        applies = np.isin(status, [Status.named(word) for word in OPTIONAL_COLUMNS[name]])
        if (unused := sheet.filled(name) & ~applies).any():
            statuses = join_with_or(OPTIONAL_COLUMNS[name])
            diagnostics.note(
                sheet.format_message(unused, f"{name} is not used: the status is not {statuses}.")
            )
        columns[name] = _read_optional_column(
            sheet.mask_outside(name, applies), name, spec, diagnostics
        )
    return columns


def _read_optional_column(
    sheet: Sheet, name: str, spec: CensusSpec, diagnostics: Diagnostics
) -> Floats:
    if name == "survivor_share":
        return sheet.rates(name, PROBABILITY)
    highest = _MAX_YEARS.get(name, np.inf)
    values = sheet.amounts(name, highest, f"Give years, from 0 to {highest}.")
    if name == "spouse_age":
        if (values % 1 > 0).any():
            diagnostics.note(f"{sheet.label}: ages are rounded to the {spec.age_basis} birthday.")
        return spec.round_ages(values)
    if name == "certain_years":
        if (fractional := values % 1 > 0).any():
            diagnostics.note(
                sheet.format_message(fractional, "{} is rounded to whole years.", name)
            )
        return np.floor(values + 0.5)
    return values


def require_benefits(
    sheet: Sheet, status: Integers, tier: Integers, service: Floats, spec: CensusSpec
) -> None:
    """Require the accrued benefit or balance that each row's status and plan formula need."""
    reason = "a deferred or retired member needs a yearly pension"
    require_mean(sheet, "benefit", reason, status >= Status.RETIRED)
    for index, basis in enumerate(spec.benefit_bases):
        in_tier = tier == index
        needs_benefit = in_tier & (status == Status.DEFERRED) & ~sheet.filled("account")
        has_service = in_tier & (status == Status.ACTIVE) & (service > 0)
        hint = "If only a refund is due, give the member's account."
        if basis == "balance":
            sheet.require("balance", "a cash balance starts from the balance so far", has_service)
            needs_benefit, hint = (
                needs_benefit & ~sheet.filled("balance"),
                "Or give the member's balance.",
            )
        elif basis == "career_average":
            requirement = "a career average starts from the pension accrued so far"
            require_mean(sheet, "benefit", requirement, has_service)
        elif basis == "frozen":
            require_mean(
                sheet, "benefit", "a frozen plan pays the pension accrued so far", has_service
            )
        require_mean(sheet, "benefit", reason, needs_benefit, hint)


def note_unused_benefits(
    label: str,
    active_with_benefit: Flags,
    tier: Integers,
    spec: CensusSpec,
    diagnostics: Diagnostics,
) -> None:
    """Note that active members' benefits are ignored where the formula determines them."""
    is_used = [basis in ("career_average", "frozen") for basis in spec.benefit_bases]
    if not all(is_used) and not np.array(is_used)[tier[active_with_benefit]].all():
        diagnostics.note(f"{label}: an active member's `benefit` is not used: the formula is.")
