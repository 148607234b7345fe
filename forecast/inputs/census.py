"""Reads and checks the census."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forecast.arrays import Flags, Floats, Integers
from forecast.inputs import bands, entitlements, membership, parsing
from forecast.inputs.amounts import TOTALS, read_counts, read_means, read_pay
from forecast.inputs.dates import day_number, day_numbers, exact_ages, hire_days, years_of_service
from forecast.inputs.delimited import ROW
from forecast.inputs.journal import Journal
from forecast.inputs.needs import EARLIEST_HIRE, OLDEST_MEMBER, Needs
from forecast.inputs.sexes import read_sexes, split_by_sex
from forecast.inputs.sheet import Sheet, read_sheet
from forecast.inputs.spreading import Spread
from forecast.inputs.statuses import ACTIVE, DEFERRED, DISABLED, RETIRED, STATUSES, SURVIVOR

__all__ = [
    "ACTIVE",
    "DEFERRED",
    "DISABLED",
    "EARLIEST_HIRE",
    "OLDEST_MEMBER",
    "RETIRED",
    "SURVIVOR",
    "Needs",
    "prior_pay_columns",
    "read_census",
]

_USUAL_EARLIEST_HIRE = 14
_NOT_YET_HIRED = "{} is after the valuation date. Correct it, or leave this member to `entrants`."
_COLUMNS = (
    *("status", "sex", "age", "service", "pay", "benefit"),
    *("birth_date", "hire_date", "count", "id"),
    *(*bands.AGE_BAND, *bands.SERVICE_BAND, *TOTALS, *entitlements.ENTITLEMENTS),
)


def prior_pay_columns(history: int) -> list[str]:
    """`prior_pay_1` is the pay of the year just ended, and so on back."""
    return [f"prior_pay_{back}" for back in range(1, history + 1)]


def read_census(path: Path, needs: Needs, named_by: str, journal: Journal) -> pl.DataFrame:
    """The columns ROW, status, tier, sex, age, service, pay, benefit and count.

    A blank that the plan can do without is 0. The file's `prior_pay` columns and ENTITLEMENTS
    follow, with NaN for a blank. ROW repeats where a row is spread over a band or split by sex.
    """
    known = (*_COLUMNS, *prior_pay_columns(needs.history), *(["tier"] if needs.tiers else []))
    sheet = read_sheet(path, known, named_by, journal)
    sheet.require("status", "every member needs one (active, deferred or retired)")
    sheet = bands.without_empty_bands(sheet, "count")
    status = sheet.codes("status", STATUSES).astype(np.int64)
    for column in bands.SERVICE_BAND:
        sheet = sheet.only(column, status < RETIRED)
    census = _read_rows(sheet, status, needs, journal)
    if bands.is_grouped(sheet).any():
        sheet, census = _spread_and_placed(sheet, census, needs, journal)
    else:
        _check_entry_ages(sheet, census, journal)
        census = _placed(sheet, census, needs)
    status, tier, service, benefit = _arrays(census, "status", "tier", "service", "benefit")
    entitlements.require_benefits(sheet, status, tier, service, needs)
    accrued = (status == ACTIVE) & (benefit > 0)
    entitlements.note_unused_benefits(sheet.label, accrued, tier, needs, journal)
    return split_by_sex(census, "count", needs)


def _arrays(census: pl.DataFrame, *names: str) -> list[NDArray[Any]]:
    return [census[name].to_numpy() for name in names]


def _read_rows(sheet: Sheet, status: Integers, needs: Needs, journal: Journal) -> pl.DataFrame:
    """A row for each of the file's. A band's age or service is 0, and a blank tier is UNPLACED."""
    active = status == ACTIVE
    age = _ages(sheet, needs, journal)
    _warn_of_repeated_ids(sheet, journal)
    service = _service(sheet, status, needs, journal)
    count = read_counts(sheet, bands.is_grouped(sheet), journal)
    columns = {
        "status": status,
        "tier": membership.named_tiers(sheet, needs.tiers),
        "sex": read_sexes(sheet, needs, journal),
        "age": age.astype(np.int64),
        "service": service,
        "pay": read_pay(sheet.only("pay", active).only("total_pay", active), active, count, needs),
        "benefit": read_means(sheet, "benefit", count),
        "count": count,
    }
    if needs.pay_reason and (unpaid := active & (columns["pay"] == 0)).any():
        journal.warn(sheet.about(unpaid, f"pay is 0, and {needs.pay_reason}."))
    for name in filter(sheet.has, prior_pay_columns(needs.history)):
        columns[name] = sheet.only(name, active).amounts(name)
    columns |= entitlements.read_entitlements(sheet, status, needs, journal)
    return pl.DataFrame({ROW: sheet.frame[ROW], **columns})


def _ages(sheet: Sheet, needs: Needs, journal: Journal) -> Floats:
    exact = sheet.amounts("age")
    if (exact % 1 > 0).any():
        journal.note(f"{sheet.label}: ages are made whole, at the {needs.age_basis} birthday.")
    mend = f"Ages run from 0 to {OLDEST_MEMBER}: correct it."
    sheet.refuse(exact > OLDEST_MEMBER, "age", f"{{}} is too high. {mend}")
    banded = bands.has_band(sheet, "age")
    exact[banded] = 0
    if sheet.has("birth_date"):
        blank = np.isnan(exact)
        if sheet.filled("age").any():
            journal.note(f"{sheet.label}: where `age` is given, `birth_date` is not used.")
        sheet.require("birth_date", "no age is given", blank)
        if blank.any():
            births = sheet.dates("birth_date", beside="hire_date")
            exact = np.where(blank, exact_ages(births, needs.valuation_date), exact)
        impossible = (exact < 0) | (exact > OLDEST_MEMBER)
        sheet.refuse(impossible, "birth_date", f"{{}} gives no possible age. {mend}")
    else:
        bands.require_value_or_band(sheet, "age", "every member needs an age or a birth_date")
    return needs.whole_ages(exact)


def _service(sheet: Sheet, status: Integers, needs: Needs, journal: Journal) -> Floats:
    banded = bands.has_band(sheet, "service")
    active = (status == ACTIVE) & ~banded
    service = sheet.only("service", status < RETIRED).amounts("service")
    # A hire date does not say when a deferred member left, so it gives service to actives alone.
    dated = active & np.isnan(service) & sheet.has("hire_date")
    if sheet.has("hire_date") and (active & ~dated).any():
        use = "used only for tiers" if membership.dates_named(needs.tiers) else "not used"
        journal.note(f"{sheet.label}: where `service` is given, `hire_date` is {use}.")
    reason = "an active member needs service or a hire_date"
    bands.require_value_or_band(sheet, "service", reason, active & ~dated)
    if dated.any():
        sheet.require("hire_date", "no service is given", dated)
        hires = sheet.only("hire_date", active).dates("hire_date", beside="birth_date")
        service = np.where(dated, years_of_service(hires, needs.valuation_date), service)
        sheet.refuse(service < 0, "hire_date", _NOT_YET_HIRED)
    return np.nan_to_num(service)


def _check_entry_ages(sheet: Sheet, census: pl.DataFrame, journal: Journal) -> None:
    status, age, service = _arrays(census, "status", "age", "service")
    hired_at = np.where((status == ACTIVE) | (service > 0), age - service, np.inf)
    if (too_long := hired_at < EARLIEST_HIRE).any():
        first = too_long.argmax()
        sheet.refuse(
            too_long,
            "",
            f"service of {service[first]:.4g} years at age {age[first]:g} is longer than a working "
            "life. Give service in years, and check the age and dates.",
        )
    if (early := hired_at < _USUAL_EARLIEST_HIRE).any():
        journal.warn(sheet.about(early, f"service began before age {_USUAL_EARLIEST_HIRE}."))


def _spread_and_placed(
    sheet: Sheet, census: pl.DataFrame, needs: Needs, journal: Journal
) -> tuple[Sheet, pl.DataFrame]:
    """Both with a row for each cell. Tiers come second, so that a band can straddle two."""
    status, age, service, count, pay = _arrays(census, "status", "age", "service", "count", "pay")
    rows = bands.Rows(status, age, service, count, pay, _arrays(census, "sex", "tier"))
    cells = bands.spread_rows(sheet, rows, needs, journal)
    by_cell = sheet.take(cells.source)
    census = census[cells.source].with_columns(
        age=cells.age.astype(np.int64), service=cells.service
    )
    _check_entry_ages(by_cell, census, journal)
    census = _placed(by_cell, census, needs)
    tier = census["tier"].to_numpy()
    overdue = (status[cells.source] == ACTIVE) & (
        cells.age >= np.array(needs.retirement_ages)[tier]
    )
    cells, kept = cells.preferring(~overdue, tier)
    bands.note_spread(sheet, cells, rows, needs, journal)
    return sheet.take(cells.source), _shared_out(census.filter(kept), cells, needs)


def _shared_out(census: pl.DataFrame, cells: Spread, needs: Needs) -> pl.DataFrame:
    """Turn each row's count and means into those of its cells."""
    by_pay, by_service = cells.factor(cells.pay_shape), cells.factor(cells.service)
    factors = {
        "count": cells.share,
        "benefit": np.where(census["status"].to_numpy() == ACTIVE, by_service, 1.0),
        **dict.fromkeys(("pay", *prior_pay_columns(needs.history)), by_pay),
        **dict.fromkeys(("account", "balance"), by_service),
    }
    columns = {name: census[name].to_numpy() * factors[name] for name in factors if name in census}
    if "spouse_age" in census:
        older = np.floor(cells.age - cells.mean(cells.age) + 0.5)
        columns["spouse_age"] = (census["spouse_age"].to_numpy() + older).clip(0, OLDEST_MEMBER)
    return census.with_columns(**columns)


