"""The values that a scenario states: which are dated, how they compare, and how to write them."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Final, NamedTuple

from forecast.inputs.basis import ULTIMATE_IN_THE_PAST
from forecast.scenario.schema.marks import GrowsWith, Trait, find_marks
from forecast.scenario.schema.provisions import Indexed
from forecast.scenario.schema.rates import SpotCurve
from forecast.scenario.schema.scenario import Scenario
from forecast.scenario.schema.section import Section

_TABLES: Final = ("plan", "assumptions", "experience", "funding")
# The rates whose past years enter the entry age normal cost, besides ULTIMATE_IN_THE_PAST.
_FIRST_IN_THE_PAST: Final = (
    *("interest", "termination", "select_termination", "disability"),
    *("retirement", "early_retirement", "interest_credit"),
)


class Dated(NamedTuple):
    """A value that is stated as of the valuation date."""

    value: Any
    growth: float | str | None = None  # of an amount: a rate, or the name of one


def _iter_dated(value: object, key: str, is_rate: bool = False) -> Iterator[tuple[str, Dated]]:
    """Yield, by dotted key, each value in `value` that is stated as of the valuation date."""
    if isinstance(value, Indexed):
        yield f"{key}.amount", Dated(value.amount, value.growth)
    elif isinstance(value, SpotCurve):
        yield key, Dated(value)
    elif isinstance(value, Section):
        for name, part in (pair for pair in value if pair[1]):
            marks = find_marks(type(value).model_fields[name])
            if index := next((mark.rate for mark in marks if isinstance(mark, GrowsWith)), None):
                yield f"{key}.{name}", Dated(part, index)
            else:
                yield from _iter_dated(part, f"{key}.{name}", is_rate or Trait.RATE in marks)
    elif is_rate and varies_by_year(value):
        yield key, Dated(value)
    elif isinstance(value, tuple):
        for number, part in enumerate(value, start=1):
            yield from _iter_dated(part, f"{key}[{number}]", is_rate)


def varies_by_year(rate: object) -> bool:
    """Return whether a rate is a list whose entries differ. A blend is a list of tables."""
    return isinstance(rate, tuple) and not isinstance(rate[0], Section) and len(set(rate)) > 1


def list_dated(tier: Scenario) -> dict[str, Dated]:
    """Return, by dotted key, a tier's values that are stated as of the valuation date."""
    return dict(pair for table in _TABLES for pair in _iter_dated(getattr(tier, table), table))


def find_past_entry(key: str) -> int | None:
    """Return which entry of a list stands for past years, or None if no liability reads them."""
    table, name, *_ = key.partition("[")[0].split(".")
    if table not in ("plan", "assumptions"):
        return None
    return -1 if name in ULTIMATE_IN_THE_PAST else 0 if name in _FIRST_IN_THE_PAST else None


def identify_files(value: object, digests: Mapping[str, str] | None = None) -> object:
    """Return a value with each path replaced by its file's SHA-256, so that a copy is no change.

    `digests` has those of the files as they were when they were used. Any other is read now.
    """
    if isinstance(value, Section):
        return {name: identify_files(part, digests) for name, part in value}
    if isinstance(value, tuple):
        return [identify_files(part, digests) for part in value]
    if not isinstance(value, str):
        return value
    if digests and value in digests:
        return digests[value]
    with suppress(OSError, ValueError):
        if (path := Path(value)).is_absolute() and path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return value


def format_rates(by_year: Sequence[float | str]) -> str:
    """Format values by year as TOML: a list without repeats of its last entry, or one value."""
    entries = [f'"{one}"' if isinstance(one, str) else f"{one:.10g}" for one in by_year]
    while len(entries) > 1 and entries[-1] == entries[-2]:
        entries.pop()
    return entries[0] if len(entries) == 1 else f"[{', '.join(entries)}]"
