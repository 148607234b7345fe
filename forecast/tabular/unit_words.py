"""Finds the unit that a heading or a title names."""

import re
from typing import Final

from forecast.tabular.vocabulary import Kind, words_of

UNSAID: Final = "unsaid"  # there is a unit, but not one that is sure enough to convert by
_TIMES = r"\d\d?(?! ?year)|two|four|six|twelve|twice|half|semi(?= ?annual)|bi(?= ?(month|annual))"
_PERIOD = "(week|wk|month|mo|mth|quarter|annual|year)(ly|s)?"
# Each is taken out of the words before the next is looked for.
_WORDS: Final[dict[Kind, dict[str, str]]] = {
    "money": {
        UNSAID: rf"({_TIMES}) ?(a )?{_PERIOD}|"
        r"hourly|hrly|daily|(per |an? )?(hour|hr|day|pay period)|% of \w+|m|mm|k|b",
        "semimonthly": "semi ?monthly",
        "biweekly": "bi ?weekly|fortnightly|per fortnight",
        "weekly": "weekly|(per |a )?(week|wk)|wkly|pw",
        "quarterly": "quarterly|per quarter",
        "monthly": "monthly|(per |a )?(month|mo|mth)|mthly|mnth(ly)?|pcm",
        "yearly": "annual(i[sz]ed)?|yearly|per (year|annum)|p ?a",
        "billions": "(in )?(billions?|bn|000 000 000s?)",
        "millions": "(in )?(millions?|mil|mn|000 000s?)",
        "thousands": r"(in )?(thousands|(?<!\d )000s?|1 ?000s)",
    },
    "years": {UNSAID: "(in )?(days|weeks|hours)", "months": "(in )?(months|mos|mths)( of)?"},
    "rate": {
        UNSAID: r"(per|x) (10 ?000|100 ?000|1 ?000 ?000|million)|bps?|basis points",
        "per_thousand": "per (1 ?000|thousand|mille)( lives| members)?|x 1 ?000|1 ?000 ?(?=q)|‰",
        "percent": "(in )?(%|per ?cent(age)?|pct)( of (pay|total))?|per 100",
    },
}
KINDS_WITH_UNITS: Final = tuple(_WORDS)
PERIODS: Final = {"semimonthly", "biweekly", "weekly", "quarterly", "monthly", "yearly"}
# Prose has times of day, states and amounts in it, so only plain statements count there.
_IN_PROSE: Final[dict[Kind, str]] = {
    "money": r"\b((bi-?|semi-?)?(month|week)ly|(per|a) (month|week)|thousands|[mb]illions)\b"
    r"|[$£€(] ?'?000(,000)?s?\b|\([$£€] ?(m|mm|k|b|bn|mil)\)",
    "rate": r"\bper (1[0,]{2,}|thousand|mille)\b|\bper ?cent(ages)?\b|(\(|\bin )%|‰",
}


def without_units(words: str, kind: Kind | None) -> tuple[tuple[str, ...], str]:
    """The units in `words_of` a heading, and its other words."""
    units = []
    for unit, pattern in _WORDS.get(kind, {}).items() if kind else ():
        words, found = re.subn(rf"(?<![^ ])({pattern})(?![^ q])", " ", words)
        units += [unit] * bool(found)
    is_run_together = kind == "money" and re.search("month|mthly|week|hourly", words)
    if is_run_together or UNSAID in units or len(PERIODS.intersection(units)) > 1:
        units = [UNSAID]  # as in "annualized monthly benefit"
    return tuple(units), " ".join(words.split())


def units_in(text: str, kind: Kind) -> tuple[str, ...]:
    return without_units(words_of(text), kind)[0]


def units_of(kind: Kind) -> list[str]:
    """Those that a scenario can name."""
    plain = {"years": ["years"], "rate": ["decimal"]}.get(kind, [])
    return [*plain, *(unit for unit in _WORDS.get(kind, ()) if unit != UNSAID)]


def unit_in_prose(text: str, kind: Kind) -> str | None:
    """The words themselves."""
    match = re.search(_IN_PROSE[kind], text.lower()) if kind in _IN_PROSE else None
    return match[0] if match else None
