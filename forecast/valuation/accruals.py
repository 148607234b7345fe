"""Project each member's accrued benefit and contribution account, and sum them over a cell."""

from forecast.actuarial.decrements import rate_at
from forecast.core.arrays import Floats
from forecast.core.rates import Rates
from forecast.jit.decorators import compiled
from forecast.plan.accrued_benefit import Formula, Member, Pay, accrue
from forecast.plan.limits import cap_pay, limit_pension
from forecast.valuation.members import ACCOUNT, KEPT_EXCESS, KEPT_PENSION, KEPT_SHARE, Actives
from forecast.valuation.terms import MemberRules
from forecast.valuation.workspace import Workspace


@compiled
def fill_account(
    workspace: Workspace, rates: Rates, growth: Floats, pay: Pay, member: Member
) -> None:
    """Project one member's pay, contributions and account into `workspace.record`.

    A year's contributions earn half a year's interest.
    """
    track, record = workspace.track, workspace.record
    record.account[track.age] = member.account
    # Someone just hired has no pay but the coming year's.
    record.last_pay[track.age] = (
        pay.past[0] if track.rounded_service else member.pay * pay.scale[track.age]
    )
    for age in range(track.age, track.last_age):
        service, credited = track.completed_service + (age - track.age), growth[track.cohort + age]
        record.last_pay[age + 1] = member.pay * pay.scale[age]
        paid = rate_at(rates, workspace.life, age, service, age) * record.last_pay[age + 1]
        record.contributions[age] = paid
        record.account[age + 1] = record.account[age] * credited + paid * (1 + credited) / 2


@compiled
def load_member(actives: Actives, index: int, workspace: Workspace) -> Member:
    """Return one active member's record, and copy their past pay to the workspace's track."""
    past, records = workspace.track.pay.past, actives.records
    for back in range(actives.past_pay.shape[1]):
        past[back] = actives.past_pay[index, back]
    has_records = records.shape[1] > 0
    return Member(
        service=actives.service[index],
        pay=actives.pay[index],
        accrued=actives.accrued_pension[index] + actives.cash_balance[index],  # one is zero
        kept_share=records[index, KEPT_SHARE] if has_records else 0.0,
        kept_excess=records[index, KEPT_EXCESS] if has_records else 0.0,
        kept_pension=records[index, KEPT_PENSION] if has_records else 0.0,
        account=records[index, ACCOUNT] if has_records else 0.0,
    )


@compiled
def fill_record(
    workspace: Workspace,
    formula: Formula,
    member: Member,
    member_rules: MemberRules | None,
    age: int,
) -> float:
    """Project one member's accrued benefit and account into `workspace.record`.

    Return the formula's benefit at `age`, before any minimum or maximum.
    """
    track, record, pay = workspace.track, workspace.record, workspace.track.pay
    if member_rules is not None and member_rules.caps_pay:
        cap_pay(member_rules.limits, track, member.pay, record.capped)
        pay, member = record.capped, Member(member.service, 1.0, *member[2:])
    accrue(formula, track, pay, member, record.accrued)
    unlimited: float = record.accrued[age]
    if member_rules is not None:
        if member_rules.limits_pension:
            limit_pension(member_rules.limits, track, member.service, record.accrued)
        if workspace.benefits.is_individual:
            fill_account(
                workspace, member_rules.contribution_rate, member_rules.account_growth, pay, member
            )
    return unlimited


@compiled
def sum_members(
    workspace: Workspace,
    actives: Actives,
    first: int,
    stop: int,
    formula: Formula,
    member_rules: MemberRules | None,
) -> None:
    """Sum the projected benefits of members `first` up to `stop` into `workspace.sums`."""
    sums = workspace.sums
    age = workspace.track.age
    years = workspace.track.last_age - workspace.track.age
    # A loop from 0 needs no test for a negative index, and so can take several years at once.
    own, accrued = workspace.record.accrued[age:], sums.accrued[age:]
    per_year, to_date = sums.per_year[age:], sums.to_date[age:]
    for ahead in range(years + 1):
        accrued[ahead] = per_year[ahead] = to_date[ahead] = 0.0
    sums.lives = sums.pay = 0.0
    for index in range(first, stop):
        member, lives = load_member(actives, index, workspace), actives.lives[index]
        fill_record(workspace, formula, member, member_rules, age)
        sums.lives += lives
        sums.pay += lives * member.pay
        sums.service = member.service
        accrued[0] += lives * own[0]
        for ahead in range(1, years + 1):
            each_year = lives * own[ahead] / (member.service + ahead)
            accrued[ahead] += lives * own[ahead]
            per_year[ahead] += each_year
            to_date[ahead] += each_year * member.service
    to_date[0] = accrued[0]
