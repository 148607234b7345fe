"""Each row's age and service, from the census's numbers or its dates."""

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.enums import Status
from forecast.inputs.census import bands
from forecast.inputs.census.columns import OLDEST_MEMBER, USUAL_EARLIEST_HIRE, Needs
from forecast.inputs.census.dates import (
    day_number,
    day_numbers,
    exact_ages,
    hire_days,
    years_of_service,
)
from forecast.inputs.census.tiers import dates_named
from forecast.tabular.sheet import Sheet, short_year_key, value_key

_NOT_YET_HIRED = "{} is after the valuation date. Correct it, or leave this member to `entrants`."


def read_ages(sheet: Sheet, status: Integers, needs: Needs) -> Floats:
    """Whole, and 0 for a band."""
    diagnostics, mend = sheet.diagnostics, f"Ages run from 0 to {OLDEST_MEMBER}: correct it."
    exact = sheet.amounts("age", OLDEST_MEMBER, mend)
    if sheet.has("age") and (exact > np.floor(exact)).any():
        diagnostics.note(f"{sheet.label}: ages are made whole, at the {needs.age_basis} birthday.")
    dated = ~sheet.filled("age") & ~bands.has_band(sheet, "age") & sheet.file_has("birth_date")
    reason = "every member needs an age or a birth_date"
    bands.require_value_or_band(sheet, "age", reason, ~dated)
    if (sheet.filled("age") & sheet.file_has("birth_date")).any():
        diagnostics.note(f"{sheet.label}: where `age` is given, `birth_date` is not used.")
    if dated.any():
        sheet.require("birth_date", "no age is given", dated)
        births = sheet.mask_outside("birth_date", dated).values("birth_date")
        ages = _in_their_century(sheet, status, exact_ages(births, needs.valuation_date))
        impossible = (ages < 0) | (ages > OLDEST_MEMBER)
        sheet.refuse(impossible, "birth_date", f"{{}} gives no possible age. {mend}")
        np.copyto(exact, ages, where=dated & ~impossible)
    return needs.whole_ages(np.fmax(exact, 0, out=exact))


def _is_a_century_out(sheet: Sheet, status: Integers, ages: Floats) -> Flags:
    """Nobody who has left service is a child, so one who was born in "24" is over 100."""
    if not sheet.has(short_year_key("birth_date")):
        return np.zeros(len(sheet), dtype=bool)
    is_short = sheet.frame[short_year_key("birth_date")].fill_null(False).to_numpy()
    is_out: Flags = is_short & (ages < USUAL_EARLIEST_HIRE) & (status != Status.ACTIVE)
    return is_out


def _in_their_century(sheet: Sheet, status: Integers, ages: Floats) -> Floats:
    if not (is_out := _is_a_century_out(sheet, status, ages)).any():
        return ages
    sheet.refuse(
        is_out & (status == Status.SURVIVOR),
        "birth_date",
        "{} could be that of a child, or of someone over 100. Write the year in full.",
    )
    message = "{} is taken to be over 100 years ago, since the member has left."
    sheet.diagnostics.note(sheet.format_message(is_out, message, "birth_date"))
    return ages + 100 * is_out


def read_service(sheet: Sheet, status: Integers, needs: Needs) -> Floats:
    """0 for a band, or a blank that the row can do without."""
    active = (status == Status.ACTIVE) & ~bands.has_band(sheet, "service")
    service = sheet.mask_outside("service", status < Status.RETIRED).amounts("service")
    # A hire date does not say when a deferred member left, so it gives service to actives alone.
    is_given = sheet.filled("service")
    if sheet.has("hire_date") and sheet.has("service") and (service == 0).any():
        is_given = is_given & ~(sheet.filled("hire_date") & sheet.dashes("service"))
    dated = active & ~is_given & sheet.file_has("hire_date")
    if (active & is_given & sheet.file_has("hire_date")).any():
        use = "used only for tiers" if dates_named(needs.tiers) else "not used"
        sheet.diagnostics.note(f"{sheet.label}: where `service` is given, `hire_date` is {use}.")
    reason = "an active member needs service or a hire_date"
    bands.require_value_or_band(sheet, "service", reason, active & ~dated)
    if dated.any():
        sheet.require("hire_date", "no service is given", dated)
        hires = sheet.mask_outside("hire_date", dated).values("hire_date")
        np.copyto(service, years_of_service(hires, needs.valuation_date), where=dated)
        sheet.refuse(service < 0, "hire_date", _NOT_YET_HIRED)
    return np.fmax(service, 0, out=service)


def attained_ages(sheet: Sheet, status: Integers, whole: Integers, needs: Needs) -> Floats:
    """Unrounded: someone of 49.6 has not met a plan's rule of age 50."""
    ages = sheet.numbers("age")
    if (dated := sheet.filled("birth_date") & np.isnan(ages)).any():
        lived = years_of_service(sheet.frame[value_key("birth_date")], needs.valuation_date)
        ages = np.where(dated, lived + 100 * _is_a_century_out(sheet, status, lived), ages)
    return np.where(np.isnan(ages), whole, ages)


def known_service(sheet: Sheet, status: Integers, service: Floats) -> Floats:
    """NaN where a leaver has none. A pensioner's cell need not be a number, as it is not valued."""
    written = sheet.frame[value_key("service")].to_numpy() if sheet.has("service") else np.nan
    return np.where((status == Status.ACTIVE) | bands.has_band(sheet, "service"), service, written)


def known_hire_days(
    sheet: Sheet, status: Integers, service: Floats, wanted: Flags, needs: Needs
) -> Floats:
    """NaN for a leaver with no hire_date: their service does not say when it began."""
    active = status == Status.ACTIVE
    days = np.where(active, hire_days(service.clip(0, OLDEST_MEMBER), needs.valuation_date), np.nan)
    if not (sheet.has("hire_date") and dates_named(needs.tiers)):
        return days
    given = day_numbers(sheet.mask_outside("hire_date", wanted | active).values("hire_date"))
    sheet.refuse(given > day_number(needs.valuation_date), "hire_date", _NOT_YET_HIRED)
    return np.where(np.isnan(given), days, given)
