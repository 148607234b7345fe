"""The columns of a census and of a table of entrants, and which of them a scenario requires."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain, product
from typing import Final, Literal

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.enums import Status
from forecast.inputs.cache import fingerprint
from forecast.inputs.common_columns import (
    AGE,
    SERVICE,
    SEX,
    TIER,
    YEAR,
    build_bound_columns,
    build_code_column,
)
from forecast.scenario.schema.plan import Plan
from forecast.scenario.schema.scenario import AgeBasis, Data
from forecast.scenario.schema.tiers import Tier
from forecast.tabular.vocabulary import Column, Vocabulary

MAX_MEMBER_AGE: Final = 125
EARLIEST_HIRE: Final = 10
USUAL_EARLIEST_HIRE: Final = 14

BenefitBasis = Literal["balance", "career_average", "frozen", "formula"]
"""How an active member's accrued benefit is determined at the valuation date."""


@dataclass(frozen=True)
class CensusSpec:
    """What a scenario requires of its census and entrants, and how they are to be read."""

    plans: tuple[Plan, ...]  # each tier's, in the order of `tiers`; just one if there are no tiers
    tiers: dict[str, Tier]
    valuation_date: date  # the date as of which the data are read
    age_basis: AgeBasis
    data: Data
    retirement_ages: tuple[int, ...]  # by tier
    history: int  # how many prior_pay columns to read
    sex_reason: str  # why sex is required, for messages; empty if it is not
    pay_reason: str  # likewise for pay

    @property
    def key(self) -> Hashable:
        """The cache key. Of a plan it holds only the benefit basis, and of a tier its rules."""
        members = {name: tier.members for name, tier in self.tiers.items()}
        return fingerprint(vars(self) | {"plans": self.benefit_bases, "tiers": members})

    @property
    def benefit_bases(self) -> list[BenefitBasis]:
        """Each tier's benefit basis.

        Readers must use nothing else from `plans`, or `key` would miss a change.
        """
        return [_benefit_basis(plan) for plan in self.plans]

    def round_ages(self, exact: Floats) -> Floats:
        """Round exact ages to age nearest birthday or age last birthday, by the age basis."""
        ages = exact + (0.5 if self.age_basis == "nearest" else 0.0)
        return np.floor(ages, out=ages)


def _benefit_basis(plan: Plan) -> BenefitBasis:
    if plan.is_cash_balance:
        return "balance"
    if plan.formula == "career_average":
        return "career_average"
    return "frozen" if plan.frozen else "formula"


_PAY = (
    "salary, compensation, comp, earnings, wages, wage, sal, base pay, base salary, current pay, "
    "current salary, pensionable pay, pensionable salary, pensionable earnings, plan compensation, "
    "covered pay, covered compensation, valuation pay, valuation salary, pay rate, rate of pay"
)
_BENEFIT = (
    "benefits, pension, pensions, annuity, allowance, ben, accrued benefit, accrued pension, "
    "current benefit, gross benefit, pension benefit, retirement benefit, benefit in payment, "
    "pension in payment"
)
_COUNT = Column(
    "count",
    "lives, headcount, number of members, number of lives, no of members, member count, "
    "number of actives, number of retirees, number of employees, number of participants",
)
ID: Final = Column(
    "text",
    "employee id, emp id, ee id, member id, participant id, person id, employee number, "
    "employee no, emp no, employee #, emp #, member number, member no, member #, id number, id no",
)
_MONEY: Final = {
    "pay": Column("money", _PAY),
    "benefit": Column("money", _BENEFIT),
    "total_pay": Column("money", "payroll, total payroll, total salary, total salaries"),
    "total_benefit": Column("money", "total benefits, total pension, total pensions"),
}
_CENSUS: Final = {
    "status": build_code_column(
        "member status, participant status, plan status, pension status, status code, member type",
        tuple(status.word for status in Status),
    ),
    "sex": SEX,
    "age": AGE,
    "service": SERVICE,
    **_MONEY,
    "birth_date": Column(
        "date", "dob, date of birth, born, birthday, birth dt", dash_is_blank=True, is_past=True
    ),
    "hire_date": Column(
        "date",
        "doh, date of hire, hired, date hired, hire dt, date of employment, employment date, "
        "date joined, date of joining, date of entry, entry date",
        dash_is_blank=True,
    ),
    "count": _COUNT,
    "id": ID,
    **build_bound_columns("age", "service"),
    "account": Column(
        "money", "contribution balance, accumulated contributions, contributions with interest"
    ),
    "balance": Column("money", "cash balance, cash balance account"),
    "survivor_share": Column("rate", "survivor, continuation, js, j s"),
    "spouse_age": Column("number", "age of spouse, spouses age", dash_is_blank=True),
    "certain_years": Column("number", "years certain, guarantee years"),
    "original_benefit": Column("money", "original pension", dash_is_blank=True),
}
_ENTRANTS: Final = {
    "age": AGE._replace(synonyms=f"{AGE.synonyms}, entry age, age at entry, age at hire, hire age"),
    "share": Column("rate", "weight, proportion, distribution, mix, %, percent, percentage"),
    "sex": SEX,
    "pay": Column("money", f"{_PAY}, starting pay, starting salary, entry salary"),
    "total_pay": _MONEY["total_pay"],
    "year": YEAR,
    "count": _COUNT._replace(synonyms=f"{_COUNT.synonyms}, number, hires, new hires, entrants"),
    **build_bound_columns("age"),
}
_UNUSED_COLUMNS = r"tier|prior_pay_\d+"


