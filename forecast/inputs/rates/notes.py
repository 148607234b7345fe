"""Says how a rate was read. An adjustment can be inherited, where it is easy to overlook."""

from collections.abc import Iterator, Sequence

from forecast.core.errors import shown
from forecast.inputs.rates.components import Mixture, Part, parts_in
from forecast.inputs.rates.improvement import scale_of
from forecast.scenario.schema.rates import AdjustedScale, Source
from forecast.scenario.schema.table_names import named
from forecast.scenario.schema.values import SEXES


def notes_on(key: str, by_sex: Sequence[Part | Mixture]) -> Iterator[str]:
    """What both sexes have alike is said once."""
    remarks = [list(_remarks(rate)) for rate in by_sex]
    for sex, own in zip(SEXES, remarks, strict=True):
        for entry, remark in own:
            is_shared = all((entry, remark) in others for others in remarks)
            yield f"{', '.join(filter(None, [key, '' if is_shared else sex, entry]))}{remark}."


def _remarks(rate: Part | Mixture) -> Iterator[tuple[str | None, str]]:
    """Each with the entry by status that it is about, if any."""
    for weight, part in parts_in(rate):
        if part.lacking:
            yield None, f" has no `{part.lacking}`, so the entry for `retired` applies"
        changes = [*_changes(part), *([f"weight = {weight:g}"] if weight < 1 else [])]
        if changes:
            table = [_label(part.source)] if isinstance(part.source, str) else []
            yield part.entry, f": {', '.join([*table, *changes])}"
    if isinstance(rate, Mixture) and rate.minimum is not None:
        yield None, f": the blend has minimum = {rate.minimum:g}"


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
