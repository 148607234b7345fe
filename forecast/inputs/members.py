"""Gathers everything that a forecast from a census reads, and checks it as a whole."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import polars as pl

from forecast.errors import shown
from forecast.inputs.bases import TierInputs, read_tier
from forecast.inputs.census import RETIRED, Needs, read_census
from forecast.inputs.entrants import read_entrants, recent_hires
from forecast.inputs.journal import Journal
from forecast.inputs.member_review import require_pay_growth, review_ages, review_census
from forecast.inputs.rates import RateReader
from forecast.inputs.sheet import Sheet
from forecast.scenario.schema import Scenario, departures, origin_of
from forecast.scenario.timeline import FIRST_STAGE, Stage, Timeline
from forecast.scenario.values import CLOSED
from forecast.scenario.variants import tier_names, variant

Stages = dict[Stage, tuple[TierInputs, ...]]


@dataclass(frozen=True)
class MemberInputs:
    scenario: Scenario
    timeline: Timeline
    stages: Stages
    census: Sheet
    acquired: dict[int, Sheet]  # by the event's number
    entrants: dict[str | None, pl.DataFrame]  # by path; None for those drawn from the census
    history: int  # the years of past pay that each member carries

    @property
    def all_tiers(self) -> list[TierInputs]:
        """At every stage."""
        return _all_tiers(self.stages)

    @cached_property
    def departs(self) -> bool:
        """Whether the group moves in any way but as assumed."""
        return any(departures(tier.scenario) for tier in self.all_tiers)


def read_members(
    scenario: Scenario, timeline: Timeline, reader: RateReader, journal: Journal
) -> MemberInputs:
    assert scenario.census is not None
    variants = {
        stage: [(tier, variant(scenario, tier, stage)) for tier in tier_names(scenario)]
        for stage in timeline.stages
    }

    def read_stages(has_all_statuses: bool) -> Stages:
        return {
            stage: tuple(
                read_tier(own, reader.for_tier(tier, origin_of(own)), has_all_statuses)
                for tier, own in tiers
            )
            for stage, tiers in variants.items()
        }

    plans = [own.plan for tiers in variants.values() for _, own in tiers if own.plan]
    has_all_statuses = any(plan.disability or plan.has_spouses for plan in plans)
    stages = read_stages(has_all_statuses)
    needs = _needs(scenario, stages, has_spouses=any(plan.has_spouses for plan in plans))
    censuses = _read_censuses(scenario, timeline, stages, needs, journal)
    # Only the census can say whether it needs tables that the plan's own provisions do not.
    has_spouses = any(map(_has_spouses, censuses.values()))
    if has_spouses or any((sheet.frame["status"] > RETIRED).any() for sheet in censuses.values()):
        stages = stages if has_all_statuses else read_stages(True)
        if not needs.sex_reason and (needs := _needs(scenario, stages, has_spouses)).sex_reason:
            censuses = _read_censuses(scenario, timeline, stages, needs, journal)
    census = censuses.pop(None)
    entrants = _read_entrants(stages, census, needs, journal)
    acquired = {number: sheet for number, sheet in censuses.items() if number is not None}
    later = ((sheet, timeline.stage_before(number)) for number, sheet in acquired.items())
    for sheet, stage in [(census, FIRST_STAGE), *later]:
        review_census(sheet, stages[stage], journal)
        review_ages(sheet, stages[stage], tier_names(scenario), reader)
    for source, table in entrants.items():
        hires = Sheet(shown(source) if source else "recent hires", table)
        review_ages(hires, stages[FIRST_STAGE], tier_names(scenario), reader)
    require_pay_growth(_all_tiers(stages), census.frame, list(entrants.values()))
    reader.warn_of_other_tiers(tier_names(scenario))
    return MemberInputs(scenario, timeline, stages, census, acquired, entrants, needs.history)


def _all_tiers(stages: Stages) -> list[TierInputs]:
    return [tier for tiers in stages.values() for tier in tiers]


def _has_spouses(census: Sheet) -> bool:
    return census.has("survivor_share") and bool(
        (census.frame["survivor_share"].to_numpy() > 0).any()
    )


def _needs(scenario: Scenario, stages: Stages, has_spouses: bool) -> Needs:
    tiers = _all_tiers(stages)
    sex_reason = pay_reason = ""
    if any(tier.differs_by_sex for tier in tiers):
        sex_reason = "the rates differ by sex"
    elif has_spouses and any(
        t.assumed.keys.spouse_age_gap or t.actual.keys.spouse_age_gap for t in tiers
    ):
        sex_reason = "a spouse's age depends on it"
    if any(tier.plan.uses_pay for tier in tiers):
        pay_reason = "the formula depends on pay"
    elif any(tier.plan.has_extras_on_pay for tier in tiers):
        pay_reason = "a benefit or the members' contributions depend on pay"
    elif scenario.funding.base == "payroll":
        pay_reason = 'contributions are a share of payroll (unless funding.base = "members")'
    needs = Needs(
        plans=(),
        tiers=scenario.tiers,
        valuation_date=scenario.valuation_date,
        age_basis=scenario.assumptions.age_basis,
        data=scenario.data,
        retirement_ages=(),
        history=max(tier.plan.pay_history for tier in tiers),
        sex_reason=sex_reason,
        pay_reason=pay_reason,
    )
    return _as_of(needs, stages[FIRST_STAGE], scenario.valuation_date)


def _as_of(needs: Needs, tiers: tuple[TierInputs, ...], day: date) -> Needs:
    ages = (min(tier.assumed.retirement_age, tier.actual.retirement_age) for tier in tiers)
    plans = tuple(tier.plan for tier in tiers)
    return replace(needs, plans=plans, valuation_date=day, retirement_ages=tuple(ages))


def _read_censuses(
    scenario: Scenario, timeline: Timeline, stages: Stages, needs: Needs, journal: Journal
) -> dict[int | None, Sheet]:
    """The plan's own under None, and each one that is acquired under its event's number."""

    def read(source: str | None, key: str, needs: Needs) -> Sheet:
        path, named_by = Path(source or ""), origin_of(scenario).place(key)
        return Sheet(shown(path), read_census(path, needs, named_by, journal))

    censuses: dict[int | None, Sheet] = {None: read(scenario.census, "census", needs)}
    for _, number, event in timeline.events:
        if event.kind == "acquisition":
            then = _as_of(needs, stages[timeline.stage_before(number)], event.date)
            censuses[number] = read(event.census, f"events[{number + 1}].census", then)
    return censuses


def _read_entrants(
    stages: Stages, census: Sheet, needs: Needs, journal: Journal
) -> dict[str | None, pl.DataFrame]:
    if census.frame["pay"].sum() > 0:
        needs = replace(needs, pay_reason=needs.pay_reason or "the census has pay")
    by_stage = (_as_of(needs, tiers, needs.valuation_date) for tiers in stages.values())
    lowest = map(min, zip(*(each.retirement_ages for each in by_stage), strict=True))
    needs = replace(needs, retirement_ages=tuple(lowest))
    tables: dict[str | None, pl.DataFrame] = {}
    for tier, *_ in stages.values():
        for table, basis in (("assumptions", tier.assumed), ("experience", tier.actual)):
            source, named_by = (
                basis.keys.entrants,
                origin_of(tier.scenario).place(f"{table}.entrants"),
            )
            if basis.keys.headcount_growth == CLOSED or source in tables:
                continue
            if source is None:
                hires = recent_hires(census.frame, census.label, needs, named_by, journal)
                tables[None] = hires.with_columns(
                    pl.col("money_year") - int(needs.data.pay == "last_year")
                )
            else:
                tables[source] = read_entrants(Path(source), needs, named_by, journal)
    return tables
