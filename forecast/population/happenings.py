"""What an event does to the members, at the start of its year."""

import numpy as np

from forecast.arrays import Flags
from forecast.inputs.journal import Journal
from forecast.inputs.rates import DISABLED, IN_PAYMENT, SURVIVOR
from forecast.population.amendments import amended
from forecast.population.group import (
    CASH,
    CERTAIN,
    Members,
    Pensions,
    joined,
    pooled,
    scaled,
    taken,
    together,
)
from forecast.population.indexes import History
from forecast.population.model import Model, Models
from forecast.population.one_year import dismissed
from forecast.population.opening import census_members
from forecast.population.terms import Terms
from forecast.scenario.events import Event
from forecast.scenario.timeline import Dated
from forecast.scenario.variants import tier_names

_IN_PAYMENT = ("retired", "disabled", "survivor")


def after_event(
    tiers: tuple[Members, ...],
    dated: Dated,
    models: Models,
    change: tuple[Model, Model, History],
    journal: Journal,
) -> tuple[Members, ...]:
    """`change` has the models before the event and after it, and the history up to its year."""
    (before, after, history), event = change, dated.event
    if event.kind == "acquisition":
        acquired = census_members(
            models.inputs.acquired[dated.number], models, after, history, journal
        )
        return tuple(map(together, tiers, acquired))
    parts = (
        tier_names(models.inputs.scenario),
        tiers,
        before.terms_after(history),
        after.terms_after(history),
    )
    return tuple(
        _changed(members, event, (old, new), history.year) if event.reaches(name) else members
        for name, members, old, new in zip(*parts, strict=True)
    )


def _changed(members: Members, event: Event, terms: tuple[Terms, Terms], year: int) -> Members:
    actives, pensions = members
    if event.changes_terms:
        return Members(amended(actives, *terms, year, event.applies_to == "all_service"), pensions)
    if event.kind == "increase":
        is_raised = _have_status(pensions, event.statuses or _IN_PAYMENT) & (pensions.part != CASH)
        return Members(actives, scaled(pensions, 1.0, 1 + (event.rate or 0.0) * is_raised))
    share, statuses = event.share or 0.0, event.statuses or ("active",)
    if event.kind == "layoff":
        owed = dismissed(actives._replace(lives=share * actives.lives), terms[1], year)
        pensions = joined(pensions, owed)
    else:
        kept = 1 - share * _have_status(pensions, statuses)
        pensions = scaled(pensions, kept, kept)
    if "active" in statuses:
        actives = actives._replace(lives=(1 - share) * actives.lives)
    return Members(
        taken(actives, actives.lives > 0), pooled(pensions, terms[1].basis.costing.instalments)
    )


def _have_status(pensions: Pensions, statuses: tuple[str, ...]) -> Flags:
    """A spouse's or a beneficiary's part goes with the member's, while the member lives."""
    is_deferred = (pensions.start_age > pensions.age) | (pensions.part == CASH)
    status = np.where(pensions.part == CERTAIN, SURVIVOR, pensions.status)
    codes = dict(zip(_IN_PAYMENT, (IN_PAYMENT, DISABLED, SURVIVOR), strict=True))
    is_named = np.isin(status, [codes[name] for name in statuses if name in codes])
    return np.where(is_deferred, "deferred" in statuses, is_named)
