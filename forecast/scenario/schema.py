"""The keys of the scenario file, with their types and ranges. See docs/scenario.md."""

import json
from datetime import date, datetime
from typing import Annotated, Any, Final, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, model_validator

from forecast.scenario.origin import Origin
from forecast.scenario.policy import Funding
from forecast.scenario.values import (
    PAY_SHARE,
    Amounts,
    Growth,
    Hiring,
    Increase,
    Interest,
    Money,
    Number,
    Probability,
    Section,
    Share,
    Shares,
    Whole,
    listed,
)

FORMAT: Final = 1
EXPENSE_KEYS: Final = ("expenses", "expense_growth", "expense_rate")
# These move money, and no member.
FUND_KEYS: Final = ("returns", "interest", "inflation", *EXPENSE_KEYS)

Formula = Literal["final_average", "career_average", "flat", "fixed"]
Payments = Literal["annual", "monthly"]
AgeBasis = Literal["nearest", "last"]

Age = Annotated[Whole, Field(ge=0, le=120)]
Service = Annotated[Number, Field(ge=0, le=70)]


def _as_date(value: object) -> date:
    if isinstance(value, datetime):
        return value.date()
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{value} is not a date. Write it as 2026-01-01.") from None


class Rule(Section):
    """A way to be eligible. It needs all its parts; `points` is age plus service."""

    age: Age | None = None
    service: Service | None = None
    points: Annotated[Number, Field(ge=0, le=120)] | None = None

    @model_validator(mode="after")
    def _has_a_part(self) -> Self:
        if self.age is None and self.service is None and self.points is None:
            raise ValueError("the rule is empty. Give it an age, service or points.")
        return self


class Band(Section):
    """`rate` off the pension for each of `years` years that it starts early."""

    years: Annotated[Number, Field(gt=0, le=120)] | None = None
    rate: Share


def _only_last_is_open(bands: tuple[Band, ...]) -> tuple[Band, ...]:
    if any(band.years is None for band in bands[:-1]):
        raise ValueError("only the last band may leave out `years`. Give it for the others.")
    return bands


Rules = Annotated[tuple[Rule, ...], BeforeValidator(listed)]
Bands = Annotated[tuple[Band, ...], BeforeValidator(listed), AfterValidator(_only_last_is_open)]


class Plan(Section):
    formula: Formula
    accrual: Share | None = None
    excess_accrual: Share | None = None
    integration_level: Money | None = None
    average_years: Annotated[Whole, Field(ge=1, le=50)] | None = None
    max_pay_share: Annotated[Number, AfterValidator(PAY_SHARE.check)] | None = None
    amount: Money | None = None
    normal_retirement: Annotated[Rules, Field(min_length=1)]
    early_retirement: Rules = ()
    early_reduction: Bands = ()
    vesting_years: Service | None = None
    cola: Growth = 0.0

    @property
    def uses_pay(self) -> bool:
        return self.formula in ("final_average", "career_average")

    @property
    def years_averaged(self) -> int:
        """The years of past pay that the formula looks at."""
        return (self.average_years or 0) if self.formula == "final_average" else 0

    @property
    def highest_normal_age(self) -> int | None:
        """The highest age that a normal retirement rule names, if any does."""
        return max(
            (rule.age for rule in self.normal_retirement if rule.age is not None), default=None
        )


class _SharedKeys(Section):
    """The keys that both bases may leave out."""

    pay_increase: Increase | None = None
    wage_growth: Growth | None = None
    mortality: Probability | None = None
    termination: Probability | None = None
    retirement: Probability | None = None
    retirement_age: Age | None = None
    headcount_growth: Hiring | None = None
    entrants: str | None = None
    inflation: Growth | None = None
    expenses: Amounts | None = None
    expense_growth: Growth | None = None
    expense_rate: Shares | None = None


class Assumptions(_SharedKeys):
    """What the actuary assumes at every valuation."""

    interest: Interest
    payments: Payments = "monthly"
    exits: Literal["end"] = "end"
    age_basis: AgeBasis = "nearest"


class Experience(_SharedKeys):
    """What happens. A key that is left out happens as assumed."""

    returns: Growth | None = None
    interest: Interest | None = None
    payments: Payments | None = None
    exits: Literal["end"] | None = None


class Scenario(Section):
    """A plan, its two bases and its funding policy, as `forecast.load` returns them.

    It is frozen. Its attributes are the keys of the scenario file, with paths made absolute.
    """

    format: Literal[1]
    name: Annotated[str, Field(coerce_numbers_to_str=True, min_length=1)]
    description: str | None = None
    valuation_date: Annotated[date, BeforeValidator(_as_date)]
    years: Annotated[Whole, Field(ge=0, le=500)]
    census: str | None = None
    projection: str | None = None
    plan: Plan | None = None
    assumptions: Assumptions
    experience: Experience = Experience()
    funding: Funding

    _origin: Origin = PrivateAttr(default_factory=Origin)


def origin_of(scenario: Scenario) -> Origin:
    return scenario._origin


def value_at(scenario: Scenario, key: str) -> str:
    """A dotted key's value, as JSON."""
    value: Any = scenario.model_dump(mode="json")
    for name in key.split("."):
        value = value.get(name) if isinstance(value, dict) else None
    return json.dumps(value)


def departures(scenario: Scenario) -> list[str]:
    """The keys in which the members' experience is not as assumed."""
    return [
        key
        for key, value in scenario.experience
        if key not in FUND_KEYS
        and value is not None
        and value != getattr(scenario.assumptions, key)
    ]


def as_experienced(scenario: Scenario) -> Assumptions:
    """The basis that moves the group."""
    changes = {key: getattr(scenario.experience, key) for key in departures(scenario)}
    return scenario.assumptions.model_copy(update=changes)
