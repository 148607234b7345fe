"""Applies setbacks, multipliers, improvement, floors and blending to rates that have been read."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Floats, Integers
from forecast.inputs.rates.grids import Grid
from forecast.inputs.rates.improvement import Improvement


class Axes(NamedTuple):
    """The calendar years, ages and years of service at which a rate is evaluated."""

    years: Integers
    ages: Integers
    service: Integers


class Term(NamedTuple):
    """A table that has been read, with the adjustments to apply to it."""

    grid: Grid
    setback: int = 0
    multiplier: float = 1.0
    minimum: float | None = None
    improvement: Improvement | None = None
    is_probability: bool = True
    last_age: int | None = None  # of a mortality table, before the setback

    def values(self, axes: Axes) -> Floats:
        """Return the adjusted rates, with shape (year, age, service).

        The setback comes first, then the multiplier and improvement, and then the floor.
        """
        ages = axes.ages - self.setback
        table = self.grid.at(axes.years, ages, axes.service)
        values = table * self.multiplier
        if self.improvement:
            values *= self.improvement.factors(axes.years, ages)
        # A rate of 1 marks the end of a table, so it is never adjusted.
        values = _apply_floor(np.where(table == 1, 1.0, values), self.minimum)
        if self.last_age is not None:
            values[:, ages > self.last_age] = values[:, -1:] = 1.0
        return np.minimum(values, 1.0) if self.is_probability else values


class BlendedTerms(NamedTuple):
    """A weighted average of terms, with an optional floor on the result."""

    terms: tuple[tuple[float, "Term | BlendedTerms"], ...]  # with weights that add up to 1
    minimum: float | None

    def values(self, axes: Axes) -> Floats:
        """Return the blended rates, with shape (year, age, service)."""
        parts = np.stack([term.values(axes) for _, term in self.terms])
        mean = np.sum(
            [weight * part for (weight, _), part in zip(self.terms, parts, strict=True)], 0
        )
        # Rounding must not take a mean outside its parts: certain death has to stay exactly 1.
        return _apply_floor(np.clip(mean, parts.min(axis=0), parts.max(axis=0)), self.minimum)


def iter_terms(*rates: Term | BlendedTerms) -> Iterator[Term]:
    """Yield every term of these rates, including those inside blends."""
    for rate in rates:
        if isinstance(rate, Term):
            yield rate
        else:
            yield from iter_terms(*(term for _, term in rate.terms))


def count_bytes(rates: Iterable[Term | BlendedTerms]) -> int:
    """Return the size in bytes of the rates' distinct tables and improvement scales."""
    terms = list(iter_terms(*rates))
    scales = {term.improvement.scale for term in terms if term.improvement}
    return sum(grid.values.nbytes for grid in scales | {term.grid for term in terms})


def build_axes(terms: list[Term], first_year: int, ages: int) -> Axes:
    """Build axes that cover every year and length of service over which any term varies."""
    grids = [term.grid for term in terms]
    varying = [grid for grid in grids if len(grid.values) > 1]
    spans = [(grid.first[0], grid.first[0] + len(grid.values)) for grid in varying]
    spans += filter(None, (term.improvement.span(first_year) for term in terms if term.improvement))
    firsts, stops = zip(*spans or [(first_year, first_year + 1)], strict=True)
    # At a given age, a rate by entry age changes with every year of service.
    service = max(
        ages if "entry_age" in grid.axes else grid.first[2] + grid.values.shape[2] for grid in grids
    )
    return Axes(np.arange(min(firsts), max(stops)), np.arange(ages), np.arange(service))


def _apply_floor(values: Floats, minimum: float | None) -> Floats:
    return values if minimum is None else np.maximum(values, minimum)
