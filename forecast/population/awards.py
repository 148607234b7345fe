"""What members get on each kind of exit, and what that is worth."""

from typing import NamedTuple

import numpy as np

from forecast.arrays import Floats
from forecast.inputs.rates import AGES
from forecast.population.career import CAUSES, END, LEAVING, START, Career
from forecast.population.compiling import compiled
from forecast.population.formulas import Track


class Awards(NamedTuple):
    """By cause and age at exit, if all the members who are valued together went then.

    The value of an award is on_accrued x what is accrued + on_account x the accounts + other.
    """

    lives: Floats  # the share of them who get a pension, or leave one to a spouse
    pension: Floats
    lump_sum: Floats
    on_accrued: Floats
    on_account: Floats
    other: Floats
    # By age alone, for 1 that is accrued by a leaver:
    unvested: Floats  # the value that is lost for want of vesting
    on_termination: Floats  # the value if the plan ended, and all were vested


def empty_awards(has_extras: bool) -> Awards:
    """Without extras only leaving pays anything, and the other causes need no room or work."""
    return Awards(*np.zeros((6, CAUSES if has_extras else 1, AGES)), *np.zeros((2, AGES)))


@compiled
def award_pensions(awards: Awards, career: Career, track: Track, accrued: Floats) -> None:
    """Every leaver takes the vested pension."""
    for age in range(track.age, track.last_age + 1):
        vested = career.vested[age]
        awards.lives[LEAVING, age] = vested > 0
        awards.pension[LEAVING, age] = vested * career.share[age] * accrued[age]
        awards.on_accrued[LEAVING, age] = vested * career.value[age]
        awards.unvested[age] = (1 - vested) * career.value[age]
        awards.on_termination[age] = career.value[age]


@compiled
def expected(career: Career, amounts: Floats, age: int, discount: float) -> tuple[float, float]:
    """`amounts`, by cause and age, for the exits at each end of a year, valued at its start."""
    at_start = at_end = 0.0
    for cause in range(len(amounts)):
        at_start += career.exits[cause, START, age] * amounts[cause, age]
        at_end += career.exits[cause, END, age] * amounts[cause, age + 1]
    return at_start, discount * at_end
