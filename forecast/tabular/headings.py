"""The parser for one heading: its standard column name, its units and its facets."""

import re
from functools import lru_cache
from typing import NamedTuple

import polars as pl

from forecast.tabular.bands import parse_bands, strip_band_words
from forecast.tabular.unit_words import KINDS_WITH_UNITS, find_units, split_units
from forecast.tabular.vocabulary import Vocabulary, match_key, split_words

_DATE_ORDERS = {
    "yy mm? dd?": "year_first",
    "dd? mm? yy": "day_first",
    "mm? dd? yy": "month_first",
}
_FILLER = re.compile(
    r"\b(annual(i[sz]ed)?|yearly|(in )?(years|yrs)( of)?|amounts?|amt|decimal|"
    r"(in )?(dollars|usd|cad|eur|gbp)|(dd? mm?|mm? dd?) yy(yy)?|yy(yy)? ?mm ?dd|"
    r"((as )?(of|at) )?(\d\d? \d\d? |[a-z]{3,9} \d\d? )?(fy ?)?(19|20)\d\d( \d\d? \d\d?)?)\b"
)
_YEAR = r"(?:19|20)\d\d"
_MEAN = re.compile(r"\b(average|avg|mean)\b")
_TOTAL = re.compile(r"(grand |sub ?)?totals?( count)?|all( ages| service| years| members)?")


class Facet(NamedTuple):
    """A key whose value a wide table gives in a heading, such as sex in "Male".

    The name "across" stands for a grid's horizontal axis, whose value is a number or a band.
    """

    name: str
    value: str


class Subject(NamedTuple):
    """The identity of a column, which no two columns of a table may share."""

    name: str
    facets: tuple[Facet, ...]


class Meaning(NamedTuple):
    """The interpretation of a heading. `name` is the column's standard name."""

    name: str
    units: tuple[str, ...] = ()
    facets: tuple[Facet, ...] = ()  # only in a wide table
    is_explicit: bool = False  # headed by the standard name, or mapped by the `columns` setting
    says_mean: bool = False  # the heading has a word such as "average"

    @property
    def across(self) -> str | None:
        """The number or band that heads the column, in a grid."""
        return dict(self.facets).get("across")

    @property
    def subject(self) -> Subject:
        """The name and facets, which identify the column."""
        return Subject(self.name, self.facets)


class Heading(NamedTuple):
    """One column's heading, with its meaning if it is recognized."""

    letter: str
    text: str  # with any words from the rows above and below that belong to it
    meaning: Meaning | None
    spanning: str = ""  # the heading above, which may cover several
    lower: str = ""  # the header row's own cell


def parse_heading(text: str, vocabulary: Vocabulary) -> Meaning | None:
    """Return a heading's meaning, or None if it has any unknown word.

    Matching is never partial: "age at hire" is not the age.
    """
    if name := vocabulary.names.get(match_key(text)):
        units = find_units(text, "rate") if vocabulary.columns[name].kind == "rate" else ()
        return Meaning(name, units, is_explicit=match_key(text) == match_key(name))
    words, means = _MEAN.subn(" ", split_words(text))
    if any(abs(int(year) - vocabulary.today.year) > 1 for year in re.findall(_YEAR, words)):
        return None
    for kind in (*KINDS_WITH_UNITS, None):
        units, rest = split_units(words, kind)
        name = vocabulary.names.get(match_key(rest)) or vocabulary.names.get(
            strip_filler_words(rest)
        )
        if name and kind in (None, vocabulary.columns[name].kind):
            # An "average total benefit" is per member, so it is not a total.
            return Meaning(name.removeprefix("total_" * means), units, says_mean=bool(means))
    return None


