"""Looks up a few values of each rate that was read, for a user to compare with its source.

The values come from the arrays that the engine uses. The points come from the axes that the tables
were read with, so that a table read the wrong way round shows ages or service that make no sense.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Final

import numpy as np
import polars as pl

from forecast.core.enums import Status
from forecast.core.rates import OLDEST, Rates
from forecast.inputs.rates.adjustments import BlendedTerms, Term, iter_terms
from forecast.inputs.rates.grids import COUNTDOWNS
from forecast.scenario.schema.values import SEX_WORDS

_SCHEMA: Final = {
    **dict.fromkeys(("key", "tiers", "status", "sex"), pl.String),
    **dict.fromkeys(("year", "age", "service", *COUNTDOWNS, "term"), pl.Int64),
    "rate": pl.Float64,
}
_MORTALITY_AGES: Final = (30, 50, 65, 85)
_WORKING_AGES: Final = (20, 75)
_SERVICE_SHOWN: Final = 30  # years, from the first at which a rate changes
_YOUNGEST_HIRE: Final = 15
_YEARS_IMPROVED: Final = 20  # until the second year shown for generational mortality
_ACROSS, _DOWN = 5, 3  # points on a rate's first axis, and on each other one

_Row = dict[str, object]


@dataclass
class _Entry:
    """One array, with the tables behind it and the tiers and statuses that use it."""

    key: str
    rates: Rates
    by_sex: Sequence[Term | BlendedTerms]
    is_curve: bool
    uses: dict[tuple[str, Status | None], None] = field(default_factory=dict)


class RateLog:
    """A record of the rates that a scenario's reader has returned."""

    def __init__(self, first_year: int) -> None:
        self._first_year = first_year
        self._entries: dict[tuple[str, int], _Entry] = {}

    def add(
        self,
        key: str,
        tier: str,
        status: Status | None,
        rates: Rates,
        by_sex: Sequence[Term | BlendedTerms],
        is_curve: bool,
    ) -> None:
        """Record a rate. `key` is as the user wrote it, and `status` is None if it has none."""
        entry = self._entries.setdefault((key, id(rates)), _Entry(key, rates, by_sex, is_curve))
        entry.uses[tier, status] = None

    def look_up(self) -> pl.DataFrame:
        """Return a few values of every rate that is more than a single number."""
        entries = self._entries.values()
        all_tiers = {tier for entry in entries for tier, _ in entry.uses if tier}
        rows: list[_Row] = []
        for entry in entries:
            tiers = dict.fromkeys(tier for tier, _ in entry.uses)
            is_shared = "" in tiers or tiers.keys() == all_tiers or entry.key.startswith("tiers.")
            statuses = dict.fromkeys(one.word for _, one in entry.uses if one is not None)
            labels = {
                "key": entry.key,
                "tiers": None if is_shared else ", ".join(tiers),
                "status": ", ".join(statuses) or None,
            }
            sample = _sample_curve if entry.is_curve else _sample_table
            rows += [labels | row for row in sample(entry, self._first_year)]
        return pl.DataFrame(rows, _SCHEMA)


def _spread(first: int, last: int, count: int) -> list[int]:
    """Return up to `count` points from `first` to `last`, with round ones between if possible."""
    step = 5 if last - first >= 5 * (count - 1) else 1
    between = np.linspace(first, last, count)[1:-1]
    return sorted({first, last, *(step * round(point / step) for point in between)})


def _sample_curve(entry: _Entry, first_year: int) -> Iterator[_Row]:
    """Yield spot rates, as the forward rates that the engine discounts with give them back."""
    longest = entry.rates.stop - 1
    growth = np.log1p(entry.rates.by_year(0, longest)).cumsum()
    for term in _spread(1, longest, _ACROSS):
        yield {"term": term, "rate": round(float(np.expm1(growth[term - 1] / term)), 12)}


def _sample_table(entry: _Entry, first_year: int) -> Iterator[_Row]:
    """Yield the rates at a few points of each axis that the tables have, for each sex."""
    rates, terms = entry.rates, list(iter_terms(*entry.by_sex))
    if not any(term.grid.label or term.improvement or len(term.grid.values) > 1 for term in terms):
        return
    axes = {axis for term in terms for axis in term.grid.axes}
    age_axis = next((axis for axis in COUNTDOWNS if axis in axes), "age")
    ages = _choose_ages(entry, terms) if axes & {age_axis, "entry_age"} else []
    services = _choose_services(rates, _DOWN if ages else _ACROSS)
    if entry.key.endswith("mortality") and all(one != Status.ACTIVE for _, one in entry.uses):
        services = services[-1:]  # which is all that inactive members use
    years = _choose_years(entry, terms, first_year, bool(ages or services))
    is_yearly = not (ages or services or rates.differs_by_sex)
    sexes = SEX_WORDS if rates.differs_by_sex else (None if is_yearly else "both",)
    by_axis: list[Sequence[int | None]] = [one or (None,) for one in (years, services, ages)]
    points = list(product(*by_axis))
    if age_axis == "age" and ages and services:
        # Where no point is possible, all are shown: the table is probably misread.
        possible = [one for one in points if (one[2] or 0) - (one[1] or 0) >= _YOUNGEST_HIRE]
        points = possible or points
    for (code, sex), (year, service, age) in product(enumerate(sexes), points):
        row = np.clip(
            (year or first_year) - first_year - rates.first_year, 0, len(rates.values) - 1
        )
        rate = float(rates.values[row, code, age or 0, service or 0])
        yield {"sex": sex, "year": year, age_axis: age, "service": service, "rate": rate}


def _choose_ages(entry: _Entry, terms: list[Term]) -> list[int]:
    if entry.key.endswith("mortality"):
        first = min(term.grid.first[1] + term.setback for term in terms)
        last = max((term.last_age or 0) + term.setback for term in terms)
        usual = [age for age in _MORTALITY_AGES if first <= age <= last]
        return usual if len(usual) >= _DOWN else _spread(max(first, 0), min(last, OLDEST), _DOWN)
    first, last = _find_span(entry.rates, 2)
    low, high = _WORKING_AGES
    if not entry.rates.counts_down and first < high and last > low + 10:
        first, last = max(first, low), min(last, high)
    return _spread(first, last, _ACROSS) if last else [low]


def _choose_services(rates: Rates, count: int) -> list[int]:
    if rates.values.shape[3] == 1:
        return []
    first, last = _find_span(rates, 3)
    return _spread(first, min(last, first + _SERVICE_SHOWN), count)


def _find_span(rates: Rates, axis: int) -> tuple[int, int]:
    """Return the first and last points of an axis between which the rates vary."""
    others = tuple(other for other in range(4) if other != axis)
    changes = np.flatnonzero(np.diff(rates.values, axis=axis).any(others))
    return (int(changes[0]), int(changes[-1]) + 1) if len(changes) else (0, 0)


def _choose_years(entry: _Entry, terms: list[Term], first_year: int, has_axes: bool) -> list[int]:
    if len(entry.rates.values) == 1:
        return []
    if any(term.improvement for term in terms):
        is_retired = any(status == Status.RETIRED for _, status in entry.uses)
        return [first_year, *[first_year + _YEARS_IMPROVED] * is_retired]
    last = max(first_year, first_year + entry.rates.stop - 1)
    if has_axes:
        return sorted({first_year, last})
    return sorted({*range(first_year, min(first_year + _ACROSS - 1, last)), last})
