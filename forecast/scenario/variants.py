"""The scenario that applies to one tier after some of the events.

Each is a whole Scenario with no tiers and no events, so it is validated and read as any other is.
"""

import weakref
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Final

from pydantic import ValidationError

from forecast.scenario.loading.overlay import Layer, apply_experience_adjustments, merge_layers
from forecast.scenario.loading.schema_errors import convert_error, describe_unknown_keys
from forecast.scenario.schema.events import Event
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.plan import FORMULA_KEYS, find_other_formula_keys
from forecast.scenario.schema.scenario import Scenario, scenario_origin
from forecast.scenario.schema.values import CLOSED
from forecast.scenario.timeline import Stage

NO_TIER: Final = ""
_TABLES: Final = ("plan", "assumptions", "experience")

_Variants = dict[tuple[str, Stage], Scenario]


def tier_names(scenario: Scenario) -> list[str]:
    """Return the names of the tiers, or just `NO_TIER` if there are none."""
    return list(scenario.tiers) or [NO_TIER]


class _VariantCache:
    """The variants of the most recent scenario, which each step of a run asks for again."""

    def __init__(self) -> None:
        self._last: tuple[weakref.ref[Scenario], _Variants] | None = None

    def get(self, scenario: Scenario) -> _Variants:
        last = self._last  # another thread may change it
        if last is None or last[0]() is not scenario:
            last = self._last = (weakref.ref(scenario), {})
        return last[1]


_CACHE: Final = _VariantCache()


def get_variant(scenario: Scenario, tier: str, stage: Stage = ()) -> Scenario:
    """Return a tier's scenario at a stage. Its messages name each key where the user wrote it."""
    if not scenario.tiers and not stage:
        return scenario
    cached = _CACHE.get(scenario)
    if (tier, stage) not in cached:
        cached[tier, stage] = _build_variant(scenario, tier, stage)
    return cached[tier, stage]


def _build_variant(scenario: Scenario, tier: str, stage: Stage) -> Scenario:
    origin = replace(scenario_origin(scenario), warnings=[], written={})
    layer = scenario.model_dump(exclude_unset=True, exclude={"tiers", "events"})
    # A bare multiplier applies to each tier's own tables.
    layer["experience"] = origin.experience
    for source, above in _iter_layers(scenario, tier, stage):
        layer = merge_layers(_drop_other_formulas(layer, above["plan"].get("formula")), above)
        if formula := FORMULA_KEYS.get(str(above["plan"].get("formula"))):
            # A key that the new formula lacks is reported against the layer that set it.
            missing = (key for key in formula[0] if key not in layer["plan"])
            origin.written |= {f"plan.{key}": f"{source}.plan.{key}" for key in missing}
        origin.written |= {
            f"{table}.{key}": f"{source}.{table}.{key}" for table in above for key in above[table]
        }
        origin.warnings += _find_unknown_removals(above, origin)
    try:
        resolved = Scenario.model_validate(apply_experience_adjustments(layer))
    except ValidationError as failure:
        raise convert_error(failure, origin) from None
    resolved._origin = origin
    return resolved


def _iter_layers(scenario: Scenario, tier: str, stage: Stage) -> Iterator[tuple[str, Layer]]:
    """Yield the layers of the tier and of the events that apply to it, each with its key."""
    if scenario.tiers:
        own = scenario.tiers[tier]
        yield f"tiers.{tier}", {name: _mark_removals(getattr(own, name)) for name in _TABLES}
    for number in stage:
        if (event := scenario.events[number]).covers_tier(tier):
            yield f"events[{number + 1}]", _build_event_layer(event)


def _build_event_layer(event: Event) -> Layer:
    if event.kind == "freeze":
        return {"plan": {"frozen": True}}
    if event.kind == "closing":
        # Experience then follows the assumptions, even if a later event reopens the plan.
        closed, unset = {"headcount_growth": CLOSED}, {"headcount_growth": None}
        return {"plan": {}, "assumptions": closed, "experience": unset}
    return {name: _mark_removals(getattr(event, name) or {}) for name in ("plan", "assumptions")}


def _mark_removals(table: dict[str, Any]) -> dict[str, Any]:
    """Replace `false` with None: TOML has no null, so `false` removes an inherited key."""
    return {
        key: None if value is False and key != "frozen" else value for key, value in table.items()
    }


def _find_unknown_removals(above: Layer, origin: Origin) -> Iterator[str]:
    """Yield a warning for each removal of an unknown key, which validation never sees."""
    for table, keys in above.items():
        for key in (key for key, value in keys.items() if value is None):
            yield from describe_unknown_keys((table, key), origin)


def _drop_other_formulas(layer: Layer, formula: object) -> Layer:
    """Return `layer` without the inherited keys that a new formula does not read."""
    if not isinstance(formula, str) or formula not in FORMULA_KEYS:
        return layer
    unused = find_other_formula_keys(formula)
    return layer | {
        "plan": {key: value for key, value in layer["plan"].items() if key not in unused}
    }
