"""Checks that span several keys: what is missing, and what was left to default."""

from forecast.scenario.origin import Origin
from forecast.scenario.policy_review import funding_defaults, review_funding
from forecast.scenario.schema import (
    EXPENSE_KEYS,
    Plan,
    Scenario,
    as_experienced,
    departures,
    origin_of,
)
from forecast.scenario.slips import slips_in
from forecast.scenario.values import CLOSED, numbers_in

# For each formula: the keys that it needs, then those that it may have.
_FORMULA_KEYS = {
    "final_average": (
        ("accrual", "average_years"),
        ("excess_accrual", "integration_level", "max_pay_share"),
    ),
    "career_average": (("accrual",), ("excess_accrual", "integration_level")),
    "flat": (("amount",), ()),
    "fixed": (("amount",), ()),
}

_NO_DEFAULT = {
    "mortality": 'Add a table, such as mortality = "soa:833".',
    "retirement_age": "Add the age by which everyone has left, such as retirement_age = 65.",
    "headcount_growth": 'Add "closed" for no hiring, 0.0 for a constant group, or a growth rate.',
}


def review(scenario: Scenario, origin: Origin) -> None:
    """Refuse a scenario that is not complete, and warn of keys that look like slips."""
    if scenario.census and scenario.projection:
        raise origin.error("projection", "it stands in place of `census`. Keep one of the two.")
    if scenario.projection:
        _review_projection(scenario, origin)
    else:
        _review_group(scenario, origin)
    _review_expenses(scenario, origin)
    review_funding(scenario.funding, bool(scenario.census), origin)
    origin.warnings.extend(slips_in(scenario, origin))


def _review_projection(scenario: Scenario, origin: Origin) -> None:
    expenses = [key for key in EXPENSE_KEYS if getattr(scenario.experience, key) is not None]
    for key in (*departures(scenario), *expenses):
        raise origin.error(
            f"experience.{key}",
            "with `projection`, only the returns can depart from the assumptions. "
            "Remove this key, or forecast from a census.",
        )


def _review_group(scenario: Scenario, origin: Origin) -> None:
    if not scenario.census:
        raise origin.error("census", "this key is missing. Name a census file, or a `projection`.")
    if scenario.plan is None:
        raise origin.error("plan", "this table is missing. Add [plan], with its formula.")
    _review_plan(scenario.plan, origin)
    for key, mend in _NO_DEFAULT.items():
        if getattr(scenario.assumptions, key) is None:
            raise origin.error(f"assumptions.{key}", f"this key has no default. {mend}")
    bases = {"assumptions": scenario.assumptions, "experience": as_experienced(scenario)}
    for name, basis in bases.items():
        if basis.headcount_growth != CLOSED and not basis.entrants:
            raise origin.error(
                f"{name}.entrants",
                "an open group needs a table of new entrants. "
                'Name one, or set headcount_growth = "closed".',
            )


def _review_plan(plan: Plan, origin: Origin) -> None:
    _review_formula(plan, origin)
    if plan.uses_pay and plan.excess_accrual and plan.integration_level is None:
        raise origin.error(
            "plan.integration_level",
            "`excess_accrual` needs it. Add the pay above which the excess accrues.",
        )


def _review_formula(plan: Plan, origin: Origin) -> None:
    """Require the keys of the chosen formula, and warn of those of the others."""
    needed, optional = _FORMULA_KEYS[plan.formula]
    for key in needed:
        if getattr(plan, key) is None:
            raise origin.error(f"plan.{key}", f'formula = "{plan.formula}" needs this key. Add it.')
    others = {key for kinds in _FORMULA_KEYS.values() for kind in kinds for key in kind}
    if idle := sorted(plan.model_fields_set & others - {*needed, *optional}):
        listed = ", ".join(f"plan.{key}" for key in idle)
        origin.warnings.append(f'formula = "{plan.formula}" makes no use of {listed}.')


def _review_expenses(scenario: Scenario, origin: Origin) -> None:
    for name in ("assumptions", "experience"):
        expenses = getattr(scenario, name).expenses
        origin.refuse_negative(f"{name}.expenses", numbers_in(expenses or 0.0))


def require_inflation(scenario: Scenario) -> None:
    if scenario.assumptions.inflation is None and scenario.experience.inflation is None:
        raise origin_of(scenario).error(
            "assumptions.inflation",
            "constant dollars need it, and it has no default. Add it, as in inflation = 0.025.",
        )


def defaults_taken(scenario: Scenario) -> dict[str, object]:
    """The conventions that bear on this scenario and that it leaves unsaid."""
    basis = scenario.assumptions
    conventions = ["payments"] + (["exits", "age_basis"] if scenario.census else [])
    unsaid = [key for key in conventions if key not in basis.model_fields_set]
    return {
        **{f"assumptions.{key}": getattr(basis, key) for key in unsaid},
        **{f"funding.{key}": value for key, value in funding_defaults(scenario.funding).items()},
    }
