"""Works out what each member has at every age, and adds a cell's members up."""

from forecast.population.accounts import contribute
from forecast.population.compiling import compiled
from forecast.population.extras import Earning
from forecast.population.formulas import Formula, Member, accrue
from forecast.population.group import ACCOUNT, KEPT_EXCESS, KEPT_SHARE, Actives
from forecast.population.limits import cap_pay, limit_pension
from forecast.population.prospects import Prospects


@compiled
def member_of(actives: Actives, index: int, room: Prospects) -> Member:
    """Their past pay goes on the room's track."""
    past, records = room.track.pay.past, actives.records
    for back in range(actives.past_pay.shape[1]):
        past[back] = actives.past_pay[index, back]
    own = (actives.service[index], actives.pay[index], actives.benefit[index])
    if not records.shape[1]:
        return Member(*own, 0.0, 0.0, 0.0)
    kept = (records[index, KEPT_SHARE], records[index, KEPT_EXCESS])
    return Member(*own, *kept, records[index, ACCOUNT])


@compiled
def fill_record(
    room: Prospects, formula: Formula, member: Member, earning: Earning | None, age: int
) -> float:
    """Returns what the formula alone gives at `age`, before any minimum or maximum."""
    track, record, pay = room.track, room.record, room.track.pay
    if earning is not None and earning.caps_pay:
        cap_pay(earning.limits, track, member.pay, record.capped)
        pay, member = record.capped, Member(member.service, 1.0, *member[2:])
    accrue(formula, track, pay, member, record.accrued)
    unlimited: float = record.accrued[age]
    if earning is not None:
        if earning.limits_pension:
            limit_pension(earning.limits, track, member.service, record.accrued)
        if room.awards.is_individual:
            contribute(room, earning.contribution_rate, earning.account_growth, pay, member)
    return unlimited


@compiled
def sum_members(
    room: Prospects,
    actives: Actives,
    bounds: tuple[int, int],
    formula: Formula,
    earning: Earning | None,
) -> None:
    """Fill `room.sums` with the members from `bounds[0]` up to `bounds[1]`."""
    track, sums, own = room.track, room.sums, room.record.accrued
    first_age, last_age = track.age, track.last_age
    for age in range(first_age, last_age + 1):
        sums.accrued[age] = sums.per_year[age] = sums.to_date[age] = 0.0
    sums.lives = sums.pay = 0.0
    for index in range(bounds[0], bounds[1]):
        member, lives = member_of(actives, index, room), actives.lives[index]
        fill_record(room, formula, member, earning, first_age)
        sums.lives += lives
        sums.pay += lives * member.pay
        sums.service = member.service
        sums.accrued[first_age] += lives * own[first_age]
        for age in range(first_age + 1, last_age + 1):
            per_year = lives * own[age] / (member.service + (age - first_age))
            sums.accrued[age] += lives * own[age]
            sums.per_year[age] += per_year
            sums.to_date[age] += per_year * member.service
    sums.to_date[first_age] = sums.accrued[first_age]
