"""What a leaver who cannot yet retire takes: a refund, a lump sum, or the deferred pension."""

from forecast.arrays import Floats
from forecast.population.annuities import Life, endowment
from forecast.population.awards import Awards
from forecast.population.career import LEAVING, Career
from forecast.population.compiling import compiled
from forecast.population.decrements import rate_at
from forecast.population.eligibility import NOT_ELIGIBLE
from forecast.population.extras import Extras
from forecast.population.formulas import Track


@compiled
def award_cash(
    awards: Awards,
    career: Career,
    extras: Extras,
    where: tuple[Life, Track, float],
    amounts: tuple[Floats, Floats, Floats],
) -> None:
    """Take those who choose cash out of the pensions that `award_pensions` gave to all.

    `where` ends with the lives. `amounts` are by age: what they have accrued, the account of one
    of them, and the lump sum for 1 that is accrued.
    """
    life, track, lives = where
    accrued, account, cash = amounts
    terms = extras.contributions
    for age in range(track.age, track.last_age + 1):
        refunded = cashed = refund = 0.0
        vested, service = career.vested[age], track.completed_service + (age - track.age)
        if career.eligibility[age] == NOT_ELIGIBLE:
            if terms.are_refunded:
                refund = lives * account[age]
                if terms.takes_greater or vested == 0:
                    refunded = 1.0 * (refund > vested * cash[age] * accrued[age])
                else:
                    refunded = rate_at(terms.refund_take_up, life, age, service, age)
            cashed = rate_at(extras.cash_out_take_up, life, age, service, age)
        worth = (1 - cashed) * career.value[age] + cashed * cash[age]
        awards.lives[LEAVING, age] *= (1 - refunded) * (1 - cashed)
        awards.pension[LEAVING, age] *= (1 - refunded) * (1 - cashed)
        commuted = cashed * vested * cash[age] * accrued[age]
        awards.lump_sum[LEAVING, age] = refunded * refund + (1 - refunded) * commuted
        awards.on_accrued[LEAVING, age] = (1 - refunded) * vested * worth
        awards.on_account[LEAVING, age] = refunded
        assurance = life.opening_assurance[career.start_age[age]]
        if assurance:
            assurance *= endowment(life, age, career.start_age[age])
        awards.other[LEAVING, age] = lives * awards.lives[LEAVING, age] * assurance
        awards.unvested[age] = (1 - refunded) * (1 - vested) * worth
        awards.on_termination[age] = worth
