"""Describes how each rate was read, since an inherited adjustment is easy to overlook."""

from collections.abc import Iterator, Sequence

from forecast.core.errors import format_path
from forecast.inputs.rates.components import BlendedComponents, Component, iter_components
from forecast.inputs.rates.improvement import select_scale
from forecast.scenario.schema.rates import AdjustedScale, Source
from forecast.scenario.schema.table_names import find_named_table
from forecast.scenario.schema.values import SEX_WORDS


def describe_rate(key: str, by_sex: Sequence[Component | BlendedComponents]) -> Iterator[str]:
    """Yield notes on a rate's tables and adjustments. One that fits both sexes names neither."""
    descriptions = [list(_describe_components(rate)) for rate in by_sex]
    for sex, own in zip(SEX_WORDS, descriptions, strict=True):
        for entry, description in own:
            is_shared = all((entry, description) in others for others in descriptions)
            yield f"{', '.join(filter(None, [key, '' if is_shared else sex, entry]))}{description}."


def _describe_components(rate: Component | BlendedComponents) -> Iterator[tuple[str | None, str]]:
    """Yield each description, with the by-status entry that it concerns, if any."""
    for weight, component in iter_components(rate):
        if component.missing_entry:
            yield None, f" has no `{component.missing_entry}`, so the entry for `retired` applies"
        changes = [
            *_describe_adjustments(component),
            *([f"weight = {weight:g}"] if weight < 1 else []),
        ]
        if changes:
            table = [_format_source(component.source)] if isinstance(component.source, str) else []
            yield component.entry, f": {', '.join([*table, *changes])}"
    if isinstance(rate, BlendedComponents) and rate.minimum is not None:
        yield None, f": the blend has minimum = {rate.minimum:g}"


def _describe_adjustments(component: Component) -> Iterator[str]:
    scale = select_scale(component)
    for name, value in component.adjustments.changes.items():
        if name == "improvement" and scale:
            yield f"improvement = {_format_scale(scale)}"
        else:
            yield f"{name} = {_format_source(value)}"
    if scale is None and isinstance(component.source, str) and find_named_table(component.source):
        yield "with no improvement"


def _format_scale(scale: AdjustedScale) -> str:
    share = "" if scale.multiplier == 1 else f"{scale.multiplier:g} of "
    return f"{share}{_format_source(scale.table)}{f' (fill = {scale.fill})' if scale.fill else ''}"


def _format_source(value: Source) -> str:
    if not isinstance(value, str):
        return f"{value:g}"
    return entry.name if (entry := find_named_table(value)) else format_path(value)
