"""Works out what each member has at every age, and adds a cell's members up."""

from typing import NamedTuple

import numpy as np

from forecast.arrays import Floats
from forecast.inputs.rates import AGES
from forecast.population.accounts import contribute
from forecast.population.annuities import Life
from forecast.population.compiling import compiled
from forecast.population.extras import Extras
from forecast.population.formulas import Formula, Member, Track, accrue
from forecast.population.group import ACCOUNT, KEPT_EXCESS, KEPT_SHARE, Actives
from forecast.population.limits import CappedPay, empty_capped_pay, limit_pension, with_pay_capped


class Record(NamedTuple):
    """Room for one member's figures, by age."""

    accrued: Floats
    # These are filled only where members are valued one at a time.
    account: Floats
    contributions: Floats
    last_pay: Floats  # as the plan counts it
    capped: CappedPay


class Accruals(NamedTuple):
    """By age, summed over members as if they all reached that age."""

    accrued: Floats
    per_year: Floats  # what each member has accrued ÷ service at that age
    to_date: Floats  # that, times the member's service at the start
    record: Record  # of the last of them


class Sums(NamedTuple):
    """The members who are valued together, at the start of their track."""

    lives: float
    pay: float
    service: float  # of the last of them


def empty_accruals(history: int) -> Accruals:
    own, account, contributions, last_pay, accrued, per_year, to_date = np.zeros((7, AGES))
    record = Record(own, account, contributions, last_pay, empty_capped_pay(history))
    return Accruals(accrued, per_year, to_date, record)


@compiled
def members_together(extras: Extras | None, count: int) -> int:
    """How many of a cell's `count` members can be valued as one."""
    if extras is not None and extras.is_individual:
        return 1
    return count


@compiled
def member_of(actives: Actives, index: int) -> Member:
    kept_share = kept_excess = account = 0.0
    if actives.records.shape[1]:
        kept_share, kept_excess = (
            actives.records[index, KEPT_SHARE],
            actives.records[index, KEPT_EXCESS],
        )
        account = actives.records[index, ACCOUNT]
    service, pay, benefit = actives.service[index], actives.pay[index], actives.benefit[index]
    return Member(service, pay, benefit, kept_share, kept_excess, account, actives.past_pay[index])


@compiled
def fill_record(
    record: Record,
    formula: Formula,
    career: tuple[Life, Track],
    member: Member,
    extras: Extras | None,
    age: int,
) -> float:
    """Returns what the formula alone gives at `age`, before any minimum or maximum."""
    life, track = career
    if extras is not None and extras.caps_pay:
        track, member = with_pay_capped(extras.limits, track, member, record.capped)
    accrue(formula, track, member, record.accrued)
    unlimited: float = record.accrued[age]
    if extras is not None:
        if extras.limits_pension:
            limit_pension(extras.limits, track, member.service, record.accrued)
        if extras.is_individual:
            contribute(
                extras.contributions, life, track, member, record.contributions, record.account
            )
            _fill_last_pay(track, member, record.last_pay)
    return unlimited


@compiled
def _fill_last_pay(track: Track, member: Member, last_pay: Floats) -> None:
    """The pay of the year before each age. Someone just hired has only this year's."""
    has_past = track.rounded_service > 0 and len(member.past_pay) > 0
    last_pay[track.age] = (
        member.past_pay[0] if has_past else member.pay * track.pay_scale[track.age]
    )
    for age in range(track.age, track.last_age):
        last_pay[age + 1] = member.pay * track.pay_scale[age]


@compiled
def sum_members(
    accruals: Accruals,
    actives: Actives,
    bounds: tuple[int, int],
    formula: Formula,
    career: tuple[Life, Track],
    extras: Extras | None,
) -> Sums:
    """Fill `accruals` for the members from `bounds[0]` up to `bounds[1]`."""
    track = career[1]
    for age in range(track.age, track.last_age + 1):
        accruals.accrued[age] = accruals.per_year[age] = accruals.to_date[age] = 0.0
    total_lives = total_pay = 0.0
    for index in range(bounds[0], bounds[1]):
        member, lives = member_of(actives, index), actives.lives[index]
        fill_record(accruals.record, formula, career, member, extras, track.age)
        _add_member(accruals, track, member.service, lives)
        total_lives += lives
        total_pay += lives * member.pay
    accruals.to_date[track.age] = accruals.accrued[track.age]
    return Sums(total_lives, total_pay, actives.service[bounds[1] - 1])


@compiled
def _add_member(accruals: Accruals, track: Track, service: float, lives: float) -> None:
    accruals.accrued[track.age] += lives * accruals.record.accrued[track.age]
    for age in range(track.age + 1, track.last_age + 1):
        accrued = lives * accruals.record.accrued[age]
        per_year = accrued / (service + (age - track.age))
        accruals.accrued[age] += accrued
        accruals.per_year[age] += per_year
        accruals.to_date[age] += per_year * service
