"""Projects a group on the assumptions, with the entrants that it would hire."""

from functools import reduce

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.diagnostics import Diagnostics
from forecast.core.rates import AGES
from forecast.projection.columns import Changes, Columns, Totals, columns_of, tier_columns
from forecast.projection.entry_cohorts import Ledgers, roll_ledgers
from forecast.projection.model import Models
from forecast.projection.new_entrants import replacements, shortfall
from forecast.projection.segments import Leg, discounts_of, growth_of
from forecast.valuation.members import EXISTING, JOINED, Group
from forecast.valuation.totals import empty_totals, named


def look_ahead(group: Group, legs: list[Leg], models: Models, diagnostics: Diagnostics) -> Columns:
    """A projection's columns from the group's own year, for all but the last year of the legs.

    A year's normal cost depends on the next year's liability.
    """
    ledgers = roll_ledgers(group.tiers, legs, models, None, diagnostics)
    weights, discount = _hire(ledgers, legs), discounts_of(legs)[:-1]
    tiers = _weighted(ledgers, weights, discount)
    covered: list[Totals] | list[None] = [None] * len(tiers)
    if (costing := models.request.covered) is not None:
        covered = _weighted(
            roll_ledgers(group.tiers, legs, models, costing, diagnostics), weights, discount
        )
    by_tier = [
        columns_of(*pair, discount, models.request) for pair in zip(tiers, covered, strict=True)
    ]
    columns = {name: reduce(np.add, (tier[name] for tier in by_tier)) for name in by_tier[0]}
    columns |= tier_columns(by_tier) if models.inputs.scenario.tiers else {}
    columns |= _hiring_columns(ledgers, weights, group)
    columns["transfers"] = np.zeros(len(discount))
    for _, _, _, dated in legs:
        if dated:
            columns["transfers"][dated.row - group.year - 1] += dated.event.transfer
    columns["wages"] = legs[-1].model.wages_after(legs[-1].history)[AGES + group.year :]
    return {name: values[: len(discount)].copy() for name, values in columns.items()}


def _hire(ledgers: Ledgers, legs: list[Leg]) -> Floats:
    """By ledger: the lives that each of its own stands for."""
    weights, known = np.zeros(len(ledgers.first_pay)), len(ledgers.known)
    weights[:known] = 1.0
    if len(weights) == known:
        return weights
    actives, vacancies = (
        reduce(np.add, (named(totals)[name] for totals in ledgers.totals))
        for name in ("actives", "vacancies")
    )
    # Hires make up for the year's exits, and not for those whom an event takes away or brings.
    staying = actives.copy()
    for row, _, changes in ledgers.jumps:
        staying[:, row] -= sum(named(change)["actives"] for change in changes)
    by_ledger = np.stack([actives, staying, vacancies], axis=1)
    group = by_ledger[:known].sum(0)
    to_this_year, to_next_year = growth_of(legs, 1), growth_of(legs, 0)
    for row, year in enumerate(ledgers.years):
        if row:
            ledger = ledgers.of(year, is_late=False)
            weights[ledger] = shortfall(to_this_year[row], group[0, row - 1], group[1, row])
            group += weights[ledger] * by_ledger[ledger]
        if (ledger := ledgers.of(year, is_late=True)) < len(weights):
            weights[ledger] = replacements(to_next_year[row], group[0, row], group[2, row])
            group += weights[ledger] * by_ledger[ledger]
    return weights


def _weighted(ledgers: Ledgers, weights: Floats, discount: Floats) -> list[Totals]:
    tiers = []
    for tier, totals in enumerate(ledgers.totals):
        joined = np.einsum("l,lrf->rf", weights[JOINED:], totals[JOINED:])
        changes = _changes(ledgers, tier, weights, discount) if ledgers.jumps else None
        tiers.append(Totals(totals[EXISTING], totals[EXISTING] + joined, changes))
    return tiers


def _changes(ledgers: Ledgers, tier: int, weights: Floats, discount: Floats) -> Changes:
    changes = Changes(*empty_totals(2, len(ledgers.years)))
    for row, is_transfer, totals in ledgers.jumps:
        jump = weights[:, None] * totals[tier]
        changes.made[row] += jump.sum(0)
        if is_transfer:
            continue
        # An earlier row allows for what the event will do to that row's own members.
        is_member = ledgers.first_rows <= np.arange(row)[:, None]
        worth = np.cumprod(discount[:row][::-1])[::-1]
        changes.foreseen[:row] += worth[:, None] * np.einsum("rl,lf->rf", is_member, jump)
    return changes


def _hiring_columns(ledgers: Ledgers, weights: Floats, group: Group) -> Columns:
    rows, future = len(ledgers.years), slice(len(ledgers.known), None)
    first_rows, hired = ledgers.first_rows[future], np.zeros(2 * rows)
    hired[: len(first_rows)] = weights[future]
    entrants, payroll = (
        np.bincount(first_rows, amounts[future], rows).astype(np.float64)
        for amounts in (weights, weights * ledgers.first_pay)
    )
    entrants[0], payroll[0] = group.entrants
    columns = {"entrants": entrants, "payroll_entrants": payroll}
    return columns | {"hires": hired[:rows], "replacements": hired[rows:]}
