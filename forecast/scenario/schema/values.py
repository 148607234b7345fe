"""The plain values that a scenario holds: numbers with their ranges, dates and words."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any, Final, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from forecast.scenario.schema.table_names import find_named_table

CLOSED: Final = "closed"
SOA_PREFIX: Final = "soa:"
MAX_DURATION: Final = 300  # of any period, spread or layer, in years
NUMBER_AS_TEXT: Final = re.compile(r"\s*([-+]?\d*\.?\d+)\s*(%?)\s*")

# The words that users write for the members of the enums in `core/enums.py`.
SexWord = Literal["male", "female"]
StatusWord = Literal["active", "retired", "disabled", "survivor"]  # those that a rate can vary by
Fill = Literal["step", "linear", "geometric"]
SEX_WORDS: Final[tuple[SexWord, ...]] = get_args(SexWord)
RATE_STATUSES: Final[tuple[StatusWord, ...]] = get_args(StatusWord)


@dataclass(frozen=True)
class Range:
    """The valid range of a rate. Above all, it catches 7 written for 0.07."""

    lowest: float
    highest: float
    wording: str

    def format_error(self, value: float) -> str:
        """Return the message that says why `value` is refused, and how to fix it."""
        problem = f"{value:g} is not {self.wording}."
        if self.lowest <= value / 100 <= self.highest:
            return f"{problem} Rates are decimals: for {value:g}%, write {value / 100:g}."
        return f"{problem} Write it as a decimal, such as 0.05 for 5%."

    def check(self, value: float) -> float:
        """Return `value`, or raise ValueError if it is out of range."""
        if not self.lowest <= value <= self.highest:
            raise ValueError(self.format_error(value))
        return value


# Exactly 1 is left out where it is far more likely to mean 1% than 100%.
_NEARLY_ONE: Final = 1 - 1e-9
PROBABILITY: Final = Range(0, 1, "between 0 and 1")
SHARE: Final = Range(0, _NEARLY_ONE, "at least 0 and below 1")
GROWTH: Final = Range(-_NEARLY_ONE, _NEARLY_ONE, "above -1 and below 1")
PAY_SHARE: Final = Range(0, 2, "between 0 and 2")
PER_HEAD: Final = Range(0, math.inf, "0 or more")
IMPROVEMENT: Final = Range(-0.2, 0.2, "between -0.2 and 0.2")

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Money = Annotated[Number, Field(ge=0)]
Whole = Annotated[int, Field(strict=True)]
Share = Annotated[Number, AfterValidator(SHARE.check)]
OneGrowth = Annotated[Number, AfterValidator(GROWTH.check)]
Duration = Annotated[Whole, Field(ge=1, le=MAX_DURATION)]
CalendarYear = Annotated[Whole, Field(ge=1800, le=2999)]
Age = Annotated[Whole, Field(ge=0, le=120)]
Service = Annotated[Number, Field(ge=0, le=70)]
Points = Annotated[Number, Field(ge=0, le=150)]
Portion = Annotated[Number, AfterValidator(PROBABILITY.check)]
PositivePortion = Annotated[Portion, Field(gt=0)]
Switch = Annotated[bool, Field(strict=True)]


def _as_date(value: object) -> date:
    if isinstance(value, datetime):
        return value.date()
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{value} is not a date. Write it as 2026-01-01.") from None


Day = Annotated[date, BeforeValidator(_as_date)]


def anniversary(day: date, years: int) -> date:
    """Return the date `years` after `day`. February 29 becomes the 28th in a common year."""
    try:
        return day.replace(year=day.year + years)
    except ValueError:
        return day.replace(year=day.year + years, day=28)


def as_list(value: object) -> Sequence[Any]:
    """Return a list as it is, and a single rule, band, period or layer as a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def is_file_path(text: str) -> bool:
    """Return whether text that stands for a rate is a path, not a word, name, id or number."""
    is_special = text.lower() == CLOSED or text.lower().startswith(SOA_PREFIX)
    return bool(text) and not (
        is_special or find_named_table(text) or NUMBER_AS_TEXT.fullmatch(text)
    )


def check_weights(weights: Iterable[float]) -> None:
    """Raise ValueError unless the weights sum to 1."""
    # Thirds may be written as 0.3333.
    if abs((total := sum(weights)) - 1) > 2e-4:
        raise ValueError(f"the weights add up to {total:g}. Make them add up to 1.")