def _placed(sheet: Sheet, census: pl.DataFrame, needs: Needs) -> pl.DataFrame:
    if not needs.tiers:
        return census
    status, named, age, service = _arrays(census, "status", "tier", "age", "service")
    if not (blank := named == membership.UNPLACED).any():
        return census
    people = membership.People(
        needs.valuation_date,
        status,
        _attained_ages(sheet, age, needs),
        _known_service(sheet, status, service),
        _hire_days(sheet, status, service, blank, needs),
    )
    return census.with_columns(tier=membership.place_members(sheet, named, people, needs.tiers))


def _attained_ages(sheet: Sheet, whole: Integers, needs: Needs) -> Floats:
    """Unrounded: someone of 49.6 has not met a plan's rule of age 50."""
    ages = sheet.numbers("age")
    if (sheet.filled("birth_date") & np.isnan(ages)).any():
        births = sheet.dates("birth_date", beside="hire_date")
        ages = np.where(np.isnan(ages), years_of_service(births, needs.valuation_date), ages)
    return np.where(np.isnan(ages), whole, ages)


def _known_service(sheet: Sheet, status: Integers, service: Floats) -> Floats:
    """NaN where a leaver has none. A pensioner's cell need not be a number, as it is not valued."""
    written = parsing.to_numbers(sheet.cells("service"), sheet.decimal_mark).to_numpy()
    return np.where((status == ACTIVE) | bands.has_band(sheet, "service"), service, written)


def _hire_days(
    sheet: Sheet, status: Integers, service: Floats, wanted: Flags, needs: Needs
) -> Floats:
    """NaN for a leaver with no hire_date: their service does not say when it began."""
    active = status == ACTIVE
    days = np.where(active, hire_days(service, needs.valuation_date), np.nan)
    if not (sheet.has("hire_date") and membership.dates_named(needs.tiers)):
        return days
    dated = sheet.only("hire_date", wanted | active)
    given = day_numbers(dated.dates("hire_date", beside="birth_date"))
    sheet.refuse(given > day_number(needs.valuation_date), "hire_date", _NOT_YET_HIRED)
    return np.where(np.isnan(given), days, given)


def _warn_of_repeated_ids(sheet: Sheet, journal: Journal) -> None:
    repeated = sheet.filled("id") & ~sheet.cells("id").is_first_distinct().to_numpy()
    if repeated.any():
        journal.warn(sheet.about(repeated, "{} is also on an earlier row. Both count.", "id"))
