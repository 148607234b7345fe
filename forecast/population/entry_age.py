"""Each member's entry age normal cost: the level cost of a whole career, from entry.

A costing can start that cost later, and then spreads the same career over fewer years.
"""

from typing import NamedTuple

from forecast.arrays import Floats
from forecast.population.annuities import Life
from forecast.population.awards import expected
from forecast.population.basis import Basis
from forecast.population.career import Career, Start, lay_out
from forecast.population.compiling import compiled
from forecast.population.costing import FROM_HIRE, Costing
from forecast.population.decrements import rate_at
from forecast.population.extras import Extras
from forecast.population.formulas import CAREER_AVERAGE, Formula, Member, Track
from forecast.population.group import Actives
from forecast.population.prospects import Prospects
from forecast.population.provisions import Provisions
from forecast.population.sums import Accruals, Record, Sums, fill_record, member_of


class Entry(NamedTuple):
    """A cell's career as it looked on the day of entry, with no service."""

    track: Track
    age_now: int
    has_own_record: bool  # the career leads to each member's own service, pension and account
    pay_share: float  # pay at entry, for 1 of pay now
    funded_from: int  # the age from which the cost is paid


@compiled
def look_back(
    career: Career, provisions: Provisions, basis: Basis, life: Life, now: Start
) -> Entry:
    """Lay out the career from entry of members who now have this age and service."""
    rates, entry_age = basis.decrements, now.age - int(now.service + 0.5)
    # Pay is run back along the members' own service, so it lands in the same place every year.
    pay_share = 1.0
    for age in range(entry_age, now.age):
        service = int(now.service) - (now.age - age)
        pay_share /= 1 + rate_at(rates.pay_increase, life, age, service, age)

    # A premium that starts now must leave no liability now, so it cannot round the member's record.
    has_own_record = basis.costing.first_year != FROM_HIRE
    first_service = now.service - (now.age - entry_age) if has_own_record else 0.0
    start = Start(entry_age, first_service, False)
    track = lay_out(career, provisions, rates, life, start, rates.retirement_age)
    return Entry(track, now.age, has_own_record, pay_share, _funded_from(basis.costing, life, now))


@compiled
def _funded_from(costing: Costing, life: Life, now: Start) -> int:
    if costing.waiting_years == 0 and costing.first_year == FROM_HIRE:
        return now.age - int(now.service + 0.5)
    waited = now.age - int(now.service) + costing.waiting_years
    return max(waited, costing.first_year - life.birth_year)


@compiled
def sum_from_entry(
    accruals: Accruals,
    actives: Actives,
    bounds: tuple[int, int],
    formula: Formula,
    career: tuple[Life, Entry],
    extras: Extras | None,
) -> None:
    """As `sum_members` does, for the same members on the day of entry."""
    life, entry = career
    track, record = entry.track, accruals.record
    for age in range(track.age, track.last_age + 1):
        accruals.accrued[age] = 0.0
    for index in range(bounds[0], bounds[1]):
        member = member_of(actives, index)
        service = member.service - (entry.age_now - track.age) if entry.has_own_record else 0.0
        hired = Member(service, member.pay * entry.pay_share, 0.0, 0.0, 0.0, 0.0, member.past_pay)
        earned = fill_record(record, formula, (life, track), hired, extras, entry.age_now)
        if entry.has_own_record:
            hired = _leading_to(member, (entry, earned, record), formula, extras)
            fill_record(record, formula, (life, track), hired, extras, entry.age_now)
        for age in range(track.age, track.last_age + 1):
            accruals.accrued[age] += actives.lives[index] * record.accrued[age]


@compiled
def _leading_to(
    member: Member, usual: tuple[Entry, float, Record], formula: Formula, extras: Extras | None
) -> Member:
    """The entrant who would come to this member's record. `usual` is what a plain one earns."""
    entry, earned, record = usual
    benefit, account = member.benefit, 0.0
    if formula.kind >= CAREER_AVERAGE:
        benefit = _run_back(benefit - earned, formula.growth, entry)
    if extras is not None and extras.is_individual:
        account = member.account - record.account[entry.age_now]
        account = _run_back(account, extras.contributions.growth, entry)
    service = member.service - (entry.age_now - entry.track.age)
    kept = (member.kept_share, member.kept_excess)
    return Member(service, member.pay * entry.pay_share, benefit, *kept, account, member.past_pay)


@compiled
def _run_back(amount: float, growth: Floats, entry: Entry) -> float:
    for age in range(entry.track.age, entry.age_now):
        amount /= growth[entry.track.cohort + age]
    return amount


@compiled
def yearly_cost(
    room: Prospects, life: Life, entry: Entry, sums: Sums, extras: Extras | None
) -> float:
    """The cost of a year's work from now: a level share of pay, or with no pay a level amount."""
    career, accrued, awards = room.career, room.accruals.accrued, room.awards
    present, pv_benefits, pv_base = 1.0, 0.0, 0.0
    for age in range(entry.funded_from, entry.track.last_age):
        discount = life.discount[age]
        at_start, at_end = expected(career, awards.on_accrued, age, discount)
        value = at_start * accrued[age] + at_end * accrued[age + 1]
        if extras is not None and extras.is_individual:
            account = room.accruals.record.account
            at_start, at_end = expected(career, awards.on_account, age, discount)
            value += sums.lives * (at_start * account[age] + at_end * account[age + 1])
            value += sum(expected(career, awards.other, age, discount))
        pv_benefits += present * value
        base = entry.pay_share * career.pay_scale[age] if sums.pay > 0 else 1.0
        pv_base += present * career.work[age] * base
        present *= discount * career.stay[age]
    return pv_benefits / pv_base if pv_base > 0 else 0.0
