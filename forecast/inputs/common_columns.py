"""The columns and code spellings that several kinds of input table share."""

from typing import Final

from forecast.core.enums import Sex
from forecast.tabular.vocabulary import Column

_CODE_SYNONYMS: Final = {
    "male": "m, males, man, men",
    "female": "f, females, woman, women",
    "both": "all, both sexes, unisex, either, male and female, males and females, male female, "
    "m f, combined",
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


def build_code_column(synonyms: str, codes: tuple[str, ...]) -> Column:
    """Build a column of sexes, statuses or ledger entry kinds, with each code's other spellings."""
    code_synonyms = tuple(_CODE_SYNONYMS[code] for code in codes)
    return Column("code", synonyms, codes, code_synonyms=code_synonyms)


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
ENTRY_AGE: Final = Column(
    "years",
    "entry ages, age at entry, age of entry, age at hire, hire age, issue age, age at issue, "
    "age at employment, age when hired, age at joining, joining age, entry age band, "
    "entry age group",
    dash_is_blank=True,
)
SEX: Final = build_code_column("gender, sex code, gender code, m f", tuple(sex.word for sex in Sex))
TIER: Final = Column("text", "plan tier, benefit tier, tier name, tier code")
YEAR: Final = Column(
    "years", "yr, plan year, calendar year, year beginning, plan year beginning", dash_is_blank=True
)


def build_bound_columns(*axes: str) -> dict[str, Column]:
    """Build the columns, such as age_min and age_max, that give the ends of bands."""
    words = {"min": ("min", "minimum", "from"), "max": ("max", "maximum", "to")}
    return {
        f"{axis}_{end}": Column(
            "number",
            ", ".join(f"{word} {axis}, {axis} {word}" for word in words[end]),
            dash_is_blank=True,
        )
        for axis in axes
        for end in words
    }
