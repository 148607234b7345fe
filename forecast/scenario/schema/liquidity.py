"""The keys of [liquidity]. See docs/liquidity.md."""

from typing import Annotated, Any, Final, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from forecast.scenario.schema.files import File
from forecast.scenario.schema.marks import Replaces, Synonyms
from forecast.scenario.schema.rates import Interest
from forecast.scenario.schema.section import Name, Section, by_shape, is_table
from forecast.scenario.schema.values import (
    CalendarYear,
    Number,
    OneGrowth,
    Portion,
    Switch,
    Whole,
    as_list,
    check_weights,
    is_file_path,
)

EXPECTED: Final = "expected"

Month = Literal[
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
MONTHS: Final[tuple[Month, ...]] = get_args(Month)
CoverageYears = Literal[1, 3, 5]
COVERAGE_YEARS: Final[tuple[int, ...]] = get_args(CoverageYears)


def _check_unique(entries: tuple[Any, ...]) -> tuple[Any, ...]:
    for entry in entries:
        if entries.count(entry) > 1:
            raise ValueError(f"{entry} is in the list twice. Give it once.")
    return entries


def _check_month_shares(shares: dict[Month, float]) -> dict[Month, float]:
    check_weights(shares.values())
    return shares


def _parse_spot_rates(value: object) -> object:
    """Read a bare list or table as spot rates by term. Elsewhere it would be by calendar year."""
    is_bare = isinstance(value, list | tuple) or (isinstance(value, str) and is_file_path(value))
    return {"spot": value} if is_bare else value


def _check_table_or_false(value: object) -> object:
    if value is not False and not is_table(value):
        raise ValueError("give a table of the stress's keys, or false to leave it out.")
    return value


_ONE_OR_MORE = (BeforeValidator(as_list), Field(min_length=1, max_length=100))
_Years = Annotated[Whole, Field(ge=1, le=100)]
_Names = Annotated[tuple[Name, ...], *_ONE_OR_MORE, AfterValidator(_check_unique)]
_Portions = Annotated[tuple[Portion, ...], *_ONE_OR_MORE]
_Returns = Annotated[tuple[OneGrowth, ...], *_ONE_OR_MORE]
_MonthNumbers = Annotated[tuple[Annotated[Whole, Field(ge=1, le=12)], ...], *_ONE_OR_MORE]
Months = Annotated[
    Annotated[Literal["monthly"], Tag("<text>")]
    | Annotated[_MonthNumbers, AfterValidator(_check_unique), Tag("<list>")]
    | Annotated[dict[Month, Portion], AfterValidator(_check_month_shares), Tag("<by name>")],
    by_shape("<list>", text="<text>", table="<by name>"),
]
Returns = Annotated[
    Annotated[_Returns, Tag("<list>")] | Annotated[dict[Name, _Returns], Tag("<by name>")],
    by_shape("<list>", table="<by name>"),
]


class Stress(Section):
    """A stress scenario. Each list has an entry for each year, and the stress ends with it."""

    year: Annotated[CalendarYear | None, Synonyms("start year")] = None
    """The plan year in which it starts. Default: the first."""
    returns: Returns | None = None
    """The fund's return in each year. Or the returns of some classes, by name: the others then earn
    what they would have, and the fund earns the total."""
    distribution_share: _Portions | None = None
    """The share of private funds' distributions that is made in each year. The rest stays invested,
    and calls go on."""
    paid_share: _Portions | None = None
    """The share of its contribution that the employer pays in each year, even below `minimum_rate`.
    Member contributions, shortfall payments and pay-as-you-go are not cut."""
    retirement_share: _Portions | None = None
    """In each year, of the members who are eligible for normal or early retirement and would have
    stayed: the share who also retire, when that year's decrements occur."""
    closed: Switch | None = None
    """With `true`, nobody is hired from the start of `year`, and no later event undoes that."""
    combines: _Names | None = None
    """The names of other stresses to include, even dropped ones. Its own keys take precedence over
    theirs, and its `year` moves each to start then."""


_StressOrNone = Annotated[
    Annotated[Stress, Tag("<stress>")] | Annotated[Literal[False], Tag("<false>")],
    Discriminator(lambda value: "<false>" if value is False else "<stress>"),
    BeforeValidator(_check_table_or_false),
]


class Match(Section):
    """A request for cash flow matching: the period, and the bonds or the yield curve."""

    years: _Years
    """The years of benefits and expenses, less contributions, to match."""
    bonds: File | None = None
    """The bonds on offer. Default: required, or else `curve`."""
    curve: Annotated[
        Annotated[Interest, BeforeValidator(_parse_spot_rates)] | None,
        Replaces("bonds"),
        Synonyms("yield curve, spot rates"),
    ] = None
    """In place of `bonds`: the yields of zero-coupon bonds, one for each date. Here a bare list or
    path is of spot rates by term, and not by year."""
    reinvestment_rate: OneGrowth = 0.0
    """With `bonds`: the annual rate that cash earns from one date to the next."""
    monthly: Switch = False
    """With `true`, each month's net outflow is due on its first day. Otherwise it is due at each
    year's start and end, as in the forecast."""
    stress: Name = EXPECTED
    """The name of the stress whose flows are to be matched."""

    @model_validator(mode="after")
    def _check_bonds_or_curve(self) -> Self:
        if (self.bonds is None) == (self.curve is None):
            raise ValueError(
                'give either a list of bonds, as in bonds = "bonds.csv", or a yield curve, as in '
                "curve = 0.045, and not both."
            )
        return self


class LiquidityPolicy(Section):
    """The keys of [liquidity]."""

    employer_contribution_months: Months | None = None
    """When the employer pays: evenly, in equal parts in calendar months such as `[3, 9]`, or in
    shares such as `{ march = 0.4, september = 0.6 }`. It moves only the calendar.
    Default: by `funding.timing`: the first month, evenly, or the last."""
    employee_contribution_months: Months | None = None
    """When the members' contributions arrive, written in the same way.
    Default: by `funding.timing`."""
    calendar_years: Annotated[_Years, Field(ge=5)] = 5
    """The years that the monthly calendar covers."""
    horizon_years: _Years = 10
    """The years in which the buffer's peak, the lowest coverage and the largest illiquid share are
    judged."""
    buffer_months: Annotated[
        Whole,
        Field(ge=1, le=60),
        Synonyms("cash buffer, cash reserve months", note="is a number of months"),
    ] = 12
    """The months for which the cash buffer is to last with nothing sold."""
    liquid_days: Annotated[Whole, Field(ge=0)] = 90
    """A class is liquid if its `days_to_sell` are no more than these, unless it has
    `commitments`."""
    sale_order: Annotated[_Names | None, Synonyms("liquidation order, liquidity waterfall")] = None
    """The names of classes, the first to be sold first; any others follow, the quickest first.
    Liquid ones always go before illiquid. Default: the quickest first."""
    rebalance: Switch = True
    """Whether the liquid classes go back to their proportions at each year's end."""
    coverage_years: CoverageYears = 5
    """The years over which the coverage that is held to the floor is measured."""
    coverage_floor: Annotated[
        Number, Field(gt=0, le=50), Synonyms("minimum liquidity coverage ratio, minimum LCR")
    ] = 1.0
    """The minimum liquidity coverage ratio, in finding the largest illiquid share."""
    stresses: Annotated[dict[Name, _StressOrNone], Synonyms("stress tests, stress scenarios")] = (
        Field(default_factory=dict, max_length=50)
    )
    """Stresses to add, or changes to those built in, by name. `false` drops one.
    Default: those built in."""
    match: Annotated[Match | None, Synonyms("cash flow matching, dedication")] = None
    """Asks for the cheapest cash and bonds that meet the net outflows."""
