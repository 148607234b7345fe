"""`compare`: validates every scenario of a comparison, and only then forecasts them."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Final, NamedTuple

from forecast.analysis.cluster import open_workers
from forecast.analysis.comparison.grid import Point, build_points, build_title
from forecast.analysis.comparison.result import (
    Comparison,
    Outcome,
    build_comparison,
    summarize_result,
)
from forecast.analysis.comparison.sharing import (
    MemberGroup,
    build_members_key,
    merge_diagnostics,
    project_group,
)
from forecast.analysis.comparison.warnings import ErrorCollector
from forecast.analysis.equivalence import (
    Baseline,
    build_comparison_baseline,
    warn_of_moved_benefits,
)
from forecast.analysis.loading import build_draft, validate_draft
from forecast.analysis.run import (
    build_roll,
    check_divergence,
    compute_horizon,
    list_rows_needed,
    read_fund_tables,
    roll_fund,
)
from forecast.analysis.study import Study
from forecast.analysis.warnings import report_unused_keys
from forecast.core.errors import InputError
from forecast.funding.roll import Roll
from forecast.scenario.loading.drafts import Source, apply_overrides
from forecast.scenario.schema.origin import VARIED, Draft
from forecast.scenario.schema.scenario import Scenario

# The inputs that validation reads are cached for the forecast, within a bound on memory.
_MAX_CACHED_ROWS: Final = 2_000_000
_RATE_TABLE_ROWS: Final = 20_000  # an allowance for one group's rate tables, in census rows


def compare(
    scenarios: Scenario | Source | Iterable[Scenario | Source],
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Comparison:
    """Forecast several scenarios, or a grid of values for some keys, side by side.

    Scenarios that differ only in their funding share one projection of the members, unless their
    methods need different values from it. Nothing is written.

    Parameters
    ----------
    scenarios : Scenario, str, path, mapping, or an iterable of those
        The scenarios, each either loaded or in a form that `load` takes.
    vary : mapping, optional
        Lists of values by dotted key. Each scenario is run with every combination.
    overrides : mapping, optional
        Values by dotted key, which apply to every scenario. No key can also be in `vary`.
    scheduler : str, optional
        The address of a Dask scheduler. By default the work runs on this machine's threads.
    progress : callable, optional
        Called with the number of scenarios that are finished, and the total.

    Returns
    -------
    Comparison
        Its `table` has a row for each scenario and year, and its `summary` one for each scenario.

    Raises
    ------
    InputError
        If any scenario is invalid. All are validated before any member is projected, and the
        message names each one that has an error.
    TypeError
        If one of `scenarios` is not a Scenario, a path or a mapping.

    Examples
    --------
    A higher discount rate lowers the first year's contribution:

    >>> import forecast
    >>> comparison = forecast.compare(
    ...     "scenarios/trowbridge/mature.toml",
    ...     vary={"assumptions.interest": [0.025, 0.035]},
    ...     overrides={"years": 5},
    ... )
    >>> comparison.summary["scenario"].to_list()
    ['interest = 0.025', 'interest = 0.035']
    >>> at_lower, at_higher = comparison.summary["first_rate"]
    >>> at_higher < at_lower
    True
    """
    drafts = _read_drafts(scenarios, overrides or {})
    points = build_points(drafts, vary or {}, overrides or {})
    runner = _Runner(len(points), progress)
    runner.forecast(runner.validate(points), scheduler)
    return build_comparison(build_title(drafts), points, runner.outcomes)


def _read_drafts(scenarios: Any, overrides: Mapping[str, Any]) -> list[Draft]:
    """Return each scenario's keys with the overrides, or raise all their errors together."""
    is_one = isinstance(scenarios, Scenario | str | os.PathLike | Mapping)
    drafts, errors = list[Draft](), list[str]()
    for source in [scenarios] if is_one else scenarios:
        if not isinstance(source, Scenario | str | os.PathLike | Mapping):
            raise TypeError('compare takes scenarios, as in forecast.compare(["a.toml", "b.toml"])')
        try:
            drafts.append(build_draft(source, overrides))
        except InputError as error:
            errors += error.args
    if errors or not drafts:
        raise InputError(
            *dict.fromkeys(errors or ["There is no scenario to compare. Name at least one."])
        )
    return drafts


class _Case(NamedTuple):
    study: Study
    roll: Roll


class _Runner:
    """One comparison in progress. `outcomes` holds the finished forecasts, by name."""

    def __init__(self, count: int, progress: Callable[[int, int], object] | None) -> None:
        self.outcomes: dict[str, Outcome] = {}
        self._count, self._progress, self._errors = count, progress, ErrorCollector(count)
        self._cases: dict[str, _Case] = {}
        self._first: Baseline | None = None

    def _report_progress(self) -> None:
        if self._progress:
            self._progress(len(self.outcomes), self._count)

    def validate(self, points: list[Point]) -> list[MemberGroup]:
        """Read every scenario's inputs, and return the groups that can share a projection.

        A scenario with a `projection` file has no members to project, and is finished here.
        """
        groups: dict[object, MemberGroup] = {}
        for point in points:
            with self._errors.collect(point.name):
                self._add_case(point, groups)
        rows_left = _MAX_CACHED_ROWS
        for group in groups.values():
            with self._errors.collect(*group.names):
                rows_left -= self._read_group(group, is_cached=rows_left > 0)
        self._errors.raise_any()
        self._report_progress()
        return list(groups.values())

    def _add_case(self, point: Point, groups: dict[object, MemberGroup]) -> None:
        study = Study(validate_draft(apply_overrides(point.draft, point.varied, VARIED)), "compare")
        roll, scenario = build_roll(study, study.first_year), study.scenario
        self._first = self._first or build_comparison_baseline(scenario, point.name)
        warn_of_moved_benefits(scenario, self._first, study.diagnostics)
        report_unused_keys(
            scenario, study.diagnostics, is_warning="funding.method" not in point.varied
        )
        if scenario.projection:
            self.outcomes[point.name] = summarize_result(
                roll_fund(study, roll, study.read_projection(), None)
            )
            return
        read_fund_tables(study)
        request = roll.method.request
        group = groups.setdefault(build_members_key(scenario, request), MemberGroup(study, request))
        group.add(point.name, list_rows_needed(roll, compute_horizon(study, roll)))
        self._cases[point.name] = _Case(study, roll)

    def _read_group(self, group: MemberGroup, is_cached: bool) -> int:
        """Read and validate a group's inputs, and return their approximate size in rows."""
        engine, diagnostics = group.read()
        group.cached = (engine, diagnostics) if is_cached else None
        for name in group.names:
            with self._errors.collect(name):
                check_divergence(self._cases[name].study, engine.long_runs)
        return len(engine.inputs.census.frame) + _RATE_TABLE_ROWS

    def forecast(self, groups: list[MemberGroup], scheduler: str | None) -> None:
        """Project each group's members on the workers, and roll each scenario's fund here."""
        with open_workers(scheduler) as workers:
            done = workers.map(project_group, map(MemberGroup.build_task, groups))
            for group, (_, (projections, diagnostics)) in zip(groups, done, strict=True):
                for name in group.names:
                    study, roll = self._cases.pop(name)
                    merge_diagnostics(study.diagnostics, diagnostics)
                    with self._errors.collect(name):
                        result = roll_fund(study, roll, study.finish_projections(projections), None)
                        self.outcomes[name] = summarize_result(result)
                    self._errors.raise_any()
                    self._report_progress()
