"""Projects a group on one basis, with the entrants that it would hire."""

import numpy as np

from forecast.arrays import Floats
from forecast.inputs.rates import AGES
from forecast.population.group import Group
from forecast.population.model import Model
from forecast.population.pensioners import roll_pensions
from forecast.population.roll import roll_actives
from forecast.population.totals import named
from forecast.scenario.schema import MEASURES

_KEPT_APART = ("actives", "deferred", "retired", "payroll", "benefits")


def look_ahead(group: Group, model: Model, rows: int) -> dict[str, Floats]:
    """A projection's columns, for `rows` years from the group's own."""
    # A year's normal cost depends on the next year's liability.
    years = range(group.year, group.year + rows + 1)
    is_entrant = np.minimum(np.arange(group.year + 2), 1)
    totals = roll_actives(
        group.actives, is_entrant, model.provisions_for(group), model.basis, years
    )
    totals += roll_pensions(group.pensions, model.basis, group.year, len(years))
    entrants = _hire(totals, group, model, years)
    discount = model.basis.discount[AGES + group.year :][:rows]
    columns = {**group_columns(totals), **_liabilities(totals, discount), "entrants": entrants}
    return {name: values[:rows].copy() for name, values in columns.items()}


def _hire(totals: Floats, group: Group, model: Model, years: range) -> Floats:
    """Add future entrants to `totals[1]`, and return the number hired in each year.

    Each year's profile is rolled forward once, as one life, and then scaled.
    """
    entrants = np.zeros(len(years))
    if group.year:
        entrants[0] = group.actives.lives[group.actives.hired == group.year].sum()
    hiring = model.hiring
    if hiring is None or not (open_years := hiring.open_years(years)).size:
        return entrants
    one_each = hiring.one_entrant_each(open_years, model.wages_for(group))
    row_of_year = np.maximum(np.arange(years.stop) - years.start, 0)
    cohorts = roll_actives(one_each, row_of_year, model.provisions_for(group), model.basis, years)
    actives = named(totals)["actives"]
    for year in open_years:
        row = year - years.start
        entrants[row] = hiring.shortfall(year, actives[:, row - 1].sum(), actives[:, row].sum())
        totals[1] += entrants[row] * cohorts[row]
    return entrants


def group_columns(totals: Floats) -> dict[str, Floats]:
    """Counts and cash flows, for the whole group and for the valuation date's members."""
    whole, existing = named(totals[0] + totals[1]), named(totals[0])
    return {
        **{name: whole[name] for name in (*_KEPT_APART, "benefits_year_end")},
        **{f"{name}_existing": existing[name] for name in _KEPT_APART},
        # No provision gives rise to these; someone else's projection can have them.
        **{name: np.zeros(len(whole)) for name in ("expenses", "employee_contributions")},
    }


def _liabilities(totals: Floats, discount: Floats) -> dict[str, Floats]:
    whole = named(totals[0] + totals[1])
    inactive = whole["liability_deferred"] + whole["liability_retired"]
    columns = {name: whole[name] for name in ("liability_deferred", "liability_retired")}
    columns |= {"pv_benefits": whole["pv_benefits"] + inactive, "pv_payroll": whole["pv_payroll"]}
    for measure in MEASURES:
        active = whole[measure]
        columns[f"liability_{measure}"] = active + inactive
        columns[f"liability_active_{measure}"] = active
        # Entrants bring no liability with them, so they can stay in next year's figure.
        needed = whole["pv_exits"][:-1] + discount * active[1:]
        columns[f"normal_cost_{measure}"] = needed - active[:-1]
    return columns
