"""Works out what one heading means."""

import re
from functools import lru_cache
from typing import Final, NamedTuple

import polars as pl

from forecast.inputs.reading.bands import to_bands, without_words
from forecast.inputs.reading.vocabulary import SPELLINGS, Kind, Vocabulary, squeezed, words_of

UNSAID: Final = "unsaid"  # a unit that the heading alone cannot turn into a year's amount
# The first that matches decides.
_UNIT_WORDS = {
    UNSAID: "hourly|daily|bi ?monthly|(per|an?) (hour|day|pay period|period)|hrly|m|mm|k",
    "semimonthly": "semi ?monthly",
    "biweekly": "bi ?weekly|fortnightly|per fortnight",
    "weekly": "weekly|(per|a) week|wkly",
    "quarterly": "quarterly|per quarter",
    "monthly": "monthly|(per |a )?(month|mo|mth)|mthly|mnthly|pm|pcm|p m",
    "per_thousand": "per (1 ?000|thousand|mille)( lives| members)?|x 1 ?000|1 ?000 ?(?=q)",
    "thousands": "(in )?(thousands|0 ?000s?|000s?)",
    "millions": "(in )?(millions|mn)",
    "months": "(in )?(months|mos|mths)( of)?",
    "percent": "(in )?(%|per ?cent(age)?|pct)( of (pay|total))?|per 100",
}
UNITS_OF: Final[dict[Kind, tuple[str, ...]]] = {
    "money": (
        *("yearly", "quarterly", "monthly", "semimonthly", "biweekly", "weekly"),
        *("thousands", "millions", UNSAID),
    ),
    "years": ("years", "months"),
    "rate": ("decimal", "percent", "per_thousand"),
}
_DATE_ORDERS = {"dd? mm? yy(yy)?": "day_first", "mm? dd? yy(yy)?": "month_first"}
_IDLE = re.compile(
    r"\b(annual(i[sz]ed)?|yearly|per (year|annum)|p ?a|(in )?(years|yrs)( of)?|amount|amt|"
    r"(in )?(dollars|usd|cad|eur|gbp)|(dd? mm?|mm? dd?) yy(yy)?|yyyy ?mm ?dd|"
    r"((as )?(of|at) )?(\d\d? \d\d? |[a-z]{3,9} \d\d? )?(fy ?)?(19|20)\d\d( \d\d? \d\d?)?)\b"
)
_YEAR = r"(?:19|20)\d\d"
_AMOUNTS = ("count", "money", "rate")
_MEAN = re.compile(r"\b(average|avg|mean)\b")
_TOTAL = re.compile(r"(grand |sub ?)?totals?( count)?|all( ages| service| years| members)?")


class Meaning(NamedTuple):
    """In a wide table, `facets` has what the heading says of its rows, such as their sex."""

    name: str
    units: tuple[str, ...] = ()
    facets: tuple[tuple[str, str], ...] = ()
    is_sure: bool = False  # whether it is our own name, or has been mapped to it
    says_mean: bool = False

    @property
    def subject(self) -> tuple[str, tuple[tuple[str, str], ...]]:
        """What no two columns of a table may share."""
        return self.name, self.facets


def meaning_of(text: str, vocabulary: Vocabulary) -> Meaning | None:
    """A heading with any word that we do not know has none: "age at hire" is not the age."""
    if name := vocabulary.names.get(squeezed(text)):
        return Meaning(name, units_in(text, "rate"), is_sure=squeezed(text) == squeezed(name))
    words = _MEAN.sub(" ", words_of(text))
    if any(abs(int(year) - vocabulary.today.year) > 1 for year in re.findall(_YEAR, words)):
        return None
    for kind in (None, *UNITS_OF):
        units, rest = _without_units(words, kind)
        name = vocabulary.names.get(squeezed(rest)) or vocabulary.names.get(_bare(rest))
        if name and kind in (None, vocabulary.columns[name].kind):
            says_mean = bool(_MEAN.search(words_of(text)))
            return Meaning(name, units, says_mean=says_mean)
    return None


