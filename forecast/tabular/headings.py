"""Works out what one heading means."""

import re
from functools import lru_cache
from typing import NamedTuple

import polars as pl

from forecast.tabular.bands import to_bands, without_words
from forecast.tabular.unit_words import KINDS_WITH_UNITS, units_in, without_units
from forecast.tabular.vocabulary import SPELLINGS, Vocabulary, squeezed, words_of

_DATE_ORDERS = {
    "yy mm? dd?": "year_first",
    "dd? mm? yy": "day_first",
    "mm? dd? yy": "month_first",
}
_IDLE = re.compile(
    r"\b(annual(i[sz]ed)?|yearly|(in )?(years|yrs)( of)?|amounts?|amt|decimal|"
    r"(in )?(dollars|usd|cad|eur|gbp)|(dd? mm?|mm? dd?) yy(yy)?|yy(yy)? ?mm ?dd|"
    r"((as )?(of|at) )?(\d\d? \d\d? |[a-z]{3,9} \d\d? )?(fy ?)?(19|20)\d\d( \d\d? \d\d?)?)\b"
)
_YEAR = r"(?:19|20)\d\d"
_MEAN = re.compile(r"\b(average|avg|mean)\b")
_TOTAL = re.compile(r"(grand |sub ?)?totals?( count)?|all( ages| service| years| members)?")


class Meaning(NamedTuple):
    """In a wide table, `facets` has what the heading says of its rows, such as their sex."""

    name: str
    units: tuple[str, ...] = ()
    facets: tuple[tuple[str, str], ...] = ()
    is_sure: bool = False  # whether it is our own name, or the scenario has said that it is this
    says_mean: bool = False

    @property
    def across(self) -> str | None:
        """The number or band that heads it, in a grid."""
        return dict(self.facets).get("across")

    @property
    def subject(self) -> tuple[str, tuple[tuple[str, str], ...]]:
        """What no two columns of a table may share."""
        return self.name, self.facets


class Heading(NamedTuple):
    letter: str
    text: str  # with any words from the rows above and below that belong to it
    meaning: Meaning | None
    spanning: str = ""  # the heading above, which may cover several
    lower: str = ""  # the header row's own cell


def meaning_of(text: str, vocabulary: Vocabulary) -> Meaning | None:
    """A heading with any word that we do not know has none: "age at hire" is not the age."""
    if name := vocabulary.names.get(squeezed(text)):
        units = units_in(text, "rate") if vocabulary.columns[name].kind == "rate" else ()
        return Meaning(name, units, is_sure=squeezed(text) == squeezed(name))
    words, means = _MEAN.subn(" ", words_of(text))
    if any(abs(int(year) - vocabulary.today.year) > 1 for year in re.findall(_YEAR, words)):
        return None
    for kind in (*KINDS_WITH_UNITS, None):
        units, rest = without_units(words, kind)
        name = vocabulary.names.get(squeezed(rest)) or vocabulary.names.get(without_idle(rest))
        if name and kind in (None, vocabulary.columns[name].kind):
            # An "average total benefit" is one member's.
            return Meaning(name.removeprefix("total_" * means), units, says_mean=bool(means))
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
    named = meaning_of(own if without_idle(own) else rest_above, vocabulary)
    if named is None or not is_amount(named, vocabulary):
        if without_idle(without_units(own, vocabulary.columns[vocabulary.value].kind)[1]):
            return None
        named = Meaning(vocabulary.value)
    units = units_in(f"{rest_above} {own}", vocabulary.columns[named.name].kind)
    return named._replace(units=units, facets=tuple(sorted(facets.items())), is_sure=False)


def is_amount(meaning: Meaning, vocabulary: Vocabulary) -> bool:
    """As against a key, such as the age, which says whose amounts a row has."""
    return vocabulary.columns[meaning.name].kind in ("count", "money", "rate")


def is_total(text: str) -> bool:
    return _TOTAL.fullmatch(words_of(text)) is not None


def is_a_unit(text: str) -> bool:
    """Whether a cell over or under a heading says only what that is measured in."""
    words = words_of(text[:200])
    rests = (without_idle(without_units(words, kind)[1]) for kind in KINDS_WITH_UNITS)
    is_a_value = re.fullmatch(r"(?!000)[\d ]+|m|b", words) and not re.search(
        r"[($£€]\s*[MmBb]", text
    )
    return words == "m f" or (not all(rests) and not is_a_value)


def is_a_figure(text: str) -> bool:
    """Whether it has a number that is not part of a name such as "SAL1"."""
    return re.search(r"(?<![^\W\d]|_|\d)\d", text) is not None


def date_order_in(text: str) -> str | None:
    words = words_of(text)
    return next((order for form, order in _DATE_ORDERS.items() if re.search(form, words)), None)


@lru_cache(maxsize=4096)
def is_point(text: str) -> bool:
    """Whether it is a whole number or a band, such as can head a column of a grid."""
    if re.fullmatch(r"[\d\s$%.,]*", text):
        return re.fullmatch(r"\s*[0-9]{1,4}\s*", text) is not None
    if len(text) > 40 or not re.search(r"\d", text) or re.search(r"\d[-/.]\d+[-/.]\d", text):
        return False
    cell = pl.Series([text])
    low, high, _ = to_bands(cell)
    return bool(low[0] <= high[0] or re.fullmatch("[0-9]{1,4}", without_words(cell)[0]))


def without_idle(words: str) -> str:
    """Squeezed, and without the words that change no heading's meaning."""
    return _IDLE.sub("", words).replace(" ", "")


def _facets_in(text: str, vocabulary: Vocabulary) -> tuple[dict[str, str], str]:
    """The sex and the status that a heading names, if it names only one; and its other words."""
    words, facets = words_of(re.sub(r"(?i)([$£€] ?m)\b", r"\1m", text)), {}  # $M is not male
    for key in (key for key in vocabulary.across if key in vocabulary.columns):
        spellings = {
            spelling: code
            for code in vocabulary.columns[key].codes
            for spelling in SPELLINGS[code]
            # "Early retirement" in a heading is a decrement, and "A" could be anything.
            if key == "sex" or re.fullmatch(r"(pre|post) .*|.{4,}(?<! retirement)", spelling)
        }
        pattern = rf"\b({'|'.join(sorted(spellings, key=len, reverse=True))})\b"
        if len(found := {spellings[one] for one in re.findall(pattern, words)}) == 1:
            facets[key], words = found.pop(), re.sub(pattern, " ", words)
    return facets, " ".join(words.split())
