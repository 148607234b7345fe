"""What is paid on a death in service: the most valuable of the benefits that the member meets."""

from typing import NamedTuple

from forecast.core.arrays import Records
from forecast.jit.decorators import compiled
from forecast.plan.eligibility import NOT_ELIGIBLE, SLACK
from forecast.valuation.extras import EITHER
from forecast.valuation.workspace import DEATH, Prospects


class _Benefit(NamedTuple):
    """For one member."""

    fixed: float  # a lump sum
    on_account: float  # the lump sum for each 1 of it
    on_balance: float
    to_spouse: float  # the pension for each 1 that is accrued


@compiled
def award_death(room: Prospects, benefits: Records, married: float) -> None:
    """For one member. `benefits` have the keys of the scenario's."""
    record, awards, lives = room.record, room.awards, room.sums.lives
    for age in range(room.track.age, room.track.last_age + 1):
        price = room.prices.spouse_price[age]
        wedded = _best(room, benefits, age, price)
        single = _best(room, benefits, age, 0.0) if wedded.to_spouse and married < 1 else wedded
        fixed = married * wedded.fixed + (1 - married) * single.fixed
        on_account = married * wedded.on_account + (1 - married) * single.on_account
        on_balance = married * wedded.on_balance + (1 - married) * single.on_balance
        to_spouse = married * wedded.to_spouse
        lump_sum = fixed + on_account * record.account[age] + on_balance * record.accrued[age]
        awards.lives[DEATH, age] = married * (to_spouse > 0)
        awards.pension[DEATH, age] = lives * to_spouse * record.accrued[age]
        awards.lump_sum[DEATH, age] = lives * lump_sum
        awards.on_accrued[DEATH, age] = on_balance + to_spouse * room.prices.spouse[age]
        awards.on_account[DEATH, age] = on_account
        awards.other[DEATH, age] = lives * fixed


@compiled
def _best(room: Prospects, benefits: Records, age: int, price: float) -> _Benefit:
    """`price` is what a spouse's pension of 1 is taken to be worth: nil if there is no spouse."""
    prices, record = room.prices, room.record
    service = room.track.service + (age - room.track.age) + SLACK
    may_retire = room.career.eligibility[age] != NOT_ELIGIBLE
    best, most = _Benefit(0.0, 0.0, 0.0, 0.0), 0.0
    for number in range(len(benefits)):
        terms = benefits[number]
        condition, share = terms["eligible_to_retire"], terms["spouse_share"]
        if service < terms["service"] or (condition != EITHER and condition != may_retire):
            continue
        to_spouse = share * prices.at_once[age] if price else 0.0
        if to_spouse and terms["reduced"]:
            joint = prices.equivalent.opening[age] + share * prices.reversion_price[age]
            to_spouse = share * room.career.vested[age] * prices.cash[age] / joint
        fixed = min(
            terms["amount"] + terms["pay_multiple"] * record.last_pay[age], terms["maximum"]
        )
        benefit = _Benefit(fixed, terms["refund_multiple"], terms["balance_share"], to_spouse)
        worth = fixed + benefit.on_account * record.account[age]
        worth += (benefit.on_balance + to_spouse * price) * record.accrued[age]
        if worth > most:
            best, most = benefit, worth
    return best
