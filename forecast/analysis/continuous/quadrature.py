"""Integrates functions that may have kinks and jumps.

A function is first replaced by piecewise polynomials, whose pieces are halved until each one fits.
Gaussian quadrature on the pieces is then exact to rounding, and the function is never called again.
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
_MAX_HALVINGS: Final = 3000  # in a year: enough for a jump every week


@dataclass(frozen=True)
class Piecewise:
    """A piecewise polynomial. Each row of `coefficients` maps its piece to the range -1 to 1."""

    edges: Floats
    coefficients: Floats

    def __call__(self, points: Floats) -> Floats:
        return self._evaluate(points, self._find_pieces(points))

    def evaluate_rows(self, rows: Floats) -> Floats:
        """Evaluate rows of points, quickly, given that each row lies within one piece."""
        return self._evaluate(rows, self._find_pieces(rows[:, ORDER // 2, None]))

    def evaluate_after(self, points: Floats) -> Floats:
        """Evaluate at points, taking the later side of a jump that falls on one."""
        return self._evaluate(points, self._find_pieces(points + 10 * _NARROWEST))

    def starts(self) -> Floats:
        """Return the value at the start of each piece."""
        return np.asarray(polynomial.polyval(-1.0, self.coefficients.T))

    def ends(self) -> Floats:
        """Return the value at the end of each piece."""
        return np.asarray(polynomial.polyval(1.0, self.coefficients.T))

    def scale(self, factor: float) -> "Piecewise":
        """Return the function multiplied by `factor`."""
        return Piecewise(self.edges, self.coefficients * factor)

    def derivative(self) -> "Piecewise":
        """Return the derivative within the pieces, ignoring the jumps between them."""
        slopes = polynomial.polyder(self.coefficients, axis=1)
        return Piecewise(self.edges, slopes * 2 / np.diff(self.edges)[:, None])

    def integral_from_start(self) -> "Piecewise":
        """Return the integral from the first edge to each point."""
        within = self._integral_within(-1)
        within.coefficients[1:, 0] += np.cumsum(within.ends())[:-1]
        return within

    def integral_to_end(self) -> "Piecewise":
        """Return the integral from each point to the last edge.

        It is summed from the end, so that a small tail keeps its precision.
        """
        within = self._integral_within(1).scale(-1)
        within.coefficients[:-1, 0] += np.cumsum(within.starts()[::-1])[::-1][1:]
        return within

    def _integral_within(self, bound: int) -> "Piecewise":
        areas = polynomial.polyint(self.coefficients, lbnd=bound, axis=1)
        return Piecewise(self.edges, areas * np.diff(self.edges)[:, None] / 2)

    def _find_pieces(self, points: Floats) -> Integers:
        return np.searchsorted(self.edges[1:-1], points, side="right")

    def _evaluate(self, points: Floats, piece: Integers) -> Floats:
        start, end = self.edges[piece], self.edges[piece + 1]
        place = (points - start) * (2 / (end - start)) - 1
        total = np.zeros_like(place)
        for column in self.coefficients.T[::-1, piece]:
            total *= place
            total += column
        return total


def build_constant(value: float, edges: Floats) -> Piecewise:
    """Return a constant function with these edges."""
    return Piecewise(edges, np.full((len(edges) - 1, 1), value))


def concatenate(parts: Sequence[Piecewise]) -> Piecewise:
    """Join consecutive functions into one."""
    edges = np.concatenate([parts[0].edges[:1], *(part.edges[1:] for part in parts)])
    return Piecewise(edges, np.concatenate([part.coefficients for part in parts]))


def build_yearly_edges(start: float, end: float) -> Floats:
    """Return the two ends and the whole years between them, where most kinks are."""
    return np.concatenate([[start], np.arange(math.floor(start) + 1, math.ceil(end)), [end]])


def build_gauss_rule(edges: Floats) -> tuple[Floats, Floats]:
    """Return the Gauss-Legendre points and weights, with a row for each piece."""
    half = (edges[1:, None] - edges[:-1, None]) / 2
    return edges[:-1, None] + half * (NODES + 1), half * _WEIGHTS


def fit(curve: Curve, edges: Floats, name: str, least_size: float = 0.0) -> Piecewise:
    """Approximate `curve` by piecewise polynomials. `name` identifies it in an error.

    The error is within TOLERANCE of its size between each pair of `edges`, or of `least_size` if
    that is larger.
    """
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
        """Return fitted pieces from `start` to `end`, halving each until it meets the tolerance."""
        fitted: list[_Piece] = []
        pending = [(start, end)]
        for _ in range(2 * _MAX_HALVINGS):
            left, right = pending.pop()
            if piece := self._attempt(left, right):
                fitted.append(piece)
            else:
                pending += [((left + right) / 2, right), (left, (left + right) / 2)]
            if not pending:
                return self._merge(fitted)
        raise InputError(
            f"{self._name} is too rough to integrate between {start:g} and {end:g}. Take out any "
            "rounding, random noise or single precision, and any jumps less than a week apart."
        )

    def _merge(self, pieces: list[_Piece]) -> list[_Piece]:
        """Merge neighbors that one polynomial fits.

        Halving leaves dozens of slivers around a jump, which would slow every integral.
        """
        merged = pieces[:1]
        for piece in pieces[1:]:
            if both := self._attempt(merged[-1].start, piece.end):
                merged[-1] = both
            else:
                merged.append(piece)
        return merged

    def _attempt(self, start: float, end: float) -> _Piece | None:
        """Return one polynomial from `start` to `end`, or None if it misses the tolerance."""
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
        residual = np.abs(_TO_PROBES @ departures[:ORDER] - departures[ORDER:]).max()
        # On a steep curve, the inset and the points' own rounding show in the values.
        blur = min(2 * inset / width, 1e-3) * np.ptp(values)
        if residual > TOLERANCE * self._size + blur:
            return None
        coefficients += TO_COEFFICIENTS @ departures[:ORDER]
        coefficients[0] += values[0]
        return _Piece(start, end, coefficients)
