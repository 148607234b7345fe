"""Warnings of a change of assumptions that moves benefits, through actuarial equivalence.

A key that `plan.equivalence` omits takes the assumed value. A new discount rate then changes what
members are paid as well as its present value, which is rarely what a sensitivity test means.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import combinations
from typing import Final, NamedTuple

import numpy as np

from forecast.analysis.stated_values import format_rates, identify_files
from forecast.core.arrays import Floats
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.core.rates import AGES
from forecast.inputs.rates.reader import RateReader
from forecast.scenario.loading.drafts import build_scenario
from forecast.scenario.loading.overlay import Layer
from forecast.scenario.schema.origin import Draft
from forecast.scenario.schema.plan import ACTUARIAL, Plan
from forecast.scenario.schema.provisions import DeathBenefit, Equivalence
from forecast.scenario.schema.scenario import (
    Assumptions,
    Scenario,
    build_experience_basis,
    scenario_origin,
)
from forecast.scenario.schema.values import GROWTH
from forecast.scenario.timeline import build_timeline
from forecast.scenario.variants import get_variant, tier_names

_KEYS: Final = tuple(Equivalence.model_fields)
_SAME_RATE: Final = 1e-7


def list_priced_benefits(scenario: Scenario) -> list[str]:
    """Return, in words, the benefits of one tier that depend on the basis of equivalence."""
    if scenario.plan is None or scenario.projection:
        return []
    bases = (scenario.assumptions, build_experience_basis(scenario))
    return list(dict.fromkeys(one for basis in bases for one in _iter_priced(scenario.plan, basis)))


def _iter_priced(plan: Plan, basis: Assumptions) -> Iterator[str]:
    forms = (
        (plan.joint_and_survivor, basis.joint_take_up),
        (plan.certain_and_life, basis.certain_take_up),
    )
    can_leave = basis.termination or basis.select_termination or basis.disability
    chooses_refund = plan.has_refunds and basis.refund_take_up is None and plan.vesting_steps
    has_lump_sums = basis.lump_sum_take_up or basis.cash_out_take_up
    benefits = {
        # A cash balance's lump sum is the balance itself, on any basis.
        "the pension that a cash balance buys": plan.is_cash_balance
        and basis.lump_sum_take_up != 1,
        "lump sums": has_lump_sums and not plan.is_cash_balance,
        "the early retirement reduction": ACTUARIAL in plan.reductions,
        "option factors": any(form and share and form.factor == ACTUARIAL for form, share in forms),
        "a reduced spouse's pension": any(benefit.reduced for benefit in plan.death),
        "the choice between a refund and a pension": chooses_refund and can_leave,
        "the choice among death benefits": any(
            _compete(*two) for two in combinations(plan.death, 2)
        ),
    }
    return filter(benefits.get, benefits)


def _compete(one: DeathBenefit, other: DeathBenefit) -> bool:
    """Return whether a spouse's pension must be valued to choose between two death benefits."""
    if {one.eligible_to_retire, other.eligible_to_retire} == {True, False}:
        return False
    has_lump_sum = any(
        benefit.amount or benefit.pay_multiple or benefit.refund_multiple or benefit.balance_share
        for benefit in (one, other)
    )
    return has_lump_sum and one.spouse_share != other.spouse_share


def list_floating_keys(tier: Scenario) -> list[str]:
    """Return the assumptions that price some benefit of a tier, for lack of its own basis."""
    stated = tier.plan and tier.plan.equivalence
    keys = [key for key in _KEYS if getattr(stated, key, None) is None]
    return keys if list_priced_benefits(tier) else []


class Baseline(NamedTuple):
    """The scenario that another's assumptions are compared with."""

    scenario: Scenario
    label: str  # in words that follow "differs from"
    digests: Mapping[str, str] = {}  # of its files, by path, if they may have been copied since


def warn_of_changed_basis(scenario: Scenario, command: str, diagnostics: Diagnostics) -> None:
    """Warn if an override or an event moves benefits by changing the assumptions."""
    names, stages = tier_names(scenario), build_timeline(scenario).stages
    if not any(
        list_floating_keys(get_variant(scenario, one, at)) for one in names for at in stages
    ):
        return
    # These two compare with the prior valuation, from which an override may be no change at all.
    if command not in ("renew", "gains") and (before := _undo_overrides(scenario)):
        warn_of_moved_benefits(scenario, Baseline(before, "the scenario's own"), diagnostics)
    for name in names:
        baseline = Baseline(get_variant(scenario, name), "the first valuation's")
        for stage in filter(None, stages):
            _compare_tiers(get_variant(scenario, name, stage), baseline, diagnostics)


