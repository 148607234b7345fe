"""Reads every decrement rate and economic rate of a scenario into a dense array.

`RateReader` is the entry point. It reads termination, disability and retirement rates and salary
scales in `read_active_rate`, and has methods for mortality, election rates, early retirement
factors and rates that vary by year alone.
"""

import copy
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Literal, Self, cast

import numpy as np

from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.rates import AGES, OLDEST, Rates
from forecast.inputs.cache import InputCache, fingerprint
from forecast.inputs.rates.adjustments import (
    BlendedTerms,
    Term,
    build_axes,
    count_bytes,
    iter_terms,
)
from forecast.inputs.rates.components import BlendedComponents, Component, decompose_rate
from forecast.inputs.rates.improvement import read_improvement
from forecast.inputs.rates.lookups import RateLog
from forecast.inputs.rates.notes import describe_rate
from forecast.inputs.rates.plausibility import check_sexes
from forecast.inputs.rates.sources import TableResolver
from forecast.inputs.rates.spot_curve import forward_rates
from forecast.inputs.rates.user_tables import MEMBER_KEYS, TableLayout
from forecast.inputs.rates.xtbml import is_xtbml
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.rates import FactorTable, Filled, Rate, Series, SpotCurve
from forecast.scenario.schema.table_names import Family, find_named_table
from forecast.scenario.schema.values import PROBABILITY, SEX_WORDS, Range, StatusWord, is_file_path

_DEFAULT_LAST_AGE = 120  # of a mortality rate that does not vary by age
_MIN_RETIREE_LAST_AGE = 100
_FACTORS = TableLayout(PROBABILITY, ("age", "years_early", "service", "tier"), "factor")

_BySex = tuple[Term | BlendedTerms, ...]


