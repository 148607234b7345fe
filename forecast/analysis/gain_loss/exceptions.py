"""The exception listing: members whose records an actuary should review."""

from collections.abc import Iterator
from typing import Final

import numpy as np
import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.by_member import MemberExperience
from forecast.analysis.gain_loss.matching import ABSENT, MatchedMembers
from forecast.analysis.gain_loss.movements import is_valued
from forecast.analysis.gain_loss.sources import CODE
from forecast.analysis.gain_loss.tables import format_statuses
from forecast.core.arrays import Flags, Floats
from forecast.core.enums import Sex, Status

_SERVICE_ROUNDING: Final = 0.1  # years; service is often recorded to the month
_PENSION_ROUNDING: Final = 1.0  # dollars of annual pension
_MATERIAL_CHANGE: Final = 0.005  # of a member's liability: more than rounded data would explain
_SUSPECT_RATIO: Final = 1.5  # of a current amount to the prior one, or the reverse
_USUAL_INCREASE: Final = 0.1  # allowed for each year after the first
_FIXED_SOURCES: Final = {
    "spouse_died": sources.INACTIVE_DEATHS,
    "pay": sources.PAY,
    **dict.fromkeys(("birth_date", "age"), sources.DATA_CHANGES),
}

_Exceptions = Iterator[tuple[str, Flags, pl.Series, pl.Series]]
"""Each kind of exception, and by member: who has it, the prior value and the current value."""


def build_exceptions_table(
    experience: MemberExperience, tiers: list[str], years: int
) -> pl.DataFrame:
    """Build the table with a row for each member and exception. `tiers` are the prior names."""
    ids, movements = experience.members.ids, experience.movements
    source = pl.Series("source", sources.MEMBER_SOURCES).gather(movements.source)
    tables, is_listed = [], np.zeros(len(ids), dtype=bool)
    for name, rows, before, after in (
        *_find_status_exceptions(experience, years),
        *_find_data_exceptions(experience, tiers, years),
        *_find_amount_exceptions(experience, years),
    ):
        is_listed |= rows
        old, new = (values.filter(rows).cast(pl.String) for values in (before, after))
        columns = {"id": ids.filter(rows), "old": old, "new": new, "source": source.filter(rows)}
        if name in _FIXED_SOURCES:
            columns["source"] = pl.repeat(_FIXED_SOURCES[name], len(old), eager=True)
        tables.append(pl.DataFrame(columns).with_columns(exception=pl.lit(name)))
    changes = experience.liability_gains[CODE[sources.DATA_CHANGES], :-1]
    others = ids.filter(
        ~is_listed & (np.abs(changes) > _MATERIAL_CHANGE * np.abs(experience.liability_at_risk) + 1)
    )
    tables.append(
        others.to_frame().with_columns(
            exception=pl.lit("other"), source=pl.lit(sources.DATA_CHANGES)
        )
    )
    return pl.concat(tables, how="diagonal").select("id", "exception", "old", "new", "source")


def _find_status_exceptions(experience: MemberExperience, years: int) -> _Exceptions:
    members = experience.members
    movements = experience.movements
    probabilities = experience.probabilities
    prior_status, current_status = movements.prior_status, movements.current_status
    words = (format_statuses(members.prior.status), format_statuses(members.current.status))
    is_new_survivor = (current_status == Status.SURVIVOR) & (prior_status != Status.SURVIVOR)
    member = np.where(is_valued(prior_status), np.arange(len(prior_status)), movements.survivor_of)
    decedent_ids = members.ids.gather(pl.Series(member).set(pl.Series(member < 0), None))
    service = members.current.get_values("service")
    is_vested = np.where(
        prior_status == Status.DEFERRED,
        probabilities.pension_remains > 0,
        _is_vested_without_refund(members),
    )
    yield "rehired", (current_status == Status.ACTIVE) & (prior_status > Status.ACTIVE), *words
    yield "new_survivor", is_new_survivor, decedent_ids, words[1]
    yield "death_inferred", current_status != members.current.status, *words
    yield "unknown_exit", movements.source == CODE[sources.UNKNOWN_EXITS], *words
    yield "vested_but_quit", (current_status == Status.QUIT) & is_vested, *words
    is_recoded = (movements.source == CODE[sources.DATA_CHANGES]) & ~movements.continues
    yield "status", is_recoded & ~is_new_survivor, *words
    has_served = (
        (prior_status == ABSENT)
        & (current_status == Status.ACTIVE)
        & (service > years + _SERVICE_ROUNDING)
    )
    yield "earlier_service", has_served, words[0], _round_values(service)


