"""A tier's own scenario, as it stands after some of the events.

Each is a whole Scenario with no tiers and no events, so it is checked and read as any other is.
"""

import weakref
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Final

from pydantic import ValidationError

from forecast.scenario.loading.overlay import Layer, overlaid, with_adjusted_experience
from forecast.scenario.loading.schema_errors import convert_error
from forecast.scenario.schema.events import Event
from forecast.scenario.schema.plan import FORMULA_KEYS, keys_of_other_formulas
from forecast.scenario.schema.scenario import Scenario, origin_of
from forecast.scenario.schema.values import CLOSED
from forecast.scenario.timeline import Stage

NO_TIER: Final = ""
_TABLES: Final = ("plan", "assumptions", "experience")

_Variants = dict[tuple[str, Stage], Scenario]


def tier_names(scenario: Scenario) -> list[str]:
    return list(scenario.tiers) or [NO_TIER]


class _Made:
    """The variants of the last scenario to be asked for, since each step of a run asks again."""

    def __init__(self) -> None:
        self._last: tuple[weakref.ref[Scenario], _Variants] | None = None

    def of(self, scenario: Scenario) -> _Variants:
        last = self._last  # another thread may change it
        if last is None or last[0]() is not scenario:
            last = self._last = (weakref.ref(scenario), {})
        return last[1]


_MADE: Final = _Made()


def variant(scenario: Scenario, tier: str, stage: Stage = ()) -> Scenario:
    """Messages about it name each key where the user wrote it."""
    if not scenario.tiers and not stage:
        return scenario
    made = _MADE.of(scenario)
    if (tier, stage) not in made:
        made[tier, stage] = _resolved(scenario, tier, stage)
    return made[tier, stage]


def _resolved(scenario: Scenario, tier: str, stage: Stage) -> Scenario:
    origin = replace(origin_of(scenario), warnings=[], written={})
    layer = scenario.model_dump(exclude_unset=True, exclude={"tiers", "events"})
    # A bare multiplier is to apply to each tier's own tables.
    layer["experience"] = origin.experience
    for source, above in _layers(scenario, tier, stage):
        layer = overlaid(_for_formula(layer, above["plan"].get("formula")), above)
        if formula := FORMULA_KEYS.get(str(above["plan"].get("formula"))):
            # What a new formula lacks belongs beside it.
            lacking = (key for key in formula[0] if key not in layer["plan"])
            origin.written |= {f"plan.{key}": f"{source}.plan.{key}" for key in lacking}
        origin.written |= {
            f"{table}.{key}": f"{source}.{table}.{key}" for table in above for key in above[table]
        }
    try:
        resolved = Scenario.model_validate(with_adjusted_experience(layer))
    except ValidationError as failure:
        raise convert_error(failure, origin) from None
    resolved._origin = origin
    return resolved


def _layers(scenario: Scenario, tier: str, stage: Stage) -> Iterator[tuple[str, Layer]]:
    if scenario.tiers:
        own = scenario.tiers[tier]
        yield f"tiers.{tier}", {name: _with_removals(getattr(own, name)) for name in _TABLES}
    for number in stage:
        if (event := scenario.events[number]).reaches(tier):
            yield f"events[{number + 1}]", _layer_of(event)


def _layer_of(event: Event) -> Layer:
    if event.kind == "freeze":
        return {"plan": {"frozen": True}}
    if event.kind == "closing":
        # What happens then follows the assumptions, also if a later event opens the plan again.
        closed, unset = {"headcount_growth": CLOSED}, {"headcount_growth": None}
        return {"plan": {}, "assumptions": closed, "experience": unset}
    return {name: _with_removals(getattr(event, name) or {}) for name in ("plan", "assumptions")}


def _with_removals(table: dict[str, Any]) -> dict[str, Any]:
    """TOML has no null, so `false` takes away an inherited provision or assumption."""
    return {
        key: None if value is False and key != "frozen" else value for key, value in table.items()
    }


def _for_formula(layer: Layer, formula: object) -> Layer:
    """Without the inherited keys of a formula that is being replaced."""
    if not isinstance(formula, str) or formula not in FORMULA_KEYS:
        return layer
    idle = keys_of_other_formulas(formula)
    return layer | {"plan": {key: value for key, value in layer["plan"].items() if key not in idle}}