class RateReader:
    """The reader of one scenario's rates.

    Each method takes the rate's dotted key, for messages, and raises `InputError` for a bad table.
    The same tables with the same adjustments give the same `Rates` object, which callers must not
    modify.
    """

    def __init__(
        self,
        first_year: int,
        origin: Origin,
        diagnostics: Diagnostics,
        valuation_date: date | None = None,
    ) -> None:
        self._first_year = first_year
        self._origin = origin
        self._diagnostics = diagnostics
        self._tier = ""
        self._cache = InputCache(diagnostics)
        self._valuation_date = valuation_date or date(first_year, 1, 1)
        self._resolver = TableResolver(self._valuation_date, diagnostics, self._cache)
        self._shared_by_tiers: dict[object, _BySex] = {}
        self._arrays: dict[tuple[_BySex, Range], Rates] = {}
        self._mortality_terms: dict[object, tuple[_BySex, Rate]] = {}
        self.log = RateLog(first_year)  # of every rate read, by this reader or a tier's

    def for_tier(self, tier: str, origin: Origin) -> Self:
        """Return a reader that selects that tier's rows, and shares this reader's caches."""
        reader = copy.copy(self)
        reader._tier, reader._origin = tier, origin
        return reader

    def warn_of_unknown_tiers(self, tiers: Iterable[str]) -> None:
        """Warn of table rows for a tier that the plan lacks, which is probably misspelled.

        Call this after all the rates have been read.
        """
        known = {tier.casefold() for tier in tiers}
        for grid in (term.grid for by_sex, _ in self._arrays for term in iter_terms(*by_sex)):
            if unknown := ", ".join(tier for tier in grid.tiers if tier not in known):
                self._diagnostics.warn(
                    f"{grid.label}: the plan has no tier {unknown}, so those rows are not used."
                )

    def read_active_rate(
        self,
        key: str,
        rate: Rate | None,
        limits: Range,
        countdown: Literal["years_to_retirement"] | None = None,
        past_from_last: bool = False,
    ) -> Rates:
        """Read a rate for active members, such as a decrement or a salary scale.

        The decrements are termination, disability and retirement. An omitted rate is zero.
        `countdown` names a column that the table may have in place of age. With `past_from_last`,
        the years before the valuation date take a list's last entry instead of its first.
        """
        layout = TableLayout(limits, (*MEMBER_KEYS, countdown) if countdown else MEMBER_KEYS)
        by_sex = self._read_by_sex(key, rate or 0.0, layout, Status.ACTIVE)
        if past_from_last:
            by_sex = tuple(map(_with_past_from_last, by_sex))
        return self._to_array(key, by_sex, limits)

    def read_status_rate(self, key: str, rate: Rate | None, limits: Range, status: Status) -> Rates:
        """Read a rate other than mortality for members in `status`. An omitted rate is zero."""
        by_sex = self._read_by_sex(key, rate or 0.0, TableLayout(limits), status)
        return self._to_array(key, by_sex, limits, status)

    def read_mortality(self, key: str, rate: Rate, status: Status, latest_start: int) -> Rates:
        """Read the mortality rates for members in `status`. They are 1 after a table's last age.

        `latest_start` is the highest commencement age. With generational improvement, the first
        entry is for a year long before the valuation date.
        """
        by_sex = self._read_mortality_terms(key, rate, status)
        for term in iter_terms(*by_sex):
            if term.grid.values[:, -1].min() < 1:
                self._check_last_age(key, term, status, latest_start)
        rates = self._to_array(key, by_sex, PROBABILITY, status)
        if status == Status.RETIRED:
            check_sexes(rates, self._origin.place(key), self._diagnostics)
        return rates

    def find_youngest_ages(
        self, key: str, rate: Rate, status: Status, is_published: bool = True
    ) -> list[tuple[int, str]]:
        """Return, by sex, the first age that all the published mortality tables cover.

        Each age comes with the label of the table that sets it, and is (0, "") if there is no such
        table. With `is_published` false, the user's own tables are examined instead.
        """
        by_sex = self._read_mortality_terms(key, rate, status)
        return [max(_first_age(term, is_published) for term in iter_terms(one)) for one in by_sex]

    def read_yearly_rate(
        self, key: str, series: Series | SpotCurve, limits: Range, past_from_last: bool = False
    ) -> Rates:
        """Read a rate that varies by year alone, such as the discount rate or inflation.

        With `past_from_last`, the years before the valuation date take a list's last entry instead
        of its first. For a spot curve they always take the last spot rate.
        """
        is_curve = isinstance(series, SpotCurve)
        if isinstance(series, SpotCurve):
            forward = forward_rates(series, limits, self._resolver, self._origin.place(key))
            series, past_from_last = tuple(forward.tolist()), True
        by_sex = self._read_by_sex(key, series, TableLayout(limits), Status.ACTIVE, is_noted=False)
        if past_from_last:
            by_sex = tuple(map(_with_past_from_last, by_sex))
        rates = self._to_array(key, by_sex, limits, is_curve=is_curve)
        axes = {axis for term in iter_terms(*by_sex) for axis in term.grid.axes}
        if rates.differs_by_sex or {"age", "service", "entry_age"} & axes:
            raise self._origin.error(
                key, "this rate can vary by year alone. Give its table the columns year and rate."
            )
        return rates

    def read_early_factors(self, key: str, table: FactorTable, earliest: int = OLDEST) -> Rates:
        """Read early retirement factors: the share of the accrued benefit that is payable.

        `earliest` is the earliest commencement age. A table that starts later draws a warning.
        """
        source = table if isinstance(table, str) else table.table
        if not is_file_path(source) or is_xtbml(source):
            raise self._origin.error(key, "name a file with the column factor.")
        by_sex = self._read_by_sex(key, table, _FACTORS, Status.ACTIVE, is_noted=False)
        for grid in (term.grid for term in iter_terms(*by_sex)):
            if "age" in grid.axes and earliest < grid.first[1]:
                self._diagnostics.warn(
                    f"{self._origin.place(key)}: {grid.label} starts at age {grid.first[1]}, so a "
                    "pension that starts earlier is reduced no further. Extend the table."
                )
        return self._to_array(key, by_sex, PROBABILITY)

    def _read_mortality_terms(self, key: str, rate: Rate, status: Status) -> _BySex:
        """Read mortality terms once, since each census needs them and they are slow to resolve."""
        cache_key = (self._origin.as_written(key), self._tier, status, id(rate))
        if cache_key not in self._mortality_terms:
            layout = TableLayout(PROBABILITY)
            by_sex = self._read_by_sex(key, rate, layout, status, is_mortality=True)
            # Holding `rate` stops its id from being reused.
            self._mortality_terms[cache_key] = by_sex, rate
        return self._mortality_terms[cache_key][0]

    def _read_by_sex(
        self,
        key: str,
        rate: Rate | Filled,
        layout: TableLayout,
        status: Status,
        is_mortality: bool = False,
        is_noted: bool = True,
    ) -> _BySex:
        """Read the tables behind a rate for each sex, and note how they are adjusted."""

        def read() -> _BySex:
            components = [
                decompose_rate(rate, Component(sex, cast(StatusWord, status.word)))
                for sex in SEX_WORDS
            ]
            subject_layout = layout._replace(subject=key.removesuffix(".rate").rpartition(".")[2])
            by_sex = tuple(
                self._build_terms(key, component, subject_layout, is_mortality)
                for component in components
            )
            for note in describe_rate(self._origin.as_written(key), components) if is_noted else ():
                self._diagnostics.note(note)
            return by_sex

        place = key, self._origin.place(key)
        cache_key = (
            place,
            fingerprint(rate),
            layout,
            status,
            is_mortality,
            is_noted,
            self._valuation_date,
        )
        if by_sex := self._shared_by_tiers.get(cache_key):
            return by_sex
        by_sex = self._cache.get_or_read((Term, cache_key, self._tier), read, count_bytes)
        # A table with errors is read as zero, which hides whether it is by tier.
        if not self._diagnostics.has_errors and not any(
            term.grid.tiers for term in iter_terms(*by_sex)
        ):
            self._shared_by_tiers[cache_key] = by_sex
        return by_sex

    def _build_terms(
        self,
        key: str,
        component: Component | BlendedComponents,
        layout: TableLayout,
        is_mortality: bool,
    ) -> Term | BlendedTerms:
        """Read each component's table, and attach its adjustments."""
        if isinstance(component, BlendedComponents):
            terms = [
                (weight, self._build_terms(key, one, layout, is_mortality))
                for weight, one in component.components
            ]
            return BlendedTerms(tuple(terms), component.minimum)
        place, adjustments = self._origin.place(key), component.adjustments
        if not is_mortality:
            self._refuse_mortality_keys(key, component)
        grid = self._resolver.read_grid(component, layout, self._tier, place)
        last_age = _DEFAULT_LAST_AGE if grid.last_age is None else grid.last_age
        return Term(
            grid,
            adjustments.setback,
            adjustments.multiplier,
            adjustments.minimum,
            read_improvement(component, grid, self._resolver, place, self._diagnostics),
            is_probability=layout.limits == PROBABILITY,
            last_age=last_age if is_mortality else None,
        )

    def _refuse_mortality_keys(self, key: str, component: Component) -> None:
        source = component.source
        if isinstance(source, str) and isinstance(family := find_named_table(source), Family):
            raise self._origin.error(key, f"{family.name} is a mortality table. Name another.")
        for name in ("improvement", "base_year", "projected_to"):
            if name in component.adjustments.changes:
                raise self._origin.error(key, f"only mortality can have {name}. Remove it.")

    def _check_last_age(self, key: str, term: Term, status: Status, latest_start: int) -> None:
        """Check that a mortality table whose last rate is below 1 runs to a high enough age."""
        assert term.last_age is not None
        if status != Status.ACTIVE and term.last_age < _MIN_RETIREE_LAST_AGE:
            raise self._origin.error(
                key,
                f"the table for retirees ({term.grid.label}) stops at age {term.last_age} "
                "on a rate below 1. If it is an employee table, add one for retirees, as in "
                "mortality = { active = ..., retired = ... }. Otherwise choose one that runs to "
                "the end of life, or extend it, in a CSV file, to an age whose rate is 1.",
            )
        if term.last_age + term.setback + 1 < latest_start:
            self._diagnostics.warn(
                f"{self._origin.place(key)}: {term.grid.label} stops at age {term.last_age}, so "
                "nobody survives the following year, though pensions can start as late as "
                f"{latest_start}. Extend the table."
            )

    def _to_array(
        self,
        key: str,
        by_sex: _BySex,
        limits: Range,
        status: Status | None = None,
        is_curve: bool = False,
    ) -> Rates:
        """Return this forecast's array for the terms, evaluating them only if it is not cached."""
        if (rates := self._arrays.get((by_sex, limits))) is None:
            shared = self._cache.get_or_read(
                (Rates, by_sex, limits, self._first_year),
                lambda: self._evaluate(key, by_sex, limits),
                lambda rates: rates.values.nbytes + count_bytes(by_sex),
            )
            # Each forecast has its own copy. To numba a read-only array is another type.
            rates = self._arrays[by_sex, limits] = shared._replace(values=shared.values.copy())
        self.log.add(self._origin.as_written(key), self._tier, status, rates, by_sex, is_curve)
        return rates

    def _evaluate(self, key: str, by_sex: _BySex, limits: Range) -> Rates:
        """Evaluate the terms on common axes, with shape (year, sex, age, service)."""
        terms = list(iter_terms(*by_sex))
        self._warn_of_uncovered_year(terms)
        axes = build_axes(terms, self._first_year, AGES)
        values = np.stack([one.values(axes) for one in by_sex], axis=1)
        if any(term.multiplier > 1 for term in terms) and np.abs(values).max() > limits.highest:
            raise self._origin.error(key, "the multiplier takes a rate past 100%. Lower it.")
        counts_down = self._check_countdown(key, terms)
        return Rates(values, int(axes.years[0]) - self._first_year, counts_down)

    def _check_countdown(self, key: str, terms: list[Term]) -> bool:
        """Return whether the rate is by years to retirement, and refuse a mix with age."""
        countdowns = [term for term in terms if term.grid.counts_down]
        by_age = [term.grid.label for term in terms if {"age", "entry_age"} & {*term.grid.axes}]
        if countdowns and by_age:
            raise self._origin.error(
                key,
                f"{countdowns[0].grid.label} is by years to retirement, and {by_age[0]} by age. "
                "Use the same one for every part of the rate.",
            )
        if any(term.setback for term in countdowns):
            raise self._origin.error(
                key, "a table by years to retirement has no age to set back. Remove setback."
            )
        return bool(countdowns)

    def _warn_of_uncovered_year(self, terms: list[Term]) -> None:
        """Warn of a table by year that does not cover the valuation year."""
        for grid in (term.grid for term in terms if "year" in term.grid.axes):
            first, last = grid.first[0], grid.first[0] + len(grid.values) - 1
            if not first <= self._first_year <= last:
                self._diagnostics.warn(
                    f"{grid.label} runs from {first} to {last}, so its rates for "
                    f"{first if first > self._first_year else last} apply from {self._first_year}."
                )


def _with_past_from_last(rate: Term | BlendedTerms) -> Term | BlendedTerms:
    """Return the rate with each list's last entry also placed in the year before its first."""
    if isinstance(rate, BlendedTerms):
        terms = ((weight, _with_past_from_last(term)) for weight, term in rate.terms)
        return rate._replace(terms=tuple(terms))
    grid = rate.grid
    if "year" in grid.axes or len(grid.values) == 1:
        return rate
    values = np.concatenate([grid.values[-1:], grid.values])
    first = (grid.first[0] - 1, *grid.first[1:])
    return rate._replace(grid=replace(grid, values=values, first=first))


def _first_age(term: Term, is_published: bool) -> tuple[int, str]:
    """Return a term's first age and label. A first rate of zero covers all younger ages."""
    if term.grid.is_published != is_published or not term.grid.values[:, 0].any():
        return 0, ""
    return max(0, term.grid.first[1] + term.setback) * ("age" in term.grid.axes), term.grid.label
