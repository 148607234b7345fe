"""Gains from changes of plan, assumptions and method, by revaluing on each basis in turn."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, Final, cast

import numpy as np
import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.bases import (
    PriorBasis,
    find_default_tier,
    get_current_tiers,
    list_prior_tiers,
    list_statuses,
    map_tiers_to_prior,
    pair_indexed_amounts,
    rebase_rates,
    replace_expenses,
)
from forecast.analysis.gain_loss.member_arrays import weight_subtotals
from forecast.analysis.gain_loss.subgroups import Subgroup
from forecast.analysis.gain_loss.valuations import CurrentValuation, PriorValuation
from forecast.analysis.study import explain_divergence
from forecast.core.diagnostics import Diagnostics
from forecast.core.rates import Rates
from forecast.inputs.basis import TierInputs, read_tier
from forecast.inputs.census.reader import CensusSheet
from forecast.inputs.members import MemberInputs
from forecast.inputs.rates.reader import RateReader
from forecast.projection.engine import Engine
from forecast.projection.result import Projection
from forecast.scenario.schema.scenario import EXPENSE_KEYS, Scenario, scenario_origin
from forecast.scenario.variants import tier_names

CONVENTIONS: Final = frozenset(("entry_age_basis", "projected_unit_attribution"))
"""The keys of [assumptions] that define a cost method, so that a change is one of method."""


def _is_by_year(value: object) -> bool:
    """Return whether a rate is listed by year.

    Such a rate starts at its own scenario's first year, so the same text in two valuations means
    different rates.
    """
    if isinstance(value, dict):
        return "spot" in value or any(map(_is_by_year, value.values()))
    if isinstance(value, list | tuple):
        return any(_is_by_year(one) if isinstance(one, dict) else True for one in value)
    return False


def find_changed_keys(
    prior: PriorValuation, current: CurrentValuation, table: str
) -> dict[str, str]:
    """Return the keys of "plan" or "assumptions" that differ in any tier.

    Each maps to a remark on how it differs, which may be empty.
    """
    changed = {}
    for prior_tier, current_tier in zip(
        list_prior_tiers(prior, current), get_current_tiers(current), strict=True
    ):
        ignored = (
            set(pair_indexed_amounts(prior_tier.plan, current_tier.plan))
            if table == "plan"
            else set(EXPENSE_KEYS)
        )
        before, after = (
            _replace_paths_with_digests(
                getattr(tier.scenario, table).model_dump(exclude=ignored),
                valuation.study.diagnostics,
            )
            for tier, valuation in ((prior_tier, prior), (current_tier, current))
        )
        for key, value in before.items():
            if value != after[key]:
                changed[key] = ""
            elif _is_by_year(value):
                changed[key] = " (which restarts with each valuation)"
    shares = {one.study.scenario.data.male_share for one in (prior, current)} - {None}
    if table != "plan" and len(shares) > 1:
        changed["male_share"] = " (under [data])"
    return changed


def _replace_paths_with_digests(value: Any, diagnostics: Diagnostics) -> Any:
    """Replace each path with its file's digest: a copy in next year's folder is no change."""
    if isinstance(value, dict):
        return {key: _replace_paths_with_digests(part, diagnostics) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_replace_paths_with_digests(part, diagnostics) for part in value]
    return diagnostics.files.get(Path(value), value) if isinstance(value, str) else value


def has_new_conventions(prior: PriorValuation, current: CurrentValuation) -> bool:
    """Return whether any tier defines a cost method otherwise than it did."""
    return not CONVENTIONS.isdisjoint(find_changed_keys(prior, current, "assumptions"))


def _has_same_tiers(prior: PriorValuation, current: CurrentValuation) -> bool:
    return set(prior.study.scenario.tiers) == set(current.study.scenario.tiers)


def _has_same_plan(prior: PriorValuation, current: CurrentValuation) -> bool:
    has_events = current.study.timeline.events or prior.study.timeline.foreseen_from(prior.years)
    return _has_same_tiers(prior, current) and not (
        has_events or find_changed_keys(prior, current, "plan")
    )


def _has_same_assumptions(prior: PriorValuation, current: CurrentValuation) -> bool:
    """Return whether the assumptions that affect the liability are unchanged.

    A measure with future entrants never qualifies: hiring can change through the census alone.
    """
    hiring_keys = {"headcount_growth", "entrants"}
    changed = find_changed_keys(prior, current, "assumptions").keys() - hiring_keys - CONVENTIONS
    return _has_same_tiers(prior, current) and not (changed or prior.measure.has_future_entrants)


# A new provision needs these, so any that the prior valuation lacked count as plan changes.
_PROVISION_ASSUMPTIONS: Final = (
    *("inflation", "wage_growth", "pay_increase", "married_share", "spouse_age_gap"),
    *("refund_take_up", "lump_sum_take_up", "joint_take_up", "certain_take_up"),
)


class _BlendedReader:
    """A stand-in for a RateReader, which reads some keys as the prior valuation did."""

    def __init__(
        self, prior: RateReader, current: RateReader, prior_keys: set[str], years: int
    ) -> None:
        self._prior = prior
        self._current = current
        self._prior_keys = prior_keys
        self._years = years

    def __getattr__(self, method: str) -> Callable[..., Rates]:
        def read(key: str, *arguments: object, **keywords: object) -> Rates:
            is_prior = key in self._prior_keys
            reader = self._prior if is_prior else self._current
            rates = getattr(reader, method)(key, *arguments, **keywords)
            return rebase_rates(rates, self._years * is_prior)

        return read


def _blend_inputs(
    prior: PriorValuation, current: CurrentValuation, census: CensusSheet
) -> MemberInputs:
    """Return the inputs for the current plan on the prior assumptions, as of the current date.

    `census` is the current census, read on the prior assumptions.
    """
    inputs, statuses = current.engine.inputs, list_statuses(prior, current)
    prior_names, current_names = (tier_names(each.study.scenario) for each in (prior, current))
    prior_numbers = map_tiers_to_prior(prior, current)
    numbers = [find_default_tier(prior) if number is None else number for number in prior_numbers]

    def blend(number: int, prior_tier: TierInputs, current_tier: TierInputs) -> TierInputs:
        needed = _find_added_assumptions(current_tier, prior_tier)
        keys = prior_tier.assumed.keys.model_copy(update=needed)
        readers = (
            prior.study.reader.for_tier(
                prior_names[numbers[number]], scenario_origin(prior_tier.scenario)
            ),
            current.study.reader.for_tier(
                current_names[number], scenario_origin(current_tier.scenario)
            ),
        )
        prior_keys = {f"assumptions.{key}" for key, _ in keys if key not in needed}
        reader = cast(RateReader, _BlendedReader(*readers, prior_keys, prior.years))
        scenario: Scenario = current_tier.scenario.model_copy(update={"assumptions": keys})
        return read_tier(scenario, reader, statuses)

    stages = {
        stage: tuple(map(blend, range(len(tiers)), list_prior_tiers(prior, current, stage), tiers))
        for stage, tiers in inputs.stages.items()
    }
    hired_into = {before: after for after, before in reversed(list(enumerate(prior_numbers)))}
    hired_into.pop(None, None)
    entrants = {
        file: table.with_columns(
            pl.col("year", "money_year") - prior.years,
            pl.col("tier").replace_strict(hired_into, default=0, return_dtype=pl.Int64),
        )
        for file, table in prior.engine.inputs.entrants.items()
    }
    return replace(inputs, stages=stages, census=census, entrants=entrants)


def _with_prior_conventions(prior: PriorValuation, current: CurrentValuation) -> MemberInputs:
    """Return the current inputs, with the cost method's conventions as they were before."""

    def restore(prior_tier: TierInputs, tier: TierInputs) -> TierInputs:
        before = {key: getattr(prior_tier.assumed.keys, key) for key in CONVENTIONS}
        assumed = replace(tier.assumed, keys=tier.assumed.keys.model_copy(update=before))
        return replace(tier, assumed=assumed)

    inputs = current.engine.inputs
    stages = {
        stage: tuple(map(restore, list_prior_tiers(prior, current, stage), tiers))
        for stage, tiers in inputs.stages.items()
    }
    return replace(inputs, stages=stages)


