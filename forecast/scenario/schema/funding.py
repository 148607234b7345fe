"""The keys of [funding]. See docs/funding.md."""

from typing import Annotated, Final, Literal, get_args

from pydantic import BeforeValidator, Field, Tag

from forecast.scenario.schema.marks import NotFor, Replaces, Synonyms, WarnAbove
from forecast.scenario.schema.rates import Amounts, Fraction
from forecast.scenario.schema.section import Name, Section, by_shape
from forecast.scenario.schema.values import (
    Duration,
    Money,
    Number,
    OneGrowth,
    Share,
    Whole,
    as_list,
)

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

Periods = Annotated[tuple[Duration, ...], Field(min_length=1), BeforeValidator(as_list)]
_Years = Annotated[Duration, Tag("<number>")]
AmortizationYears = Annotated[
    _Years | Annotated[Literal["interest_only"], Tag("<text>")],
    by_shape("<number>", text="<text>"),
]


class YearsBySource(Section):
    """The amortization period of gains and losses, by source."""

    investment: Annotated[Duration | None, Synonyms("asset")] = None
    """For the return in excess of interest, as smoothing recognizes it.
    Default: as without `gain_years`."""
    members: Annotated[Duration | None, Synonyms("demographic, liability")] = None
    """For all that is neither of the other two: demographic experience, expenses, events and
    assumption changes. Default: as without `gain_years`."""
    contributions: Duration | None = None
    """For contributions below or above what the method required.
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
    """An amortization base that already exists on the valuation date."""

    name: Name | None = None
    """What the results call it, as its `source`. Default: `"opening"`."""
    balance: Annotated[Number, Synonyms("outstanding balance")]
    """The outstanding balance on the valuation date. A credit is negative."""
    years: Annotated[Duration, Synonyms("remaining period, remaining years")]
    """The number of annual payments that remain, including the first row's."""


