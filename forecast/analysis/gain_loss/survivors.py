"""Finds the death behind each survivor who appears under a new id.

A census does not say, so it goes by the pension that each death was expected to leave, and by the
spouse's age. That settles only which source takes the survivor's liability.
"""

from typing import Final

import numpy as np

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.chances import Chances
from forecast.analysis.gain_loss.matching import ABSENT, People
from forecast.analysis.gain_loss.sources import CODE
from forecast.core.arrays import Flags, Floats, Integers
from forecast.inputs.census.statuses import ACTIVE, DIED, RETIRED, SURVIVOR

_NEAR: Final = 0.1  # the most by which a pension may differ from that expected, as a share
_FOR_A_YEAR_OF_AGE: Final = 0.01  # so the pension decides, and the age only between near ones
_MOST_YEARS_APART: Final = 20  # a spouse's age is often only assumed, but further off is a child


def link_survivors(people: People, chances: Chances) -> tuple[Integers, Integers]:
    """By member: the one whom they survive, or ABSENT; and for a new survivor, a source's code."""
    was, now = people.old.status, people.new.status
    was_valued = people.old.row >= 0
    has_died = was_valued & (now == DIED)
    may_have_died = has_died | (was_valued & (was >= RETIRED) & (now == ABSENT))
    is_new = ~was_valued & (now == SURVIVOR)
    survives = _nearest(people, chances, is_new, may_have_died & (chances.spouses_pension > 0))
    is_free = has_died.copy()
    is_free[survives[survives >= 0]] = False
    leaves_one = is_free & (chances.spouses_pension > 0)
    # An active member's spouse is the harder to foresee, and so the likelier to be left over.
    guess = sources.DATA_CHANGES
    for source, deaths in [
        (sources.ACTIVE_DEATHS, is_free & (was == ACTIVE)),
        (sources.INACTIVE_DEATHS, is_free & (was != ACTIVE)),
        (sources.ACTIVE_DEATHS, leaves_one & (was == ACTIVE)),
    ]:
        guess = source if deaths.any() else guess
    of_linked = np.where(
        was[survives] == ACTIVE, CODE[sources.ACTIVE_DEATHS], CODE[sources.INACTIVE_DEATHS]
    )
    return survives, np.where(survives >= 0, of_linked, CODE[guess])


def _nearest(people: People, chances: Chances, is_new: Flags, is_dead: Flags) -> Integers:
    """Each death has one survivor at most, and the surest pairs are made first."""
    survives, benefits = np.full(len(people), ABSENT), people.new.of_members("benefit")
    dead, ages = np.flatnonzero(is_dead), people.new.of_members("age")
    if not len(dead):
        return survives
    pensions, spouses_ages = chances.spouses_pension[dead], chances.spouses_age[dead]

    def gaps(survivor: int) -> Floats:
        apart = np.nan_to_num(np.abs(spouses_ages - ages[survivor]), nan=1.0)
        gap: Floats = np.abs(benefits[survivor] / pensions - 1)
        return np.where(
            (gap > _NEAR) | (apart > _MOST_YEARS_APART), np.inf, gap + _FOR_A_YEAR_OF_AGE * apart
        )

    taken = np.zeros(len(dead))
    for survivor in sorted(np.flatnonzero(is_new).tolist(), key=lambda one: gaps(one).min()):
        if np.isfinite((own := gaps(survivor) + taken).min()):
            survives[survivor], taken[own.argmin()] = dead[own.argmin()], np.inf
    return survives
