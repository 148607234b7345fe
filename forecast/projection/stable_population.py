"""The group that has always grown evenly, as it does in the long run."""

import numpy as np

from forecast.inputs.rates.reader import AGES
from forecast.projection.columns import Columns, Totals, columns_of
from forecast.projection.long_run import LongRun
from forecast.projection.segments import Leg
from forecast.projection.succession import (
    as_counted,
    even_mix,
    later_hires,
    one_entrant,
    turnover_of,
)
from forecast.valuation.attribution import Costing, Request
from forecast.valuation.totals import FIELDS, named


def stable_columns(leg: Leg, request: Request, run: LongRun, year: int, actives: float) -> Columns:
    """Its row in `year`, with this many `actives`.

    Those with n years since hire are this year's entrants n years on, scaled back by the growth.
    """
    years = range(year, year + AGES)
    growth = np.array([run.growth_of(name) for name in FIELDS])
    scaled_back = growth ** -np.arange(AGES)[:, None]
    mix = even_mix(turnover_of(one_entrant(leg, years[: run.career + 1])), run.headcount)

    def stable(costing: Costing | None) -> Totals:
        cohort = np.einsum("k,krf->rf", mix, as_counted(one_entrant(leg, years, costing)))
        now = np.where(cohort != 0, cohort * scaled_back, 0.0).sum(0)
        return Totals(np.zeros((2, len(FIELDS))), np.array([now, now * growth]))

    totals, covered = stable(None), request.covered and stable(request.covered)
    scale = actives / named(totals.whole)["actives"][0]
    columns = columns_of(totals, covered, leg.model.discount[AGES + year :][:1], request)
    return {name: scale * values[:1] for name, values in columns.items()}


def hiring_swing(columns: Columns, leg: Leg, run: LongRun, years: int) -> float:
    """The range of a career's yearly hires over their mean, growth aside, `years` after `columns`.

    It is nil for a group that has settled. `columns` have at least `run.rows_to_settle` rows.
    """
    career = range(run.year, run.year + run.career + 1)
    hires = later_hires(columns, turnover_of(one_entrant(leg, career)), run.headcount, years + 1)
    even = hires.sum(0)[-len(career) - 1 : -1] / run.headcount ** np.arange(len(career))
    return float(np.ptp(even) / even.mean())
