"""Reads and checks the census."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Final

import numpy as np
import polars as pl

from forecast.arrays import Flags, Floats
from forecast.inputs.dates import exact_ages, years_of_service
from forecast.inputs.delimited import ROW
from forecast.inputs.journal import Journal
from forecast.inputs.sheet import SEXES, Sheet, read_sheet
from forecast.scenario.schema import AgeBasis, Plan

ACTIVE: Final = 0
DEFERRED: Final = 1
RETIRED: Final = 2
_STATUSES = {"active": ACTIVE, "deferred": DEFERRED, "retired": RETIRED}
_ALSO_IN_PAYMENT = {"disabled": 3, "survivor": 4}

OLDEST_MEMBER: Final = 125
EARLIEST_HIRE: Final = 10
_USUAL_EARLIEST_HIRE = 14
_COLUMNS = (
    *("status", "sex", "age", "service", "pay", "benefit"),
    *("birth_date", "hire_date", "count", "id"),
)


@dataclass(frozen=True)
class Needs:
    """What the scenario asks of its members' data. A reason is empty where there is no need."""

    plan: Plan
    valuation_date: date
    age_basis: AgeBasis
    sex_reason: str
    pay_reason: str


def prior_pay_columns(plan: Plan) -> list[str]:
    """`prior_pay_1` is the pay of the year just ended, and so on back."""
    return [f"prior_pay_{back}" for back in range(1, plan.years_averaged + 1)]


def read_census(path: Path, needs: Needs, named_by: str, journal: Journal) -> pl.DataFrame:
    """A row for each of the file's: ROW, status, sex, age, service, pay, benefit and count.

    A blank that the plan can do without is 0. Any `prior_pay` columns follow, with NaN for a blank.
    """
    prior_pay = prior_pay_columns(needs.plan)
    sheet = read_sheet(path, (*_COLUMNS, *prior_pay), named_by, journal)
    status = _statuses(sheet, journal)
    active = status == ACTIVE
    age = _ages(sheet, needs, journal)
    _warn_of_repeated_ids(sheet, journal)
    service = _service(sheet, status, age, needs, journal)
    columns = {
        "status": status.astype(np.int64),
        "sex": sexes(sheet, needs).astype(np.int64),
        "age": age.astype(np.int64),
        "service": service,
        "pay": pay(sheet.only("pay", active), active, needs),
        "benefit": _benefits(sheet, active, service, needs.plan, journal),
        "count": _counts(sheet, journal),
    }
    if needs.pay_reason and (unpaid := active & (columns["pay"] == 0)).any():
        journal.warn(sheet.about(unpaid, f"pay is 0, and {needs.pay_reason}."))
    history = {
        name: sheet.only(name, active).amounts(name) for name in prior_pay if sheet.has(name)
    }
    return pl.DataFrame({ROW: sheet.frame[ROW], **columns, **history})


def sexes(sheet: Sheet, needs: Needs) -> Floats:
    if not needs.sex_reason:
        return np.zeros(len(sheet))
    sheet.require("sex", needs.sex_reason)
    return sheet.codes("sex", SEXES)


def pay(sheet: Sheet, active: Flags, needs: Needs) -> Floats:
    if needs.pay_reason:
        sheet.require("pay", needs.pay_reason, active)
    elif sheet.filled("pay").any():
        sheet.require("pay", "the payroll would leave this member out", active)
    return np.nan_to_num(sheet.amounts("pay"))


def _statuses(sheet: Sheet, journal: Journal) -> Floats:
    sheet.require("status", "every member needs one (active, deferred or retired)")
    status = sheet.codes("status", _STATUSES | _ALSO_IN_PAYMENT)
    if (status > RETIRED).any():
        journal.note(
            f"{sheet.label}: disabled members and survivors are counted and valued as retired."
        )
    return np.minimum(status, RETIRED)


def _ages(sheet: Sheet, needs: Needs, journal: Journal) -> Floats:
    exact = sheet.amounts("age")
    if (exact % 1 > 0).any():
        journal.note(f"{sheet.label}: ages are made whole, at the {needs.age_basis} birthday.")
    mend = f"Ages run from 0 to {OLDEST_MEMBER}: correct it."
    sheet.refuse(exact > OLDEST_MEMBER, "age", f"{{}} is too high. {mend}")
    if sheet.has("birth_date"):
        blank = np.isnan(exact)
        if not blank.all():
            journal.note(f"{sheet.label}: where `age` is given, `birth_date` is not used.")
        sheet.require("birth_date", "no age is given", blank)
        if blank.any():
            births = sheet.dates("birth_date", beside="hire_date")
            exact = np.where(blank, exact_ages(births, needs.valuation_date), exact)
        impossible = (exact < 0) | (exact > OLDEST_MEMBER)
        sheet.refuse(impossible, "birth_date", f"{{}} gives no possible age. {mend}")
    else:
        sheet.require("age", "every member needs an age or a birth_date")
    return np.floor(exact + (0.5 if needs.age_basis == "nearest" else 0.0))


def _service(sheet: Sheet, status: Floats, age: Floats, needs: Needs, journal: Journal) -> Floats:
    active = status == ACTIVE
    service = sheet.only("service", status != RETIRED).amounts("service")
    # A hire date does not say when a deferred member left, so it gives service to actives alone.
    dated = active & np.isnan(service) & sheet.has("hire_date")
    if sheet.has("hire_date") and (active & ~dated).any():
        journal.note(f"{sheet.label}: where `service` is given, `hire_date` is not used.")
    sheet.require("service", "an active member needs service or a hire_date", active & ~dated)
    if dated.any():
        sheet.require("hire_date", "no service is given", dated)
        hires = sheet.only("hire_date", active).dates("hire_date", beside="birth_date")
        service = np.where(dated, years_of_service(hires, needs.valuation_date), service)
        sheet.refuse(
            service < 0,
            "hire_date",
            "{} is after the valuation date. Correct it, or leave this member to `entrants`.",
        )
    service = np.nan_to_num(service)
    hired_at = np.where(active | (service > 0), age - service, np.inf)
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
    return service


def _benefits(sheet: Sheet, active: Flags, service: Floats, plan: Plan, journal: Journal) -> Floats:
    sheet.require("benefit", "a deferred or retired member needs a yearly pension", ~active)
    if plan.formula == "career_average":
        reason = "a career average starts from the pension accrued so far"
        sheet.require("benefit", reason, active & (service > 0))
    benefits = np.nan_to_num(sheet.amounts("benefit"))
    if plan.formula != "career_average" and benefits[active].any():
        journal.note(f"{sheet.label}: an active member's `benefit` is not used: the formula is.")
    return benefits


def _counts(sheet: Sheet, journal: Journal) -> Floats:
    counts = sheet.amounts("count")
    if sheet.has("count") and (blank := np.isnan(counts)).any():
        journal.note(sheet.about(blank, "count is blank, and is taken as 1."))
    return np.nan_to_num(counts, nan=1.0)


def _warn_of_repeated_ids(sheet: Sheet, journal: Journal) -> None:
    repeated = sheet.filled("id") & ~sheet.cells("id").is_first_distinct().to_numpy()
    if repeated.any():
        journal.warn(sheet.about(repeated, "{} is also on an earlier row. Both count.", "id"))
