"""Lists the members whose records an actuary would want to look into."""

from collections.abc import Iterator
from typing import Final

import numpy as np
import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.matching import ABSENT, People
from forecast.analysis.gain_loss.members import Experience
from forecast.analysis.gain_loss.movements import is_valued
from forecast.analysis.gain_loss.sources import CODE
from forecast.analysis.gain_loss.tables import status_words
from forecast.core.arrays import Flags, Floats
from forecast.core.enums import Sex, Status

_SERVICE_ROUNDING: Final = 0.1  # years; it is often kept to the month
_LOST_CENTS: Final = 1.0  # of a yearly pension
_NOTICEABLE: Final = 0.005  # of a member's liability: more than rounding in their record gives
_SUSPECT: Final = 1.5  # times what an amount was, or that much less
_USUAL_RISE: Final = 0.1  # at most, in each further year
_OWN_SOURCES: Final = {
    "spouse_died": sources.INACTIVE_DEATHS,
    "pay": sources.PAY,
    **dict.fromkeys(("birth_date", "age"), sources.DATA_CHANGES),
}

_Found = Iterator[tuple[str, Flags, pl.Series, pl.Series]]
"""Each kind, who has it, and by member what was and what is."""


def exceptions_table(experience: Experience, tiers: list[str], years: int) -> pl.DataFrame:
    ids, moves = experience.people.ids, experience.moves
    source = pl.Series("source", sources.OF_MEMBERS).gather(moves.source)
    tables, is_listed = [], np.zeros(len(ids), dtype=bool)
    for name, rows, was, now in (
        *_of_status(experience, years),
        *_of_data(experience, tiers, years),
        *_of_amounts(experience, years),
    ):
        is_listed |= rows
        old, new = (values.filter(rows).cast(pl.String) for values in (was, now))
        own = {"id": ids.filter(rows), "old": old, "new": new, "source": source.filter(rows)}
        if name in _OWN_SOURCES:
            own["source"] = pl.repeat(_OWN_SOURCES[name], len(old), eager=True)
        tables.append(pl.DataFrame(own).with_columns(exception=pl.lit(name)))
    changes = experience.in_liability[CODE[sources.DATA_CHANGES], :-1]
    others = ids.filter(
        ~is_listed & (np.abs(changes) > _NOTICEABLE * np.abs(experience.at_stake) + 1)
    )
    tables.append(
        others.to_frame().with_columns(
            exception=pl.lit("other"), source=pl.lit(sources.DATA_CHANGES)
        )
    )
    return pl.concat(tables, how="diagonal").select("id", "exception", "old", "new", "source")


def _of_status(experience: Experience, years: int) -> _Found:
    people, moves, chances = experience.people, experience.moves, experience.chances
    was, now = moves.was, moves.now
    words = (status_words(people.old.status), status_words(people.new.status))
    is_new_survivor = (now == Status.SURVIVOR) & (was != Status.SURVIVOR)
    member = np.where(is_valued(was), np.arange(len(was)), moves.survives)
    of_whom = people.ids.gather(pl.Series(member).set(pl.Series(member < 0), None))
    service = people.new.of_members("service")
    is_vested = np.where(
        was == Status.DEFERRED, chances.has_a_pension > 0, _could_only_defer(people)
    )
    yield "rehired", (now == Status.ACTIVE) & (was > Status.ACTIVE), *words
    yield "new_survivor", is_new_survivor, of_whom, words[1]
    yield "death_inferred", now != people.new.status, *words
    yield "unknown_exit", moves.source == CODE[sources.UNKNOWN_EXITS], *words
    yield "vested_but_quit", (now == Status.QUIT) & is_vested, *words
    is_recoded = (moves.source == CODE[sources.DATA_CHANGES]) & ~moves.goes_on
    yield "status", is_recoded & ~is_new_survivor, *words
    has_served = (was == ABSENT) & (now == Status.ACTIVE) & (service > years + _SERVICE_ROUNDING)
    yield "earlier_service", has_served, words[0], _figures(service)


def _could_only_defer(people: People) -> Flags:
    """The old actives who were vested, in a plan that has no refund to take instead."""
    old, plans = people.old, people.old.census.needs.plans
    first_steps = [
        np.inf if plan.has_refunds else min(plan.vesting_steps, default=[np.inf])[0]
        for plan in plans
    ]
    needed = np.array(first_steps)[np.nan_to_num(old.of_members("tier")).astype(np.int64)]
    is_vested: Flags = (old.status == Status.ACTIVE) & (old.of_members("service") >= needed)
    return is_vested


def _of_data(experience: Experience, tiers: list[str], years: int) -> _Found:
    people, moves, records = experience.people, experience.moves, experience.records
    old, new = people.old, people.new
    is_same_life = is_valued(moves.was) & is_valued(moves.now) & ~moves.has_died

    def both(name: str) -> tuple[Floats, Floats]:
        return old.of_members(name), new.of_members(name)

    births = (old.as_written("birth_date", pl.Date), new.as_written("birth_date", pl.Date))
    is_reborn = (births[0] != births[1]).fill_null(False).to_numpy() & is_same_life
    yield "birth_date", is_reborn, *births
    was, now = both("age")
    yield "age", is_same_life & ~is_reborn & (now != was + years), _whole(was), _whole(now)
    was, now = both("service")
    is_off = (
        moves.goes_on
        & (moves.was == Status.ACTIVE)
        & (np.abs(now - was - years) > _SERVICE_ROUNDING)
    )
    yield "service", is_off, _figures(was), _figures(now)
    has_sexes = all(each.census.needs.sex_reason for each in (old, new))
    for name, words in {"sex": [sex.word for sex in Sex] * has_sexes, "tier": tiers}.items():
        if words:
            was, now = both(name)
            names = (pl.Series(words).gather(_whole(one)) for one in (was, now))
            yield name, is_same_life & (was != now), next(names), next(names)
    was, now = both("benefit")
    expected = np.where(moves.was >= Status.RETIRED, experience.chances.pension, was)
    is_off = moves.goes_on & (moves.was > Status.ACTIVE) & (np.abs(now - expected) > _LOST_CENTS)
    yield "benefit", is_off & (records.increase == 1), _figures(was), _figures(now)
    shares = (_figures(one) for one in both("survivor_share"))
    yield "spouse_died", records.has_lost_a_spouse, next(shares), next(shares)


def _of_amounts(experience: Experience, years: int) -> _Found:
    """These are experience if they are right, but are more often slips."""
    people, moves = experience.people, experience.moves
    cases = {
        "pay": ("pay", moves.goes_on & (moves.was == Status.ACTIVE)),
        "starting_pension": (
            "benefit",
            (moves.was == Status.DEFERRED) & (moves.now == Status.RETIRED),
        ),
    }
    for name, (column, rows) in cases.items():
        was, now = people.old.of_members(column), people.new.of_members(column)
        most = _SUSPECT * (1 + _USUAL_RISE) ** (years - 1)
        is_odd = (was > 0) & ((now > most * was) | (now < was / _SUSPECT))
        yield name, rows & is_odd, _figures(was), _figures(now)


def _figures(values: Floats) -> pl.Series:
    return pl.Series(values.round(4), nan_to_null=True)


def _whole(values: Floats) -> pl.Series:
    return _figures(values).cast(pl.Int64)
