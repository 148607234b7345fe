"""Project a group exactly on many inflation paths, where inflation affects only its COLAs.

No active member and no count then depends on the path, and every other figure is in proportion to
the pensions. So each year's increase is followed apart, as a vintage: the pensions that a COLA
higher by 1 would add at that year's end. A path's figures are those of the scenario's own
projection, plus each vintage's times the amount of it that the path has given.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from forecast.actuarial.aging import age_one_year
from forecast.actuarial.pensions import Pensions, pool_pensions
from forecast.core.arrays import Floats, concatenate, select
from forecast.core.diagnostics import Diagnostics
from forecast.core.rates import AGES
from forecast.inputs.inflation import indexed_cola
from forecast.inputs.members import MemberInputs
from forecast.projection.columns import FLOW_COLUMNS, Columns, Totals, build_columns, flow_columns
from forecast.projection.experience import advance, roll_group_one_year
from forecast.projection.model import Model, Models
from forecast.projection.result import Projection, Projections
from forecast.scenario.schema.plan import INFLATION, Plan
from forecast.scenario.schema.scenario import pay_share_of_inflation
from forecast.scenario.timeline import FIRST_STAGE
from forecast.valuation.attribution import Request
from forecast.valuation.inactives import roll_pensions
from forecast.valuation.members import EXISTING, JOINED, Group
from forecast.valuation.terms import Terms
from forecast.valuation.totals import empty_totals

_SUBTOTALS = JOINED + 1  # of each vintage


def moves_only_colas(inputs: MemberInputs, request: Request) -> bool:
    """Return whether inflation affects nothing but COLAs.

    An event, or a value in perpetuity, needs each path's own members.
    """
    plans = [tier.plan for tier in inputs.all_tiers]
    has_limits = any(plan.has_limits_on(INFLATION) for plan in plans)
    moves_actives = has_limits or pay_share_of_inflation(inputs.scenario)
    return not (moves_actives or inputs.timeline.events or request.in_perpetuity)


class _Rule(NamedTuple):
    """A COLA that follows inflation, and the tiers that have it."""

    plan: Plan
    own: Floats  # by year: the increases in the scenario's own projection
    tiers: list[int]


class _Year(NamedTuple):
    """One year's vintages. Each column is by vintage, rule after rule, and then by row."""

    expected: Projection  # the scenario's own
    values: Columns
    flows: Columns  # as they really fall, in one row


@dataclass(frozen=True)
class Vintages:
    """A scenario's projection, with the effect on it of each year's COLA."""

    actual: Projection
    rules: list[_Rule]
    years: list[_Year]

    def projections(self, inflation: Floats) -> Projections:
        """Return the projections on one path of inflation, given for each year but the last."""
        actual = {
            name: values[: len(self.years)].copy() for name, values in self.actual.columns.items()
        }
        given = np.stack([_amounts_given(rule, inflation) for rule in self.rules], axis=1)
        expected_by_year = []
        for row, year in enumerate(self.years):
            amounts, own = given[row, :, :row].ravel(), year.expected.columns
            values = {name: _weighted_sum(amounts, each) for name, each in year.values.items()}
            changed = {name: own[name] + more for name, more in values.items()}
            expected_by_year.append(replace(year.expected, columns=own | changed))
            flows = {name: _weighted_sum(amounts, each) for name, each in year.flows.items()}
            stocks = {name: more for name, more in values.items() if name not in FLOW_COLUMNS}
            for name, more in (stocks | flows).items():
                actual[name][row] += more[0]
        return Projections(replace(self.actual, columns=actual), tuple(expected_by_year))


def _weighted_sum(amounts: Floats, by_vintage: Floats) -> Floats:
    total: Floats = np.einsum("v,vr->r", amounts, by_vintage)
    return total


def _amounts_given(rule: _Rule, inflation: Floats) -> Floats:
    """Return the amount of each vintage that a path has granted, by row and vintage.

    A vintage grows by the scenario's own increases, not the path's.
    """
    increases = indexed_cola(rule.plan, inflation)
    drift = ((1 + increases) / (1 + rule.own)) ** (rule.plan.cola_type == "compound")
    amounts = np.zeros((len(increases) + 1, len(increases)))
    for year in range(len(increases)):
        amounts[year + 1] = amounts[year] * drift[year]
        amounts[year + 1, year] = increases[year] - rule.own[year]
    return amounts


