"""One projection of the members, shared by all the scenarios that differ only in the fund."""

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
from forecast.scenario.schema.funding import MEASURES
from forecast.scenario.schema.scenario import EXPENSE_KEYS, Scenario, scenario_origin
from forecast.valuation.attribution import Request

_FUND_ONLY_KEYS: Final[dict[str, Any]] = {
    **dict.fromkeys(("name", "description", "funding"), True),
    **dict.fromkeys(("portfolio", "simulation", "liquidity"), True),
    "assumptions": {*EXPENSE_KEYS},
    "experience": {"returns", *EXPENSE_KEYS},
}


def build_members_key(scenario: Scenario, request: Request) -> tuple[object, ...]:
    """Return a key that is equal for two scenarios only if their members' projections are."""
    keys = scenario.model_dump(exclude=_FUND_ONLY_KEYS, exclude_unset=True)
    # With tiers, a bare multiplier is not the same as the one table that it was applied to.
    as_written = scenario_origin(scenario).experience.items()
    experience = [pair for pair in as_written if pair[0] not in _FUND_ONLY_KEYS["experience"]]
    text = repr((keys.pop("experience", {}), experience, keys))
    return text, scenario.funding.base, request  # the base says whether the census must have pay


@dataclass(frozen=True)
class Task:
    """The inputs that a worker needs to project one group, with every file already read."""

    engine: Engine
    diagnostics: Diagnostics  # the engine's own, which belong to no one scenario
    reach: list[int]
    experienced: int


def project_group(
    task: Task, check_canceled: Callable[[], None]
) -> tuple[Projections, Diagnostics]:
    """Project a group's members on a worker, and return the result with its diagnostics."""
    check_canceled()
    return project_members(task.engine, task.reach, task.experienced), task.diagnostics


@dataclass
class MemberGroup:
    """The scenarios that share one projection of the members."""

    first: Study
    request: Request
    names: list[str] = field(default_factory=list)
    reach: list[int] = field(default_factory=list)  # by year, the most rows that any needs
    cached: tuple[Engine, Diagnostics] | None = None

    def add(self, name: str, reach: list[int]) -> None:
        """Add a scenario, with the rows of expected projection that each of its years needs."""
        self.names.append(name)
        self.reach = list(map(max, zip_longest(self.reach, reach, fillvalue=1)))

    def read(self) -> tuple[Engine, Diagnostics]:
        """Read the members' inputs, and return their engine with diagnostics of its own."""
        study = self.first
        diagnostics = Diagnostics(frames=study.origin.frames)
        reader = RateReader(
            study.first_year, study.origin, diagnostics, study.scenario.valuation_date
        )
        inputs = read_members(study.scenario, study.timeline, reader, diagnostics)
        return Engine(inputs, self.request, study.first_year, diagnostics, MEASURES), diagnostics

    def build_task(self) -> Task:
        """Return the group's task, and release the cached inputs so that they do not outlive it."""
        (engine, diagnostics), self.cached = self.cached or self.read(), None
        return Task(engine, diagnostics, self.reach, self.first.scenario.years + 1)


def merge_diagnostics(diagnostics: Diagnostics, shared: Diagnostics) -> None:
    """Add a shared projection's files, notes and warnings to one scenario's diagnostics."""
    diagnostics.files.update(shared.files)
    for note in shared.notes:
        diagnostics.note(note)
    for warning in shared.warnings:
        diagnostics.warn(warning)
