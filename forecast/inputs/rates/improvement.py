"""Mortality improvement: reads a scale, and gives the factors for each calendar year."""

from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.inputs.rates.components import Component
from forecast.inputs.rates.grids import Grid
from forecast.inputs.rates.sources import TableResolver
from forecast.scenario.schema.rates import AdjustedScale, ScaleBySex
from forecast.scenario.schema.table_names import FAMILIES, Family, find_named_table
from forecast.scenario.schema.values import SOA_PREFIX

YEARS_IMPROVED: Final = 200  # after the base year; mortality is constant from then on
_MAX_CAREER: Final = 100  # entry age normal cost needs the rates of every year since entry


class Improvement(NamedTuple):
    """An improvement scale, applied from a table's base year."""

    scale: Grid
    share: float  # of the scale's rates
    base_year: int
    projected_to: int | None  # the year of a static projection; None if it is generational

    def span(self, first_year: int) -> tuple[int, int] | None:
        """Return the half-open range of calendar years over which rates vary; None if static."""
        last = self.base_year + YEARS_IMPROVED
        return None if self.projected_to else (min(first_year - _MAX_CAREER, last), last + 1)

    def factors(self, years: Integers, ages: Integers) -> Floats:
        """Return the factors on base-year mortality, with shape (year, age, 1).

        The scale's rate for a year takes mortality from the year before to that year. A static
        projection has one year.
        """
        if self.projected_to:
            years = np.array([self.projected_to])
        years = np.minimum(years, self.base_year + YEARS_IMPROVED)
        first, last = min(years.min(), self.base_year), max(years.max(), self.base_year)
        rates = self.scale.at(np.arange(first, last + 1), ages, np.arange(1))
        index = np.cumprod(1 - self.share * rates, axis=0)
        factors: Floats = index[years - first] / index[self.base_year - first]
        return factors


def select_scale(component: Component) -> AdjustedScale | None:
    """Return the improvement scale for this component's sex, if it has one."""
    scale = component.adjustments.improvement
    while isinstance(scale, ScaleBySex):
        scale = getattr(scale, component.sex)
    if scale is None or isinstance(scale, AdjustedScale):
        return scale
    return AdjustedScale(table=scale)


def read_improvement(
    component: Component,
    table: Grid,
    resolver: TableResolver,
    named_by: str,
    diagnostics: Diagnostics,
) -> Improvement | None:
    """Read and validate the improvement that applies to `table`, or return None for none."""
    scale, projected_to = select_scale(component), component.adjustments.projected_to
    if scale is None and projected_to:
        raise InputError(f"{named_by}: projected_to needs a scale. Add `improvement`.")
    if scale is None or scale.table == 0:
        return None
    rates = resolver.read_scale(scale, component.sex, named_by)
    if "year" in table.axes or len(table.values) > 1:
        raise InputError(
            f"{named_by}: {table.label or 'the list'} is by year already, so it cannot be "
            "improved as well. Give the rates of one base year, or remove `improvement`."
        )
    base_year = _base_year(component, table, named_by, diagnostics)
    if "year" in rates.axes and rates.first[0] > base_year + 1:
        diagnostics.warn(
            f"{named_by}: the scale {rates.label} starts in {rates.first[0]}, so that year's "
            f"rates apply in every year back to the base year, {base_year}."
        )
    return Improvement(rates, scale.multiplier, base_year, projected_to)


def _base_year(component: Component, table: Grid, named_by: str, diagnostics: Diagnostics) -> int:
    """Return the base year that the scenario gives, or else that of the named table."""
    given = component.adjustments.base_year
    family = find_named_table(component.source) if isinstance(component.source, str) else None
    if isinstance(family, Family):
        if given not in (None, family.base_year):
            diagnostics.warn(
                f"{named_by}: {family.name} has the rates of {family.base_year}, but is improved "
                f"from base_year = {given}. If that is meant for another table, move it there."
            )
        return given or family.base_year
    if given is None:
        example = next((one for one in FAMILIES if table.label in _list_ids(one)), FAMILIES[0])
        raise InputError(
            f"{named_by}: improvement needs the year that the rates of "
            f"{table.label or 'the table'} are for. Add it, as in base_year = "
            f"{example.base_year} for {example.name}."
        )
    return given


def _list_ids(family: Family) -> list[str]:
    pairs = (family.retired, family.active, family.disabled, family.survivor, family.juvenile)
    return [f"{SOA_PREFIX}{number}" for pair in pairs for number in pair or ()]
