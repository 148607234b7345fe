"""What is still to be paid for pensions that are bought, as they start, by instalments."""

from forecast.arrays import Records
from forecast.inputs.rates import AGES
from forecast.population.basis import Life
from forecast.population.compiling import compiled


@compiled
def owe_instalments(
    rows: Records, life: Life, ages: tuple[int, int, int], pension: float, counted_from: int
) -> None:
    """`ages` are those in the first row, at the pension's start, and when it is `pension`."""
    first_age, start_age, from_age = ages
    stop = min(start_age + life.instalments, AGES)
    if from_age >= stop:
        return
    for age in range(start_age, from_age):
        pension /= life.cola[age]
    instalment = pension * life.annuity[start_age] / _while_alive(life, start_age, stop)
    for age in range(from_age, min(stop, first_age + len(rows))):
        if age >= counted_from:
            rows[age - first_age]["pv_instalments"] += instalment * _while_alive(life, age, stop)
        instalment *= life.retired_survival[age]


@compiled
def _while_alive(life: Life, age: int, stop: int) -> float:
    """The value of 1 at the start of each year of age up to `stop`."""
    value = 0.0
    for later in range(stop - 1, age - 1, -1):
        value = 1 + life.discount[later] * life.retired_survival[later] * value
    return value
