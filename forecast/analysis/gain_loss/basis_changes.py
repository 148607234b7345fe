"""Values the new census on each basis in turn, from the old valuation's to the new one's."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.bases import OldBasis, with_expenses_of
from forecast.analysis.gain_loss.differences import has_the_same_assumptions, has_the_same_plan
from forecast.analysis.gain_loss.expected_decrements import weighted
from forecast.analysis.gain_loss.mixed_basis import new_plan_on_old_assumptions
from forecast.analysis.gain_loss.parts import Part
from forecast.analysis.gain_loss.valuations import New, Old
from forecast.analysis.study import divergence
from forecast.core.diagnostics import Journal
from forecast.inputs.census.reader import CensusSheet
from forecast.inputs.members import MemberInputs
from forecast.projection.engine import Engine
from forecast.projection.result import Projection


@dataclass(frozen=True)
class Revaluations:
    """The new census's outlook, as the old method needs it."""

    on_old_basis: Projection
    on_new_plan: Projection
    on_new_assumptions: Projection


def revalued(
    old: Old, new: New, closing: Part, basis: OldBasis, census: CensusSheet
) -> Revaluations:
    request = old.renewed(old.funding, old.study.interest, 0.0).method.request

    def outlook(inputs: MemberInputs) -> Projection:
        engine = Engine(inputs, request, new.study.first_year, Journal())
        if reason := divergence(old.funding, engine.long_runs[0]):
            message = f"the old method cannot value the new basis. {reason} Change one at a time."
            raise new.study.origin.error("funding.method", message)
        return engine.project([basis.rows], experienced=0).outlook(0)

    on_old_basis = on_new_plan = basis.outlook(weighted(closing.tiers, np.ones(len(closing.owner))))
    if not has_the_same_plan(old, new):
        on_new_plan = outlook(new_plan_on_old_assumptions(old, new, census))
    on_new_assumptions = new.outlook
    if request != new.measure.request:
        on_new_assumptions = with_expenses_of(new.study, outlook(new.engine.inputs))
    earlier = (with_expenses_of(old.study, one, old.years) for one in (on_old_basis, on_new_plan))
    return Revaluations(next(earlier), next(earlier), on_new_assumptions)


def gains_from_changes(old: Old, new: New, outlooks: Revaluations) -> dict[str, float]:
    liabilities = [
        *map(old.measure.in_row, vars(outlooks).values()),
        new.measure.in_row(new.outlook),
    ]
    changes = (sources.PLAN_CHANGES, sources.ASSUMPTION_CHANGES, sources.METHOD_CHANGES)
    gains = {
        source: before - after
        for source, (before, after) in zip(changes, pairwise(liabilities), strict=True)
    }
    # Where nothing was changed, any difference is a fault, and must show as unexplained.
    return gains | ({sources.ASSUMPTION_CHANGES: 0.0} if has_the_same_assumptions(old, new) else {})
