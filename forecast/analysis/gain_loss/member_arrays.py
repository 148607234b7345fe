"""Selection, weighting and adjustment of the engine's arrays of members.

The modules that attribute gains use these, and so need not know how a benefit is stored.
"""

from collections.abc import Sequence

import numpy as np

from forecast.actuarial.pensions import (
    CERTAIN,
    GUARANTEE,
    LIFE,
    REVERSION,
    Pensions,
    pool_pensions,
    scale_pensions,
)
from forecast.core.arrays import Flags, Floats, Integers, concatenate, select
from forecast.core.enums import Status
from forecast.valuation.members import ACCOUNT, Members

Tiers = tuple[Members, ...]


def is_life_annuity(pensions: Pensions) -> Flags:
    """Return whether each entry is a life annuity, to a member or to a survivor."""
    return np.isin(pensions.part, LIFE)


def is_member_life_annuity(pensions: Pensions) -> Flags:
    """Return whether each entry is a life annuity to the member, and not to a survivor."""
    is_own: Flags = is_life_annuity(pensions) & (pensions.status != Status.SURVIVOR)
    return is_own


def is_life_or_certain(pensions: Pensions) -> Flags:
    """Return whether each entry is a life annuity or an annuity certain."""
    return np.isin(pensions.part, (LIFE, CERTAIN))


def is_reversion(pensions: Pensions) -> Flags:
    """Return whether each entry is a spouse's reversionary annuity."""
    return np.isin(pensions.part, REVERSION)


def is_contingent(pensions: Pensions) -> Flags:
    """Return whether each entry starts on the member's death: a reversion or a guarantee."""
    return np.isin(pensions.part, (REVERSION, GUARANTEE))


def select_actives(tiers: Sequence[Members]) -> Tiers:
    """Return each tier with only its active members."""
    return tuple(Members(actives, select(pensions, slice(0))) for actives, pensions in tiers)


def select_pensions(tiers: Sequence[Members]) -> Tiers:
    """Return each tier with only its pensions, deferred or in payment."""
    return tuple(Members(select(actives, slice(0)), pensions) for actives, pensions in tiers)


def select_subtotals(tiers: Sequence[Members], is_chosen: Flags) -> Tiers:
    """Return the members of the chosen subtotals. `is_chosen` is by subtotal."""
    return tuple(
        Members(
            select(actives, np.flatnonzero(is_chosen[actives.subtotal])),
            select(pensions, np.flatnonzero(is_chosen[pensions.subtotal])),
        )
        for actives, pensions in tiers
    )


def weight_subtotals(tiers: Sequence[Members], weights: Floats) -> Tiers:
    """Scale members by their subtotal's weight, and put those with a positive one in subtotal 0."""
    return tuple(
        Members(
            actives._replace(
                subtotal=0 * actives.subtotal, lives=actives.lives * weights[actives.subtotal]
            ),
            scale_pensions(pensions, *[weights[pensions.subtotal]] * 2)._replace(
                subtotal=0 * pensions.subtotal
            ),
        )
        for actives, pensions in select_subtotals(tiers, weights > 0)
    )


def merge_groups(groups: Sequence[Tiers]) -> Tiers:
    """Merge groups tier by tier, and pool their pensions."""

    def merge(tier: Sequence[Members]) -> Members:
        actives, pensions = zip(*tier, strict=True)
        return Members(concatenate(*actives), pool_pensions(concatenate(*pensions), installments=0))

    return tuple(map(merge, zip(*groups, strict=True)))


def drop_reversions(tiers: Tiers, is_chosen: Flags) -> Tiers:
    """Remove the spouses' reversions of the chosen subtotals. `is_chosen` is by subtotal."""
    return tuple(
        Members(actives, select(pensions, ~(is_chosen[pensions.subtotal] & is_reversion(pensions))))
        for actives, pensions in tiers
    )


def increase_pensions(tiers: Tiers, ratios: Floats) -> Tiers:
    """Multiply pensions by their subtotal's ratio, and keep only those whose ratio is not 1."""
    increased = []
    for actives, pensions in tiers:
        ratio = ratios[pensions.subtotal]
        pensions = pensions._replace(pension=pensions.pension * ratio)
        increased.append(Members(actives, select(pensions, ratio != 1)))
    return tuple(increased)


def restore_benefits(
    tiers: Tiers,
    expected: Tiers,
    rows: Integers,
    count: int,
    *,
    protected: bool,
    accrued: Sequence[bool],
) -> Tiers:
    """Copy benefits to the actives in `tiers` from their counterparts in `expected`.

    `rows` maps each subtotal of `tiers` to one of the `count` subtotals of `expected`, or to -1.
    `protected` copies the benefits that an amendment protected. `accrued`, which is by tier, copies
    the accrued pension, the cash balance and the contribution account.
    """
    earlier = concatenate(*(actives for actives, _ in expected))
    position = np.full(count + 1, -1)
    position[earlier.subtotal] = np.arange(len(earlier.subtotal))
    restored = []
    for (actives, pensions), copies_accrued in zip(tiers, accrued, strict=True):
        source = position[rows[actives.subtotal]]
        pension, balance = actives.accrued_pension.copy(), actives.cash_balance.copy()
        records, is_matched = actives.records.copy(), source >= 0
        if protected:
            records[is_matched, :ACCOUNT] = earlier.records[source[is_matched], :ACCOUNT]
        if copies_accrued:
            pension[is_matched] = earlier.accrued_pension[source[is_matched]]
            balance[is_matched] = earlier.cash_balance[source[is_matched]]
            records[is_matched, ACCOUNT:] = earlier.records[source[is_matched], ACCOUNT:]
        actives = actives._replace(accrued_pension=pension, cash_balance=balance, records=records)
        restored.append(Members(actives, pensions))
    return tuple(restored)
