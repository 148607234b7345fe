"""The future as one valuation expects it: a segment up to each event that it foresees."""

from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.rates import AGES, NO_HIRING
from forecast.plan.indexes import History
from forecast.projection.model import Model, Models
from forecast.scenario.timeline import DatedEvent


class Segment(NamedTuple):
    """The years between two foreseen events, and the plan in force during them."""

    years: range  # it is empty where another event follows on the same day
    model: Model
    history: History  # up to its first year
    opened_by: DatedEvent | None


def build_segments(history: History, models: Models, stop: int) -> list[Segment]:
    """Split the years from the history's last up to `stop` at each foreseen event."""
    timeline = models.inputs.timeline
    stages, events = timeline.anticipated_stages(history.year), timeline.foreseen_from(history.year)
    stops = [*(dated.row for dated in events), stop]
    segments: list[Segment] = []
    for (start, stage), end, dated in zip(stages, stops, [None, *events], strict=True):
        if segments:
            history = history.years_on(len(segments[-1].years), segments[-1].model.indexes)
        segments.append(Segment(range(start, end), models.of(stage), history, dated))
    return segments


def year_span(segments: list[Segment]) -> range:
    """Return the years that the segments cover."""
    return range(segments[0].years.start, segments[-1].years.stop)


def discount_factors(segments: list[Segment]) -> Floats:
    """Return the one-year discount factor for each year of the segments."""
    return np.concatenate(
        [
            segment.model.discount[AGES:][segment.years.start : segment.years.stop]
            for segment in segments
        ]
    )


def headcount_growth(segments: list[Segment], years_back: int) -> list[float]:
    """Return the headcount growth `years_back` before each year, on that year's terms."""
    growth: list[float] = []
    for years, model, _, _ in segments:
        if model.hiring:
            growth += model.hiring.growth.by_year(
                years.start - years_back, years.stop - years_back
            ).tolist()
        else:
            growth += [NO_HIRING] * len(years)
    return growth
