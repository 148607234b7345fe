"""Takes a rate apart into the tables that one sex reads in one status."""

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
from forecast.scenario.schema.values import Sex, Status


class Part(NamedTuple):
    """One table of a rate, with every adjustment that reaches it."""

    sex: Sex  # whose rates are read: the member's own, unless the rate picks another's
    status: Status
    source: Source = 0.0
    adjustments: Adjustments = Adjustments.model_construct()
    reading: Reading = Reading.model_construct()
    entry: Status | None = None  # the entry of a by-status rate that it came from
    lacking: Status | None = None  # the entry that was wanted, where `retired` stood in


class Mixture(NamedTuple):
    parts: tuple[tuple[float, "Part | Mixture"], ...]  # with weights that add up to 1
    minimum: float | None


def taken_apart(rate: Rate | Filled | Weighted, part: Part) -> Part | Mixture:
    """`part` says who is asking, and holds what has been gathered on the way down."""
    if isinstance(rate, Filled):
        rate = Adjusted(**dict(rate))
    if not isinstance(rate, Adjustments):
        return part._replace(source=rate)
    part = part._replace(
        sex=rate.sex or part.sex,
        status=rate.status or part.status,
        adjustments=part.adjustments.model_copy(update=rate.changes),
    )
    if isinstance(rate, Reading) and has_settings(rate):
        part = part._replace(reading=rate)
    if isinstance(rate, BySex):
        return taken_apart(getattr(rate, part.sex), part)
    if isinstance(rate, ByStatus):
        if (entry := getattr(rate, part.status)) is None:
            return taken_apart(rate.retired, part._replace(entry="retired", lacking=part.status))
        return taken_apart(entry, part._replace(entry=part.status, lacking=None))
    return _mixture(rate, part) if isinstance(rate, Blend) else taken_apart(rate.table, part)


def _mixture(rate: Blend, part: Part) -> Mixture:
    """A floor is the one adjustment that is made to the mean, and not to each table."""
    minimum = part.adjustments.minimum
    part = part._replace(adjustments=part.adjustments.model_copy(update={"minimum": None}))
    total = sum(one.weight for one in rate.blend)
    parts = [(one.weight / total, taken_apart(one, part)) for one in rate.blend if one.weight]
    return Mixture(tuple(parts), minimum)


def parts_in(rate: Part | Mixture, weight: float = 1.0) -> Iterator[tuple[float, Part]]:
    """Each table, with its weight in the whole."""
    if isinstance(rate, Part):
        yield weight, rate
    else:
        for share, part in rate.parts:
            yield from parts_in(part, weight * share)
