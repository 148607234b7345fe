"""The keys of the scenario file, with their types and ranges.

Here and in each table's own module, the text under a key is its entry in docs/reference.md, which
`make reference` writes. It ends with "Default: ..." where the field's own default does not say what
happens without the key.
"""

import json
from typing import Annotated, Any, Final, Literal

from pydantic import BeforeValidator, Field, PrivateAttr, Tag

from forecast.core.limits import MOST_YEARS
from forecast.scenario.schema.events import Event
from forecast.scenario.schema.files import Census, File
from forecast.scenario.schema.funding import Funding, Timing
from forecast.scenario.schema.liquidity import LiquidityPolicy
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.plan import INFLATION, Plan
from forecast.scenario.schema.portfolio import Portfolio
from forecast.scenario.schema.rates import (
    Amounts,
    Growth,
    Hiring,
    Increase,
    Interest,
    Probability,
    Shares,
)
from forecast.scenario.schema.section import Name, Section, by_shape
from forecast.scenario.schema.simulation import SimulationKeys
from forecast.scenario.schema.tiers import Tier
from forecast.scenario.schema.values import Age, Day, Portion, Whole, listed

FORMAT: Final = 1
EXPENSE_KEYS: Final = ("expenses", "expense_growth", "expense_rate")
PAY_FOLLOWS: Final = "pay_follows_inflation"
# These move money and no member, unless pay or a provision follows inflation.
FUND_KEYS: Final = ("returns", "interest", "inflation", *EXPENSE_KEYS)

Payments = Literal["annual", "monthly", "monthly_in_arrears"]
AgeBasis = Literal["nearest", "last"]


class ExitsByCause(Section):
    death: Timing = "end"
    """When deaths in service fall."""
    disability: Timing = "end"
    """When members are disabled."""
    termination: Timing = "end"
    """When those who cannot yet retire leave."""
    retirement: Timing = "end"
    """When members retire by a rate. Reaching `retirement_age` is always at a year's end."""


Exits = Annotated[
    Annotated[Timing, Tag("<text>")] | Annotated[ExitsByCause, Tag("<by cause>")],
    by_shape("<text>", table="<by cause>"),
]


class Data(Section):
    male_share: Portion | None = None
    """Where sex is needed, a row of the census or of entrants that has none is split into men and
    women by this share."""
    pay: Literal["coming_year", "last_year"] = "coming_year"
    """The year that the census's pay is for. `"last_year"` is the year just ended, and raises it
    once by `pay_increase`; a table of entrants is not raised."""
    service_bands: Literal["completed_years", "whole_years"] = "completed_years"
    """How a band of service is spread. 5-9 becomes 5.5, 6.5, ... 9.5 in completed years, and 5, 6,
    ... 9 in whole years."""


class _SharedKeys(Section):
    """The keys that both bases may leave out."""

    pay_increase: Increase | None = None
    """The salary scale: the whole rise in a member's pay from one year to the next, read at the
    year's start. `wage_growth` is not added to it. Default: required if anyone has pay."""
    wage_growth: Growth | None = None
    """The yearly growth of entrants' pay, of the integration level, and of any limit that names it.
    Default: required where it moves one of them."""
    mortality: Probability | None = None
    """The chance of dying within a year, in service and after it.
    Default: required with `census`."""
    disability: Probability | None = None
    """The chance that an active member is disabled within a year. One who gets no disability
    pension is an ordinary leaver."""
    termination: Probability | None = None
    """The chance of withdrawing within a year, for those who cannot yet retire. Its table can be
    by years to retirement."""
    select_termination: Probability | None = None
    """Stands in place of `termination` for the first `select_years` of service."""
    select_years: Annotated[Whole, Field(ge=1, le=70)] | None = None
    """`select_termination` applies while completed service is less than this.
    Default: required with `select_termination`."""
    retirement: Probability | None = None
    """The chance of retiring within a year, for those who can, by age and service at retirement."""
    early_retirement: Probability | None = None
    """Stands in place of `retirement` for those who meet an early rule and no normal one.
    Default: `retirement`."""
    retirement_age: Age | None = None
    """Everyone who is still active leaves on reaching this age. It does not make anyone eligible.
    Default: required with `census`."""
    refund_take_up: Probability | None = None
    """Of vested leavers who cannot yet retire, the share who take a refund of their contributions
    in place of a pension. Default: each takes what is worth more."""
    cash_out_take_up: Probability | None = None
    """Of vested leavers who cannot yet retire and take no refund, the share who take a lump sum as
    they leave."""
    lump_sum_take_up: Probability | None = None
    """Of those whose pension is starting, at once or after deferral, the share who take a lump sum
    instead."""
    joint_take_up: Probability | None = None
    """Of those who start a pension and take no lump sum, the share who take it as joint and
    survivor. Default: required with `plan.joint_and_survivor`."""
    certain_take_up: Probability | None = None
    """Of those who start a pension and take no lump sum, the share who take it as certain and life.
    Default: required with `plan.certain_and_life`."""
    married_share: Portion | None = None
    """Of those who die in service, the share who leave a spouse. It has no bearing on
    `joint_take_up`. Default: required with a `spouse_share`."""
    spouse_age_gap: Annotated[Whole, Field(ge=-10, le=10)] | None = None
    """The years by which a husband is older than his wife.
    Default: required with a spouse's or a joint and survivor pension."""
    headcount_growth: Hiring | None = None
    """The yearly growth in the number of actives, which entrants make up; nobody is dismissed to
    meet it. `"closed"` hires nobody, and can be an entry of a list.
    Default: required with `census`."""
    entrants: File | None = None
    """The ages at hire of new entrants, with their shares, sex, pay and tier.
    Default: modeled on recent hires."""
    inflation: Growth | None = None
    """The yearly rise in prices. It moves the provisions that name it.
    Default: required if anything follows it, and for constant dollars."""
    expenses: Amounts | None = None
    """The money that the fund spends in a year, when contributions fall. It is 0 or more, and is
    grown by `expense_growth`."""
    expense_growth: Growth | None = None
    """The yearly rate by which `expenses` grow from the first row."""
    expense_rate: Shares | None = None
    """Further expenses, as a share of each year's payroll."""