class Funding(Section):
    """The keys of [funding]: the assets, the funding method and the contribution policy."""

    method: Annotated[
        MethodName,
        NotFor(("steady",)),
        Synonyms("funding method, actuarial cost method, cost method"),
    ]
    """The funding method, which sets the employer's contribution."""
    assets: Annotated[
        Money,
        Synonyms(
            "market value of assets, MVA, market value, fair value of assets, plan assets, "
            "fund balance, fiduciary net position"
        ),
        Synonyms(
            "actuarial value of assets, AVA",
            note="is the market value, which `smoothing_years` and `deferred_gains` then smooth",
        ),
    ]
    """The fund's market value on the valuation date."""
    base: Annotated[
        Base,
        Synonyms(
            "contribution base", note="says whether contributions are per payroll or per member"
        ),
    ] = "payroll"
    """The base that contributions are spread over. With `"members"`, every contribution rate and
    bound here is an annual amount per active member."""
    timing: Annotated[
        Timing, Synonyms("contribution timing", note="is when contributions and expenses are paid")
    ] = "start"
    """When in the year contributions and expenses are paid. `"middle"` is half at the start and
    half at the end."""

    rate: Annotated[
        Amounts | None,
        Synonyms(
            "employer contribution rate, contribution rate, employer rate, statutory rate, "
            "fixed contribution rate",
            note='is the rate that the employer pays under `method = "fixed_rate"`',
        ),
    ] = None
    """The employer's fixed contribution rate, which is 0 or more.
    Default: required with `"fixed_rate"`."""

    objective: Annotated[
        Measure | None,
        Synonyms(
            "funding target, funding objective, liability measure",
            note="names a measure of liability, not an amount or a funded ratio",
        ),
    ] = None
    """The measure of liability that the fund is to equal at the end of each period.
    Default: required with `"target"`."""
    period: Annotated[
        Periods | None,
        Synonyms("funding period, target period", note='applies only to `method = "target"`'),
    ] = None
    """The years in which to reach the objective. A list is one period after another, and its last
    repeats. Default: required with `"target"`."""
    valuation_interval: Annotated[
        Duration, Synonyms("valuation frequency", note="is the number of years between valuations")
    ] = 1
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
    """The largest change in the rate, up or down, that the compromise keeps within the period: 0.01
    is one point. Default: required with `"compromise"`."""

    waiting_years: Annotated[
        Whole,
        Field(ge=0, le=70),
        Synonyms("waiting period", note="delays funding, not participation or vesting"),
    ] = 0
    """The years of service that a member must complete before anything is funded."""
    instalments: Annotated[Whole, Field(ge=1, le=50), Synonyms("installments")] = 1
    """The number of level annual installments that buy a new pension, while the pensioner lives."""
    benefit_increases: Annotated[
        Literal["loss", "new_premium"] | None,
        Synonyms("incremental premiums, additional premiums"),
    ] = None
    """How individual level premium funds a raise above the salary scale, or an amendment: as a
    loss, or by a new level premium over each member's remaining service.
    Default: `"loss"`, with a warning where the choice matters."""

    amortization_years: Annotated[
        AmortizationYears | None,
        Synonyms(
            "amortization period, UAAL amortization period, UAL amortization period, funding period"
        ),
    ] = None
    """The amortization period: the years over which the unfunded liability (UAAL) is paid off. With
    `"interest_only"` it stays level.
    Default: required by a method that reads it, or else `amortization_share`."""
    amortization_share: Annotated[
        Annotated[Share, Field(gt=0)] | None, Replaces("amortization_years")
    ] = None
    """In place of `amortization_years`: the share of the initial unfunded liability that is paid
    each year, until it is paid off."""
    amortization: Annotated[
        AmortizationRule | None,
        Synonyms("amortization method, amortization policy, open or closed"),
    ] = None
    """With `"closed"`, gains and losses join one balance with a fixed end date. With `"rolling"`
    (open amortization), that balance is reamortized each year. With `"layered"`, they start
    amortization bases (layers) of their own.
    Default: `"layered"` with `gain_years`, `layers` or `amortization_share`, else `"closed"`."""
    amortization_pattern: Annotated[
        Literal["level_dollar", "level_percent"],
        Synonyms("amortization method, level percent of pay, level dollar"),
    ] = "level_dollar"
    """Whether the amortization payments are level in dollars, or as a percent of the projected
    payroll or headcount."""
    amortization_growth: Annotated[
        OneGrowth | None,
        WarnAbove(0.2),
        Synonyms(
            "payroll growth, amortization increase rate",
            note="is the growth of level percent amortization payments only",
        ),
    ] = None
    """The annual growth of level percent payments.
    Default: that of the projected payroll or headcount."""
    gain_years: Annotated[
        GainYears | None, Synonyms("gain/loss amortization period, gain/loss period")
    ] = None
    """The years over which each new layer of gain or loss is amortized, for all sources or for
    each. Default: `amortization_years` if that is a number, else 1."""
    layers: Annotated[
        tuple[OpeningLayer, ...],
        NotFor(("renew",)),
        BeforeValidator(as_list),
        Synonyms("amortization bases, amortization layers"),
    ] = ()
    """The amortization bases that already exist on the valuation date."""

    smoothing_years: Annotated[
        Whole,
        Field(ge=1, le=30),
        Synonyms(
            "asset smoothing, smoothing period, asset smoothing period, recognition period",
            note="is a number of years",
        ),
    ] = 1
    """The years over which an investment gain is recognized in the actuarial value of assets, in
    equal parts. 1 is no smoothing."""
    corridor: Annotated[
        Share | None,
        WarnAbove(0.5),
        Synonyms(
            "asset corridor, smoothing corridor, AVA corridor",
            note="is the distance from market value, so 80% to 120% is 0.2",
        ),
    ] = None
    """How far the actuarial (smoothed) value of assets can be from the market value: 0.2 holds it
    between 80% and 120%."""
    deferred_gains: Annotated[
        DeferredGains,
        NotFor(("renew",)),
        Synonyms(
            "unrecognized gains, unrecognized losses, deferred losses",
            note="is negative for a loss",
        ),
    ] = ()
    """The investment gains not yet recognized on the valuation date, a loss being negative. A list
    has what is recognized at each coming year's end, and one total is spread evenly over
    `smoothing_years` - 1."""

    minimum_rate: Annotated[
        Number,
        Synonyms(
            "minimum contribution rate, contribution floor",
            note="is the employer's rate, not a total in dollars",
        ),
    ] = 0.0
    """The lowest rate that the employer pays. Below 0, it lets the employer withdraw money."""
    maximum_rate: Annotated[
        Money | None,
        Synonyms(
            "maximum contribution rate, contribution cap",
            note="is the employer's rate, not a total in dollars",
        ),
    ] = None
    """The highest rate that the employer is asked for. Shortfall payments are not capped."""
    maximum_change: Annotated[
        Money | None,
        Synonyms(
            "rate collar, contribution collar, maximum rate increase",
            note="limits both increases and decreases, and 0.01 is one point",
        ),
    ] = None
    """The largest change in the employer's rate in a year: 0.01 is one point. The minimum and
    maximum take precedence."""
    current_rate: Annotated[
        Money | None,
        NotFor(("renew",)),
        Synonyms("current contribution rate, prior contribution rate"),
    ] = None
    """The employer's rate before the valuation date. It applies during `lag_years`, and
    `maximum_change` starts from it. Default: the first rate applies immediately, and in full."""
    lag_years: Annotated[
        Whole, Field(ge=0, le=10), Synonyms("contribution lag, rate lag", note="is in whole years")
    ] = 0
    """The years from a valuation until the rate that it sets applies."""
    paid_share: Annotated[
        Fraction, Synonyms("percent of ADC paid, percent of ARC paid, percent contributed")
    ] = 1.0
    """The share of the required contribution that the employer pays, though never less than
    `minimum_rate`."""

    @property
    def spread(self) -> str:
        """The spread rule in force, which `spread_bound` or `spread_years` can imply."""
        if self.spread_rule:
            return self.spread_rule
        if self.spread_bound is not None:
            return "compromise"
        return "fixed" if self.spread_years else "remaining"

    @property
    def amortization_rule(self) -> AmortizationRule:
        """The amortization rule in force. A key that only layers can have implies "layered"."""
        needs_layers = self.gain_years or self.layers or self.amortization_share
        return self.amortization or ("layered" if needs_layers else "closed")

    def years_for(self, source: str) -> int:
        """Return the amortization period of a new layer of gain or loss from `source`."""
        chosen = self.gain_years
        years: int | None = getattr(chosen, source) if isinstance(chosen, Section) else chosen
        return years or (self.amortization_years if isinstance(self.amortization_years, int) else 1)
