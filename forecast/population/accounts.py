"""A member's own contributions, and the account that they build up."""

from forecast.arrays import Floats
from forecast.population.annuities import Life
from forecast.population.compiling import compiled
from forecast.population.decrements import rate_at
from forecast.population.extras import Contributions
from forecast.population.formulas import Member, Track


@compiled
def contribute(
    terms: Contributions, life: Life, track: Track, member: Member, paid: Floats, account: Floats
) -> None:
    """Fill in by age what is paid in the year, and the account at its start.

    A year's contributions earn half a year's interest.
    """
    balance = account[track.age] = member.account
    for age in range(track.age, track.last_age):
        service = track.completed_service + (age - track.age)
        paid[age] = rate_at(terms.rate, life, age, service, age) * member.pay * track.pay_scale[age]
        growth = terms.growth[track.cohort + age]
        balance = account[age + 1] = balance * growth + paid[age] * (1 + growth) / 2
