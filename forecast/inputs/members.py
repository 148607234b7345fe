"""Gathers everything that a forecast from a census reads, and checks it as a whole."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from forecast.errors import shown
from forecast.inputs.census import ACTIVE, RETIRED, Needs, read_census
from forecast.inputs.entrants import read_entrants
from forecast.inputs.journal import Journal
from forecast.inputs.rates import IN_PAYMENT, IN_SERVICE, RateReader, Rates
from forecast.inputs.sheet import Sheet
from forecast.scenario.schema import (
    Assumptions,
    Payments,
    Plan,
    Scenario,
    as_experienced,
    departures,
    origin_of,
)
from forecast.scenario.values import CLOSED, GROWTH, PROBABILITY


@dataclass(frozen=True)
class BasisInputs:
    """One basis, with its tables read."""

    interest: Rates
    wage_growth: Rates
    headcount_growth: Rates
    pay_increase: Rates
    termination: Rates
    retirement: Rates
    active_mortality: Rates
    retired_mortality: Rates
    retirement_age: int
    payments: Payments
    entrants: pl.DataFrame | None = None  # None for a closed group


@dataclass(frozen=True)
class MemberInputs:
    plan: Plan
    cola: Rates
    census: pl.DataFrame
    census_label: str
    assumed: BasisInputs
    actual: BasisInputs | None  # None where the group moves as assumed


def read_members(scenario: Scenario, reader: RateReader, journal: Journal) -> MemberInputs:
    assert scenario.plan is not None
    assert scenario.census is not None
    assumed = _read_basis(scenario, scenario.assumptions, reader)
    experienced = as_experienced(scenario)
    actual = _read_basis(scenario, experienced, reader) if departures(scenario) else None
    needs = _needs(scenario, scenario.plan, [assumed, actual or assumed])
    path = Path(scenario.census)
    census = read_census(path, needs, origin_of(scenario).place("census"), journal)
    _remark_on_ages(Sheet(shown(path), census), assumed, journal)
    if census["pay"].sum() > 0:
        needs = replace(needs, pay_reason=needs.pay_reason or "the census has pay")
    oldest = min(assumed.retirement_age, (actual or assumed).retirement_age)
    assumed = _with_entrants(assumed, scenario.assumptions, scenario, needs, oldest, journal)
    if actual:
        actual = _with_entrants(actual, experienced, scenario, needs, oldest, journal)
    cola = reader.yearly("plan.cola", scenario.plan.cola, GROWTH)
    inputs = MemberInputs(scenario.plan, cola, census, shown(path), assumed, actual)
    _require_pay_growth(scenario, inputs)
    return inputs


def _key(scenario: Scenario, basis: Assumptions, name: str) -> str:
    """The dotted key that gave `basis` its value for `name`."""
    departs = basis is not scenario.assumptions and name in departures(scenario)
    return f"{'experience' if departs else 'assumptions'}.{name}"


def _read_basis(scenario: Scenario, basis: Assumptions, reader: RateReader) -> BasisInputs:
    def key(name: str) -> str:
        return _key(scenario, basis, name)

    assert basis.mortality is not None
    assert basis.retirement_age is not None
    assert basis.headcount_growth is not None
    assert scenario.plan is not None
    latest = max(basis.retirement_age, scenario.plan.highest_normal_age or 0)
    return BasisInputs(
        interest=reader.yearly(key("interest"), basis.interest, GROWTH),
        wage_growth=reader.yearly(key("wage_growth"), basis.wage_growth or 0.0, GROWTH),
        headcount_growth=reader.yearly(key("headcount_growth"), basis.headcount_growth, GROWTH),
        pay_increase=reader.for_actives(key("pay_increase"), basis.pay_increase, GROWTH),
        termination=reader.for_actives(key("termination"), basis.termination, PROBABILITY),
        retirement=reader.for_actives(key("retirement"), basis.retirement, PROBABILITY),
        active_mortality=reader.mortality(key("mortality"), basis.mortality, IN_SERVICE, latest),
        retired_mortality=reader.mortality(key("mortality"), basis.mortality, IN_PAYMENT, latest),
        retirement_age=basis.retirement_age,
        payments=basis.payments,
    )


def _needs(scenario: Scenario, plan: Plan, bases: list[BasisInputs]) -> Needs:
    rates = [value for basis in bases for value in vars(basis).values() if isinstance(value, Rates)]
    sex_reason = "the rates differ by sex" if any(rate.differs_by_sex for rate in rates) else ""
    pay_reason = ""
    if plan.uses_pay:
        pay_reason = "the formula depends on pay"
    elif scenario.funding.base == "payroll":
        pay_reason = 'contributions are a share of payroll (unless funding.base = "members")'
    return Needs(
        plan, scenario.valuation_date, scenario.assumptions.age_basis, sex_reason, pay_reason
    )


def _with_entrants(
    inputs: BasisInputs,
    basis: Assumptions,
    scenario: Scenario,
    needs: Needs,
    retirement_age: int,
    journal: Journal,
) -> BasisInputs:
    if basis.headcount_growth == CLOSED or basis.entrants is None:
        return inputs
    named_by = origin_of(scenario).place(_key(scenario, basis, "entrants"))
    entrants = read_entrants(Path(basis.entrants), needs, retirement_age, named_by, journal)
    return replace(inputs, entrants=entrants)


def _require_pay_growth(scenario: Scenario, inputs: MemberInputs) -> None:
    """Pay growth has no default, but only the data can say whether it matters."""
    tables = [basis.entrants for basis in (inputs.assumed, inputs.actual) if basis]
    hires_are_paid = any(table is not None and table["pay"].sum() > 0 for table in tables)
    anyone_is_paid = hires_are_paid or inputs.census["pay"].sum() > 0
    is_integrated = inputs.plan.uses_pay and bool(inputs.plan.excess_accrual)
    for name, matters, what in [
        ("pay_increase", anyone_is_paid, "members' pay"),
        ("wage_growth", hires_are_paid, "new entrants' pay"),
        ("wage_growth", anyone_is_paid and is_integrated, "the integration level"),
    ]:
        if matters and getattr(scenario.assumptions, name) is None:
            raise origin_of(scenario).error(
                f"assumptions.{name}",
                f"this key moves {what}, and has no default. Add it, as 0.0 if there is no growth.",
            )


def _remark_on_ages(sheet: Sheet, basis: BasisInputs, journal: Journal) -> None:
    status, sex, age = (sheet.frame[name].to_numpy() for name in ("status", "sex", "age"))
    overdue = (status == ACTIVE) & (age >= basis.retirement_age)
    if overdue.any():
        message = "this active member has reached the retirement_age, and leaves at once."
        journal.note(sheet.about(overdue, message))
    active, retired = (
        rates.values[0, sex, np.maximum(age - 1, 0), -1] == 1
        for rates in (basis.active_mortality, basis.retired_mortality)
    )
    outlived = np.where((status == RETIRED) | (age >= basis.retirement_age), retired, active)
    if outlived.any():
        message = "the mortality table has ended by this age, so the member dies within the year."
        journal.warn(sheet.about(outlived, message))
