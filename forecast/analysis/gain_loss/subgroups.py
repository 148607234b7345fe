"""The path from the expected group to the actual one, as subgroups that each source exchanges.

The gains and the successive contribution rates both follow from these, and so cannot disagree.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Final

import numpy as np
import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.bases import PriorBasis
from forecast.analysis.gain_loss.expected import ExpectedOutcomes, build_members_by_row
from forecast.analysis.gain_loss.matching import MatchedMembers
from forecast.analysis.gain_loss.measure import Measure
from forecast.analysis.gain_loss.member_arrays import (
    Tiers,
    drop_reversions,
    increase_pensions,
    restore_benefits,
)
from forecast.analysis.gain_loss.movements import Movements, is_valued
from forecast.analysis.gain_loss.records import RecordChanges
from forecast.analysis.gain_loss.sources import CODE
from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.enums import DECREMENTS, Status

_PAY_COLUMNS: Final = ("pay", "benefit", "account", "balance")

Shifts = dict[str, Floats]
"""The change that each source makes in a subgroup's weights, by subtotal."""


@dataclass(frozen=True)
class Subgroup:
    """Some members on the current date, and their weight at each step. Arrays are by subtotal."""

    tiers: Tiers
    owner: Integers  # the member; one past the last stands for no member
    values: Floats  # the liability
    weights: Floats  # in the expected group
    shifts: Shifts  # what each source adds to the weights


@dataclass(frozen=True)
class Subgroups:
    """All the subgroups: expected, intermediate and actual."""

    # Expected:
    continuing: Subgroup  # every prior active, as if still in service
    decremented: Subgroup
    inactive: Subgroup
    entrants: Subgroup
    # Intermediate:
    if_alive: Subgroup  # every prior inactive, as if still alive
    actual_cola: Subgroup  # pensioners, with their actual increases
    actual_pay: Subgroup  # actives with their actual pay, whose other data have changed
    uncorrected_age: Subgroup  # members with a new status, before a correction of their age
    # Actual:
    closing: Subgroup  # the current census

    def __iter__(self) -> Iterator[Subgroup]:
        return iter(vars(self).values())


def build_shifts(codes: Integers, amounts: Floats | Flags | float) -> Shifts:
    """Return shifts of `amounts` in each subtotal's weight, at the source that `codes` gives it."""
    present = np.flatnonzero(np.bincount(codes)).tolist()
    return {sources.MEMBER_SOURCES[code]: 1.0 * (codes == code) * amounts for code in present}


def _add_shifts(one: Shifts, other: Shifts) -> Shifts:
    return one | {source: one.get(source, 0.0) + shifts for source, shifts in other.items()}