def _is_vested_without_refund(members: MatchedMembers) -> Flags:
    """Return whether each member was a vested active, in a plan that offers no refund."""
    prior, plans = members.prior, members.prior.census.spec.plans
    first_steps = [
        np.inf if plan.has_refunds else min(plan.vesting_steps, default=[np.inf])[0]
        for plan in plans
    ]
    needed = np.array(first_steps)[np.nan_to_num(prior.get_values("tier")).astype(np.int64)]
    is_vested: Flags = (prior.status == Status.ACTIVE) & (prior.get_values("service") >= needed)
    return is_vested


def _find_data_exceptions(
    experience: MemberExperience, tiers: list[str], years: int
) -> _Exceptions:
    members, movements, records = experience.members, experience.movements, experience.records
    prior, current = members.prior, members.current
    is_same_life = (
        is_valued(movements.prior_status)
        & is_valued(movements.current_status)
        & ~movements.has_died
    )

    def get_both(name: str) -> tuple[Floats, Floats]:
        return prior.get_values(name), current.get_values(name)

    births = (
        prior.get_reported_values("birth_date", pl.Date),
        current.get_reported_values("birth_date", pl.Date),
    )
    has_new_birth_date = (births[0] != births[1]).fill_null(False).to_numpy() & is_same_life
    yield "birth_date", has_new_birth_date, *births
    before, after = get_both("age")
    differs = is_same_life & ~has_new_birth_date & (after != before + years)
    yield "age", differs, _to_integers(before), _to_integers(after)
    before, after = get_both("service")
    differs = (
        movements.continues
        & (movements.prior_status == Status.ACTIVE)
        & (np.abs(after - before - years) > _SERVICE_ROUNDING)
    )
    yield "service", differs, _round_values(before), _round_values(after)
    has_sexes = all(roster.census.spec.sex_reason for roster in (prior, current))
    for name, words in {"sex": [sex.word for sex in Sex] * has_sexes, "tier": tiers}.items():
        if words:
            before, after = get_both(name)
            names = (pl.Series(words).gather(_to_integers(values)) for values in (before, after))
            yield name, is_same_life & (before != after), next(names), next(names)
    before, after = get_both("benefit")
    expected = np.where(
        movements.prior_status >= Status.RETIRED, experience.probabilities.pension, before
    )
    differs = (
        movements.continues
        & (movements.prior_status > Status.ACTIVE)
        & (np.abs(after - expected) > _PENSION_ROUNDING)
    )
    yield "benefit", differs & (records.increase == 1), _round_values(before), _round_values(after)
    shares = (_round_values(values) for values in get_both("survivor_share"))
    yield "spouse_died", records.has_lost_spouse, next(shares), next(shares)


def _find_amount_exceptions(experience: MemberExperience, years: int) -> _Exceptions:
    """Yield large changes in amounts. If right they are experience, but most are data errors."""
    members, movements = experience.members, experience.movements
    cases = {
        "pay": ("pay", movements.continues & (movements.prior_status == Status.ACTIVE)),
        "starting_pension": (
            "benefit",
            (movements.prior_status == Status.DEFERRED)
            & (movements.current_status == Status.RETIRED),
        ),
    }
    for name, (column, rows) in cases.items():
        before, after = members.prior.get_values(column), members.current.get_values(column)
        most = _SUSPECT_RATIO * (1 + _USUAL_INCREASE) ** (years - 1)
        is_suspect = (before > 0) & ((after > most * before) | (after < before / _SUSPECT_RATIO))
        yield name, rows & is_suspect, _round_values(before), _round_values(after)


def _round_values(values: Floats) -> pl.Series:
    return pl.Series(values.round(4), nan_to_null=True)


def _to_integers(values: Floats) -> pl.Series:
    return _round_values(values).cast(pl.Int64)
