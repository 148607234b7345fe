"""The ways in which a rate can be written. See docs/rates.md."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Final, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from forecast.scenario.schema.files import Reading
from forecast.scenario.schema.marks import Synonyms, Trait
from forecast.scenario.schema.section import Section, by_shape, is_table
from forecast.scenario.schema.values import (
    CLOSED,
    GROWTH,
    IMPROVEMENT,
    NUMBER_AS_TEXT,
    PROBABILITY,
    RATE_STATUSES,
    SEX_WORDS,
    SHARE,
    SOA_PREFIX,
    CalendarYear,
    Fill,
    Number,
    OneGrowth,
    Portion,
    Range,
    SexWord,
    StatusWord,
    Whole,
    as_list,
    check_weights,
)

SETBACK_NOTE: Final = "is negative for a set-forward"


def _check_text(text: str) -> str:
    if match := NUMBER_AS_TEXT.fullmatch(text):
        number = float(match[1]) / (100 if match[2] else 1)
        raise ValueError(f'"{text}" is text. Write {number:g}, without quotes.')
    if not text:
        raise ValueError("the value is empty. Give a number or the path of a table.")
    return text


def classify_rate(value: object) -> str:
    """Return the tag of the way in which a member rate is written."""
    if isinstance(value, Section):
        value = dict(value)
    if isinstance(value, Mapping):
        if value.keys() & SEX_WORDS:
            return "<by sex>"
        if value.keys() & RATE_STATUSES:
            return "<by status>"
        return "<blend>" if "blend" in value else "<table>"
    return _classify_source(value)


def _classify_source(value: object) -> str:
    if isinstance(value, str):
        return "<text>"
    return "<list>" if isinstance(value, list | tuple) else "<number>"


def _classify_series(value: object) -> str:
    return "<filled>" if is_table(value) else _classify_source(value)


def _classify_interest(value: object) -> str:
    is_curve = isinstance(value, Mapping) and not value.keys() & {"table", "file"}
    return "<spot>" if is_curve or isinstance(value, SpotCurve) else _classify_series(value)


def _classify_scale(value: object) -> str:
    if is_table(value):
        return "<scale by sex>" if classify_rate(value) == "<by sex>" else "<scale>"
    return "<text>" if isinstance(value, str) else "<number>"


_OneNumber = Annotated[Number, Tag("<number>")]
_Text = Annotated[str, AfterValidator(_check_text), Tag("<text>")]
_Entry = Annotated[_OneNumber | _Text, by_shape("<number>", text="<text>")]
_List = Annotated[tuple[_Entry, ...], Field(min_length=1), Tag("<list>")]

_OneImprovement = Annotated[Number, AfterValidator(IMPROVEMENT.check), Tag("<number>")]

Source = Annotated[_OneNumber | _List | _Text, Discriminator(_classify_source)]
"""One number, a list with a value for each year, or the name of a table."""


class Filled(Reading):
    """A table, with how to read it and how to fill its gaps if it is printed at sample points."""

    table: Annotated[str, AfterValidator(_check_text), Trait.PATH, Synonyms("file, path")]
    """The path of the table."""
    fill: Annotated[Fill | None, Trait.WORD, Synonyms("interpolation")] = None
    """How to fill the gaps in a table that is printed at sample points.
    Default: a gap is an error."""


_Filled = Annotated[Filled, Tag("<filled>")]
Series = Annotated[
    _OneNumber | _List | _Text | _Filled, Discriminator(_classify_series), Trait.RATE
]
"""A value that is the same for every member."""

FactorTable = Annotated[_Text | _Filled, by_shape("<text>", table="<filled>")]


class SpotCurve(Reading):
    """A yield curve of spot rates."""

    spot: Annotated[
        _List | _Text,
        by_shape("<list>", text="<text>"),
        Synonyms("spot rates, yield curve, file, path, table"),
    ]
    """Effective annual spot rates: a list for terms of 1, 2, ... years from the valuation date, or
    the path of a table by `term`."""
    fill: Annotated[Fill | None, Trait.WORD, Synonyms("interpolation")] = None
    """How to fill the gaps between the table's terms. Default: a gap is an error."""


class AdjustedScale(Reading):
    """A mortality improvement scale with its gaps filled, or a multiple of one."""

    table: Annotated[
        _OneImprovement | _Text, by_shape("<number>", text="<text>"), Synonyms("file, path, scale")
    ]
    """One annual rate of improvement, or the scale's name, SOA id or path."""
    fill: Annotated[Fill | None, Trait.WORD, Synonyms("interpolation")] = None
    """How to fill the gaps in the scale. Default: a gap is an error."""
    multiplier: Annotated[Number, Field(ge=0, le=3)] = 1.0
    """Scales each rate of improvement."""


