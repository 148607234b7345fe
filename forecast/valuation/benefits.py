"""The benefits paid on retirement, termination, disability and death, and their values."""

from typing import NamedTuple

from forecast.actuarial.annuities import Annuities
from forecast.actuarial.decrements import END, START
from forecast.core.arrays import Records
from forecast.core.enums import Decrement
from forecast.jit.decorators import compiled
from forecast.plan.eligibility import NOT_ELIGIBLE, SLACK
from forecast.valuation.equivalence import set_prices
from forecast.valuation.terms import EITHER, Disability, Extras
from forecast.valuation.workspace import SEPARATION, ByCause, Prospects


@compiled
def award_pensions(room: Prospects) -> None:
    """Every leaver takes the vested pension."""
    career, awards = room.career, room.awards
    for age in range(room.track.age, room.track.last_age + 1):
        vested = career.vested[age]
        awards.lives[SEPARATION, age] = vested > 0
        awards.pension[SEPARATION, age] = vested * career.share[age] * room.sums.accrued[age]
        awards.on_accrued[SEPARATION, age] = vested * career.value[age]
        awards.unvested[age] = (1 - vested) * career.value[age]
        awards.on_termination[age] = career.value[age]


@compiled
def expected(room: Prospects, amounts: ByCause, age: int) -> tuple[float, float]:
    """These amounts for the exits at each end of a year, valued at its start."""
    at_start = at_end = 0.0
    for cause in range(SEPARATION, room.awards.last_decrement + 1):
        at_start += room.career.exits[cause, START, age] * amounts[cause, age]
        at_end += room.career.exits[cause, END, age] * amounts[cause, age + 1]
    return at_start, room.life.discount[age] * at_end


@compiled
def expected_beside(room: Prospects, age: int) -> tuple[float, float]:
    """The same, for all that one member's awards are worth beside what is accrued."""
    refunds, others = (
        expected(room, room.awards.on_account, age),
        expected(room, room.awards.other, age),
    )
    lives, account = room.sums.lives, room.record.account
    return (
        others[START] + refunds[START] * lives * account[age],
        others[END] + refunds[END] * lives * account[age + 1],
    )


@compiled
def award_cash(room: Prospects, takes_greater: bool) -> None:
    """Take those who choose cash out of the pensions that `award_pensions` gave to all."""
    career, prices, awards, lives = room.career, room.prices, room.awards, room.sums.lives
    for age in range(room.track.age, room.track.last_age + 1):
        vested, refund = career.vested[age], lives * room.record.account[age]
        commuted = vested * prices.cash[age] * room.sums.accrued[age]
        refunded = cashed = 0.0
        if career.eligibility[age] == NOT_ELIGIBLE:
            cashed = prices.cash_out_take_up[age]
            if awards.has_refunds and (takes_greater or vested == 0):
                refunded = 1.0 * (refund > commuted)
            elif awards.has_refunds:
                refunded = prices.refund_take_up[age]
        worth = (1 - cashed) * career.value[age] + cashed * prices.cash[age]
        awards.lives[SEPARATION, age] *= (1 - refunded) * (1 - cashed)
        awards.pension[SEPARATION, age] *= (1 - refunded) * (1 - cashed)
        awards.lump_sum[SEPARATION, age] = refunded * refund + (1 - refunded) * cashed * commuted
        awards.on_accrued[SEPARATION, age] = (1 - refunded) * vested * worth
        awards.on_account[SEPARATION, age] = refunded
        awards.other[SEPARATION, age] = (
            lives * awards.lives[SEPARATION, age] * prices.assurance[age]
        )
        awards.unvested[age] = (1 - refunded) * (1 - vested) * worth
        awards.on_termination[age] = worth


@compiled
def award_disability(room: Prospects, terms: Disability) -> None:
    """For one member."""
    prices, record, awards, lives = room.prices, room.record, room.awards, room.sums.lives
    for age in range(room.track.age, room.track.last_age + 1):
        share = terms.share * prices.at_once[age]
        earned = share * record.accrued[age]
        pension = max(earned, terms.minimum_pay_share * record.last_pay[age], terms.minimum_pension)
        other = (pension - earned) * prices.disabled[age] + prices.disabled_assurance[age]
        awards.lives[Decrement.DISABILITY, age] = 1.0
        awards.pension[Decrement.DISABILITY, age] = lives * pension
        awards.on_accrued[Decrement.DISABILITY, age] = share * prices.disabled[age]
        awards.other[Decrement.DISABILITY, age] = lives * other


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
        awards.lives[Decrement.DEATH, age] = married * (to_spouse > 0)
        awards.pension[Decrement.DEATH, age] = lives * to_spouse * record.accrued[age]
        awards.lump_sum[Decrement.DEATH, age] = lives * lump_sum
        awards.on_accrued[Decrement.DEATH, age] = on_balance + to_spouse * room.prices.spouse[age]
        awards.on_account[Decrement.DEATH, age] = on_account
        awards.other[Decrement.DEATH, age] = lives * fixed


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


@compiled
def prepare_awards(room: Prospects, tables: Annuities, extras: Extras | None) -> None:
    """Once for a cell, after `lay_out`."""
    room.awards.last_decrement = SEPARATION
    if extras is not None:
        set_prices(room, extras.pricing, tables)
        room.awards.has_refunds = extras.benefits.has_refunds
        if extras.benefits.is_individual:
            room.awards.last_decrement, room.awards.is_individual = Decrement.DEATH.value, True


@compiled
def award(room: Prospects, extras: Extras | None) -> None:
    """For the members in `room.sums`."""
    award_pensions(room)
    if extras is not None:
        benefits = extras.benefits
        award_cash(room, benefits.takes_greater)
        if benefits.has_disability:
            award_disability(room, benefits.disability)
        if len(benefits.death):
            award_death(room, benefits.death, benefits.married_share)