def build_comparison_baseline(first: Scenario, name: str) -> Baseline:
    """Return a comparison's first scenario as a baseline, on its own interest and mortality.

    A varied rate is no baseline for the others, since the values can be listed in any order.
    """
    own = _undo_overrides(first)
    return Baseline(own, f'that of "{own.name}"') if own else Baseline(first, f'that of "{name}"')


def _undo_overrides(scenario: Scenario) -> Scenario | None:
    """Return the scenario with its interest and mortality as they were before any override."""
    origin = scenario_origin(scenario)
    if origin.draft is None or origin.before_overrides is None:
        return None
    layer = _restore_basis(origin.draft.layer, origin.before_overrides)
    if tiers := origin.before_overrides.get("tiers"):
        with suppress(AttributeError):  # an override may have replaced something malformed
            layer["tiers"] = {
                name: _restore_basis(tier, tiers.get(name, tier))
                for name, tier in layer.get("tiers", {}).items()
            }
    with suppress(InputError):  # as where an override supplies a key that the file lacks
        return None if layer == origin.draft.layer else build_scenario(Draft(layer, origin))
    return None


def _restore_basis(layer: Layer, before: Layer) -> Layer:
    now, then = (one.get("assumptions", {}) for one in (layer, before))
    if not (isinstance(now, dict) and isinstance(then, dict) and (now or then)):
        return dict(layer)
    kept = {key: value for key, value in now.items() if key not in _KEYS}
    return layer | {"assumptions": kept | {key: then[key] for key in _KEYS if key in then}}


def warn_of_moved_benefits(
    scenario: Scenario, baseline: Baseline, diagnostics: Diagnostics
) -> None:
    """Warn if a scenario prices benefits on assumptions that differ from the baseline's."""
    before = baseline.scenario
    years = max(scenario.valuation_date.year - before.valuation_date.year, 0)
    stage, then = build_timeline(scenario).stage_at(0), build_timeline(before).stage_at(years)
    # Only one scenario's variants are cached at a time, so these are all taken first.
    tiers = {name: get_variant(scenario, name, stage) for name in tier_names(scenario)}
    for name, tier in (pair for pair in tiers.items() if list_floating_keys(pair[1])):
        earlier = get_variant(before, name, then) if name in tier_names(before) else before
        _compare_tiers(tier, baseline._replace(scenario=earlier), diagnostics)


def _compare_tiers(tier: Scenario, baseline: Baseline, diagnostics: Diagnostics) -> None:
    before, origin = baseline.scenario, scenario_origin(tier)
    benefits = [one for one in list_priced_benefits(tier) if one in list_priced_benefits(before)]
    for key in list_floating_keys(tier) if benefits else ():
        if key not in list_floating_keys(before):
            continue
        find = _find_earlier_interest if key == "interest" else _find_earlier_mortality
        if earlier := find(tier, baseline):
            written = origin.as_written(f"assumptions.{key}")
            owner = written.removesuffix(f"assumptions.{key}") * written.startswith("tiers.")
            diagnostics.warn(
                f"{origin.place(f'assumptions.{key}')} differs from {baseline.label}. With no "
                f"equivalence.{key}, that changes the benefits themselves, and not only their "
                f"value: {'; '.join(benefits)}. To keep them as they were, set "
                f"{owner}plan.equivalence.{key} {earlier}.",
                subject=f"{owner}equivalence.{key}",
            )


def _find_earlier_interest(tier: Scenario, baseline: Baseline) -> str | None:
    """Return the baseline's interest as it would now be written, or None if it is the same."""
    before = baseline.scenario
    if before.assumptions.interest == tier.assumptions.interest:
        return None
    with suppress(InputError):  # the baseline's table need not exist any more
        then, now = (_read_interest(one, tier.valuation_date.year) for one in (before, tier))
        if np.abs(then - now).max() > _SAME_RATE:
            return f"= {format_rates(then.tolist())}"
    return None


def _read_interest(scenario: Scenario, first_year: int) -> Floats:
    origin, own_year = scenario_origin(scenario), scenario.valuation_date.year
    reader = RateReader(
        own_year, origin, Diagnostics(frames=origin.frames), scenario.valuation_date
    )
    rates = reader.read_yearly_rate("assumptions.interest", scenario.assumptions.interest, GROWTH)
    return rates.by_year(first_year - own_year, first_year - own_year + AGES)


def _find_earlier_mortality(tier: Scenario, baseline: Baseline) -> str | None:
    """Return words for the baseline's mortality, or None if it is the same."""
    then = identify_files(baseline.scenario.assumptions.mortality, baseline.digests)
    return (
        None
        if then == identify_files(tier.assumptions.mortality)
        else "to the mortality that it replaces"
    )
