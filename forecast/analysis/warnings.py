"""What a reader should be told about a plan and its results."""

import json

from forecast.analysis.loading import collect_defaults
from forecast.core.arrays import Flags, Floats
from forecast.core.diagnostics import Diagnostics
from forecast.funding.methods.registry import get_method_class
from forecast.funding.validation import find_unused_keys
from forecast.projection.result import Projection
from forecast.scenario.schema.scenario import Scenario, origin_of
from forecast.scenario.schema.values import CLOSED
from forecast.scenario.timeline import Timeline
from forecast.scenario.variants import tier_names, variant

_A_CENT = 0.01


def _first_year_of(rows: Flags, scenario: Scenario) -> int | None:
    return scenario.valuation_date.year + int(rows.argmax()) if rows.any() else None


def depletion_year(scenario: Scenario, fund: dict[str, Floats]) -> int | None:
    return _first_year_of(fund["shortfall_payments"] > 0, scenario)


def overridden_note(overrides: dict[str, object]) -> str:
    return f"Overridden: {_listed(overrides)}."


def remark_on_scenario(scenario: Scenario, diagnostics: Diagnostics) -> None:
    if overrides := origin_of(scenario).overrides:
        diagnostics.note(overridden_note(overrides))
    if defaults := collect_defaults(scenario):
        diagnostics.note(f"Defaults taken: {_listed(defaults)}.")
    if (date := scenario.valuation_date).timetuple().tm_yday > 1:
        diagnostics.note(
            f"The year {date.year}, here and in any table, is the plan year from {date}."
        )
    if scenario.projection and scenario.plan:
        diagnostics.note("With `projection`, [plan] and the members' assumptions are not read.")
    if scenario.census:
        tiers = {name: variant(scenario, name) for name in tier_names(scenario)}
        _note_absences(tiers, diagnostics)
        for own in tiers.values():
            _warn_of_open_ends(own, diagnostics)


def remark_on_events(scenario: Scenario, timeline: Timeline, diagnostics: Diagnostics) -> None:
    counted = {dated.number for dated in timeline.events}
    for number, event in enumerate(scenario.events):
        if number not in counted:
            outcome = "is not foreseen, and so has no effect on these figures"
        elif event.date == scenario.valuation_date:
            outcome = "is applied to the census as it is read"
        else:
            outcome = "is foreseen by every valuation" if event.foreseen else "comes as a surprise"
        diagnostics.note(f'events[{number + 1}], "{event.kind}" on {event.date}, {outcome}.')


def _listed(keys: dict[str, object]) -> str:
    return ", ".join(
        f"{key} = {json.dumps(value, default=str, ensure_ascii=False)}"
        for key, value in keys.items()
    )


def _note_absences(tiers: dict[str, Scenario], diagnostics: Diagnostics) -> None:
    absent = {name: _absences(own) for name, own in tiers.items()}
    common = [
        key for key in next(iter(absent.values())) if all(key in keys for keys in absent.values())
    ]
    if common:
        diagnostics.note(f"Left out, so there is none: {', '.join(common)}.")
    for name, keys in absent.items():
        if others := [key for key in keys if key not in common]:
            diagnostics.note(f'Left out of tier "{name}", so it has none: {", ".join(others)}.')


def _absences(scenario: Scenario) -> list[str]:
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


def _warn_of_open_ends(scenario: Scenario, diagnostics: Diagnostics) -> None:
    """Cases that the plan's rules leave open, and that the model has to settle."""
    place, plan = origin_of(scenario).place, scenario.plan
    assert plan is not None
    if not plan.death and (plan.has_refunds or plan.is_cash_balance):
        what, part = (
            ("balance", "balance_share") if plan.is_cash_balance else ("account", "refund_multiple")
        )
        diagnostics.warn(
            f"{place('plan.death')} is left out, so a member who dies in service forfeits the "
            f"{what}. To pay it, add death = {{ {part} = 1 }}."
        )
    if plan.is_cash_balance:
        diagnostics.note(
            "A deferred member who dies before the pension starts forfeits the balance."
        )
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
                "is reduced no further. To cover the rest, leave `years` out of the last band."
            )


def remark_on_policy(scenario: Scenario, diagnostics: Diagnostics, is_a_slip: bool = True) -> None:
    """Keys that the method does not read are no slip where several methods are being tried."""
    if idle := find_unused_keys(scenario.funding):
        listed = ", ".join(f"funding.{key}" for key in idle)
        tell = diagnostics.warn if is_a_slip else diagnostics.note
        tell(f'method = "{scenario.funding.method}" makes no use of {listed}.')


def remark_on_group(scenario: Scenario, actual: Projection, diagnostics: Diagnostics) -> None:
    first = {name: values[0] for name, values in actual.columns.items()}
    inactive = first["liability_deferred"] + first["liability_retired"]
    if first["actives"] > 0 and first["pv_benefits"] == inactive:
        diagnostics.warn(
            "No active member is ever paid a pension. Check the retirement_age against the plan's "
            "rules, `vesting_years` and the rates of death."
        )
    if first["actives"] == 0 and scenario.assumptions.headcount_growth != CLOSED:
        diagnostics.warn("The census has no active member, so headcount_growth hires nobody.")


def remark_on_fund(scenario: Scenario, fund: dict[str, Floats], diagnostics: Diagnostics) -> None:
    if year := depletion_year(scenario, fund):
        diagnostics.warn(
            f"The fund runs dry in {year}. The sponsor pays what it cannot, as "
            f"shortfall_payments: {fund['shortfall_payments'].sum():,.0f} in all."
        )
    _warn_of_bounds(scenario, fund, diagnostics)
    is_in_money = (fund["level_amount"] != 0) & (fund["employer_contributions"] >= _A_CENT)
    has_periods = get_method_class(scenario.funding.method).has_periods
    if has_periods and (year := _first_year_of(is_in_money, scenario)):
        base = "payroll remains" if scenario.funding.base == "payroll" else "of the group is active"
        diagnostics.warn(
            f"From {year}, too little {base} to carry a cost as a rate, so that cost is paid as a "
            "level amount in money."
        )


def _warn_of_bounds(scenario: Scenario, fund: dict[str, Floats], diagnostics: Diagnostics) -> None:
    is_held_down = fund["withheld"] >= _A_CENT
    if year := _first_year_of(is_held_down, scenario):
        diagnostics.warn(
            f"In {is_held_down.sum()} of {len(is_held_down)} years, from {year}, the rate is held "
            "below what is required by maximum_rate, maximum_change or current_rate. What is "
            "unpaid is carried forward, so the funding takes longer than the method intends."
        )
