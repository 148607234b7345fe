"""Projects a census on its two bases."""

from collections.abc import Sequence

import numpy as np

from forecast.arrays import Floats
from forecast.inputs.journal import Journal
from forecast.inputs.members import MemberInputs
from forecast.population.advance import advance
from forecast.population.columns import group_columns
from forecast.population.costing import Request
from forecast.population.group import Group
from forecast.population.long_run import (
    hiring_swing,
    long_run_of,
    perpetuity_columns,
    stable_columns,
)
from forecast.population.model import Model, model_of
from forecast.population.opening import opening_group
from forecast.population.outlook import look_ahead
from forecast.population.projection import Projection, Projections

_FLOWS = ("payroll", "payroll_existing", "benefits", "benefits_existing", "benefits_year_end")


class Engine:
    """One census, valued as a funding method's `request` asks."""

    def __init__(
        self, inputs: MemberInputs, request: Request, first_year: int, journal: Journal
    ) -> None:
        self.long_run = long_run_of(inputs)
        self._inputs = inputs
        self._request = request
        self._first_year = first_year
        self._journal = journal
        self._group: Group | None = None  # the census, which is sorted into cells only once

    def project(self, reach: Sequence[int], experienced: int) -> Projections:
        """The group moves by experience for `experienced` years, and after that as assumed.

        `reach` has an entry for each row: the rows of outlook needed there, its own included.
        """
        if self._inputs.actual is None:
            experienced = 0
        later = max(year + ahead for year, ahead in enumerate(reach[experienced:]))
        rows = [self._rows(*need) for need in enumerate([*reach[:experienced], later])]
        last_year = max(year + ahead for year, ahead in enumerate(rows))
        group, assumed = self._opening(last_year)
        if self._inputs.actual is None or not experienced:
            # Each row's outlook is then just the rest of the one projection.
            outlook = self._outlook(group, assumed, rows[0])
            return Projections(outlook, (outlook,))
        actual = model_of(self._inputs, self._inputs.actual, last_year, self._request)
        return self._follow(group, assumed, actual, rows)

    def stable(self, year: int, actives: float) -> Projection:
        """One row: the group in `year`, of this size, had it always grown as in the long run."""
        group, assumed = self._opening(year + 2)
        columns = stable_columns(group, assumed, self.long_run, year, actives)
        return Projection(columns, self._first_year + year)

    def swing(self, entrants: Floats, years: int) -> float:
        """How far hiring is from even, `years` after these rows of a projection."""
        group, assumed = self._opening(self.long_run.year + 2)
        return hiring_swing(entrants, group, assumed, self.long_run, years)

    def _rows(self, year: int, needed: int) -> int:
        is_endless = self._request.in_perpetuity
        return max(needed, self.long_run.rows_to_settle(year) if is_endless else 0)

    def _opening(self, last_year: int) -> tuple[Group, Model]:
        assumed = model_of(self._inputs, self._inputs.assumed, last_year, self._request)
        if self._group is None:
            self._group = opening_group(self._inputs, assumed, self._journal)
        return self._group, assumed

    def _outlook(self, group: Group, assumed: Model, rows: int) -> Projection:
        columns = look_ahead(group, assumed, rows)
        if self._request.in_perpetuity:
            columns |= perpetuity_columns(columns, group, assumed, self.long_run)
        return Projection(columns, self._first_year + group.year)

    def _follow(self, group: Group, assumed: Model, actual: Model, rows: list[int]) -> Projections:
        """Move the group by experience, valuing each year's real members on the assumptions."""
        outlooks, flows = [], []
        for ahead in rows[:-1]:
            outlooks.append(self._outlook(group, assumed, ahead))
            paid, group = advance(group, actual)
            flows.append(paid)
        last = self._outlook(group, assumed, rows[-1])
        columns = {
            name: np.concatenate([[outlook.columns[name][0] for outlook in outlooks], values])
            for name, values in last.columns.items()
        }
        really_paid = group_columns(np.concatenate(flows, axis=1))
        for name in _FLOWS:
            columns[name][: len(flows)] = really_paid[name]
        return Projections(Projection(columns, self._first_year), (*outlooks, last))
