"""The small tables inside [plan]: bands, rules, limits and benefits. See docs/provisions.md."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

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
    listed,
)

PayShare = Annotated[Number, AfterValidator(PAY_SHARE.check)]
_Multiple = Annotated[Number, Field(ge=0, le=20)]


class Band(Section):
    years: Annotated[Number, Field(gt=0, le=120)] | None = None
    """The length of the band, in years of service or years early. Only the last may leave it out.
    Default: all the rest."""
    rate: Share
    """For each year in the band: the share of pay that is earned, or the share of the pension that
    is taken off."""


def _only_last_is_open(bands: tuple[Band, ...]) -> tuple[Band, ...]:
    if any(band.years is None for band in bands[:-1]):
        raise ValueError("only the last band may leave out `years`. Give it for the others.")
    return bands


Bands = Annotated[tuple[Band, ...], BeforeValidator(listed), AfterValidator(_only_last_is_open)]
Graded = Annotated[
    Annotated[Share, Tag("<number>")] | Annotated[Bands, Field(min_length=1), Tag("<bands>")],
    by_shape("<number>", table="<bands>", entries="<bands>"),
]


def _reduction_shape(value: object) -> str:
    if isinstance(value, Filled) or (isinstance(value, Mapping) and "table" in value):
        return "<filled>"
    return "<text>" if isinstance(value, str) else "<bands>"


Reduction = Annotated[
    Annotated[Bands, Tag("<bands>")]
    | Annotated[str, Field(min_length=1), Tag("<text>")]
    | Annotated[Filled, Tag("<filled>")],
    Discriminator(_reduction_shape),
]
"""Bands, the word "actuarial", or a table of factors."""


class Rule(Section):
    """A way to be eligible. It needs all its parts."""

    age: Age | None = None
    """The age that the member must have reached."""
    service: Service | None = None
    """The years of service that the member must have."""
    points: Annotated[Number, Field(ge=0, le=120)] | None = None
    """The sum of age and service that the member must have, as in a rule of 80."""

    @model_validator(mode="after")
    def _has_a_part(self) -> Self:
        if self.age is None and self.service is None and self.points is None:
            raise ValueError("the rule is empty. Give it an age, service or points.")
        return self


class EarlyRule(Rule):
    reduction: Reduction | None = None
    """The reduction under this rule. Default: `early_reduction`."""
    unreduced_age: Age | None = None
    """The age that this rule's reduction counts back from, and from which there is none.
    Default: the first at which a normal rule holds with no more service."""


class VestingStep(Section):
    service: Service
    """The years of service from which this step holds."""
    share: PositivePortion
    """The share of the accrued pension that is then vested. It cannot fall from step to step."""


def _rising(steps: tuple[VestingStep, ...]) -> tuple[VestingStep, ...]:
    for earlier, later in pairwise(steps):
        if later.service <= earlier.service or later.share < earlier.share:
            raise ValueError("each step must have more service than the last, and no less share.")
    return steps


VestingSteps = Annotated[tuple[VestingStep, ...], BeforeValidator(listed), AfterValidator(_rising)]


class PastAccrual(Section):
    before: Day
    """The date on which this rate ended, which is not after the valuation date. It began on the
    date of the entry before."""
    rate: Share
    """The share of final average pay that each year of that service earned."""


def _in_order(periods: tuple[PastAccrual, ...]) -> tuple[PastAccrual, ...]:
    if any(later.before <= earlier.before for earlier, later in pairwise(periods)):
        raise ValueError("the dates are out of order. Put the earliest first.")
    return periods


PastAccruals = Annotated[
    tuple[PastAccrual, ...], BeforeValidator(listed), AfterValidator(_in_order)
]


class Indexed(Section):
    amount: Money
    """The limit on the valuation date, in money a year."""
    growth: Annotated[
        Annotated[OneGrowth, Tag("<number>")]
        | Annotated[Literal["inflation", "wage_growth"], Tag("<text>")],
        by_shape("<number>", text="<text>"),
    ]
    """Its yearly growth, or the index that it follows, as experienced. Before the valuation date
    it is run back as assumed."""


Limit = Annotated[
    Annotated[Money, Tag("<number>")] | Annotated[Indexed, Tag("<indexed>")],
    by_shape("<number>", table="<indexed>"),
]
Factor = Annotated[
    Annotated[PositivePortion, Tag("<number>")] | Annotated[Literal["actuarial"], Tag("<text>")],
    by_shape("<number>", text="<text>"),
]


class MemberContributions(Section):
    rate: Probability
    """The share of pay that a member contributes."""
    interest: Growth = 0.0
    """The rate that is credited to the member's account each year. A year's own contributions
    earn half of it."""
    refund: Switch = True
    """Whether a leaver who cannot yet retire can take the account, in place of any pension."""


class DisabilityPension(Section):
    service: Service = 0.0
    """The years of service that a member needs to qualify."""
    share: PayShare = 1.0
    """The yearly pension, as a share of that accrued."""
    minimum_pay_share: PayShare = 0.0
    """The least yearly pension, as a share of last year's pay."""
    minimum_pension: Money = 0.0
    """The least yearly pension, in money."""


class DeathBenefit(Section):
    """The sum of its parts, for a member who meets its conditions."""

    service: Service = 0.0
    """A condition: at least these years of service."""
    eligible_to_retire: Switch | None = None
    """A condition: that the member could have retired, early or not; or with `false`, could not.
    Default: either."""
    amount: Money = 0.0
    """A lump sum, in money."""
    pay_multiple: _Multiple = 0.0
    """A lump sum, as a multiple of last year's pay."""
    maximum: Money | None = None
    """The most that `amount` and `pay_multiple` pay together."""
    refund_multiple: _Multiple = 0.0
    """A lump sum, as a multiple of the member's account of contributions."""
    balance_share: Portion = 0.0
    """A lump sum, as a share of the cash balance."""
    spouse_share: Portion = 0.0
    """A pension for the spouse's life, starting at once, as a share of the accrued pension."""
    reduced: Switch = False
    """With `true`, `spouse_share` is of the vested pension that the member would have had by
    leaving that day, and taking its actuarial equivalent at once as a joint and survivor
    pension."""

    @model_validator(mode="after")
    def _pays_something(self) -> Self:
        lump_sums = (self.amount, self.pay_multiple, self.refund_multiple, self.balance_share)
        if not (any(lump_sums) or self.spouse_share):
            raise ValueError(
                "this benefit pays nothing. Give it an amount, pay_multiple, refund_multiple, "
                "balance_share or spouse_share."
            )
        return self


class JointAndSurvivor(Section):
    survivor_share: PositivePortion
    """The share of the member's pension, after `factor`, that goes on to the spouse."""
    factor: Factor
    """The member's pension for each 1 of life pension. At 1, the form costs the member nothing."""


class CertainAndLife(Section):
    years: Annotated[Whole, Field(ge=1, le=40)]
    """The guarantee period: the years from its start for which the pension is paid in any case."""
    factor: Factor
    """The member's pension for each 1 of life pension. At 1, the form costs the member nothing."""


class Equivalence(Section):
    interest: Interest | None = None
    """The interest rate for turning one form of benefit into another. Default: as assumed."""
    mortality: Probability | None = None
    """The mortality for turning one form of benefit into another. Default: as assumed."""
