"""The tables nested in [plan]: bands, rules, limits and benefits. See docs/provisions.md."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from forecast.scenario.schema.marks import Synonyms, Trait
from forecast.scenario.schema.rates import Filled, Growth, Interest, Probability
from forecast.scenario.schema.section import Section, by_shape
from forecast.scenario.schema.values import (
    PAY_SHARE,
    Age,
    Day,
    Money,
    Number,
    OneGrowth,
    Portion,
    PositivePortion,
    Service,
    Share,
    Switch,
    Whole,
    as_list,
)

PayShare = Annotated[Number, AfterValidator(PAY_SHARE.check)]
_Multiple = Annotated[Number, Field(ge=0, le=20)]


class Band(Section):
    """A band of a graded accrual, pay credit or early reduction."""

    years: Annotated[Number, Field(gt=0, le=120)] | None = None
    """The length of the band, in years of service or years early. Only the last may leave it out.
    Default: all the rest."""
    rate: Annotated[Share, Synonyms("multiplier, reduction")]
    """For each year in the band: the share of pay that is earned, or the share by which the pension
    is reduced."""


def _check_band_lengths(bands: tuple[Band, ...]) -> tuple[Band, ...]:
    if any(band.years is None for band in bands[:-1]):
        raise ValueError("only the last band may leave out `years`. Give it for the others.")
    return bands


Bands = Annotated[tuple[Band, ...], BeforeValidator(as_list), AfterValidator(_check_band_lengths)]
Graded = Annotated[
    Annotated[Share, Tag("<number>")] | Annotated[Bands, Field(min_length=1), Tag("<bands>")],
    by_shape("<number>", table="<bands>", entries="<bands>"),
]


def _classify_reduction(value: object) -> str:
    if isinstance(value, Filled) or (isinstance(value, Mapping) and "table" in value):
        return "<filled>"
    return "<text>" if isinstance(value, str) else "<bands>"


Reduction = Annotated[
    Annotated[Bands, Tag("<bands>")]
    | Annotated[str, Field(min_length=1), Tag("<text>"), Trait.PATH]
    | Annotated[Filled, Tag("<filled>")],
    Discriminator(_classify_reduction),
]
"""Bands, the word "actuarial", or a table of factors."""


class Rule(Section):
    """An eligibility rule for retirement. A member must meet all its conditions."""

    age: Annotated[Age | None, Synonyms("minimum age")] = None
    """The age that the member must have reached."""
    service: Annotated[Service | None, Synonyms("years of service, years, minimum service")] = None
    """The years of service that the member must have."""
    points: Annotated[
        Annotated[Number, Field(ge=0, le=120)] | None, Synonyms("age plus service, rule of")
    ] = None
    """The sum of age and service that the member must have, as in a rule of 80."""

    @model_validator(mode="after")
    def _check_not_empty(self) -> Self:
        if self.age is None and self.service is None and self.points is None:
            raise ValueError("the rule is empty. Give it an age, service or points.")
        return self


class EarlyRule(Rule):
    """An eligibility rule for early retirement, with any reduction of its own."""

    reduction: Reduction | None = None
    """The reduction under this rule. Default: `early_reduction`."""
    unreduced_age: Age | None = None
    """The age that this rule's reduction counts back from, and from which there is none.
    Default: the first at which a normal rule holds with no more service."""


class VestingStep(Section):
    """A step of a graded vesting schedule."""

    service: Annotated[Service, Synonyms("years of service, years")]
    """The years of service from which this step applies."""
    share: Annotated[PositivePortion, Synonyms("vested percent")]
    """The share of the accrued pension that is then vested. It cannot fall from step to step."""


def _check_steps_increase(steps: tuple[VestingStep, ...]) -> tuple[VestingStep, ...]:
    for earlier, later in pairwise(steps):
        if later.service <= earlier.service or later.share < earlier.share:
            raise ValueError("each step must have more service than the last, and no less share.")
    return steps


VestingSteps = Annotated[
    tuple[VestingStep, ...], BeforeValidator(as_list), AfterValidator(_check_steps_increase)
]


class PastAccrual(Section):
    """The accrual rate for service before a past date."""

    before: Day
    """The date on which this rate ended, which is not after the valuation date. It began on the
    date of the entry before."""
    rate: Annotated[Share, Synonyms("multiplier")]
    """The share of final average pay that each year of that service earned."""


def _check_date_order(periods: tuple[PastAccrual, ...]) -> tuple[PastAccrual, ...]:
    if any(later.before <= earlier.before for earlier, later in pairwise(periods)):
        raise ValueError("the dates are out of order. Put the earliest first.")
    return periods


PastAccruals = Annotated[
    tuple[PastAccrual, ...], BeforeValidator(as_list), AfterValidator(_check_date_order)
]


class Indexed(Section):
    """A limit that grows each year."""

    amount: Money
    """The limit on the valuation date, as an annual amount."""
    growth: Annotated[
        Annotated[OneGrowth, Tag("<number>")]
        | Annotated[Literal["inflation", "wage_growth"], Tag("<text>")],
        by_shape("<number>", text="<text>"),
        Synonyms("index, indexation"),
    ]
    """Its annual growth, or the index that it follows, as experienced. Before the valuation date it
    is projected backward as assumed."""


Limit = Annotated[
    Annotated[Money, Tag("<number>")] | Annotated[Indexed, Tag("<indexed>")],
    by_shape("<number>", table="<indexed>"),
    Trait.LIMIT,
]
Factor = Annotated[
    Annotated[PositivePortion, Tag("<number>")] | Annotated[Literal["actuarial"], Tag("<text>")],
    by_shape("<number>", text="<text>"),
]


class MemberContributions(Section):
    """The members' contributions, and the account that they accumulate in."""

    rate: Annotated[Probability, Synonyms("employee contribution rate, contribution rate")]
    """The share of pay that a member contributes."""
    interest: Annotated[
        Growth, Synonyms("interest on contributions, credited interest, interest crediting rate")
    ] = 0.0
    """The rate that is credited to the member's account each year. A year's own contributions
    earn half of it."""
    refund: Annotated[
        Switch, Synonyms("refund of contributions, return of contributions, refundable")
    ] = True
    """Whether a member who terminates before being eligible to retire can take a refund of the
    account, in place of any pension."""


