"""The duration of the benefits of the valuation date's members, on the assumptions."""

from typing import Final, NamedTuple

import numpy as np

from forecast.analysis.liquidity.stress_projection import Course, closed_from, with_events
from forecast.analysis.study import Study
from forecast.core.arrays import Floats
from forecast.core.rates import AGES
from forecast.scenario.schema.events import TRANSFERS
from forecast.valuation.attribution import Request

_RUN_OFF: Final = 1e-3  # of the present value, which a file's last year may hold


class Duration(NamedTuple):
    duration: float | None = None  # Macaulay's, in years
    modified_duration: float | None = None


def duration_of(course: Course) -> Duration:
    study = course.study
    paid, at_end = _given(course) if study.scenario.projection else _run_off(study)
    interest = study.interest_seen(0).by_year(0, len(paid))
    discount = np.cumprod(np.append(1.0, 1 / (1 + interest)))
    values = discount * (np.append(paid - at_end, 0.0) + np.append(0.0, at_end))
    if not (total := values.sum()):
        return Duration()
    if study.scenario.projection and paid[-1] * discount[-2] > _RUN_OFF * total:
        last = study.first_year + len(paid) - 1
        study.diagnostics.warn(
            f"The projection still pays benefits in its last year, {last}, so their duration is "
            "only that of the years given, and is too short."
        )
    # What a rise in every year's rate takes from the value of a payment on each date.
    exposure = np.append(0.0, np.cumsum(1 / (1 + interest)))
    return Duration(values @ np.arange(len(values)) / total, values @ exposure / total)


def _run_off(study: Study) -> tuple[Floats, Floats]:
    """By year, the benefits behind the first row's `pv_benefits`, and the part at its end."""
    scenario = study.scenario
    events = [
        dated.event
        for dated in (*study.timeline.at(0), *study.timeline.foreseen_from(0))
        if dated.event.kind not in TRANSFERS
    ]
    own = with_events(study, closed_from(0, scenario, events))
    with np.errstate(over="ignore", invalid="ignore"):
        expected = own.engine(Request()).project([AGES], experienced=0).actual
    return expected.known("benefits", AGES), expected.known("benefits_year_end", AGES)


def _given(course: Course) -> tuple[Floats, Floats]:
    """A file may not tell present members from entrants, and then all are counted."""
    columns = course.projections.actual.columns
    every, late = columns["benefits"], columns["benefits_year_end"]
    paid = columns.get("benefits_existing", every)
    if np.isnan(paid[0]) or paid is every:
        paid = every
        course.study.diagnostics.note("The duration is of all the benefits in the projection.")
    at_end = paid * np.divide(late, every, out=np.zeros_like(every), where=every > 0)
    is_known = np.logical_and.accumulate(~np.isnan(every + late + paid))
    return paid[is_known], at_end[is_known]
