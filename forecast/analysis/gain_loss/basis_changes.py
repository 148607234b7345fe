"""Gains from changes of plan and of assumptions, by revaluing on each basis in turn."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, Final, cast

import numpy as np
import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.bases import (
    OldBasis,
    all_statuses,
    default_tier,
    from_row,
    indexed_pairs,
    new_tiers,
    old_tier_of,
    tier_pairs,
    with_expenses_of,
)
from forecast.analysis.gain_loss.expected_decrements import weighted
from forecast.analysis.gain_loss.parts import Part
from forecast.analysis.gain_loss.valuations import New, Old
from forecast.analysis.study import explain_divergence
from forecast.core.diagnostics import Diagnostics
from forecast.core.rates import Rates
from forecast.inputs.basis import TierInputs, read_tier
from forecast.inputs.census.reader import CensusSheet
from forecast.inputs.members import MemberInputs
from forecast.inputs.rates.reader import RateReader
from forecast.projection.engine import Engine
from forecast.projection.result import Projection
from forecast.scenario.schema.scenario import EXPENSE_KEYS, Scenario, origin_of
from forecast.scenario.variants import tier_names


def _is_by_year(value: object) -> bool:
    """Such a rate starts at its own scenario's first row, so the same text is another rate."""
    if isinstance(value, dict):
        return "spot" in value or any(map(_is_by_year, value.values()))
    if isinstance(value, list | tuple):
        return any(_is_by_year(one) if isinstance(one, dict) else True for one in value)
    return False


def changed_keys(old: Old, new: New, table: str) -> dict[str, str]:
    """Those of "plan" or "assumptions" that differ in any tier, each with any remark on how."""
    changed = {}
    for was, now in zip(tier_pairs(old, new), new_tiers(new), strict=True):
        idle = set(indexed_pairs(was.plan, now.plan)) if table == "plan" else set(EXPENSE_KEYS)
        before, after = (
            _by_content(
                getattr(one.scenario, table).model_dump(exclude=idle), own.study.diagnostics
            )
            for one, own in ((was, old), (now, new))
        )
        for key, value in before.items():
            if value != after[key]:
                changed[key] = ""
            elif _is_by_year(value):
                changed[key] = " (which starts again with each valuation)"
    shares = {one.study.scenario.data.male_share for one in (old, new)} - {None}
    return changed | (
        {"male_share": " (under [data])"} if table != "plan" and len(shares) > 1 else {}
    )


def _by_content(value: Any, diagnostics: Diagnostics) -> Any:
    """With each file's digest for its path, since a copy in next year's folder is no change."""
    if isinstance(value, dict):
        return {key: _by_content(part, diagnostics) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_by_content(part, diagnostics) for part in value]
    return diagnostics.files.get(Path(value), value) if isinstance(value, str) else value


def _has_the_same_tiers(old: Old, new: New) -> bool:
    return set(old.study.scenario.tiers) == set(new.study.scenario.tiers)


def has_the_same_plan(old: Old, new: New) -> bool:
    has_events = new.study.timeline.events or old.study.timeline.foreseen_from(old.years)
    return _has_the_same_tiers(old, new) and not (has_events or changed_keys(old, new, "plan"))


def has_the_same_assumptions(old: Old, new: New) -> bool:
    """As far as they bear on the liability. Hiring can change with no key, by the census."""
    changed = changed_keys(old, new, "assumptions").keys() - {"headcount_growth", "entrants"}
    return _has_the_same_tiers(old, new) and not (changed or old.measure.has_future_entrants)


# A new provision needs these, so where the old valuation had none, they come with the plan.
_WITH_A_PROVISION: Final = (
    *("inflation", "wage_growth", "pay_increase", "married_share", "spouse_age_gap"),
    *("refund_take_up", "lump_sum_take_up", "joint_take_up", "certain_take_up"),
)


class _TwoReaders:
    """Stands in for a RateReader. It reads some keys as the old valuation did."""

    def __init__(self, old: RateReader, new: RateReader, old_keys: set[str], years: int) -> None:
        self._old, self._new, self._old_keys, self._years = old, new, old_keys, years

    def __getattr__(self, method: str) -> Callable[..., Rates]:
        def read(key: str, *arguments: object) -> Rates:
            is_old = key in self._old_keys
            rates = getattr(self._old if is_old else self._new, method)(key, *arguments)
            return from_row(rates, self._years * is_old)

        return read


