"""Projects the members once for all the scenarios that differ only in the fund."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, Final

from forecast.analysis.study import Study, project_members
from forecast.core.diagnostics import Diagnostics
from forecast.inputs.members import read_members
from forecast.inputs.rates.reader import RateReader
from forecast.projection.engine import Engine
from forecast.projection.result import Projections
from forecast.scenario.schema.scenario import EXPENSE_KEYS, Scenario, origin_of
from forecast.valuation.attribution import Request

_OF_THE_FUND: Final[dict[str, Any]] = {
    **dict.fromkeys(("name", "description", "funding"), True),
    **dict.fromkeys(("portfolio", "simulation", "liquidity"), True),
    "assumptions": {*EXPENSE_KEYS},
    "experience": {"returns", *EXPENSE_KEYS},
}


def members_key(scenario: Scenario, request: Request) -> tuple[object, ...]:
    """It is equal for two scenarios only if their members are projected alike."""
    keys = scenario.model_dump(exclude=_OF_THE_FUND, exclude_unset=True)
    # With tiers, a bare multiplier and the table that it was laid on are not the same thing.
    typed = origin_of(scenario).experience.items()
    experience = [pair for pair in typed if pair[0] not in _OF_THE_FUND["experience"]]
    text = repr((keys.pop("experience", {}), experience, keys))
    return text, scenario.funding.base, request  # the base says whether the census must have pay


@dataclass(frozen=True)
class Task:
    """All that a worker needs, with every file read."""

    engine: Engine
    diagnostics: Diagnostics  # the engine's, which has nothing to do with any one scenario
    reach: list[int]
    experienced: int


def project(task: Task, carry_on: Callable[[], None]) -> tuple[Projections, Diagnostics]:
    carry_on()
    return project_members(task.engine, task.reach, task.experienced), task.diagnostics


@dataclass
class Sharers:
    """The scenarios that have the same members."""

    first: Study
    request: Request
    names: list[str] = field(default_factory=list)
    reach: list[int] = field(default_factory=list)  # the furthest that any of them looks
    kept: tuple[Engine, Diagnostics] | None = None

    def add(self, name: str, reach: list[int]) -> None:
        self.names.append(name)
        self.reach = list(map(max, zip_longest(self.reach, reach, fillvalue=1)))

    def read(self) -> tuple[Engine, Diagnostics]:
        study = self.first
        diagnostics = Diagnostics(frames=study.origin.frames)
        reader = RateReader(study.first_year, study.origin, diagnostics)
        inputs = read_members(study.scenario, study.timeline, reader, diagnostics)
        return Engine(inputs, self.request, study.first_year, diagnostics), diagnostics

    def task(self) -> Task:
        """What was kept is let go, so that it lasts no longer than the work."""
        (engine, diagnostics), self.kept = self.kept or self.read(), None
        return Task(engine, diagnostics, self.reach, self.first.scenario.years + 1)


def absorb(diagnostics: Diagnostics, shared: Diagnostics) -> None:
    diagnostics.files.update(shared.files)
    for note in shared.notes:
        diagnostics.note(note)
    for warning in shared.warnings:
        diagnostics.warn(warning)
