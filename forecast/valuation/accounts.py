"""A member's own contributions, and the account that they build up."""

from forecast.actuarial.decrements import rate_at
from forecast.core.arrays import Floats
from forecast.inputs.rates.reader import Rates
from forecast.jit.decorators import compiled
from forecast.plan.accrued_benefit import Member, Pay
from forecast.valuation.workspace import Prospects


@compiled
def contribute(room: Prospects, rates: Rates, growth: Floats, pay: Pay, member: Member) -> None:
    """Fill in the rest of `room.record`. A year's contributions earn half a year's interest."""
    track, record = room.track, room.record
    record.account[track.age] = member.account
    # Someone just hired has no pay but the coming year's.
    record.last_pay[track.age] = (
        pay.past[0] if track.rounded_service else member.pay * pay.scale[track.age]
    )
    for age in range(track.age, track.last_age):
        service, credited = track.completed_service + (age - track.age), growth[track.cohort + age]
        record.last_pay[age + 1] = member.pay * pay.scale[age]
        paid = rate_at(rates, room.life, age, service, age) * record.last_pay[age + 1]
        record.contributions[age] = paid
        record.account[age + 1] = record.account[age] * credited + paid * (1 + credited) / 2
