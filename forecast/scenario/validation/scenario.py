"""Validation that spans several keys of a scenario.

What depends on the funding method is in `funding/validation.py`, and `load` applies both.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product

from forecast.core.errors import InputError
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.plan import Plan
from forecast.scenario.schema.rates import iter_numbers
from forecast.scenario.schema.scenario import (
    EXPENSE_KEYS,
    PAY_FOLLOWS,
    Scenario,
    build_experience_basis,
    find_experience_differences,
    pay_share_of_inflation,
    scenario_origin,
)
from forecast.scenario.timeline import Stage, build_timeline
from forecast.scenario.validation.changes import (
    validate_amendment,
    validate_events,
    validate_tiers,
    warn_of_past_service,
)
from forecast.scenario.validation.plan import validate_plan
from forecast.scenario.validation.warnings import find_warnings
from forecast.scenario.variants import get_variant, tier_names

_NO_DEFAULT = {
    "mortality": 'Add a table, such as mortality = "soa:833".',
    "retirement_age": "Add the age by which everyone leaves service, such as retirement_age = 65.",
    "headcount_growth": 'Add "closed" for no hiring, 0.0 for a constant group, or a growth rate.',
}


def validate_scenario(scenario: Scenario, origin: Origin) -> None:
    """Raise InputError if a scenario is incomplete or inconsistent, and warn of likely mistakes."""
    if scenario.census and scenario.projection:
        raise origin.error("projection", "it is an alternative to `census`. Keep one of the two.")
    if scenario.projection:
        _validate_projection(scenario, origin)
    else:
        _validate_group(scenario, origin)
    _validate_expenses(scenario, origin)
    # With tiers, [plan] is only what they inherit, and each has been validated by itself.
    warnings = () if scenario.tiers else find_warnings(scenario, origin)
    origin.warnings[:] = dict.fromkeys([*origin.warnings, *warnings])


def _validate_projection(scenario: Scenario, origin: Origin) -> None:
    for key in ("tiers", "events"):
        if getattr(scenario, key):
            advice = "Remove them, or forecast from a census."
            raise origin.error(key, f"a `projection` cannot have them. {advice}")
    expenses = [key for key in EXPENSE_KEYS if getattr(scenario.experience, key) is not None]
    follows = [PAY_FOLLOWS] if pay_share_of_inflation(scenario) else []
    for key in (*follows, *find_experience_differences(scenario), *expenses):
        raise origin.error(
            f"experience.{key}",
            "with `projection`, only the returns can depart from the assumptions. "
            "Remove this key, or forecast from a census.",
        )


def _validate_group(scenario: Scenario, origin: Origin) -> None:
    if not scenario.census:
        raise origin.error("census", "this key is missing. Name a census file, or a `projection`.")
    if scenario.plan is None:
        raise origin.error("plan", "this table is missing. Add [plan], with its formula.")
    validate_tiers(scenario, origin)
    validate_events(scenario, origin)
    plans: dict[tuple[str, Stage], Plan] = {}
    for stage, tier in product(build_timeline(scenario).stages, tier_names(scenario)):
        with _locate_errors(tier, stage):
            own = get_variant(scenario, tier, stage)
            plans[tier, stage] = _validate_terms(own, scenario_origin(own))
            if stage:
                event, key = scenario.events[stage[-1]], f"events[{stage[-1] + 1}]"
                before, after = plans[tier, stage[:-1]], plans[tier, stage]
                validate_amendment(event, key, before, after, origin)
                warn_of_past_service(event, key, origin)
        if own is not scenario:
            origin.warnings.extend(
                [*scenario_origin(own).warnings, *find_warnings(own, scenario_origin(own))]
            )
    has_early_rules = any(plan.early_retirement for plan in plans.values())
    if scenario.assumptions.early_retirement and not has_early_rules:
        place = origin.place("assumptions.early_retirement")
        origin.warnings.append(f"{place} has no effect without `early_retirement` in [plan].")


@contextmanager
def _locate_errors(tier: str, stage: Stage) -> Iterator[None]:
    """Add the tier and the event to an InputError that does not name them.

    An inherited key can be right by itself, and wrong beside a tier's or an event's.
    """
    try:
        yield
    except InputError as error:
        places = [f'in tier "{tier}"'] if tier and f"tiers.{tier}." not in str(error) else []
        if stage and (event := f"events[{stage[-1] + 1}]") not in str(error):
            places.append(f"after {event}")
        if not places:
            raise
        where = f"This arises {', '.join(places)}."
        raise InputError(*(f"{message} {where}" for message in error.args)) from None


def _validate_terms(scenario: Scenario, origin: Origin) -> Plan:
    assert scenario.plan is not None
    bases = {"assumptions": scenario.assumptions, "experience": build_experience_basis(scenario)}
    validate_plan(scenario.plan, bases, origin)
    if any(period.before > scenario.valuation_date for period in scenario.plan.past_accrual):
        message = "a date is after the valuation date. For a later change, add an amendment."
        raise origin.error("plan.past_accrual", message)
    if pay_share_of_inflation(scenario) and scenario.assumptions.inflation is None:
        message = f"`{PAY_FOLLOWS}` needs it. Add the inflation that the pay increases allow for."
        raise origin.error("assumptions.inflation", message)
    for key, advice in _NO_DEFAULT.items():
        if getattr(scenario.assumptions, key) is None:
            raise origin.error(f"assumptions.{key}", f"this key has no default. {advice}")
    return scenario.plan


def _validate_expenses(scenario: Scenario, origin: Origin) -> None:
    for name in ("assumptions", "experience"):
        expenses = getattr(scenario, name).expenses
        origin.refuse_negative(f"{name}.expenses", iter_numbers(expenses or 0.0))


def require_inflation(scenario: Scenario) -> None:
    """Raise InputError unless the scenario has the inflation that constant dollars need."""
    if scenario.assumptions.inflation is None and scenario.experience.inflation is None:
        raise scenario_origin(scenario).error(
            "assumptions.inflation",
            "constant dollars need it, and it has no default. Add it, as in inflation = 0.025.",
        )


def collect_assumption_defaults(scenario: Scenario) -> dict[str, object]:
    """Return the conventions of [assumptions] that affect a scenario and are left to default."""
    basis = scenario.assumptions
    conventions = ["payments"] + (["exits", "age_basis"] if scenario.census else [])
    return {key: getattr(basis, key) for key in conventions if key not in basis.model_fields_set}