def _find_added_assumptions(current: TierInputs, prior: TierInputs) -> dict[str, Any]:
    """Return the current assumptions that the prior plan had no need for."""
    keys = [key for key in ("disability", "early_retirement") if getattr(current.plan, key)]
    keys = [key for key in keys if not getattr(prior.plan, key)]
    return {
        key: getattr(current.assumed.keys, key)
        for key in (*_PROVISION_ASSUMPTIONS, *keys)
        if getattr(prior.assumed.keys, key) is None
        and getattr(current.assumed.keys, key) is not None
    }


@dataclass(frozen=True)
class Revaluations:
    """The current census's expected projection on each basis, under the prior funding method."""

    on_prior_basis: Projection
    on_current_plan: Projection
    on_current_assumptions: Projection


def revalue(
    prior: PriorValuation,
    current: CurrentValuation,
    closing: Subgroup,
    basis: PriorBasis,
    census: CensusSheet,
) -> Revaluations:
    """Project the current census on the prior basis, the current plan, and its assumptions."""
    request = prior.renew(prior.funding, prior.study.interest, 0.0).method.request

    def project(inputs: MemberInputs) -> Projection:
        engine = Engine(inputs, request, current.study.first_year, Diagnostics())
        if reason := explain_divergence(prior.funding, engine.long_runs[0]):
            message = f"the old method cannot value the new basis. {reason} Change one at a time."
            raise current.study.origin.error("funding.method", message)
        return engine.project([basis.rows], experienced=0).expected_from(0)

    on_prior_basis = on_current_plan = basis.project(
        weight_subtotals(closing.tiers, np.ones(len(closing.owner)))
    )
    if not _has_same_plan(prior, current):
        on_current_plan = project(_blend_inputs(prior, current, census))
    on_current_assumptions = current.expected
    if has_new_conventions(prior, current) or request != current.measure.request:
        inputs = _with_prior_conventions(prior, current)
        on_current_assumptions = replace_expenses(current.study, project(inputs))
    with_expenses = (
        replace_expenses(prior.study, projection, prior.years)
        for projection in (on_prior_basis, on_current_plan)
    )
    return Revaluations(next(with_expenses), next(with_expenses), on_current_assumptions)


def compute_change_gains(
    prior: PriorValuation, current: CurrentValuation, revaluations: Revaluations
) -> dict[str, float]:
    """Return the gains from plan, assumption and method changes, measured in that order."""
    liabilities = [
        *map(prior.measure.get_liability, vars(revaluations).values()),
        current.measure.get_liability(current.expected),
    ]
    changes = (sources.PLAN_CHANGES, sources.ASSUMPTION_CHANGES, sources.METHOD_CHANGES)
    gains = {
        source: before - after
        for source, (before, after) in zip(changes, pairwise(liabilities), strict=True)
    }
    # Where nothing was changed, any difference is an error, and must show as unexplained.
    if _has_same_assumptions(prior, current):
        gains[sources.ASSUMPTION_CHANGES] = 0.0
    return gains
