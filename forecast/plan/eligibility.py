"""Retirement eligibility, vesting, and the age at which a pension is unreduced."""

import math
from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats, Integers
from forecast.jit.decorators import compiled, kernel
from forecast.scenario.schema.plan import Plan
from forecast.scenario.schema.provisions import Rule

SERVICE_TOLERANCE: Final = 1e-9
"""Service this close to a threshold has reached it: 0.1 + 0.2 + ... must not cost a year."""

NOT_ELIGIBLE: Final = 0
EARLY: Final = 1
NORMAL: Final = 2

_NEVER: Final = 1000
_AGE, _SERVICE, _POINTS = range(3)


class Eligibility(NamedTuple):
    """A plan's conditions for retirement, vesting and disability benefits."""

    normal: Floats  # a row of age, service and points for each rule; a part left out is 0
    early: Floats
    latest_age: int  # for a member whom no normal rule can ever fit
    vesting: Floats  # a row of service and share for each step
    disability_service: float  # infinite where there is no disability pension


def build_eligibility(plan: Plan, retirement_age: int) -> Eligibility:
    """Convert a plan's conditions to arrays.

    `retirement_age` is the unreduced age where no normal retirement rule names an age.
    """
    named = plan.highest_normal_age
    return Eligibility(
        normal=_rule_rows(plan.normal_retirement),
        early=_rule_rows(plan.early_retirement),
        latest_age=retirement_age if named is None else named,
        vesting=np.array(plan.vesting_steps, dtype=np.float64).reshape(-1, 2),
        disability_service=float(plan.disability.service) if plan.disability else math.inf,
    )


def _rule_rows(rules: tuple[Rule, ...]) -> Floats:
    rows = [(rule.age or 0, rule.service or 0, rule.points or 0) for rule in rules]
    return np.array(rows, dtype=np.float64).reshape(-1, 3)


def service_breakpoints(plan: Plan) -> Floats:
    """Return the fractions of a year of service at which a condition or rounding changes.

    They are sorted, and start at 0.
    """
    rules = _rule_rows((*plan.normal_retirement, *plan.early_retirement)).ravel().tolist()
    vesting = [service for service, _ in plan.vesting_steps]
    others = [benefit.service for benefit in (plan.disability, *plan.death) if benefit]
    return np.union1d(np.array([*rules, *vesting, *others]) % 1, [0.0, 0.5])


@compiled
def _first_age(rules: Floats, service: float) -> int:
    """Return the first age at which any of the rules is met with no further service."""
    first = _NEVER
    for rule in range(len(rules)):
        if service + SERVICE_TOLERANCE >= rules[rule, _SERVICE]:
            by_points = math.ceil(rules[rule, _POINTS] - service - SERVICE_TOLERANCE)
            first = min(first, max(int(rules[rule, _AGE]), by_points))
    return first


@compiled
def eligibility_at(rules: Eligibility, age: int, service: float) -> int:
    """Return NORMAL, EARLY or NOT_ELIGIBLE for retirement at this age and service."""
    if age >= _first_age(rules.normal, service):
        return NORMAL
    return EARLY if age >= _first_age(rules.early, service) else NOT_ELIGIBLE


@compiled
def early_rule_holds(rules: Eligibility, rule: int, age: int, service: float) -> bool:
    """Return whether this age and service meet one early retirement rule."""
    return age >= _first_age(rules.early[rule : rule + 1], service)


@compiled
def vested_share(rules: Eligibility, service: float) -> float:
    """Return the vested share of the accrued benefit, from 0 to 1."""
    share = 0.0
    for step in range(len(rules.vesting)):
        if service + SERVICE_TOLERANCE >= rules.vesting[step, 0]:
            share = rules.vesting[step, 1]
    return share


@compiled
def unreduced_age(rules: Eligibility, service: float) -> int:
    """Return the age at which a member who terminates with this service has no reduction."""
    age = _first_age(rules.normal, service)
    return rules.latest_age if age == _NEVER else age


@compiled
def deferral_age(rules: Eligibility, service: float) -> int:
    """Return the commencement age of a deferred pension, taking the member to be vested."""
    if len(rules.vesting):
        service = max(service, rules.vesting[0, 0])
    return unreduced_age(rules, service)


@compiled
def years_to_normal(rules: Eligibility, age: int, service: float) -> int:
    """Return the further years of service until the member meets a normal retirement rule."""
    years = 0
    while _first_age(rules.normal, service + years) > age + years:
        years += 1
    return years


def deferral_ages(rules: Eligibility, service: Floats) -> Integers:
    """Return `deferral_age` for each length of service."""
    ages = np.empty(len(service), dtype=np.int64)
    _fill_deferral_ages(rules, np.array(service), ages)
    return ages


@kernel
def _fill_deferral_ages(rules: Eligibility, service: Floats, ages: Integers) -> None:
    for member in range(len(service)):
        ages[member] = deferral_age(rules, service[member])
