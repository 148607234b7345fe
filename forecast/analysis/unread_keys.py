"""Warnings of an override that the command does not read, and so cannot change its results.

Only an override is reported. A file serves every command, and inherits keys that it does not need.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import Any, Final

from forecast.analysis.equivalence import list_priced_benefits
from forecast.core.diagnostics import Diagnostics
from forecast.funding.methods.registry import METHODS
from forecast.funding.validation import drop_policy_keys, find_unused_keys
from forecast.scenario.schema.marks import ANY_NAME, NotFor, OnlyFor, walk_keys
from forecast.scenario.schema.scenario import (
    FUND_KEYS,
    Scenario,
    follows_inflation,
    scenario_origin,
)
from forecast.scenario.schema.section import Section, is_table
from forecast.scenario.schema.values import CLOSED
from forecast.scenario.timeline import build_timeline
from forecast.scenario.variants import get_variant, tier_names

_Path = tuple[str, ...]

_COMMAND_MARKS: Final = [
    (key.path, mark)
    for key in walk_keys(Scenario)
    for mark in key.marks
    if isinstance(mark, OnlyFor | NotFor)
]
_BASES: Final = ("assumptions", "experience")
_ANY_COMMAND: Final = "check"  # it reads the inputs of them all
# These report inflation itself, in constant dollars or in the trials' paths.
_REPORT_INFLATION: Final = ("run", "renew", "simulate", _ANY_COMMAND)
_REPORT_METHOD_KEYS: Final = ("run", "renew", "compare", "simulate", "liquidity")


def warn_of_unread_overrides(scenario: Scenario, command: str, diagnostics: Diagnostics) -> None:
    """Warn of each override of which `command` reads no part, unless it has a warning already."""
    origin = scenario_origin(scenario)
    for key, value in origin.overrides.items():
        place = origin.place(key)
        openings = (f"{place} has no effect", f"{place} changes nothing")
        if any(warning.startswith(openings) for warning in diagnostics.warnings):
            continue
        # A funding method reports the keys that it does not use, wherever they are set.
        if command in _REPORT_METHOD_KEYS and key.partition("funding.")[2] in find_unused_keys(
            scenario.funding
        ):
            continue
        reasons = [explain_unread(scenario, leaf, command) for leaf in _iter_leaves(key, value)]
        if reasons and all(reasons):
            diagnostics.warn(f"{place} has no effect {reasons[0]}.")


def _iter_leaves(key: str, value: object) -> Iterator[str]:
    """Yield each dotted key to which an override gives a value."""
    if isinstance(value, Mapping) and value:
        for name, part in value.items():
            yield from _iter_leaves(f"{key}.{name}", part)
    elif value is not None:
        yield key


def explain_unread(scenario: Scenario, key: str, command: str) -> str | None:
    """Return the circumstance in which `command` does not read a dotted key, if there is one."""
    path, tiers = tuple(key.split(".")), tier_names(scenario)
    # A tier's plan, assumptions and experience are read just where the scenario's own are.
    if is_in_tier := path[0] == "tiers" and len(path) > 3 and path[1] in tiers:
        path, tiers = path[2:], [path[1]]
    if reason := explain_unread_by_command(path, command):
        return reason
    if path[0] == "funding" and len(path) > 1:
        return _explain_funding(scenario, path[1], command)
    if path[0] not in ("plan", "data", *_BASES) or len(path) == 1:
        return None
    stages = build_timeline(scenario).stages
    variants = [get_variant(scenario, *pair) for pair in product(tiers, stages)]
    is_for_fund = path[0] in _BASES and path[1] in ("payments", *FUND_KEYS)
    if scenario.projection and not is_for_fund:
        return "with `projection`, whose figures are used as given"
    is_inherited = scenario.tiers and not is_in_tier
    if is_inherited and all(_is_replaced(scenario, variant, path) for variant in variants):
        return "where every tier has its own"
    name = path[1] if path[0] in _BASES else ".".join(path[:2])
    if name not in _NEEDS or (name == "inflation" and command in _REPORT_INFLATION):
        return None
    is_needed, reason = _NEEDS[name]
    return None if any(map(is_needed, variants)) else reason


def explain_unread_by_command(path: _Path, command: str) -> str | None:
    """Return why `command` never reads the key at `path`, if the schema's marks say so."""
    for marked, mark in _COMMAND_MARKS if command != _ANY_COMMAND else ():
        pairs = zip(marked, path, strict=False)
        if len(path) < len(marked) or not all(one in (ANY_NAME, name) for one, name in pairs):
            continue
        if isinstance(mark, NotFor) and command in mark.commands:
            return f"in `{command}`, which does not read it"
        if isinstance(mark, OnlyFor) and command not in mark.commands:
            readers = " and ".join(f"`{reader}`" for reader in mark.commands)
            return f"in `{command}`: it is read only by {readers}"
    return None


