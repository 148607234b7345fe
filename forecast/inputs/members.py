"""The entry point for member data: reads all that a census forecast needs, and validates it."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from itertools import product

import numpy as np
import polars as pl

from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.rates import Rates
from forecast.inputs.basis import TierInputs, read_tier
from forecast.inputs.census.columns import CensusSpec
from forecast.inputs.census.data_checks import (
    check_entrant_pay,
    require_pay_growth,
    validate_census,
)
from forecast.inputs.census.entrants import read_entrants
from forecast.inputs.census.mortality_ages import TierMembers, check_mortality_ages
from forecast.inputs.census.reader import CensusSheet, read_census
from forecast.inputs.census.recent_hires import model_recent_hires
from forecast.inputs.rates.reader import RateReader
from forecast.scenario.schema.files import Census, File
from forecast.scenario.schema.plan import Plan
from forecast.scenario.schema.scenario import Scenario, find_experience_differences, scenario_origin
from forecast.scenario.schema.values import CLOSED
from forecast.scenario.timeline import FIRST_STAGE, Stage, Timeline
from forecast.scenario.variants import get_variant, tier_names
from forecast.tabular.sheet import Part, Sheet
from forecast.tabular.source import build_source

Stages = dict[Stage, tuple[TierInputs, ...]]


@dataclass(frozen=True)
class MemberInputs:
    """The census, new entrants and rate tables of a scenario, by stage and tier."""

    scenario: Scenario
    timeline: Timeline
    stages: Stages
    census: CensusSheet
    acquired: dict[int, Sheet]  # the census of each acquisition, by event number
    entrants: dict[File | None, pl.DataFrame]  # by file; None for those modeled on recent hires
    history: int  # the years of past pay that each member carries
    experience_differs: bool  # whether experience differs from the assumptions in any tier

    @property
    def all_tiers(self) -> list[TierInputs]:
        """The inputs of every tier at every stage."""
        return _all_tiers(self.stages)

    def with_inflation(self, inflation: Rates) -> "MemberInputs":
        """Return a copy in which every tier's actual inflation is `inflation`."""
        stages = {
            stage: tuple(tier.with_inflation(inflation) for tier in tiers)
            for stage, tiers in self.stages.items()
        }
        return replace(self, stages=stages, experience_differs=True)


def read_members(
    scenario: Scenario, timeline: Timeline, reader: RateReader, diagnostics: Diagnostics
) -> MemberInputs:
    """Read and validate a scenario's member data and rates.

    The errors in all the files are raised together, as one `InputError`.
    """
    with diagnostics.collect_errors():
        inputs = _read_members(scenario, timeline, reader, diagnostics)
        _validate_inputs(inputs, reader, diagnostics)
    return inputs


def _read_members(
    scenario: Scenario, timeline: Timeline, reader: RateReader, diagnostics: Diagnostics
) -> MemberInputs:
    names = tier_names(scenario)
    variants = {
        stage: [get_variant(scenario, name, stage) for name in names] for stage in timeline.stages
    }
    plans = [
        tier_scenario.plan
        for tiers in variants.values()
        for tier_scenario in tiers
        if tier_scenario.plan
    ]

    def read_stages(censuses: Collection[Sheet]) -> tuple[Stages, CensusSpec]:
        statuses, has_spouses = _mortality_statuses(plans, censuses)
        stages = {
            stage: tuple(
                read_tier(
                    tier_scenario, reader.for_tier(name, scenario_origin(tier_scenario)), statuses
                )
                for name, tier_scenario in zip(names, tiers, strict=True)
            )
            for stage, tiers in variants.items()
        }
        return stages, _build_spec(scenario, stages, has_spouses)

    stages, spec = read_stages(())
    censuses = _read_censuses(scenario, timeline, stages, spec, diagnostics)
    # The census can hold statuses that the plan's provisions do not create, and they need tables.
    if _mortality_statuses(plans, censuses.values()) != _mortality_statuses(plans, ()):
        had_sex, (stages, spec) = bool(spec.sex_reason), read_stages(censuses.values())
        if spec.sex_reason and not had_sex:
            censuses = _read_censuses(scenario, timeline, stages, spec, diagnostics)
    entrants = _read_entrants(stages, censuses.get(None), spec, diagnostics)
    diagnostics.stop_if_errors()
    census = censuses.pop(None)
    acquired: dict[int, Sheet] = {
        number: sheet for number, sheet in censuses.items() if number is not None
    }
    departs = any(find_experience_differences(tier.scenario) for tier in _all_tiers(stages))
    return MemberInputs(
        scenario, timeline, stages, census, acquired, entrants, spec.history, departs
    )


