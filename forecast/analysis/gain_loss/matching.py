"""Matching of the members of two censuses by id."""

from dataclasses import dataclass, replace
from typing import Final

import numpy as np
import polars as pl

from forecast.analysis.gain_loss.bases import (
    find_default_tier,
    list_prior_tiers,
    map_tiers_to_prior,
)
from forecast.analysis.gain_loss.measure import sum_by
from forecast.analysis.gain_loss.valuations import CurrentValuation, PriorValuation
from forecast.core.arrays import Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.inputs.census.columns import CensusSpec
from forecast.inputs.census.data_checks import get_column
from forecast.inputs.census.reader import CensusSheet, read_census
from forecast.tabular.sheet import value_key

ABSENT: Final = -1  # the status of an id that is not in a census


@dataclass(frozen=True)
class Roster:
    """One census, indexed by matched member.

    A member has two rows of the frame where `male_share` has split them by sex.
    """

    census: CensusSheet
    owner: Integers  # the member that each row of the frame belongs to
    # By member:
    status: Integers
    row: Integers  # the member's first row of the frame, or ABSENT
    line: Integers  # the member's row in the source files, which also list former members
    lives: Floats

    @property
    def frame(self) -> pl.DataFrame:
        return self.census.frame

    def get_values(self, column: str) -> Floats:
        """Return a census column by member, with NaN for anyone who is not valued."""
        return np.where(self.row >= 0, get_column(self.frame, column)[self.row], np.nan)

    def get_reported_values(self, column: str, kind: type[pl.DataType]) -> pl.Series:
        """Return a column as reported, by member, valued or not, with null where it is missing."""
        if not self.census.roster.has(value_key(column)):
            return pl.repeat(None, len(self.line), dtype=kind, eager=True)
        lines = pl.Series(self.line).set(pl.Series(self.line < 0), None)
        return self.census.roster.frame[value_key(column)].gather(lines)


@dataclass(frozen=True)
class MatchedMembers:
    """Everyone in either census: first the prior census's members, in its order."""

    ids: pl.Series
    prior: Roster
    current: Roster  # in the prior valuation's tiers

    def __len__(self) -> int:
        return len(self.ids)

    def find(self, ids: pl.Series) -> Integers:
        """Return the member with each id, or ABSENT for a blank or an id in neither census."""
        return _find_positions(ids, self.ids)


def _find_positions(ids: pl.Series, known_ids: pl.Series) -> Integers:
    known = known_ids.to_frame("id").with_row_index("position")
    found = ids.to_frame("id").join(known, on="id", how="left", maintain_order="left")
    return found["position"].cast(pl.Int64).fill_null(ABSENT).to_numpy()


def read_census_on_prior_basis(prior: PriorValuation, current: CurrentValuation) -> CensusSheet:
    """Return the current census, read again if the prior basis needs other data from it."""
    census, prior_spec = current.engine.inputs.census, prior.engine.inputs.census.spec
    current_spec = census.spec
    share = (
        current_spec.data.male_share
        if prior_spec.data.male_share is None
        else prior_spec.data.male_share
    )
    needs = replace(
        current_spec,
        plans=tuple(tier.plan for tier in list_prior_tiers(prior, current)),
        age_basis=prior_spec.age_basis,
        data=current_spec.data.model_copy(update={"male_share": share}),
        history=max(prior_spec.history, current_spec.history),
        sex_reason=current_spec.sex_reason or prior_spec.sex_reason,
        pay_reason=current_spec.pay_reason or prior_spec.pay_reason,
    )
    if _summarize_spec(needs) == _summarize_spec(current_spec):
        return census
    assert current.study.scenario.census is not None
    diagnostics = Diagnostics(frames=current.study.diagnostics.frames)
    place = current.study.origin.place("census")
    try:
        return read_census(current.study.scenario.census, needs, place, diagnostics)
    except InputError as error:
        reason = "The new census needs that too, since it is also valued on the old basis."
        raise InputError(*(f"{message} {reason}" for message in error.args)) from None


def _summarize_spec(spec: CensusSpec) -> tuple[object, ...]:
    plans = [(plan.builds_up, plan.is_cash_balance) for plan in spec.plans]
    reasons = (bool(spec.sex_reason), bool(spec.pay_reason))
    return plans, spec.age_basis, spec.history, spec.data.male_share, *reasons


def match_members(
    prior: PriorValuation, current: CurrentValuation, census: CensusSheet
) -> MatchedMembers:
    """Match the prior census with `census`, the current one, by id."""
    censuses, diagnostics = (prior.engine.inputs.census, census), Diagnostics()
    with diagnostics.collect_errors():
        prior_ids, current_ids = (_read_ids(each, diagnostics) for each in censuses)
    positions = _find_positions(current_ids, prior_ids).copy()
    is_new = positions == ABSENT
    positions[is_new] = len(prior_ids) + np.arange(is_new.sum())
    ids = pl.concat([prior_ids, current_ids.filter(is_new)]).rechunk().alias("id")
    if is_new.all():
        raise InputError(
            f"{census.label} has no id in common with {censuses[0].label}: one has "
            f'"{current_ids[0]}", and the other has "{prior_ids[0]}". Write ids the same way in '
            "both, with any leading zeros."
        )
    before = _build_roster(censuses[0], np.arange(len(prior_ids)), len(ids))
    after = _build_roster(census, positions, len(ids))
    # Former members are not valued, but their rows can still have a count.
    lives = np.where(
        after.row >= 0, after.lives, after.get_reported_values("count", pl.Float64).to_numpy()
    )
    if (differ := (before.lives * lives > 0) & ~np.isclose(before.lives, lives)).any():
        message = (
            "{} has a different count in the old census. Give each member a row, with no count."
        )
        raise InputError(census.roster.format_message(differ[positions], message, "id"))
    return MatchedMembers(ids, before, _assign_prior_tiers(after, before, prior, current))


def _read_ids(census: CensusSheet, diagnostics: Diagnostics) -> pl.Series:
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


def _build_roster(census: CensusSheet, positions: Integers, count: int) -> Roster:
    """Index a census by member. `positions` has the member for each row of its source files."""
    status, row, line = np.full((3, count), ABSENT)
    status[positions] = census.roster.frame[value_key("status")].to_numpy()
    line[positions] = np.arange(len(positions))
    keys = census.roster.keys()
    order = np.argsort(keys, kind="stable")
    owner = positions[order[np.searchsorted(keys, census.keys(), sorter=order)]]
    row[owner[::-1]] = np.arange(len(owner))[::-1]
    lives = sum_by(owner, census.frame["count"].to_numpy(), count)
    return Roster(census, owner, status, row, line, lives)


def _assign_prior_tiers(
    after: Roster, before: Roster, prior: PriorValuation, current: CurrentValuation
) -> Roster:
    """Put the current census in the prior tiers. A member of a new tier keeps their prior one."""
    same_name = np.array(
        [np.nan if number is None else number for number in map_tiers_to_prior(prior, current)]
    )
    tier = same_name[after.frame["tier"].to_numpy()]
    tier = np.where(np.isnan(tier), before.get_values("tier")[after.owner], tier)
    tier = np.nan_to_num(tier, nan=find_default_tier(prior)).astype(np.int64)
    return replace(after, census=replace(after.census, frame=after.frame.with_columns(tier=tier)))
