"""Turns a rate, however it is written, into one dense array."""

import copy
from collections.abc import Iterable
from typing import Literal, Self, cast

import numpy as np

from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.rates import AGES, OLDEST, Rates
from forecast.inputs.cache import Memory, fingerprint
from forecast.inputs.rates.adjustments import Mean, Term, axes_of, size_of, terms_in
from forecast.inputs.rates.components import Mixture, Part, taken_apart
from forecast.inputs.rates.improvement import improvement_of
from forecast.inputs.rates.notes import notes_on
from forecast.inputs.rates.sources import Sources
from forecast.inputs.rates.spot_curve import forward_rates
from forecast.inputs.rates.user_tables import MEMBER_KEYS, Layout
from forecast.inputs.rates.xtbml import is_xtbml
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.rates import FactorTable, Filled, Rate, Series, SpotCurve
from forecast.scenario.schema.table_names import Family, named
from forecast.scenario.schema.values import PROBABILITY, SEXES, Range, names_a_file
from forecast.scenario.schema.values import Status as RateStatus

_AGELESS_TABLE_ENDS = 120
_PENSIONERS_REACH = 100
_FACTORS = Layout(PROBABILITY, ("age", "years_early", "service", "tier"), "factor")

_BySex = tuple[Term | Mean, ...]


