"""Warnings of what a later valuation restarts: values of the earlier date that were not updated.

Indexed amounts, lists by year and spot curves are all stated as of a scenario's valuation date.
They are found by their types and by the schema's marks, in each tier and after each event.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from forecast.analysis.equivalence import Baseline, warn_of_moved_benefits
from forecast.analysis.stated_values import (
    Dated,
    find_past_entry,
    format_rates,
    identify_files,
    list_dated,
    varies_by_year,
)
from forecast.analysis.study import Study
from forecast.analysis.unread_keys import explain_unread, is_hiring
from forecast.core.errors import InputError
from forecast.core.rates import AGES, Rates
from forecast.inputs.fund.stored_valuation import Valuation
from forecast.inputs.inflation import compound_pay_growth, unexpected_pay_growth
from forecast.scenario.schema.files import DataFile
from forecast.scenario.schema.rates import SpotCurve
from forecast.scenario.schema.scenario import Scenario, pay_share_of_inflation, scenario_origin
from forecast.scenario.schema.values import GROWTH
from forecast.scenario.timeline import build_timeline
from forecast.scenario.variants import get_variant, tier_names
from forecast.tabular.source import build_source


def _find_dated(tier: Scenario, command: str) -> dict[str, Dated]:
    """Return those of a tier's dated values that the command reads."""
    found, origin = list_dated(tier), scenario_origin(tier)

    def is_read(key: str) -> bool:
        # A bare multiplier in [experience] holds the assumed list, which is reported by itself.
        twin = key.replace("experience.", "assumptions.")
        assumed = found.get(twin) or found.get(twin.removesuffix(".table"))
        is_copy = key.startswith("experience.") and origin.as_written(key) not in origin.keys
        return not (is_copy and assumed == found[key]) and not explain_unread(tier, key, command)

    return {key: dated for key, dated in found.items() if is_read(key)}


def _iter_tiers(scenario: Scenario) -> Iterator[tuple[str, int, Scenario]]:
    """Yield each tier's name and scenario, in the first row and in each row with an event."""
    timeline = build_timeline(scenario)
    for row in sorted({0, *(dated.row for dated in timeline.events)}):
        for name in tier_names(scenario):
            yield name, row, get_variant(scenario, name, timeline.stage_at(row))


def warn_of_changes_since(study: Study, prior: Baseline, command: str) -> None:
    """Warn of values that the prior valuation's date left behind, and of benefits that moved.

    Call it once the study's inputs have been read.
    """
    before = prior.scenario
    years, timeline = study.first_year - before.valuation_date.year, build_timeline(before)
    for name, row, tier in _iter_tiers(study.scenario):
        is_known = name in tier_names(before)
        earlier = get_variant(before, name, timeline.stage_at(row + years)) if is_known else before
        stated = list_dated(earlier)
        for key, dated in _find_dated(tier, command).items():
            then = stated.get(key)
            if then and identify_files(then.value, prior.digests) == identify_files(dated.value):
                _Restart(study, before, tier, key).warn(dated._replace(growth=then.growth))
    warn_of_moved_benefits(study.scenario, prior, study.diagnostics)


def report_without_prior_scenario(study: Study, stored: Valuation) -> None:
    """Note the dated values that cannot be checked, and compare the stored discount rate."""
    scenario, rates = study.scenario, {year.interest for year in stored.foreseen}
    if len(rates) == 1:
        basis = scenario.assumptions.model_copy(update={"interest": rates.pop()})
        before = scenario.model_copy(update={"assumptions": basis})
        baseline = Baseline(before, f"that of {stored.valuation_date}")
        warn_of_moved_benefits(scenario, baseline, study.diagnostics)
    keys = {
        scenario_origin(tier).as_written(key): None
        for _, _, tier in _iter_tiers(study.scenario)
        for key in _find_dated(tier, "renew")
    }
    if keys:
        study.diagnostics.note(
            "The previous valuation has no run.json of its own to compare with. Check that these "
            f"are stated as of {study.scenario.valuation_date}: {', '.join(keys)}."
        )


