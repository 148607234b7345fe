"""The state of a group at the start of a year: all that the engine needs to go on from there."""

from dataclasses import dataclass
from typing import Final, NamedTuple

from forecast.actuarial.pensions import Pensions
from forecast.core.arrays import Floats, Integers, concatenate
from forecast.plan.indexes import History

# A subtotal is a set of totals. An expected projection adds one for each year's hires.
EXISTING: Final = 0  # the valuation date's members
JOINED: Final = 1  # everyone who has come since


class Actives(NamedTuple):
    """Active members: an entry for each, or for each `count` of like ones. Money is per member."""

    subtotal: Integers
    hired: Integers  # the row in which they joined; 0 for the valuation date's members
    sex: Integers
    age: Integers
    service: Floats
    lives: Floats
    pay: Floats  # for the coming year
    accrued_pension: Floats  # to date, under a career average or frozen formula; otherwise zero
    cash_balance: Floats  # zero unless the formula is a cash balance
    past_pay: Floats  # by member and years back, for as long as any benefit looks
    records: Floats  # by member and the indexes below; it has no columns if all would be zero


# The columns of `Actives.records`. See `plan.accrued_benefit.Member` for what each means.
KEPT_SHARE: Final = 0
KEPT_EXCESS: Final = 1
KEPT_PENSION: Final = 2
ACCOUNT: Final = 3
RECORDS: Final = 4
# Two more columns follow where increases buy new level premiums (`projection/new_premiums.py`).
ADDED_PREMIUM: Final = 4  # a share of pay, or a yearly amount for a member with no pay
RESERVE: Final = 5  # the liability to keep through an increase that is under way; otherwise zero
RECORDS_WITH_PREMIUMS: Final = 6


class Arrival(NamedTuple):
    """The subtotal that a census's members are counted in, and the row from which they are."""

    subtotal: int
    year: int


class Members(NamedTuple):
    """One tier's active and inactive members."""

    actives: Actives
    pensions: Pensions


@dataclass(frozen=True)
class Group:
    """Every tier's members at the start of a year, with the wage and price history."""

    tiers: tuple[Members, ...]
    history: History
    entrants: tuple[float, float] = (0.0, 0.0)  # those first counted in this row, and their pay

    @property
    def year(self) -> int:
        return self.history.year


def set_accrued(actives: Actives, accrued: Floats, is_cash_balance: bool) -> Actives:
    """Return the members with `accrued` as their cash balance, or else as their accrued pension."""
    if is_cash_balance:
        return actives._replace(cash_balance=accrued)
    return actives._replace(accrued_pension=accrued)


def merge_members(one: Members, other: Members) -> Members:
    """Concatenate two sets of members of one tier."""
    return Members(
        concatenate(one.actives, other.actives), concatenate(one.pensions, other.pensions)
    )


def add_actives(members: Members, more: Actives) -> Members:
    """Return the members with more actives appended."""
    return Members(concatenate(members.actives, more), members.pensions)
