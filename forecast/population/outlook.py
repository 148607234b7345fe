"""Projects a group on one basis, with the entrants that it would hire."""

import numpy as np

from forecast.arrays import Floats, Integers
from forecast.inputs.rates import AGES
from forecast.population.basis import Basis
from forecast.population.columns import Columns, group_columns, terminal_columns, value_columns
from forecast.population.group import Group
from forecast.population.model import Model
from forecast.population.pensioners import roll_pensions
from forecast.population.roll import roll_actives
from forecast.population.totals import named


def look_ahead(group: Group, model: Model, rows: int) -> Columns:
    """A projection's columns, for `rows` years from the group's own."""
    # A year's normal cost depends on the next year's liability.
    years = range(group.year, group.year + rows + 1)
    totals = _roll_members(group, model, model.basis, years)
    totals += roll_pensions(group.pensions, model.basis, group.year, len(years))
    hiring = _hire(totals, group, model, years)
    covered = None
    if (basis := model.covered_basis) is not None:
        covered = _roll_members(group, model, basis, years)
        for row, cohort in _cohorts(group, model, basis, years):
            covered[1] += hiring["entrants"][row] * cohort
    columns = columns_of(totals, covered, model, group.year) | hiring
    columns["wages"] = model.wages_for(group)[AGES + group.year :]
    return {name: values[:rows].copy() for name, values in columns.items()}


def columns_of(totals: Floats, covered: Floats | None, model: Model, year: int) -> Columns:
    """For totals that start in `year`."""
    discount = model.basis.discount[AGES + year :][: totals.shape[1] - 1]
    columns = group_columns(totals) | value_columns(totals, covered, discount)
    return columns | (terminal_columns(totals, discount) if model.request.instalments else {})


def _roll_members(group: Group, model: Model, basis: Basis, years: range) -> Floats:
    is_entrant = np.minimum(np.arange(group.year + 2), 1)
    return roll_actives(group.actives, is_entrant, model.provisions_for(group), basis, years)


def _cohorts(group: Group, model: Model, basis: Basis, years: range) -> list[tuple[int, Floats]]:
    """Each row in which anyone may be hired, with the totals of one life on its profile."""
    if model.hiring is None or not (open_years := model.hiring.open_years(years)).size:
        return []
    one_each = model.hiring.one_entrant_each(open_years, model.wages_for(group))
    row_of_year: Integers = np.maximum(np.arange(years.stop) - years.start, 0)
    cohorts = roll_actives(one_each, row_of_year, model.provisions_for(group), basis, years)
    return [(row, cohorts[row]) for row in (open_years - years.start).tolist()]


def _hire(totals: Floats, group: Group, model: Model, years: range) -> Columns:
    """Add future entrants to `totals[1]`, and return their number and first pay in each year."""
    entrants, payroll = np.zeros((2, len(years)))
    if group.year:
        is_new = group.actives.hired == group.year
        entrants[0] = group.actives.lives[is_new].sum()
        payroll[0] = (group.actives.lives * group.actives.pay)[is_new].sum()
    actives = named(totals)["actives"]
    for row, cohort in _cohorts(group, model, model.basis, years):
        assert model.hiring is not None
        entrants[row] = model.hiring.shortfall(
            years[row], actives[:, row - 1].sum(), actives[:, row].sum()
        )
        totals[1] += entrants[row] * cohort
        payroll[row] = entrants[row] * named(cohort)["payroll"][row]
    return {"entrants": entrants, "payroll_entrants": payroll}
