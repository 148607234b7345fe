"""Advance a group by one year of actual experience."""

from dataclasses import replace

import numpy as np

from forecast.core.arrays import Floats, concatenate, select
from forecast.core.diagnostics import Diagnostics
from forecast.plan.indexes import History
from forecast.projection.events import EventContext, apply_event
from forecast.projection.model import Model, Models
from forecast.projection.new_entrants import entrants_needed, replacements_needed
from forecast.projection.new_premiums import add_premiums, hold_expected_reserves
from forecast.projection.one_year import add_replacements, roll_one_year
from forecast.scenario.timeline import advance_stage
from forecast.valuation.cells import cell_places
from forecast.valuation.members import EXISTING, JOINED, Actives, Group, Members, add_actives
from forecast.valuation.totals import as_records, empty_totals


def advance(group: Group, models: Models, diagnostics: Diagnostics) -> tuple[Floats, Group]:
    """Return the year's flows, as one row by tier and subtotal, and the group a year later."""
    year, timeline = group.year, models.inputs.timeline
    model, later = (models.of(timeline.stage_at(row), is_actual=True) for row in (year, year + 1))
    flows = empty_totals(len(group.tiers), JOINED + 1, 1)
    tiers, late = roll_on_experience(flows, group, models)
    history, hired = group.history.years_on(1, model.indexes), 0.0
    if later.hiring:
        hired = entrants_needed(
            later.hiring.growth_in(year), _headcount(group.tiers), _headcount(tiers)
        )
    tiers = apply_events(tiers, history, models, diagnostics)
    entrants = hire_entrants(hired, later, history)
    if entrants:
        tiers = tuple(map(add_actives, tiers, entrants))
    lives = sum(actives.lives.sum() for actives in (*late, *entrants))
    pay = sum((actives.lives * actives.pay).sum() for actives in (*late, *entrants))
    return flows, Group(tiers, history, (float(lives), float(pay)))


def roll_on_experience(
    flows: Floats, group: Group, models: Models
) -> tuple[tuple[Members, ...], list[Actives]]:
    """Return `roll_group_one_year` on the actual basis, with any premiums that its raises buy."""
    actual = models.of(models.inputs.timeline.stage_at(group.year), is_actual=True)
    tiers, late = roll_group_one_year(flows, begin_year(group, models), actual)
    return end_year(tiers, group, models), late


def begin_year(group: Group, models: Models) -> Group:
    """Return the group with what `end_year` needs to know of the expected year."""
    assumed = models.of(models.inputs.timeline.stage_at(group.year))
    tiers = hold_expected_reserves(group.tiers, assumed, group.history, models.request)
    return replace(group, tiers=tiers)


def end_year(tiers: tuple[Members, ...], group: Group, models: Models) -> tuple[Members, ...]:
    """Return `tiers`, which are the group after a year of experience, with any new premiums."""
    stage = models.inputs.timeline.stage_at(group.year)
    history = group.history.years_on(1, models.of(stage, is_actual=True).indexes)
    return add_premiums(tiers, models.of(stage), history, models.request)


def roll_group_one_year(
    flows: Floats, group: Group, model: Model
) -> tuple[tuple[Members, ...], list[Actives]]:
    """Return each tier's members at the year's end, and the replacements hired in it."""
    year, terms = group.year, model.terms_after(group.history)
    tiers = [roll_one_year(*tier, year) for tier in zip(flows, group.tiers, terms, strict=True)]
    late: list[Actives] = []
    if model.hiring and model.replaces:
        vacancies = float(as_records(flows)["vacancies"].sum())
        hired = replacements_needed(
            model.hiring.growth_in(year), _headcount(group.tiers), vacancies
        )
        late = hire_entrants(hired, model, group.history)
    for tier, actives in enumerate(late):
        tiers[tier] = add_replacements(flows[tier], tiers[tier], actives, terms[tier], year)
    return tuple(tiers), late


def apply_events(
    tiers: tuple[Members, ...], history: History, models: Models, diagnostics: Diagnostics
) -> tuple[Members, ...]:
    """Apply the events at the start of the history's last year."""
    stage = models.inputs.timeline.stage_at(history.year - 1)
    for dated in models.inputs.timeline.at(history.year):
        before, stage = models.of(stage, is_actual=True), advance_stage(stage, dated)
        context = EventContext(dated, before, models.of(stage, is_actual=True), history)
        tiers = apply_event(tiers, context, models, diagnostics)
    return tiers


def _headcount(tiers: tuple[Members, ...]) -> float:
    return float(sum(members.actives.lives.sum() for members in tiers))


def hire_entrants(number: float, model: Model, history: History) -> list[Actives]:
    """Return `number` new entrants, by tier, or an empty list if nobody is hired."""
    if not number or model.hiring is None:
        return []
    year, wages = np.array([history.year]), model.wages_after(history)
    each = (model.hiring.one_entrant_each(year, wages, tier) for tier in range(len(model.tiers)))
    return [one._replace(lives=one.lives * number) for one in each]


def regroup(group: Group, model: Model) -> Group:
    """Return the same group, with the members hired since the valuation date sorted by cell."""
    tiers = (
        members._replace(actives=_regroup_actives(members.actives, terms.fractions))
        for members, terms in zip(group.tiers, model.tiers, strict=True)
    )
    return replace(group, tiers=tuple(tiers))


def _regroup_actives(actives: Actives, fractions: Floats) -> Actives:
    is_later = actives.subtotal != EXISTING
    if not is_later.any():
        return actives
    first = int(is_later.argmax())
    later = select(actives, slice(first, None))
    order = np.argsort(cell_places(later.sex, later.age, later.service, fractions))
    return concatenate(select(actives, slice(first)), _merge_duplicates(select(later, order)))


def _merge_duplicates(actives: Actives) -> Actives:
    """Merge adjacent entries that are identical, as a year's hires and replacements are."""
    is_first = np.zeros(len(actives.age), dtype=bool)
    is_first[0] = True
    for column in (values for name, values in actives._asdict().items() if name != "lives"):
        is_first[1:] |= (column[1:] != column[:-1]).any(axis=tuple(range(1, column.ndim)))
    lives = np.add.reduceat(actives.lives, np.flatnonzero(is_first))
    return select(actives, is_first)._replace(lives=lives)
