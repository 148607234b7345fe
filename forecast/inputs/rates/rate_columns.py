"""The columns of a table of rates, with the usual other names for them."""

from functools import cache
from typing import Final, NamedTuple

import numpy as np

from forecast.scenario.schema.values import PROBABILITY, STATUSES, Range
from forecast.tabular.vocabulary import AGE, SERVICE, SEX, TIER, YEAR, Column, Vocabulary

MEMBER_KEYS: Final = ("age", "service", "sex", "status", "year", "tier")
# A table knows the keys that it cannot have, so as to refuse them: to pass over one would mislead.
_KEYS: Final = {
    "age": AGE._replace(synonyms=f"{AGE.synonyms}, x, age x, retirement age, age at retirement"),
    "service": SERVICE,
    "sex": SEX,
    "status": Column("code", "", STATUSES),
    "year": YEAR,
    "tier": TIER,
    "years_to_retirement": Column("years", "years from retirement, years until retirement"),
    "years_early": Column("years"),
}
_TERM = Column("years", "maturity, tenor, years")
_DECREMENT = "q, qx, probability, prob"
# By a word in the rate's key. A file with a column for each decrement then serves them all.
_SUBJECTS = {
    "mortality": "mortality, death",
    "termination": "termination, turnover, withdrawal, wx",
    "retirement": "retirement",
    "disability": "disability, disablement",
    "pay_increase": "increase, salary increase, salary scale, pay scale",
    "returns": "return, investment return",
    "inflation": "cpi, cpi inflation",
    "interest": "discount, spot, yield",
    "improvement": "scale",
    "reduction": "early retirement factor, erf",
}


class Layout(NamedTuple):
    """What one kind of table may hold."""

    limits: Range
    keys: tuple[str, ...] = MEMBER_KEYS
    value: str = "rate"
    written: str = "{ table = ..., fill = ... }"  # where `fill` goes, for the message
    subject: str = ""  # the last part of the scenario's key, which may head the values too


@cache
def vocabulary_of(layout: Layout) -> Vocabulary:
    subjects = [layout.subject] if layout.subject else []
    for word, others in _SUBJECTS.items():
        subjects += [word, *others.split(", ")] if word in layout.subject else []
    forms = ("{}", "{}s", "{} rate", "{} rates", "rate of {}", "probability of {}")
    synonyms = [form.format(subject) for subject in subjects for form in forms]
    synonyms += [
        f"{layout.value}s",
        "%, percent",
        *([_DECREMENT] if layout.limits == PROBABILITY else []),
    ]
    value = Column("rate" if np.isfinite(layout.limits.highest) else "money", ", ".join(synonyms))
    # Elsewhere a dash is nil. Here it marks the ages that the table does not cover.
    value = value._replace(dash_is_blank=layout.subject == "mortality" or layout.value == "factor")
    columns = {layout.value: value, **_KEYS, **({"term": _TERM} if "term" in layout.keys else {})}
    return Vocabulary(columns, layout.value, ("sex", "status", "across"))
