"""The largest illiquid share of today's assets: that keeps coverage, and that forces no sale."""

from collections.abc import Callable
from typing import Final, NamedTuple

import numpy as np

from forecast.analysis.liquidity.holdings import rolled
from forecast.analysis.liquidity.inputs import Brief
from forecast.analysis.liquidity.measures import coverage, is_below, of_the_mix
from forecast.analysis.liquidity.months import by_month, is_forced, liquidity_gaps
from forecast.analysis.liquidity.stress_projection import Course
from forecast.analysis.liquidity.stresses import Shock
from forecast.core.arrays import Flags, Integers
from forecast.funding.rounding import compute_tolerance

_STEPS: Final = 100  # in each of two passes, so the answer is to a hundredth of a point


class Capacity(NamedTuple):
    """Nothing is known of a mix that has no illiquid class to scale."""

    share: float | None = None
    floor_can_be_kept: bool | None = None
    unforced_share: float | None = None
    is_one_range: bool = True  # whether the floor holds at every lower share, and at no higher


def capacity_of(course: Course, shock: Shock, brief: Brief) -> Capacity:
    """Every whole per cent is tried, since coverage need not fall as the share rises."""
    policy, mix = course.study.scenario.liquidity, brief.mix
    assert mix is not None
    rows = policy.horizon_years + policy.coverage_years - 1

    def passes(steps: Integers) -> Flags:
        """By test and share."""
        fund, classes = rolled(course, shock, mix.with_illiquid(steps / _STEPS**2), rows)
        fund |= of_the_mix(fund, classes, mix.is_liquid)
        monthly = by_month(fund, course, brief.contribution_shares)
        fund["liquidity_gap"] = liquidity_gaps(fund, monthly, compute_tolerance(fund))
        is_short = is_below(coverage(fund, policy.coverage_years), policy.coverage_floor)
        return np.asarray(
            ~np.stack([is_short, is_forced(fund)])[..., : policy.horizon_years].any(2)
        )

    coarse = passes(_STEPS * np.arange(_STEPS + 1))
    share, unforced_share = _largest(coarse, passes)
    is_one_range = not (coarse[0, 1:] & ~coarse[0, :-1]).any()
    return Capacity(share, share is not None, unforced_share, is_one_range)


def _largest(coarse: Flags, passes: Callable[[Integers], Flags]) -> list[float | None]:
    """For each test. One roll takes the second pass of them all."""
    lasts = _STEPS * np.array([_end_of_first_run(row) for row in coarse])
    steps = np.clip(lasts[:, None] + np.arange(_STEPS), 0, _STEPS**2)
    fine = passes(steps.ravel()).reshape(len(coarse), *steps.shape)
    return [
        float(steps[test, _end_of_first_run(fine[test, test])]) / _STEPS**2 if row.any() else None
        for test, row in enumerate(coarse)
    ]


def _end_of_first_run(holds: Flags) -> int:
    first = int(holds.argmax())
    return first + int(np.logical_and.accumulate(holds[first:]).sum()) - 1