class DisabilityPension(Section):
    """The pension on disablement: the greatest of three amounts."""

    service: Service = 0.0
    """The years of service that a member needs to qualify."""
    share: PayShare = 1.0
    """The annual pension, as a share of the accrued pension."""
    minimum_pay_share: PayShare = 0.0
    """The minimum annual pension, as a share of last year's pay."""
    minimum_pension: Annotated[Money, Synonyms("minimum benefit")] = 0.0
    """The minimum annual pension, in dollars."""


class DeathBenefit(Section):
    """A benefit on death in service: the sum of its parts, if its conditions are met."""

    service: Service = 0.0
    """A condition: at least these years of service."""
    eligible_to_retire: Switch | None = None
    """A condition: that the member could have retired, early or not; or with `false`, could not.
    Default: either."""
    amount: Annotated[Money, Synonyms("lump sum")] = 0.0
    """A lump sum, in dollars."""
    pay_multiple: Annotated[_Multiple, Synonyms("salary multiple, multiple of salary")] = 0.0
    """A lump sum, as a multiple of last year's pay."""
    maximum: Money | None = None
    """The most that `amount` and `pay_multiple` pay together."""
    refund_multiple: _Multiple = 0.0
    """A lump sum, as a multiple of the member's account of contributions."""
    balance_share: Portion = 0.0
    """A lump sum, as a share of the cash balance."""
    spouse_share: Annotated[
        Portion,
        Synonyms("spouse's pension, survivor share", note="is a share of the accrued pension"),
    ] = 0.0
    """A pension for the spouse's life, commencing immediately, as a share of the accrued
    pension."""
    reduced: Switch = False
    """With `true`, `spouse_share` is of the vested pension that the member would have had by
    terminating that day, and taking its actuarial equivalent immediately as a joint and survivor
    pension."""

    @model_validator(mode="after")
    def _check_not_empty(self) -> Self:
        lump_sums = (self.amount, self.pay_multiple, self.refund_multiple, self.balance_share)
        if not (any(lump_sums) or self.spouse_share):
            raise ValueError(
                "this benefit pays nothing. Give it an amount, pay_multiple, refund_multiple, "
                "balance_share or spouse_share."
            )
        return self


class JointAndSurvivor(Section):
    """The joint and survivor form of payment."""

    survivor_share: Annotated[PositivePortion, Synonyms("continuation percent, survivor percent")]
    """The share of the member's pension, after `factor`, that continues to the spouse."""
    factor: Annotated[Factor, Synonyms("option factor, conversion factor")]
    """The member's pension for each 1 of life pension. At 1, the form costs the member nothing."""


class CertainAndLife(Section):
    """The certain and life form of payment."""

    years: Annotated[Whole, Field(ge=1, le=40), Synonyms("guarantee period, certain period")]
    """The guarantee period: the years from commencement for which the pension is paid in any
    case."""
    factor: Annotated[Factor, Synonyms("option factor, conversion factor")]
    """The member's pension for each 1 of life pension. At 1, the form costs the member nothing."""


class Equivalence(Section):
    """The basis of actuarial equivalence."""

    interest: Annotated[Interest | None, Synonyms("discount rate, conversion rate")] = None
    """The interest rate for converting one form of benefit into another. Default: as assumed."""
    mortality: Probability | None = None
    """The mortality for converting one form of benefit into another. Default: as assumed."""
