"""Integrals of functions that may have kinks and jumps.

A function is first replaced by polynomials on pieces, which are halved until each one fits. Gauss's
rule between the pieces' edges is then right to rounding, and the function is never called again.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Final, NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial

from forecast.core.arrays import Floats, Integers
from forecast.core.errors import InputError

Curve = Callable[[Floats], Floats]

ORDER: Final = 8
NODES, _WEIGHTS = legendre.leggauss(ORDER)
# Gauss's nodes cannot see a jump near a piece's end, so a fit is tested there too. In a piece of
# a year, these points are less than a month apart.
PROBES: Final = np.linspace(-1.0, 1.0, 14)
TO_COEFFICIENTS: Final = np.linalg.inv(polynomial.polyvander(NODES, ORDER - 1))
_TO_PROBES: Final = polynomial.polyvander(PROBES, ORDER - 1) @ TO_COEFFICIENTS
TOLERANCE: Final = 1e-12

_POINTS: Final = np.concatenate([NODES, PROBES])
_NARROWEST: Final = 1e-11  # years: how closely a jump is placed
_MOST_HALVINGS: Final = 3000  # in a year: enough for a jump every week


@dataclass(frozen=True)
class Piecewise:
    """Polynomials between `edges`. A row of `coefficients` takes its piece as -1 to 1."""

    edges: Floats
    coefficients: Floats

    def __call__(self, points: Floats) -> Floats:
        return self._evaluate(points, self._piece_of(points))

    def on_rows(self, rows: Floats) -> Floats:
        """The same, faster, where each row of points lies within one piece."""
        return self._evaluate(rows, self._piece_of(rows[:, ORDER // 2, None]))

    def after(self, points: Floats) -> Floats:
        """The same, but surely on the later side of a jump that falls at a point."""
        return self._evaluate(points, self._piece_of(points + 10 * _NARROWEST))

    def starts(self) -> Floats:
        return np.asarray(polynomial.polyval(-1.0, self.coefficients.T))

    def ends(self) -> Floats:
        return np.asarray(polynomial.polyval(1.0, self.coefficients.T))

    def times(self, factor: float) -> "Piecewise":
        return Piecewise(self.edges, self.coefficients * factor)

    def derivative(self) -> "Piecewise":
        """Within the pieces. It leaves out the jumps between them."""
        slopes = polynomial.polyder(self.coefficients, axis=1)
        return Piecewise(self.edges, slopes * 2 / np.diff(self.edges)[:, None])

    def integral_from_start(self) -> "Piecewise":
        within = self._integral_within(-1)
        within.coefficients[1:, 0] += np.cumsum(within.ends())[:-1]
        return within

    def integral_to_end(self) -> "Piecewise":
        """Summed from the end, so that a small tail keeps its digits."""
        within = self._integral_within(1).times(-1)
        within.coefficients[:-1, 0] += np.cumsum(within.starts()[::-1])[::-1][1:]
        return within

    def _integral_within(self, bound: int) -> "Piecewise":
        areas = polynomial.polyint(self.coefficients, lbnd=bound, axis=1)
        return Piecewise(self.edges, areas * np.diff(self.edges)[:, None] / 2)

    def _piece_of(self, points: Floats) -> Integers:
        return np.searchsorted(self.edges[1:-1], points, side="right")

    def _evaluate(self, points: Floats, piece: Integers) -> Floats:
        start, end = self.edges[piece], self.edges[piece + 1]
        place = (points - start) * (2 / (end - start)) - 1
        total = np.zeros_like(place)
        for column in self.coefficients.T[::-1, piece]:
            total *= place
            total += column
        return total


def constant(value: float, edges: Floats) -> Piecewise:
    return Piecewise(edges, np.full((len(edges) - 1, 1), value))


def joined(parts: Sequence[Piecewise]) -> Piecewise:
    """Parts that follow one another, as one."""
    edges = np.concatenate([parts[0].edges[:1], *(part.edges[1:] for part in parts)])
    return Piecewise(edges, np.concatenate([part.coefficients for part in parts]))


def yearly_edges(start: float, end: float) -> Floats:
    """The two ends and the whole years between them, where most kinks are."""
    return np.concatenate([[start], np.arange(math.floor(start) + 1, math.ceil(end)), [end]])


def gauss(edges: Floats) -> tuple[Floats, Floats]:
    """Points and weights, with a row for each piece."""
    half = (edges[1:, None] - edges[:-1, None]) / 2
    return edges[:-1, None] + half * (NODES + 1), half * _WEIGHTS


def fit(curve: Curve, edges: Floats, name: str, least_size: float = 0.0) -> Piecewise:
    """`curve`, to TOLERANCE of its size between each pair of `edges`, or of `least_size`."""
    pieces = [
        piece
        for start, end in pairwise(edges.tolist())
        for piece in _Fitter(curve, name, least_size).pieces(start, end)
    ]
    return Piecewise(
        np.array([edges[0], *(piece.end for piece in pieces)]),
        np.array([piece.coefficients for piece in pieces]),
    )


class _Piece(NamedTuple):
    start: float
    end: float
    coefficients: Floats


class _Fitter:
    def __init__(self, curve: Curve, name: str, least_size: float) -> None:
        self._curve = curve
        self._name = name
        self._size = max(least_size, 1e-280)  # below this, floats start to lose digits

    def pieces(self, start: float, end: float) -> list[_Piece]:
        found: list[_Piece] = []
        waiting = [(start, end)]
        for _ in range(2 * _MOST_HALVINGS):
            left, right = waiting.pop()
            if piece := self._attempt(left, right):
                found.append(piece)
            else:
                waiting += [((left + right) / 2, right), (left, (left + right) / 2)]
            if not waiting:
                return self._merged(found)
        raise InputError(
            f"{self._name} is too rough to integrate between {start:g} and {end:g}. Take out any "
            "rounding, random noise or single precision, and any jumps less than a week apart."
        )

    def _merged(self, pieces: list[_Piece]) -> list[_Piece]:
        """Halving leaves dozens of slivers around a jump, which would slow every integral."""
        kept = pieces[:1]
        for piece in pieces[1:]:
            if both := self._attempt(kept[-1].start, piece.end):
                kept[-1] = both
            else:
                kept.append(piece)
        return kept

    def _attempt(self, start: float, end: float) -> _Piece | None:
        coefficients = np.zeros(ORDER)
        width = end - start
        if width < _NARROWEST:
            coefficients[0] = self._curve(np.array([start + width / 2]))[0]
            return _Piece(start, end, coefficients)
        # Stay just inside, since the value at an edge may belong to the next piece.
        inset = _NARROWEST / 16
        points = start + (_POINTS + 1) * (width / 2)
        points[ORDER], points[-1] = start + inset, end - inset
        values = self._curve(points)
        self._size = max(self._size, float(np.abs(values).max()))
        # Fitting the departures from one value keeps a constant exact.
        departures = values - values[0]
        miss = np.abs(_TO_PROBES @ departures[:ORDER] - departures[ORDER:]).max()
        # On a steep curve, the inset and the points' own rounding show in the values.
        blur = min(2 * inset / width, 1e-3) * np.ptp(values)
        if miss > TOLERANCE * self._size + blur:
            return None
        coefficients += TO_COEFFICIENTS @ departures[:ORDER]
        coefficients[0] += values[0]
        return _Piece(start, end, coefficients)
