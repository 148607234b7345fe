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
    "rate": r"\bper (1[0,]{2,}|thousand|mille)\b|\bper ?cent(ages)?\b|(\(|\bin )%|‰"
    r"|\bbasis points\b",
}
# "At 3 percent" is a quantity of its own, and not the unit of a table.
_NUMBER = r"[\d¼½¾]|\b(one|two|three|four|five|six|seven|eight|nine|ten|half|quarters?)"
_QUANTITY = rf"(?<!\d{{3}})(?<!table )({_NUMBER})[ -]?(per ?cent|basis points)\b"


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
    prose = re.sub(_QUANTITY, " ", text.lower())
    match = re.search(_PROSE_PATTERNS[kind], prose) if kind in _PROSE_PATTERNS else None
    return match[0] if match else None


class UnitSuggestion(NamedTuple):
    """A unit's name in a message, and its value in the `units` setting."""

    name: str
    setting: str


# The usual meaning of each ambiguous unit that has one.
_USUAL_UNITS: Final[dict[Kind, dict[str, UnitSuggestion]]] = {
    "money": {
        "hour(ly)?|hr(ly)?": UnitSuggestion("pay per hour, for 2,080 hours a year", "2080"),
        "mm?": UnitSuggestion("millions", '"millions"'),
        "k": UnitSuggestion("thousands", '"thousands"'),
        "b": UnitSuggestion("billions", '"billions"'),
    },
    "years": {
        "days": UnitSuggestion("calendar days", f"{1 / 365.25:.9f}"),
        "weeks": UnitSuggestion("weeks", f"{1 / 52:.9f}"),
    },
    "rate": {
        "bps?|basis points": UnitSuggestion("basis points", "0.0001"),
        "10 ?000": UnitSuggestion("rates per 10,000", "0.0001"),
        "100 ?000": UnitSuggestion("rates per 100,000", "0.00001"),
        "1 ?000 ?000|million": UnitSuggestion("rates per million", "0.000001"),
        "percentages": UnitSuggestion("percent", '"percent"'),
    },
}


def suggest_unit(text: str, kind: Kind) -> UnitSuggestion | None:
    """Return the unit that a heading or a title most likely means, or None if none is likely."""
    units = find_units(text, kind)
    if len(units) == 1 and units != (AMBIGUOUS,):
        name = units[0].replace("per_", "rates per ") + " amounts" * (units[0] in PERIODS)
        return UnitSuggestion(name, f'"{units[0]}"')
    words = split_words(text)
    if kind == "money" and re.search("month|week|quarter", words):
        return None  # two units at once
    usual = _USUAL_UNITS.get(kind, {}).items()
    return next((unit for pattern, unit in usual if re.search(rf"\b({pattern})\b", words)), None)
