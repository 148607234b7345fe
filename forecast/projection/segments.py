"""The future as one valuation expects it: a leg up to each event that it foresees."""

from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.rates import AGES, NO_HIRING
from forecast.plan.indexes import History
from forecast.projection.model import Model, Models
from forecast.scenario.timeline import Dated


class Leg(NamedTuple):
    years: range  # it is empty where another event follows on the same day
    model: Model
    history: History  # up to its first year
    opened_by: Dated | None


def legs_of(history: History, models: Models, stop: int) -> list[Leg]:
    """From the history's last year up to `stop`, which is past every foreseen event."""
    timeline = models.inputs.timeline
    stages, events = timeline.stages_seen(history.year), timeline.foreseen_from(history.year)
    stops = [*(dated.row for dated in events), stop]
    legs: list[Leg] = []
    for (start, stage), end, dated in zip(stages, stops, [None, *events], strict=True):
        if legs:
            history = history.years_on(len(legs[-1].years), legs[-1].model.indexes)
        legs.append(Leg(range(start, end), models.of(stage), history, dated))
    return legs


def span_of(legs: list[Leg]) -> range:
    return range(legs[0].years.start, legs[-1].years.stop)


def discounts_of(legs: list[Leg]) -> Floats:
    """By year of the span: what 1 at its end is worth at its start."""
    return np.concatenate(
        [leg.model.discount[AGES:][leg.years.start : leg.years.stop] for leg in legs]
    )


def growth_of(legs: list[Leg], years_back: int) -> list[float]:
    """By year of the span: headcount growth `years_back` before it, on that year's terms."""
    growth: list[float] = []
    for years, model, _, _ in legs:
        if model.hiring:
            growth += model.hiring.growth.by_year(
                years.start - years_back, years.stop - years_back
            ).tolist()
        else:
            growth += [NO_HIRING] * len(years)
    return growth
