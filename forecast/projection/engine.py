"""The projection engine: project a census on its assumed and actual bases."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.diagnostics import Diagnostics
from forecast.core.rates import yearly_rates
from forecast.inputs.members import MemberInputs
from forecast.plan.indexes import History
from forecast.projection.census import census_members
from forecast.projection.checks import check_members
from forecast.projection.cola_vintages import Vintages, build_vintages, moves_only_colas
from forecast.projection.columns import Columns, flow_columns, tier_column
from forecast.projection.expected import expected_columns
from forecast.projection.experience import advance, apply_events, regroup
from forecast.projection.long_run import LongRun, find_long_run
from forecast.projection.model import Models
from forecast.projection.perpetuity import perpetuity_columns
from forecast.projection.result import Projection, Projections
from forecast.projection.segments import Segment, build_segments
from forecast.projection.stable_population import hiring_swing, stable_columns
from forecast.scenario.timeline import FIRST_STAGE
from forecast.valuation.attribution import Request
from forecast.valuation.members import EXISTING, Arrival, Group

_YOUNGEST_SPOUSE = 10  # the most years by which one can be younger than a member


def _last_year(rows: Sequence[int]) -> int:
    """Return the last year that any of these expected projections reaches, from the first."""
    return max(year + ahead for year, ahead in enumerate(rows))


class Engine:
    """Projections of one census, with the columns that a funding method's `request` asks for.

    With `checked_measures`, each projection also has test valuations, which compare those measures
    on their other conventions.
    """

    def __init__(
        self,
        inputs: MemberInputs,
        request: Request,
        first_year: int,
        diagnostics: Diagnostics,
        checked_measures: tuple[str, ...] = (),
    ) -> None:
        self.inputs = inputs
        self._request = request
        self._first_year = first_year
        self._diagnostics = diagnostics
        self._checked_measures = checked_measures
        self._group: Group | None = None  # the census, which is sorted into cells only once
        self._each_year: Callable[[], object] | None = None
        self._long_runs = {
            row: find_long_run(inputs, row) for row in (0, *inputs.timeline.surprises)
        }

    @property
    def long_runs(self) -> list[LongRun]:
        """The ultimate growth rates at the first valuation, and after each surprise event."""
        return list(self._long_runs.values())

    def project(self, reach: Sequence[int], experienced: int) -> Projections:
        """Project the group by experience for `experienced` years, and on the assumptions after.

        `reach` has an entry for each row: the rows of expected projection needed there, including
        its own.
        """
        if not self.inputs.experience_differs:
            experienced = max(self.inputs.timeline.surprises, default=0)
        later = _last_year(reach[experienced:])
        rows = [self._rows(*need) for need in enumerate([*reach[:experienced], later])]
        group, models = self._opening(_last_year(rows))
        if experienced:
            projections = self._follow(group, models, rows)
        else:
            # Each row's expected projection is then just the rest of the one projection.
            expected = self._project_expected(group, models, rows[0])
            projections = Projections(expected, (expected,))
        if not self._checked_measures:
            return projections
        checks = check_members(group, models, _last_year(rows), experienced, self._checked_measures)
        return replace(projections, checks=tuple(checks))

    def with_inflation(self, inflation: Floats, each_year: Callable[[], object]) -> "Engine":
        """Return an engine with this inflation as its experience.

        `each_year` is called once a year, and may raise to stop the projection.
        """
        engine = copy.copy(self)
        engine.inputs = self.inputs.with_inflation(yearly_rates(inflation))
        engine._diagnostics, engine._each_year = Diagnostics(), each_year
        engine._checked_measures = ()  # the scenario itself has been checked
        return engine

    def vintages(self, own: Projections, rows: Sequence[int]) -> Vintages | None:
        """Return an exact shortcut to the projections of `with_inflation`, if there is one."""
        if not moves_only_colas(self.inputs, self._request):
            return None
        return build_vintages(*self._opening(_last_year(rows)), own, rows)

    def stable(self, year: int, actives: float) -> Projection:
        """Return one row: the stable population in `year`, with this many actives."""
        segment = self._last_segment(year + 2)
        columns = stable_columns(segment, self._request, self.long_runs[0], year, actives)
        return Projection(columns, self._first_year + year)

    def opening(self, last_year: int) -> tuple[Group, Models]:
        """Return the opening group, and models for expected projections up to `last_year`."""
        return self._opening(self._reach(last_year))

    def models_to(self, last_year: int) -> Models:
        """Return models for the expected projection of any year up to `last_year`."""
        return Models(self.inputs, self._reach(last_year) + _YOUNGEST_SPOUSE, self._request)

    def project_expected(self, group: Group, models: Models, needed: int) -> Projection:
        """Project any group on the assumptions, for at least `needed` rows."""
        return self._project_expected(group, models, self._rows(group.year, needed))

    def _reach(self, last_year: int) -> int:
        return _last_year([self._rows(year, 1) for year in range(last_year + 1)])

    def swing(self, columns: Columns, years: int) -> float:
        """Return `hiring_swing`, `years` after these rows of a projection."""
        run = self.long_runs[0]
        return hiring_swing(columns, self._last_segment(run.year + 2), run, years)

    def _long_run(self, year: int) -> LongRun:
        return self._long_runs[max(row for row in self._long_runs if row <= year)]

    def _rows(self, year: int, needed: int) -> int:
        """Return the rows to project: at least `needed`, and past every foreseen event."""
        rows = [needed, *(dated.row - year for dated in self.inputs.timeline.foreseen_from(year))]
        if self._request.in_perpetuity:
            rows.append(self._long_run(year).rows_to_settle(year))
        return max(rows)

    def _opening(self, last_year: int) -> tuple[Group, Models]:
        models = Models(self.inputs, last_year + _YOUNGEST_SPOUSE, self._request)
        if self._group is None:
            model, history = models.of(FIRST_STAGE), History()
            census, when = self.inputs.census, Arrival(EXISTING, 0)
            tiers = census_members(census, models, model.tiers, when, self._diagnostics)
            self._group = Group(apply_events(tiers, history, models, self._diagnostics), history)
        return self._group, models

    def _last_segment(self, last_year: int) -> Segment:
        group, models = self._opening(last_year)
        return build_segments(group.history, models, last_year)[-1]

    def _project_expected(self, group: Group, models: Models, rows: int) -> Projection:
        segments = build_segments(group.history, models, group.year + rows + 1)
        columns = expected_columns(group, segments, models, self._diagnostics)
        if self._request.in_perpetuity:
            columns |= perpetuity_columns(columns, segments, self._long_run(group.year))
        return Projection(columns, self._first_year + group.year)

    def _follow(self, group: Group, models: Models, rows: list[int]) -> Projections:
        """Move the group by experience, valuing each year's real members on the assumptions."""
        expected_by_year, flows = [], []
        for ahead in rows[:-1]:
            if self._each_year:
                self._each_year()
            expected_by_year.append(self._project_expected(group, models, ahead))
            paid, group = advance(group, models, self._diagnostics)
            group = regroup(group, models.of(self.inputs.timeline.stage_at(group.year)))
            flows.append(paid)
        last = self._project_expected(group, models, rows[-1])
        columns = {}
        # Only an expected projection that foresees an event has the columns for one.
        for name in last.columns | expected_by_year[0].columns:
            firsts = [expected.or_zero(name, 1) for expected in expected_by_year]
            columns[name] = np.concatenate([*firsts, last.or_zero(name, rows[-1])])
        for name, values in self._actual_flows(np.concatenate(flows, axis=2)).items():
            columns[name][: len(flows)] = values
        return Projections(Projection(columns, self._first_year), (*expected_by_year, last))

    def _actual_flows(self, flows: Floats) -> Columns:
        """Return the actual cash flow columns, from totals by tier, subtotal and year."""
        paid, timeline = flow_columns(flows.sum(0)), self.inputs.timeline
        for tier, totals in enumerate(flows if self.inputs.scenario.tiers else ()):
            paid |= {
                tier_column(name, tier): values for name, values in flow_columns(totals).items()
            }
        events = (timeline.at(year + 1) for year in range(flows.shape[2]))
        transfers = [sum(dated.event.transfer for dated in at_end) for at_end in events]
        return paid | {"transfers": np.array(transfers)}