def parse_wide_heading(text: str, above: str, vocabulary: Vocabulary) -> Meaning | None:
    """Return the meaning of a heading that has facets, such as "Male" or "5-9", or None.

    `above` is a heading that spans this one and others.
    """
    if is_label := is_axis_label(text):
        own, facets = "", {"across": text}
    else:
        facets, own = _extract_facets(text, vocabulary)
    spanning, rest_above = _extract_facets(above, vocabulary)
    facets = spanning | facets
    if not facets or (is_label and "across" not in vocabulary.across):
        return None
    named = parse_heading(own if strip_filler_words(own) else rest_above, vocabulary)
    if named is None or not is_amount(named, vocabulary):
        if strip_filler_words(split_units(own, vocabulary.columns[vocabulary.value].kind).rest):
            return None
        named = Meaning(vocabulary.value)
    units = find_units(f"{rest_above} {own}", vocabulary.columns[named.name].kind)
    ordered = tuple(Facet(name, value) for name, value in sorted(facets.items()))
    return named._replace(units=units, facets=ordered, is_explicit=False)


def is_amount(meaning: Meaning, vocabulary: Vocabulary) -> bool:
    """Return whether a column holds counts, money or rates, as opposed to a key such as age."""
    return vocabulary.columns[meaning.name].kind in ("count", "money", "rate")


def is_total(text: str) -> bool:
    """Return whether a heading labels a column of totals."""
    return _TOTAL.fullmatch(split_words(text)) is not None


def is_unit_label(text: str) -> bool:
    """Return whether a cell above or below a heading gives only its unit."""
    words = split_words(text[:200])
    rests = (strip_filler_words(split_units(words, kind).rest) for kind in KINDS_WITH_UNITS)
    is_value = re.fullmatch(r"(?!000)[\d ]+|m|b", words) and not re.search(r"[($£€]\s*[MmBb]", text)
    return words == "m f" or (not all(rests) and not is_value)


def has_number(text: str) -> bool:
    """Return whether text has a number that is not part of a name such as "SAL1"."""
    return re.search(r"(?<![^\W\d]|_|\d)\d", text) is not None


def find_date_order(text: str) -> str | None:
    """Return the date order that a heading states, as in "DOB (dd/mm/yyyy)", or None."""
    words = split_words(text)
    return next(
        (order for pattern, order in _DATE_ORDERS.items() if re.search(pattern, words)), None
    )


@lru_cache(maxsize=4096)
def is_axis_label(text: str) -> bool:
    """Return whether text is a whole number or a band, which can head a column of a grid."""
    if re.fullmatch(r"[\d\s$%.,]*", text):
        return re.fullmatch(r"\s*[0-9]{1,4}\s*", text) is not None
    if len(text) > 40 or not re.search(r"\d", text) or re.search(r"\d[-/.]\d+[-/.]\d", text):
        return False
    cell = pl.Series([text])
    low, high, _ = parse_bands(cell)
    return bool(low[0] <= high[0] or re.fullmatch("[0-9]{1,4}", strip_band_words(cell)[0]))


def strip_filler_words(words: str) -> str:
    """Remove spaces, and the words that never change a heading's meaning."""
    return _FILLER.sub("", words).replace(" ", "")


def _extract_facets(text: str, vocabulary: Vocabulary) -> tuple[dict[str, str], str]:
    """Return the codes that a heading names, by key column, and its other words.

    A key for which the heading names more than one code is left out.
    """
    words, facets = split_words(re.sub(r"(?i)([$£€] ?m)\b", r"\1m", text)), {}  # $M is not male
    for key in (key for key in vocabulary.across if key in vocabulary.columns):
        spellings = {
            spelling: code
            for code, own_spellings in vocabulary.columns[key].code_spellings.items()
            for spelling in own_spellings
            # "Early retirement" in a heading is a decrement, and "A" could be anything.
            if key == "sex" or re.fullmatch(r"(pre|post) .*|.{4,}(?<! retirement)", spelling)
        }
        pattern = rf"\b({'|'.join(sorted(spellings, key=len, reverse=True))})\b"
        if len(found := {spellings[match] for match in re.findall(pattern, words)}) == 1:
            facets[key], words = found.pop(), re.sub(pattern, " ", words)
    return facets, " ".join(words.split())
