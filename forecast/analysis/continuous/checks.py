"""Checks on the continuous model's arguments, and on what users' functions return."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Final

import numpy as np

from forecast.analysis.continuous.quadrature import fit, gauss
from forecast.core.arrays import Floats
from forecast.core.errors import InputError, either, nearest
from forecast.scenario.schema.values import Range

Function = Callable[[float], float]

ROUNDING: Final = 1e-9  # how far a user's own arithmetic may leave a value from where it belongs
_OLDEST: Final = 200
_FURTHEST: Final = 1000


def number(name: str, value: object, allowed: Range | None = None) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name}: {value!r} is not a finite number. Give one, without quotes.")
    if allowed and not allowed.lowest <= float(value) <= allowed.highest:
        raise InputError(f"{name}: {allowed.complaint(float(value))}")
    return float(value)


def ages(entry_age: object, retirement_age: object, last_age: object) -> tuple[float, float, float]:
    entry = number("entry_age", entry_age)
    retirement = number("retirement_age", retirement_age)
    last = number("last_age", last_age)
    if not 0 <= entry < retirement < last <= _OLDEST:
        raise InputError(
            f"entry_age, retirement_age and last_age are {entry:g}, {retirement:g} and {last:g}. "
            f"Give ages from 0 to {_OLDEST}, each above the one before."
        )
    return entry, retirement, last


def times(given: float | Iterable[float]) -> Floats:
    listed: object = given.tolist() if isinstance(given, np.ndarray) else given
    several = listed if isinstance(listed, Iterable) and not isinstance(listed, str) else [listed]
    found = np.array([number("times", time) for time in several])
    if not found.size:
        raise InputError("times is empty. Give at least one, such as 0.")
    if abs(furthest := found[np.abs(found).argmax()]) > _FURTHEST:
        raise InputError(
            f"times: {furthest:g} is more than {_FURTHEST} years from time 0. "
            "Count years from the model's start, not calendar years."
        )
    return found


def unknown(name: str, value: object, choices: Sequence[str], otherwise: str) -> InputError:
    guess = nearest(value, choices) if isinstance(value, str) else None
    listed = either([*(f'"{choice}"' for choice in choices), otherwise])
    mend = f'Did you mean "{guess}"?' if guess else f"Give {listed}."
    return InputError(f"{name}: {value!r} is not known. {mend}")


def answer(name: str, function: Callable[..., float], *arguments: float) -> float:
    """What a user's function returns, which must be a finite number."""
    try:
        value = float(function(*arguments))
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise _no_answer(name, arguments, f"failed with {error!r}") from error
    if not math.isfinite(value):
        raise _no_answer(name, arguments, f"is {value}")
    return value


def _no_answer(name: str, arguments: Sequence[float], problem: str) -> InputError:
    call = f"{name}({', '.join(f'{argument:g}' for argument in arguments)})"
    return InputError(f"{call} {problem}. Make it return a finite number there.")


@dataclass(frozen=True)
class Checked:
    """A user's function of one number, which is never negative. One that is left out is 1."""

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
        values = np.array([answer(self.name, self.function, point) for point in points.tolist()])
        if values.min() < -ROUNDING:
            point, value = points[values.argmin()], values.min()
            raise InputError(f"{self.name}({point:g}) is {value:g}. Keep it at 0 or more.")
        return values

    def at(self, point: float) -> float:
        return float(self(np.array([point]))[0])

    def require_one(self, point: float, mend: str) -> None:
        if abs((value := self.at(point)) - 1) > ROUNDING:
            raise InputError(f"{self.name}({point:g}) is {value:.10g}, and must be 1. {mend}")

    def require_positive(self, point: float, mend: str) -> float:
        if (value := self.at(point)) <= 0:
            raise InputError(f"{self.name}({point:g}) is 0. {mend}")
        return value

    def require_monotone(self, edges: Floats, direction: int, size: float, mend: str) -> None:
        """`direction` is 1 for a function that never falls, and -1 for one that never rises."""
        pieces = fit(self, edges, self.name, size).edges
        # Next to each edge as well, where a small jump the wrong way would hide in the trend.
        nodes = gauss(pieces)[0].ravel()
        inner = pieces[1:-1]
        points = np.sort(np.concatenate([nodes, inner, pieces[:-1] + 1e-9, pieces[1:] - 1e-9]))
        points = points.clip(edges[0], edges[-1])
        values = direction * self(points)
        setback = np.maximum.accumulate(values) - values
        if (wrong := setback > ROUNDING * size).any():
            verb = "falls" if direction > 0 else "rises"
            raise InputError(f"{self.name} {verb} near age {points[wrong.argmax()]:.2f}. {mend}")
