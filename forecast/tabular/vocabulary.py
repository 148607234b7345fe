"""The columns that a kind of table can have, and the other words that people use for them."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import Final, Literal, NamedTuple

Kind = Literal["text", "code", "date", "years", "number", "count", "money", "rate"]

SEXES: Final = {"male": 0, "female": 1}
_OTHER_WORDS = {
    "male": "m, males, man, men",
    "female": "f, females, woman, women",
    "active": "a, act, actives, active member, active employee, active participant, employee, "
    "employees, employed, in service, non annuitant, pre retirement",
    "deferred": "def, tv, vt, dv, terminated vested, term vested, vested terminated, vested term, "
    "vested termination, vested terminee, deferred vested, vested deferred, inactive vested, "
    "vested inactive, deferred pensioner, deferred member, separated vested",
    "retired": "r, ret, retiree, retirees, pensioner, pensioners, annuitant, annuitants, in pay, "
    "in payment, healthy retiree, healthy annuitant, service retiree, service retirement, "
    "early retirement, early retiree, normal retirement, post retirement",
    "disabled": "dis, disability, disabled retiree, disability retiree, disability retirement, "
    "disabled annuitant, disabled pensioner, ill health",
    "survivor": "survivors, beneficiary, beneficiaries, bene, surviving spouse, widow, widower, "
    "contingent survivor, contingent annuitant",
}
SPELLINGS: Final = {word: (word, *others.split(", ")) for word, others in _OTHER_WORDS.items()}
# These are only ever in a cell, and never head a column of a wide table.
_OTHER_CODES = {
    "died": "dead, deceased",
    "quit": "quits",
    "cashed_out": "cash out, paid out, refunded",
    "contribution": "contributions, employer contribution, employer contributions, "
    "employee contribution, employee contributions, member contribution, member contributions",
    "benefit": "benefits, benefit payment, benefit payments, benefits paid, pension, pensions, "
    "pension payment, pension payments, lump sum, lump sums, refund, refunds, death benefit",
    "expense": "expenses, administrative expense, administrative expenses, admin expense, "
    "admin expenses",
    "income": "interest, investment income, interest income",
    "dividend": "dividends",
}
CODE_SPELLINGS: Final = SPELLINGS | {
    word: (word, *others.split(", ")) for word, others in _OTHER_CODES.items()
}


class Column(NamedTuple):
    """`years`, such as an age, can be a band. A `code` is one of the words in `codes`."""

    kind: Kind
    synonyms: str = ""  # with commas between them
    codes: tuple[str, ...] = ()  # each is read as its place here
    dash_is_blank: bool = False  # where 0 would be no answer
    is_past: bool = False  # of a date
    years_ahead: int = 10  # in which a year of two digits may fall, unless the date must be past

    @property
    def is_number(self) -> bool:
        return self.kind not in ("text", "code", "date")


@dataclass(frozen=True)
class Vocabulary:
    """A table may be laid out wide if it has `across`.

    That has the columns whose values can head others, such as sex. A heading that says no more
    than that is taken to hold `value`.
    """

    columns: Mapping[str, Column]
    value: str = ""
    across: tuple[str, ...] = ()
    today: date = date.max  # for years of two digits
    idle: str = ""  # a pattern for names that a setting may have, though this plan has no use for

    @property
    def is_of_rates(self) -> bool:
        """As against members, who can be counted and totaled."""
        return bool(self.value) and "count" not in self.columns

    @cached_property
    def names(self) -> dict[str, str]:
        """By each spelling, once squeezed."""
        synonyms = {
            squeezed(synonym): name
            for name, column in self.columns.items()
            for synonym in filter(None, column.synonyms.split(", "))
        }
        return synonyms | {squeezed(name): name for name in self.columns}


@lru_cache(maxsize=4096)
def words_of(text: str) -> str:
    """'annual salary 2', from 'AnnualSalary_2'. Only the signs that can be a unit are kept."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-zA-Z])", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.findall(r"[^\W_]+|[%#‰]", text.casefold().replace("'s", "s")))


def squeezed(text: str) -> str:
    return words_of(text).replace(" ", "")


AGE: Final = Column(
    "years",
    "ages, attained age, current age, member age, age last birthday, age nearest birthday, "
    "age nearest, age last, age at valuation, valuation age, age band, age group, age range, "
    "age grp, age service, age years of service",
    dash_is_blank=True,
)
SERVICE: Final = Column(
    "years",
    "svc, yos, credited service, service credit, creditable service, benefit service, "
    "pensionable service, past service, total service, completed service, length of service, "
    "tenure, service band, service group, service range, service age",
)
SEX: Final = Column("code", "gender, sex code, gender code, m f", tuple(SEXES))
TIER: Final = Column("text", "plan tier, benefit tier, tier name, tier code")
YEAR: Final = Column(
    "years", "yr, plan year, calendar year, year beginning, plan year beginning", dash_is_blank=True
)
