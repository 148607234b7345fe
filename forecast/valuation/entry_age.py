"""Entry age normal cost: the level cost of each member's whole career, from entry.

A career starts at a whole age. An interpolated cost is a weighted sum over the two whole ages on
either side of entry. An `Attribution` can start the cost later, and so spread it over fewer years.
"""

import math
from typing import Final, NamedTuple

from forecast.actuarial.annuities import Life
from forecast.actuarial.decrements import END, START, rate_at
from forecast.core.arrays import Floats
from forecast.core.rates import Rates
from forecast.jit.decorators import compiled
from forecast.plan.accrued_benefit import (
    CAREER_AVERAGE,
    Formula,
    Member,
    Track,
    linear_pay_limit,
    new_member,
)
from forecast.valuation.accruals import fill_record, load_member
from forecast.valuation.attribution import FROM_HIRE, Attribution
from forecast.valuation.benefits import expected_ancillary_value, expected_value
from forecast.valuation.career import Start
from forecast.valuation.members import ADDED_PREMIUM, Actives
from forecast.valuation.terms import MemberRules
from forecast.valuation.workspace import Workspace

# How service is rounded to find a whole entry age. Each is added to it before it is truncated.
DOWN: Final = 0.0
NEAREST: Final = 0.5
UP: Final = 1.0


class Entry(NamedTuple):
    """A cell's entry age, and its pay and funding period from then."""

    start: Start
    now: Start
    rounding: float
    has_own_record: bool  # the career leads to each member's own service, pension and account
    pay_share: float  # pay at entry, for 1 of pay now
    funded_from: int  # the age from which the cost is paid


@compiled
def find_entry(
    life: Life, now: Start, rounding: float, pay_increase: Rates, attribution: Attribution
) -> Entry:
    """Return the entry age and pay at entry of members who now have this age and service."""
    entry_age = funded_from = now.age - int(now.service + rounding)
    # Pay is run back along the members' own service, so it lands in the same place every year.
    pay_share = 1.0
    for age in range(entry_age, now.age):
        pay_share /= 1 + rate_at(pay_increase, life, age, int(now.service) - (now.age - age), age)

    # A premium that starts now must leave no liability now, so it cannot round the member's record.
    has_own_record = attribution.first_year != FROM_HIRE
    first_service = now.service - (now.age - entry_age) if has_own_record else 0.0
    if has_own_record or attribution.waiting_years:
        waited = now.age - int(now.service) + attribution.waiting_years
        funded_from = max(waited, attribution.first_year - life.birth_year)
    start = Start(entry_age, first_service)
    return Entry(start, now, rounding, has_own_record, pay_share, funded_from)


@compiled
def _weight(entry: Entry, service: float) -> float:
    """Return the weight of this entry age in the cost of a member with this service."""
    if entry.rounding == NEAREST:
        return 1.0
    fraction = max(0.0, service - int(entry.now.service))
    return fraction if entry.rounding == UP else 1 - fraction


@compiled
def sum_from_entry(
    workspace: Workspace,
    actives: Actives,
    first: int,
    stop: int,
    entry: Entry,
    formula: Formula,
    member_rules: MemberRules | None,
) -> None:
    """Sum the benefits of members `first` up to `stop`, projected from entry age.

    At entry they differ only in pay, so those whose pension is linear in pay are merged.
    """
    track, sums = workspace.track, workspace.sums
    for age in range(track.age, track.last_age + 1):
        sums.accrued[age] = 0.0
    sums.lives = sums.pay = merged_lives = merged_pay = 0.0
    has_limits = member_rules is not None and (member_rules.caps_pay or member_rules.limits_pension)
    can_merge = stop - first > 1 and not (entry.has_own_record or has_limits)
    highest = linear_pay_limit(formula, track) if can_merge else -math.inf
    for index in range(first, stop):
        lives = actives.lives[index] * _weight(entry, actives.service[index])
        pay = actives.pay[index] * entry.pay_share
        if pay <= highest:
            merged_lives, merged_pay = merged_lives + lives, merged_pay + lives * pay
            continue
        member, hired = load_member(actives, index, workspace), new_member(0.0, pay)
        if entry.has_own_record:
            hired = _infer_entry_record(member, workspace, entry, formula, member_rules)
        _add_entrant(workspace, formula, hired, lives, member_rules)
    if merged_lives > 0:
        hired = new_member(0.0, merged_pay / merged_lives)
        _add_entrant(workspace, formula, hired, merged_lives, member_rules)


@compiled
def _add_entrant(
    workspace: Workspace,
    formula: Formula,
    hired: Member,
    lives: float,
    member_rules: MemberRules | None,
) -> None:
    sums, age = workspace.sums, workspace.track.age
    fill_record(workspace, formula, hired, member_rules, age)
    sums.lives += lives
    sums.pay += lives * hired.pay
    own, accrued = workspace.record.accrued[age:], sums.accrued[age:]
    for ahead in range(workspace.track.last_age + 1 - age):
        accrued[ahead] += lives * own[ahead]


@compiled
def _infer_entry_record(
    member: Member,
    workspace: Workspace,
    entry: Entry,
    formula: Formula,
    member_rules: MemberRules | None,
) -> Member:
    """Return the record at entry that the plan and the assumptions would project to this one."""
    track, now = workspace.track, entry.now.age
    service, pay = member.service - (now - track.age), member.pay * entry.pay_share
    earned = fill_record(workspace, formula, new_member(service, pay), member_rules, now)
    accrued, account = member.accrued, member.account - workspace.record.account[now]
    if formula.kind >= CAREER_AVERAGE:
        accrued = _run_back(accrued - earned, formula.growth, track, now)
    if member_rules is not None:
        account = _run_back(account, member_rules.account_growth, track, now)
    return Member(
        service, pay, accrued, member.kept_share, member.kept_excess, member.kept_pension, account
    )


@compiled
def _run_back(amount: float, growth: Floats, track: Track, age_now: int) -> float:
    for age in range(track.age, age_now):
        amount /= growth[track.cohort + age]
    return amount


@compiled
def entry_age_normal_cost(workspace: Workspace, entry: Entry) -> float:
    """Return the normal cost for a year of service now: level percent of pay, or level dollar.

    It is level dollar for members with no pay.
    """
    career, sums = workspace.career, workspace.sums
    present, pv_benefits, pv_base = 1.0, 0.0, 0.0
    for age in range(entry.funded_from, workspace.track.last_age):
        decrements = expected_value(workspace, workspace.benefits.on_accrued, age)
        value = decrements[START] * sums.accrued[age] + decrements[END] * sums.accrued[age + 1]
        if workspace.benefits.is_individual:
            at_start, at_end = expected_ancillary_value(workspace, age)
            value += at_start + at_end
        pv_benefits += present * value
        base = entry.pay_share * workspace.track.pay.scale[age] if sums.pay > 0 else 1.0
        pv_base += present * career.work[age] * base
        present *= workspace.life.discount[age] * career.stay[age]
    return pv_benefits / pv_base if pv_base > 0 else 0.0


@compiled
def added_premiums(actives: Actives, first: int, stop: int) -> float:
    """Return the level premiums that benefit increases have added, for a year of service now."""
    total = 0.0
    for index in range(first, stop):
        base = actives.pay[index] if actives.pay[index] > 0 else 1.0
        total += actives.lives[index] * actives.records[index, ADDED_PREMIUM] * base
    return total
