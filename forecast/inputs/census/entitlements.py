"""What the census says that each member has earned, and the form in which it is paid."""

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.diagnostics import Journal
from forecast.core.errors import either
from forecast.inputs.census.amounts import require_mean
from forecast.inputs.census.needs import OLDEST_MEMBER, Needs
from forecast.inputs.census.statuses import ACTIVE, DEFERRED, RETIRED, STATUSES
from forecast.scenario.schema.values import PROBABILITY
from forecast.tabular.sheet import Sheet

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
    sheet: Sheet, status: Integers, needs: Needs, journal: Journal
) -> dict[str, Floats]:
    """Those of ENTITLEMENTS that the file has, with NaN for a blank."""
    columns = {}
    for name in filter(sheet.has, ENTITLEMENTS):
        meant = np.isin(status, [STATUSES[word] for word in ENTITLEMENTS[name]])
        if (idle := sheet.filled(name) & ~meant).any():
            statuses = either(ENTITLEMENTS[name])
            journal.note(sheet.about(idle, f"{name} is not used: the status is not {statuses}."))
        columns[name] = _read(sheet.only(name, meant), name, needs, journal)
    return columns


def _read(sheet: Sheet, name: str, needs: Needs, journal: Journal) -> Floats:
    if name == "survivor_share":
        return sheet.rates(name, PROBABILITY)
    highest = _MOST_YEARS.get(name, np.inf)
    values = sheet.amounts(name, highest, f"Give years, from 0 to {highest}.")
    if name == "spouse_age":
        if (values % 1 > 0).any():
            journal.note(f"{sheet.label}: ages are made whole, at the {needs.age_basis} birthday.")
        return needs.whole_ages(values)
    if name == "certain_years":
        if (broken := values % 1 > 0).any():
            journal.note(sheet.about(broken, "{} is rounded to whole years.", name))
        return np.floor(values + 0.5)
    return values


def require_benefits(
    sheet: Sheet, status: Integers, tier: Integers, service: Floats, needs: Needs
) -> None:
    """Insist on what each row's own plan starts from."""
    reason = "a deferred or retired member needs a yearly pension"
    require_mean(sheet, "benefit", reason, status >= RETIRED)
    for index, start in enumerate(needs.starts):
        in_tier = tier == index
        unvalued = in_tier & (status == DEFERRED) & ~sheet.filled("account")
        served = in_tier & (status == ACTIVE) & (service > 0)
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
    label: str, active_with_benefit: Flags, tier: Integers, needs: Needs, journal: Journal
) -> None:
    is_used = [start in ("career_average", "frozen") for start in needs.starts]
    if not all(is_used) and not np.array(is_used)[tier[active_with_benefit]].all():
        journal.note(f"{label}: an active member's `benefit` is not used: the formula is.")
