"""What the first valuation of a roll hands on to the next, in the stored form."""

from typing import Any

import numpy as np

from forecast.core.arrays import Floats
from forecast.funding.amortization import Amortization, Payment
from forecast.funding.methods.base import Charge
from forecast.funding.methods.conventional import Conventional
from forecast.funding.methods.target import Target
from forecast.funding.roll import Roll
from forecast.inputs.fund.stored_valuation import (
    ForeseenYear,
    ScheduledCharge,
    StoredAmortization,
    StoredFund,
    StoredLayer,
    StoredPeriod,
)


def state_of(roll: Roll, first_year: int) -> dict[str, Any]:
    """Fields of a Valuation, from the first trial. Call it once the first year is valued."""
    method, fund, fixed = roll.method, roll.fund, len(roll.charges)
    charges, period, amortization = list(roll.charges), None, None
    if isinstance(method, Target):
        charges += [method.schedule.at(year) for year in range(fixed, len(method.schedule))]
        period = _period(method, fixed - 1, first_year)
    elif isinstance(method, Conventional) and method.amortization:
        amortization = _amortization(method.amortization, fixed - 1, first_year)
    return {
        "fixed_years": fixed,
        "schedule": [_charge(first_year + year, charge) for year, charge in enumerate(charges)],
        "period": period,
        "amortization": amortization,
        "fund": StoredFund(
            assets=fund.assets[0],
            deferred_gains=tuple(fund.deferred_gains[0]),
            investment_gain=fund.investment_gain[0],
            contribution_gain=fund.contribution_gain[0],
            held_years=fund.held_years,
        ),
    }


def foreseen_years(
    fund: dict[str, Floats], interest: Floats, first_year: int
) -> list[ForeseenYear]:
    """One for each of `interest`, from one trial's columns."""
    return [
        ForeseenYear(
            year=first_year + row,
            interest=rate,
            flows_at_start=fund["flows_at_start"][row],
            flows_at_end=fund["flows_at_end"][row],
            rate_asked=None if np.isnan(fund["rate_asked"][row]) else fund["rate_asked"][row],
            overpaid=fund["overpaid"][row],
        )
        for row, rate in enumerate(interest[: len(fund["assets"])])
    ]


def _charge(year: int, charge: Charge) -> ScheduledCharge:
    return ScheduledCharge(year=year, rate=charge.rate[0], amount=charge.amount[0])


def _period(target: Target, year: int, first_year: int) -> StoredPeriod:
    period = target.periods.around(year)
    return StoredPeriod(
        objective=target.objective,
        number=target.periods.number_of(period),
        first_year=first_year + period[0],
        last_year=first_year + period[-1],
        expected_deficit=target.expected_deficit[0],
    )


def _amortization(amortization: Amortization, year: int, first_year: int) -> StoredAmortization:
    payments = [payment for payment in amortization.payments if payment.year == year]
    return StoredAmortization(
        rule=amortization.funding.amortization_rule,
        years=amortization.funding.amortization_years,
        share=amortization.funding.amortization_share,
        last_year=_last_year(amortization.stop, first_year),
        layers=tuple(_layer(payment, first_year) for payment in payments),
    )


def _layer(payment: Payment, first_year: int) -> StoredLayer:
    layer = payment.layer
    return StoredLayer(
        source=layer.source,
        first_year=first_year + layer.first_year,
        last_year=_last_year(layer.stop, first_year),
        fixed_payment=None if layer.fixed_payment is None else layer.fixed_payment[0],
        balance=layer.balance[0],
        payment=payment.amount[0],
        payment_growth=payment.growth[0],
        interest=payment.interest,
    )


def _last_year(stop: int | None, first_year: int) -> int | None:
    return None if stop is None else first_year + stop - 1