def _explain_funding(scenario: Scenario, name: str, command: str) -> str | None:
    funding = scenario.funding
    if command != "steady":
        return f'with method = "{funding.method}"' if name in find_unused_keys(funding) else None
    policy = drop_policy_keys(funding)
    is_unused = all(
        name in find_unused_keys(policy.model_copy(update={"method": method.name}))
        for method in METHODS.values()
        if method.has_long_run and all(getattr(funding, key) for key in method.required_keys)
    )
    is_dropped = name not in policy.model_fields_set
    return "in `steady`, which does not read it" if is_unused or is_dropped else None


def _is_replaced(scenario: Scenario, variant: Scenario, path: _Path) -> bool:
    """Return whether a tier puts a value of its own in place of the scenario's at `path`."""
    own, key = _get_part(variant, path), ".".join(path)
    if is_table(own):
        return False  # the tier may only have adjusted it
    origin = scenario_origin(variant)
    is_written = origin.as_written(key) != key and origin.as_written(key) in origin.keys
    inherited = _get_part(scenario, path)
    # A path by itself is read as a table's `table` or `file`, where another layer adds settings.
    return is_written or (own != inherited and not is_table(inherited))


def _get_part(value: Any, path: _Path) -> Any:
    for name in path:
        value = dict(value).get(name) if isinstance(value, Section | dict) else None
    return value


def is_hiring(scenario: Scenario) -> bool:
    """Return whether a scenario without events is open to new entrants, on either basis."""
    return bool({getattr(scenario, one).headcount_growth for one in _BASES} - {CLOSED, None})


def _uses_wage_growth(scenario: Scenario) -> bool:
    plan = scenario.plan
    is_indexed = plan and (plan.integration_level or plan.follows("wage_growth"))
    return bool(is_indexed) or is_hiring(scenario)


def _pays_spouses(scenario: Scenario) -> bool:
    return bool(scenario.plan and any(benefit.spouse_share for benefit in scenario.plan.death))


def _has_early_retirement(scenario: Scenario) -> bool:
    return bool(scenario.plan and scenario.plan.early_retirement)


def _uses_equivalence(scenario: Scenario) -> bool:
    plan = scenario.plan
    # The census can hold vested terminees whose accounts or balances are priced.
    return bool(
        list_priced_benefits(scenario) or (plan and (plan.has_refunds or plan.is_cash_balance))
    )


# The keys that are read only for a provision: whether a tier has one, and the circumstance if not.
_NEEDS: Final[dict[str, tuple[Callable[[Scenario], bool], str]]] = {
    "inflation": (follows_inflation, "where neither pay nor any provision follows inflation"),
    "wage_growth": (_uses_wage_growth, "in a closed group with nothing indexed to it"),
    "married_share": (_pays_spouses, "without a `spouse_share` on death in service"),
    "termination_until": (_has_early_retirement, "without `early_retirement` in [plan]"),
    "plan.equivalence": (_uses_equivalence, "where no benefit is priced on it"),
}
