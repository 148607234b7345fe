"""The duration of the benefits of the valuation date's members, on the assumptions."""

from typing import Final, NamedTuple

import numpy as np

from forecast.analysis.equivalence import list_floating_keys
from forecast.analysis.liquidity.stress_projection import (
    StressProjection,
    add_closing,
    replace_events,
)
from forecast.analysis.study import Study
from forecast.core.arrays import Floats
from forecast.core.rates import AGES
from forecast.scenario.schema.events import TRANSFERS
from forecast.scenario.variants import get_variant, tier_names
from forecast.valuation.attribution import Request

_RUN_OFF: Final = 1e-3  # of the present value: the most in an external projection's last year


class Duration(NamedTuple):
    """The duration of the benefits. Both fields are None if there are no benefits."""

    duration: float | None = None  # Macaulay duration, in years
    modified_duration: float | None = None


def compute_duration(projection: StressProjection) -> Duration:
    """Return the Macaulay and modified durations of the current members' benefits."""
    study = projection.study
    paid, at_end = (
        _read_external_benefits(projection)
        if study.scenario.projection
        else _project_run_off(study)
    )
    interest = study.valuation_interest(0).by_year(0, len(paid))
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
    tiers = (get_variant(study.scenario, name) for name in tier_names(study.scenario))
    if any("interest" in list_floating_keys(tier) for tier in tiers):
        study.diagnostics.note(
            "The duration holds the benefits fixed. With no plan.equivalence.interest, a run at "
            "another discount rate changes them too, and so moves their value by another amount."
        )
    # The relative fall in each date's discount factor, per unit rise in every year's rate.
    exposure = np.append(0.0, np.cumsum(1 / (1 + interest)))
    return Duration(values @ np.arange(len(values)) / total, values @ exposure / total)


def _project_run_off(study: Study) -> tuple[Floats, Floats]:
    """Return the yearly benefits behind the first `pv_benefits`, and the part paid at year end."""
    scenario = study.scenario
    events = [
        dated.event
        for dated in (*study.timeline.at(0), *study.timeline.foreseen_from(0))
        if dated.event.kind not in TRANSFERS
    ]
    closed = replace_events(study, add_closing(0, scenario, events))
    with np.errstate(over="ignore", invalid="ignore"):
        expected = closed.engine(Request()).project([AGES], experienced=0).actual
    return expected.known("benefits", AGES), expected.known("benefits_year_end", AGES)


def _read_external_benefits(projection: StressProjection) -> tuple[Floats, Floats]:
    """Return an external projection's yearly benefits, and the part paid at year end.

    If it does not separate current members from new entrants, all its benefits are counted.
    """
    columns = projection.projections.actual.columns
    total, total_at_end = columns["benefits"], columns["benefits_year_end"]
    paid = columns.get("benefits_existing", total)
    if np.isnan(paid[0]) or paid is total:
        paid = total
        projection.study.diagnostics.note("The duration is of all the benefits in the projection.")
    at_end = paid * np.divide(total_at_end, total, out=np.zeros_like(total), where=total > 0)
    is_known = np.logical_and.accumulate(~np.isnan(total + total_at_end + paid))
    return paid[is_known], at_end[is_known]
