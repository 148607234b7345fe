"""The old valuation's basis at the new date: as it expected, and as the indexes really moved."""

from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, Final

import numpy as np

from forecast.analysis.gain_loss.valuations import New, Old, rows_for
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
from forecast.scenario.schema.scenario import origin_of
from forecast.scenario.variants import tier_names
from forecast.valuation.members import Group, Members
from forecast.valuation.terms import Terms

_ROUNDING: Final = 1e-12


def from_row(rates: Rates, row: int) -> Rates:
    """The same rates, counted from a later valuation."""
    return rates._replace(first_year=rates.first_year - row)


def with_expenses_of(study: Study, expected: Projection, row: int = 0) -> Projection:
    """`expected` starts in this row of that valuation, whose expenses it takes."""
    bare = replace(
        expected, columns=expected.columns | {"expenses": 0 * expected.columns["payroll"]}
    )
    budget = read_budget(study.scenario, study.reader)
    return (
        budget.add_to(Projections(bare, (bare,) * (row + 1))).expected_from(row) if budget else bare
    )


@dataclass(frozen=True)
class OldBasis:
    """The old valuation's plan and assumptions, as they stand on the new date."""

    engine: Engine
    models: Models
    history: History
    rows: int  # of an expected projection

    @property
    def terms(self) -> list[Terms]:
        stage = self.engine.inputs.timeline.stage_at(self.history.year)
        return self.models.of(stage).terms_after(self.history)

    def project(self, tiers: tuple[Members, ...]) -> Projection:
        return self.engine.project_expected(Group(tiers, self.history), self.models, self.rows)

    def without_entry_age(self, old: Old) -> "OldBasis":
        """Which is quicker."""
        engine = _engine_of(old, self.engine.inputs, looks_back=False)
        return replace(self, engine=engine, models=engine.models_to(old.years + self.rows))


def expected_basis(old: Old, new: New) -> OldBasis:
    """It has the tables for every status in either census, since it values members of both."""
    engine, statuses = old.engine, all_statuses(old, new)

    def with_tables(name: str, tier: TierInputs) -> TierInputs:
        reader = old.study.reader.for_tier(name, origin_of(tier.scenario))
        return read_tier(tier.scenario, reader, statuses)

    if statuses != engine.inputs.all_tiers[0].statuses:
        names, earlier = tier_names(old.study.scenario), engine.inputs.stages
        stages = {stage: tuple(map(with_tables, names, tiers)) for stage, tiers in earlier.items()}
        engine = _engine_of(old, replace(engine.inputs, stages=stages))
    rows = rows_for(old.renewed(old.funding, old.study.interest, 0.0))
    models, history = engine.models_to(old.years + rows), History()
    for year in range(old.years):
        history = history.years_on(1, models.of(old.study.timeline.stage_at(year)).indexes)
    return OldBasis(engine, models, history, rows)


def _engine_of(old: Old, inputs: MemberInputs, looks_back: bool = True) -> Engine:
    request = replace(old.measure.request, looks_back=looks_back)
    return Engine(inputs, request, old.study.first_year, Diagnostics())


def old_tier_of(old: Old, new: New) -> list[int | None]:
    """By tier of the new valuation: the old one of that name."""
    names = tier_names(old.study.scenario)
    if len(names) == 1:
        return [0] * len(tier_names(new.study.scenario))
    return [names.index(name) if name in names else None for name in tier_names(new.study.scenario)]


def default_tier(old: Old) -> int:
    """Where the old valuation would have put someone whose tier is new: with most of its hires."""
    for table in old.engine.inputs.entrants.values():
        return int(np.bincount(table["tier"].to_numpy(), table["share"].to_numpy()).argmax())
    return len(tier_names(old.study.scenario)) - 1


def tier_pairs(old: Old, new: New, stage: tuple[int, ...] = ()) -> list[TierInputs]:
    """For each of the new valuation's tiers: the old one, on the day that `stage` begins."""
    timeline = new.study.timeline
    row = max((dated.row for dated in timeline.events if dated.number in stage), default=0)
    tiers = old.engine.inputs.stages[old.study.timeline.stage_at(old.years + row)]
    return [tiers[default_tier(old) if one is None else one] for one in old_tier_of(old, new)]


def new_tiers(new: New) -> tuple[TierInputs, ...]:
    return new.engine.inputs.stages[new.study.timeline.stage_at(0)]


def real_basis(old: Old, new: New, expected: OldBasis) -> OldBasis:
    """With the plan's indexed amounts where they really are, and pay as the new census gives it."""
    inputs, data = expected.engine.inputs, new.study.scenario.data
    stage = old.study.timeline.stage_at(old.years)
    tiers, changed = list(inputs.stages[stage]), set[str]()
    # Where several of the new tiers stand for an old one, the first speaks for it.
    for number, later in dict(
        reversed(list(zip(old_tier_of(old, new), new_tiers(new), strict=True)))
    ).items():
        if number is not None:
            amounts = _indexed_amounts(tiers[number].plan, later.plan, expected.history)
            tiers[number] = replace(
                tiers[number], plan=tiers[number].plan.model_copy(update=amounts)
            )
            changed |= amounts.keys()
    if changed:
        listed = ", ".join(sorted(changed))
        old.study.diagnostics.note(
            f"The plan's {listed} did not grow as assumed. The effect is in pay."
        )
    elif data == inputs.scenario.data:
        return expected
    scenario = inputs.scenario.model_copy(update={"data": data})
    engine = _engine_of(
        old, replace(inputs, scenario=scenario, stages=inputs.stages | {stage: tuple(tiers)})
    )
    return replace(expected, engine=engine, models=engine.models_to(old.years + expected.rows))


def all_statuses(old: Old, new: New) -> tuple[Status, ...]:
    """The mortality tables that the members of either date need."""
    both = (each.engine.inputs.all_tiers[0].statuses for each in (old, new))
    return tuple(map(max, zip_longest(*both, fillvalue=Status.RETIRED)))


def indexed_pairs(old: Plan, new: Plan) -> dict[str, tuple[Indexed, Indexed]]:
    """The amounts that follow the same index in both plans."""
    amounts = [dict(plan.limits) for plan in (old, new)]
    for own, plan in zip(amounts, (old, new), strict=True):
        if plan.integration_level:
            own["integration_level"] = Indexed(amount=plan.integration_level, growth="wage_growth")
    return {
        name: (was, now)
        for name, was in amounts[0].items()
        if isinstance(was, Indexed)
        and isinstance(now := amounts[1].get(name), Indexed)
        and was.growth == now.growth
    }


def _indexed_amounts(old: Plan, new: Plan, history: History) -> dict[str, Any]:
    """The old plan's keys that must change for its amounts to come to the new plan's."""
    indexes, changes = dict(zip(("wage_growth", "inflation"), history.rows[-1], strict=True)), {}
    for name, (was, now) in indexed_pairs(old, new).items():
        growth = now.growth
        index = indexes[growth] if isinstance(growth, str) else (1 + growth) ** history.year
        if abs((amount := now.amount / index) - was.amount) > _ROUNDING * amount:
            is_level = name == "integration_level"
            changes[name] = amount if is_level else was.model_copy(update={"amount": amount})
    return changes
