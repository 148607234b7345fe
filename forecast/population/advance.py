"""Moves a group on by one year, as it really happens."""

import numpy as np

from forecast.arrays import Floats
from forecast.inputs.journal import Journal
from forecast.population.group import JOINED, Actives, Group, Members, joined, taken
from forecast.population.happenings import after_event, together
from forecast.population.hiring import replacements, shortfall
from forecast.population.indexes import History
from forecast.population.model import Model, Models
from forecast.population.one_year import live_a_year
from forecast.population.totals import empty_totals, named
from forecast.scenario.timeline import after


def advance(group: Group, models: Models, journal: Journal) -> tuple[Floats, Group]:
    """The year's flows, as one row of totals by tier and ledger, and the group a year on."""
    year, timeline = group.year, models.inputs.timeline
    model, later = (models.of(timeline.stage_at(row), is_actual=True) for row in (year, year + 1))
    terms, flows = model.terms_after(group.history), empty_totals(len(group.tiers), JOINED + 1, 1)
    tiers = [live_a_year(*tier, year) for tier in zip(flows, group.tiers, terms, strict=True)]
    headcount, newcomers = _headcount(group.tiers), []
    if model.hiring and model.replaces:
        vacancies = float(named(flows)["vacancies"].sum())
        hired = replacements(model.hiring.growth_in(year), headcount, vacancies)
        newcomers = _entrants(hired, model, group.history)
        for tier, actives in enumerate(newcomers):
            late = Members(actives, taken(tiers[tier].pensions, slice(0)))
            late = live_a_year(flows[tier], late, terms[tier], year, is_late=True)
            tiers[tier] = together(tiers[tier], late)
    history = group.history.years_on(1, model.indexes)
    hired = (
        shortfall(later.hiring.growth_in(year), headcount, _headcount(tiers)) if later.hiring else 0
    )
    following = list(through_events(tuple(tiers), history, models, journal))
    for tier, actives in enumerate(entrants := _entrants(hired, later, history)):
        following[tier] = following[tier]._replace(actives=joined(following[tier].actives, actives))
    lives = sum(actives.lives.sum() for actives in (*newcomers, *entrants))
    pay = sum((actives.lives * actives.pay).sum() for actives in (*newcomers, *entrants))
    return flows, Group(tuple(following), history, (float(lives), float(pay)))


def through_events(
    tiers: tuple[Members, ...], history: History, models: Models, journal: Journal
) -> tuple[Members, ...]:
    """Those at the start of the history's last year."""
    stage = models.inputs.timeline.stage_at(history.year - 1)
    for dated in models.inputs.timeline.at(history.year):
        before, stage = models.of(stage, is_actual=True), after(stage, dated)
        change = (before, models.of(stage, is_actual=True), history)
        tiers = after_event(tiers, dated, models, change, journal)
    return tiers


def _headcount(tiers: list[Members] | tuple[Members, ...]) -> float:
    return float(sum(members.actives.lives.sum() for members in tiers))


def _entrants(number: float, model: Model, history: History) -> list[Actives]:
    """By tier, or nothing if nobody is hired."""
    if not number or model.hiring is None:
        return []
    year, wages = np.array([history.year]), model.wages_after(history)
    each = (model.hiring.one_entrant_each(year, wages, tier) for tier in range(len(model.tiers)))
    return [one._replace(lives=one.lives * number) for one in each]
