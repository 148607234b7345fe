"""Notes and warnings on a scenario, its members and its fund."""

import json
from itertools import product

from forecast.analysis.benefit_warnings import (
    find_retirement_warnings,
    report_early_pensions_on_termination,
    warn_of_unstated_benefits,
)
from forecast.analysis.convention_warnings import (
    find_convention_gap,
    find_convention_warnings,
    report_termination_gap,
)
from forecast.analysis.loading import collect_defaults
from forecast.core.arrays import Flags, Floats
from forecast.core.diagnostics import Diagnostics
from forecast.funding.methods.registry import get_method_class
from forecast.funding.validation import find_unused_keys
from forecast.projection.result import Projections
from forecast.scenario.schema.scenario import Scenario, scenario_origin
from forecast.scenario.schema.values import CLOSED
from forecast.scenario.timeline import Timeline
from forecast.scenario.variants import get_variant, tier_names

_ONE_CENT = 0.01


def _find_first_year(rows: Flags, scenario: Scenario) -> int | None:
    return scenario.valuation_date.year + int(rows.argmax()) if rows.any() else None


def find_depletion_year(scenario: Scenario, fund: dict[str, Floats]) -> int | None:
    """Return the first calendar year in which the fund cannot pay what is due, if any."""
    return _find_first_year(fund["shortfall_payments"] > 0, scenario)


def format_overrides_note(overrides: dict[str, object]) -> str:
    """Return the note that lists these overrides."""
    return f"Overridden: {_format_settings(overrides)}."


def report_scenario(scenario: Scenario, timeline: Timeline, diagnostics: Diagnostics) -> None:
    """Note the overrides, defaults and omitted keys, and warn of gaps in the plan's rules."""
    if overrides := scenario_origin(scenario).overrides:
        diagnostics.note(format_overrides_note(overrides))
    if defaults := collect_defaults(scenario):
        diagnostics.note(f"Defaults used: {_format_settings(defaults)}.")
    if (date := scenario.valuation_date).timetuple().tm_yday > 1:
        diagnostics.note(
            f"The year {date.year}, here and in any table, is the plan year from {date}."
        )
    if scenario.projection and scenario.plan:
        diagnostics.note("With `projection`, [plan] and the members' assumptions are not read.")
    if scenario.census:
        tiers = {name: get_variant(scenario, name) for name in tier_names(scenario)}
        _note_omissions(tiers, diagnostics)
        for (_, stage), name in product(timeline.actual_stages(), tiers):
            tier = get_variant(scenario, name, stage)
            warn_of_unstated_benefits(tier, diagnostics)
            _warn_of_plan_gaps(tier, diagnostics)


def report_events(scenario: Scenario, timeline: Timeline, diagnostics: Diagnostics) -> None:
    """Note how each event enters the forecast."""
    applied = {dated.number for dated in timeline.events}
    for number, event in enumerate(scenario.events):
        if number not in applied:
            outcome = "is not foreseen, and so has no effect on these figures"
        elif event.date == scenario.valuation_date:
            outcome = "is applied to the census as it is read"
        elif event.foreseen:
            outcome = "is foreseen by every valuation"
        else:
            outcome = "is not foreseen before that date"
        diagnostics.note(f'events[{number + 1}], "{event.kind}" on {event.date}, {outcome}.')


def _format_settings(keys: dict[str, object]) -> str:
    return ", ".join(
        f"{key} = {json.dumps(value, default=str, ensure_ascii=False)}"
        for key, value in keys.items()
    )


def _note_omissions(tiers: dict[str, Scenario], diagnostics: Diagnostics) -> None:
    omitted = {name: _list_omitted_keys(tier) for name, tier in tiers.items()}
    common = [
        key for key in next(iter(omitted.values())) if all(key in keys for keys in omitted.values())
    ]
    if common:
        diagnostics.note(f"Omitted, so there is none: {', '.join(common)}.")
    for name, keys in omitted.items():
        if others := [key for key in keys if key not in common]:
            diagnostics.note(f'Omitted from tier "{name}", so it has none: {", ".join(others)}.')


def _list_omitted_keys(scenario: Scenario) -> list[str]:
    plan = scenario.plan
    assert plan is not None
    present = {
        "plan.early_retirement": bool(plan.early_retirement),
        "plan.early_reduction": all(plan.reductions) or plan.is_cash_balance,
        "plan.vesting_years": bool(plan.vesting_steps),
        "plan.cola": "cola" in plan.model_fields_set,
        "assumptions.termination": scenario.assumptions.termination is not None,
        "assumptions.retirement": scenario.assumptions.retirement is not None,
    }
    return [key for key, is_present in present.items() if not is_present]