class SubgroupBuilder:
    """A builder of the subgroups. `bases` have the expected and the actual indexed amounts."""

    def __init__(
        self,
        members: MatchedMembers,
        movements: Movements,
        records: RecordChanges,
        bases: tuple[PriorBasis, PriorBasis],
        measure: Measure,
    ) -> None:
        self._members, self._movements, self._records = members, movements, records
        (self._expected, self._actual), self._measure = bases, measure
        self._owner, self._year = members.prior.owner, bases[0].history.year
        self._remains_active = movements.continues & (movements.prior_status == Status.ACTIVE)

    def build(self, expected: ExpectedOutcomes) -> Subgroups:
        """Build and value every subgroup."""
        owner, decrements, no_member = self._owner, expected.actives, np.array([len(self._members)])
        removed_by = np.where(self._remains_active, CODE[sources.PAY], self._movements.source)
        by_decrement = dict(zip(sources.ACTIVE_DECREMENTS, decrements.probabilities.T, strict=True))
        shifts = _add_shifts(by_decrement, build_shifts(removed_by[owner], -1.0))
        decrement_codes = np.tile(
            [CODE[source] for source in sources.ACTIVE_DECREMENTS], len(owner)
        )
        remove_all = -np.ones(len(owner))
        return Subgroups(
            continuing=self._build_subgroup(
                decrements.continuing, owner, decrements.persistency, shifts
            ),
            decremented=self._build_subgroup(
                decrements.decremented.tiers,
                owner.repeat(DECREMENTS),
                1.0,
                build_shifts(decrement_codes, -1.0),
            ),
            inactive=self._build_subgroup(
                expected.inactive.tiers, owner, 1.0, {sources.INACTIVE_DEATHS: remove_all}
            ),
            entrants=self._build_subgroup(
                expected.entrants, no_member, 1.0, {sources.NEW_ENTRANTS: remove_all[:1]}
            ),
            if_alive=self._build_if_alive(expected.if_alive.tiers),
            actual_cola=self._build_actual_cola(expected.if_alive.tiers),
            actual_pay=self._build_actual_pay(decrements.continuing),
            uncorrected_age=self._build_uncorrected_age(),
            closing=self._build_closing(decrements.continuing),
        )

    def _build_subgroup(
        self,
        tiers: Tiers,
        owner: Integers,
        weights: Floats | float,
        shifts: Shifts,
        basis: PriorBasis | None = None,
    ) -> Subgroup:
        values = self._measure.value(tiers, (basis or self._expected).terms, self._year, len(owner))
        return Subgroup(tiers, owner, values, weights + np.zeros(len(owner)), shifts)

    def _build_tiers(self, frame: pl.DataFrame) -> Tiers:
        """Build the members of rows in the current census's layout, on actual indexed amounts."""
        census = replace(self._members.current.census, frame=frame)
        return build_members_by_row(census, self._actual.models, self._actual.terms, self._year)

    def _drop_lost_spouses(self, tiers: Tiers) -> Tiers:
        return drop_reversions(tiers, self._records.has_lost_spouse[self._owner])

    def _build_if_alive(self, tiers: Tiers) -> Subgroup:
        is_raised = self._records.increase != 1
        removed_by = np.where(is_raised, CODE[sources.COLA], self._movements.source)[self._owner]
        shifts = _add_shifts(
            {sources.INACTIVE_DEATHS: np.ones(len(removed_by))}, build_shifts(removed_by, -1.0)
        )
        return self._build_subgroup(self._drop_lost_spouses(tiers), self._owner, 0.0, shifts)

    def _build_actual_cola(self, tiers: Tiers) -> Subgroup:
        ratios = self._records.increase[self._owner]
        tiers = increase_pensions(self._drop_lost_spouses(tiers), ratios)
        return self._build_subgroup(
            tiers, self._owner, 0.0, self._hold_until_data_changes(sources.COLA)
        )

    def _hold_until_data_changes(self, source: str) -> Shifts:
        """Return shifts that add a subgroup at `source`, and remove it at data changes."""
        everyone = np.ones(len(self._owner))
        return {source: everyone, sources.DATA_CHANGES: -everyone}

    def _needs_two_steps(self) -> Flags:
        """Return whether each continuing active may differ from expected in more than pay."""
        is_frozen = np.array([terms.inputs.plan.frozen for terms in self._expected.terms])
        tier = np.nan_to_num(self._members.prior.get_values("tier")).astype(np.int64)
        needs: Flags = self._remains_active & (self._records.has_changed | is_frozen[tier])
        return needs

    def _build_actual_pay(self, continuing: Tiers) -> Subgroup:
        """Build the prior records, aged, with the current pay and all that follows from it."""
        prior, current = self._members.prior, self._members.current
        rows = np.flatnonzero(self._needs_two_steps()[self._owner])
        current_rows = current.frame[current.row[self._owner[rows]]]
        pay_columns = (
            column
            for column in current_rows
            if column.name in _PAY_COLUMNS or "prior_pay" in column.name
        )
        frame = (
            prior.frame[rows]
            .select("status", "tier", "sex", "count", pl.col("age", "service") + self._year)
            .with_columns(*pay_columns, subtotal=rows)
        )
        tiers = self._build_tiers(frame)
        tiers = self._restore_benefits(
            tiers, np.arange(len(self._owner)), continuing, is_expected=True
        )
        return self._build_subgroup(
            tiers, self._owner, 0.0, self._hold_until_data_changes(sources.PAY), self._actual
        )

    @property
    def _has_corrected_age(self) -> Flags:
        """Whether each member has both a later status and a corrected age."""
        movements, (prior, current) = self._movements, (self._members.prior, self._members.current)
        has_left = (
            is_valued(movements.prior_status)
            & is_valued(movements.current_status)
            & (movements.current_status > movements.prior_status)
        )
        is_age_changed = current.get_values("age") != prior.get_values("age") + self._year
        is_corrected: Flags = has_left & ~movements.has_died & is_age_changed
        return is_corrected

    def _build_uncorrected_age(self) -> Subgroup:
        current = self._members.current
        rows = np.flatnonzero(self._has_corrected_age[current.owner])
        ages = self._members.prior.get_values("age")[current.owner[rows]] + self._year
        frame = current.frame[rows].with_columns(
            age=pl.Series(ages).cast(current.frame["age"].dtype), subtotal=rows
        )
        tiers = self._build_tiers(frame)
        shifts = {sources.DATA_CHANGES: -np.ones(len(current.owner))}
        shifts = _add_shifts(build_shifts(self._movements.source[current.owner], 1.0), shifts)
        return self._build_subgroup(tiers, current.owner, 0.0, shifts, self._actual)

    def _build_closing(self, continuing: Tiers) -> Subgroup:
        current, prior = self._members.current, self._members.prior
        is_pay_only = self._remains_active & ~self._needs_two_steps()
        added_by = np.where(is_pay_only, CODE[sources.PAY], self._movements.source)
        added_by = np.where(self._has_corrected_age, CODE[sources.DATA_CHANGES], added_by)
        rows = np.where(self._remains_active, prior.row, -1)[current.owner]
        tiers = self._build_tiers(current.frame)
        tiers = self._restore_benefits(tiers, rows, continuing, is_expected=False)
        return self._build_subgroup(
            tiers, current.owner, 0.0, build_shifts(added_by[current.owner], 1.0), self._actual
        )

    def _restore_benefits(
        self, tiers: Tiers, rows: Integers, continuing: Tiers, is_expected: bool
    ) -> Tiers:
        """Restore the benefits that an amendment in the prior scenario protected.

        No census shows them. `rows` has each subtotal's row in the prior census, or -1. In a frozen
        plan, a change in the accrued benefit is not due to pay, so `is_expected` restores the
        expected one too.
        """
        events = self._expected.engine.inputs.timeline.events
        is_amended = any(dated.event.applies_to and dated.row <= self._year for dated in events)
        if not (is_amended or is_expected):
            return tiers
        accrued = [is_expected and terms.inputs.plan.frozen for terms in self._actual.terms]
        return restore_benefits(
            tiers, continuing, rows, len(self._owner), protected=is_amended, accrued=accrued
        )
