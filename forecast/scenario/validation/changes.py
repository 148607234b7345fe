"""Checks what tiers and events may change, and when an event may fall."""

from typing import Final

from forecast.core.errors import either, nearest
from forecast.scenario.schema.events import TRANSFERS, Event
from forecast.scenario.schema.marks import Trait, find_keys
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.plan import EARNING_KEYS, Plan
from forecast.scenario.schema.scenario import Assumptions, Experience, Scenario
from forecast.scenario.schema.tiers import OTHERS
from forecast.scenario.schema.values import LONGEST_DURATION, anniversary

SHARED_BY_TIERS: Final = find_keys(Trait.SAME_IN_ALL_TIERS, Assumptions, Experience)
UNCHANGED_BY_EVENTS: Final = find_keys(Trait.SAME_AFTER_EVENTS, Assumptions, Experience)


def review_tiers(scenario: Scenario, origin: Origin) -> None:
    folded = [name.strip().lower() for name in scenario.tiers]
    for name, tier in scenario.tiers.items():
        if not name.strip() or folded.count(name.strip().lower()) > 1:
            raise origin.error(f"tiers.{name}", "each tier needs a name of its own. Rename it.")
        for table in ("assumptions", "experience"):
            for key in filter(SHARED_BY_TIERS.__contains__, getattr(tier, table)):
                hint = ", and give its table a `tier` column" if key == "entrants" else ""
                mend = f"Move it to [{table}]{hint}."
                raise origin.error(f"tiers.{name}.{table}.{key}", f"all tiers share it. {mend}")
    _review_overrides(scenario, origin)
    takers = [name for name, tier in scenario.tiers.items() if tier.members == OTHERS]
    if len(takers) > 1:
        message = f'tier "{takers[0]}" takes the others already. Give this one a rule.'
        raise origin.error(f"tiers.{takers[1]}.members", message)


def _review_overrides(scenario: Scenario, origin: Origin) -> None:
    for key in origin.overrides if scenario.tiers else ():
        table, _, name = key.partition(".")
        own = [tier.model_dump().get(table, {}).get(name) for tier in scenario.tiers.values()]
        if all(value is not None and not isinstance(value, dict) for value in own):
            origin.warnings.append(f"{origin.place(key)} changes nothing: every tier has its own.")


def review_events(scenario: Scenario, origin: Origin) -> None:
    for number, event in enumerate(scenario.events, start=1):
        key = f"events[{number}]"
        _review_date(scenario, event, f"{key}.date", origin)
        _review_reach(scenario, event, key, origin)
        if "past_accrual" in (event.plan or {}):
            mend = 'Set `accrual`, with applies_to = "future_service".'
            raise origin.error(f"{key}.plan.past_accrual", f"no event can change it. {mend}")
        _review_new_assumptions(event, f"{key}.assumptions", origin)


def _review_new_assumptions(event: Event, key: str, origin: Origin) -> None:
    for name in event.assumptions or {}:
        if name in UNCHANGED_BY_EVENTS:
            table = "experience" if name == "returns" else "assumptions"
            by_year = "" if name == "age_basis" else ", where a rate can be given by year"
            mend = f"Set it in [{table}]{by_year}."
            raise origin.error(f"{key}.{name}", f"no event can change it. {mend}")
        if name in SHARED_BY_TIERS and event.tiers:
            mend = "Move it to an event that names no tiers."
            raise origin.error(f"{key}.{name}", f"all tiers share it. {mend}")


def _review_date(scenario: Scenario, event: Event, key: str, origin: Origin) -> None:
    valued = scenario.valuation_date
    row = event.date.year - valued.year
    if event.date < valued or (event.date == valued and event.kind in TRANSFERS):
        raise origin.error(
            key,
            f"by the valuation date, {valued}, this has happened. Write its effect into the "
            "plan (see `past_accrual`), the census and the assets, and remove the event.",
        )
    if row > LONGEST_DURATION:
        raise origin.error(key, f"this is over {LONGEST_DURATION} years away. Correct it.")
    if event.date != anniversary(valued, row):
        row -= event.date < anniversary(valued, row)
        choices = either([str(anniversary(valued, year)) for year in (row, row + 1)])
        raise origin.error(key, f"an event falls at the start of a plan year. Write {choices}.")


def _review_reach(scenario: Scenario, event: Event, key: str, origin: Origin) -> None:
    known = [name.lower() for name in scenario.tiers]
    for name in event.tiers or ():
        if name.lower() not in known:
            match = nearest(name, known)
            mend = f"Did you mean {match}?" if match else "Add it under [tiers], or remove it here."
            raise origin.error(f"{key}.tiers", f'there is no tier "{name}". {mend}')
    if event.kind == "increase" and "active" in (event.statuses or ()):
        message = 'an active member\'s pension is raised by an amendment. Remove "active".'
        raise origin.error(f"{key}.statuses", message)


def review_amendment(event: Event, key: str, plans: tuple[Plan, Plan], origin: Origin) -> None:
    """`plans` are one tier's, before the event and after it."""
    before, after = plans
    place = f"{key}.applies_to"
    if before.has_refunds and not after.member_contributions:
        message = "without them, members would lose their accounts. To stop them, set `rate` to 0."
        raise origin.error(f"{key}.plan.member_contributions", message)
    bounds = [(plan.minimum_pension, plan.maximum_pension) for plan in plans]
    is_bounded_anew = bounds[0] != bounds[1] and bounds[1] != (None, None)
    if before.frozen and after.frozen and (after.earns_unlike(before) or is_bounded_anew):
        mend = "To let service count again, add plan.frozen = false."
        raise origin.error(f"{key}.plan", f"the plan is frozen by then, and earns nothing. {mend}")
    if not after.earns_unlike(before):
        return
    if after.builds_up and event.applies_to == "all_service":
        raise origin.error(
            place,
            "a career average, a cash balance or a frozen pension goes on from what has been "
            'earned. Write "future_service", or remove this key.',
        )
    if not after.builds_up and event.applies_to is None:
        mend = 'Add applies_to = "all_service" or "future_service".'
        raise origin.error(place, f"the accrual changes, and this key has no default. {mend}")


def warn_of_reach(event: Event, key: str, origin: Origin) -> None:
    others = [name for name in event.plan or {} if name not in EARNING_KEYS]
    if event.applies_to == "future_service" and others:
        origin.warnings.append(
            f"{origin.place(f'{key}.applies_to')} covers the accrual alone. From the event's date, "
            f"these bear on past service too: {', '.join(others)}."
        )
