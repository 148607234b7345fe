"""Decomposes a scenario's rate into the tables that apply to one sex and status."""

from collections.abc import Iterator
from typing import NamedTuple

from forecast.scenario.schema.files import Reading, has_settings
from forecast.scenario.schema.rates import (
    Adjusted,
    Adjustments,
    Blend,
    BySex,
    ByStatus,
    Filled,
    Rate,
    Source,
    Weighted,
)
from forecast.scenario.schema.values import SexWord, StatusWord


class Component(NamedTuple):
    """One table of a rate, with every adjustment that applies to it."""

    sex: SexWord  # whose rates are read: the member's own, unless the rate picks another's
    status: StatusWord
    source: Source = 0.0
    adjustments: Adjustments = Adjustments.model_construct()
    reading: Reading = Reading.model_construct()
    entry: StatusWord | None = None  # the entry of a by-status rate that it came from
    missing_entry: StatusWord | None = None  # the entry that `retired` substitutes for, if any


class BlendedComponents(NamedTuple):
    """A weighted blend of components, with an optional floor on the result."""

    components: tuple[tuple[float, "Component | BlendedComponents"], ...]  # weights sum to 1
    minimum: float | None


def decompose_rate(
    rate: Rate | Filled | Weighted, component: Component
) -> Component | BlendedComponents:
    """Resolve a rate's by-sex, by-status and blended entries into its tables.

    `component` gives the member's sex and status, and carries the adjustments inherited from the
    enclosing entries.
    """
    if isinstance(rate, Filled):
        rate = Adjusted(**dict(rate))
    if not isinstance(rate, Adjustments):
        return component._replace(source=rate)
    component = component._replace(
        sex=rate.sex or component.sex,
        status=rate.status or component.status,
        adjustments=component.adjustments.model_copy(update=rate.changes),
    )
    if isinstance(rate, Reading) and has_settings(rate):
        component = component._replace(reading=rate)
    if isinstance(rate, BySex):
        return decompose_rate(getattr(rate, component.sex), component)
    if isinstance(rate, ByStatus):
        if (entry := getattr(rate, component.status)) is None:
            return decompose_rate(
                rate.retired, component._replace(entry="retired", missing_entry=component.status)
            )
        return decompose_rate(entry, component._replace(entry=component.status, missing_entry=None))
    if isinstance(rate, Blend):
        return _decompose_blend(rate, component)
    return decompose_rate(rate.table, component)


def _decompose_blend(rate: Blend, component: Component) -> BlendedComponents:
    """Decompose a blend. Its floor applies to the average, and other adjustments to each table."""
    minimum = component.adjustments.minimum
    component = component._replace(
        adjustments=component.adjustments.model_copy(update={"minimum": None})
    )
    total = sum(item.weight for item in rate.blend)
    components = [
        (item.weight / total, decompose_rate(item, component)) for item in rate.blend if item.weight
    ]
    return BlendedComponents(tuple(components), minimum)


def iter_components(
    rate: Component | BlendedComponents, weight: float = 1.0
) -> Iterator[tuple[float, Component]]:
    """Yield each component, with its weight in the whole rate."""
    if isinstance(rate, Component):
        yield weight, rate
    else:
        for share, component in rate.components:
            yield from iter_components(component, weight * share)