def build_vintages(group: Group, models: Models, own: Projections, rows: Sequence[int]) -> Vintages:
    """Project each year's COLA vintage.

    `own` is the scenario's projection of `group`, and `rows` the length of each expected
    projection.
    """
    assumed, actual = models.of(FIRST_STAGE), models.of(FIRST_STAGE, is_actual=True)
    rules, years = _cola_rules(actual, len(rows) - 1), []
    added = {t: select(group.tiers[t].pensions, slice(0)) for rule in rules for t in rule.tiers}
    for year, ahead in enumerate(rows):
        valued = _totals(added, rules, assumed, year, ahead + 1)
        discount = assumed.discount[AGES + year :][:ahead]
        values = [_values(totals, discount, models.request) for totals in valued]
        flows = map(flow_columns, _totals(added, rules, actual, year, 1))
        expected = own.expected_from(year)
        expected = replace(expected, columns=_cut(expected.columns, ahead))
        years.append(_Year(expected, _stack(values, ahead), _stack(list(flows), 1)))
        if year < len(rows) - 1:
            added, group = _advance_vintages(added, group, models)
    return Vintages(own.actual, rules, years)


def _cola_rules(model: Model, years: int) -> list[_Rule]:
    rules: dict[object, _Rule] = {}
    for tier, terms in enumerate(model.tiers):
        if (plan := terms.inputs.plan).cola == INFLATION:
            key = (plan.cola_type, plan.cola_share, plan.cola_floor, plan.cola_cap)
            rule = _Rule(plan, terms.inputs.actual.cola.by_year(0, years), [])
            rules.setdefault(key, rule).tiers.append(tier)
    return list(rules.values())


def _totals(
    added: dict[int, Pensions], rules: list[_Rule], model: Model, year: int, rows: int
) -> Floats:
    """Project the vintages, and return their totals by vintage, subtotal and row."""
    totals = empty_totals(len(rules), year * _SUBTOTALS, rows)
    for of_rule, rule in zip(totals, rules, strict=True):
        for tier in rule.tiers:
            roll_pensions(of_rule, added[tier], model.tiers[tier], year)
    return totals.reshape(len(rules) * year, _SUBTOTALS, *totals.shape[2:])


def _values(by_subtotal: Floats, discount: Floats, request: Request) -> Columns:
    totals = Totals(by_subtotal[EXISTING], by_subtotal.sum(0))
    return build_columns(totals, totals if request.covered else None, discount, request)


def _cut(columns: Columns, rows: int) -> Columns:
    return {name: values[:rows] for name, values in columns.items()}


def _stack(by_vintage: list[Columns], rows: int) -> Columns:
    """Stack the vintages' columns, dropping those that no pension affects."""
    names = by_vintage[0] if by_vintage else ()
    columns = {name: np.stack([one[name][:rows] for one in by_vintage]) for name in names}
    return {name: values for name, values in columns.items() if values.any()}


def _advance_vintages(
    added: dict[int, Pensions], group: Group, models: Models
) -> tuple[dict[int, Pensions], Group]:
    """Age the vintages and the group by a year, and add this year's vintage."""
    model, year, older = models.of(FIRST_STAGE, is_actual=True), group.year, {}
    raised = replace(model, tiers=tuple(_raise_cola(terms, year) for terms in model.tiers))
    higher, _ = roll_group_one_year(empty_totals(len(group.tiers), _SUBTOTALS, 1), group, raised)
    _, later = advance(group, models, Diagnostics())
    for tier, pensions in added.items():
        terms, usual = model.tiers[tier], later.tiers[tier].pensions
        new = usual._replace(
            subtotal=usual.subtotal + year * _SUBTOTALS,
            lives=np.zeros_like(usual.lives),
            pension=higher[tier].pensions.pension - usual.pension,
            base=np.zeros_like(usual.base),
        )
        aged = age_one_year(pensions, terms.basis.annuities, terms.forms, year)
        older[tier] = pool_pensions(concatenate(aged, new), models.request.installments)
    return older, later


def _raise_cola(terms: Terms, year: int) -> Terms:
    """Return the terms with a COLA that is higher by 1 in this year."""
    tables, name = terms.basis.annuities, terms.inputs.plan.cola_type
    increases = getattr(tables, name).copy()
    increases[AGES + year] += 1
    return replace(
        terms, basis=terms.basis._replace(annuities=tables._replace(**{name: increases}))
    )
