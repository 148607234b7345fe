"""Every key of [funding], with its type and range. See docs/funding.md."""

from typing import Annotated, Final, Literal, get_args

from pydantic import BeforeValidator, Field, Tag

from forecast.scenario.schema.rates import Amounts, Fraction
from forecast.scenario.schema.section import Name, Section, by_shape
from forecast.scenario.schema.values import Duration, Money, Number, OneGrowth, Share, Whole, listed

INTEREST_ONLY: Final = "interest_only"

Measure = Literal["accrued", "termination", "vested", "projected_unit", "entry_age"]
MEASURES: Final[tuple[Measure, ...]] = get_args(Measure)
Timing = Literal["start", "middle", "end"]
SHARE_AT_START: Final = {"start": 1.0, "middle": 0.5, "end": 0.0}
Base = Literal["payroll", "members"]
AmortizationRule = Literal["closed", "rolling", "layered"]
MethodName = Literal[
    "target",
    "pay_as_you_go",
    "terminal",
    "unit_credit",
    "projected_unit",
    "entry_age",
    "individual_level",
    "aggregate",
    "attained_age",
    "frozen_initial",
    "initial",
    "complete",
    "open_aggregate",
    "fixed_rate",
]

Periods = Annotated[tuple[Duration, ...], Field(min_length=1), BeforeValidator(listed)]
_Years = Annotated[Duration, Tag("<number>")]
AmortizationYears = Annotated[
    _Years | Annotated[Literal["interest_only"], Tag("<text>")],
    by_shape("<number>", text="<text>"),
]


class YearsBySource(Section):
    investment: Duration | None = None
    """For the return beyond interest, as smoothing recognizes it.
    Default: as without `gain_years`."""
    members: Duration | None = None
    """For all that is neither of the other two: the members' experience, expenses, events and
    changes of basis. Default: as without `gain_years`."""
    contributions: Duration | None = None
    """For what was paid short of, or beyond, what the method required.
    Default: as without `gain_years`."""


GainYears = Annotated[
    _Years | Annotated[YearsBySource, Tag("<by source>")],
    by_shape("<number>", table="<by source>"),
]
DeferredGains = Annotated[
    Annotated[Number, Tag("<number>")]
    | Annotated[tuple[Number, ...], Field(max_length=30), Tag("<list>")],
    by_shape("<number>", entries="<list>"),
]


class OpeningLayer(Section):
    """A part of the unfunded liability that is already being paid off."""

    name: Name | None = None
    """What the results call it, as its `source`. Default: `"opening"`."""
    balance: Number
    """What is outstanding on the valuation date. A credit is negative."""
    years: Duration
    """The yearly payments that are left, the first row's among them."""


