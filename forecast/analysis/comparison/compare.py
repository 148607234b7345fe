"""Checks every scenario of a comparison, and only then forecasts them."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Final, NamedTuple

from forecast.analysis.cluster import workers_at
from forecast.analysis.comparison.grid import Point, points_of, title_for
from forecast.analysis.comparison.result import Comparison, Outcome, comparison_of, outcome_of
from forecast.analysis.comparison.sharing import Sharers, absorb, members_key, project
from forecast.analysis.comparison.warnings import Faults
from forecast.analysis.loading import build_draft, validate_draft
from forecast.analysis.run import (
    build_roll,
    compute_horizon,
    list_rows_needed,
    read_fund_tables,
    refuse_divergence,
    roll_fund,
)
from forecast.analysis.study import Study
from forecast.analysis.warnings import remark_on_policy
from forecast.core.errors import InputError
from forecast.funding.roll import Roll
from forecast.scenario.loading.drafts import Source, apply_overrides
from forecast.scenario.schema.origin import VARIED, Draft
from forecast.scenario.schema.scenario import Scenario

# What was read to check a scenario is kept for its forecast, within a bound on memory.
_MOST_ROWS_KEPT: Final = 2_000_000
_ROWS_FOR_THE_RATES: Final = 20_000


def compare(
    scenarios: Scenario | Source | Iterable[Scenario | Source],
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Comparison:
    """Forecast several scenarios side by side. Nothing is written.

    `scenarios` is one or several, each loaded or as `load` takes it. `vary` maps dotted keys to
    lists of values, and each scenario is run with every combination. `overrides` apply to all.
    `scheduler` is the address of a Dask cluster. `progress` is called with the number of
    scenarios that are done, and the total.

    Raises InputError before any member is projected, naming each scenario that is at fault.
    """
    drafts = _drafts(scenarios, overrides or {})
    points = points_of(drafts, vary or {}, overrides or {})
    work = _Work(len(points), progress)
    work.forecast(work.checked(points), scheduler)
    return comparison_of(title_for(drafts), points, work.outcomes)


def _drafts(scenarios: Any, overrides: Mapping[str, Any]) -> list[Draft]:
    is_one = isinstance(scenarios, Scenario | str | os.PathLike | Mapping)
    drafts, faults = list[Draft](), list[str]()
    for source in [scenarios] if is_one else scenarios:
        if not isinstance(source, Scenario | str | os.PathLike | Mapping):
            raise TypeError('compare takes scenarios, as in forecast.compare(["a.toml", "b.toml"])')
        try:
            drafts.append(build_draft(source, overrides))
        except InputError as error:
            faults += error.args
    if faults or not drafts:
        raise InputError(*dict.fromkeys(faults or ["There is no scenario to compare. Name some."]))
    return drafts


class _Case(NamedTuple):
    study: Study
    roll: Roll


class _Work:
    def __init__(self, count: int, progress: Callable[[int, int], object] | None) -> None:
        self.outcomes: dict[str, Outcome] = {}
        self._count, self._progress, self._faults = count, progress, Faults(count)
        self._cases: dict[str, _Case] = {}

    def _tell(self) -> None:
        if self._progress:
            self._progress(len(self.outcomes), self._count)

    def checked(self, points: list[Point]) -> list[Sharers]:
        """Reads all that any scenario needs. One with no members to project is finished here."""
        groups: dict[object, Sharers] = {}
        for point in points:
            with self._faults.of(point.name):
                self._admit(point, groups)
        room = _MOST_ROWS_KEPT
        for group in groups.values():
            with self._faults.of(*group.names):
                room -= self._read(group, is_kept=room > 0)
        self._faults.raise_any()
        self._tell()
        return list(groups.values())

    def _admit(self, point: Point, groups: dict[object, Sharers]) -> None:
        study = Study(validate_draft(apply_overrides(point.draft, point.varied, VARIED)), "compare")
        roll, scenario = build_roll(study, study.first_year), study.scenario
        remark_on_policy(
            scenario, study.diagnostics, is_a_slip="funding.method" not in point.varied
        )
        if scenario.projection:
            self.outcomes[point.name] = outcome_of(
                roll_fund(study, roll, study.read_projection(), None)
            )
            return
        read_fund_tables(study)
        request = roll.method.request
        group = groups.setdefault(members_key(scenario, request), Sharers(study, request))
        group.add(point.name, list_rows_needed(roll, compute_horizon(study, roll)))
        self._cases[point.name] = _Case(study, roll)

    def _read(self, group: Sharers, is_kept: bool) -> int:
        """Returns a measure of its size, in rows."""
        engine, diagnostics = group.read()
        group.kept = (engine, diagnostics) if is_kept else None
        for name in group.names:
            with self._faults.of(name):
                refuse_divergence(self._cases[name].study, engine.long_runs)
        return len(engine.inputs.census.frame) + _ROWS_FOR_THE_RATES

    def forecast(self, groups: list[Sharers], scheduler: str | None) -> None:
        with workers_at(scheduler) as workers:
            done = workers.map(project, map(Sharers.task, groups))
            for group, (_, (projections, diagnostics)) in zip(groups, done, strict=True):
                for name in group.names:
                    study, roll = self._cases.pop(name)
                    absorb(study.diagnostics, diagnostics)
                    with self._faults.of(name):
                        result = roll_fund(study, roll, study.adopt(projections), None)
                        self.outcomes[name] = outcome_of(result)
                    self._faults.raise_any()
                    self._tell()
