"""The new plan on the old assumptions, which parts a change of one from a change of the other."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Final, cast

import polars as pl

from forecast.analysis.gain_loss.bases import (
    all_statuses,
    default_tier,
    from_row,
    old_tier_of,
    tier_pairs,
)
from forecast.analysis.gain_loss.valuations import New, Old
from forecast.inputs.basis import TierInputs, read_tier
from forecast.inputs.census.reader import CensusSheet
from forecast.inputs.members import MemberInputs
from forecast.inputs.rates.reader import RateReader, Rates
from forecast.scenario.schema.scenario import Scenario, origin_of
from forecast.scenario.variants import tier_names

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
