"""Says how a rate was read. An adjustment can be inherited, where it is easy to overlook."""

from collections.abc import Iterator

from forecast.errors import shown
from forecast.inputs.improvement import scale_of
from forecast.inputs.rate_parts import Mixture, Part, parts_in
from forecast.scenario.table_names import named
from forecast.scenario.values import AdjustedScale, Sex, Source


def notes_on(key: str, sex: Sex, rate: Part | Mixture) -> Iterator[str]:
    for weight, part in parts_in(rate):
        if part.lacking:
            yield f"{key} has no `{part.lacking}`, so the entry for `retired` applies."
        changes = [*_changes(part), *([f"weight = {weight:g}"] if weight < 1 else [])]
        if changes:
            whose = f"{sex}, {part.entry}" if part.entry else sex
            table = [_label(part.source)] if isinstance(part.source, str) else []
            yield f"{key}, {whose}: {', '.join([*table, *changes])}."
    if isinstance(rate, Mixture) and rate.minimum is not None:
        yield f"{key}, {sex}: the blend has minimum = {rate.minimum:g}."


def _changes(part: Part) -> Iterator[str]:
    scale = scale_of(part)
    for name, value in part.adjustments.changes.items():
        if name == "improvement" and scale:
            yield f"improvement = {_scale_label(scale)}"
        else:
            yield f"{name} = {_label(value)}"
    if scale is None and isinstance(part.source, str) and named(part.source):
        yield "with no improvement"


def _scale_label(scale: AdjustedScale) -> str:
    share = "" if scale.multiplier == 1 else f"{scale.multiplier:g} of "
    return f"{share}{_label(scale.table)}{f' (fill = {scale.fill})' if scale.fill else ''}"


def _label(value: Source) -> str:
    if not isinstance(value, str):
        return f"{value:g}"
    return entry.name if (entry := named(value)) else shown(value)
