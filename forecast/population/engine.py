"""Projects a census on its two bases."""

from collections.abc import Sequence

import numpy as np

from forecast.inputs.journal import Journal
from forecast.inputs.members import MemberInputs
from forecast.population.advance import advance
from forecast.population.group import Group
from forecast.population.model import Model, model_of
from forecast.population.opening import opening_group
from forecast.population.outlook import group_columns, look_ahead
from forecast.population.projection import Projection, Projections

_FLOWS = ("payroll", "payroll_existing", "benefits", "benefits_existing", "benefits_year_end")


def project(
    inputs: MemberInputs, first_year: int, reach: Sequence[int], journal: Journal
) -> Projections:
    """`reach` has an entry for each row: the rows of outlook needed there, its own included."""
    rows = max(year + ahead for year, ahead in enumerate(reach))
    assumed = model_of(inputs, inputs.assumed, rows)
    group = opening_group(inputs, assumed.provisions.eligibility, journal)
    if inputs.actual is None:
        # Each row's outlook is then just the rest of the one projection.
        return Projections(Projection(look_ahead(group, assumed, rows), first_year))
    return _follow(group, assumed, model_of(inputs, inputs.actual, rows), first_year, reach)


def _follow(
    group: Group, assumed: Model, actual: Model, first_year: int, reach: Sequence[int]
) -> Projections:
    """Move the group by experience, valuing each year's real members on the assumptions."""
    outlooks, flows = [], []
    for year, ahead in enumerate(reach):
        outlooks.append(Projection(look_ahead(group, assumed, ahead), first_year + year))
        paid, group = advance(group, actual)
        flows.append(paid)
    columns = {
        name: np.array([outlook.columns[name][0] for outlook in outlooks])
        for name in outlooks[0].columns
    }
    really_paid = group_columns(np.concatenate(flows, axis=1))
    columns |= {name: really_paid[name] for name in _FLOWS}
    return Projections(Projection(columns, first_year), tuple(outlooks))
