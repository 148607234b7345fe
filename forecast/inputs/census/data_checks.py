"""Warns of what can be read in a census, but looks wrong."""

from datetime import date

import numpy as np
import polars as pl

from forecast.core.arrays import Flags, Floats
from forecast.inputs.census.statuses import ACTIVE, RETIRED
from forecast.tabular.sheet import Part, Sheet, as_array, value_of

# A month of good pay, which is well under a year of poor pay, and how that has grown.
_LOW_PAY, _AS_OF, _GROWTH = 12_000, 2025, 1.04
_FAR_BELOW = 8  # times: a twelfth, with room for the spread of pay
_SMALL_PENSION = 0.05  # of the usual pay
_YOUNGEST_RETIREE = 30
_SAMPLE = 20_000


def repeated_ids(sheet: Sheet) -> str | None:
    """The warning, if any id is on two rows."""
    if not sheet.has("id"):
        return None
    if _are_surely_distinct(sheet.frame["id"].drop_nulls()):
        return None
    repeated = sheet.filled("id") & ~sheet.frame["id"].is_first_distinct().to_numpy()
    message = "{} is also on an earlier row. Both count."
    return sheet.about(repeated, message, "id") if repeated.any() else None


def _are_surely_distinct(ids: pl.Series) -> bool:
    """Sorting hashes is far quicker than the exact test, and nearly always enough."""
    hashes = np.concatenate([chunk.hash().to_numpy() for chunk in ids.get_chunks()])
    hashes.sort()
    return bool((hashes[1:] != hashes[:-1]).all())


def warn_of_amounts(sheet: Sheet, census: pl.DataFrame, valued_on: date) -> None:
    """`census` has a row for each of the sheet's."""
    status, age, pay, benefit = (
        census[name].to_numpy() for name in ("status", "age", "pay", "benefit")
    )
    active, usual_pay = status == ACTIVE, _usual(pay)
    _warn_of_monthly_pay(sheet, pay, usual_pay, valued_on)
    if sheet.has("pay"):
        written = as_array(sheet.frame[value_of("pay")], np.float64)
        message = "the pension is above the pay. Check that both are yearly."
        _warn(sheet, (benefit > written) & (written > 0), message)
    if active.all():
        return
    in_payment = status >= RETIRED
    _warn(sheet, in_payment & (benefit == 0) & sheet.filled("benefit"), "the pension is 0.")
    is_young = (status == RETIRED) & (age < _YOUNGEST_RETIREE) & (age > 0)
    _warn(sheet, is_young, f"this member is retired, and under {_YOUNGEST_RETIREE}.")
    if usual_pay:
        message = f"the pension is above the highest pay of any active, {pay.max():,.0f}."
        _warn(sheet, ~active & (benefit > pay.max()), message)
        _warn_of_monthly_pensions(sheet, np.where(in_payment, benefit, 0), usual_pay)


def warn_of_entrants_pay(census: Sheet, entrants: pl.DataFrame, label: str) -> None:
    usual, starting = (_usual(table["pay"].to_numpy()) for table in (census.frame, entrants))
    if 0 < starting < usual / _FAR_BELOW:
        census.journal.warn(
            f"{label}: pay looks monthly, since the median is {starting:,.0f} beside the census's "
            f"{usual:,.0f}. If it is, say so in its heading or in `units`."
        )


def _usual(amounts: Floats) -> float:
    """The median of those that are not nil, or 0."""
    if not (is_positive := amounts > 0).all():
        amounts = amounts[is_positive]
    return float(np.median(amounts[:: 1 + len(amounts) // _SAMPLE])) if len(amounts) else 0.0


def _has_unit(part: Part, name: str, unless: str = "") -> bool:
    """Whether the scenario has said what the column is in, or its heading has, and not `unless`."""
    headed = name in part.headings and set(part.headings[name][1].units) - {unless}
    return bool(headed) or name in (part.source.reading.units or {})


def _warn(sheet: Sheet, rows: Flags, message: str) -> None:
    if rows.any():
        sheet.journal.warn(sheet.about(rows, message))


def _warn_of_monthly_pay(sheet: Sheet, pay: Floats, usual: float, valued_on: date) -> None:
    if 0 < usual < _LOW_PAY * _GROWTH ** min(valued_on.year - _AS_OF, 0):
        part = next((part for part in sheet.parts if "pay" in part.headings), sheet.parts[0])
        source = part.source
        if not _has_unit(part, "pay", unless="yearly"):
            sheet.journal.warn(
                f"{sheet.label}: pay looks monthly, since the median is {usual:,.0f}. Give its "
                f"""unit, "monthly" or "yearly", as in {source.setting('units.pay = "monthly"')}."""
            )
    message = f"pay looks monthly, or for part of a year, beside a median of {usual:,.0f}."
    _warn(sheet, (pay > 0) & (pay < usual / _FAR_BELOW), message)


def _warn_of_monthly_pensions(sheet: Sheet, pensions: Floats, usual_pay: float) -> None:
    for number, part in enumerate(sheet.parts):
        usual = _usual(pensions[sheet.in_part(number)])
        is_stated = _has_unit(part, "benefit")
        if 0 < usual < _SMALL_PENSION * usual_pay and not is_stated:
            example = part.source.setting('units.benefit = "monthly"')
            sheet.journal.warn(
                f"{part.label}: pensions look monthly, since the median is {usual:,.0f} beside pay "
                f'of {usual_pay:,.0f}. Give their unit, "monthly" or "yearly", as in {example}.'
            )
