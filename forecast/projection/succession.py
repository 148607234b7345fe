"""One entrant in the long run, and the hiring that keeps a group of such entrants up.

Arrays here have a first axis for the two kinds of hire: at a year's start, and as a replacement.
"""

from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.projection.columns import Columns
from forecast.projection.new_entrants import replacements, shortfall
from forecast.projection.segments import Leg
from forecast.valuation.actives import roll_hires
from forecast.valuation.attribution import Costing
from forecast.valuation.totals import IS_OF_THE_YEAR, empty_totals, named


class Turnover(NamedTuple):
    """Of one hire, by kind and by the years since."""

    staying: Floats
    vacancies: Floats


def one_entrant(leg: Leg, years: range, costing: Costing | None = None) -> Floats:
    """By kind and year, the totals of one life who is hired in the first of `years`."""
    model, totals = leg.model, empty_totals(2, len(years))
    assert model.hiring is not None
    wages = model.wages_after(leg.history)
    for tier, terms in enumerate(model.terms_after(leg.history)):
        one = model.hiring.one_entrant_each(np.array([years.start]), wages, tier)
        one, kinds = one._replace(ledger=np.zeros_like(one.ledger)), totals[: 1 + model.replaces]
        roll_hires(kinds[None], one, terms.on_costing(costing), years.start)
    return totals


def as_counted(entrant: Floats) -> Floats:
    """A replacement comes after their first year's valuation, so only its flows have them."""
    counted = entrant.copy()
    counted[1, 0] *= IS_OF_THE_YEAR
    return counted


def turnover_of(entrant: Floats) -> Turnover:
    return Turnover(*(named(as_counted(entrant))[name] for name in ("actives", "vacancies")))


def later_hires(columns: Columns, turnover: Turnover, growth: float, years: int) -> Floats:
    """By kind: the hires of a career's length up to a projection's last row, and of `years` more.

    The last year's replacements are left out, since they are not among that row's members.
    """
    span = turnover.staying.shape[1]
    hires = np.zeros((2, span + years))
    hires[:, :span] = columns["hires"][-span:], columns["replacements"][-span:]
    hires[1, span - 1] = 0.0
    staying, vacancies = (by_years[:, ::-1].copy() for by_years in turnover)
    for first in range(years):
        last_year, this_year = (hires[:, row : row + span] for row in (first, first + 1))
        actives = float(np.vdot(last_year, staying))
        last_year[1, -1] = replacements(growth - 1, actives, float(np.vdot(last_year, vacancies)))
        this_year[0, -1] = shortfall(growth - 1, actives, float(np.vdot(this_year, staying)))
    return hires


def even_mix(turnover: Turnover, growth: float) -> Floats:
    """By kind, in proportion: a year's hires in a group that has always grown by this factor."""
    scaled_back = growth ** -np.arange(turnover.staying.shape[1], dtype=np.float64)
    unfilled = (turnover.vacancies + min(growth - 1, 0.0) * turnover.staying) @ scaled_back
    return np.array([1 - unfilled[1], unfilled[0]]) if unfilled[0] > 0 else np.array([1.0, 0.0])
