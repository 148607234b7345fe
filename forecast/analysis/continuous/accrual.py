"""The accrual function M(x): the share of a pension's value that is funded by age x."""

from dataclasses import dataclass
from typing import Final, Literal, get_args

import numpy as np

from forecast.analysis.continuous.checks import ROUNDING, Function, UserFunction, build_choice_error
from forecast.analysis.continuous.quadrature import (
    Curve,
    Piecewise,
    build_constant,
    build_gauss_rule,
    fit,
)
from forecast.core.arrays import Floats
from forecast.core.errors import InputError

AccrualName = Literal["pay_as_you_go", "terminal", "unit_credit", "entry_age", "initial"]

_SEAM: Final = 2e-11  # a smaller step is only where two fitted pieces meet


@dataclass(frozen=True)
class Accrual:
    """M(x) from entry to retirement, with its increase split into a density and jumps."""

    share: Piecewise
    density: Piecewise
    jump_ages: Floats
    jumps: Floats

    @property
    def is_initial(self) -> bool:
        """Whether the whole pension is funded at entry."""
        return bool(self.share.starts()[0] > 1 - ROUNDING)


def build_accrual(
    given: AccrualName | Function, ages: Floats, pay: Curve, discounted_lives: Curve
) -> Accrual | None:
    """Return the accrual function that is named or given, or None for pay-as-you-go.

    `pay` is one member's pay by age, over a career.
    """
    if callable(given):
        return _decompose(_fit_user_accrual(UserFunction("accrual", given), ages))
    match given:
        case "pay_as_you_go":
            return None
        case "terminal":
            return _decompose(build_constant(0.0, ages))
        case "initial":
            return _decompose(build_constant(1.0, ages))
        case "unit_credit":
            return _decompose(_accrue_in_proportion(pay, ages))
        case "entry_age":
            return _decompose(
                _accrue_in_proportion(lambda age: pay(age) * discounted_lives(age), ages)
            )
    raise build_choice_error("accrual", given, get_args(AccrualName), "a function of age")


def _accrue_in_proportion(weight: Curve, ages: Floats) -> Piecewise:
    """Return M(x) as the share of the integral of `weight` that lies below age x."""
    running = fit(weight, ages, "pay_scale or survivorship").integral_from_start()
    return running.scale(1 / running.ends()[-1])


def _fit_user_accrual(function: UserFunction, ages: Floats) -> Piecewise:
    """Fit a user's M(x), and check that it rises from 0 or more to exactly 1."""
    share = fit(function, ages, function.name, least_size=1.0)
    points = build_gauss_rule(share.edges)[0].ravel()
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


def _decompose(share: Piecewise) -> Accrual:
    """Split M(x) into a density and jumps.

    Nothing is funded before entry and everything is at retirement, so either end can be a jump.
    """
    jumps = np.append(share.starts(), 1.0) - np.append(0.0, share.ends())
    real = np.abs(jumps) > _SEAM
    return Accrual(share, share.derivative(), share.edges[real], jumps[real])
