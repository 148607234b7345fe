"""Tables of gains by member, the status reconciliation, and actual against expected decrements."""

from typing import Final

import numpy as np
import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.by_member import MemberExperience
from forecast.analysis.gain_loss.measure import sum_by
from forecast.analysis.gain_loss.movements import Movements, is_valued
from forecast.analysis.gain_loss.probabilities import ZERO_PROBABILITY
from forecast.analysis.gain_loss.sources import CODE
from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.enums import VALUED_STATUSES, Status

_BAND_WIDTH: Final = 5  # years of age
_MOVEMENTS: Final = (
    *("new_entrants", "rehires", "terminations", "retirements", "disabilities", "cash_outs"),
    *("deaths", "new_survivors", "payments_ended", "unknown_exits", "data_changes"),
)


def format_statuses(status: Integers) -> pl.Series:
    """Return the name of each status, with null for a member who is absent."""
    return pl.Series([*(each.word for each in Status), None]).gather(status % (len(Status) + 1))


def build_members_table(experience: MemberExperience, gains: Floats) -> pl.DataFrame:
    """Build the table of gains by member, largest first, from `gains` by source and member.

    The row with no id has what belongs to no member.
    """
    members = experience.members
    identities = pl.DataFrame(
        {
            "id": members.ids,
            "old_status": format_statuses(members.prior.status),
            "new_status": format_statuses(members.current.status),
        }
    )
    figures = {
        sources.TOTAL: gains.sum(0),
        **dict(zip(sources.MEMBER_SOURCES, gains + 0.0, strict=True)),
    }
    table = pl.concat([identities, identities.clear(1)]).with_columns(**figures)
    is_listed = np.append(
        is_valued(members.prior.status) | is_valued(members.current.status), False
    )
    order = np.argsort(-np.abs(figures[sources.TOTAL]), kind="stable")
    rows: Integers = order[(is_listed | gains.any(0))[order]]
    return table[rows]


def build_reconciliation_table(experience: MemberExperience) -> pl.DataFrame:
    """Build the status reconciliation, from the opening counts to the closing ones."""
    prior = experience.members.prior
    current = experience.members.current
    movements = experience.movements

    def count_by_status(status: Integers, lives: Floats, rows: Flags) -> Floats:
        rows = rows & is_valued(status)
        return sum_by(status[rows], lives[rows], len(VALUED_STATUSES))

    has_moved, movement_out = prior.status != current.status, _find_movement_codes(movements)
    movement_in = np.where(movements.has_died, _MOVEMENTS.index("new_survivors"), movement_out)
    rows = {"opening": count_by_status(prior.status, prior.lives, prior.row >= 0)}
    for code, name in enumerate(_MOVEMENTS):
        rows[name] = count_by_status(
            current.status, current.lives, has_moved & (movement_in == code)
        )
        rows[name] -= count_by_status(prior.status, prior.lives, has_moved & (movement_out == code))
    rows["closing"] = count_by_status(current.status, current.lives, current.row >= 0)
    figures = np.array(list(rows.values()))
    by_status = {status.word: figures[:, status] for status in VALUED_STATUSES}
    return pl.DataFrame({"movement": list(rows), **by_status, sources.TOTAL: figures.sum(1)})


def _find_movement_codes(movements: Movements) -> Integers:
    """Return each member's index in `_MOVEMENTS`, or -1 for none."""

    def has_source(source: str) -> Flags:
        found: Flags = movements.source == CODE[source]
        return found

    cases = {
        "payments_ended": movements.has_ended & ~movements.has_died,
        "deaths": movements.has_died,
        "rehires": (movements.current_status == Status.ACTIVE)
        & (movements.prior_status > Status.ACTIVE),
        "new_survivors": movements.current_status == Status.SURVIVOR,
        "cash_outs": (movements.current_status == Status.CASHED_OUT)
        & (movements.prior_status != Status.ACTIVE),
    }
    cases |= {name: has_source(name) for name in _MOVEMENTS if name in CODE}
    return np.select(list(cases.values()), list(map(_MOVEMENTS.index, cases)), -1)


def build_decrements_table(experience: MemberExperience) -> pl.DataFrame:
    """Build the actual-to-expected (A/E) table by decrement and age, in lives and liability."""
    prior = experience.members.prior
    movements = experience.movements
    probabilities = experience.probabilities
    was_active = movements.prior_status == Status.ACTIVE
    was_inactive = (movements.prior_status > Status.ACTIVE) & is_valued(movements.prior_status)
    causes = [
        (source, was_active, probabilities.decrement[:, decrement])
        for decrement, source in enumerate(sources.ACTIVE_DECREMENTS)
    ]
    causes.append((sources.INACTIVE_DEATHS, was_inactive, probabilities.death))
    bands, tables = np.nan_to_num(prior.get_values("age")).astype(np.int64) // _BAND_WIDTH, []
    weights = {"lives": prior.lives, "liability": experience.liability_at_risk}
    for source, is_exposed, probability in causes:
        has_decremented = movements.source == CODE[source]
        shares = {
            "exposed": has_decremented | (probability > ZERO_PROBABILITY),
            "actual": has_decremented,
            "expected": probability,
        }
        figures = {
            f"{name}_{unit}": sum_by(bands, weight * share * is_exposed, 0)
            for unit, weight in weights.items()
            for name, share in shares.items()
        }
        tables.append(_tabulate_bands(source, figures))
    table = pl.concat(tables)
    ratios = {
        f"{unit}_ratio": pl.when(pl.col(f"expected_{unit}").abs() > 1e-9).then(
            pl.col(f"actual_{unit}") / pl.col(f"expected_{unit}")
        )
        for unit in weights
    }
    return table.with_columns(**ratios).select(
        "source", "age_min", "age_max", "^.*lives.*$", "^.*liability.*$"
    )


def _tabulate_bands(source: str, figures: dict[str, Floats]) -> pl.DataFrame:
    """Return a row for each age band with any exposure, and then one for all ages."""
    bands = pl.DataFrame(figures).with_columns(
        age_min=_BAND_WIDTH * pl.int_range(pl.len(), dtype=pl.Int64)
    )
    bands = bands.filter(pl.col("exposed_lives") > 0)
    table = pl.concat([bands, bands.drop("age_min").sum()], how="diagonal")
    return table.with_columns(source=pl.lit(source), age_max=pl.col("age_min") + _BAND_WIDTH - 1)