class Assumptions(_SharedKeys):
    interest: Interest
    """The effective yearly rate at which every valuation discounts. The fund earns it too, unless
    experience says otherwise."""
    payments: Payments = "monthly"
    """How a year's pension is paid. `"annual"` and `"monthly"` are in advance."""
    exits: Exits = "end"
    """When in the year members leave, for all causes or for each. `"middle"` is half at the start
    and half at the end."""
    age_basis: AgeBasis = "nearest"
    """Whether ages are taken at the nearest birthday or the last."""


def _as_share(value: object) -> object:
    return float(value) if isinstance(value, bool) else value


class Experience(_SharedKeys):
    returns: Growth | None = None
    """What the fund earns in each year. Default: `interest`, from this table if it is here."""
    pay_follows_inflation: Annotated[Portion, BeforeValidator(_as_share)] | None = None
    """The share of inflation beyond that assumed which is passed on to all pay and to wage growth,
    and `true` is 1. It needs the assumed `inflation`. Default: inflation does not move pay."""
    interest: Interest | None = None
    """What the fund earns where there is no `returns`. It moves no liability.
    Default: as assumed."""
    payments: Payments | None = None
    """How pensions are really paid. Default: as assumed."""
    exits: Exits | None = None
    """When in the year members really leave. Default: as assumed."""


class Scenario(Section):
    """A plan, its two bases and its funding policy, as `forecast.load` returns them.

    It is frozen. Its attributes are the keys of the scenario file, with paths made absolute.
    """

    format: Literal[1]
    """The version of the file format."""
    name: Name
    """Heads the summary and names the output folder. It is never inherited.
    Default: the file's name."""
    description: str | None = None
    """Text that is printed under the name."""
    valuation_date: Day
    """The first day of the first plan year. The census, the assets and all amounts are as of
    then."""
    years: Annotated[Whole, Field(ge=0, le=MOST_YEARS)]
    """The plan years to forecast. There is one row more, since each is at a year's start."""
    census: Census | None = None
    """The members on the valuation date, one to a row or grouped.
    Default: required, or else `projection`."""
    projection: File | None = None
    """In place of `census`: someone else's yearly payroll, benefits and liabilities, on which the
    funding is run alone."""
    data: Data = Data.model_construct()
    """How to take the figures of the census and of the entrants."""
    plan: Plan | None = None
    """The benefit provisions. Default: required with `census`."""
    tiers: dict[str, Tier] = Field(default_factory=dict, max_length=100)
    """Groups of members with provisions or assumptions of their own."""
    assumptions: Assumptions
    """What the actuary assumes at every valuation."""
    experience: Experience = Experience.model_construct()
    """What happens, where that is not what is assumed. Default: all as assumed."""
    events: Annotated[tuple[Event, ...], BeforeValidator(listed), Field(max_length=100)] = ()
    """Dated changes to the plan, its assumptions or its members."""
    funding: Funding
    """The assets, and how the employer's contribution is set."""
    portfolio: Portfolio | None = None
    """The asset mix, for `simulate` and `liquidity`. `run` does not read it."""
    simulation: SimulationKeys = SimulationKeys.model_construct()
    """Where the trials of `simulate` come from, and what to report of them."""
    liquidity: LiquidityPolicy = LiquidityPolicy.model_construct()
    """The contribution dates, stresses, floor on coverage and match of `liquidity`."""

    _origin: Origin = PrivateAttr(default_factory=Origin)


def origin_of(scenario: Scenario) -> Origin:
    return scenario._origin


def value_at(scenario: Scenario, key: str) -> str:
    """A dotted key's value, as JSON."""
    value: Any = scenario.model_dump(mode="json")
    for name in key.split("."):
        value = value.get(name) if isinstance(value, dict) else None
    return json.dumps(value)


def pay_share_of_inflation(scenario: Scenario) -> float:
    return scenario.experience.pay_follows_inflation or 0.0


def follows_inflation(scenario: Scenario) -> bool:
    """Whether inflation moves the members of a scenario that has no tiers or events."""
    is_indexed = scenario.plan is not None and scenario.plan.follows(INFLATION)
    return is_indexed or pay_share_of_inflation(scenario) > 0


def departures(scenario: Scenario) -> list[str]:
    """The keys in which the members' experience is not as assumed."""
    is_indexed = follows_inflation(scenario)
    return [
        key
        for key, value in scenario.experience
        if (key not in (*FUND_KEYS, PAY_FOLLOWS) or (key == INFLATION and is_indexed))
        and value is not None
        and value != getattr(scenario.assumptions, key)
    ]


def as_experienced(scenario: Scenario) -> Assumptions:
    """The basis that moves the group."""
    changes = {key: getattr(scenario.experience, key) for key in departures(scenario)}
    if scenario.experience.inflation is not None:
        changes[INFLATION] = scenario.experience.inflation
    return scenario.assumptions.model_copy(update=changes)
