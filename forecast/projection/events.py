"""Apply an event to the members, at the start of its year."""

from typing import NamedTuple

import numpy as np

from forecast.actuarial.pensions import CASH, CERTAIN, Pensions, pool_pensions, scale_pensions
from forecast.core.arrays import Flags, concatenate, select
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.plan.indexes import History
from forecast.projection.amendments import apply_amendment, reprice_balances
from forecast.projection.census import census_members
from forecast.projection.model import Model, Models
from forecast.projection.new_premiums import add_premiums, hold_reserves
from forecast.projection.one_year import terminate_all
from forecast.scenario.schema.events import Event
from forecast.scenario.timeline import DatedEvent
from forecast.scenario.variants import tier_names
from forecast.valuation.members import JOINED, Arrival, Members, merge_members
from forecast.valuation.terms import Terms

_IN_PAYMENT = ("retired", "disabled", "survivor")


class EventContext(NamedTuple):
    """An event, with the plan before and after it."""

    dated: DatedEvent
    before: Model
    after: Model
    history: History  # up to its year
    subtotal: int = JOINED  # for any members that it brings


def apply_event(
    tiers: tuple[Members, ...], context: EventContext, models: Models, diagnostics: Diagnostics
) -> tuple[Members, ...]:
    """Return each tier's members just after the event."""
    (_, number, event), before, after, history, subtotal = context
    if event.kind == "acquisition":
        terms, census = after.terms_after(history), models.inputs.acquired[number]
        acquired = census_members(
            census, models, terms, Arrival(subtotal, history.year), diagnostics
        )
        return tuple(map(merge_members, tiers, acquired))
    names, amends = tier_names(models.inputs.scenario), event.kind in ("amendment", "freeze")
    if amends:
        tiers = hold_reserves(tiers, models.of(before.stage), history, models.request)
    by_tier = zip(
        names, tiers, before.terms_after(history), after.terms_after(history), strict=True
    )
    tiers = tuple(
        _apply_to_tier(members, event, old, new, history.year)
        if event.covers_tier(name)
        else members
        for name, members, old, new in by_tier
    )
    return add_premiums(tiers, models.of(after.stage), history, models.request) if amends else tiers


def _apply_to_tier(members: Members, event: Event, old: Terms, new: Terms, year: int) -> Members:
    actives, pensions = members
    if event.changes_terms:
        actives = apply_amendment(actives, old, new, year, event.applies_to == "all_service")
        return Members(actives, reprice_balances(pensions, old, new, year))
    if event.kind == "increase":
        is_raised = _have_status(pensions, event.statuses or _IN_PAYMENT) & (pensions.part != CASH)
        return Members(actives, scale_pensions(pensions, 1.0, 1 + (event.rate or 0.0) * is_raised))
    share, statuses = event.share or 0.0, event.statuses or ("active",)
    if event.kind == "layoff":
        owed = terminate_all(actives._replace(lives=share * actives.lives), new, year)
        pensions = concatenate(pensions, owed)
    else:
        kept = 1 - share * _have_status(pensions, statuses)
        pensions = scale_pensions(pensions, kept, kept)
    if "active" in statuses:
        actives = actives._replace(lives=(1 - share) * actives.lives)
    return Members(
        select(actives, actives.lives > 0),
        pool_pensions(pensions, new.basis.attribution.installments),
    )


def _have_status(pensions: Pensions, statuses: tuple[str, ...]) -> Flags:
    """Flag the pensions of these statuses. A contingent part has its living member's status."""
    is_deferred = (pensions.start_age > pensions.age) | (pensions.part == CASH)
    status = np.where(pensions.part == CERTAIN, Status.SURVIVOR, pensions.status)
    is_named = np.isin(status, [Status.named(word) for word in statuses])
    return np.where(is_deferred, "deferred" in statuses, is_named)
