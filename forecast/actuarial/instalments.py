"""What is still to be paid for pensions that are bought, as they start, by instalments.

That is how a retired member's own pension is bought. Any other benefit is bought at once.
"""

from forecast.actuarial.annuities import Payee
from forecast.actuarial.payments import BASE, PENSION, Starts, Window
from forecast.inputs.rates.reader import AGES
from forecast.jit.decorators import compiled
from forecast.valuation.workspace import START


@compiled
def owe_for_starts(window: Window, starts: Starts, payee: Payee, count: int) -> None:
    """For pensions that are all new at the ages at which they stand in `starts`."""
    for age in range(window.age, window.stop):
        for end in range(2):
            amounts = (starts[age, end, PENSION], starts[age, end, BASE])
            if amounts[0]:
                owe_instalments(window, payee, (age, age, age + (end == START)), amounts, count)


@compiled
def owe_instalments(
    window: Window,
    payee: Payee,
    ages: tuple[int, int, int],
    amounts: tuple[float, float],
    count: int,
) -> None:
    """`ages` are when the pension starts, when it is `amounts`, and when it is first counted."""
    start_age, from_age, counted_from = ages
    pension, base = amounts
    stop = min(start_age + count, AGES)
    if from_age >= stop:
        return
    for age in range(from_age - 1, start_age - 1, -1):
        pension = (pension - base * payee.simple[age]) / payee.compound[age]
    price = pension * payee.level[start_age] + base * payee.rising[start_age]
    instalment = price / _while_alive(payee, start_age, stop)
    for age in range(from_age, min(stop, window.stop)):
        if age >= counted_from:
            owed = instalment * _while_alive(payee, age, stop)
            window.rows[age - window.age]["pv_instalments"] += owed
        instalment *= payee.survival[age]


@compiled
def _while_alive(payee: Payee, age: int, stop: int) -> float:
    """The value of 1 at the start of each year of age up to `stop`."""
    value = 0.0
    for later in range(stop - 1, age - 1, -1):
        value = 1 + payee.discount[later] * payee.survival[later] * value
    return value