def wide_meaning_of(text: str, above: str, vocabulary: Vocabulary) -> Meaning | None:
    """`above` is a heading that spans this one and others."""
    if point := is_point(text):
        own, facets = "", {"across": text}
    else:
        facets, own = _facets_in(text, vocabulary)
    spanning, rest_above = _facets_in(above, vocabulary)
    facets = spanning | facets
    if not facets or (point and "across" not in vocabulary.across):
        return None
    named = meaning_of(own, vocabulary) if _bare(own) else meaning_of(rest_above, vocabulary)
    if named is None or not is_amount(named, vocabulary):
        if _bare(_without_units(own, vocabulary.columns[vocabulary.value].kind)[1]):
            return None
        named = Meaning(vocabulary.value)
    units = units_in(f"{above} {own}", vocabulary.columns[named.name].kind)
    return named._replace(units=units, facets=tuple(sorted(facets.items())), is_sure=False)


def is_amount(meaning: Meaning, vocabulary: Vocabulary) -> bool:
    """As against a key, such as the age, which says whose amounts a row has."""
    return vocabulary.columns[meaning.name].kind in _AMOUNTS


def is_total(text: str) -> bool:
    return _TOTAL.fullmatch(words_of(text)) is not None


def is_a_unit(text: str) -> bool:
    """Whether a cell under a heading says only what that is measured in."""
    words = words_of(text)
    rests = (_bare(_without_units(words, kind)[1]) for kind in UNITS_OF)
    return words == "m f" or (not all(rests) and not re.fullmatch(r"[\d ]+|m", words))


def units_in(text: str, kind: Kind) -> tuple[str, ...]:
    return _without_units(words_of(text), kind)[0]


def date_order_in(text: str) -> str | None:
    words = words_of(text)
    return next((order for form, order in _DATE_ORDERS.items() if re.search(form, words)), None)


@lru_cache(maxsize=4096)
def is_point(text: str) -> bool:
    """Whether it is a whole number or a band, such as can head a column of a grid."""
    if re.fullmatch(r"[\d\s$%.,]*", text):
        return re.fullmatch(r"\s*\d{1,4}\s*", text) is not None
    if len(text) > 40 or not re.search(r"\d", text) or re.search(r"\d[-/.]\d+[-/.]\d", text):
        return False
    cell = pl.Series([text])
    low, high, _ = to_bands(cell)
    return bool(low[0] <= high[0]) or without_words(cell)[0].isdecimal()


def _bare(words: str) -> str:
    return _IDLE.sub("", words).replace(" ", "")


def _without_units(words: str, kind: Kind | None) -> tuple[tuple[str, ...], str]:
    units = []
    for unit, pattern in _UNIT_WORDS.items():
        if kind is not None and unit in UNITS_OF.get(kind, ()):
            words, found = re.subn(rf"(?<![^ ])({pattern})(?![^ q])", " ", words)
            units += [unit] * bool(found)
    return tuple(units), " ".join(words.split())


def _facets_in(text: str, vocabulary: Vocabulary) -> tuple[dict[str, str], str]:
    """The sex and the status that a heading names, if it names only one; and its other words."""
    words, facets = words_of(text), {}
    for key in (key for key in vocabulary.across if key in vocabulary.columns):
        codes = vocabulary.columns[key].codes
        spellings = {
            spelling: code
            for code in codes
            for spelling in SPELLINGS[code]
            if key == "sex"
            or (len(spelling) > 3 and not spelling.endswith(" retirement"))
            or spelling.startswith(("pre ", "post "))
        }
        pattern = rf"\b({'|'.join(sorted(spellings, key=len, reverse=True))})\b"
        if len(found := {spellings[one] for one in re.findall(pattern, words)}) == 1:
            facets[key], words = found.pop(), re.sub(pattern, " ", words)
    return facets, " ".join(words.split())
