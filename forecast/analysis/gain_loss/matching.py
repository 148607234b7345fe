"""Matches the members of two censuses by id."""

from dataclasses import dataclass, replace
from typing import Final

import numpy as np
import polars as pl

from forecast.analysis.gain_loss.bases import default_tier, old_tier_of, tier_pairs
from forecast.analysis.gain_loss.measure import summed
from forecast.analysis.gain_loss.valuations import New, Old
from forecast.core.arrays import Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.inputs.census.columns import Needs
from forecast.inputs.census.data_checks import column_of
from forecast.inputs.census.reader import CensusSheet, read_census
from forecast.tabular.sheet import value_key

ABSENT: Final = -1  # the status of an id that is not in a census


@dataclass(frozen=True)
class Roster:
    """One census. A member has two rows of its frame where `male_share` has split them."""

    census: CensusSheet
    owner: Integers  # by row of the frame: its member
    # By member:
    status: Integers
    row: Integers  # the first, or ABSENT
    line: Integers  # in the files' rows, which include those who have gone
    lives: Floats

    @property
    def frame(self) -> pl.DataFrame:
        return self.census.frame

    def of_members(self, column: str) -> Floats:
        """NaN for one who is not valued."""
        return np.where(self.row >= 0, column_of(self.frame, column)[self.row], np.nan)

    def as_written(self, column: str, kind: type[pl.DataType]) -> pl.Series:
        """By member, also where it is not valued, with null where there is none."""
        if not self.census.roster.has(value_key(column)):
            return pl.repeat(None, len(self.line), dtype=kind, eager=True)
        lines = pl.Series(self.line).set(pl.Series(self.line < 0), None)
        return self.census.roster.frame[value_key(column)].gather(lines)


@dataclass(frozen=True)
class People:
    """Everyone who is in either census: first the old one's members, in its order."""

    ids: pl.Series
    old: Roster
    new: Roster  # with the old valuation's tiers

    def __len__(self) -> int:
        return len(self.ids)

    def find(self, ids: pl.Series) -> Integers:
        """ABSENT for a blank, or an id that is in neither census."""
        return _positions(ids, self.ids)


def _positions(ids: pl.Series, among: pl.Series) -> Integers:
    known = among.to_frame("id").with_row_index("position")
    found = ids.to_frame("id").join(known, on="id", how="left", maintain_order="left")
    return found["position"].cast(pl.Int64).fill_null(ABSENT).to_numpy()


def census_for_old_basis(old: Old, new: New) -> CensusSheet:
    """The new census, read again if the old plan and assumptions ask other things of it."""
    census, was = new.engine.inputs.census, old.engine.inputs.census.needs
    now = census.needs
    share = now.data.male_share if was.data.male_share is None else was.data.male_share
    needs = replace(
        now,
        plans=tuple(tier.plan for tier in tier_pairs(old, new)),
        age_basis=was.age_basis,
        data=now.data.model_copy(update={"male_share": share}),
        history=max(was.history, now.history),
        sex_reason=now.sex_reason or was.sex_reason,
        pay_reason=now.pay_reason or was.pay_reason,
    )
    if _asks(needs) == _asks(now):
        return census
    assert new.study.scenario.census is not None
    diagnostics, place = (
        Diagnostics(frames=new.study.diagnostics.frames),
        new.study.origin.place("census"),
    )
    try:
        return read_census(new.study.scenario.census, needs, place, diagnostics)
    except InputError as error:
        reason = "The new census needs that too, since it is also valued on the old basis."
        raise InputError(*(f"{message} {reason}" for message in error.args)) from None


def _asks(needs: Needs) -> tuple[object, ...]:
    plans = [(plan.builds_up, plan.is_cash_balance) for plan in needs.plans]
    reasons = (bool(needs.sex_reason), bool(needs.pay_reason))
    return plans, needs.age_basis, needs.history, needs.data.male_share, *reasons


def matched(old: Old, new: New, census: CensusSheet) -> People:
    """`census` is the new one."""
    censuses, diagnostics = (old.engine.inputs.census, census), Diagnostics()
    with diagnostics.gathering():
        was, now = (_ids_of(each, diagnostics) for each in censuses)
    members = _positions(now, was).copy()
    is_new = members == ABSENT
    members[is_new] = len(was) + np.arange(is_new.sum())
    ids = pl.concat([was, now.filter(is_new)]).rechunk().alias("id")
    if is_new.all():
        raise InputError(
            f'{census.label} has no id in common with {censuses[0].label}: "{now[0]}" is one, and '
            f'"{was[0]}" one of the other. Write each member\'s id alike, with any leading zeros.'
        )
    before = _roster(censuses[0], np.arange(len(was)), len(ids))
    after = _roster(census, members, len(ids))
    # Those who have gone are not valued, but their row can still have a count.
    lives = np.where(after.row >= 0, after.lives, after.as_written("count", pl.Float64).to_numpy())
    if (differ := (before.lives * lives > 0) & ~np.isclose(before.lives, lives)).any():
        message = "{} has another count in the old census. Give each member a row, with no count."
        raise InputError(census.roster.format_message(differ[members], message, "id"))
    return People(ids, before, _in_old_tiers(after, before, old, new))


def _ids_of(census: CensusSheet, diagnostics: Diagnostics) -> pl.Series:
    roster = replace(census.roster, diagnostics=diagnostics, _refused={})
    if census.is_grouped:
        diagnostics.refuse(
            f"{census.label}: gains needs a row for each member, and this has bands."
        )
    roster.require("id", "gains matches members by it")
    ids = roster.cells("id")
    if ids.n_unique() < len(ids):
        repeated = roster.filled("id") & ~ids.is_first_distinct().to_numpy()
        roster.refuse(repeated, "id", "{} is also on an earlier row. Give each row its own.")
    return ids


def _roster(census: CensusSheet, members: Integers, count: int) -> Roster:
    """`members` are those of the files' rows."""
    status, row, line = np.full((3, count), ABSENT)
    status[members] = census.roster.frame[value_key("status")].to_numpy()
    line[members] = np.arange(len(members))
    keys = census.roster.keys()
    order = np.argsort(keys, kind="stable")
    owner = members[order[np.searchsorted(keys, census.keys(), sorter=order)]]
    row[owner[::-1]] = np.arange(len(owner))[::-1]
    lives = summed(owner, census.frame["count"].to_numpy(), count)
    return Roster(census, owner, status, row, line, lives)


def _in_old_tiers(after: Roster, before: Roster, old: Old, new: New) -> Roster:
    """Where a tier is new, a member stays in their old one."""
    same_name = np.array([np.nan if one is None else one for one in old_tier_of(old, new)])
    tier = same_name[after.frame["tier"].to_numpy()]
    tier = np.where(np.isnan(tier), before.of_members("tier")[after.owner], tier)
    tier = np.nan_to_num(tier, nan=default_tier(old)).astype(np.int64)
    return replace(after, census=replace(after.census, frame=after.frame.with_columns(tier=tier)))
