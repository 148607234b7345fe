"""Reads a census's counts, pay, benefits, accounts and forms of payment."""

import re
from itertools import groupby, product

import numpy as np
import polars as pl

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.errors import join_with_or
from forecast.inputs.census.columns import MAX_MEMBER_AGE, CensusSpec
from forecast.scenario.schema.values import PROBABILITY
from forecast.tabular.cells import ROW, Cells
from forecast.tabular.headings import Header, list_value_choices
from forecast.tabular.rate_ranges import read_rates
from forecast.tabular.sheet import Sheet, value_key
from forecast.tabular.texts import as_text
from forecast.tabular.vocabulary import Vocabulary, split_words

_TOTALS = ("total_pay", "total_benefit")
_PRINTED_ROUNDING = 0.01
_MAX_CHOICES = 4
_MAX_IN_BAND = 2_000_000  # a larger figure is money, and not a count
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
        message = "count is blank, and is taken as 1."
        if any(_is_count_apart(part.header) for part in sheet.parts):
            message += " If that column belongs to another table, give the census's `range`."
            diagnostics.warn(sheet.format_message(blank, message))
        else:
            diagnostics.note(sheet.format_message(blank, message))
    return np.nan_to_num(counts, nan=1.0)


def _is_count_apart(header: Header) -> bool:
    """Return whether an empty heading parts the count from every column that identifies a row."""
    blocks = (
        {one.meaning.name for one in block if one.meaning}
        for _, block in groupby(header.headings, lambda one: bool(one.text))
    )
    keys = {"age", "age_min", "age_max", "birth_date", "id"}
    return bool(header.row) and any("count" in names and not names & keys for names in blocks)


def check_missing_counts(sheet: Sheet, cells: Cells, vocabulary: Vocabulary) -> None:
    """Warn of what may be a summary whose counts were not recognized, and refuse one that is.

    Such a file lists each band of ages once, and has a column of numbers that is not used. It is
    surely a summary if an amount is headed as a mean, or rises and falls with those numbers.
    """
    (part,) = sheet.parts
    is_told = "count" in (part.source.reading.columns or {})
    if sheet.has("count") or sheet.has("id") or is_told or not sheet.has("age_min"):
        return
    keys = filter(sheet.has, ("age_min", "age_max", "service", "service_min", "sex", "status"))
    rows = cells.rows.filter(pl.col(ROW).is_in(sheet.frame[ROW].implode()))
    numeric = {
        heading: figures.to_numpy()
        for heading in part.header.headings
        if not heading.meaning
        if as_text(texts := rows[heading.letter]).str.contains(r"^[-0-9,. ]+$").all()
        if not ((figures := _read_figures(texts)) >= _MAX_IN_BAND).any()
    }
    columns = list_value_choices(Header([*numeric]), vocabulary)[:_MAX_CHOICES]
    if columns and len(sheet) > 1 and sheet.frame.select(keys).is_unique().all():
        choices = [part.source.format_settings(columns=one) for one in (*columns, {"count": False})]
        amounts = list(filter(sheet.has, ("pay", "benefit")))
        is_sure = any(part.headings[name].meaning.says_mean for name in amounts) or any(
            _compare_with_counts(counts, sheet.numbers(name), is_banded=True)[0]
            for name, counts in product(amounts, numeric.values())
            if len(counts) == len(sheet)
        )
        is_sure = is_sure and len(sheet) >= _MIN_BANDS and not sheet.has("service")
        (sheet.diagnostics.refuse if is_sure else sheet.diagnostics.warn)(
            f"{part.label}: there is a row for each band, but no count, so each would be one "
            f"member. Say which column counts them all, or that none does: {join_with_or(choices)}."
        )


def _read_figures(texts: pl.Series) -> pl.Series:
    return as_text(texts).str.replace_all("[, ]", "").cast(pl.Float64, strict=False)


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
    heading, meaning = part.headings[name]
    counts, amounts = (sheet.frame[value_key(column)].to_numpy() for column in ("count", name))
    if not (counts[amounts > 0] > 1).any():
        return
    is_banded = sheet.has("age_min") or sheet.has("age_max")
    looks_total, looks_mean = _compare_with_counts(counts, amounts, is_banded)
    if part.header.is_wide and not meaning.facets:
        # Beside a grid, or below it, one amount stands for a whole row or column of counts.
        lines = sheet.frame.group_by(ROW if heading else value_key(name)).agg(
            count=pl.col(value_key("count")).sum(), amount=pl.col(value_key(name)).first()
        )
        sums, figures = lines["count"].to_numpy(), lines["amount"].to_numpy()
        tracks_counts, is_level = _compare_with_counts(sums, figures, is_banded)
        looks_total, looks_mean = looks_total or tracks_counts, looks_mean if heading else is_level
    fix = f'Head it "Average {name}" or "Total {name}"'
    if meaning.is_explicit and not heading and meaning.facets:
        fix = f"For totals, name the grid grids.total_{name}"
    elif heading and not meaning.facets:
        mean, total = (
            part.source.format_settings(columns={key: heading}) for key in (name, f"total_{name}")
        )
        fix += f", or map it: {mean} for a mean, or for a total, as in {total}"
    is_stated = meaning.is_explicit or meaning.says_mean
    says_total = not meaning.says_mean and re.search(
        r"\b(tot(al)?|sum|aggregate|payroll)\b", split_words(heading)
    )
    if not is_stated and (looks_total or (is_banded and not looks_mean)):
        problem = f"{name} could be each member's or the total for the row"
        sheet.diagnostics.refuse(f"{part.label}: {problem}. {fix}.")
    elif looks_total or (says_total and not looks_mean):
        sign = "varies with the count as a total would" if looks_total else f'is headed "{heading}"'
        fix = (
            f"If it is the total for the row, write {total}"
            if heading and not meaning.facets
            else fix
        )
        sheet.diagnostics.warn(f"{part.label}: {name} is read as one member's, but {sign}. {fix}.")


def _compare_with_counts(counts: Floats, amounts: Floats, is_banded: bool) -> tuple[bool, bool]:
    """Return whether amounts clearly look like totals, and whether they clearly look like means.

    A mean varies less from row to row than a total does, since a total tracks the count.
    """
    if not (rows := (counts > 0) & (amounts > 0)).any():
        return False, False
    sizes, members = np.log(amounts[rows]), np.log(counts[rows])
    as_mean, as_total = sizes.std(), (sizes - members).std()
    is_enough = rows.sum() >= (_MIN_BANDS if is_banded else _MIN_ROWS)
    return bool(2 * as_total < as_mean and is_enough), bool(2 * as_mean < as_total)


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
        return read_rates(sheet, name, PROBABILITY)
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
