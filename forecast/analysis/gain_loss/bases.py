"""The prior plan and assumptions on the current date, with expected or actual indexed amounts."""

from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, Final

import numpy as np

from forecast.analysis.gain_loss.valuations import (
    CurrentValuation,
    PriorValuation,
    count_expected_rows,
)
from forecast.analysis.study import Study
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.core.rates import Rates
from forecast.funding.expenses import read_budget
from forecast.inputs.basis import TierInputs, read_tier
from forecast.inputs.members import MemberInputs
from forecast.plan.indexes import History
from forecast.projection.engine import Engine
from forecast.projection.model import Models
from forecast.projection.result import Projection, Projections
from forecast.scenario.schema.plan import Plan
from forecast.scenario.schema.provisions import Indexed
from forecast.scenario.schema.scenario import scenario_origin
from forecast.scenario.variants import tier_names
from forecast.valuation.members import Group, Members
from forecast.valuation.terms import Terms

_ROUNDING: Final = 1e-12


def rebase_rates(rates: Rates, row: int) -> Rates:
    """Return the same rates, indexed from a valuation that is `row` years later."""
    return rates._replace(first_year=rates.first_year - row)


def replace_expenses(study: Study, expected: Projection, row: int = 0) -> Projection:
    """Return `expected` with the expenses of `study`, in whose `row` it starts."""
    without_expenses = replace(
        expected, columns=expected.columns | {"expenses": 0 * expected.columns["payroll"]}
    )
    budget = read_budget(study.scenario, study.reader)
    if not budget:
        return without_expenses
    projections = Projections(without_expenses, (without_expenses,) * (row + 1))
    return budget.add_to(projections).expected_from(row)


@dataclass(frozen=True)
class PriorBasis:
    """The prior valuation's plan and assumptions, as they stand on the current date."""

    engine: Engine
    models: Models
    history: History
    rows: int  # the length of an expected projection

    @property
    def terms(self) -> list[Terms]:
        """The valuation terms on the current date, by tier."""
        stage = self.engine.inputs.timeline.stage_at(self.history.year)
        return self.models.of(stage).terms_after(self.history)

    def project(self, tiers: tuple[Members, ...]) -> Projection:
        """Return the expected projection of these members from the current date."""
        return self.engine.project_expected(Group(tiers, self.history), self.models, self.rows)

    def without_entry_age(self, prior: PriorValuation) -> "PriorBasis":
        """Return a faster basis, which omits the entry age measures."""
        engine = _build_engine(prior, self.engine.inputs, looks_back=False)
        return replace(self, engine=engine, models=engine.models_to(prior.years + self.rows))


def build_expected_basis(prior: PriorValuation, current: CurrentValuation) -> PriorBasis:
    """Build the prior basis with the indexes as assumed.

    It values the members of both censuses, so it has mortality tables for every status in either.
    """
    engine, statuses = prior.engine, list_statuses(prior, current)

    def add_tables(name: str, tier: TierInputs) -> TierInputs:
        reader = prior.study.reader.for_tier(name, scenario_origin(tier.scenario))
        return read_tier(tier.scenario, reader, statuses)

    if statuses != engine.inputs.all_tiers[0].statuses:
        names, earlier = tier_names(prior.study.scenario), engine.inputs.stages
        stages = {stage: tuple(map(add_tables, names, tiers)) for stage, tiers in earlier.items()}
        engine = _build_engine(prior, replace(engine.inputs, stages=stages))
    rows = count_expected_rows(prior.renew(prior.funding, prior.study.interest, 0.0))
    models, history = engine.models_to(prior.years + rows), History()
    for year in range(prior.years):
        history = history.years_on(1, models.of(prior.study.timeline.stage_at(year)).indexes)
    return PriorBasis(engine, models, history, rows)


def _build_engine(prior: PriorValuation, inputs: MemberInputs, looks_back: bool = True) -> Engine:
    request = replace(prior.measure.request, looks_back=looks_back)
    return Engine(inputs, request, prior.study.first_year, Diagnostics())


def map_tiers_to_prior(prior: PriorValuation, current: CurrentValuation) -> list[int | None]:
    """Return, for each current tier, the number of the prior tier of that name, or None.

    If the prior valuation has one tier, every current tier maps to it.
    """
    names = tier_names(prior.study.scenario)
    if len(names) == 1:
        return [0] * len(tier_names(current.study.scenario))
    return [
        names.index(name) if name in names else None for name in tier_names(current.study.scenario)
    ]


