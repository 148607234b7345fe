"""Headings and headers, and the parser for a heading's column name, units and facets."""

import re
from functools import lru_cache
from typing import NamedTuple

import polars as pl

from forecast.tabular.bands import may_be_band, parse_bands, strip_band_words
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
_ENTRY = r"entry|hir(e|ed|ing)|issue|join(ed|ing)|enrol+ment"
_AXIS_WORDS = {
    # The entry age cost method says nothing about a table.
    "entry_age": rf"({_ENTRY}) ages?(?! (normal|cost|method|level|actuarial))|hired at( age)?|"
    rf"ages? (at|of|on|when)( date of| first)? ({_ENTRY}|employ(ed|ment)|membership)",
    "service": r"(credited )?(service|svc|yos)",
    "age": r"(attained )?ages?(?! (normal|cost|method|level|actuarial))",
}
_ANY_AXIS = re.compile(
    rf"\b({'|'.join(f'(?P<{name}>{words})' for name, words in _AXIS_WORDS.items())})\b"
)
_CORNER_WORDS = re.compile(r"\b(and|by|vs?|x|rows?|col(umn)?s?|down|across|band|group)\b")
_MAX_CORNER_WORDS = 10
BOTH_SEXES = "both"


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
    is_assumed: bool = False  # the heading does not say so: a grid's corner may be blank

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
    is_margin: bool = False  # it only sums up the rows of a grid

    @property
    def is_under_band(self) -> bool:
        """Whether its band is in the row above, as "5-9" is above "Male" and "Female"."""
        return self.meaning is not None and self.meaning.across == self.spanning


class UsedColumn(NamedTuple):
    """A column that the vocabulary recognizes."""

    heading: Heading
    meaning: Meaning


class Header(NamedTuple):
    """A table's header: its headings, its position and the titles above it."""

    headings: list[Heading]
    row: int | None = None  # None in a frame, and where there is no header
    lines: int = 0  # the number of rows before the table's body
    above: tuple[list[str], ...] = ()  # the filled cells of each title row
    captions: tuple[str, ...] = ()  # the words just above it, even if a `range` leaves them out
    top_axis: str = ""  # what a grid's headings measure, once that is settled
    warnings: tuple[str, ...] = ()  # of other tables on the sheet

    @property
    def used(self) -> list[UsedColumn]:
        """The columns that are read."""
        return [
            UsedColumn(heading, heading.meaning) for heading in self.headings if heading.meaning
        ]

    @property
    def is_wide(self) -> bool:
        """Whether the table is wide: a heading has facets, or a column name repeats."""
        names = [meaning.name for _, meaning in self.used]
        return any(meaning.facets for _, meaning in self.used) or len(set(names)) < len(names)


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


def parse_alternatives(text: str, vocabulary: Vocabulary) -> Meaning | None:
    """Return the meaning of a heading such as "Salary/Wages", whose parts all mean the same."""
    meanings = [parse_heading(part, vocabulary) for part in text.split("/")]
    if len({meaning and meaning.name for meaning in meanings}) > 1 or meanings[0] is None:
        return None
    units = find_units(text, vocabulary.columns[meanings[0].name].kind)
    return meanings[0]._replace(units=units, is_explicit=False)


def parse_corner(text: str, vocabulary: Vocabulary) -> tuple[str, ...]:
    """Return the axes that a corner such as "Age/YOS" names, in order, or none.

    "Age/Sex" names one. "Age + Service" is a sum, and names none.
    """
    words = _CORNER_WORDS.sub(" ", split_words(text)).split()
    for cut in range(1, len(words)) if len(words) <= _MAX_CORNER_WORDS and "+" not in text else ():
        parts = (" ".join(part) for part in (words[:cut], words[cut:]))
        names = [one.name for part in parts if (one := parse_heading(part, vocabulary))]
        if len(set(names)) == 2 and (axes := tuple(filter(vocabulary.is_axis, names))):
            return axes
    return ()


def find_axis_names(text: str) -> list[str]:
    """Return those of age, entry age and service that a caption mentions, in order."""
    found = _ANY_AXIS.finditer(split_words(text))
    return list(dict.fromkeys(name for match in found for name in _AXIS_WORDS if match[name]))


def find_sex(text: str) -> str | None:
    """Return the sex that a title names, unless it names both or neither."""
    words = set(split_words(text).split())
    spellings = {"male": {"male", "males", "men"}, "female": {"female", "females", "women"}}
    sexes = [sex for sex, own in spellings.items() if own & words]
    return sexes[0] if len(sexes) == 1 else None


