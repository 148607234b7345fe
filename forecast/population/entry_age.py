"""Each member's entry age normal cost: the level cost of a whole career, from entry.

A costing can start that cost later, and then spreads the same career over fewer years.
"""

from typing import NamedTuple

from forecast.arrays import Floats
from forecast.inputs.rates import Rates
from forecast.population.annuities import Life
from forecast.population.awards import expected, expected_beside
from forecast.population.career import Start
from forecast.population.compiling import compiled
from forecast.population.costing import FROM_HIRE, Costing
from forecast.population.decrements import rate_at
from forecast.population.extras import Earning
from forecast.population.formulas import CAREER_AVERAGE, Formula, Member, Track
from forecast.population.group import Actives
from forecast.population.prospects import END, START, Prospects
from forecast.population.sums import fill_record, member_of


class Entry(NamedTuple):
    """A cell's day of entry, with no service."""

    start: Start
    age_now: int
    has_own_record: bool  # the career leads to each member's own service, pension and account
    pay_share: float  # pay at entry, for 1 of pay now
    funded_from: int  # the age from which the cost is paid


@compiled
def look_back(life: Life, now: Start, pay_increase: Rates, costing: Costing) -> Entry:
    """For members who now have this age and service."""
    entry_age = funded_from = now.age - int(now.service + 0.5)
    # Pay is run back along the members' own service, so it lands in the same place every year.
    pay_share = 1.0
    for age in range(entry_age, now.age):
        pay_share /= 1 + rate_at(pay_increase, life, age, int(now.service) - (now.age - age), age)

    # A premium that starts now must leave no liability now, so it cannot round the member's record.
    has_own_record = costing.first_year != FROM_HIRE
    first_service = now.service - (now.age - entry_age) if has_own_record else 0.0
    if has_own_record or costing.waiting_years:
        waited = now.age - int(now.service) + costing.waiting_years
        funded_from = max(waited, costing.first_year - life.birth_year)
    start = Start(entry_age, first_service, False)
    return Entry(start, now.age, has_own_record, pay_share, funded_from)


@compiled
def sum_from_entry(
    room: Prospects,
    actives: Actives,
    members: tuple[tuple[int, int], Entry],
    formula: Formula,
    earning: Earning | None,
) -> None:
    """As `sum_members` does for the members between two bounds, on their day of entry."""
    (bounds, entry), track, sums, record = members, room.track, room.sums, room.record
    for age in range(track.age, track.last_age + 1):
        sums.accrued[age] = 0.0
    sums.lives = sums.pay = 0.0
    for index in range(bounds[0], bounds[1]):
        member, lives = member_of(actives, index, room), actives.lives[index]
        service = member.service - (entry.age_now - track.age) if entry.has_own_record else 0.0
        hired = Member(service, member.pay * entry.pay_share, 0.0, 0.0, 0.0, 0.0)
        earned = fill_record(room, formula, hired, earning, entry.age_now)
        if entry.has_own_record:
            benefit, account = member.benefit, member.account - record.account[entry.age_now]
            if formula.kind >= CAREER_AVERAGE:
                benefit = _run_back(benefit - earned, formula.growth, track, entry.age_now)
            if earning is not None:
                account = _run_back(account, earning.account_growth, track, entry.age_now)
            hired = Member(
                service, hired.pay, benefit, member.kept_share, member.kept_excess, account
            )
            fill_record(room, formula, hired, earning, entry.age_now)
        sums.lives += lives
        sums.pay += lives * hired.pay
        for age in range(track.age, track.last_age + 1):
            sums.accrued[age] += lives * record.accrued[age]


@compiled
def _run_back(amount: float, growth: Floats, track: Track, age_now: int) -> float:
    for age in range(track.age, age_now):
        amount /= growth[track.cohort + age]
    return amount


@compiled
def yearly_cost(room: Prospects, entry: Entry) -> float:
    """The cost of a year's work from now: a level share of pay, or with no pay a level amount."""
    career, sums = room.career, room.sums
    present, pv_benefits, pv_base = 1.0, 0.0, 0.0
    for age in range(entry.funded_from, room.track.last_age):
        exits = expected(room, room.awards.on_accrued, age)
        value = exits[START] * sums.accrued[age] + exits[END] * sums.accrued[age + 1]
        if room.awards.is_individual:
            at_start, at_end = expected_beside(room, age)
            value += at_start + at_end
        pv_benefits += present * value
        base = entry.pay_share * room.track.pay.scale[age] if sums.pay > 0 else 1.0
        pv_base += present * career.work[age] * base
        present *= room.life.discount[age] * career.stay[age]
    return pv_benefits / pv_base if pv_base > 0 else 0.0