def find_default_tier(prior: PriorValuation) -> int:
    """Return the prior tier for members of a new tier: the one with the most new entrants.

    With no new entrants, it is the last tier.
    """
    for table in prior.engine.inputs.entrants.values():
        return int(np.bincount(table["tier"].to_numpy(), table["share"].to_numpy()).argmax())
    return len(tier_names(prior.study.scenario)) - 1


def list_prior_tiers(
    prior: PriorValuation, current: CurrentValuation, stage: tuple[int, ...] = ()
) -> list[TierInputs]:
    """Return the prior counterpart of each current tier, as of the start of `stage`."""
    timeline = current.study.timeline
    row = max((dated.row for dated in timeline.events if dated.number in stage), default=0)
    tiers = prior.engine.inputs.stages[prior.study.timeline.stage_at(prior.years + row)]
    return [
        tiers[find_default_tier(prior) if number is None else number]
        for number in map_tiers_to_prior(prior, current)
    ]


def get_current_tiers(current: CurrentValuation) -> tuple[TierInputs, ...]:
    """Return the current valuation's tiers on its valuation date."""
    return current.engine.inputs.stages[current.study.timeline.stage_at(0)]


def build_actual_basis(
    prior: PriorValuation, current: CurrentValuation, expected: PriorBasis
) -> PriorBasis:
    """Build the prior basis with actual indexed amounts, and the current `[data]` settings.

    Those settings say how the current census reports pay. If nothing differs, the result is
    `expected` itself.
    """
    inputs, data = expected.engine.inputs, current.study.scenario.data
    stage = prior.study.timeline.stage_at(prior.years)
    tiers, changed = list(inputs.stages[stage]), set[str]()
    # Where several current tiers map to one prior tier, the first of them is used.
    pairs = list(zip(map_tiers_to_prior(prior, current), get_current_tiers(current), strict=True))
    for number, current_tier in dict(reversed(pairs)).items():
        if number is not None:
            tier = tiers[number]
            amounts = _solve_indexed_amounts(tier.plan, current_tier.plan, expected.history)
            tiers[number] = replace(tier, plan=tier.plan.model_copy(update=amounts))
            changed |= amounts.keys()
    if changed:
        keys = ", ".join(sorted(changed))
        prior.study.diagnostics.note(
            f"The plan's {keys} did not grow as assumed. The effect is in pay."
        )
    elif data == inputs.scenario.data:
        return expected
    scenario = inputs.scenario.model_copy(update={"data": data})
    engine = _build_engine(
        prior, replace(inputs, scenario=scenario, stages=inputs.stages | {stage: tuple(tiers)})
    )
    return replace(expected, engine=engine, models=engine.models_to(prior.years + expected.rows))


def list_statuses(prior: PriorValuation, current: CurrentValuation) -> tuple[Status, ...]:
    """Return the statuses whose mortality tables the members on either date need."""
    both = (valuation.engine.inputs.all_tiers[0].statuses for valuation in (prior, current))
    return tuple(map(max, zip_longest(*both, fillvalue=Status.RETIRED)))


def pair_indexed_amounts(prior: Plan, current: Plan) -> dict[str, tuple[Indexed, Indexed]]:
    """Return the prior and current value of each amount that follows one index in both plans."""
    amounts = [dict(plan.limits) for plan in (prior, current)]
    for by_name, plan in zip(amounts, (prior, current), strict=True):
        if plan.integration_level:
            by_name["integration_level"] = Indexed(
                amount=plan.integration_level, growth="wage_growth"
            )
    return {
        name: (before, after)
        for name, before in amounts[0].items()
        if isinstance(before, Indexed)
        and isinstance(after := amounts[1].get(name), Indexed)
        and before.growth == after.growth
    }


def _solve_indexed_amounts(prior: Plan, current: Plan, history: History) -> dict[str, Any]:
    """Return the changes to the prior plan that make its indexed amounts reach the current ones."""
    indexes, changes = dict(zip(("wage_growth", "inflation"), history.rows[-1], strict=True)), {}
    for name, (before, after) in pair_indexed_amounts(prior, current).items():
        growth = after.growth
        index = indexes[growth] if isinstance(growth, str) else (1 + growth) ** history.year
        if abs((amount := after.amount / index) - before.amount) > _ROUNDING * amount:
            is_level = name == "integration_level"
            changes[name] = amount if is_level else before.model_copy(update={"amount": amount})
    return changes
