"""The accrual function M(x): the share of a pension's value that is funded by age x."""

from dataclasses import dataclass
from typing import Final, Literal, get_args

import numpy as np

from forecast.analysis.continuous.checks import ROUNDING, Checked, Function, unknown
from forecast.analysis.continuous.quadrature import Curve, Piecewise, constant, fit, gauss
from forecast.core.arrays import Floats
from forecast.core.errors import InputError

AccrualName = Literal["pay_as_you_go", "terminal", "unit_credit", "entry_age", "initial"]

_SEAM: Final = 2e-11  # a smaller step is only where two fitted pieces meet


@dataclass(frozen=True)
class Accrual:
    """M(x) from entry to retirement. Its rise is a density, and jumps at single ages."""

    share: Piecewise
    density: Piecewise
    jump_ages: Floats
    jumps: Floats

    @property
    def is_initial(self) -> bool:
        return bool(self.share.starts()[0] > 1 - ROUNDING)


def accrual_of(
    given: AccrualName | Function, ages: Floats, pay: Curve, discounted_lives: Curve
) -> Accrual | None:
    """None is pay-as-you-go. `pay` is one member's, through a career."""
    if callable(given):
        return _split(_own(Checked("accrual", given), ages))
    match given:
        case "pay_as_you_go":
            return None
        case "terminal":
            return _split(constant(0.0, ages))
        case "initial":
            return _split(constant(1.0, ages))
        case "unit_credit":
            return _split(_in_step_with(pay, ages))
        case "entry_age":
            return _split(_in_step_with(lambda age: pay(age) * discounted_lives(age), ages))
    raise unknown("accrual", given, get_args(AccrualName), "a function of age")


def _in_step_with(weight: Curve, ages: Floats) -> Piecewise:
    running = fit(weight, ages, "pay_scale or survivorship").integral_from_start()
    return running.times(1 / running.ends()[-1])


def _own(function: Checked, ages: Floats) -> Piecewise:
    share = fit(function, ages, function.name, least_size=1.0)
    points = gauss(share.edges)[0].ravel()
    values = function(points)
    if values.max() > 1 + ROUNDING:
        raise InputError(
            f"accrual({points[values.argmax()]:g}) is {values.max():.10g}. "
            "Give the share that is funded by that age, from 0 to 1."
        )
    function.require_one(
        ages[-1], 'Fund the whole pension by retirement_age, or give "pay_as_you_go".'
    )
    function.require_monotone(ages, 1, 1.0, "Give the share funded so far, which never falls.")
    return share


def _split(share: Piecewise) -> Accrual:
    """Nothing is funded before entry and all at retirement, so either end can hold a jump."""
    jumps = np.append(share.starts(), 1.0) - np.append(0.0, share.ends())
    real = np.abs(jumps) > _SEAM
    return Accrual(share, share.derivative(), share.edges[real], jumps[real])
