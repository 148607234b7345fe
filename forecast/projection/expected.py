"""The expected projection: a group on the assumptions, with the entrants that it would hire."""

from functools import reduce

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.diagnostics import Diagnostics
from forecast.core.rates import AGES
from forecast.projection.columns import Changes, Columns, Totals, build_columns, tier_columns
from forecast.projection.entry_cohorts import EntryCohorts, roll_cohorts
from forecast.projection.model import Models
from forecast.projection.new_entrants import entrants_needed, replacements_needed
from forecast.projection.segments import Segment, discount_factors, headcount_growth
from forecast.valuation.members import EXISTING, JOINED, Group
from forecast.valuation.totals import as_records, empty_totals


def expected_columns(
    group: Group, segments: list[Segment], models: Models, diagnostics: Diagnostics
) -> Columns:
    """Return a projection's columns, from the group's year to the segments' last but one.

    The last year is dropped because a year's normal cost needs the next year's liability.
    """
    cohorts = roll_cohorts(group.tiers, segments, models, None, diagnostics)
    weights, discount = _solve_hiring(cohorts, segments), discount_factors(segments)[:-1]
    tiers = _weight_totals(cohorts, weights, discount)
    covered: list[Totals] | list[None] = [None] * len(tiers)
    if (attribution := models.request.covered) is not None:
        covered = _weight_totals(
            roll_cohorts(group.tiers, segments, models, attribution, diagnostics), weights, discount
        )
    by_tier = [
        build_columns(*pair, discount, models.request) for pair in zip(tiers, covered, strict=True)
    ]
    columns = {name: reduce(np.add, (tier[name] for tier in by_tier)) for name in by_tier[0]}
    columns |= tier_columns(by_tier) if models.inputs.scenario.tiers else {}
    columns |= _hiring_columns(cohorts, weights, group)
    columns["transfers"] = np.zeros(len(discount))
    for _, _, _, dated in segments:
        if dated:
            columns["transfers"][dated.row - group.year - 1] += dated.event.transfer
    columns["wages"] = segments[-1].model.wages_after(segments[-1].history)[AGES + group.year :]
    return {name: values[: len(discount)].copy() for name, values in columns.items()}


def _solve_hiring(cohorts: EntryCohorts, segments: list[Segment]) -> Floats:
    """Return the number of lives in each entry cohort that gives the assumed headcount."""
    weights, known = np.zeros(len(cohorts.first_pay)), len(cohorts.known)
    weights[:known] = 1.0
    if len(weights) == known:
        return weights
    actives, vacancies = (
        reduce(np.add, (as_records(totals)[name] for totals in cohorts.totals))
        for name in ("actives", "vacancies")
    )
    # Hires make up for the year's decrements, and not for those whom an event takes away or brings.
    staying = actives.copy()
    for row, _, changes in cohorts.effects:
        staying[:, row] -= sum(as_records(change)["actives"] for change in changes)
    by_subtotal = np.stack([actives, staying, vacancies], axis=1)
    group = by_subtotal[:known].sum(0)
    to_this_year, to_next_year = headcount_growth(segments, 1), headcount_growth(segments, 0)
    for row, year in enumerate(cohorts.years):
        if row:
            subtotal = cohorts.of(year, is_late=False)
            weights[subtotal] = entrants_needed(to_this_year[row], group[0, row - 1], group[1, row])
            group += weights[subtotal] * by_subtotal[subtotal]
        if (subtotal := cohorts.of(year, is_late=True)) < len(weights):
            weights[subtotal] = replacements_needed(to_next_year[row], group[0, row], group[2, row])
            group += weights[subtotal] * by_subtotal[subtotal]
    return weights


def _weight_totals(cohorts: EntryCohorts, weights: Floats, discount: Floats) -> list[Totals]:
    tiers = []
    for tier, totals in enumerate(cohorts.totals):
        joined = np.einsum("l,lrf->rf", weights[JOINED:], totals[JOINED:])
        changes = _event_changes(cohorts, tier, weights, discount) if cohorts.effects else None
        tiers.append(Totals(totals[EXISTING], totals[EXISTING] + joined, changes))
    return tiers


def _event_changes(cohorts: EntryCohorts, tier: int, weights: Floats, discount: Floats) -> Changes:
    changes = Changes(*empty_totals(2, len(cohorts.years)))
    for row, is_transfer, totals in cohorts.effects:
        effect = weights[:, None] * totals[tier]
        changes.made[row] += effect.sum(0)
        if is_transfer:
            continue
        # An earlier row allows for what the event will do to that row's own members.
        is_member = cohorts.first_rows <= np.arange(row)[:, None]
        value = np.cumprod(discount[:row][::-1])[::-1]
        changes.foreseen[:row] += value[:, None] * np.einsum("rl,lf->rf", is_member, effect)
    return changes


def _hiring_columns(cohorts: EntryCohorts, weights: Floats, group: Group) -> Columns:
    rows, future = len(cohorts.years), slice(len(cohorts.known), None)
    first_rows, hired = cohorts.first_rows[future], np.zeros(2 * rows)
    hired[: len(first_rows)] = weights[future]
    entrants, payroll = (
        np.bincount(first_rows, amounts[future], rows).astype(np.float64)
        for amounts in (weights, weights * cohorts.first_pay)
    )
    entrants[0], payroll[0] = group.entrants
    columns = {"entrants": entrants, "payroll_entrants": payroll}
    return columns | {"hires": hired[:rows], "replacements": hired[rows:]}
