"""Assigns members and new entrants to tiers, by name or by rule. See docs/tiers.md."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.enums import Status
from forecast.core.errors import find_closest, join_with_or
from forecast.inputs.census.dates import day_number, years_between
from forecast.scenario.schema.tiers import OTHERS, Membership, Tier
from forecast.tabular.sheet import Sheet

UNASSIGNED: Final = -1  # no tier is named, or no rule fits
UNDECIDED: Final = -2  # the data cannot show which rule fits
_ROUNDING = 1e-9  # of a year, so that a value rolled back to a boundary meets it

Tiers = Mapping[str, Tier]


@dataclass(frozen=True)
class MemberFacts:
    """The facts that tier rules test, by member on one date, with NaN for any that is unknown."""

    as_of: date
    status: Integers
    age: Floats
    service: Floats
    hired: Floats  # day numbers


class _Bounds(NamedTuple):
    """Lower and upper bounds on a value that may not be known exactly."""

    lower: Floats
    upper: Floats


def iter_rules(tiers: Tiers) -> Iterator[tuple[int, Membership]]:
    """Yield each membership rule with its tier's index, in the scenario's order."""
    for index, tier in enumerate(tiers.values()):
        if not isinstance(tier.members, str):
            yield from ((index, rule) for rule in tier.members)


def list_rule_dates(tiers: Tiers) -> list[date]:
    """Return every date that a membership rule refers to."""
    days = ((rule.hired_from, rule.hired_before, rule.on) for _, rule in iter_rules(tiers))
    return [day for dates in days for day in dates if day is not None]


def find_default_tier(tiers: Tiers) -> int:
    """Return the index of the tier with `members = "others"`, or `UNASSIGNED` if none has."""
    defaults = (index for index, tier in enumerate(tiers.values()) if tier.members == OTHERS)
    return next(defaults, UNASSIGNED)


def read_named_tiers(sheet: Sheet, tiers: Tiers) -> Integers:
    """Read the `tier` column, with `UNASSIGNED` for a blank. All are 0 in a plan with no tiers."""
    if not tiers or not sheet.has("tier"):
        return np.full(len(sheet), UNASSIGNED) if tiers else np.zeros(len(sheet), dtype=np.int64)
    names, cells = {name.lower(): name for name in tiers}, sheet.cells("tier")
    numbers = {name: number for number, name in enumerate(names)}
    found = cells.str.to_lowercase().replace_strict(
        numbers, default=UNASSIGNED, return_dtype=pl.Int64
    )
    tier: Integers = found.to_numpy(writable=True)
    if (unknown := (tier == UNASSIGNED) & sheet.filled("tier")).any():
        match = find_closest(cells[int(unknown.argmax())], names)
        fix = f"Did you mean {names[match]}?" if match else f"Use {join_with_or(tiers)}."
        fix += " `codes.tier` can map a file's own names."
        sheet.refuse(unknown, "tier", f'"{{}}" is not one of the scenario\'s tiers. {fix}')
    return tier


def match_tier_rules(members: MemberFacts, tiers: Tiers) -> Integers:
    """Return each member's first matching tier, or `UNASSIGNED` if there is none.

    Where the data cannot show which tier is first, a matching rule on status decides. Without one,
    the result is `UNDECIDED`.
    """
    no_tier = len(tiers)
    certain, possible, by_status = (np.full(len(members.status), no_tier) for _ in range(3))
    for index, rule in reversed(list(iter_rules(tiers))):
        fits, may_fit = _test_rule(rule, members)
        certain[fits], possible[may_fit] = index, index
        if rule.status is not None:
            by_status[fits] = index
    if len(tiers) == 1:
        certain = possible  # there is no other tier to mistake it for
    fallback = np.where(by_status < no_tier, by_status, UNDECIDED)
    return np.where(possible < certain, fallback, np.where(certain < no_tier, certain, UNASSIGNED))


def _test_rule(rule: Membership, members: MemberFacts) -> tuple[Flags, Flags]:
    """Flag the members who certainly meet a rule, and those who possibly do."""
    fits = np.ones(len(members.status), dtype=bool)
    if rule.status is not None:
        fits = np.isin(members.status, [Status.named(word) for word in rule.status])
    may_fit = fits.copy()
    for value, lowest, below in _conditions(rule, members):
        if lowest is not None:
            fits &= value.lower >= lowest - _ROUNDING
            may_fit &= value.upper >= lowest - _ROUNDING
        if below is not None:
            fits &= value.upper < below - _ROUNDING
            may_fit &= value.lower < below - _ROUNDING
    return fits, may_fit


def _conditions(
    rule: Membership, members: MemberFacts
) -> list[tuple[_Bounds, float | None, float | None]]:
    """Return each value that a rule tests, with its inclusive minimum and exclusive maximum."""
    elapsed = years_between(rule.on, members.as_of) if rule.on else 0.0
    age, service = members.age - elapsed, _service_bounds(members, elapsed)
    # An inactive member with no hire date was hired at some time before the census date.
    undated, yesterday = np.isnan(members.hired), day_number(members.as_of) - 1
    hired = _Bounds(*(np.where(undated, bound, members.hired) for bound in (-np.inf, yesterday)))
    first, stop, on = (
        day_number(day) if day else None for day in (rule.hired_from, rule.hired_before, rule.on)
    )
    return [
        (hired, first, stop),
        (hired, None, None if on is None else on + 1),
        (_Bounds(age, age), rule.age_from, rule.age_below),
        (service, rule.service_from, rule.service_below),
        (_Bounds(age + service.lower, age + service.upper), rule.points_from, None),
    ]


def _service_bounds(members: MemberFacts, elapsed: float) -> _Bounds:
    """Return bounds on service `elapsed` years ago, since termination dates are not known."""
    unbroken = np.maximum(members.service - elapsed, 0)
    stopped = np.where(members.status == Status.ACTIVE, unbroken, members.service)
    return _Bounds(
        np.nan_to_num(np.minimum(unbroken, stopped), nan=0),
        np.nan_to_num(stopped, nan=np.inf),
    )


def assign_member_tiers(
    sheet: Sheet, named: Integers, members: MemberFacts, tiers: Tiers
) -> Integers:
    """Return each member's tier: by name, then by rule, then the default. Refuse any with none."""
    tier = np.where(named == UNASSIGNED, match_tier_rules(members, tiers), named)
    tier[tier == UNASSIGNED] = find_default_tier(tiers)
    if (undecided := sheet.drop_refused(tier == UNDECIDED)).any():
        sheet.refuse(
            undecided,
            "",
            f"{_describe_member(sheet, undecided)} is not active, and the row lacks the data to "
            "test the tiers' rules. Name the tier in a `tier` column, give the hire_date or "
            "service that the rules ask about, or give one tier a rule such as "
            f"{{ status = {_format_statuses(members.status[undecided])} }}.",
        )
    if (unassigned := sheet.drop_refused(tier == UNASSIGNED)).any():
        first = unassigned.argmax()
        facts = f"aged {members.age[first]:.4g}"
        if members.status[first] == Status.ACTIVE:
            facts += f" with service of {members.service[first]:.4g}"
        refuse_unassigned(
            sheet, unassigned, f"{_describe_member(sheet, unassigned)}, {facts},", tiers
        )
    return tier


def refuse_unassigned(sheet: Sheet, rows: Flags, who: str, tiers: Tiers) -> None:
    """Report an error for `rows` that fit no tier. `who` describes the first of them."""
    sheet.refuse(
        rows,
        "",
        f"{who} fits no tier. Name {join_with_or(tiers)} in a `tier` column, widen a tier's "
        f'`members`, or give one tier members = "{OTHERS}".',
    )


def _describe_member(sheet: Sheet, rows: Flags) -> str:
    name = sheet.cells("id")[int(rows.argmax())]
    return "this member" if name is None else f"this member (id {name})"


def _format_statuses(codes: Integers) -> str:
    return "[" + ", ".join(f'"{code.word}"' for code in Status if code in codes) + "]"