def _mortality_statuses(
    plans: list[Plan], censuses: Collection[Sheet]
) -> tuple[tuple[Status, ...], bool]:
    """Return whose mortality table each status uses, and whether anyone has a spouse."""

    def has_status(status: Status) -> bool:
        return any((sheet.frame["status"] == status).any() for sheet in censuses)

    with_forms = (sheet.frame for sheet in censuses if sheet.has("survivor_share"))
    is_joint = (frame["survivor_share"].to_numpy() > 0 for frame in with_forms)
    has_spouses = any(plan.has_spouses for plan in plans) or any(map(np.any, is_joint))
    has_disabled = any(plan.disability for plan in plans) or has_status(Status.DISABLED)
    has_survivors = has_spouses or has_status(Status.SURVIVOR)
    others = (
        Status.DISABLED if has_disabled else Status.RETIRED,
        Status.SURVIVOR if has_survivors else Status.RETIRED,
    )
    # Until their pensions commence, vested terminees have the actives' mortality.
    always = (Status.ACTIVE, Status.ACTIVE, Status.RETIRED)
    return always + (others if has_disabled or has_survivors else ()), has_spouses


def _validate_inputs(inputs: MemberInputs, reader: RateReader, diagnostics: Diagnostics) -> None:
    """Run the data checks that compare the censuses and entrants with the plan and its tables."""
    timeline, names = inputs.timeline, tier_names(inputs.scenario)
    validate_census(inputs.census, inputs.stages[FIRST_STAGE], diagnostics)
    dated: list[tuple[int, Sheet]] = [(0, inputs.census)]
    for row, number, _ in (each for each in timeline.events if each.number in inputs.acquired):
        validate_census(
            inputs.acquired[number], inputs.stages[timeline.stage_before(number)], diagnostics
        )
        dated.append((row, inputs.acquired[number]))
    for row, stage in timeline.actual_stages():
        keys = inputs.stages[stage][0].assumed.keys
        sheets = [(sheet, row - first) for first, sheet in dated if first <= row]
        if keys.headcount_growth != CLOSED:
            label = build_source(keys.entrants, "").label if keys.entrants else "recent hires"
            sheets.append((Sheet((Part(label),), inputs.entrants[keys.entrants]), 0))
        for (sheet, years_elapsed), (number, tier) in product(
            sheets, enumerate(inputs.stages[stage])
        ):
            tier_reader = reader.for_tier(names[number], scenario_origin(tier.scenario))
            check_mortality_ages(
                TierMembers(sheet, number, years_elapsed), tier, tier_reader, diagnostics
            )
    censuses, entrants = [sheet.frame for _, sheet in dated], list(inputs.entrants.values())
    require_pay_growth(inputs.all_tiers, censuses, entrants)
    for number, name in enumerate(inputs.scenario.tiers):
        if not any((table["tier"] == number).any() for table in (*censuses, *entrants)):
            place = scenario_origin(inputs.scenario).place(f"tiers.{name}")
            diagnostics.warn(f"{place} has no members, and nobody is hired into it.")
    reader.warn_of_unknown_tiers(names)


def _all_tiers(stages: Stages) -> list[TierInputs]:
    return [tier for tiers in stages.values() for tier in tiers]