class ScaleBySex(Section):
    """A mortality improvement scale for each sex."""

    male: "Scale"
    """The scale for men."""
    female: "Scale"
    """The scale for women."""


Scale = Annotated[
    _OneImprovement
    | _Text
    | Annotated[AdjustedScale, Tag("<scale>")]
    | Annotated[ScaleBySex, Tag("<scale by sex>")],
    Discriminator(_classify_scale),
]


class Adjustments(Section):
    """Adjustments to a rate. If it has parts, they apply to each part that has none of its own."""

    sex: Annotated[SexWord | None, Trait.WORD, Synonyms("gender")] = None
    """Reads the rates and the improvement scale of this sex, whoever the member is.
    Default: the member's own."""
    status: Annotated[StatusWord | None, Trait.WORD] = None
    """Reads the rates of this status, whoever the member is. Default: the member's own."""
    fill: Annotated[Fill | None, Trait.WORD, Synonyms("interpolation")] = None
    """How to fill the gaps in a table that is printed at sample points.
    Default: a gap is an error."""
    setback: Annotated[
        Whole, Field(ge=-20, le=20), Synonyms("age setback, set forward", note=SETBACK_NOTE)
    ] = 0
    """Reads the table, and its scale, this many years younger. A negative number sets it
    forward."""
    multiplier: Annotated[
        Number,
        Field(ge=0, le=10),
        Synonyms(
            "scaling factor, adjustment factor, load",
            note="scales each rate, so a load of 10% is 1.1",
        ),
    ] = 1.0
    """Scales each rate. A probability is capped at 1, and a rate of 1 stays 1."""
    improvement: Annotated[
        Scale | None, Synonyms("mortality improvement, improvement scale, projection scale, scale")
    ] = None
    """The scale of mortality improvement: one annual rate, or a name, SOA id or path."""
    base_year: CalendarYear | None = None
    """The calendar year that the table's rates are for, from which they are improved.
    Default: that of a named table; else required with `improvement`."""
    projected_to: Annotated[CalendarYear | None, Synonyms("static projection year")] = None
    """Makes the table static: it is improved to this year, whose rates then apply in every year.
    Default: generational."""
    minimum: Annotated[OneGrowth | None, Synonyms("floor")] = None
    """A floor on each rate, after all the other adjustments."""

    @property
    def parts(self) -> tuple["Rate", ...]:
        """The rates that these adjustments are made to."""
        return ()

    @property
    def changes(self) -> dict[str, Any]:
        """The adjustments that are not at their defaults."""
        values = ((name, getattr(self, name)) for name in ADJUSTMENTS)
        return {name: value for name, value in values if value != ADJUSTMENTS[name]}

    @model_validator(mode="after")
    def _check_adjusted_once(self) -> Self:
        for name in ("setback", "multiplier"):
            if name in self.changes and any(_sets(part, name) for part in self.parts):
                raise ValueError(
                    f"{name} is given both for the whole rate and for a part of it, which could "
                    "mean either one or both. Give it in each part, or only once."
                )
        return self


# Each adjustment's name, with its default.
ADJUSTMENTS: Final = {name: field.default for name, field in Adjustments.model_fields.items()}


def _sets(rate: "Rate", name: str) -> bool:
    return isinstance(rate, Adjustments) and (
        name in rate.model_fields_set or any(_sets(part, name) for part in rate.parts)
    )


class Adjusted(Adjustments, Reading):
    """A single rate or table, with adjustments."""

    table: Annotated[Source, Synonyms("base table, rate, file, path")]
    """The rate to adjust: a number, a list by year, or a table's name, SOA id or path."""

    @property
    def parts(self) -> tuple["Rate", ...]:
        return (self.table,)


class BySex(Adjustments):
    """A rate for each sex."""

    male: Annotated["Rate", Synonyms("men")]
    """The rate for men."""
    female: Annotated["Rate", Synonyms("women")]
    """The rate for women."""

    @property
    def parts(self) -> tuple["Rate", ...]:
        return self.male, self.female


class ByStatus(Adjustments):
    """A rate for each status."""

    active: Annotated["Rate", Synonyms("employee, pre-retirement")]
    """The rate for actives, and for vested terminees until their pension commences."""
    retired: Annotated["Rate", Synonyms("retiree, healthy annuitant, annuitant, post-retirement")]
    """The rate for retired members."""
    disabled: Annotated["Rate | None", Synonyms("disabled retiree, disabled annuitant")] = None
    """The rate for disabled pensioners. Default: `retired`."""
    survivor: Annotated["Rate | None", Synonyms("beneficiary, contingent survivor, spouse")] = None
    """The rate for spouses, both before and after the member's death. Default: `retired`."""

    @property
    def parts(self) -> tuple["Rate", ...]:
        given = (self.active, self.retired, self.disabled, self.survivor)
        return tuple(part for part in given if part is not None)


