"""Prices the benefits that a member can take, one against another, for a plan with extras."""

import numpy as np

from forecast.actuarial.annuities import Annuities, Life, fill_endowments, fill_life, pension_value
from forecast.actuarial.decrements import rate_at
from forecast.actuarial.joint_and_survivor import spouse_gap
from forecast.core.arrays import Floats, Integers
from forecast.core.enums import Status
from forecast.core.rates import AGES
from forecast.jit.decorators import compiled, kernel
from forecast.jit.structs import empty
from forecast.valuation.terms import Pricing
from forecast.valuation.workspace import Prospects


@compiled
def set_prices(room: Prospects, pricing: Pricing, tables: Annuities) -> None:
    """After `lay_out`."""
    life, track, prices = room.life, room.track, room.prices
    fill_life(prices.equivalent, pricing.equivalent, life.sex, life.birth_year)
    _convert(room, pricing.is_cash_balance, pricing.balance_growth[track.cohort :])
    gap = spouse_gap(pricing.husbands_lead, life.sex)
    for age in range(track.age, track.last_age + 1):
        service = track.completed_service + (age - track.age)
        prices.refund_take_up[age] = rate_at(pricing.refund_take_up, life, age, service, age)
        prices.cash_out_take_up[age] = rate_at(pricing.cash_out_take_up, life, age, service, age)
        if len(tables.opening) > Status.SURVIVOR:
            disabled = (Status.DISABLED, life.sex, track.cohort, age)
            prices.disabled[age] = tables.opening[disabled]
            prices.disabled_assurance[age] = tables.opening_assurance[disabled]
            spouse = (Status.SURVIVOR, 1 - life.sex, track.cohort + gap, max(0, age - gap))
            prices.spouse[age] = tables.opening[spouse]
            prices.spouse_price[age] = pricing.equivalent.opening[spouse]
        if len(pricing.reversions):
            prices.reversion_price[age] = pricing.reversions[life.sex, track.cohort, age]


@compiled
def _convert(room: Prospects, is_cash_balance: bool, growth: Floats) -> None:
    """Put right the pensions in `room.career` that rest on equivalence, and price them."""
    life, career, prices, priced = room.life, room.career, room.prices, room.prices.equivalent
    first_age, last_age = room.track.age, room.track.last_age
    fill_endowments(priced, first_age, last_age, career.start_age, prices.endowment)
    for age in range(first_age, last_age + 1):
        start_age, share = career.start_age[age], career.share[age]
        if is_cash_balance:
            share = _bought(growth, priced, age, start_age)
            prices.cash[age], prices.at_once[age] = 1.0, 1 / priced.opening[age]
        else:
            unreduced = career.actuarial_from[age]
            if unreduced < AGES:
                share = max(share, pension_value(priced, age, unreduced) / priced.opening[age])
            prices.cash[age] = share * (priced.opening[start_age] * prices.endowment[age])
            prices.at_once[age] = 1.0
        deferral = career.endowment[age]
        career.share[age], career.value[age] = share, share * life.opening[start_age] * deferral
        prices.assurance[age] = life.opening_assurance[start_age] * deferral


@compiled
def _bought(growth: Floats, priced: Life, age: int, start_age: int) -> float:
    """The pension that a balance of 1 buys, with its interest credits until that starts."""
    balance = 1.0
    for year in range(age, start_age):
        balance *= growth[year]
    pension: float = balance / priced.opening[start_age]
    return pension


def deferred_prices(
    pricing: Pricing, year: int, sex: Integers, age: Integers, due: Integers
) -> tuple[Floats, Floats]:
    """The lump sum for a pension of 1, and the pension for a cash balance of 1.

    `who` is each member's sex, age, and age when the pension is due.
    """
    members, prices = np.column_stack([sex, age, np.maximum(age, due)]), np.zeros((2, len(age)))
    _fill_prices(pricing.equivalent, pricing.balance_growth, year, members, prices, empty(Life))
    return prices[0], prices[1]


@kernel
def _fill_prices(
    equivalent: Annuities, growth: Floats, year: int, who: Integers, prices: Floats, priced: Life
) -> None:
    for member in range(len(who)):
        age, start_age = who[member, 1], who[member, 2]
        fill_life(priced, equivalent, who[member, 0], year - age)
        prices[0, member] = pension_value(priced, age, start_age)
        prices[1, member] = _bought(growth[AGES + year - age :], priced, age, start_age)
