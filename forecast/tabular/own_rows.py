"""Leaves out the rows that are not a table's own, and accounts for each."""

import re

import numpy as np

from forecast.core.arrays import Flags, Integers
from forecast.tabular.non_data_rows import find_asides
from forecast.tabular.table import Table
from forecast.tabular.titles import warn_of_titles
from forecast.tabular.totals import compare_total_rows, footing

_FEWEST_FOOTED = 2
_MOST_TOLD = 5
_MOST_READ = 100  # of the remarks, for what they say
_ROW_COUNT = re.compile(
    r"(?i)^\W*(?:(?:total|number of|no\. of) (?:records|rows|lines)\W+|record count\W+)([\d,]+)\W*$"
    r"|^\W*([\d,]+) (?:records|rows)\b"
)


def own_rows(table: Table) -> Flags:
    asides = find_asides(table)
    is_own = ~table.flags(np.concatenate(asides))
    totals = np.union1d(asides.totals, _unlabelled_total(table, is_own, asides.blank))
    is_own[totals] = False
    if len(totals):
        _check_totals(table, totals, is_own)
    remarks = {at: table.text(at) for at in asides.remarks[:_MOST_READ].tolist()}
    if remarks:
        quote = next(iter(remarks.values()))[:60]
        table.note(table.flags(asides.remarks), f'"{quote}" is taken as a remark, and is left out.')
    warn_of_titles(table, list(remarks.values()))
    for position in [*remarks, *asides.totals[-1:].tolist()]:
        _check_row_count(table, position, int(is_own.sum()))
    for one in table.columns:
        if one.omitted is not None:
            omitted = one.omitted.to_numpy() & is_own
            table.note(omitted, f"this row is left out, as codes.{one.meaning.name} asks.")
            is_own &= ~omitted
    is_tidy_rates = table.vocabulary.is_of_rates and not table.header.is_wide
    return is_own & ~_of_other_tables(table, is_own) if is_tidy_rates else is_own


def _unlabelled_total(table: Table, is_own: Flags, blank: Integers) -> Integers:
    """The last row, if it foots the others and has no age. With one, it may be a member."""
    none = np.array([], dtype=np.int64)
    if table.vocabulary.is_of_rates or np.count_nonzero(is_own) < _FEWEST_FOOTED + 1:
        return none
    last = len(is_own) - 1 - int(is_own[::-1].argmax())
    has = {one.meaning.name for one in table.columns if one.text[last] is not None}
    if has & {"birth_date", "hire_date", "sex", "status", "id", "year", "date", "kind"}:
        return none
    is_sum, is_mean = footing(table.columns, last, is_own)
    if is_sum and not has & {"age", "age_min", "age_max"}:
        return np.array([last])
    is_apart = last - 1 in blank or any(one.meaning.name == "id" for one in table.columns)
    if is_sum or (is_mean and is_apart):
        message = (
            'this may be a member, or the others\' total or mean. Label it "Total", or give an id.'
        )
        say = table.journal.refuse if is_apart else table.journal.warn
        say(table.about(table.flags([last]), message))
    return none


def _check_totals(table: Table, totals: Integers, is_own: Flags) -> None:
    figures = list(compare_total_rows(table.columns, totals, is_own))
    faults = [figure for figure in figures if figure.added is not None]
    for position, one, printed, added in faults[:_MOST_TOLD]:
        message = (
            f'the total under "{one.heading.text}" is {printed / one.factor:,.10g}, but the rows '
            f"add up to {(added or 0) / one.factor:,.10g}. Check that no row is missing, repeated "
            "or mistyped."
        )
        table.journal.warn(table.about(table.flags([position]), message))
    outcome = "" if faults or not figures else " It agrees with the rows."
    table.note(table.flags(totals), f"this is a total or a mean, and is left out.{outcome}")


def _check_row_count(table: Table, position: int, rows: int) -> None:
    if match := _ROW_COUNT.search(table.text(position)):
        stated = (match[1] or match[2]).replace(",", "")
        if stated != str(rows):
            message = f"it counts {stated} rows, but there are {rows}. Check that none is missing."
            table.journal.warn(table.about(table.flags([position]), message))


def _of_other_tables(table: Table, is_own: Flags) -> Flags:
    """Tables that stand side by side share their ages, and need not all start together."""
    value = table.vocabulary.value
    texts = [one.text for one in table.columns if one.meaning.name == value]
    if not any(text.has_nulls() for text in texts):
        return np.zeros(len(table), dtype=bool)
    others = [table.filled(heading) for heading in table.spare if heading.text]
    rows: Flags = is_own & texts[0].is_null().to_numpy() & np.any(others, axis=0)
    table.note(rows, f"there is no {value} in the column that is read.")
    return rows