class Weighted(Adjustments, Reading):
    """One of the rates in a blend."""

    weight: Portion
    """Its share of the blend. The weights add up to 1."""
    table: Annotated["Rate", Synonyms("rate, file, path")]
    """The rate, written in any way."""

    @property
    def parts(self) -> tuple["Rate", ...]:
        return (self.table,)


def _check_blend(blend: tuple[Weighted, ...]) -> tuple[Weighted, ...]:
    check_weights(part.weight for part in blend)
    return blend


class Blend(Adjustments):
    """A weighted average of rates."""

    blend: Annotated[tuple[Weighted, ...], BeforeValidator(as_list), AfterValidator(_check_blend)]
    """The rates whose weighted mean is taken, at each age and year, after each is improved."""

    @property
    def parts(self) -> tuple[Any, ...]:
        return self.blend


Rate = Annotated[
    _OneNumber
    | _List
    | _Text
    | Annotated[Adjusted, Tag("<table>")]
    | Annotated[BySex, Tag("<by sex>")]
    | Annotated[ByStatus, Tag("<by status>")]
    | Annotated[Blend, Tag("<blend>")],
    Discriminator(classify_rate),
    Trait.RATE,
]

AnyRate = Rate | Filled | SpotCurve


def iter_sources(rate: AnyRate) -> Iterator[Source]:
    """Yield the numbers, lists and tables that a rate is made from, improvement scales aside."""
    if isinstance(rate, Adjustments):
        for part in rate.parts:
            yield from iter_sources(part)
    elif isinstance(rate, Filled):
        yield rate.table
    else:
        yield rate.spot if isinstance(rate, SpotCurve) else rate


def iter_numbers(rate: AnyRate) -> Iterator[float]:
    """Yield the numbers of a rate that are written in the scenario itself, not in a table."""
    for source in iter_sources(rate):
        entries = source if isinstance(source, tuple) else (source,)
        yield from (entry for entry in entries if not isinstance(entry, str))


def find_highest(rate: AnyRate | None) -> float:
    """Return the highest of a rate's numbers in the scenario itself, or 0 if there are none."""
    return max(iter_numbers(rate or 0.0), default=0)


def _iter_words(rate: Rate) -> Iterator[str]:
    """Yield the text in a rate that does not name a table."""
    for source in iter_sources(rate):
        if isinstance(source, tuple):
            yield from (entry for entry in source if isinstance(entry, str))
        elif source == CLOSED:
            yield CLOSED


class Within(NamedTuple):
    """The numbers and words that a rate may hold, besides the names of tables."""

    limits: Range | None
    words: tuple[str, ...] = ()

    def check(self, rate: Rate) -> Rate:
        """Return the rate, or raise ValueError if it holds anything else."""
        for word in _iter_words(rate):
            if word not in self.words:
                raise ValueError(f'"{word}" is not a number. Write a decimal, such as 0.05.')
        if self.limits:
            for number in iter_numbers(rate):
                self.limits.check(number)
        return rate


def _fold_closed(value: object) -> object:
    return CLOSED if isinstance(value, str) and value.lower() == CLOSED else value


def _refuse_bare_id(value: object) -> object:
    if isinstance(value, int) and value > 100:
        raise ValueError(f'{value} is not a rate. For that table, write "{SOA_PREFIX}{value}".')
    return value


Probability = Annotated[
    Rate, BeforeValidator(_refuse_bare_id), AfterValidator(Within(PROBABILITY).check)
]
Increase = Annotated[Rate, AfterValidator(Within(GROWTH).check)]
Growth = Annotated[Series, AfterValidator(Within(GROWTH).check)]
Interest = Annotated[
    _OneNumber | _List | _Text | _Filled | Annotated[SpotCurve, Tag("<spot>")],
    Discriminator(_classify_interest),
    Trait.RATE,
    AfterValidator(Within(GROWTH).check),
]
Hiring = Annotated[
    Series, BeforeValidator(_fold_closed), AfterValidator(Within(GROWTH, (CLOSED,)).check)
]
Shares = Annotated[Series, AfterValidator(Within(SHARE).check)]
Fraction = Annotated[Series, AfterValidator(Within(PROBABILITY).check)]
Amounts = Annotated[Series, AfterValidator(Within(None).check)]