class _Restart:
    """One key of one tier whose value is the same as in the prior valuation."""

    def __init__(self, study: Study, prior: Scenario, tier: Scenario, key: str) -> None:
        self._study, self._prior, self._tier, self._key = study, prior, tier, key
        self._years = study.first_year - prior.valuation_date.year

    def warn(self, dated: Dated) -> None:
        """Warn, with the value to write, unless time leaves the value as it is."""
        advice = None
        with suppress(InputError):  # the prior valuation's tables need not exist any more
            advice = self._advise(dated)
        if advice:
            self._study.diagnostics.warn(
                f"{scenario_origin(self._tier).place(self._key)} is the same as on "
                f"{self._prior.valuation_date}, so it starts again from {self._study.first_year}. "
                f"{advice}"
            )

    def _advise(self, dated: Dated) -> str | None:
        value, years = dated.value, self._years
        write = f"write {scenario_origin(self._tier).as_written(self._key)} = "
        passed = f"{years} year{'s' * (years > 1)}"
        if isinstance(value, SpotCurve):
            rates = self._study.reader.read_yearly_rate(self._key, value, GROWTH)
            forward = rates.by_year(years, years + AGES)
            if np.allclose(forward, rates.by_year(0, AGES), rtol=0, atol=1e-10):
                return None
            return (
                "Give the curve of the new date or, to continue the earlier curve's one-year "
                f"forward rates, {write}{format_rates(forward.tolist())}."
                + self._advise_on_past(rates.by_year(-1, years).tolist(), forward[0])
            )
        factor = self._compound(dated.growth)
        growth = dated.growth if isinstance(dated.growth, str) else f"growth at {dated.growth}"
        grown = f"with {passed} of {growth} as in the earlier forecast"
        if varies_by_year(value):
            rest = value[min(years, len(value) - 1) :]
            rest = tuple(one if isinstance(one, str) else one * factor for one in rest)
            how = f" and {grown}" * (factor != 1)
            advice = f"To continue it, without the {passed} now past{how}, {write}"
            advice += f"{format_rates(rest)}."
            if (entry := find_past_entry(self._key)) is not None:
                past = [value[min(year, len(value) - 1)] for year in (entry, *range(years))]
                advice += self._advise_on_past(past, rest[entry])
            return advice
        if factor == 1:
            return None
        if isinstance(value, float | tuple):
            amount = round(factor * (value[0] if isinstance(value, tuple) else value), 2)
            return f"Give its actual amount now or, {grown}, {write}{amount:.15g}."
        if self._key.endswith(".entrants"):
            if not self._has_undated_pay(value):
                return None
            return (
                f"Give the actual starting pay now or, {grown}, multiply its pay by {factor:.8g}."
            )
        return f"Give the actual amounts now or, {grown}, multiply them by {factor:.8g}."

    def _advise_on_past(self, past: Sequence[float], restated: float) -> str:
        """Return how to keep the rates of past years, if a shorter list would restate them.

        `past` starts with the rate for all the years before the prior valuation.
        """
        if np.allclose(past, restated, rtol=0, atol=1e-10):
            return ""
        years = enumerate(past, self._prior.valuation_date.year - 1)
        rows = ", ".join(f"{format_rates([rate])} for {year}" for year, rate in years)
        return (
            " That also changes the rates of past years, which can move the liability. To keep "
            f"them, give those rates from {self._study.first_year} in a table with the columns "
            f"year and rate, after {rows}."
        )

    def _has_undated_pay(self, file: str | DataFile) -> bool:
        """Return whether entrants are hired from a table that has pay and no `year` column."""
        label = build_source(file, self._key).label
        # A workbook can hold other tables too.
        tables = (one for one in self._study.diagnostics.tables if one.label.startswith(label))
        columns = ({column.name for column in table.columns} for table in tables)
        return is_hiring(self._tier) and any(
            names & {"pay", "total_pay"} and "year" not in names for names in columns
        )

    def _compound(self, growth: float | str | None) -> float:
        """Return what the prior forecast multiplied an amount by, from its date to this one."""
        if not isinstance(growth, str):
            return (1 + (growth or 0.0)) ** self._years
        prior = Study(self._prior.model_copy(update={"years": self._years}), "run")

        def read(name: str, is_actual: bool = True) -> Rates:
            is_actual &= getattr(prior.scenario.experience, name) is not None
            table = "experience" if is_actual else "assumptions"
            return prior.read_rates(f"{table}.{name}", prior.timeline.actual_stages())

        # Assumed expenses grow as assumed, but the wage and price indexes follow experience.
        is_budget = self._key.startswith("assumptions.") and growth == "expense_growth"
        rates = read(growth, not is_budget)
        if growth == "wage_growth":
            share = pay_share_of_inflation(self._prior)
            surprise = unexpected_pay_growth(read("inflation"), read("inflation", False), share)
            rates = compound_pay_growth(rates, surprise)
        return float(np.prod(1 + rates.by_year(0, self._years)))
