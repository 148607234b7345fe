"""Benefit formulas: the accrued benefit at each age, as an annual pension or a cash balance."""

import math
from typing import Annotated, Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.rates import AGES
from forecast.inputs.basis import TierInputs
from forecast.jit.decorators import compiled
from forecast.jit.structs import ByAge, Struct
from forecast.scenario.schema.plan import MAX_AVERAGE_YEARS, Plan
from forecast.scenario.schema.provisions import Band


def band_rows(bands: tuple[Band, ...]) -> Floats:
    """Return an array with a row of years and rate for each band."""
    rows = [(band.years or math.inf, band.rate) for band in bands]
    return np.array(rows, dtype=np.float64).reshape(-1, 2)


def sum_bands(bands: Floats, years: Floats) -> Floats:
    """Sum the bands' rates over each number of years. Years beyond the bands add nothing."""
    total, covered = np.zeros(len(years)), 0.0
    for width, rate in bands:
        total += rate * np.clip(years - covered, 0, width)
        covered += width
    return total


FINAL_AVERAGE: Final = 0
_FLAT: Final = 1
_FIXED: Final = 2
CAREER_AVERAGE: Final = 3  # from here on, a formula builds on what has been earned
CASH_BALANCE: Final = 4
_KINDS = {
    "final_average": FINAL_AVERAGE,
    "flat": _FLAT,
    "fixed": _FIXED,
    "career_average": CAREER_AVERAGE,
    "cash_balance": CASH_BALANCE,
}


class Formula(NamedTuple):
    """A benefit formula's parameters. Arrays by year are indexed as in `Annuities`."""

    kind: int
    is_frozen: bool
    accrual: float  # or the pay credit; zero where `bands` grade it
    bands: Floats  # a row of years and rate for each
    excess_accrual: float
    integration_level: Floats  # by year
    growth: Floats  # by year: 1 + the interest credit
    average_years: int  # 0 unless it is a final average
    max_pay_share: float
    amount: float


class Member(NamedTuple):
    """One member at the start of a track."""

    service: float
    pay: float
    accrued: float  # the accrued benefit to date, for a formula that builds on it
    # What past service earned under an earlier formula, beyond what this one gives for it:
    kept_share: float  # as a share of final average pay
    kept_excess: float  # as a share of the part of that above the integration level
    kept_pension: float  # as a fixed yearly amount
    account: float  # the member's contributions, with interest


@compiled
def new_member(service: float, pay: float) -> Member:
    """Return a member with nothing accrued, kept or contributed."""
    return Member(service, pay, 0.0, 0.0, 0.0, 0.0, 0.0)


class Pay(Struct):
    """A pay history and projection, by age."""

    scale: ByAge  # a year's pay, for 1 of a member's `pay`
    earned: ByAge  # the sum of `scale` from the track's first age up to each
    past: Annotated[Floats, np.float64, (MAX_AVERAGE_YEARS,)]  # one member's, last year's first


class Track(Struct):
    """The span of ages and service over which a cell's members are projected."""

    age: int
    last_age: int
    cohort: int
    service: float
    completed_service: int
    rounded_service: int
    years_to_normal: int
    pay: Pay


def build_formula(inputs: TierInputs, wages: Floats) -> Formula:
    """Convert a tier's benefit formula to arrays. `wages` is the wage index by year."""
    plan = inputs.plan
    kind = _KINDS[plan.formula]
    accrual = _accrual_rate(plan)
    credit = inputs.interest_credit.by_year(-AGES, len(wages) - AGES)
    return Formula(
        kind=max(kind, CAREER_AVERAGE) if plan.frozen else kind,
        is_frozen=plan.frozen,
        accrual=0.0 if isinstance(accrual, tuple) else float(accrual),
        bands=band_rows(accrual if isinstance(accrual, tuple) else ()),
        excess_accrual=float(plan.excess_accrual or 0) * (plan.uses_pay and kind != CASH_BALANCE),
        integration_level=(plan.integration_level or 0) * wages,
        growth=1 + credit * plan.is_cash_balance,
        average_years=plan.years_averaged,
        max_pay_share=math.inf if plan.max_pay_share is None else float(plan.max_pay_share),
        amount=float(plan.amount or 0),
    )


def _accrual_rate(plan: Plan) -> float | tuple[Band, ...]:
    accrual = plan.pay_credit if plan.is_cash_balance else plan.accrual
    return accrual if accrual and plan.uses_pay else 0.0