def _build_spec(scenario: Scenario, stages: Stages, has_spouses: bool) -> CensusSpec:
    """Work out what the census must provide for these plans and assumptions."""
    tiers = _all_tiers(stages)
    bases = [basis for tier in tiers for basis in (tier.assumed, tier.actual)]
    sex_reason = pay_reason = ""
    if any(tier.differs_by_sex for tier in tiers):
        sex_reason = "the rates differ by sex"
    elif has_spouses and any(basis.keys.spouse_age_gap for basis in bases):
        sex_reason = "a spouse's age depends on it"
    if any(tier.plan.uses_pay for tier in tiers):
        pay_reason = "the formula depends on pay"
    elif any(tier.plan.has_ancillary_on_pay for tier in tiers):
        pay_reason = "a benefit or the members' contributions depend on pay"
    elif scenario.funding.base == "payroll":
        pay_reason = 'contributions are a share of payroll (unless funding.base = "members")'
    spec = CensusSpec(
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
    return _spec_as_of(spec, stages[FIRST_STAGE], scenario.valuation_date)


def _spec_as_of(spec: CensusSpec, tiers: tuple[TierInputs, ...], day: date) -> CensusSpec:
    """Return `spec` for a census that is dated `day` and joins `tiers`."""
    ages = (min(tier.assumed.retirement_age, tier.actual.retirement_age) for tier in tiers)
    plans = tuple(tier.plan for tier in tiers)
    return replace(spec, plans=plans, valuation_date=day, retirement_ages=tuple(ages))


def _read_censuses(
    scenario: Scenario,
    timeline: Timeline,
    stages: Stages,
    spec: CensusSpec,
    diagnostics: Diagnostics,
) -> dict[int | None, CensusSheet]:
    """Read the plan's census, keyed by None, and each acquired one, keyed by event number."""

    censuses: dict[int | None, CensusSheet] = {}

    def read(number: int | None, files: Census | None, key: str, spec: CensusSpec) -> None:
        assert files is not None
        with diagnostics.continue_on_error():
            censuses[number] = read_census(
                files, spec, scenario_origin(scenario).place(key), diagnostics
            )

    read(None, scenario.census, "census", spec)
    for _, number, event in timeline.events:
        if event.kind == "acquisition":
            event_spec = _spec_as_of(spec, stages[timeline.stage_before(number)], event.date)
            read(number, event.census, f"events[{number + 1}].census", event_spec)
    return censuses


def _read_entrants(
    stages: Stages, census: Sheet | None, spec: CensusSpec, diagnostics: Diagnostics
) -> dict[File | None, pl.DataFrame]:
    """Read or model each table of new entrants. `census` is None if it had errors."""
    if census is not None and census.frame["pay"].sum() > 0:
        spec = replace(spec, pay_reason=spec.pay_reason or "the census has pay")
    by_stage = (_spec_as_of(spec, tiers, spec.valuation_date) for tiers in stages.values())
    lowest = map(min, zip(*(each.retirement_ages for each in by_stage), strict=True))
    spec = replace(spec, retirement_ages=tuple(lowest))
    tables: dict[File | None, pl.DataFrame] = {}
    for tier, *_ in stages.values():
        for table, basis in (("assumptions", tier.assumed), ("experience", tier.actual)):
            source = basis.keys.entrants
            named_by = scenario_origin(tier.scenario).place(f"{table}.entrants")
            if basis.keys.headcount_growth == CLOSED or source in tables:
                continue
            if source is not None:
                with diagnostics.continue_on_error():
                    table_source = build_source(source, named_by)
                    tables[source] = read_entrants(table_source, spec, diagnostics)
                    if census is not None:
                        check_entrant_pay(census, tables[source], table_source.label)
            elif census is not None:
                hires = model_recent_hires(census.frame, census.label, spec, named_by, diagnostics)
                tables[None] = hires.with_columns(
                    pl.col("money_year") - int(spec.data.pay == "last_year")
                )
    return tables
