"""The kernels' working memory for one cell: its career, conversion factors and benefits."""

from typing import Annotated, Final

import numpy as np

from forecast.actuarial.annuities import Life
from forecast.core.arrays import Floats, Integers
from forecast.core.enums import DECREMENTS, Decrement
from forecast.core.rates import AGES
from forecast.jit.structs import ByAge, IntegersByAge, Struct
from forecast.plan.accrued_benefit import Pay, Track

SEPARATION: Final = Decrement.RETIREMENT.value
"""The row that holds terminations as well as retirements, in every array here by decrement.

Both give the pension that the member is eligible for on that day, so the kernels value them as one.
"""
DEFERRAL: Final = Decrement.TERMINATION.value
"""The row for members who terminate with a deferred pension although they could retire early.

It is used only where the termination rates go on until normal retirement.
"""

ByDecrementAndAge = Annotated[Floats, np.float64, (DECREMENTS, AGES)]
# These have only the rows DEFERRAL and SEPARATION.
BySeparationAndAge = Annotated[Floats, np.float64, (SEPARATION + 1, AGES)]
IntegersBySeparationAndAge = Annotated[Integers, np.int64, (SEPARATION + 1, AGES)]


class Career(Struct):
    """A cell's decrement probabilities and terms on separation. Filled by `career.py`."""

    is_overdue: bool  # past the retirement age, and so retiring now
    first_decrement: int  # that can occur: SEPARATION, or DEFERRAL
    staying: ByAge  # the share that is still active
    # For one who is active at the start of each year of age, the probability of:
    decrements: Annotated[Floats, np.float64, (DECREMENTS, 2, AGES)]  # each, at START and END
    work: ByAge  # earning its pay and service
    stay: ByAge  # being active at the start of the next
    # For one who retires or terminates on reaching each age:
    eligibility: IntegersByAge
    vested: ByAge  # the vested share; 1 for a member who is eligible to retire
    start_age: IntegersBySeparationAndAge
    endowment: BySeparationAndAge  # the value of 1 on living to that age
    share: BySeparationAndAge  # the pension for 1 that is accrued, after any early reduction
    actuarial_from: IntegersBySeparationAndAge  # see `early_retirement_factor`
    value: BySeparationAndAge  # of 1 that is accrued and vested


class ConversionFactors(Struct):
    """Factors by age at decrement, for ancillary benefits. Filled by `equivalence.py`."""

    equivalent: Life
    endowment: ByAge  # as on Career, but on that basis
    cash: BySeparationAndAge  # the lump sum equivalent of an accrued benefit of 1
    at_once: ByAge  # the pension for 1 that is accrued if it started then, with no reduction
    assurance: BySeparationAndAge  # the value of the death benefit that goes with the pension
    refund_take_up: ByAge
    cash_out_take_up: ByAge
    disabled: ByAge  # the value of a disability pension of 1
    disabled_assurance: ByAge
    spouse: ByAge  # the value of a spouse's pension of 1
    spouse_price: ByAge  # the same on the basis of equivalence
    reversion_price: ByAge  # on that basis, of a spouse's pension of 1 after the member's own


class Record(Struct):
    """One member's projected record by age. Filled by `accruals.py`."""

    accrued: ByAge
    capped: Pay
    average_pay: ByAge  # filled only to attribute a final average pension by its formula
    # These are filled only where members are valued one at a time.
    account: ByAge
    contributions: ByAge
    last_pay: ByAge  # as the plan counts it


class Sums(Struct):
    """Sums over the members who are valued together, as if they all reached each age."""

    lives: float
    pay: float
    service: float  # of the last of them
    accrued: ByAge
    per_year: ByAge  # what each member has accrued ÷ service at that age
    to_date: ByAge  # that, times the member's service at the start


class Benefits(Struct):
    """Benefits by decrement and age, if all the members in `Sums` decremented then.

    A benefit's value is on_accrued x accrued benefit + on_account x accounts + other. Filled by
    `benefits.py`.
    """

    last_decrement: int  # that pays anything: SEPARATION, unless there are ancillary benefits
    is_individual: bool  # whether there is anything but on_accrued
    has_refunds: bool
    lives: ByDecrementAndAge  # the share of them who get a pension, or leave one to a spouse
    pension: ByDecrementAndAge
    lump_sum: ByDecrementAndAge
    on_accrued: ByDecrementAndAge
    on_account: ByDecrementAndAge
    other: ByDecrementAndAge
    # For an accrued benefit of 1, on retirement or termination:
    unvested: ByAge  # the value that is lost for want of vesting
    on_termination: ByAge  # the value if the plan ended, and all were vested


class Workspace(Struct):
    """All the working memory for one career."""

    life: Life
    track: Track
    career: Career
    factors: ConversionFactors
    record: Record  # of the last member who was summed
    sums: Sums
    benefits: Benefits
