"""When each event falls, and which of them a valuation knows of."""

from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, takewhile
from typing import NamedTuple

from forecast.scenario.schema.events import Event
from forecast.scenario.schema.scenario import Scenario

Stage = tuple[int, ...]
"""The events that have changed the plan or its basis so far, by their place in the list."""
FIRST_STAGE: Stage = ()


class Dated(NamedTuple):
    """An event takes effect at the start of its row. Those of one row go in the file's order."""

    row: int
    number: int
    event: Event


@dataclass(frozen=True)
class Timeline:
    events: tuple[Dated, ...]

    def at(self, row: int) -> list[Dated]:
        return [dated for dated in self.events if dated.row == row]

    def stage_at(self, row: int) -> Stage:
        return reduce(after, (dated for dated in self.events if dated.row <= row), FIRST_STAGE)

    def stage_before(self, number: int) -> Stage:
        return reduce(
            after, takewhile(lambda dated: dated.number != number, self.events), FIRST_STAGE
        )

    def foreseen_from(self, row: int) -> list[Dated]:
        """The later events that the valuation of this row allows for."""
        return [dated for dated in self.events if dated.row > row and dated.event.foreseen]

    def stages_seen(self, row: int) -> list[tuple[int, Stage]]:
        """The stage in force in this row, then each one foreseen, with the row that it starts."""
        stages = [(row, self.stage_at(row))]
        for dated in self.foreseen_from(row):
            stages.append((dated.row, after(stages[-1][1], dated)))
        return stages

    def stages_in_turn(self) -> list[tuple[int, Stage]]:
        """Each stage that comes about, with the row that it starts."""
        rows = [0, *(dated.row for dated in self.events)]
        return list(zip(rows, accumulate(self.events, after, initial=FIRST_STAGE), strict=True))

    @property
    def surprises(self) -> list[int]:
        """The rows after the first in which something happens that was not foreseen."""
        return [dated.row for dated in self.events if dated.row and not dated.event.foreseen]

    @property
    def stages(self) -> list[Stage]:
        """Every stage that comes about, or that some valuation expects."""
        seen = (pair for row in (0, *self.surprises) for pair in self.stages_seen(row))
        return list(dict.fromkeys(stage for _, stage in (*self.stages_in_turn(), *seen)))


def after(stage: Stage, dated: Dated) -> Stage:
    return (*stage, dated.number) if dated.event.changes_terms else stage


def timeline_of(scenario: Scenario, last_surprise: int | None = None) -> Timeline:
    """Events that are not foreseen count only up to the row `last_surprise`, if it is given."""
    first_year = scenario.valuation_date.year
    events = [
        Dated(event.date.year - first_year, number, event)
        for number, event in enumerate(scenario.events)
    ]
    if last_surprise is not None:
        events = [dated for dated in events if dated.event.foreseen or dated.row <= last_surprise]
    return Timeline(tuple(sorted(events, key=lambda dated: dated.row)))
