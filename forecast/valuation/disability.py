"""The pension of a member who is disabled. It starts at once, with no early reduction."""

from forecast.jit.decorators import compiled
from forecast.valuation.extras import Disability
from forecast.valuation.workspace import DISABILITY, Prospects


@compiled
def award_disability(room: Prospects, terms: Disability) -> None:
    """For one member."""
    prices, record, awards, lives = room.prices, room.record, room.awards, room.sums.lives
    for age in range(room.track.age, room.track.last_age + 1):
        share = terms.share * prices.at_once[age]
        earned = share * record.accrued[age]
        pension = max(earned, terms.minimum_pay_share * record.last_pay[age], terms.minimum_pension)
        other = (pension - earned) * prices.disabled[age] + prices.disabled_assurance[age]
        awards.lives[DISABILITY, age] = 1.0
        awards.pension[DISABILITY, age] = lives * pension
        awards.on_accrued[DISABILITY, age] = share * prices.disabled[age]
        awards.other[DISABILITY, age] = lives * other
