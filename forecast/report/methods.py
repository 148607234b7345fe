"""The words for funding methods and liability measures. Each method declares its own title."""

from collections.abc import Iterable, Iterator
from typing import Final

from forecast.funding.methods.registry import get_method_class
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.scenario import Scenario
from forecast.scenario.timeline import build_timeline
from forecast.scenario.variants import get_variant, tier_names

AAL: Final = "actuarial accrued liability (AAL)"
MEASURES: Final = {
    "accrued": "the present value of accrued benefits, on an ongoing plan",
    "termination": "the plan termination liability",
    "vested": "the present value of vested benefits",
    "projected_unit": f"the projected unit credit {AAL}",
    "entry_age": f"the entry age normal {AAL}",
    "terminal": "the present value of pensions that have commenced",
    "initial": "the present value of future benefits (PVFB) of current members",
    "complete": "the present value of future benefits (PVFB) of current and future members",
}
_OTHER_CONVENTIONS: Final = {
    "projected_unit": (
        "projected_unit_attribution",
        "benefit_formula",
        "with attribution by the benefit formula",
    ),
    "entry_age": ("entry_age_basis", "interpolated", "with interpolated entry ages"),
}
_AAL_MEASURES: Final = ("accrued", "projected_unit", "entry_age")
_TIMING: Final = (
    "Members, assets and liabilities are measured at the start of each plan year, and cash flows "
    "are totals for the year. Amounts are nominal unless they are labeled as constant dollars. "
    "A forecast shows what follows from its assumptions, and actual experience will differ."
)


def describe_method(name: str) -> str:
    """Return a funding method's title and description, as one paragraph."""
    method = get_method_class(name)
    return f"{method.title}. {method.description}"


def describe_liability(scenario: Scenario) -> str:
    """Return, in words, the liability that the funded ratio is measured against."""
    funding = scenario.funding
    method = get_method_class(funding.method)
    name, unfunded = method.get_measure(funding), []
    measure = MEASURES[name] + _describe_convention(scenario, name)
    if method.liability_caveat:
        measure = f"the {method.title.lower()} {AAL}"
        unfunded.append(method.liability_caveat)
    if (wait := funding.waiting_years) and "waiting_years" in method.keys:
        years = "year" if wait == 1 else f"{wait} years"
        unfunded.append(f"defers funding for each member's first {years} of service")
    return f"{measure}, which {' and '.join(unfunded)}" if unfunded else measure


def _describe_convention(scenario: Scenario, measure: str) -> str:
    """Return the words that follow a measure's name if it is not on the default convention."""
    if measure not in _OTHER_CONVENTIONS or scenario.projection:
        return ""
    key, value, words = _OTHER_CONVENTIONS[measure]
    stage = build_timeline(scenario).stage_at(0)
    tiers = (get_variant(scenario, name, stage) for name in tier_names(scenario))
    chosen = [getattr(tier.assumptions, key) == value for tier in tiers]
    return f" {words}{'' if all(chosen) else ' in some tiers'}" if any(chosen) else ""


def define_funded_ratio(liability: str) -> str:
    """Return the sentence that defines the funded ratio, given its liability in words."""
    return f"The funded ratio is the market value of assets divided by {liability}."


def define_liability(scenario: Scenario) -> str:
    """Return the sentence that names the measure of a table's liability."""
    return f"The liability shown is {describe_liability(scenario)}."


def is_aal(funding: Funding) -> bool:
    """Return whether the `liability` column may be labeled an actuarial accrued liability.

    A target's objective may not, nor the liability of terminal, initial or complete funding. A
    method that defines no liability reports the entry age normal AAL.
    """
    method = get_method_class(funding.method)
    return not method.has_periods and method.get_measure(funding) in _AAL_MEASURES


def name_liability(funding: Funding) -> str:
    """Return the short name of the `liability` column, as it reads within a sentence."""
    if is_aal(funding):
        return "AAL"
    return "objective" if get_method_class(funding.method).has_periods else "liability"


def describe_forecast_methods(scenarios: Iterable[Scenario]) -> list[str]:
    """Return the paragraphs of a report's Method section, each once."""
    return [*dict.fromkeys(_write_paragraphs(list(scenarios))), _TIMING]


def _write_paragraphs(scenarios: list[Scenario]) -> Iterator[str]:
    if any(scenario.census for scenario in scenarios):
        yield (
            "Each member in the census is projected through pay increases and decrements at the "
            "expected rates. New entrants are added unless the group is closed."
        )
    if any(scenario.projection for scenario in scenarios):
        yield "A projection from a file is used as given, and only the fund is rolled forward."
    for scenario in scenarios:
        ratio = define_funded_ratio(describe_liability(scenario))
        yield f"{describe_method(scenario.funding.method)} {ratio}"