@compiled
def set_track(
    track: Track, age: int, last_age: int, birth_year: int, service: float, years_to_normal: int
) -> None:
    """Set the track's ages, cohort and service."""
    track.age, track.last_age = age, last_age
    track.cohort, track.years_to_normal = birth_year + AGES, years_to_normal
    track.service, track.completed_service = service, int(service)
    track.rounded_service = int(service + 0.5)


@compiled
def accrue(formula: Formula, track: Track, pay: Pay, member: Member, accrued: ByAge) -> None:
    """Fill `accrued` with the member's accrued benefit on reaching each age of the track."""
    if formula.kind == FINAL_AVERAGE:
        _final_average(formula, track, pay, member, accrued)
    elif formula.kind >= CAREER_AVERAGE:
        _accumulate(formula, track, pay, member, accrued)
    elif formula.kind == _FLAT:
        _flat(formula.amount, track, member, accrued)
    else:
        _fixed(formula.amount, track, member, accrued)


@compiled
def linear_pay_limit(formula: Formula, track: Track) -> float:
    """Return the pay up to which a new member's accrued benefit is linear in pay at every age."""
    limit, highest = math.inf, 0.0
    if formula.excess_accrual:
        for age in range(track.age, track.last_age + 1):
            highest = max(highest, track.pay.scale[age])
            limit = min(limit, formula.integration_level[track.cohort + age] / highest)
    return limit


@compiled
def graded_share(bands: Floats, service: float) -> float:
    """Return the total benefit multiplier for this service. Years beyond the bands add nothing."""
    share = 0.0
    for band in range(len(bands)):
        years = max(0.0, min(service, bands[band, 0]))
        share += years * bands[band, 1]
        service -= years
    return share


@compiled
def final_average_pay(formula: Formula, track: Track, pay: Pay, member: Member, age: int) -> float:
    """Return the member's final average pay on reaching `age`."""
    ahead = age - track.age
    years = min(formula.average_years, max(1, track.rounded_service + ahead))
    total: float = member.pay * (pay.earned[age] - pay.earned[max(track.age, age - years)])
    for back in range(years - ahead):
        total += pay.past[back]
    return total / years


@compiled
def final_average_pension(
    formula: Formula, member: Member, service: float, mean: float, year: int
) -> float:
    """Return the pension for this service and final average pay, at `year`'s integration level."""
    excess = max(0.0, mean - formula.integration_level[year])
    share = formula.accrual * service + graded_share(formula.bands, service) + member.kept_share
    pension: float = share * mean + (formula.excess_accrual * service + member.kept_excess) * excess
    pension += member.kept_pension
    # With no cap and no pay the limit is NaN, which no comparison passes.
    limit = formula.max_pay_share * mean
    return limit if pension > limit else pension


@compiled
def _final_average(
    formula: Formula, track: Track, pay: Pay, member: Member, accrued: ByAge
) -> None:
    for age in range(track.age, track.last_age + 1):
        mean = final_average_pay(formula, track, pay, member, age)
        service = member.service + (age - track.age)
        accrued[age] = final_average_pension(formula, member, service, mean, track.cohort + age)


@compiled
def _accumulate(formula: Formula, track: Track, pay: Pay, member: Member, accrued: ByAge) -> None:
    """Accumulate a career average pension or a cash balance, credited at each year's end."""
    age, year = track.age, track.cohort + track.age
    levels, growth = formula.integration_level[year:], formula.growth[year:]
    scale, later = pay.scale[age:], accrued[age + 1 :]
    total = accrued[age] = member.accrued
    for ahead in range(track.last_age - age):
        paid, rate = member.pay * scale[ahead], formula.accrual
        if len(formula.bands):
            service = member.service + ahead
            rate = graded_share(formula.bands, service + 1) - graded_share(formula.bands, service)
        credit = rate * paid + formula.excess_accrual * max(0.0, paid - levels[ahead])
        if formula.kind == CASH_BALANCE:
            total *= growth[ahead]
        total = later[ahead] = total + credit


@compiled
def _flat(amount: float, track: Track, member: Member, accrued: ByAge) -> None:
    for age in range(track.age, track.last_age + 1):
        accrued[age] = member.kept_pension + amount * (member.service + (age - track.age))


@compiled
def _fixed(amount: float, track: Track, member: Member, accrued: ByAge) -> None:
    full_service = member.service + track.years_to_normal
    for age in range(track.age, track.last_age + 1):
        service = member.service + (age - track.age)
        # Someone hired past normal retirement earns it all, but in the first year, not at hire.
        share = service / max(service, full_service) if service > 0 else 0.0
        accrued[age] = member.kept_pension + amount * share
