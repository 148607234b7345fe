"""Says each thing once, however many scenarios it is true of."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Final

from forecast.core.errors import InputError
from forecast.scenario.schema.scenario import Scenario

_MOST_NAMED: Final = 3


def merged(by_scenario: Mapping[str, Iterable[str]], count: int) -> list[str]:
    """Each message after the names of its scenarios, unless it is true of all `count` of them."""
    owners = defaultdict[str, list[str]](list)
    for name, messages in by_scenario.items():
        for message in dict.fromkeys(messages):
            owners[message].append(name)
    return [
        message if len(names) == count else f"In {_listed(names)}: {message}"
        for message, names in sorted(owners.items(), key=lambda pair: len(pair[1]) < count)
    ]


def _listed(names: list[str]) -> str:
    quoted = [f'"{name}"' for name in names]
    if len(quoted) > _MOST_NAMED:
        quoted[_MOST_NAMED - 1 :] = [f"{len(quoted) - _MOST_NAMED + 1:,} others"]
    *most, last = quoted
    return f"{', '.join(most)} and {last}" if most else last


class Faults:
    """Those of all the scenarios, so that a long grid is mended in one go."""

    def __init__(self, count: int) -> None:
        self._count, self._found = count, dict[str, tuple[str, ...]]()

    @contextmanager
    def of(self, *names: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._found |= dict.fromkeys(names, error.args)

    def raise_any(self) -> None:
        if self._found:
            raise InputError(*merged(self._found, self._count))


def unlike_things(scenarios: Iterable[Scenario]) -> Iterator[str]:
    """Warnings of figures that stand side by side, and are not of one kind."""
    facts = [(one.valuation_date, one.funding.base) for one in scenarios]
    dates, bases = map(set, zip(*facts, strict=True))
    if len(dates) > 1:
        yield (
            f"The scenarios are valued on different dates, from {min(dates)} to {max(dates)}, so "
            "their first figures are not of the same year."
        )
    if len(bases) > 1:
        yield "Some rates are shares of payroll, and others are amounts for each active member."
