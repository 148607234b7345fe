"""Each member's entry age normal cost: the level cost of a whole career, from entry.

A costing can start that cost later, and then spreads the same career over fewer years.
"""

from typing import NamedTuple

from forecast.arrays import Floats
from forecast.population.basis import Basis, Life, rate_at
from forecast.population.career import Career, lay_out
from forecast.population.compiling import compiled
from forecast.population.costing import FROM_HIRE, Costing
from forecast.population.formulas import Formula, Member, Track, accrue
from forecast.population.provisions import Provisions


class Entry(NamedTuple):
    """A cell's career as it looked on the day of entry, with no service."""

    track: Track
    age_now: int
    has_own_record: bool  # the career leads to each member's own service and accrued pension
    pay_share: float  # pay at entry, for 1 of pay now
    # The rest are as of the age from which the cost is paid.
    funded_from: int
    weights: Floats  # by age at exit: the value of 1 of pension accrued by then
    pv_pay: float  # for 1 of pay at entry
    pv_years: float  # of 1 for each year of work


@compiled
def look_back(
    career: Career,
    weights: Floats,
    provisions: Provisions,
    basis: Basis,
    life: Life,
    start: tuple[int, float],
) -> Entry:
    """Lay out the career from entry of members who now have this age and service."""
    age_now, service_now = start
    entry_age = age_now - int(service_now + 0.5)
    # Pay is run back along the members' own service, so it lands in the same place every year.
    pay_share = 1.0
    for age in range(entry_age, age_now):
        service = int(service_now) - (age_now - age)
        pay_share /= 1 + rate_at(basis.pay_increase, life, age, service, age)

    # A premium that starts now must leave no liability now, so it cannot round the member's record.
    has_own_record = basis.costing.first_year != FROM_HIRE
    first_service = service_now - (age_now - entry_age) if has_own_record else 0.0
    entry = (entry_age, first_service)
    track = lay_out(career, provisions, basis, life, entry, basis.retirement_age)
    funded_from = _funded_from(basis.costing, life, start)
    present, pv_pay, pv_years = 1.0, 0.0, 0.0
    for age in range(funded_from, track.last_age):
        pv_pay += present * career.pay_scale[age]
        pv_years += present
        present *= life.discount[age]
        weights[age + 1] = present * career.collect[age] * career.value[age + 1]
        present *= career.stay[age]
    return Entry(track, age_now, has_own_record, pay_share, funded_from, weights, pv_pay, pv_years)


@compiled
def _funded_from(costing: Costing, life: Life, start: tuple[int, float]) -> int:
    age, service = start
    if costing.waiting_years == 0 and costing.first_year == FROM_HIRE:
        return age - int(service + 0.5)
    return max(age - int(service) + costing.waiting_years, costing.first_year - life.birth_year)


@compiled
def yearly_cost(formula: Formula, entry: Entry, member: Member, pension: Floats) -> float:
    """The normal cost of the coming year: a level share of pay, or with no pay a level amount."""
    track = entry.track
    if entry.funded_from >= track.last_age:
        return 0.0
    pay = member.pay * entry.pay_share
    accrue(formula, track, Member(0.0, pay, 0.0, member.past_pay), pension)
    if entry.has_own_record:
        service = member.service - (entry.age_now - track.age)
        benefit = member.benefit - pension[entry.age_now]
        accrue(formula, track, Member(service, pay, benefit, member.past_pay), pension)
    pv_benefits = 0.0
    for age in range(entry.funded_from + 1, track.last_age + 1):
        pv_benefits += entry.weights[age] * pension[age]
    if member.pay > 0:
        return pv_benefits / (entry.pay_share * entry.pv_pay)
    return pv_benefits / entry.pv_years
