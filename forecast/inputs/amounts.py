"""Counts, and money for one member, whether a row gives the mean or its total."""

import numpy as np

from forecast.arrays import Flags, Floats
from forecast.inputs.journal import Journal
from forecast.inputs.needs import Needs
from forecast.inputs.reading.sheet import Sheet

_TOTALS = ("total_pay", "total_benefit")
_PRINTED_ROUNDING = 0.01


def read_counts(sheet: Sheet, grouped: Flags, journal: Journal) -> Floats:
    for total in filter(sheet.has, _TOTALS):
        sheet.require("count", f"{total} is shared among that many", sheet.filled(total))
    if not sheet.has("count"):
        return np.ones(len(sheet))
    counts = sheet.amounts("count")
    if (blank := ~sheet.filled("count")).any():
        sheet.require("count", "a band needs one (0 if it is empty)", grouped)
        journal.note(sheet.about(blank, "count is blank, and is taken as 1."))
    return np.nan_to_num(counts, nan=1.0)


def require_mean(sheet: Sheet, name: str, reason: str, rows: Flags, hint: str = "") -> None:
    """Insist on `name` or its total in each of `rows`."""
    total = f"total_{name}"
    by_total = sheet.may_have(total) & ~sheet.may_have(name)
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
