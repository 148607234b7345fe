"""The top-level keys of the scenario file, and those of [data], [assumptions] and [experience].

Here and in each table's own module, the text under a key is its entry in docs/reference.md, which
`make reference` writes. It ends with "Default: ..." where the field's own default does not say what
happens without the key.
"""

import json
from typing import Annotated, Any, Final, Literal

from pydantic import BeforeValidator, Field, PrivateAttr, Tag

from forecast.core.limits import MAX_YEARS
from forecast.scenario.schema.events import Event
from forecast.scenario.schema.files import Census, File
from forecast.scenario.schema.funding import Funding, Timing
from forecast.scenario.schema.liquidity import LiquidityPolicy
from forecast.scenario.schema.marks import (
    GrowsWith,
    NotFor,
    OnlyFor,
    Replaces,
    Synonyms,
    Trait,
    WarnAbove,
    find_keys,
)
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.plan import INFLATION, Plan
from forecast.scenario.schema.portfolio import Portfolio
from forecast.scenario.schema.rates import (
    SETBACK_NOTE,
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
from forecast.scenario.schema.values import Age, Day, Portion, Whole, as_list

FORMAT: Final = 1
PAY_FOLLOWS: Final = "pay_follows_inflation"

Payments = Literal["annual", "monthly", "monthly_in_arrears"]
AgeBasis = Literal["nearest", "last"]

_PAYMENT_TERMS: Final = Synonyms("payment frequency, payment timing, annuity timing")


class ExitsByCause(Section):
    """The timing of each decrement within the year."""

    death: Annotated[Timing, Synonyms("mortality")] = "end"
    """When deaths in service occur."""
    disability: Annotated[Timing, Synonyms("disablement")] = "end"
    """When disablements occur."""
    termination: Annotated[Timing, Synonyms("withdrawal, turnover")] = "end"
    """When members who are not yet eligible to retire terminate."""
    retirement: Timing = "end"
    """When retirements under the retirement rates occur. Reaching `retirement_age` is always at a
    year's end."""


Exits = Annotated[
    Annotated[Timing, Tag("<text>")] | Annotated[ExitsByCause, Tag("<by cause>")],
    by_shape("<text>", table="<by cause>"),
    Synonyms("decrement timing, exit timing, mid-year decrements"),
]


class Data(Section):
    """The keys of [data]: how the census and the new entrant profile are interpreted."""

    male_share: Annotated[
        Portion | None,
        Synonyms("percent male, male proportion", note="applies only to rows that have no sex"),
    ] = None
    """Where sex is needed, a row of the census or of new entrants that has none is split into men
    and women by this share."""
    pay: Annotated[
        Literal["coming_year", "last_year"],
        Synonyms("salary basis, pay basis", note="says which year the census's pay is for"),
    ] = "coming_year"
    """The year that the census's pay is for. `"last_year"` is the year just ended, and is increased
    once by `pay_increase`; a table of new entrants is not."""
    service_bands: Literal["completed_years", "whole_years"] = "completed_years"
    """How a band of service is spread. 5-9 becomes 5.5, 6.5, ... 9.5 in completed years, and 5, 6,
    ... 9 in whole years."""


class _SharedKeys(Section):
    """The optional keys that [assumptions] and [experience] have in common."""

    pay_increase: Annotated[
        Increase | None,
        WarnAbove(0.2),
        Synonyms(
            "salary scale, salary increase, salary growth, pay scale, pay growth, "
            "compensation increase"
        ),
        Synonyms(
            "merit, merit scale, merit increase",
            note="is the total increase, including wage inflation",
        ),
    ] = None
    """The salary scale: the total increase in a member's pay from one year to the next, read at the
    year's start. `wage_growth` is not added to it. Default: required if anyone has pay."""
    wage_growth: Annotated[
        Growth | None,
        Trait.SAME_IN_ALL_TIERS,
        WarnAbove(0.2),
        Synonyms(
            "wage inflation, general wage increase, salary inflation",
            note="raises new entrants' pay, and is not added to `pay_increase`",
        ),
        Synonyms(
            "payroll growth",
            note="raises new entrants' pay, and does not set the growth of amortization payments",
        ),
    ] = None
    """The annual growth of new entrants' pay, of the integration level, and of any limit that names
    it. Default: required where it affects one of them."""
    mortality: Annotated[
        Probability | None,
        Synonyms("death, death rates, life table, qx"),
        Synonyms("mortality improvement, improvement scale, projection scale", part="improvement"),
        Synonyms("age setback, set forward", part="setback", note=SETBACK_NOTE),
        Synonyms("pre-retirement mortality, employee mortality, active mortality", part="active"),
        Synonyms(
            "post-retirement mortality, retiree mortality, annuitant mortality", part="retired"
        ),
        Synonyms("disabled mortality", part="disabled"),
    ] = None
    """The probability of death within a year, in service and after it.
    Default: required with `census`."""
    disability: Annotated[
        Probability | None, Synonyms("disability rates, disability incidence, disablement")
    ] = None
    """The probability that an active member becomes disabled within a year. One who gets no
    disability pension is treated as any other member who leaves."""
    termination: Annotated[
        Probability | None,
        Synonyms("withdrawal, turnover, separation, quit rates, attrition"),
    ] = None
    """The probability of termination within a year, for members who are not yet eligible to retire,
    or as `termination_until` says. Its table can be by years to retirement."""
    select_termination: Annotated[
        Probability | None, Synonyms("select withdrawal, select turnover")
    ] = None
    """Replaces `termination` for the first `select_years` of service."""
    select_years: Annotated[
        Annotated[Whole, Field(ge=1, le=70)] | None, Synonyms("select period")
    ] = None
    """`select_termination` applies while completed service is less than this.
    Default: required with `select_termination`."""
    retirement: Annotated[
        Probability | None,
        Synonyms("retirement rates, retirement probability, normal retirement rates"),
    ] = None
    """The probability of retirement within a year, for eligible members, by age and service at
    retirement."""
    early_retirement: Annotated[
        Probability | None, Synonyms("early retirement rates, reduced retirement rates")
    ] = None
    """Replaces `retirement` for members who meet an early retirement rule and no normal one.
    Default: `retirement`."""
    retirement_age: Annotated[
        Age | None,
        Synonyms(
            "maximum retirement age, ultimate retirement age, mandatory retirement age",
            note="is the age by which everyone leaves; eligibility is `plan.normal_retirement`",
        ),
    ] = None
    """Everyone who is still active leaves on reaching this age. It does not make anyone eligible.
    Default: required with `census`."""
    refund_take_up: Annotated[Probability | None, Synonyms("refund election")] = None
    """Of vested terminees who are not yet eligible to retire, the share who elect a refund of their
    contributions in place of a pension. Default: each takes whichever is worth more."""
    cash_out_take_up: Annotated[Probability | None, Synonyms("cash-out election")] = None
    """Of vested terminees who are not yet eligible to retire and take no refund, the share who
    elect a lump sum on termination."""
    lump_sum_take_up: Annotated[Probability | None, Synonyms("lump sum election")] = None
    """Of members whose pension is commencing, immediately or after deferral, the share who elect a
    lump sum instead."""
    joint_take_up: Annotated[
        Probability | None, Synonyms("joint and survivor election, J&S election")
    ] = None
    """Of members who commence a pension and take no lump sum, the share who elect the joint and
    survivor form. Default: required with `plan.joint_and_survivor`."""
    certain_take_up: Annotated[Probability | None, Synonyms("certain and life election")] = None
    """Of members who commence a pension and take no lump sum, the share who elect the certain and
    life form. Default: required with `plan.certain_and_life`."""
    married_share: Annotated[
        Portion | None,
        Synonyms(
            "percent married, proportion married, marriage assumption",
            note="applies only to deaths in service",
        ),
    ] = None
    """Of members who die in service, the share who leave a spouse. It does not affect
    `joint_take_up`. Default: required with a `spouse_share`."""
    spouse_age_gap: Annotated[
        Annotated[Whole, Field(ge=-10, le=10)] | None,
        Synonyms(
            "spouse age difference, age difference", note="is the husband's age less the wife's"
        ),
    ] = None
    """The years by which a husband is older than his wife.
    Default: required with a spouse's or a joint and survivor pension."""
    headcount_growth: Annotated[
        Hiring | None,
        Trait.SAME_IN_ALL_TIERS,
        WarnAbove(0.2),
        Synonyms("population growth, membership growth, workforce growth, active member growth"),
    ] = None
    """The annual growth in the number of actives, which new entrants supply; nobody is dismissed to
    meet it. `"closed"` hires nobody, and can be an entry of a list.
    Default: required with `census`."""
    entrants: Annotated[
        File | None,
        GrowsWith("wage_growth"),
        Trait.SAME_IN_ALL_TIERS,
        Synonyms(
            "new entrants, new entrant profile, new hires",
            note="is a file of ages and pay at hire; `headcount_growth` sets how many are hired",
        ),
    ] = None
    """The new entrant profile: ages at hire, with their shares, sex, pay and tier.
    Default: modeled on recent hires."""
    inflation: Annotated[
        Growth | None, Trait.SAME_IN_ALL_TIERS, WarnAbove(0.2), Synonyms("price inflation, CPI")
    ] = None
    """The annual increase in prices. It drives the provisions that name it.
    Default: required if anything follows it, and for constant dollars."""
    expenses: Annotated[
        Amounts | None,
        GrowsWith("expense_growth"),
        Trait.EXPENSE,
        Trait.SAME_IN_ALL_TIERS,
        Trait.SAME_AFTER_EVENTS,
        Synonyms(
            "administrative expenses, admin expenses",
            note="is an annual amount of money; a share of payroll is `expense_rate`",
        ),
    ] = None
    """The fund's expenses for a year, in dollars, paid when contributions are. They are 0 or more,
    and grow by `expense_growth`."""
    expense_growth: Annotated[
        Growth | None,
        Trait.EXPENSE,
        Trait.SAME_IN_ALL_TIERS,
        Trait.SAME_AFTER_EVENTS,
        WarnAbove(0.2),
        Synonyms("expense inflation"),
    ] = None
    """The annual rate at which `expenses` grow from the first row."""
    expense_rate: Annotated[
        Shares | None,
        Trait.EXPENSE,
        Trait.SAME_IN_ALL_TIERS,
        Trait.SAME_AFTER_EVENTS,
        WarnAbove(0.1),
        Synonyms(
            "expense load, administrative expense rate, admin expense rate",
            note="is a share of payroll, not of assets or of the normal cost",
        ),
    ] = None
    """Further expenses, as a share of each year's payroll."""


class Assumptions(_SharedKeys):
    """The keys of [assumptions]: the actuarial basis of every valuation."""

    interest: Annotated[
        Interest,
        Trait.SAME_IN_ALL_TIERS,
        WarnAbove(0.2),
        Synonyms("discount rate, discount, valuation rate, valuation interest"),
        Synonyms(
            "investment return, rate of return, assumed return, expected return",
            note="is both the assumed return and the discount rate",
        ),
        Synonyms("yield curve, spot rates", part="spot"),
    ]
    """The discount rate: the effective annual rate at which every valuation discounts. The fund
    earns it too, unless `[experience]` says otherwise."""
    payments: Annotated[Payments, _PAYMENT_TERMS] = "monthly"
    """How a year's pension is paid. `"annual"` and `"monthly"` are in advance."""
    exits: Exits = "end"
    """When in the year decrements occur, for all of them or for each. `"middle"` is half at the
    start and half at the end."""
    age_basis: Annotated[
        AgeBasis,
        Trait.SAME_IN_ALL_TIERS,
        Trait.SAME_AFTER_EVENTS,
        Synonyms("age definition, age rounding, age nearest birthday"),
    ] = "nearest"
    """Whether ages are taken at the nearest birthday or the last."""
    termination_until: Annotated[
        Literal["early_retirement", "normal_retirement"] | None,
        Synonyms("withdrawal until, turnover until, termination after eligibility"),
    ] = None
    """The eligibility at which the termination rates stop. With `"normal_retirement"` they apply
    beside the early retirement rates, and a member who terminates then defers the pension.
    Default: `"early_retirement"`, with a warning where the choice matters."""
    entry_age_basis: Annotated[
        Literal["rounded", "interpolated"] | None,
        Synonyms("entry age, entry age rounding, entry age interpolation"),
    ] = None
    """Whether the entry age normal cost rate is that of the nearest whole entry age, or is
    interpolated between the two on either side.
    Default: `"rounded"`, with a warning where the choice matters."""
    projected_unit_attribution: Annotated[
        Literal["service_prorate", "benefit_formula"] | None,
        Synonyms("attribution, attribution method, PUC attribution, benefit attribution"),
    ] = None
    """Whether projected unit credit attributes a benefit evenly to all service up to the decrement,
    or as the benefit formula accrues it.
    Default: `"service_prorate"`, with a warning where the choice matters."""


EXPENSE_KEYS: Final = find_keys(Trait.EXPENSE, Assumptions)
# These affect the fund and not the members, unless pay or a provision follows inflation. Reports
# list them in this order.
FUND_KEYS: Final = ("returns", "interest", "inflation", *EXPENSE_KEYS)


def _as_share(value: object) -> object:
    return float(value) if isinstance(value, bool) else value


class Experience(_SharedKeys):
    """The keys of [experience]: what actually happens, where that differs from the assumptions."""

    returns: Annotated[
        Growth | None,
        Trait.SAME_IN_ALL_TIERS,
        Trait.SAME_AFTER_EVENTS,
        WarnAbove(0.45),
        Synonyms(
            "actual return, investment return, asset return, market return, rate of return",
            note="is the actual return; the assumed one is `assumptions.interest`",
        ),
    ] = None
    """The fund's investment return in each year.
    Default: `interest`, from this table if it is here."""
    pay_follows_inflation: Annotated[
        Annotated[Portion, BeforeValidator(_as_share)] | None,
        Trait.SAME_IN_ALL_TIERS,
        Trait.SAME_AFTER_EVENTS,
        Synonyms("inflation pass-through"),
    ] = None
    """The share of inflation in excess of that assumed which is passed on to all pay and to wage
    growth; `true` is 1. It needs the assumed `inflation`.
    Default: inflation does not affect pay."""
    interest: Annotated[Interest | None, Trait.SAME_IN_ALL_TIERS, WarnAbove(0.2)] = None
    """The fund's return where there is no `returns`. It affects no liability.
    Default: as assumed."""
    payments: Annotated[Payments | None, _PAYMENT_TERMS] = None
    """How pensions are actually paid. Default: as assumed."""
    exits: Exits | None = None
    """When in the year decrements actually occur. Default: as assumed."""


class Scenario(Section):
    """A plan, its assumptions, its experience and its funding policy.

    Create one with `forecast.load`. Its attributes are the keys of the scenario file, with paths
    made absolute, and a nested table's keys are attributes in turn. The scenario reference lists
    them all. A scenario cannot be changed: to vary it, load it again with overrides.

    Attributes
    ----------
    format : int
        The version of the file format.
    name : str
        The title of the summary, and the name of the output folder.
    description : str or None
        Text that is printed under the name.
    valuation_date : datetime.date
        The first day of the first plan year.
    years : int
        The number of plan years to forecast. The results have one row more.
    census : str, section, tuple or None
        The census: a path, a path with settings for reading it, or several of those.
    projection : str, section or None
        In place of `census`, a file of projected payroll, benefits and liabilities.
    data : section
        How the census and the new entrant profile are interpreted.
    plan : section or None
        The benefit provisions. With `projection` there need be none.
    tiers : dict
        By name, the groups of members that have provisions or assumptions of their own.
    assumptions : section
        The actuarial assumptions. The discount rate is `assumptions.interest`.
    experience : section
        Actual experience, where it differs from the assumptions. Other keys are None.
    events : tuple of sections
        Dated changes to the plan, its assumptions or its members.
    funding : section
        The market value of assets, the funding method and the contribution policy.
    portfolio : section or None
        The asset allocation, for `simulate` and `liquidity`.
    simulation : section
        The settings of `simulate`.
    liquidity : section
        The settings of `liquidity`.

    Examples
    --------
    >>> import forecast
    >>> scenario = forecast.load(forecast.new("sample-plan"))
    >>> isinstance(scenario, forecast.Scenario)
    True
    >>> scenario.name, scenario.plan.formula, scenario.assumptions.interest
    ('sample-plan', 'final_average', 0.06)
    >>> scenario.experience.returns is None
    True
    """

    format: Literal[1]
    """The version of the file format."""
    name: Annotated[Name, Synonyms("title, plan name", note="is the title of the whole scenario")]
    """The title of the summary, and the name of the output folder. It is never inherited.
    Default: the file's name."""
    description: str | None = None
    """Text that is printed under the name."""
    valuation_date: Annotated[Day, Synonyms("measurement date, as-of date, start date")]
    """The first day of the first plan year. The census, the assets and all amounts are as of
    then."""
    years: Annotated[
        Whole,
        NotFor(("steady", "gains")),
        Field(ge=0, le=MAX_YEARS),
        Synonyms(
            "projection years, projection period, forecast years, horizon",
            note="is the length of the forecast",
        ),
    ]
    """The plan years to forecast. There is one row more, since each is at a year's start."""
    census: Annotated[
        Census | None,
        Synonyms("members, participants, member data, participant data, membership data"),
    ] = None
    """The members on the valuation date, one to a row or grouped.
    Default: required, or else `projection`."""
    projection: Annotated[
        File | None, Replaces("census"), Synonyms("projected cash flows, cash flows")
    ] = None
    """In place of `census`: an external projection of annual payroll, benefits and liabilities, on
    which the funding is run alone."""
    data: Data = Data.model_construct()
    """How to interpret the figures of the census and of the new entrants."""
    plan: Annotated[
        Plan | None, Synonyms("plan provisions, provisions, benefit provisions, plan design")
    ] = None
    """The benefit provisions. Default: required with `census`."""
    tiers: Annotated[dict[str, Tier], Synonyms("benefit tiers, benefit groups")] = Field(
        default_factory=dict, max_length=100
    )
    """Groups of members with provisions or assumptions of their own."""
    assumptions: Annotated[
        Assumptions,
        Synonyms(
            "actuarial assumptions, valuation basis, economic assumptions, "
            "demographic assumptions, decrements"
        ),
    ]
    """The actuarial assumptions, which every valuation uses."""
    experience: Annotated[
        Experience, NotFor(("steady", "gains")), Synonyms("actual experience")
    ] = Experience.model_construct()
    """Actual experience, where it differs from the assumptions. Default: all as assumed."""
    events: Annotated[
        tuple[Event, ...],
        BeforeValidator(as_list),
        Field(max_length=100),
        Synonyms("plan amendments, amendments, plan changes"),
    ] = ()
    """Dated changes to the plan, its assumptions or its members."""
    funding: Annotated[Funding, Synonyms("funding policy, contribution policy")]
    """The assets, and how the employer's contribution is set."""
    portfolio: Annotated[
        Portfolio | None,
        OnlyFor(("simulate", "liquidity")),
        Synonyms("asset allocation, asset mix, capital market assumptions"),
    ] = None
    """The asset allocation, for `simulate` and `liquidity`. `run` does not read it."""
    simulation: Annotated[
        SimulationKeys, OnlyFor(("simulate",)), Synonyms("stochastic, Monte Carlo")
    ] = SimulationKeys.model_construct()
    """Where the trials of `simulate` come from, and what to report of them."""
    liquidity: Annotated[LiquidityPolicy, OnlyFor(("liquidity",))] = (
        LiquidityPolicy.model_construct()
    )
    """The contribution dates, stresses, floor on coverage and match of `liquidity`."""

    _origin: Origin = PrivateAttr(default_factory=Origin)


def scenario_origin(scenario: Scenario) -> Origin:
    """Return the record of where a scenario's values came from."""
    return scenario._origin


def format_value(scenario: Scenario, key: str) -> str:
    """Return the value of a dotted key, as JSON."""
    value: Any = scenario.model_dump(mode="json")
    for name in key.split("."):
        value = value.get(name) if isinstance(value, dict) else None
    return json.dumps(value)


def has_value(scenario: Scenario, key: str, stored: str) -> bool:
    """Return whether a dotted key has a value that `format_value` wrote, in any release.

    A later release can add settings to a table, so those that are unset are not compared.
    """

    def read(text: str) -> object:
        return json.loads(
            text, object_pairs_hook=lambda pairs: dict(one for one in pairs if one[1] is not None)
        )

    try:
        return read(format_value(scenario, key)) == read(stored)
    except (ValueError, RecursionError):
        return False


def pay_share_of_inflation(scenario: Scenario) -> float:
    """Return the share of unexpected inflation that is passed on to pay."""
    return scenario.experience.pay_follows_inflation or 0.0


def follows_inflation(scenario: Scenario) -> bool:
    """Return whether inflation affects the members of a scenario without tiers or events."""
    is_indexed = scenario.plan is not None and scenario.plan.follows(INFLATION)
    return is_indexed or pay_share_of_inflation(scenario) > 0


def find_experience_differences(scenario: Scenario) -> list[str]:
    """Return the keys in which the members' experience differs from the assumptions."""
    is_indexed = follows_inflation(scenario)
    return [
        key
        for key, value in scenario.experience
        if (key not in (*FUND_KEYS, PAY_FOLLOWS) or (key == INFLATION and is_indexed))
        and value is not None
        and value != getattr(scenario.assumptions, key)
    ]


def build_experience_basis(scenario: Scenario) -> Assumptions:
    """Return the experience basis: the assumptions, with the members' actual experience."""
    changes = {
        key: getattr(scenario.experience, key) for key in find_experience_differences(scenario)
    }
    if scenario.experience.inflation is not None:
        changes[INFLATION] = scenario.experience.inflation
    return scenario.assumptions.model_copy(update=changes)
