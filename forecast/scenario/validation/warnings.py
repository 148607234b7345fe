"""Warnings about keys that are valid, but are more often a mistake than what was meant."""

from collections.abc import Iterator
from typing import Final

from forecast.scenario.schema.marks import WarnAbove, walk_keys
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.plan import INFLATION, Plan
from forecast.scenario.schema.provisions import Band
from forecast.scenario.schema.rates import find_highest
from forecast.scenario.schema.scenario import (
    FUND_KEYS,
    Assumptions,
    Scenario,
    build_experience_basis,
)
from forecast.scenario.schema.values import CLOSED

# By table and key, the highest rate that gets no warning.
USUAL_HIGHEST: Final = {
    key.path: mark.rate
    for key in walk_keys(Scenario)
    for mark in key.marks
    if isinstance(mark, WarnAbove)
}
_USUAL_HIGHEST_REDUCTION: Final = 0.2


def find_warnings(scenario: Scenario, origin: Origin) -> Iterator[str]:
    """Yield a warning for each key that has no effect, or whose value is implausible."""
    for key, reason in _find_ineffective_keys(scenario, origin):
        yield f"{origin.place(key)} has no effect {reason}."
    for key, rate in _find_unusual_rates(scenario):
        yield f"{origin.place(key)} is {100 * rate:g}%. Check its decimal point."
    for table in ("assumptions", "experience"):
        if 0 < find_highest(getattr(scenario, table).expenses) < 1:
            place = origin.place(f"{table}.expenses")
            yield f"{place} is an amount below 1. For a share of payroll, use `expense_rate`."


def _find_ineffective_keys(scenario: Scenario, origin: Origin) -> Iterator[tuple[str, str]]:
    """Yield each key that is set to no effect, with the circumstance."""
    plan, experience = scenario.plan, scenario.experience
    if experience.returns is not None and experience.interest is not None:
        yield "experience.interest", "beside `returns`"
    for table in ("assumptions", "experience"):
        basis = getattr(scenario, table)
        if basis.expense_growth and not (basis.expenses or scenario.assumptions.expenses):
            yield f"{table}.expense_growth", "without `expenses`"
    if plan:
        yield from _find_ineffective_provisions(plan, build_experience_basis(scenario))
    # A variant inherits keys that it does not need, so from here on only an override is a mistake.
    growths = {
        scenario.assumptions.headcount_growth,
        build_experience_basis(scenario).headcount_growth,
    }
    for key in origin.overrides:
        table, _, name = key.partition(".")
        is_read = table == "assumptions" and name in ("payments", *FUND_KEYS)
        if scenario.projection and table in ("plan", "assumptions") and not is_read:
            yield key, "with `projection`, whose figures are used as given"
        elif name == "entrants" and growths == {CLOSED}:
            yield key, "in a closed group"


def _find_ineffective_provisions(plan: Plan, basis: Assumptions) -> Iterator[tuple[str, str]]:
    if plan.early_reduction and not plan.early_retirement:
        yield "plan.early_reduction", "without `early_retirement`"
    if plan.uses_pay and plan.integration_level and plan.excess_accrual is None:
        yield "plan.integration_level", "without `excess_accrual`"
    if plan.cola != INFLATION:
        for key in sorted(plan.model_fields_set & {"cola_share", "cola_floor", "cola_cap"}):
            yield f"plan.{key}", 'without cola = "inflation"'
    if plan.disability and basis.disability is None:
        yield "plan.disability", "without a rate of `disability` in [assumptions]"
    if basis.select_years and basis.select_termination is None:
        yield "assumptions.select_years", "without `select_termination`"


def _find_unusual_rates(scenario: Scenario) -> Iterator[tuple[str, float]]:
    for (table, name), usual in USUAL_HIGHEST.items():
        rate = getattr(getattr(scenario, table), name, None)
        if (highest := max(_list_band_rates(rate) or [find_highest(rate)])) > usual:
            yield f"{table}.{name}", highest
    for reduction in scenario.plan.reductions if scenario.plan else ():
        if (highest := max(_list_band_rates(reduction), default=0)) > _USUAL_HIGHEST_REDUCTION:
            yield "plan.early_reduction", highest


def _list_band_rates(value: object) -> list[float]:
    bands = value if isinstance(value, tuple) else ()
    return [band.rate for band in bands if isinstance(band, Band)]
