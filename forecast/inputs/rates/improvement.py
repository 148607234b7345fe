"""Mortality improvement: what a table's rates are multiplied by in each calendar year."""

from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.inputs.rates.components import Part
from forecast.inputs.rates.grids import Grid
from forecast.inputs.rates.sources import Sources
from forecast.scenario.schema.rates import AdjustedScale, ScaleBySex
from forecast.scenario.schema.table_names import Family, named

YEARS_IMPROVED: Final = 200  # after the base year; the rates hold from then on
_LONGEST_CAREER: Final = 100  # the entry age cost reads the rates of the years since entry


class Improvement(NamedTuple):
    scale: Grid
    share: float  # of the scale's rates
    base_year: int
    projected_to: int | None  # None where it is generational

    def span(self, first_year: int) -> tuple[int, int] | None:
        """The first calendar year over which the rates change, and the one after the last."""
        last = self.base_year + YEARS_IMPROVED
        return None if self.projected_to else (min(first_year - _LONGEST_CAREER, last), last + 1)

    def factors(self, years: Integers, ages: Integers) -> Floats:
        """By year and age. A year's rate of improvement leads from the year before to that one."""
        if self.projected_to:
            years = np.array([self.projected_to])
        years = np.minimum(years, self.base_year + YEARS_IMPROVED)
        first, last = min(years.min(), self.base_year), max(years.max(), self.base_year)
        rates = self.scale.at(np.arange(first, last + 1), ages, np.arange(1))
        index = np.cumprod(1 - self.share * rates, axis=0)
        factors: Floats = index[years - first] / index[self.base_year - first]
        return factors


def scale_of(part: Part) -> AdjustedScale | None:
    """The scale for this part's sex."""
    scale = part.adjustments.improvement
    while isinstance(scale, ScaleBySex):
        scale = getattr(scale, part.sex)
    if scale is None or isinstance(scale, AdjustedScale):
        return scale
    return AdjustedScale(table=scale)


def improvement_of(
    part: Part, table: Grid, sources: Sources, named_by: str, diagnostics: Diagnostics
) -> Improvement | None:
    scale, projected_to = scale_of(part), part.adjustments.projected_to
    if scale is None and projected_to:
        raise InputError(f"{named_by}: projected_to needs a scale. Add `improvement`.")
    if scale is None or scale.table == 0:
        return None
    rates = sources.scale(scale, part.sex, named_by)
    if "year" in table.axes or len(table.values) > 1:
        raise InputError(
            f"{named_by}: {table.label or 'the list'} is by year already, so it cannot be "
            "improved as well. Give the rates of one base year, or take out `improvement`."
        )
    base_year = _base_year(part, table, named_by, diagnostics)
    if "year" in rates.axes and rates.first[0] > base_year + 1:
        diagnostics.warn(
            f"{named_by}: the scale {rates.label} starts in {rates.first[0]}, so that year's "
            f"rates apply in every year back to the base year, {base_year}."
        )
    return Improvement(rates, scale.multiplier, base_year, projected_to)


def _base_year(part: Part, table: Grid, named_by: str, diagnostics: Diagnostics) -> int:
    given = part.adjustments.base_year
    family = named(part.source) if isinstance(part.source, str) else None
    if isinstance(family, Family):
        if given not in (None, family.base_year):
            diagnostics.warn(
                f"{named_by}: {family.name} has the rates of {family.base_year}, but is improved "
                f"from base_year = {given}. If that is meant for another table, move it there."
            )
        return given or family.base_year
    if given is None:
        raise InputError(
            f"{named_by}: improvement needs the year that the rates of "
            f"{table.label or 'the table'} are for. Add it, as in base_year = 2012."
        )
    return given
