"""Warnings where a default convention and its alternative give the funding method other figures."""

from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple

from forecast.analysis.benefit_warnings import name_members, name_records
from forecast.analysis.stated_values import find_past_entry, list_dated, varies_by_year
from forecast.core.diagnostics import Diagnostics
from forecast.funding.methods.registry import get_method_class
from forecast.funding.validation import drop_unused_keys
from forecast.projection.result import ValuationCheck
from forecast.scenario.schema.scenario import (
    Scenario,
    find_experience_differences,
    pay_share_of_inflation,
    scenario_origin,
)
from forecast.scenario.timeline import build_timeline
from forecast.scenario.variants import get_variant, tier_names

_MATERIAL: Final = 0.01  # of a tier's liability for active members
# Most termination tables run past the early retirement age without being meant to apply there.
_LARGE_TERMINATION: Final = 0.2  # of pv_benefits. A smaller change is only noted


class _Convention(NamedTuple):
    key: str
    default: str
    other: str
    default_does: str
    other_does: str


_BY_MEASURE: Final = {
    "entry_age": _Convention(
        "entry_age_basis",
        "rounded",
        "interpolated",
        "Entry ages are rounded to whole years",
        "interpolated",
    ),
    "projected_unit": _Convention(
        "projected_unit_attribution",
        "service_prorate",
        "benefit_formula",
        "Projected unit credit prorates each benefit by service",
        "attributed by the benefit formula",
    ),
}


def find_convention_warnings(scenario: Scenario, checks: Sequence[ValuationCheck]) -> Iterator[str]:
    """Yield a warning for each convention that is left to default and moves the liability."""
    funding = drop_unused_keys(scenario.funding)
    method = get_method_class(funding.method)
    if "benefit_increases" in method.keys:
        if funding.benefit_increases is None and _has_benefit_increases(scenario):
            yield (
                "A raise above the salary scale, or an amendment, is a loss under this method, and "
                "buys no new level premium. For McGill's individual level premium, set "
                'funding.benefit_increases = "new_premium". To keep the loss, set it to "loss".'
            )
        return
    measure = method.get_measure(funding)
    yield from find_convention_gap(scenario, checks, measure)
    if measure == "entry_age" and checks:
        yield from _find_lists_in_the_past(scenario)


def find_convention_gap(
    scenario: Scenario, checks: Sequence[ValuationCheck], measure: str
) -> Iterator[str]:
    """Yield a warning if the other convention for a measure would move it."""
    found = [
        (check, is_now, gap)
        for check in checks
        if measure in check.other_convention
        for is_now, gap in zip((True, False), check.other_convention[measure], strict=True)
        if abs(gap) >= _MATERIAL
    ]
    if not found:
        return
    check, is_now, gap = max(found, key=lambda one: (one[1], one[0].priority, abs(one[2])))
    choice, span = _BY_MEASURE[measure], "" if is_now else ", summed over their future years,"
    yield (
        f"{choice.default_does}. If {choice.other_does}, liability_{measure} for "
        f"{name_members(scenario, check)}{span} would be {_quote_gap(gap, check)}. "
        f'To choose, set assumptions.{choice.key} to "{choice.other}" or "{choice.default}".'
    )


def report_termination_gap(
    scenario: Scenario, checks: Sequence[ValuationCheck], diagnostics: Diagnostics
) -> None:
    """Report how far the benefits depend on termination stopping at early retirement."""

    def rank(check: ValuationCheck) -> tuple[bool, tuple[bool, int, bool], float]:
        size = abs(check.terminating_later)
        return size >= _LARGE_TERMINATION, check.priority, size

    found = (one for one in checks if abs(one.terminating_later) >= _MATERIAL)
    if check := max(found, key=rank, default=None):
        gap = check.terminating_later
        (diagnostics.warn if abs(gap) >= _LARGE_TERMINATION else diagnostics.note)(
            "Termination rates stop once a member can retire early. If they went on, pv_benefits "
            f"for {name_members(scenario, check)} would be {_quote_gap(gap, check)}. To choose, "
            'set assumptions.termination_until to "normal_retirement" or "early_retirement".'
        )


def _quote_gap(gap: float, check: ValuationCheck) -> str:
    direction = "higher" if gap > 0 else "lower"
    return f"about {abs(gap):.0%} {direction} (from valuing {name_records(check)} both ways)"


def _find_lists_in_the_past(scenario: Scenario) -> Iterator[str]:
    """Yield a warning for each list whose first entry is not its last, yet stands for the past."""
    stage = build_timeline(scenario).stage_at(0)
    for tier in (get_variant(scenario, name, stage) for name in tier_names(scenario)):
        for key, (rates, _) in list_dated(tier).items():
            if find_past_entry(key) == 0 and varies_by_year(rates) and rates[0] != rates[-1]:
                yield (
                    f"{scenario_origin(tier).place(key)} is a list, so the entry age normal cost "
                    "takes its first rate for all the years since entry too. To choose the rate "
                    "for those years, give a table with the columns year and rate that starts in "
                    f"{scenario.valuation_date.year - 1}."
                )


def find_lost_premiums(scenario: Scenario) -> Iterator[str]:
    """Yield a warning if a later census is valued under a method that has added premiums."""
    if drop_unused_keys(scenario.funding).benefit_increases == "new_premium":
        yield (
            "A census has no record of the premiums that earlier benefit increases bought. Those "
            "since the first valuation are therefore in this valuation's liability, as a loss, and "
            "only later ones buy new premiums. funding.gain_years can spread that loss."
        )


def _has_benefit_increases(scenario: Scenario) -> bool:
    """Return whether members' projected benefits can depart from those that were expected."""
    tiers = (get_variant(scenario, name) for name in tier_names(scenario))
    has_raises = any("pay_increase" in find_experience_differences(tier) for tier in tiers)
    is_amended = any(
        event.kind in ("amendment", "freeze") and event.date > scenario.valuation_date
        for event in scenario.events
    )
    return has_raises or is_amended or pay_share_of_inflation(scenario) > 0
