"""The largest illiquid share of today's assets that meets the coverage floor or forces no sale."""

from collections.abc import Callable
from typing import Final, NamedTuple

import numpy as np

from forecast.analysis.liquidity.holdings import roll_holdings
from forecast.analysis.liquidity.inputs import LiquidityInputs
from forecast.analysis.liquidity.measures import coverage, is_below, summarize_classes
from forecast.analysis.liquidity.months import has_forced_sale, liquidity_gaps, spread_over_months
from forecast.analysis.liquidity.stress_projection import StressProjection
from forecast.analysis.liquidity.stresses import Shock
from forecast.core.arrays import Flags, Integers
from forecast.funding.rounding import compute_tolerance

_STEPS: Final = 100  # in each of two passes, so the answer is to a hundredth of a point


class Capacity(NamedTuple):
    """The largest illiquid shares. They are None if the mix has no illiquid class to scale."""

    share: float | None = None  # the largest that meets the coverage floor
    floor_can_be_kept: bool | None = None
    unforced_share: float | None = None  # the largest with no forced sale
    is_one_range: bool = True  # whether the floor holds at every lower share, and at no higher


def compute_capacity(
    projection: StressProjection, shock: Shock, inputs: LiquidityInputs
) -> Capacity:
    """Search for the largest illiquid shares under one shock.

    Every whole percent is tried, since coverage need not fall as the share rises.
    """
    policy, mix = projection.study.scenario.liquidity, inputs.mix
    assert mix is not None
    rows = policy.horizon_years + policy.coverage_years - 1

    def run_tests(steps: Integers) -> Flags:
        """Return whether each share passes each test, by test and share."""
        fund, classes = roll_holdings(
            projection, shock, mix.with_illiquid_shares(steps / _STEPS**2), rows
        )
        fund |= summarize_classes(fund, classes, mix.is_liquid)
        monthly = spread_over_months(fund, projection, inputs.contribution_shares)
        fund["liquidity_gap"] = liquidity_gaps(fund, monthly, compute_tolerance(fund))
        is_short = is_below(coverage(fund, policy.coverage_years), policy.coverage_floor)
        return np.asarray(
            ~np.stack([is_short, has_forced_sale(fund)])[..., : policy.horizon_years].any(2)
        )

    coarse = run_tests(_STEPS * np.arange(_STEPS + 1))
    share, unforced_share = _refine_largest_shares(coarse, run_tests)
    is_one_range = not (coarse[0, 1:] & ~coarse[0, :-1]).any()
    return Capacity(share, share is not None, unforced_share, is_one_range)


def _refine_largest_shares(
    coarse: Flags, run_tests: Callable[[Integers], Flags]
) -> list[float | None]:
    """Return the largest share that passes each test. One roll does the fine pass of both."""
    lasts = _STEPS * np.array([_find_end_of_first_run(row) for row in coarse])
    steps = np.clip(lasts[:, None] + np.arange(_STEPS), 0, _STEPS**2)
    fine = run_tests(steps.ravel()).reshape(len(coarse), *steps.shape)
    return [
        float(steps[test, _find_end_of_first_run(fine[test, test])]) / _STEPS**2
        if row.any()
        else None
        for test, row in enumerate(coarse)
    ]


def _find_end_of_first_run(holds: Flags) -> int:
    first = int(holds.argmax())
    return first + int(np.logical_and.accumulate(holds[first:]).sum()) - 1
