"""The stable population: a group that has always grown evenly, and the hiring that sustains it.

Arrays here have a first axis for the two kinds of hire: at a year's start, and as a replacement.
"""

from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.rates import AGES
from forecast.projection.columns import Columns, Totals, build_columns
from forecast.projection.long_run import LongRun
from forecast.projection.new_entrants import entrants_needed, replacements_needed
from forecast.projection.segments import Segment
from forecast.valuation.actives import roll_hires
from forecast.valuation.attribution import Attribution, Request
from forecast.valuation.totals import FIELDS, IS_FLOW, as_records, empty_totals


class Turnover(NamedTuple):
    """One hire's survival in service and vacancies, by kind and years since hire."""

    staying: Floats
    vacancies: Floats


def one_entrant(segment: Segment, years: range, attribution: Attribution | None = None) -> Floats:
    """Return the totals, by kind and year, of one life hired in the first of `years`."""
    model, totals = segment.model, empty_totals(2, len(years))
    assert model.hiring is not None
    wages = model.wages_after(segment.history)
    for tier, terms in enumerate(model.terms_after(segment.history)):
        one = model.hiring.one_entrant_each(np.array([years.start]), wages, tier)
        one = one._replace(subtotal=np.zeros_like(one.subtotal))
        kinds = totals[: 1 + model.replaces]
        roll_hires(kinds[None], one, terms.with_attribution(attribution), years.start)
    return totals


def as_counted(entrant: Floats) -> Floats:
    """Drop a replacement's first-year stocks, since they are hired after that valuation."""
    counted = entrant.copy()
    counted[1, 0] *= IS_FLOW
    return counted


def build_turnover(entrant: Floats) -> Turnover:
    return Turnover(*(as_records(as_counted(entrant))[name] for name in ("actives", "vacancies")))


def later_hires(columns: Columns, turnover: Turnover, growth: float, years: int) -> Floats:
    """Return hires by kind, from a career before a projection's last row to `years` after it.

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
        last_year[1, -1] = replacements_needed(
            growth - 1, actives, float(np.vdot(last_year, vacancies))
        )
        this_year[0, -1] = entrants_needed(growth - 1, actives, float(np.vdot(this_year, staying)))
    return hires


def even_mix(turnover: Turnover, growth: float) -> Floats:
    """Return the mix of the two kinds of hire in a group that has always grown by `growth`."""
    scaled_back = growth ** -np.arange(turnover.staying.shape[1], dtype=np.float64)
    unfilled = (turnover.vacancies + min(growth - 1, 0.0) * turnover.staying) @ scaled_back
    return np.array([1 - unfilled[1], unfilled[0]]) if unfilled[0] > 0 else np.array([1.0, 0.0])


def stable_columns(
    segment: Segment, request: Request, run: LongRun, year: int, actives: float
) -> Columns:
    """Return the stable population's row in `year`, with this many `actives`.

    Those with n years since hire are this year's entrants n years on, scaled back by the growth.
    """
    years = range(year, year + AGES)
    growth = np.array([run.growth_factor(name) for name in FIELDS])
    scaled_back = growth ** -np.arange(AGES)[:, None]
    mix = even_mix(build_turnover(one_entrant(segment, years[: run.career + 1])), run.headcount)

    def stable(attribution: Attribution | None) -> Totals:
        cohort = np.einsum("k,krf->rf", mix, as_counted(one_entrant(segment, years, attribution)))
        now = np.where(cohort != 0, cohort * scaled_back, 0.0).sum(0)
        return Totals(np.zeros((2, len(FIELDS))), np.array([now, now * growth]))

    totals, covered = stable(None), request.covered and stable(request.covered)
    scale = actives / as_records(totals.whole)["actives"][0]
    columns = build_columns(totals, covered, segment.model.discount[AGES + year :][:1], request)
    return {name: scale * values[:1] for name, values in columns.items()}


def hiring_swing(columns: Columns, segment: Segment, run: LongRun, years: int) -> float:
    """Return how uneven hiring is, `years` after `columns`: its range over its mean in a career.

    Growth is removed, so a stable group has 0. `columns` have at least `run.rows_to_settle` rows.
    """
    career = range(run.year, run.year + run.career + 1)
    hires = later_hires(
        columns, build_turnover(one_entrant(segment, career)), run.headcount, years + 1
    )
    even = hires.sum(0)[-len(career) - 1 : -1] / run.headcount ** np.arange(len(career))
    return float(np.ptp(even) / even.mean())
