"""Stores a roll's state in a valuation, and resumes a roll from one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from forecast.core.arrays import Floats
from forecast.funding.amortization import Amortization, Layer, Payment
from forecast.funding.fund import Fund, Movement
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
    Valuation,
)
from forecast.scenario.schema.funding import Funding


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


def resume(
    roll: Roll, stored: Valuation, funding: Funding, first_year: int, returns: Sequence[float]
) -> None:
    """`returns` has one for each year since the stored valuation, or none."""
    elapsed = first_year - stored.valuation_date.year
    roll.fund = _fund(stored, funding, elapsed, returns)
    charges = [
        Charge(np.array([charge.rate]), np.array([charge.amount]))
        for charge in stored.schedule[elapsed:]
    ]
    roll.charges = charges[: max(0, stored.fixed_years - elapsed)]
    method = roll.method
    if isinstance(method, Target):
        _resume_target(method, stored, charges, first_year, len(roll.charges))
    elif isinstance(method, Conventional) and method.amortization and stored.amortization:
        years = range(stored.fixed_years - 1 - elapsed, len(roll.charges))
        _resume_amortization(method.amortization, stored.amortization, years, first_year)


def _fund(stored: Valuation, funding: Funding, elapsed: int, returns: Sequence[float]) -> Fund:
    """The stored fund, moved by the foreseen cash flows to today's assets.

    With no `returns`, whatever those flows and interest leave unexplained is last year's
    investment gain. With them, it is put down to contributions.
    """
    start = stored.fund
    fund = Fund(
        assets=np.array([start.assets]),
        deferred_gains=np.array([start.deferred_gains], dtype=float),
        investment_gain=np.array([start.investment_gain]),
        contribution_gain=np.array([start.contribution_gain]),
        last_rate=np.array([np.nan]),
        held_years=start.held_years,
        largest=np.array([start.assets]),
    )
    for row, year in enumerate(stored.foreseen[:elapsed]):
        rate = np.nan if year.rate_asked is None else year.rate_asked
        figures = (rate, year.flows_at_start, year.flows_at_end, year.overpaid)
        moved = Movement(*(np.array([figure]) for figure in figures))
        invested = fund.assets + year.flows_at_start
        gain = invested * (returns[row] - year.interest if returns else 0.0)
        assets = invested * (1 + year.interest) + gain + year.flows_at_end
        if row == elapsed - 1:
            unexplained, assets = funding.assets - assets, np.array([float(funding.assets)])
            if returns:
                moved = moved._replace(overpaid=moved.overpaid + unexplained)
            else:
                gain = unexplained
        fund = fund.after(moved, assets, gain, year.interest, funding)
    if funding.smoothing_years == 1:
        return replace(fund, deferred_gains=np.zeros((1, 0)))
    return fund


def _resume_target(
    target: Target, stored: Valuation, charges: list[Charge], first_year: int, fixed: int
) -> None:
    period = stored.period
    assert period is not None
    running = range(period.first_year - first_year, period.last_year + 1 - first_year)
    target.periods.carry_on(running, period.number, fixed)
    target.expected_deficit = np.array([period.expected_deficit])
    rates, amounts = target.schedule.during(range(len(charges)))
    for year, charge in enumerate(charges):
        rates[:, year], amounts[:, year] = charge


def _resume_amortization(
    amortization: Amortization, stored: StoredAmortization, years: range, first_year: int
) -> None:
    """`years` run from the one that the layers are stored for, up to the next to be valued."""
    payments = [_payment(layer, years.start, first_year) for layer in stored.layers]
    amortization.payments = list(payments)
    for _ in years:
        payments = [later for payment in payments if (later := _a_year_on(payment))]
    layers = [payment.layer for payment in payments]
    if has_new_terms(stored, amortization.funding):
        amortization.restart(layers, years.stop)
    else:
        amortization.carry_on(layers, _stop(stored.last_year, first_year))


def has_new_terms(stored: StoredAmortization, funding: Funding) -> bool:
    """Whether a policy asks for other payments on what is outstanding than the stored one did."""
    rules = (stored.rule, funding.amortization_rule)
    years = (stored.years, funding.amortization_years)
    if rules == ("layered", "layered") and all(isinstance(length, int) for length in years):
        return False  # it is the length of new layers that has changed, if anything
    keeps_its_end = rules[0] == rules[1] or rules == ("closed", "layered")
    return not keeps_its_end or years[0] != years[1] or stored.share != funding.amortization_share


def _stop(last_year: int | None, first_year: int) -> int | None:
    return None if last_year is None else last_year + 1 - first_year


def _payment(stored: StoredLayer, year: int, first_year: int) -> Payment:
    layer = Layer(
        source=stored.source,
        first_year=stored.first_year - first_year,
        balance=np.array([stored.balance]),
        stop=_stop(stored.last_year, first_year),
        fixed_payment=None if stored.fixed_payment is None else np.array([stored.fixed_payment]),
    )
    amount, growth = np.array([[stored.payment], [stored.payment_growth]])
    return Payment(year, layer, amount, growth, stored.interest)


def _a_year_on(payment: Payment) -> Payment | None:
    """With no valuation to reset it, a payment keeps to its pattern."""
    if (layer := payment.next_layer()) is None:
        return None
    most = np.abs(layer.balance)
    amount = np.clip(payment.amount * (1 + payment.growth), -most, most)
    return payment._replace(year=payment.year + 1, layer=layer, amount=amount)
