"""The timing of events, and which of them each valuation anticipates."""

from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, takewhile
from typing import NamedTuple

from forecast.scenario.schema.events import Event
from forecast.scenario.schema.scenario import Scenario

Stage = tuple[int, ...]
"""The events that have changed the plan or its basis so far, by their index in the file."""
FIRST_STAGE: Stage = ()


class DatedEvent(NamedTuple):
    """An event, with the row at whose start it takes effect and its index in the file."""

    row: int
    number: int
    event: Event


@dataclass(frozen=True)
class Timeline:
    """A scenario's events in order of row, and within a row in the file's order."""

    events: tuple[DatedEvent, ...]

    def at(self, row: int) -> list[DatedEvent]:
        """Return the events that take effect at the start of a row."""
        return [dated for dated in self.events if dated.row == row]

    def stage_at(self, row: int) -> Stage:
        """Return the stage in force in a row, after that row's events."""
        return reduce(
            advance_stage, (dated for dated in self.events if dated.row <= row), FIRST_STAGE
        )

    def stage_before(self, number: int) -> Stage:
        """Return the stage in force just before the event with this index."""
        return reduce(
            advance_stage, takewhile(lambda dated: dated.number != number, self.events), FIRST_STAGE
        )

    def foreseen_from(self, row: int) -> list[DatedEvent]:
        """Return the later events that the valuation in a row anticipates."""
        return [dated for dated in self.events if dated.row > row and dated.event.foreseen]

    def anticipated_stages(self, row: int) -> list[tuple[int, Stage]]:
        """Return the stage in force in a row, then each anticipated one, with its first row."""
        stages = [(row, self.stage_at(row))]
        for dated in self.foreseen_from(row):
            stages.append((dated.row, advance_stage(stages[-1][1], dated)))
        return stages

    def actual_stages(self) -> list[tuple[int, Stage]]:
        """Return each stage that actually occurs, in order, with its first row."""
        rows = [0, *(dated.row for dated in self.events)]
        return list(
            zip(rows, accumulate(self.events, advance_stage, initial=FIRST_STAGE), strict=True)
        )

    @property
    def surprises(self) -> list[int]:
        """The rows after the first in which an unanticipated event occurs."""
        return [dated.row for dated in self.events if dated.row and not dated.event.foreseen]

    @property
    def stages(self) -> list[Stage]:
        """Every stage that occurs, or that some valuation anticipates."""
        seen = (pair for row in (0, *self.surprises) for pair in self.anticipated_stages(row))
        return list(dict.fromkeys(stage for _, stage in (*self.actual_stages(), *seen)))


def advance_stage(stage: Stage, dated: DatedEvent) -> Stage:
    """Return the stage after an event, which is new only if the plan or its basis changes."""
    return (*stage, dated.number) if dated.event.changes_terms else stage


def build_timeline(scenario: Scenario, last_surprise: int | None = None) -> Timeline:
    """Build a scenario's timeline, without any unanticipated events after row `last_surprise`."""
    first_year = scenario.valuation_date.year
    events = [
        DatedEvent(event.date.year - first_year, number, event)
        for number, event in enumerate(scenario.events)
    ]
    if last_surprise is not None:
        events = [dated for dated in events if dated.event.foreseen or dated.row <= last_surprise]
    return Timeline(tuple(sorted(events, key=lambda dated: dated.row)))
