"""Projected unit credit for a final average pension, attributed by the benefit formula.

The pension attributed to a valuation date is the formula's, on service to that date and on pay
projected to the decrement. Limits make it no product of the two, so each pair of ages is valued.
"""

from forecast.core.arrays import Records
from forecast.jit.decorators import compiled
from forecast.plan.accrued_benefit import Formula, Member, final_average_pay, final_average_pension
from forecast.plan.limits import cap_pay, limited_pension
from forecast.valuation.accruals import load_member
from forecast.valuation.benefits import expected_value
from forecast.valuation.liabilities import funded_share, per_funded_year
from forecast.valuation.members import Actives
from forecast.valuation.terms import MemberRules
from forecast.valuation.workspace import Workspace


@compiled
def value_by_formula(
    rows: Records,
    workspace: Workspace,
    wait: int,
    actives: Actives,
    index: int,
    formula: Formula,
    member_rules: MemberRules | None,
) -> None:
    """Add one member's projected unit credit liability for the pension to each row."""
    track, record = workspace.track, workspace.record
    pay, member = track.pay, load_member(actives, index, workspace)
    if member_rules is not None and member_rules.caps_pay:
        cap_pay(member_rules.limits, track, member.pay, record.capped)
        pay, member = record.capped, Member(member.service, 1.0, *member[2:])
    for age in range(track.age, track.last_age + 1):
        record.average_pay[age] = final_average_pay(formula, track, pay, member, age)
    first, stop = max(0, wait - track.completed_service), min(track.last_age - track.age, len(rows))
    for ahead in range(first, stop):
        lives = actives.lives[index] * workspace.career.staying[track.age + ahead]
        value = _value_service_to_date(workspace, ahead, wait, member, formula, member_rules)
        funded = funded_share(track.completed_service + ahead, wait)
        rows[ahead]["projected_unit"] += lives * funded * value


@compiled
def _value_service_to_date(
    workspace: Workspace,
    ahead: int,
    wait: int,
    member: Member,
    formula: Formula,
    member_rules: MemberRules | None,
) -> float:
    """Return the value, `ahead` years on, of the pension for service to then on projected pay."""
    track, service = workspace.track, member.service + ahead
    value = pension_a_year_later = 0.0
    for age in range(track.last_age, track.age + ahead - 1, -1):
        year, mean = track.cohort + age, workspace.record.average_pay[age]
        pension = final_average_pension(formula, member, service, mean, year)
        if member_rules is not None and member_rules.limits_pension:
            pension = limited_pension(member_rules.limits, year, service, pension)
        if age < track.last_age:
            decrements = expected_value(workspace, workspace.benefits.on_accrued, age)
            early, late = per_funded_year(
                decrements, track.completed_service + (age - track.age), wait
            )
            value *= workspace.life.discount[age] * workspace.career.stay[age]
            value += early * pension + late * pension_a_year_later
        pension_a_year_later = pension
    return value
