"""The amortization bases in a stored valuation.

Stored years are calendar years. `first_year` is the calendar year of the forecast's first row.
"""

import numpy as np

from forecast.funding.amortization import Amortization, AmortizationBase, AmortizationPayment
from forecast.inputs.fund.stored_valuation import StoredAmortization, StoredLayer
from forecast.scenario.schema.funding import Funding


def save_amortization(amortization: Amortization, year: int, first_year: int) -> StoredAmortization:
    """Return the policy, and the first trial's bases and payments at the start of row `year`."""
    payments = [payment for payment in amortization.payments if payment.year == year]
    return StoredAmortization(
        rule=amortization.funding.amortization_rule,
        years=amortization.funding.amortization_years,
        share=amortization.funding.amortization_share,
        last_year=_convert_to_last_year(amortization.stop, first_year),
        layers=tuple(_save_payment(payment, first_year) for payment in payments),
    )


def restore_amortization(
    amortization: Amortization, stored: StoredAmortization, years: range, first_year: int
) -> None:
    """Roll the stored bases forward through `years`, and continue `amortization` from them.

    `years` run from the row that the bases are stored for, up to the next to be valued.
    """
    payments = [_restore_payment(layer, years.start, first_year) for layer in stored.layers]
    amortization.payments = list(payments)
    for _ in years:
        payments = [later for payment in payments if (later := _roll_payment_forward(payment))]
    layers = [payment.layer for payment in payments]
    if has_new_terms(stored, amortization.funding):
        amortization.reamortize(layers, years.stop)
    else:
        amortization.resume(layers, _convert_to_stop(stored.last_year, first_year))


def has_new_terms(stored: StoredAmortization, funding: Funding) -> bool:
    """Return whether `funding` changes the payments on the balances that are outstanding."""
    rules = (stored.rule, funding.amortization_rule)
    years = (stored.years, funding.amortization_years)
    if rules == ("layered", "layered") and all(isinstance(length, int) for length in years):
        return False  # it is the period of new bases that has changed, if anything
    keeps_end_date = rules[0] == rules[1] or rules == ("closed", "layered")
    return not keeps_end_date or years[0] != years[1] or stored.share != funding.amortization_share


def _save_payment(payment: AmortizationPayment, first_year: int) -> StoredLayer:
    layer = payment.layer
    return StoredLayer(
        source=layer.source,
        first_year=first_year + layer.first_year,
        last_year=_convert_to_last_year(layer.stop, first_year),
        fixed_payment=None if layer.fixed_payment is None else layer.fixed_payment[0],
        balance=layer.balance[0],
        payment=payment.amount[0],
        payment_growth=payment.growth[0],
        interest=payment.interest,
    )


def _restore_payment(stored: StoredLayer, year: int, first_year: int) -> AmortizationPayment:
    layer = AmortizationBase(
        source=stored.source,
        first_year=stored.first_year - first_year,
        balance=np.array([stored.balance]),
        stop=_convert_to_stop(stored.last_year, first_year),
        fixed_payment=None if stored.fixed_payment is None else np.array([stored.fixed_payment]),
    )
    amount, growth = np.array([[stored.payment], [stored.payment_growth]])
    return AmortizationPayment(year, layer, amount, growth, stored.interest)


def _roll_payment_forward(payment: AmortizationPayment) -> AmortizationPayment | None:
    """Return next year's payment, if any. With no valuation to reset it, it keeps its pattern."""
    if (layer := payment.roll_base_forward()) is None:
        return None
    limit = np.abs(layer.balance)
    amount = np.clip(payment.amount * (1 + payment.growth), -limit, limit)
    return payment._replace(year=payment.year + 1, layer=layer, amount=amount)


def _convert_to_last_year(stop: int | None, first_year: int) -> int | None:
    return None if stop is None else first_year + stop - 1


def _convert_to_stop(last_year: int | None, first_year: int) -> int | None:
    return None if last_year is None else last_year + 1 - first_year
