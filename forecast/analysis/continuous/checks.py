"""Validates the continuous model's arguments, and the values that users' functions return."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Final

import numpy as np

from forecast.analysis.continuous.quadrature import build_gauss_rule, fit
from forecast.core.arrays import Floats
from forecast.core.errors import InputError, find_closest, join_with_or
from forecast.scenario.schema.values import Range

Function = Callable[[float], float]

ROUNDING: Final = 1e-9  # how far a user's own arithmetic may leave a value from where it belongs
_OLDEST: Final = 200
_FURTHEST: Final = 1000


def check_number(name: str, value: object, allowed: Range | None = None) -> float:
    """Return `value` as a float. Raise InputError unless it is finite and `allowed`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name}: {value!r} is not a finite number. Give one, without quotes.")
    if allowed and not allowed.lowest <= float(value) <= allowed.highest:
        raise InputError(f"{name}: {allowed.format_error(float(value))}")
    return float(value)


def check_ages(
    entry_age: object, retirement_age: object, last_age: object
) -> tuple[float, float, float]:
    """Return the entry, retirement and last ages, which must be in ascending order."""
    entry = check_number("entry_age", entry_age)
    retirement = check_number("retirement_age", retirement_age)
    last = check_number("last_age", last_age)
    if not 0 <= entry < retirement < last <= _OLDEST:
        raise InputError(
            f"entry_age, retirement_age and last_age are {entry:g}, {retirement:g} and {last:g}. "
            f"Give ages from 0 to {_OLDEST}, each above the one before."
        )
    return entry, retirement, last


def check_times(given: float | Iterable[float]) -> Floats:
    """Return one time or several as an array of years from time 0."""
    listed: object = given.tolist() if isinstance(given, np.ndarray) else given
    items = listed if isinstance(listed, Iterable) and not isinstance(listed, str) else [listed]
    values = np.array([check_number("times", time) for time in items])
    if not values.size:
        raise InputError("times is empty. Give at least one, such as 0.")
    if abs(furthest := values[np.abs(values).argmax()]) > _FURTHEST:
        raise InputError(
            f"times: {furthest:g} is more than {_FURTHEST} years from time 0. "
            "Count years from the model's start, not calendar years."
        )
    return values


def build_choice_error(
    name: str, value: object, choices: Sequence[str], otherwise: str
) -> InputError:
    """Return the error for an unknown name. `otherwise` describes what else is accepted."""
    guess = find_closest(value, choices) if isinstance(value, str) else None
    listed = join_with_or([*(f'"{choice}"' for choice in choices), otherwise])
    fix = f'Did you mean "{guess}"?' if guess else f"Give {listed}."
    return InputError(f"{name}: {value!r} is not known. {fix}")


def call_checked(name: str, function: Callable[..., float], *arguments: float) -> float:
    """Call a user's function. Raise InputError unless it returns a finite number."""
    try:
        value = float(function(*arguments))
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise _build_call_error(name, arguments, f"failed with {error!r}") from error
    if not math.isfinite(value):
        raise _build_call_error(name, arguments, f"is {value}")
    return value


def _build_call_error(name: str, arguments: Sequence[float], problem: str) -> InputError:
    call = f"{name}({', '.join(f'{argument:g}' for argument in arguments)})"
    return InputError(f"{call} {problem}. Make it return a finite number there.")


@dataclass(frozen=True)
class UserFunction:
    """A user's nonnegative function of one number, applied to arrays. If omitted, it is 1."""

    name: str
    function: Function | None

    def __post_init__(self) -> None:
        if self.function is not None and not callable(self.function):
            raise InputError(
                f"{self.name} is {self.function!r}. Give a function of one number. "
                "Steady growth goes in one of the force_of_ arguments."
            )

    def __call__(self, points: Floats) -> Floats:
        if self.function is None:
            return np.ones_like(points)
        values = np.array(
            [call_checked(self.name, self.function, point) for point in points.tolist()]
        )
        if values.min() < -ROUNDING:
            point, value = points[values.argmin()], values.min()
            raise InputError(f"{self.name}({point:g}) is {value:g}. Keep it at 0 or more.")
        return values

    def at(self, point: float) -> float:
        """Return the value at one point."""
        return float(self(np.array([point]))[0])

    def require_one(self, point: float, fix: str) -> None:
        """Raise InputError, ending with `fix`, unless the value at `point` is 1."""
        if abs((value := self.at(point)) - 1) > ROUNDING:
            raise InputError(f"{self.name}({point:g}) is {value:.10g}, and must be 1. {fix}")

    def require_positive(self, point: float, fix: str) -> float:
        """Return the value at `point`. Raise InputError, ending with `fix`, if it is 0."""
        if (value := self.at(point)) <= 0:
            raise InputError(f"{self.name}({point:g}) is 0. {fix}")
        return value

    def require_monotone(self, edges: Floats, direction: int, size: float, fix: str) -> None:
        """Raise InputError, ending with `fix`, unless the function is monotone.

        `direction` is 1 if it must never fall, and -1 if it must never rise. `size` scales the
        tolerance.
        """
        pieces = fit(self, edges, self.name, size).edges
        # Also test next to each edge, where the trend would hide a small jump the wrong way.
        nodes = build_gauss_rule(pieces)[0].ravel()
        inner = pieces[1:-1]
        points = np.sort(np.concatenate([nodes, inner, pieces[:-1] + 1e-9, pieces[1:] - 1e-9]))
        points = points.clip(edges[0], edges[-1])
        values = direction * self(points)
        setback = np.maximum.accumulate(values) - values
        if (wrong := setback > ROUNDING * size).any():
            verb = "falls" if direction > 0 else "rises"
            raise InputError(f"{self.name} {verb} near age {points[wrong.argmax()]:.2f}. {fix}")