def new_plan_on_old_assumptions(old: Old, new: New, census: CensusSheet) -> MemberInputs:
    """As of the new date. `census` is the new one, as the old assumptions read it."""
    inputs, statuses = new.engine.inputs, all_statuses(old, new)
    old_names, new_names = (tier_names(each.study.scenario) for each in (old, new))
    numbers = [default_tier(old) if one is None else one for one in old_tier_of(old, new)]

    def mixed(number: int, was: TierInputs, now: TierInputs) -> TierInputs:
        needed = _needed_by(now, was)
        keys = was.assumed.keys.model_copy(update=needed)
        readers = (
            old.study.reader.for_tier(old_names[numbers[number]], origin_of(was.scenario)),
            new.study.reader.for_tier(new_names[number], origin_of(now.scenario)),
        )
        old_keys = {f"assumptions.{key}" for key, _ in keys if key not in needed}
        reader = cast(RateReader, _TwoReaders(*readers, old_keys, old.years))
        scenario: Scenario = now.scenario.model_copy(update={"assumptions": keys})
        return read_tier(scenario, reader, statuses)

    stages = {
        stage: tuple(map(mixed, range(len(tiers)), tier_pairs(old, new, stage), tiers))
        for stage, tiers in inputs.stages.items()
    }
    hired_into = {was: now for now, was in reversed(list(enumerate(old_tier_of(old, new))))}
    hired_into.pop(None, None)
    entrants = {
        file: table.with_columns(
            pl.col("year", "money_year") - old.years,
            pl.col("tier").replace_strict(hired_into, default=0, return_dtype=pl.Int64),
        )
        for file, table in old.engine.inputs.entrants.items()
    }
    return replace(inputs, stages=stages, census=census, entrants=entrants)


def _needed_by(new: TierInputs, old: TierInputs) -> dict[str, Any]:
    """The new assumptions that the old valuation had no call to make."""
    keys = [key for key in ("disability", "early_retirement") if getattr(new.plan, key)]
    keys = [key for key in keys if not getattr(old.plan, key)]
    return {
        key: getattr(new.assumed.keys, key)
        for key in (*_WITH_A_PROVISION, *keys)
        if getattr(old.assumed.keys, key) is None and getattr(new.assumed.keys, key) is not None
    }


@dataclass(frozen=True)
class Revaluations:
    """The new census's expected projection, as the old method needs it."""

    on_old_basis: Projection
    on_new_plan: Projection
    on_new_assumptions: Projection


def revalued(
    old: Old, new: New, closing: Part, basis: OldBasis, census: CensusSheet
) -> Revaluations:
    request = old.renewed(old.funding, old.study.interest, 0.0).method.request

    def project(inputs: MemberInputs) -> Projection:
        engine = Engine(inputs, request, new.study.first_year, Diagnostics())
        if reason := explain_divergence(old.funding, engine.long_runs[0]):
            message = f"the old method cannot value the new basis. {reason} Change one at a time."
            raise new.study.origin.error("funding.method", message)
        return engine.project([basis.rows], experienced=0).expected_from(0)

    on_old_basis = on_new_plan = basis.project(weighted(closing.tiers, np.ones(len(closing.owner))))
    if not has_the_same_plan(old, new):
        on_new_plan = project(new_plan_on_old_assumptions(old, new, census))
    on_new_assumptions = new.expected
    if request != new.measure.request:
        on_new_assumptions = with_expenses_of(new.study, project(new.engine.inputs))
    earlier = (with_expenses_of(old.study, one, old.years) for one in (on_old_basis, on_new_plan))
    return Revaluations(next(earlier), next(earlier), on_new_assumptions)


def gains_from_changes(old: Old, new: New, revaluations: Revaluations) -> dict[str, float]:
    liabilities = [
        *map(old.measure.in_row, vars(revaluations).values()),
        new.measure.in_row(new.expected),
    ]
    changes = (sources.PLAN_CHANGES, sources.ASSUMPTION_CHANGES, sources.METHOD_CHANGES)
    gains = {
        source: before - after
        for source, (before, after) in zip(changes, pairwise(liabilities), strict=True)
    }
    # Where nothing was changed, any difference is a fault, and must show as unexplained.
    return gains | ({sources.ASSUMPTION_CHANGES: 0.0} if has_the_same_assumptions(old, new) else {})
