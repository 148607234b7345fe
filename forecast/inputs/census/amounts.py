"""Counts, and money for one member, whether a row gives the mean or its total."""

import numpy as np

from forecast.core.arrays import Flags, Floats
from forecast.core.diagnostics import Journal
from forecast.inputs.census.needs import Needs
from forecast.tabular.sheet import Sheet, value_of

_TOTALS = ("total_pay", "total_benefit")
_PRINTED_ROUNDING = 0.01
_ENOUGH_ROWS, _ENOUGH_BANDS = 5, 3


def read_counts(sheet: Sheet, grouped: Flags, journal: Journal) -> Floats:
    for total in filter(sheet.has, _TOTALS):
        own = f"If it is one member's, map it to {total.removeprefix('total_')} in `columns`."
        sheet.require("count", f"{total} is shared among that many", sheet.filled(total), own)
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


def refuse_totals_as_means(sheet: Sheet, name: str) -> None:
    """Beside a count, reports head both a total and a mean "Annual Benefit". For one file."""
    (part,) = sheet.parts
    if not (sheet.has("count") and sheet.has(name)) or sheet.has(f"total_{name}"):
        return
    counts, amounts = (sheet.frame[value_of(one)].to_numpy() for one in ("count", name))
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
    if meaning.is_sure and not heading:
        mend = f"For totals, name the grid grids.total_{name}"
    elif not meaning.facets:
        example = part.source.setting(f'columns = {{ total_{name} = "{heading}" }}')
        mend += f", or map it to {name} or total_{name}, as in {example}"
    is_stated = meaning.is_sure or meaning.says_mean
    if not is_stated and (looks_total or (is_banded and as_mean >= as_total / 2)):
        problem = f"{name} could be each member's or the total for the row"
        sheet.journal.refuse(f"{part.label}: {problem}. {mend}.")
    elif looks_total:
        problem = f"{name} is read as one member's, but goes with the count as a total would"
        sheet.journal.warn(f"{part.label}: {problem}. {mend}.")
