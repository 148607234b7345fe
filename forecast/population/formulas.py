"""The pension that a member has accrued, at each age of a career."""

import math
from typing import Final, NamedTuple

from forecast.arrays import Floats
from forecast.population.compiling import compiled
from forecast.scenario.schema import Plan

_FINAL_AVERAGE: Final = 0
_CAREER_AVERAGE: Final = 1
_FLAT: Final = 2
_FIXED: Final = 3
_KINDS = {
    "final_average": _FINAL_AVERAGE,
    "career_average": _CAREER_AVERAGE,
    "flat": _FLAT,
    "fixed": _FIXED,
}


class Formula(NamedTuple):
    kind: int
    accrual: float
    excess_accrual: float
    integration_level: float  # where the wage index is 1
    average_years: int  # 0 unless it is a final average
    max_pay_share: float
    amount: float


class Member(NamedTuple):
    """One member at the start of a track."""

    service: float
    pay: float
    benefit: float
    past_pay: Floats  # last year's first


class Track(NamedTuple):
    """The stretch of a career that a cell's members have ahead of them. Arrays are by age."""

    age: int
    last_age: int
    completed_service: int
    rounded_service: int
    years_to_normal: int
    pay_scale: Floats  # a year's pay, for 1 of pay at `age`
    earned: Floats  # the sum of `pay_scale` from `age` up to each age
    wages: Floats


def formula_of(plan: Plan) -> Formula:
    return Formula(
        kind=_KINDS[plan.formula],
        accrual=float(plan.accrual or 0),
        excess_accrual=float(plan.excess_accrual or 0),
        integration_level=float(plan.integration_level or 0),
        average_years=plan.years_averaged,
        max_pay_share=math.inf if plan.max_pay_share is None else float(plan.max_pay_share),
        amount=float(plan.amount or 0),
    )


@compiled
def accrue(formula: Formula, track: Track, member: Member, pension: Floats) -> None:
    """Fill `pension` with the yearly pension accrued on reaching each age of the track."""
    if formula.kind == _FINAL_AVERAGE:
        _final_average(formula, track, member, pension)
    elif formula.kind == _CAREER_AVERAGE:
        _career_average(formula, track, member, pension)
    elif formula.kind == _FLAT:
        _flat(formula, track, member, pension)
    else:
        _fixed(formula, track, member, pension)


@compiled
def _credit(formula: Formula, pay: float, wage_index: float) -> float:
    excess = max(0.0, pay - formula.integration_level * wage_index)
    return formula.accrual * pay + formula.excess_accrual * excess


@compiled
def _final_average(formula: Formula, track: Track, member: Member, pension: Floats) -> None:
    for age in range(track.age, track.last_age + 1):
        ahead = age - track.age
        years = min(formula.average_years, max(1, track.rounded_service + ahead))
        total = member.pay * (track.earned[age] - track.earned[max(track.age, age - years)])
        for back in range(years - ahead):
            total += member.past_pay[back]
        mean = total / years
        accrued = _credit(formula, mean, track.wages[age]) * (member.service + ahead)
        # With no cap and no pay the limit is NaN, which no comparison passes.
        limit = formula.max_pay_share * mean
        pension[age] = limit if accrued > limit else accrued


@compiled
def _career_average(formula: Formula, track: Track, member: Member, pension: Floats) -> None:
    accrued = member.benefit
    pension[track.age] = accrued
    for age in range(track.age, track.last_age):
        accrued += _credit(formula, member.pay * track.pay_scale[age], track.wages[age])
        pension[age + 1] = accrued


@compiled
def _flat(formula: Formula, track: Track, member: Member, pension: Floats) -> None:
    for age in range(track.age, track.last_age + 1):
        pension[age] = formula.amount * (member.service + (age - track.age))


@compiled
def _fixed(formula: Formula, track: Track, member: Member, pension: Floats) -> None:
    full_service = member.service + track.years_to_normal
    for age in range(track.age, track.last_age + 1):
        service = member.service + (age - track.age)
        # Someone hired past normal retirement earns it all, but in the first year, not at hire.
        share = service / max(service, full_service) if service > 0 else 0.0
        pension[age] = formula.amount * share
