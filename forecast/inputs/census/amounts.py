"""Reads a census's counts, pay, benefits, accounts and forms of payment."""

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.errors import either
from forecast.inputs.census.columns import OLDEST_MEMBER, Needs
from forecast.scenario.schema.values import PROBABILITY
from forecast.tabular.sheet import Sheet, value_key

_TOTALS = ("total_pay", "total_benefit")
_PRINTED_ROUNDING = 0.01
_ENOUGH_ROWS, _ENOUGH_BANDS = 5, 3


def read_counts(sheet: Sheet, grouped: Flags, diagnostics: Diagnostics) -> Floats:
    for total in filter(sheet.has, _TOTALS):
        own = f"If it is one member's, map it to {total.removeprefix('total_')} in `columns`."
        sheet.require("count", f"{total} is shared among that many", sheet.filled(total), own)
    if not sheet.has("count"):
        return np.ones(len(sheet))
    counts = sheet.amounts("count")
    if (blank := ~sheet.filled("count")).any():
        sheet.require("count", "a band needs one (0 if it is empty)", grouped)
        diagnostics.note(sheet.format_message(blank, "count is blank, and is taken as 1."))
    return np.nan_to_num(counts, nan=1.0)


def require_mean(sheet: Sheet, name: str, reason: str, rows: Flags, hint: str = "") -> None:
    """Insist on `name` or its total in each of `rows`."""
    total = f"total_{name}"
    by_total = sheet.file_has(total) & ~sheet.file_has(name)
    sheet.require(total, reason, rows & by_total, hint)
    sheet.require(name, reason, rows & ~by_total & ~sheet.filled(total), hint)


def read_means(sheet: Sheet, name: str, counts: Floats) -> Floats:
    """0 for a blank. A total has more digits than a printed mean, so it is the one used."""
    means, total = sheet.amounts(name), f"total_{name}"
    if sheet.has(total):
        totals = sheet.amounts(total)
        sheet.refuse((totals > 0) & (counts == 0), total, "is {}, but count is 0. Correct one.")
        shared = totals / np.where(counts > 0, counts, 1)
        sheet.refuse(
            (np.abs(shared - means) > _PRINTED_ROUNDING * shared) & (counts > 0),
            total,
            f"{{}} is not count times {name}. Correct it, or give only one of the two.",
        )
        means = np.where(np.isnan(totals), means, shared)
    return np.fmax(means, 0, out=means)


def read_pay(sheet: Sheet, paid: Flags, counts: Floats, needs: Needs) -> Floats:
    if needs.pay_reason:
        require_mean(sheet, "pay", needs.pay_reason, paid)
    elif sheet.filled("pay").any() or sheet.filled("total_pay").any():
        require_mean(sheet, "pay", "the payroll would leave this member out", paid)
    return read_means(sheet, "pay", counts)


def refuse_totals_as_means(sheet: Sheet, name: str) -> None:
    """Beside a count, reports head both a total and a mean "Annual Benefit". For one file."""
    (part,) = sheet.parts
    if not (sheet.has("count") and sheet.has(name)) or sheet.has(f"total_{name}"):
        return
    counts, amounts = (sheet.frame[value_key(one)].to_numpy() for one in ("count", name))
    rows = (counts > 0) & (amounts > 0)
    if not (counts[rows] > 1).any():
        return
    # A mean varies less from row to row than a total does, since that goes with the count too.
    sizes, members = np.log(amounts[rows]), np.log(counts[rows])
    as_mean, as_total = sizes.std(), (sizes - members).std()
    is_banded = sheet.has("age_min") or sheet.has("age_max")
    enough = _ENOUGH_BANDS if is_banded else _ENOUGH_ROWS
    looks_total = 2 * as_total < as_mean and rows.sum() >= enough
    heading, meaning = part.headings[name]
    mend = f'Head it "Average {name}" or "Total {name}"'
    if meaning.is_explicit and not heading:
        mend = f"For totals, name the grid grids.total_{name}"
    elif not meaning.facets:
        example = part.source.format_setting(f'columns = {{ total_{name} = "{heading}" }}')
        mend += f", or map it to {name} or total_{name}, as in {example}"
    is_stated = meaning.is_explicit or meaning.says_mean
    if not is_stated and (looks_total or (is_banded and as_mean >= as_total / 2)):
        problem = f"{name} could be each member's or the total for the row"
        sheet.diagnostics.refuse(f"{part.label}: {problem}. {mend}.")
    elif looks_total:
        problem = f"{name} is read as one member's, but goes with the count as a total would"
        sheet.diagnostics.warn(f"{part.label}: {problem}. {mend}.")