def _warn_of_plan_gaps(scenario: Scenario, diagnostics: Diagnostics) -> None:
    """Warn of cases that the plan's rules leave open, and say how the model treats them."""
    place, plan = scenario_origin(scenario).place, scenario.plan
    assert plan is not None
    normal_age = plan.highest_normal_age
    if normal_age is None and all(rule.service for rule in plan.normal_retirement):
        diagnostics.warn(
            f"{place('plan.normal_retirement')} names no age, so a member with too little service "
            "for its rules has a full pension from the retirement_age."
        )
    for rule, bands in zip(plan.early_retirement, plan.reductions, strict=True):
        if not (isinstance(bands, tuple) and bands and bands[-1].years):
            continue
        covered = sum(band.years or 0 for band in bands)
        if (rule.unreduced_age or normal_age or 0) - (rule.age or 0) > covered:
            key = "plan.early_reduction" if rule.reduction is None else "plan.early_retirement"
            diagnostics.warn(
                f"{place(key)} covers {covered:g} years, and a pension that starts earlier still "
                "is reduced no further. To cover the rest, omit `years` from the last band."
            )


def report_unused_keys(
    scenario: Scenario, diagnostics: Diagnostics, is_warning: bool = True
) -> None:
    """Report the keys of [funding] that the method does not read.

    Where several methods are compared such keys are expected, and call only for a note.
    """
    if unused := find_unused_keys(scenario.funding):
        keys = ", ".join(f"funding.{key}" for key in unused)
        report = diagnostics.warn if is_warning else diagnostics.note
        report(f'method = "{scenario.funding.method}" does not use {keys}.')


def warn_of_group(
    scenario: Scenario, projections: Projections, diagnostics: Diagnostics, is_long_run: bool
) -> None:
    """Warn of what the projection of a census shows: its pensions, conventions and hiring."""
    first = {name: values[0] for name, values in projections.actual.columns.items()}
    inactive = first["liability_deferred"] + first["liability_retired"]
    if first["actives"] > 0 and first["pv_benefits"] == inactive:
        diagnostics.warn(
            "No active member is ever paid a pension. Check the retirement_age against the plan's "
            "rules, `vesting_years` and the mortality rates."
        )
    if first["actives"] == 0 and scenario.assumptions.headcount_growth != CLOSED:
        diagnostics.warn("The census has no active member, so headcount_growth hires nobody.")
    checks, funding = projections.checks, scenario.funding
    if is_long_run:  # where everyone was hired under the last terms
        checks = tuple(one for one in checks if one.is_entrants and one.row == checks[-1].row)
    for warning in find_retirement_warnings(scenario, checks):
        diagnostics.warn(warning)
    report_termination_gap(scenario, checks, diagnostics)
    report_early_pensions_on_termination(scenario, checks, diagnostics)
    if is_long_run:  # which shows every method, though most readers want their own
        is_own = get_method_class(funding.method).get_measure(funding) == "projected_unit"
        for message in find_convention_gap(scenario, checks, "projected_unit"):
            (diagnostics.warn if is_own else diagnostics.note)(message)
    else:
        for warning in find_convention_warnings(scenario, checks):
            diagnostics.warn(warning)


def warn_of_fund(scenario: Scenario, fund: dict[str, Floats], diagnostics: Diagnostics) -> None:
    """Warn of depletion, of a capped rate, and of a cost that is too large to pay as a rate."""
    if year := find_depletion_year(scenario, fund):
        diagnostics.warn(
            f"The fund is depleted in {year}. The sponsor pays what the fund cannot, as "
            f"shortfall_payments: {fund['shortfall_payments'].sum():,.0f} in all."
        )
    _warn_of_bounds(scenario, fund, diagnostics)
    is_amount = (fund["level_amount"] != 0) & (fund["employer_contributions"] >= _ONE_CENT)
    has_periods = get_method_class(scenario.funding.method).has_periods
    if has_periods and (year := _find_first_year(is_amount, scenario)):
        base = "payroll remains" if scenario.funding.base == "payroll" else "of the group is active"
        diagnostics.warn(
            f"From {year}, too little {base} to pay a cost as a rate, so that cost is paid as a "
            "level amount in dollars."
        )


def _warn_of_bounds(scenario: Scenario, fund: dict[str, Floats], diagnostics: Diagnostics) -> None:
    is_capped = fund["withheld"] >= _ONE_CENT
    if year := _find_first_year(is_capped, scenario):
        diagnostics.warn(
            f"In {is_capped.sum()} of {len(is_capped)} years, from {year}, the rate is held "
            "below the required rate by maximum_rate, maximum_change or current_rate. The unpaid "
            "amount is carried forward, so funding takes longer than the method intends."
        )
