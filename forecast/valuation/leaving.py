"""What a leaver who cannot yet retire takes: a refund, a lump sum, or the deferred pension."""

from forecast.jit.decorators import compiled
from forecast.plan.eligibility import NOT_ELIGIBLE
from forecast.valuation.workspace import LEAVING, Prospects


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
        awards.lives[LEAVING, age] *= (1 - refunded) * (1 - cashed)
        awards.pension[LEAVING, age] *= (1 - refunded) * (1 - cashed)
        awards.lump_sum[LEAVING, age] = refunded * refund + (1 - refunded) * cashed * commuted
        awards.on_accrued[LEAVING, age] = (1 - refunded) * vested * worth
        awards.on_account[LEAVING, age] = refunded
        awards.other[LEAVING, age] = lives * awards.lives[LEAVING, age] * prices.assurance[age]
        awards.unvested[age] = (1 - refunded) * (1 - vested) * worth
        awards.on_termination[age] = worth