# The statuses for which each column has a meaning.
ENTITLEMENTS = {
    "account": ("active", "deferred"),
    "balance": ("active", "deferred"),
    "survivor_share": ("retired", "disabled"),
    "spouse_age": ("retired", "disabled"),
    "certain_years": ("retired", "disabled", "survivor"),
    "original_benefit": ("retired", "disabled", "survivor"),
}
_MOST_YEARS = {"spouse_age": OLDEST_MEMBER, "certain_years": 40}


def read_entitlements(
    sheet: Sheet, status: Integers, needs: Needs, diagnostics: Diagnostics
) -> dict[str, Floats]:
    """Those of ENTITLEMENTS that the file has, with NaN for a blank."""
    columns = {}
    for name in filter(sheet.has, ENTITLEMENTS):
        meant = np.isin(status, [Status.named(word) for word in ENTITLEMENTS[name]])
        if (idle := sheet.filled(name) & ~meant).any():
            statuses = either(ENTITLEMENTS[name])
            diagnostics.note(
                sheet.format_message(idle, f"{name} is not used: the status is not {statuses}.")
            )
        columns[name] = _read(sheet.mask_outside(name, meant), name, needs, diagnostics)
    return columns


def _read(sheet: Sheet, name: str, needs: Needs, diagnostics: Diagnostics) -> Floats:
    if name == "survivor_share":
        return sheet.rates(name, PROBABILITY)
    highest = _MOST_YEARS.get(name, np.inf)
    values = sheet.amounts(name, highest, f"Give years, from 0 to {highest}.")
    if name == "spouse_age":
        if (values % 1 > 0).any():
            diagnostics.note(
                f"{sheet.label}: ages are made whole, at the {needs.age_basis} birthday."
            )
        return needs.whole_ages(values)
    if name == "certain_years":
        if (broken := values % 1 > 0).any():
            diagnostics.note(sheet.format_message(broken, "{} is rounded to whole years.", name))
        return np.floor(values + 0.5)
    return values


def require_benefits(
    sheet: Sheet, status: Integers, tier: Integers, service: Floats, needs: Needs
) -> None:
    """Insist on what each row's own plan starts from."""
    reason = "a deferred or retired member needs a yearly pension"
    require_mean(sheet, "benefit", reason, status >= Status.RETIRED)
    for index, start in enumerate(needs.starts):
        in_tier = tier == index
        unvalued = in_tier & (status == Status.DEFERRED) & ~sheet.filled("account")
        served = in_tier & (status == Status.ACTIVE) & (service > 0)
        hint = "If only a refund is due, give the member's account."
        if start == "balance":
            sheet.require("balance", "a cash balance starts from the balance so far", served)
            unvalued, hint = unvalued & ~sheet.filled("balance"), "Or give the member's balance."
        elif start == "career_average":
            why = "a career average starts from the pension accrued so far"
            require_mean(sheet, "benefit", why, served)
        elif start == "frozen":
            require_mean(sheet, "benefit", "a frozen plan pays the pension accrued so far", served)
        require_mean(sheet, "benefit", reason, unvalued, hint)


def note_unused_benefits(
    label: str, active_with_benefit: Flags, tier: Integers, needs: Needs, diagnostics: Diagnostics
) -> None:
    is_used = [start in ("career_average", "frozen") for start in needs.starts]
    if not all(is_used) and not np.array(is_used)[tier[active_with_benefit]].all():
        diagnostics.note(f"{label}: an active member's `benefit` is not used: the formula is.")
