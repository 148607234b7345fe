"""What is paid on a death in service: the most valuable of the benefits that the member meets."""

from typing import Final, NamedTuple

from forecast.inputs.rates import AGES, IN_PAYMENT, SURVIVOR
from forecast.population.annuities import Annuities, Life
from forecast.population.awards import Awards
from forecast.population.career import DEATH, Career
from forecast.population.compiling import compiled
from forecast.population.conversion import Prices
from forecast.population.eligibility import NOT_ELIGIBLE, SLACK
from forecast.population.extras import EITHER, Death, Extras
from forecast.population.formulas import Track
from forecast.population.reversions import spouse_gap
from forecast.population.sums import Record


class _Benefit(NamedTuple):
    """For one member."""

    fixed: float  # a lump sum
    on_account: float  # the lump sum for each 1 of it
    on_balance: float
    to_spouse: float  # the pension for each 1 that is accrued


_NOTHING: Final = _Benefit(0.0, 0.0, 0.0, 0.0)


@compiled
def award_death(
    awards: Awards,
    extras: Extras,
    tables: Annuities,
    where: tuple[Life, Track, float],
    member: tuple[Career, Prices, Record],
) -> None:
    """For one member, who stands for the lives that `where` ends with."""
    life, track, lives = where
    record, married = member[2], extras.death.married_share
    gap = spouse_gap(extras.death.husbands_lead, life.sex)
    for age in range(track.age, track.last_age + 1):
        price = value = 0.0
        if extras.death.has_spouse and age >= gap:
            spouse = (SURVIVOR, 1 - life.sex, track.cohort + gap, age - gap)
            price, value = extras.equivalent.opening[spouse], tables.opening[spouse]
        single = _best(extras, life, track, member, age, 0.0)
        wedded = _best(extras, life, track, member, age, price) if price else single
        fixed = married * wedded.fixed + (1 - married) * single.fixed
        on_account = married * wedded.on_account + (1 - married) * single.on_account
        on_balance = married * wedded.on_balance + (1 - married) * single.on_balance
        lump_sum = fixed + on_account * record.account[age] + on_balance * record.accrued[age]
        awards.lives[DEATH, age] = married * (wedded.to_spouse > 0)
        awards.pension[DEATH, age] = lives * married * wedded.to_spouse * record.accrued[age]
        awards.lump_sum[DEATH, age] = lives * lump_sum
        awards.on_accrued[DEATH, age] = on_balance + married * wedded.to_spouse * value
        awards.on_account[DEATH, age] = on_account
        awards.other[DEATH, age] = lives * fixed


@compiled
def _best(
    extras: Extras,
    life: Life,
    track: Track,
    member: tuple[Career, Prices, Record],
    age: int,
    price: float,
) -> _Benefit:
    """`price` is what a spouse's pension of 1 is taken to be worth: nil if there is no spouse."""
    career, prices, record = member
    service, may_retire = track.service + (age - track.age), career.eligibility[age] != NOT_ELIGIBLE
    best, most = _NOTHING, 0.0
    for number in range(len(extras.death.benefits)):
        terms = extras.death.benefits[number]
        condition = terms["eligible_to_retire"]
        if service + SLACK < terms["service"] or (condition != EITHER and condition != may_retire):
            continue
        to_spouse = terms["spouse_share"] * prices.at_once[age] if price else 0.0
        if to_spouse and terms["reduced"]:
            share = terms["spouse_share"]
            to_spouse = (
                share * prices.cash[age] / _joint(extras.death, extras.equivalent, life, age, share)
            )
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
def _joint(terms: Death, equivalent: Annuities, life: Life, age: int, share: float) -> float:
    """The price of a pension of 1 that starts now, with this share going on to the spouse."""
    cohort = life.birth_year + AGES
    own = equivalent.opening[IN_PAYMENT, life.sex, cohort, age]
    price: float = own + share * terms.reversions[life.sex, cohort, age]
    return price
