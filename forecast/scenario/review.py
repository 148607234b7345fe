"""Checks that span several keys: what is missing, and what was left to default."""

from forecast.scenario.origin import Origin
from forecast.scenario.schema import Funding, Plan, Scenario, as_experienced, departures
from forecast.scenario.slips import slips_in
from forecast.scenario.values import CLOSED, GROWTH, SHARE, numbers_in

# For each choice: the keys that it needs, then those that it may have.
_FORMULA_KEYS = {
    "final_average": (
        ("accrual", "average_years"),
        ("excess_accrual", "integration_level", "max_pay_share"),
    ),
    "career_average": (("accrual",), ("excess_accrual", "integration_level")),
    "flat": (("amount",), ()),
    "fixed": (("amount",), ()),
}
_METHOD_KEYS = {
    "target": (("objective", "period"), ("valuation_interval", "spread_rule", "spread_years")),
    "fixed_rate": (("rate",), ()),
}
_KeysByChoice = dict[str, tuple[tuple[str, ...], tuple[str, ...]]]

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
    _review_funding(scenario.funding, origin)
    origin.warnings.extend(slips_in(scenario, origin))


def _review_projection(scenario: Scenario, origin: Origin) -> None:
    for key in departures(scenario):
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
    _review_choice("plan", plan, "formula", _FORMULA_KEYS, origin)
    if plan.uses_pay and plan.excess_accrual and plan.integration_level is None:
        raise origin.error(
            "plan.integration_level",
            "`excess_accrual` needs it. Add the pay above which the excess accrues.",
        )


def _review_funding(funding: Funding, origin: Origin) -> None:
    _review_choice("funding", funding, "method", _METHOD_KEYS, origin)
    if funding.method == "target" and funding.spread != "remaining" and not funding.spread_years:
        raise origin.error(
            "funding.spread_years", f'spread_rule = "{funding.spread}" needs it. Add it.'
        )
    rates = list(numbers_in(funding.rate or 0.0))
    if min(rates, default=0) < 0:
        raise origin.error("funding.rate", f"{min(rates):g} is negative. Give 0 or more.")
    if funding.base == "payroll":
        for key, limits, rate in [
            ("funding.minimum_rate", GROWTH, funding.minimum_rate),
            ("funding.rate", SHARE, max(rates, default=0)),
        ]:
            if not limits.lowest <= rate <= limits.highest:
                raise origin.error(key, limits.complaint(rate))


def _review_choice(
    name: str, table: Plan | Funding, switch: str, keys: _KeysByChoice, origin: Origin
) -> None:
    """Require the keys of the chosen formula or method, and warn of those of the others."""
    choice = getattr(table, switch)
    needed, optional = keys[choice]
    for key in needed:
        if getattr(table, key) is None:
            raise origin.error(f"{name}.{key}", f'{switch} = "{choice}" needs this key. Add it.')
    others = {key for kinds in keys.values() for kind in kinds for key in kind}
    idle = sorted(table.model_fields_set & others - {*needed, *optional})
    if idle:
        listed = ", ".join(f"{name}.{key}" for key in idle)
        origin.warnings.append(f'{switch} = "{choice}" makes no use of {listed}.')


def defaults_taken(scenario: Scenario) -> dict[str, object]:
    """The conventions that bear on this scenario and that it leaves unsaid."""
    funding = scenario.funding
    conventions = {
        "assumptions": ["payments"] + (["exits", "age_basis"] if scenario.census else []),
        "funding": ["base", "timing", "minimum_rate"]
        + (["valuation_interval"] if funding.method == "target" else []),
    }
    taken: dict[str, object] = {
        f"{table}.{key}": getattr(getattr(scenario, table), key)
        for table, keys in conventions.items()
        for key in keys
        if key not in getattr(scenario, table).model_fields_set
    }
    if funding.method == "target" and funding.spread_rule is None:
        taken["funding.spread_rule"] = funding.spread
    return taken
