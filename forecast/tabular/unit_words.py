"""The parser for units that are named in a heading, a title or a footnote."""

import re
from typing import Final, NamedTuple

from forecast.tabular.vocabulary import Kind, split_words

AMBIGUOUS: Final = "ambiguous"  # a unit is named, but too vaguely to convert by
_TIMES = r"\d\d?(?! ?year)|two|four|six|twelve|twice|half|semi(?= ?annual)|bi(?= ?(month|annual))"
_PERIOD = "(week|wk|month|mo|mth|quarter|annual|year)(ly|s)?"
# Order matters: each match is removed before the next pattern is tried.
_UNIT_PATTERNS: Final[dict[Kind, dict[str, str]]] = {
    "money": {
        AMBIGUOUS: rf"({_TIMES}) ?(a )?{_PERIOD}|"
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
    "years": {AMBIGUOUS: "(in )?(days|weeks|hours)", "months": "(in )?(months|mos|mths)( of)?"},
    "rate": {
        AMBIGUOUS: r"(per|x) (10 ?000|100 ?000|1 ?000 ?000|million)|bps?|basis points",
        "per_thousand": "per (1 ?000|thousand|mille)( lives| members)?|x 1 ?000|1 ?000 ?(?=q)|‰",
        "percent": "(in )?(%|per ?cent(age)?|pct)( of (pay|total))?|per 100",
    },
}
KINDS_WITH_UNITS: Final = tuple(_UNIT_PATTERNS)
PERIODS: Final = {"semimonthly", "biweekly", "weekly", "quarterly", "monthly", "yearly"}
# Prose has times of day, states and amounts in it, so only explicit units count there.
_PROSE_PATTERNS: Final[dict[Kind, str]] = {
    "money": r"\b((bi-?|semi-?)?(month|week)ly|(per|a) (month|week)|thousands|[mb]illions)\b"
    r"|[$£€(] ?'?000(,000)?s?\b|\([$£€] ?(m|mm|k|b|bn|mil)\)",
    "rate": r"\bper (1[0,]{2,}|thousand|mille)\b|\bper ?cent(ages)?\b|(\(|\bin )%|‰",
}


class UnitSplit(NamedTuple):
    """The units that a heading names, and its other words."""

    units: tuple[str, ...]
    rest: str


def split_units(words: str, kind: Kind | None) -> UnitSplit:
    """Separate the units for a kind of column from a heading, as `split_words` returns it."""
    units = []
    for unit, pattern in _UNIT_PATTERNS.get(kind, {}).items() if kind else ():
        words, found = re.subn(rf"(?<![^ ])({pattern})(?![^ q])", " ", words)
        units += [unit] * bool(found)
    is_run_together = kind == "money" and re.search("month|mthly|week|hourly", words)
    if is_run_together or AMBIGUOUS in units or len(PERIODS.intersection(units)) > 1:
        units = [AMBIGUOUS]  # as in "annualized monthly benefit"
    return UnitSplit(tuple(units), " ".join(words.split()))


def find_units(text: str, kind: Kind) -> tuple[str, ...]:
    """Return the units that a heading names, for a kind of column."""
    return split_units(split_words(text), kind).units


def list_units(kind: Kind) -> list[str]:
    """List the units that the `units` setting accepts for a kind of column."""
    standard = {"years": ["years"], "rate": ["decimal"]}.get(kind, [])
    return [*standard, *(unit for unit in _UNIT_PATTERNS.get(kind, ()) if unit != AMBIGUOUS)]


def find_unit_in_prose(text: str, kind: Kind) -> str | None:
    """Return the words that name a unit in a title or a footnote, or None."""
    match = re.search(_PROSE_PATTERNS[kind], text.lower()) if kind in _PROSE_PATTERNS else None
    return match[0] if match else None