def strip_bound(name: str) -> str:
    """Return the axis of a column such as age_min, and any other name as it is."""
    return name.removesuffix("_min").removesuffix("_max")


def find_axis_label(text: str) -> str | None:
    """Return the number or band in a heading such as "5-9", "svc_5_9" or "Male 5-9", or None."""
    if is_axis_label(text):
        return text
    if not re.search(r"\d", text) or re.search(r"\d{4}", text):
        return None
    if whole := re.fullmatch(r"([0-9]{1,3})\.0+", text):
        return whole[1]
    words = re.sub(r"(?<=\d)[_ ]+(?=\d)", "-", text.lower()).replace("_", " ")
    words = _ANY_AXIS.sub(" ", re.sub(r"(?<=[a-z])(?=\d)", " ", words))
    label = re.sub(r"\b((fe)?males?|(wo)?men|(years|yrs)( of)?)\b", " ", words).strip(" :=-/,()")
    return label if is_axis_label(label) else None


def parse_wide_heading(
    text: str, above: str, vocabulary: Vocabulary, is_repeated: bool = False
) -> Meaning | None:
    """Return the meaning of a heading that has facets, such as "Male" or "5-9", or None.

    `above` is a heading that spans this one and others. If this one `is_repeated`, that may be a
    band, as "5-9" is above "Number" and "Average pay".
    """
    facets, own = extract_facets(text, vocabulary)
    label = find_axis_label(text)
    if is_label := label is not None:
        own, facets = "", facets | {"across": label or ""}
    elif is_label := is_repeated and is_axis_label(above) and not re.search(r"\d{4}", above):
        above, facets = "", facets | {"across": above}
    spanning, rest_above = extract_facets(above, vocabulary)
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


def list_value_choices(header: Header, vocabulary: Vocabulary) -> list[dict[str, str]]:
    """List the `columns` settings that could each supply the values from the unused columns.

    Columns that differ only by sex go together, so that neither is used for both.
    """
    unused = [one for one in header.headings if one.text and not (one.meaning or one.is_margin)]
    texts = [one.text for one in unused]
    groups: dict[object, dict[str, str]] = {}
    for one in unused:
        facets, words = extract_facets(f"{one.spanning} {one.text}", vocabulary)
        name, key = (facets["sex"], words) if "sex" in facets else (vocabulary.value, one.letter)
        group = groups.setdefault((key, facets.get("status")), {})
        group[name] = one.text if texts.count(one.text) == 1 else one.letter
    return list(groups.values())


def is_amount(meaning: Meaning, vocabulary: Vocabulary) -> bool:
    """Return whether a column holds counts, money or rates, as opposed to a key such as age."""
    return vocabulary.columns[meaning.name].kind in ("count", "money", "rate")


def is_total(text: str) -> bool:
    """Return whether a heading labels a column of totals."""
    return _TOTAL.fullmatch(split_words(text)) is not None


def is_mean(text: str) -> bool:
    """Return whether a label says only "Average" or the like, and not of what."""
    return (
        re.fullmatch(r"(row |overall |weighted )?(average|avg|mean)", split_words(text)) is not None
    )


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
    if len(text) > 40 or not re.search(r"\d", text) or not may_be_band(text):
        return False
    if re.fullmatch(r"[0-9]{1,4} ?(-|to) ?[0-9]{1,4}", text):  # the usual form, by a quicker way
        low, high = map(int, re.findall("[0-9]+", text))
        return low <= high
    cell = pl.Series([text])
    bands = parse_bands(cell)
    return bool(
        bands.low[0] <= bands.high[0] or re.fullmatch("[0-9]{1,4}", strip_band_words(cell)[0])
    )


def strip_filler_words(words: str) -> str:
    """Remove spaces, and the words that never change a heading's meaning."""
    return _FILLER.sub("", words).replace(" ", "")


def extract_facets(text: str, vocabulary: Vocabulary) -> tuple[dict[str, str], str]:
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
            if code != BOTH_SEXES
            if key == "sex" or re.fullmatch(r"(pre|post) .*|.{4,}(?<! retirement)", spelling)
        }
        pattern = rf"\b({'|'.join(sorted(spellings, key=len, reverse=True))})\b"
        if len(found := {spellings[match] for match in re.findall(pattern, words)}) == 1:
            facets[key], words = found.pop(), re.sub(pattern, " ", words)
    return facets, " ".join(words.split())
