"""The arithmetic of a rate: from its tables and their adjustments to values on common axes."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Floats, Integers
from forecast.inputs.rates.grids import Grid
from forecast.inputs.rates.improvement import Improvement


class Axes(NamedTuple):
    years: Integers
    ages: Integers
    service: Integers


class Term(NamedTuple):
    """A table that has been read, and what is done to it."""

    grid: Grid
    setback: int = 0
    multiplier: float = 1.0
    minimum: float | None = None
    improvement: Improvement | None = None
    is_probability: bool = True
    last_age: int | None = None  # of a mortality table, before the setback

    def values(self, axes: Axes) -> Floats:
        ages = axes.ages - self.setback
        table = self.grid.at(axes.years, ages, axes.service)
        values = table * self.multiplier
        if self.improvement:
            values *= self.improvement.factors(axes.years, ages)
        # A rate of 1 marks the end of a table, which nothing moves.
        values = _floored(np.where(table == 1, 1.0, values), self.minimum)
        if self.last_age is not None:
            values[:, ages > self.last_age] = values[:, -1:] = 1.0
        return np.minimum(values, 1.0) if self.is_probability else values


class Mean(NamedTuple):
    terms: tuple[tuple[float, "Term | Mean"], ...]  # with weights that add up to 1
    minimum: float | None

    def values(self, axes: Axes) -> Floats:
        parts = np.stack([term.values(axes) for _, term in self.terms])
        mean = np.sum(
            [weight * part for (weight, _), part in zip(self.terms, parts, strict=True)], 0
        )
        # Rounding must not take a mean outside its parts: certain death has to stay exactly 1.
        return _floored(np.clip(mean, parts.min(axis=0), parts.max(axis=0)), self.minimum)


def terms_in(*rates: Term | Mean) -> Iterator[Term]:
    for rate in rates:
        if isinstance(rate, Term):
            yield rate
        else:
            yield from terms_in(*(term for _, term in rate.terms))


def size_of(rates: Iterable[Term | Mean]) -> int:
    """The bytes of their tables and scales."""
    terms = list(terms_in(*rates))
    scales = {term.improvement.scale for term in terms if term.improvement}
    return sum(grid.values.nbytes for grid in scales | {term.grid for term in terms})


def axes_of(terms: list[Term], first_year: int, ages: int) -> Axes:
    """Axes that take in every year and service over which any of the terms changes."""
    grids = [term.grid for term in terms]
    changing = [grid for grid in grids if len(grid.values) > 1]
    spans = [(grid.first[0], grid.first[0] + len(grid.values)) for grid in changing]
    spans += filter(None, (term.improvement.span(first_year) for term in terms if term.improvement))
    firsts, stops = zip(*spans or [(first_year, first_year + 1)], strict=True)
    service = max(grid.first[2] + grid.values.shape[2] for grid in grids)
    return Axes(np.arange(min(firsts), max(stops)), np.arange(ages), np.arange(service))


def _floored(values: Floats, minimum: float | None) -> Floats:
    return values if minimum is None else np.maximum(values, minimum)
