"""The kinds of value that a scenario holds: numbers, series by year, and rates."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any, Final

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
)

CLOSED: Final = "closed"
SOA_PREFIX: Final = "soa:"
LONGEST_DURATION: Final = 300  # of any period, spread or layer, in years
NUMBER_AS_TEXT: Final = re.compile(r"\s*([-+]?\d*\.?\d+)\s*(%?)\s*")


class Section(BaseModel):
    """A table of the scenario file."""

    model_config = ConfigDict(frozen=True, extra="forbid")


@dataclass(frozen=True)
class Range:
    """The values that a rate can take. Most of all, it catches 7 written for 0.07."""

    lowest: float
    highest: float
    wording: str

    def complaint(self, value: float) -> str:
        """Why `value` is refused, and the mend."""
        problem = f"{value:g} is not {self.wording}."
        if self.lowest <= value / 100 <= self.highest:
            return f"{problem} Rates are decimals: for {value:g}%, write {value / 100:g}."
        return f"{problem} Write it as a decimal, such as 0.05 for 5%."

    def check(self, value: float) -> float:
        if not self.lowest <= value <= self.highest:
            raise ValueError(self.complaint(value))
        return value


# Exactly 1 is left out where it is far more likely to mean 1% than 100%.
_NEARLY_ONE: Final = 1 - 1e-9
PROBABILITY: Final = Range(0, 1, "between 0 and 1")
SHARE: Final = Range(0, _NEARLY_ONE, "at least 0 and below 1")
GROWTH: Final = Range(-_NEARLY_ONE, _NEARLY_ONE, "above -1 and below 1")
PAY_SHARE: Final = Range(0, 2, "between 0 and 2")
PER_HEAD: Final = Range(0, math.inf, "0 or more")

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Money = Annotated[Number, Field(ge=0)]
Whole = Annotated[int, Field(strict=True)]
Share = Annotated[Number, AfterValidator(SHARE.check)]
OneGrowth = Annotated[Number, AfterValidator(GROWTH.check)]
Duration = Annotated[Whole, Field(ge=1, le=LONGEST_DURATION)]


def _as_date(value: object) -> date:
    if isinstance(value, datetime):
        return value.date()
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{value} is not a date. Write it as 2026-01-01.") from None


Day = Annotated[date, BeforeValidator(_as_date)]


def listed(value: object) -> object:
    """Let one rule, band, period or layer stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def names_a_file(text: str) -> bool:
    """Whether text that stands for a rate is a path, and not a word, an id or a quoted number."""
    is_special = text.lower() == CLOSED or text.lower().startswith(SOA_PREFIX)
    return bool(text) and not is_special and not NUMBER_AS_TEXT.fullmatch(text)


def _check_text(text: str) -> str:
    if match := NUMBER_AS_TEXT.fullmatch(text):
        number = float(match[1]) / (100 if match[2] else 1)
        raise ValueError(f'"{text}" is text. Write {number:g}, without quotes.')
    if not text:
        raise ValueError("the value is empty. Give a number or the path of a table.")
    return text


def shape_of(value: object) -> str:
    """Which way a rate is written. The brackets keep these tags apart from keys in messages."""
    if isinstance(value, Section):
        value = dict(value)
    if isinstance(value, Mapping):
        if value.keys() & BySex.model_fields.keys():
            return "<by sex>"
        return "<by status>" if value.keys() & ByStatus.model_fields.keys() else "<table>"
    if isinstance(value, str):
        return "<text>"
    return "<list>" if isinstance(value, list | tuple) else "<number>"


def _plain_shape_of(value: object) -> str:
    shape = shape_of(value)
    return shape if shape in ("<text>", "<list>") else "<number>"


_OneNumber = Annotated[Number, Tag("<number>")]
_Text = Annotated[str, AfterValidator(_check_text), Tag("<text>")]
_Entry = Annotated[
    _OneNumber | _Text,
    Discriminator(lambda value: "<text>" if isinstance(value, str) else "<number>"),
]
_List = Annotated[tuple[_Entry, ...], Field(min_length=1), Tag("<list>")]

Series = Annotated[_OneNumber | _List | _Text, Discriminator(_plain_shape_of)]
"""One number, a list with a value for each year, or the name of a table."""


class Adjusted(Section):
    """A table read `setback` years younger, and scaled."""

    table: Series
    setback: Annotated[Whole, Field(ge=-20, le=20)] = 0
    multiplier: Annotated[Number, Field(ge=0, le=10)] = 1.0


class BySex(Section):
    male: "Rate"
    female: "Rate"


class ByStatus(Section):
    """Deferred members take `active` until their pension starts."""

    active: "Rate"
    retired: "Rate"


Rate = Annotated[
    _OneNumber
    | _List
    | _Text
    | Annotated[Adjusted, Tag("<table>")]
    | Annotated[BySex, Tag("<by sex>")]
    | Annotated[ByStatus, Tag("<by status>")],
    Discriminator(shape_of),
]
BySex.model_rebuild()
ByStatus.model_rebuild()


def sources_of(rate: Rate) -> Iterator[Series]:
    """The numbers, lists and tables that a rate is made from."""
    if isinstance(rate, Adjusted):
        yield rate.table
    elif isinstance(rate, BySex | ByStatus):
        for _, part in rate:
            yield from sources_of(part)
    else:
        yield rate


def numbers_in(rate: Rate) -> Iterator[float]:
    for source in sources_of(rate):
        entries = source if isinstance(source, tuple) else (source,)
        yield from (entry for entry in entries if not isinstance(entry, str))


def _words_in(rate: Rate) -> Iterator[str]:
    """Text that does not name a table."""
    for source in sources_of(rate):
        if isinstance(source, tuple):
            yield from (entry for entry in source if isinstance(entry, str))
        elif source == CLOSED:
            yield CLOSED


def _within(limits: Range | None, words: tuple[str, ...] = ()) -> Callable[[Any], Any]:
    def check(rate: Rate) -> Rate:
        for word in _words_in(rate):
            if word not in words:
                raise ValueError(f'"{word}" is not a number. Write a decimal, such as 0.05.')
        if limits:
            for number in numbers_in(rate):
                limits.check(number)
        return rate

    return check


def _fold_closed(value: object) -> object:
    return CLOSED if isinstance(value, str) and value.lower() == CLOSED else value


def _refuse_bare_id(value: object) -> object:
    if isinstance(value, int) and value > 100:
        raise ValueError(f'{value} is not a rate. For that table, write "{SOA_PREFIX}{value}".')
    return value


Probability = Annotated[
    Rate, BeforeValidator(_refuse_bare_id), AfterValidator(_within(PROBABILITY))
]
Increase = Annotated[Rate, AfterValidator(_within(GROWTH))]
Growth = Annotated[Series, AfterValidator(_within(GROWTH))]
Hiring = Annotated[
    Series, BeforeValidator(_fold_closed), AfterValidator(_within(GROWTH, (CLOSED,)))
]
Shares = Annotated[Series, AfterValidator(_within(SHARE))]
Fraction = Annotated[Series, AfterValidator(_within(PROBABILITY))]
Amounts = Annotated[Series, AfterValidator(_within(None))]
Interest = Growth
