"""Puts members and entrants in tiers, by name or by rule. See docs/tiers.md."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.enums import Status
from forecast.core.errors import either, nearest
from forecast.inputs.census.dates import day_number, years_between
from forecast.scenario.schema.tiers import OTHERS, Membership, Tier
from forecast.tabular.sheet import Sheet

UNPLACED: Final = -1
UNDECIDED: Final = -2
_ROUNDING = 1e-9  # of a year, so that running back to a boundary lands on it

Tiers = Mapping[str, Tier]


@dataclass(frozen=True)
class People:
    """Members as they stand on one day, with NaN for what is not known."""

    as_of: date
    status: Integers
    age: Floats
    service: Floats
    hired: Floats  # day numbers


class _Known(NamedTuple):
    """The least and the most that a value can be."""

    least: Floats
    most: Floats


def rules_of(tiers: Tiers) -> Iterator[tuple[int, Membership]]:
    """Every rule, in the file's order, with its tier."""
    for index, tier in enumerate(tiers.values()):
        if not isinstance(tier.members, str):
            yield from ((index, rule) for rule in tier.members)


def dates_named(tiers: Tiers) -> list[date]:
    days = ((rule.hired_from, rule.hired_before, rule.on) for _, rule in rules_of(tiers))
    return [day for three in days for day in three if day is not None]


def tier_of_others(tiers: Tiers) -> int:
    takers = (index for index, tier in enumerate(tiers.values()) if tier.members == OTHERS)
    return next(takers, UNPLACED)


def named_tiers(sheet: Sheet, tiers: Tiers) -> Integers:
    """By the `tier` column, with UNPLACED for a blank. With no tiers, everyone is in the one."""
    if not tiers or not sheet.has("tier"):
        return np.full(len(sheet), UNPLACED) if tiers else np.zeros(len(sheet), dtype=np.int64)
    names, cells = {name.lower(): name for name in tiers}, sheet.cells("tier")
    numbers = {name: number for number, name in enumerate(names)}
    found = cells.str.to_lowercase().replace_strict(
        numbers, default=UNPLACED, return_dtype=pl.Int64
    )
    tier: Integers = found.to_numpy(writable=True)
    if (unknown := (tier == UNPLACED) & sheet.filled("tier")).any():
        match = nearest(cells[int(unknown.argmax())], names)
        mend = f"Did you mean {names[match]}?" if match else f"Use {either(tiers)}."
        mend += " `codes.tier` can map a file's own names."
        sheet.refuse(unknown, "tier", f'"{{}}" is not one of the scenario\'s tiers. {mend}')
    return tier


def tiers_by_rule(people: People, tiers: Tiers) -> Integers:
    """The first tier that fits, else UNPLACED; UNDECIDED where the data cannot say which."""
    nobody = len(tiers)
    surely, possibly, by_status = (np.full(len(people.status), nobody) for _ in range(3))
    for index, rule in reversed(list(rules_of(tiers))):
        fits, may_fit = _test(rule, people)
        surely[fits], possibly[may_fit] = index, index
        if rule.status is not None:
            by_status[fits] = index
    if len(tiers) == 1:
        surely = possibly  # there is no other tier to mistake it for
    settled = np.where(by_status < nobody, by_status, UNDECIDED)
    return np.where(possibly < surely, settled, np.where(surely < nobody, surely, UNPLACED))


def _test(rule: Membership, people: People) -> tuple[Flags, Flags]:
    """Who is sure to fit, and who may."""
    fits = np.ones(len(people.status), dtype=bool)
    if rule.status is not None:
        fits = np.isin(people.status, [Status.named(word) for word in rule.status])
    may_fit = fits.copy()
    for value, lowest, below in _conditions(rule, people):
        if lowest is not None:
            fits &= value.least >= lowest - _ROUNDING
            may_fit &= value.most >= lowest - _ROUNDING
        if below is not None:
            fits &= value.most < below - _ROUNDING
            may_fit &= value.least < below - _ROUNDING
    return fits, may_fit


def _conditions(
    rule: Membership, people: People
) -> list[tuple[_Known, float | None, float | None]]:
    """Each value, with what it must reach and what it must stay below."""
    elapsed = years_between(rule.on, people.as_of) if rule.on else 0.0
    age, service = people.age - elapsed, _service(people, elapsed)
    # Whoever has left was hired some time before today.
    undated, yesterday = np.isnan(people.hired), day_number(people.as_of) - 1
    hired = _Known(*(np.where(undated, bound, people.hired) for bound in (-np.inf, yesterday)))
    first, stop, on = (
        day_number(day) if day else None for day in (rule.hired_from, rule.hired_before, rule.on)
    )
    return [
        (hired, first, stop),
        (hired, None, None if on is None else on + 1),
        (_Known(age, age), rule.age_from, rule.age_below),
        (service, rule.service_from, rule.service_below),
        (_Known(age + service.least, age + service.most), rule.points_from, None),
    ]


def _service(people: People, elapsed: float) -> _Known:
    """Service `elapsed` years ago. The census does not say when a leaver stopped earning it."""
    unbroken = np.maximum(people.service - elapsed, 0)
    stopped = np.where(people.status == Status.ACTIVE, unbroken, people.service)
    return _Known(
        np.nan_to_num(np.minimum(unbroken, stopped), nan=0),
        np.nan_to_num(stopped, nan=np.inf),
    )


def place_members(sheet: Sheet, named: Integers, people: People, tiers: Tiers) -> Integers:
    tier = np.where(named == UNPLACED, tiers_by_rule(people, tiers), named)
    tier[tier == UNPLACED] = tier_of_others(tiers)
    if (undecided := sheet.drop_refused(tier == UNDECIDED)).any():
        sheet.refuse(
            undecided,
            "",
            f"{_member(sheet, undecided)} has left, and the row does not say enough to test the "
            "tiers' rules. Name the tier in a `tier` column, give the hire_date or service that "
            "the rules ask about, or give one tier a rule such as "
            f"{{ status = {_statuses_like(people.status[undecided])} }}.",
        )
    if (unplaced := sheet.drop_refused(tier == UNPLACED)).any():
        first = unplaced.argmax()
        facts = f"aged {people.age[first]:.4g}"
        if people.status[first] == Status.ACTIVE:
            facts += f" with service of {people.service[first]:.4g}"
        refuse_unplaced(sheet, unplaced, f"{_member(sheet, unplaced)}, {facts},", tiers)
    return tier


def refuse_unplaced(sheet: Sheet, rows: Flags, who: str, tiers: Tiers) -> None:
    sheet.refuse(
        rows,
        "",
        f"{who} fits no tier. Name {either(tiers)} in a `tier` column, widen a tier's `members`, "
        f'or give one tier members = "{OTHERS}".',
    )


def _member(sheet: Sheet, rows: Flags) -> str:
    name = sheet.cells("id")[int(rows.argmax())]
    return "this member" if name is None else f"this member (id {name})"


def _statuses_like(codes: Integers) -> str:
    return "[" + ", ".join(f'"{code.word}"' for code in Status if code in codes) + "]"