def prior_pay_columns(history: int) -> list[str]:
    """Return the names of the pay history columns. `prior_pay_1` is the year just ended."""
    return [f"prior_pay_{back}" for back in range(1, history + 1)]


def build_census_vocabulary(spec: CensusSpec) -> Vocabulary:
    """Build the columns and heading synonyms that the table reader recognizes in a census."""
    history = dict.fromkeys(prior_pay_columns(spec.history), Column("money", dash_is_blank=True))
    columns = _CENSUS | history | _tier_column(spec)
    return Vocabulary(
        columns,
        "count",
        ("sex", "across"),
        spec.valuation_date,
        _UNUSED_COLUMNS,
        axes=("age", "service"),
    )


def add_count_synonyms(vocabulary: Vocabulary) -> Vocabulary:
    """Accept headings such as "Number" for the count, as grouped data uses them.

    In a list of individual members, "Number" is as likely to be the id.
    """
    count = _COUNT._replace(synonyms=f"{_COUNT.synonyms}, members, number, no, n, #")
    return replace(vocabulary, columns={**vocabulary.columns, "count": count})


def add_summary_synonyms(vocabulary: Vocabulary, found: Collection[str]) -> Vocabulary:
    """Accept a summary's headings, such as n_retirees or benefit_tot, for what is not `found`.

    In a list of individual members, "Total Compensation" would be one member's.
    """
    columns = dict(vocabulary.columns)

    def add(name: str, words: Iterable[str], nouns: Iterable[str]) -> None:
        pairs = (f"{word} {noun}, {noun} {word}" for word, noun in product(words, nouns))
        columns[name] = columns[name]._replace(synonyms=", ".join([columns[name].synonyms, *pairs]))

    if "count" not in found:
        spellings = chain.from_iterable(columns["status"].code_spellings.values())
        members = [
            *(word for word in spellings if len(word) > 2),
            "members",
            "participants",
            "lives",
        ]
        add(
            "count",
            ("n", "no", "no of", "num", "number", "number of", "count", "count of", "#", "# of"),
            members,
        )
        plurals = ", ".join(word for word in members if word.endswith("s") and len(word) > 3)
        columns["count"] = columns["count"]._replace(
            synonyms=f"{columns['count'].synonyms}, {plurals}"
        )
    for name in ("pay", "benefit"):
        if not {name, f"total_{name}"} & {*found}:
            amounts = [name, *columns[name].synonyms.split(", ")]
            add(f"total_{name}", ("total", "tot", "sum", "sum of", "aggregate"), amounts)
    return replace(vocabulary, columns=columns)


def build_entrants_vocabulary(spec: CensusSpec) -> Vocabulary:
    """Build the columns and heading synonyms for a table of new entrants."""
    return Vocabulary(
        _ENTRANTS | _tier_column(spec),
        "share",
        ("sex",),
        spec.valuation_date,
        _UNUSED_COLUMNS,
        axes=("age",),
    )


def _tier_column(spec: CensusSpec) -> dict[str, Column]:
    return {"tier": TIER} if spec.tiers else {}
