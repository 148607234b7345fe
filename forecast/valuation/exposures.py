"""How much of a valuation rests on outcomes that its user is unlikely to intend."""

from typing import Final

import numpy as np

from forecast.actuarial.decrements import END
from forecast.core.arrays import Records
from forecast.jit.decorators import compiled
from forecast.plan.eligibility import EARLY, NOT_ELIGIBLE
from forecast.valuation.workspace import SEPARATION, Workspace

LITTLE: Final = 0.25 + 1e-9
"""A retirement on no more than this share of the accrued pension is suspect."""

EXPOSURES: Final = np.dtype(
    [
        ("retirements", np.float64),  # expected, over the members' careers
        ("on_little", np.float64),  # those that are reduced to LITTLE or less
        ("on_no_accrual", np.float64),  # those with no accrued pension
        ("eligible_on_little", np.float64),  # members who could retire at once on LITTLE or less
        ("unvested", np.float64),  # members who reach the retirement_age with no right to one
        ("account_excess", np.float64),  # present value of accounts above the pension at retirement
    ]
)


@compiled
def add_exposures(exposures: Records, workspace: Workspace, is_cash_balance: bool) -> None:
    """Add the exposures of the members in `workspace.sums` to the first record."""
    track, career, sums = workspace.track, workspace.career, workspace.sums
    benefits, total, discount = workspace.benefits, exposures[0], 1.0
    if career.eligibility[track.age] == EARLY and not is_cash_balance:
        total["eligible_on_little"] += sums.lives * (career.share[SEPARATION, track.age] <= LITTLE)
    for age in range(track.age, track.last_age):
        for end in range(2):
            at, share = age + end, career.staying[age] * career.decrements[SEPARATION, end, age]
            lives, eligibility = share * sums.lives, career.eligibility[at]
            if end == END:
                discount *= workspace.life.discount[age]
            if eligibility == NOT_ELIGIBLE:
                if career.vested[at] == 0 and (at == track.last_age or career.is_overdue):
                    total["unvested"] += lives
                continue
            total["retirements"] += lives
            if sums.accrued[at] == 0:
                total["on_no_accrual"] += lives
            elif eligibility == EARLY and not is_cash_balance:
                total["on_little"] += lives * (career.share[SEPARATION, at] <= LITTLE)
            if benefits.is_individual:
                value = benefits.on_accrued[SEPARATION, at] * sums.accrued[at]
                excess = sums.lives * workspace.record.account[at] - value
                total["account_excess"] += discount * share * max(0.0, excess)