class RateReader:
    """Reads the rates of one scenario. Each method takes the dotted key, for messages.

    The same tables with the same adjustments give the same object, which must not be changed.
    """

    def __init__(self, first_year: int, origin: Origin, diagnostics: Diagnostics) -> None:
        self._first_year = first_year
        self._origin = origin
        self._diagnostics = diagnostics
        self._tier = ""
        self._memory = Memory(diagnostics)
        self._sources = Sources(first_year, diagnostics, self._memory)
        self._for_all_tiers: dict[object, _BySex] = {}
        self._made: dict[tuple[_BySex, Range], Rates] = {}
        self._mortality: dict[object, tuple[_BySex, Rate]] = {}

    def for_tier(self, tier: str, origin: Origin) -> Self:
        """A reader of that tier's rows, which shares all that this one has read."""
        reader = copy.copy(self)
        reader._tier, reader._origin = tier, origin
        return reader

    def warn_of_other_tiers(self, tiers: Iterable[str]) -> None:
        """Once all is read: a row whose tier is misspelled would otherwise be lost in silence."""
        known = {tier.casefold() for tier in tiers}
        for grid in (term.grid for by_sex, _ in self._made for term in terms_in(*by_sex)):
            if others := ", ".join(tier for tier in grid.tiers if tier not in known):
                self._diagnostics.warn(
                    f"{grid.label}: the plan has no tier {others}, so those rows are not used."
                )

    def for_actives(
        self,
        key: str,
        rate: Rate | None,
        limits: Range,
        countdown: Literal["years_to_retirement"] | None = None,
    ) -> Rates:
        """A decrement or a pay increase. One that is left out is nil.

        `countdown` is a column that a table may have in place of age.
        """
        layout = Layout(limits, (*MEMBER_KEYS, countdown) if countdown else MEMBER_KEYS)
        return self._dense(key, self._read(key, rate or 0.0, layout, Status.ACTIVE), limits)

    def for_status(self, key: str, rate: Rate | None, limits: Range, status: Status) -> Rates:
        """Any rate but mortality. One that is left out is nil."""
        return self._dense(key, self._read(key, rate or 0.0, Layout(limits), status), limits)

    def mortality(self, key: str, rate: Rate, status: Status, latest_start: int) -> Rates:
        """Death rates, which are 1 after the table's last age.

        `latest_start` is the highest age at which a pension can start. With generational
        improvement the first entry is for a year long before the first row.
        """
        by_sex = self._death_rates(key, rate, status)
        for term in terms_in(*by_sex):
            if term.grid.values[:, -1].min() < 1:
                self._check_end(key, term, status, latest_start)
        return self._dense(key, by_sex, PROBABILITY)

    def youngest(
        self, key: str, rate: Rate, status: Status, is_published: bool = True
    ) -> list[tuple[int, str]]:
        """For each sex, the first age that its published tables reach, and which table that is.

        Or the same for its other tables. It is (0, "") where there are none.
        """
        by_sex = self._death_rates(key, rate, status)
        return [max(_youngest(term, is_published) for term in terms_in(one)) for one in by_sex]

    def yearly(self, key: str, series: Series | SpotCurve, limits: Range) -> Rates:
        """A rate that is the same for every member."""
        if isinstance(series, SpotCurve):
            forward = forward_rates(series, limits, self._sources, self._origin.place(key))
            series = tuple(forward.tolist())
        by_sex = self._read(key, series, Layout(limits), Status.ACTIVE, is_noted=False)
        rates = self._dense(key, by_sex, limits)
        axes = {axis for term in terms_in(*by_sex) for axis in term.grid.axes}
        if rates.differs_by_sex or {"age", "service"} & axes:
            raise self._origin.error(
                key, "this rate can vary by year alone. Give its table the columns year and rate."
            )
        return rates

    def factors(self, key: str, table: FactorTable, earliest: int = OLDEST) -> Rates:
        """The share of a pension that is left when it starts early, as it can from `earliest`."""
        source = table if isinstance(table, str) else table.table
        if not names_a_file(source) or is_xtbml(source):
            raise self._origin.error(key, "name a file with the column factor.")
        by_sex = self._read(key, table, _FACTORS, Status.ACTIVE, is_noted=False)
        for grid in (term.grid for term in terms_in(*by_sex)):
            if "age" in grid.axes and earliest < grid.first[1]:
                self._diagnostics.warn(
                    f"{self._origin.place(key)}: {grid.label} starts at age {grid.first[1]}, so a "
                    "pension that starts earlier is reduced no further. Extend the table."
                )
        return self._dense(key, by_sex, PROBABILITY)

    def _death_rates(self, key: str, rate: Rate, status: Status) -> _BySex:
        """They are asked for again with each census, and are the slowest to take apart."""
        asked = (self._origin.as_written(key), self._tier, status, id(rate))
        if asked not in self._mortality:
            by_sex = self._read(key, rate, Layout(PROBABILITY), status, is_mortality=True)
            self._mortality[asked] = by_sex, rate  # which is kept, so that its id stays its own
        return self._mortality[asked][0]

    def _read(
        self,
        key: str,
        rate: Rate | Filled,
        layout: Layout,
        status: Status,
        is_mortality: bool = False,
        is_noted: bool = True,
    ) -> _BySex:
        def read() -> _BySex:
            parts = [taken_apart(rate, Part(sex, cast(RateStatus, status.word))) for sex in SEXES]
            own = layout._replace(subject=key.removesuffix(".rate").rpartition(".")[2])
            by_sex = tuple(self._terms(key, part, own, is_mortality) for part in parts)
            for note in notes_on(self._origin.as_written(key), parts) if is_noted else ():
                self._diagnostics.note(note)
            return by_sex

        place = key, self._origin.place(key)
        asked = (place, fingerprint(rate), layout, status, is_mortality, is_noted, self._first_year)
        if by_sex := self._for_all_tiers.get(asked):
            return by_sex
        by_sex = self._memory.recall((Term, asked, self._tier), read, size_of)
        # A table that was refused stands as nil, and may yet be by tier.
        if not self._diagnostics.has_faults and not any(
            term.grid.tiers for term in terms_in(*by_sex)
        ):
            self._for_all_tiers[asked] = by_sex
        return by_sex

    def _terms(
        self, key: str, part: Part | Mixture, layout: Layout, is_mortality: bool
    ) -> Term | Mean:
        if isinstance(part, Mixture):
            terms = [
                (weight, self._terms(key, one, layout, is_mortality)) for weight, one in part.parts
            ]
            return Mean(tuple(terms), part.minimum)
        place, asked = self._origin.place(key), part.adjustments
        if not is_mortality:
            self._refuse_mortality_keys(key, part)
        grid = self._sources.grid(part, layout, self._tier, place)
        last_age = _AGELESS_TABLE_ENDS if grid.last_age is None else grid.last_age
        return Term(
            grid,
            asked.setback,
            asked.multiplier,
            asked.minimum,
            improvement_of(part, grid, self._sources, place, self._diagnostics),
            is_probability=layout.limits == PROBABILITY,
            last_age=last_age if is_mortality else None,
        )

    def _refuse_mortality_keys(self, key: str, part: Part) -> None:
        if isinstance(part.source, str) and isinstance(family := named(part.source), Family):
            raise self._origin.error(key, f"{family.name} is a mortality table. Name another.")
        for name in ("improvement", "base_year", "projected_to"):
            if name in part.adjustments.changes:
                raise self._origin.error(key, f"only mortality can have {name}. Take it out.")

    def _check_end(self, key: str, term: Term, status: Status, latest_start: int) -> None:
        """For a mortality table that ends on a rate below 1."""
        assert term.last_age is not None
        if status != Status.ACTIVE and term.last_age < _PENSIONERS_REACH:
            raise self._origin.error(
                key,
                f"the table for pensioners ({term.grid.label}) stops at age {term.last_age} "
                "on a rate below 1, as an employee table does. Name one that runs to the end of "
                "life, as in mortality = { active = ..., retired = ... }.",
            )
        if term.last_age + term.setback + 1 < latest_start:
            self._diagnostics.warn(
                f"{self._origin.place(key)}: {term.grid.label} stops at age {term.last_age}, so "
                "nobody outlives the year after, though pensions can start as late as "
                f"{latest_start}. Extend the table."
            )

    def _dense(self, key: str, by_sex: _BySex, limits: Range) -> Rates:
        if (rates := self._made.get((by_sex, limits))) is None:
            shared = self._memory.recall(
                (Rates, by_sex, limits, self._first_year),
                lambda: self._laid_out(key, by_sex, limits),
                lambda rates: rates.values.nbytes + size_of(by_sex),
            )
            # Each forecast has its own copy. To numba a read-only array is another type.
            rates = self._made[by_sex, limits] = shared._replace(values=shared.values.copy())
        return rates

    def _laid_out(self, key: str, by_sex: _BySex, limits: Range) -> Rates:
        terms = list(terms_in(*by_sex))
        self._warn_of_years_held(terms)
        axes = axes_of(terms, self._first_year, AGES)
        values = np.stack([one.values(axes) for one in by_sex], axis=1)
        if any(term.multiplier > 1 for term in terms) and np.abs(values).max() > limits.highest:
            raise self._origin.error(key, "the multiplier takes a rate past 100%. Lower it.")
        return Rates(values, int(axes.years[0]) - self._first_year, self._counts_down(key, terms))

    def _counts_down(self, key: str, terms: list[Term]) -> bool:
        counting = [term for term in terms if term.grid.counts_down]
        by_age = [term.grid.label for term in terms if "age" in term.grid.axes]
        if counting and by_age:
            raise self._origin.error(
                key,
                f"{counting[0].grid.label} is by years to retirement, and {by_age[0]} by age. "
                "Give every part of the rate by the same one.",
            )
        if any(term.setback for term in counting):
            raise self._origin.error(
                key, "a table by years to retirement has no age to set back. Take out setback."
            )
        return bool(counting)

    def _warn_of_years_held(self, terms: list[Term]) -> None:
        for grid in (term.grid for term in terms if "year" in term.grid.axes):
            first, last = grid.first[0], grid.first[0] + len(grid.values) - 1
            if not first <= self._first_year <= last:
                self._diagnostics.warn(
                    f"{grid.label} runs from {first} to {last}, so its rates for "
                    f"{first if first > self._first_year else last} apply from {self._first_year}."
                )


def _youngest(term: Term, is_published: bool) -> tuple[int, str]:
    """A table that starts on a rate of nil says what is meant for younger lives."""
    if term.grid.is_published != is_published or not term.grid.values[:, 0].any():
        return 0, ""
    return max(0, term.grid.first[1] + term.setback) * ("age" in term.grid.axes), term.grid.label
