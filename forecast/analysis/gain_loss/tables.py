"""Lays out the members' gains, the counts by status, and actual against expected exits."""

from typing import Final

import numpy as np
import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.chances import NIL_CHANCE
from forecast.analysis.gain_loss.measure import summed
from forecast.analysis.gain_loss.members import Experience
from forecast.analysis.gain_loss.movements import Movements, is_valued
from forecast.analysis.gain_loss.sources import CODE
from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.enums import VALUED_STATUSES, Status

_BAND: Final = 5  # years of age
_MOVEMENTS: Final = (
    *("new_entrants", "rehires", "terminations", "retirements", "disabilities", "cash_outs"),
    *("deaths", "new_survivors", "payments_ended", "unknown_exits", "data_changes"),
)


def status_words(status: Integers) -> pl.Series:
    """With null for a member who is absent."""
    return pl.Series([*(one.word for one in Status), None]).gather(status % (len(Status) + 1))


def members_table(experience: Experience, gains: Floats) -> pl.DataFrame:
    """`gains` are by source and member. The row with no id has what is no member's."""
    people = experience.people
    who = pl.DataFrame(
        {
            "id": people.ids,
            "old_status": status_words(people.old.status),
            "new_status": status_words(people.new.status),
        }
    )
    figures = {
        sources.TOTAL: gains.sum(0),
        **dict(zip(sources.OF_MEMBERS, gains + 0.0, strict=True)),
    }
    table = pl.concat([who, who.clear(1)]).with_columns(**figures)
    is_listed = np.append(is_valued(people.old.status) | is_valued(people.new.status), False)
    order = np.argsort(-np.abs(figures[sources.TOTAL]), kind="stable")
    rows: Integers = order[(is_listed | gains.any(0))[order]]
    return table[rows]


def reconciliation_table(experience: Experience) -> pl.DataFrame:
    old, new, moves = experience.people.old, experience.people.new, experience.moves

    def counts(status: Integers, lives: Floats, rows: Flags) -> Floats:
        rows = rows & is_valued(status)
        return summed(status[rows], lives[rows], len(VALUED_STATUSES))

    has_moved, out = old.status != new.status, _movement_of(moves)
    into = np.where(moves.has_died, _MOVEMENTS.index("new_survivors"), out)
    rows = {"opening": counts(old.status, old.lives, old.row >= 0)}
    for code, name in enumerate(_MOVEMENTS):
        rows[name] = counts(new.status, new.lives, has_moved & (into == code))
        rows[name] -= counts(old.status, old.lives, has_moved & (out == code))
    rows["closing"] = counts(new.status, new.lives, new.row >= 0)
    figures = np.array(list(rows.values()))
    by_status = {status.word: figures[:, status] for status in VALUED_STATUSES}
    return pl.DataFrame({"movement": list(rows), **by_status, sources.TOTAL: figures.sum(1)})


def _movement_of(moves: Movements) -> Integers:
    def is_of(source: str) -> Flags:
        found: Flags = moves.source == CODE[source]
        return found

    cases = {
        "payments_ended": moves.has_ended & ~moves.has_died,
        "deaths": moves.has_died,
        "rehires": (moves.now == Status.ACTIVE) & (moves.was > Status.ACTIVE),
        "new_survivors": moves.now == Status.SURVIVOR,
        "cash_outs": (moves.now == Status.CASHED_OUT) & (moves.was != Status.ACTIVE),
    }
    cases |= {name: is_of(name) for name in _MOVEMENTS if name in CODE}
    return np.select(list(cases.values()), list(map(_MOVEMENTS.index, cases)), -1)


def exits_table(experience: Experience) -> pl.DataFrame:
    old, moves, chances = experience.people.old, experience.moves, experience.chances
    was_active, was_inactive = (
        moves.was == Status.ACTIVE,
        (moves.was > Status.ACTIVE) & is_valued(moves.was),
    )
    causes = [
        (source, was_active, chances.goes[:, way]) for way, source in enumerate(sources.EXITS)
    ]
    causes.append((sources.INACTIVE_DEATHS, was_inactive, chances.dies))
    bands, tables = np.nan_to_num(old.of_members("age")).astype(np.int64) // _BAND, []
    weights = {"lives": old.lives, "liability": experience.at_stake}
    for source, is_exposed, chance in causes:
        has_gone = moves.source == CODE[source]
        shares = {
            "exposed": has_gone | (chance > NIL_CHANCE),
            "actual": has_gone,
            "expected": chance,
        }
        figures = {
            f"{name}_{unit}": summed(bands, weight * share * is_exposed, 0)
            for unit, weight in weights.items()
            for name, share in shares.items()
        }
        tables.append(_by_band(source, figures))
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


def _by_band(source: str, figures: dict[str, Floats]) -> pl.DataFrame:
    """The bands that have anyone, and then all ages."""
    bands = pl.DataFrame(figures).with_columns(
        age_min=_BAND * pl.int_range(pl.len(), dtype=pl.Int64)
    )
    bands = bands.filter(pl.col("exposed_lives") > 0)
    table = pl.concat([bands, bands.drop("age_min").sum()], how="diagonal")
    return table.with_columns(source=pl.lit(source), age_max=pl.col("age_min") + _BAND - 1)