class Funding(Section):
    method: MethodName
    """The funding method, which sets the employer's contribution."""
    assets: Money
    """The fund's market value on the valuation date."""
    base: Base = "payroll"
    """What contributions are spread over. With `"members"`, every contribution rate and bound here
    is money a year for each active member."""
    timing: Timing = "start"
    """When in the year contributions and expenses fall. `"middle"` is half at the start and half at
    the end."""

    rate: Amounts | None = None
    """The employer's fixed contribution rate, which is 0 or more.
    Default: required with `"fixed_rate"`."""

    objective: Measure | None = None
    """The measure of liability that the fund is to equal at the end of each period.
    Default: required with `"target"`."""
    period: Periods | None = None
    """The years in which to reach the objective. A list is one period after another, and its last
    repeats. Default: required with `"target"`."""
    valuation_interval: Duration = 1
    """The years between renewal valuations, counted from the first row."""
    spread_rule: Literal["fixed", "at_least", "remaining", "compromise"] | None = None
    """The years over which a renewal spreads a gain or loss. `"fixed"` is `spread_years`,
    `"remaining"` the years left in the period, and `"at_least"` the greater of the two.
    `"compromise"` is the years left, or the greater if the rate would move by more than
    `spread_bound`. Default: `"compromise"` with `spread_bound`, else `"fixed"` with
    `spread_years`, else `"remaining"`."""
    spread_years: Duration | None = None
    """The years over which a gain or loss is spread, as `spread_rule` says.
    Default: required unless the rule is `"remaining"`."""
    spread_bound: Money | None = None
    """The largest move in the rate, up or down, that the compromise keeps within the period: 0.01
    is one point. Default: required with `"compromise"`."""

    waiting_years: Annotated[Whole, Field(ge=0, le=70)] = 0
    """The years of service that a member must complete before anything is funded."""
    instalments: Annotated[Whole, Field(ge=1, le=50)] = 1
    """The level yearly payments that buy a new pension, while the pensioner lives."""

    amortization_years: AmortizationYears | None = None
    """The years in which the unfunded liability is paid off. With `"interest_only"` it stays
    level. Default: required by a method that reads it, or else `amortization_share`."""
    amortization_share: Annotated[Share, Field(gt=0)] | None = None
    """In place of `amortization_years`: the share of the first unfunded liability that is paid each
    year, until it is paid off."""
    amortization: AmortizationRule | None = None
    """With `"closed"`, gains and losses join one balance with a fixed end. With `"rolling"`, that
    balance is spread afresh each year. With `"layered"`, they start layers of their own.
    Default: `"layered"` with `gain_years`, `layers` or `amortization_share`, else `"closed"`."""
    amortization_pattern: Literal["level_dollar", "level_percent"] = "level_dollar"
    """Whether the payments are level in money, or as a share of the projected payroll or
    headcount."""
    amortization_growth: OneGrowth | None = None
    """The yearly growth of level percent payments.
    Default: that of the projected payroll or headcount."""
    gain_years: GainYears | None = None
    """The years in which each new layer of gain or loss is paid off, for all sources or for each.
    Default: `amortization_years` if that is a number, else 1."""
    layers: Annotated[tuple[OpeningLayer, ...], BeforeValidator(listed)] = ()
    """The parts of the unfunded liability that are already being paid off on the valuation date."""

    smoothing_years: Annotated[Whole, Field(ge=1, le=30)] = 1
    """The years over which an investment gain is recognized, in equal parts. 1 is no smoothing."""
    corridor: Share | None = None
    """How far the smoothed value can be from the market value: 0.2 holds it between 80% and
    120%."""
    deferred_gains: DeferredGains = ()
    """The investment gains not yet recognized on the valuation date, a loss being negative. A list
    has what is recognized at each coming year's end, and one total is spread evenly over
    `smoothing_years` - 1."""

    minimum_rate: Number = 0.0
    """The least rate that the employer pays. Below 0, it lets the employer take money out."""
    maximum_rate: Money | None = None
    """The most that the employer is asked for, as a rate. Shortfall payments are not capped."""
    maximum_change: Money | None = None
    """The most that the employer's rate moves in a year: 0.01 is one point. The minimum and maximum
    outrank it."""
    current_rate: Money | None = None
    """The employer's rate before the valuation date. It stands during `lag_years`, and
    `maximum_change` starts from it. Default: the first rate applies at once, and in full."""
    lag_years: Annotated[Whole, Field(ge=0, le=10)] = 0
    """The years from a valuation until the rate that it sets applies."""
    paid_share: Fraction = 1.0
    """The share of what is asked that the employer pays, though never less than `minimum_rate`."""

    @property
    def spread(self) -> str:
        """The spread rule in force: naming a bound, or `spread_years`, means to use it."""
        if self.spread_rule:
            return self.spread_rule
        if self.spread_bound is not None:
            return "compromise"
        return "fixed" if self.spread_years else "remaining"

    @property
    def amortization_rule(self) -> AmortizationRule:
        """The rule in force: naming what only layers can have means to keep layers."""
        needs_layers = self.gain_years or self.layers or self.amortization_share
        return self.amortization or ("layered" if needs_layers else "closed")

    def years_for(self, source: str) -> int:
        """The length of a layer of gains or losses from this source."""
        chosen = self.gain_years
        years: int | None = getattr(chosen, source) if isinstance(chosen, Section) else chosen
        return years or (self.amortization_years if isinstance(self.amortization_years, int) else 1)
