"""Open-group present values, for today's members and all future entrants."""

from typing import Final

import numpy as np

from forecast.core.arrays import Floats
from forecast.projection.columns import Columns
from forecast.projection.long_run import LongRun
from forecast.projection.segments import Segment, discount_factors, year_span
from forecast.projection.stable_population import (
    Turnover,
    build_turnover,
    even_mix,
    later_hires,
    one_entrant,
)
from forecast.valuation.totals import as_records

# A shrinking group can go for years without hiring, so its hires are followed one year at a time
# until what is left no longer counts.
_YEARS_FOLLOWED: Final = 1000


def perpetuity_columns(columns: Columns, segments: list[Segment], run: LongRun) -> Columns:
    """Return present values in perpetuity, which are infinite if they diverge.

    Assets that will be transferred count against benefits. `columns` is the group's expected
    projection, with at least `run.rows_to_settle` rows.
    """
    discount, at_end = discount_factors(segments)[:-1], columns["benefits_year_end"]
    flows = {name: columns[name] for name in ("payroll", "actives")}
    flows["benefits"] = columns["benefits"] - at_end + discount * (at_end - columns["transfers"])
    later = _later_entrants(columns, segments, run)
    found = {}
    for name, by_year in flows.items():
        values = np.full(len(by_year), columns[f"pv_{name}"][-1] + later.get(name, 0.0))
        for row in reversed(range(len(values) - 1)):
            values[row] = by_year[row] + discount[row] * values[row + 1]
        found[f"open_pv_{name}"] = values
    everything = found["open_pv_benefits"]
    inactive = columns["liability_deferred"] + columns["liability_retired"]
    return found | {
        "liability_complete": everything,
        "liability_active_complete": everything - inactive,
        "normal_cost_complete": np.zeros(len(everything)),
        "foreseen_change_complete": columns["transfers"],
    }


def _later_entrants(columns: Columns, segments: list[Segment], run: LongRun) -> dict[str, float]:
    """Return the present values, in the last row, for entrants hired after it."""
    if segments[-1].model.hiring is None or not run.headcount or not columns["actives"][-1]:
        return {}
    year = year_span(segments)[-2]
    entrant = one_entrant(segments[-1], range(year, year + run.career + 1))
    turnover, at_hire = build_turnover(entrant), as_records(entrant)[:, 0]
    cutoff = _YEARS_FOLLOWED if run.headcount < 1 else 0
    hires = later_hires(columns, turnover, run.headcount, cutoff)
    values = {}
    for name in ("benefits", "payroll", "actives"):
        value = at_hire[f"pv_{name}"].copy()
        if name == "actives":
            value[1] -= at_hire["actives"][1]
        each = run.growth_factor(name) / run.headcount / run.interest
        values[name] = (
            np.inf
            if run.diverges(name)
            else float(value @ _pv_hires(hires, turnover, each, run.headcount))
        )
    return values


def _pv_hires(hires: Floats, turnover: Turnover, each: float, growth: float) -> Floats:
    """Return the sum of the later years' hires, by kind, with year n weighted by `each` ** n.

    After those in `hires` they just make up the headcount and fill the vacancies. So their years
    of service are worth the headcount's, less those of the members hired by then, and likewise
    for the vacancies: that is exact, however uneven the hiring.
    """
    span = turnover.staying.shape[1]
    cutoff, weights = hires.shape[1] - span, each ** np.arange(span)
    known = hires[:, span - 1 :] @ each ** np.arange(cutoff + 1) - [hires[0, span - 1], 0.0]
    remaining, opening = (
        np.add(*map(np.convolve, hires[:, -span:], by_years))[span - 1 :] for by_years in turnover
    )
    headcount = remaining[0] / (1 - each * growth)
    served, vacated = (by_years @ weights for by_years in turnover)
    needed = [headcount - remaining @ weights, opening @ weights + min(growth - 1, 0.0) * headcount]
    if even_mix(turnover, growth)[1] > 0:
        later = np.linalg.solve(np.array([served, [-vacated[0], 1 - vacated[1]]]), needed)
    else:
        later = np.array([needed[0] / served[0], 0.0])
    total: Floats = known + each**cutoff * later
    return total
