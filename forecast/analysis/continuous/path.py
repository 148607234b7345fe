"""Solves the fund's differential equation, by Gauss-Legendre collocation."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Final, NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from forecast.analysis.continuous.quadrature import (
    NODES,
    ORDER,
    PROBES,
    TO_COEFFICIENTS,
    TOLERANCE,
    Curve,
    Piecewise,
)
from forecast.core.arrays import Floats
from forecast.core.errors import InputError

# From times, to the fund's rate of change at those times as a function of the assets at each.
Equation = Callable[[Floats], Curve]

# From the rates of change at the nodes, to the change since the step's start.
_TO_CHANGE: Final = polynomial.polyint(TO_COEFFICIENTS, lbnd=-1)
_CHANGE_AT_NODES: Final = polynomial.polyvander(NODES, ORDER) @ _TO_CHANGE

_INSET: Final = 1e-9  # years: the rate at a step's very end may belong to the next step
_MAX_ITERATIONS: Final = 8
_MAX_ATTEMPTS: Final = 400  # to get through _HEADWAY years. One jump takes about 80
_HEADWAY: Final = 0.01
_YEARLY_ROUNDING: Final = 1e-13
_WORST_ERROR: Final = 1e-6


class _Step(NamedTuple):
    end: float
    coefficients: Floats  # of the assets
    magnification: float  # of an error in the opening assets


def solve(equation: Equation, assets: float, stops: Floats, sizes: Floats) -> Piecewise:
    """Return the assets from the first of `stops` to the last.

    `assets` is the opening value, and `sizes` scales the tolerance up to each stop.
    """
    solver = _Solver(equation, assets)
    steps = [
        step
        for (start, end), size in zip(pairwise(stops.tolist()), sizes[1:].tolist(), strict=True)
        for step in solver.take_steps(start, end, size)
    ]
    edges = np.array([stops[0], *(step.end for step in steps)])
    return Piecewise(edges, np.array([step.coefficients for step in steps]))


class _Solver:
    """An adaptive stepper that tracks how far rounding errors have compounded."""

    def __init__(self, equation: Equation, assets: float) -> None:
        self._equation = equation
        self._assets = assets
        self._size = abs(assets)
        self._error = 0.0

    def take_steps(self, start: float, end: float, size: float) -> Iterator[_Step]:
        """Yield steps from `start` to `end`, halving each until it meets the tolerance."""
        self._size = max(self._size, size)
        ends, mark, attempts = [end], start, 0
        while ends:
            if step := self._attempt(start, ends[-1]):
                self._accept(start, step)
                start = ends.pop()
                yield step
            else:
                ends.append((start + ends[-1]) / 2)
            mark, attempts = (start, 0) if start > mark + _HEADWAY else (mark, attempts + 1)
            if attempts > _MAX_ATTEMPTS:
                raise InputError(
                    f"contributions: the fund cannot be followed past time {start:.6g}, where "
                    "they switch back and forth or grow without bound. Make them change "
                    "gradually with the assets, and take out any rounding."
                )

    def _accept(self, start: float, step: _Step) -> None:
        self._assets = float(step.coefficients.sum())
        self._size = max(self._size, abs(self._assets))
        self._error *= step.magnification
        self._error += _YEARLY_ROUNDING * self._size * (step.end - start)
        if self._error > _WORST_ERROR * self._size:
            raise InputError(
                f"times: after {start:.0f} years, interest on rounding errors would show in the "
                "assets, since these contributions do not correct them. Ask for earlier times."
            )

    def _attempt(self, start: float, end: float) -> _Step | None:
        """Return one step from `start` to `end`, or None if it misses the tolerance."""
        half = (end - start) / 2
        solution = self._solve_rates(self._equation(start + half * (NODES + 1)), half)
        if solution is None:
            return None
        rates, slopes = solution
        coefficients = half * _TO_CHANGE @ rates
        coefficients[0] += self._assets
        inset = min(_INSET / half, 0.01)
        probes = PROBES.clip(inset - 1, 1 - inset)
        powers = polynomial.polyvander(probes, ORDER)
        probed = self._equation(start + half * (probes + 1))(powers @ coefficients)
        if not self._is_small(probed - powers[:, :ORDER] @ TO_COEFFICIENTS @ rates, rates, half):
            return None
        exponent = half * float((_TO_CHANGE @ slopes).sum())
        return _Step(end, coefficients, math.exp(min(exponent, 100)))

    def _solve_rates(self, rate: Curve, half: float) -> tuple[Floats, Floats] | None:
        """Return the rates at the nodes and their slopes in the assets, by Newton's method.

        Returns None if it does not converge.
        """
        opening = np.full(ORDER, self._assets)
        increment = 1e-7 * (self._size or 1.0)
        rates, residual = np.zeros(ORDER), rate(opening)
        slopes = (rate(opening + increment) - residual) / increment
        jacobian = np.eye(ORDER) - half * slopes[:, None] * _CHANGE_AT_NODES
        for _ in range(_MAX_ITERATIONS):
            rates = rates + np.linalg.solve(jacobian, residual)
            before, residual = residual, rate(opening + half * _CHANGE_AT_NODES @ rates) - rates
            if self._is_small(100 * residual, rates, half):
                return rates, slopes
            if not np.abs(residual).max() < np.abs(before).max() / 2:
                break
        return (rates, slopes) if self._is_small(residual, rates, half) else None

    def _is_small(self, residual: Floats, rates: Floats, half: float) -> bool:
        size = max(self._size, half * float(np.abs(rates).max()))
        return bool(half * np.abs(residual).max() <= TOLERANCE * size)
