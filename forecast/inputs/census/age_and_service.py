"""Reads each census row's age and service, from numbers or from dates of birth and hire."""

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.enums import Status
from forecast.inputs.census import bands
from forecast.inputs.census.columns import MAX_MEMBER_AGE, USUAL_EARLIEST_HIRE, CensusSpec
from forecast.inputs.census.dates import (
    day_number,
    day_numbers,
    exact_ages,
    hire_days,
    years_of_service,
)
from forecast.inputs.census.tiers import list_rule_dates
from forecast.tabular.sheet import Sheet, short_year_key, value_key

_NOT_YET_HIRED = "{} is after the valuation date. Correct it, or leave this member to `entrants`."


def read_ages(sheet: Sheet, status: Integers, spec: CensusSpec) -> Floats:
    """Read whole ages on the scenario's age basis. A row with an age band gets 0."""
    diagnostics, fix = sheet.diagnostics, f"Ages run from 0 to {MAX_MEMBER_AGE}: correct it."
    exact = sheet.amounts("age", MAX_MEMBER_AGE, fix)
    if sheet.has("age") and (exact > np.floor(exact)).any():
        diagnostics.note(f"{sheet.label}: ages are rounded to the {spec.age_basis} birthday.")
    dated = ~sheet.filled("age") & ~bands.has_band(sheet, "age") & sheet.file_has("birth_date")
    reason = "every member needs an age or a birth_date"
    bands.require_value_or_band(sheet, "age", reason, ~dated)
    if (sheet.filled("age") & sheet.file_has("birth_date")).any():
        diagnostics.note(f"{sheet.label}: where `age` is given, `birth_date` is not used.")
    if dated.any():
        sheet.require("birth_date", "no age is given", dated)
        births = sheet.mask_outside("birth_date", dated).values("birth_date")
        ages = _correct_century(sheet, status, exact_ages(births, spec.valuation_date))
        impossible = (ages < 0) | (ages > MAX_MEMBER_AGE)
        sheet.refuse(impossible, "birth_date", f"{{}} gives no possible age. {fix}")
        np.copyto(exact, ages, where=dated & ~impossible)
    return spec.round_ages(np.fmax(exact, 0, out=exact))


def _flag_wrong_century(sheet: Sheet, status: Integers, ages: Floats) -> Flags:
    """Flag inactive members whose two-digit birth year would make them children.

    Nobody who has left service is a child, so one who was born in "24" is over 100.
    """
    if not sheet.has(short_year_key("birth_date")):
        return np.zeros(len(sheet), dtype=bool)
    is_short = sheet.frame[short_year_key("birth_date")].fill_null(False).to_numpy()
    is_wrong: Flags = is_short & (ages < USUAL_EARLIEST_HIRE) & (status != Status.ACTIVE)
    return is_wrong


def _correct_century(sheet: Sheet, status: Integers, ages: Floats) -> Floats:
    """Add 100 years to those ages, and refuse a survivor's, who could be a child."""
    if not (is_wrong := _flag_wrong_century(sheet, status, ages)).any():
        return ages
    sheet.refuse(
        is_wrong & (status == Status.SURVIVOR),
        "birth_date",
        "{} could be that of a child, or of someone over 100. Write the year in full.",
    )
    message = "{} is taken to be over 100 years ago, since the member is not active."
    sheet.diagnostics.note(sheet.format_message(is_wrong, message, "birth_date"))
    return ages + 100 * is_wrong


def read_service(sheet: Sheet, status: Integers, spec: CensusSpec) -> Floats:
    """Read years of service. A band, or a blank where none is needed, gets 0."""
    active = (status == Status.ACTIVE) & ~bands.has_band(sheet, "service")
    service = sheet.mask_outside("service", status < Status.RETIRED).amounts("service")
    # A hire date does not give a termination date, so it sets service for active members only.
    is_given = sheet.filled("service")
    if sheet.has("hire_date") and sheet.has("service") and (service == 0).any():
        is_given = is_given & ~(sheet.filled("hire_date") & sheet.dashes("service"))
    dated = active & ~is_given & sheet.file_has("hire_date")
    if (active & is_given & sheet.file_has("hire_date")).any():
        use = "used only for tiers" if list_rule_dates(spec.tiers) else "not used"
        sheet.diagnostics.note(f"{sheet.label}: where `service` is given, `hire_date` is {use}.")
    reason = "an active member needs service or a hire_date"
    bands.require_value_or_band(sheet, "service", reason, active & ~dated)
    if dated.any():
        sheet.require("hire_date", "no service is given", dated)
        hires = sheet.mask_outside("hire_date", dated).values("hire_date")
        np.copyto(service, years_of_service(hires, spec.valuation_date), where=dated)
        sheet.refuse(service < 0, "hire_date", _NOT_YET_HIRED)
    return np.fmax(service, 0, out=service)


def attained_ages(sheet: Sheet, status: Integers, whole: Integers, spec: CensusSpec) -> Floats:
    """Return unrounded ages, since a member of 49.6 has not met a tier rule of age 50."""
    ages = sheet.numbers("age")
    if (dated := sheet.filled("birth_date") & np.isnan(ages)).any():
        from_birth = years_of_service(sheet.frame[value_key("birth_date")], spec.valuation_date)
        ages = np.where(
            dated, from_birth + 100 * _flag_wrong_century(sheet, status, from_birth), ages
        )
    return np.where(np.isnan(ages), whole, ages)


def known_service(sheet: Sheet, status: Integers, service: Floats) -> Floats:
    """Return service for the tier rules, with NaN where an inactive member has none.

    A retiree's service is not valued, so the cell need not be a number.
    """
    given = sheet.frame[value_key("service")].to_numpy() if sheet.has("service") else np.nan
    return np.where((status == Status.ACTIVE) | bands.has_band(sheet, "service"), service, given)


def known_hire_days(
    sheet: Sheet, status: Integers, service: Floats, wanted: Flags, spec: CensusSpec
) -> Floats:
    """Return hire dates as day numbers, inferred from service for actives who have none.

    An inactive member with no hire_date gets NaN, since service does not say when it began.
    """
    active = status == Status.ACTIVE
    days = np.where(active, hire_days(service.clip(0, MAX_MEMBER_AGE), spec.valuation_date), np.nan)
    if not (sheet.has("hire_date") and list_rule_dates(spec.tiers)):
        return days
    given = day_numbers(sheet.mask_outside("hire_date", wanted | active).values("hire_date"))
    sheet.refuse(given > day_number(spec.valuation_date), "hire_date", _NOT_YET_HIRED)
    return np.where(np.isnan(given), days, given)
