"""Validation of what tiers and events change, and of the events' dates."""

from typing import Final

from forecast.core.errors import find_closest, join_with_or
from forecast.scenario.schema.events import TRANSFERS, Event
from forecast.scenario.schema.marks import Trait, find_keys
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.plan import ACCRUAL_KEYS, Plan
from forecast.scenario.schema.scenario import Assumptions, Experience, Scenario
from forecast.scenario.schema.tiers import OTHERS
from forecast.scenario.schema.values import MAX_DURATION, anniversary

SHARED_BY_TIERS: Final = find_keys(Trait.SAME_IN_ALL_TIERS, Assumptions, Experience)
UNCHANGED_BY_EVENTS: Final = find_keys(Trait.SAME_AFTER_EVENTS, Assumptions, Experience)


def validate_tiers(scenario: Scenario, origin: Origin) -> None:
    """Raise InputError if tiers share a name or the other members, or set a plan-wide key."""
    names = [name.strip().lower() for name in scenario.tiers]
    for name, tier in scenario.tiers.items():
        if not name.strip() or names.count(name.strip().lower()) > 1:
            raise origin.error(f"tiers.{name}", "this name is blank or repeated. Rename the tier.")
        for table in ("assumptions", "experience"):
            for key in filter(SHARED_BY_TIERS.__contains__, getattr(tier, table)):
                hint = ", and give its table a `tier` column" if key == "entrants" else ""
                advice = f"Move it to [{table}]{hint}."
                raise origin.error(f"tiers.{name}.{table}.{key}", f"all tiers share it. {advice}")
    _warn_of_overrides(scenario, origin)
    catch_alls = [name for name, tier in scenario.tiers.items() if tier.members == OTHERS]
    if len(catch_alls) > 1:
        message = f'tier "{catch_alls[0]}" already takes the other members. Give this one a rule.'
        raise origin.error(f"tiers.{catch_alls[1]}.members", message)


def _warn_of_overrides(scenario: Scenario, origin: Origin) -> None:
    """Warn of an override that has no effect because every tier sets the key itself."""
    for key in origin.overrides if scenario.tiers else ():
        table, _, name = key.partition(".")
        own = [tier.model_dump().get(table, {}).get(name) for tier in scenario.tiers.values()]
        if all(value is not None and not isinstance(value, dict) for value in own):
            origin.warnings.append(f"{origin.place(key)} changes nothing: every tier has its own.")


def validate_events(scenario: Scenario, origin: Origin) -> None:
    """Raise InputError if an event's date, its tiers or the keys that it changes are invalid."""
    for number, event in enumerate(scenario.events, start=1):
        key = f"events[{number}]"
        _validate_date(scenario, event, f"{key}.date", origin)
        _validate_scope(scenario, event, key, origin)
        if "past_accrual" in (event.plan or {}):
            advice = 'Set `accrual`, with applies_to = "future_service".'
            raise origin.error(f"{key}.plan.past_accrual", f"no event can change it. {advice}")
        _validate_new_assumptions(event, f"{key}.assumptions", origin)


def _validate_new_assumptions(event: Event, key: str, origin: Origin) -> None:
    for name in event.assumptions or {}:
        if name in UNCHANGED_BY_EVENTS:
            table = "experience" if name == "returns" else "assumptions"
            by_year = "" if name == "age_basis" else ", where a rate can be given by year"
            advice = f"Set it in [{table}]{by_year}."
            raise origin.error(f"{key}.{name}", f"no event can change it. {advice}")
        if name in SHARED_BY_TIERS and event.tiers:
            advice = "Move it to an event that names no tiers."
            raise origin.error(f"{key}.{name}", f"all tiers share it. {advice}")


def _validate_date(scenario: Scenario, event: Event, key: str, origin: Origin) -> None:
    valuation_date = scenario.valuation_date
    row = event.date.year - valuation_date.year
    if event.date < valuation_date or (event.date == valuation_date and event.kind in TRANSFERS):
        raise origin.error(
            key,
            f"this has happened by the valuation date, {valuation_date}. Include its effect in "
            "the plan (see `past_accrual`), the census and the assets, and remove the event.",
        )
    if row > MAX_DURATION:
        raise origin.error(key, f"this is over {MAX_DURATION} years away. Correct it.")
    if event.date != anniversary(valuation_date, row):
        row -= event.date < anniversary(valuation_date, row)
        choices = join_with_or([str(anniversary(valuation_date, year)) for year in (row, row + 1)])
        raise origin.error(key, f"an event must be at the start of a plan year. Write {choices}.")


def _validate_scope(scenario: Scenario, event: Event, key: str, origin: Origin) -> None:
    known = [name.lower() for name in scenario.tiers]
    for name in event.tiers or ():
        if name.lower() not in known:
            match = find_closest(name, known)
            advice = (
                f"Did you mean {match}?" if match else "Add it under [tiers], or remove it here."
            )
            raise origin.error(f"{key}.tiers", f'there is no tier "{name}". {advice}')
    if event.kind == "increase" and "active" in (event.statuses or ()):
        message = 'an active member\'s pension can only be raised by an amendment. Remove "active".'
        raise origin.error(f"{key}.statuses", message)


def validate_amendment(event: Event, key: str, before: Plan, after: Plan, origin: Origin) -> None:
    """Raise InputError if an amendment is ambiguous, or would not do what it seems to.

    `before` and `after` are one tier's provisions on either side of the event at `key`.
    """
    place = f"{key}.applies_to"
    if before.has_refunds and not after.member_contributions:
        message = "without them, members would lose their accounts. To stop them, set `rate` to 0."
        raise origin.error(f"{key}.plan.member_contributions", message)
    bounds = [(plan.minimum_pension, plan.maximum_pension) for plan in (before, after)]
    has_new_limits = bounds[0] != bounds[1] and bounds[1] != (None, None)
    if before.frozen and after.frozen and (after.accrues_differently(before) or has_new_limits):
        advice = "To let service count again, add plan.frozen = false."
        raise origin.error(
            f"{key}.plan", f"the plan is frozen by then, so nothing accrues. {advice}"
        )
    if not after.accrues_differently(before):
        return
    if after.builds_up and event.applies_to == "all_service":
        raise origin.error(
            place,
            "a career average, a cash balance or a frozen pension builds on the benefit already "
            'accrued. Write "future_service", or remove this key.',
        )
    if not after.builds_up and event.applies_to is None:
        advice = 'Add applies_to = "all_service" or "future_service".'
        raise origin.error(place, f"the accrual changes, and this key has no default. {advice}")


def warn_of_past_service(event: Event, key: str, origin: Origin) -> None:
    """Warn if an amendment for future service also changes provisions other than the accrual."""
    others = [name for name in event.plan or {} if name not in ACCRUAL_KEYS]
    if event.applies_to == "future_service" and others:
        origin.warnings.append(
            f"{origin.place(f'{key}.applies_to')} covers only the accrual. From the event's date, "
            f"these apply to past service too: {', '.join(others)}."
        )
