"""A comparison's warnings and errors, each given once however many scenarios it applies to."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Final

from forecast.core.errors import InputError
from forecast.funding.validation import find_unused_keys
from forecast.scenario.schema.origin import VARIED
from forecast.scenario.schema.scenario import Scenario, scenario_origin

_MAX_NAMES: Final = 3


def merge_messages(by_scenario: Mapping[str, Iterable[str]], count: int) -> list[str]:
    """Return each message once, after its scenarios' names unless it applies to all `count`."""
    owners = defaultdict[str, list[str]](list)
    for name, messages in by_scenario.items():
        for message in dict.fromkeys(messages):
            owners[message].append(name)
    return [
        message if len(names) == count else f"In {_format_names(names)}: {message}"
        for message, names in sorted(owners.items(), key=lambda pair: len(pair[1]) < count)
    ]


def _format_names(names: list[str]) -> str:
    quoted = [f'"{name}"' for name in names]
    if len(quoted) > _MAX_NAMES:
        quoted[_MAX_NAMES - 1 :] = [f"{len(quoted) - _MAX_NAMES + 1:,} others"]
    *most, last = quoted
    return f"{', '.join(most)} and {last}" if most else last


class ErrorCollector:
    """The errors of all the scenarios, so that a large grid can be corrected in one pass."""

    def __init__(self, count: int) -> None:
        self._count, self._found = count, dict[str, tuple[str, ...]]()

    @contextmanager
    def collect(self, *names: str) -> Iterator[None]:
        """Record any InputError in the block against these scenarios, and continue."""
        try:
            yield
        except InputError as error:
            self._found |= dict.fromkeys(names, error.args)

    def raise_any(self) -> None:
        """Raise one InputError with all the errors so far, if there are any."""
        if self._found:
            raise InputError(*merge_messages(self._found, self._count))


def find_unread_funding(scenarios: Collection[Scenario]) -> Iterator[str]:
    """Yield a warning for each override in [funding] that none of the methods compared reads."""
    origin = scenario_origin(next(iter(scenarios)))
    if origin.keys.get("funding.method") == VARIED:
        for name in sorted(
            set.intersection(*(set(find_unused_keys(one.funding)) for one in scenarios))
        ):
            if (key := f"funding.{name}") in origin.overrides:
                yield f"{origin.place(key)} has no effect with any of these methods."


def find_mismatches(scenarios: Iterable[Scenario]) -> Iterator[str]:
    """Yield a warning if the valuation dates differ, and one if the contribution bases do."""
    pairs = [(one.valuation_date, one.funding.base) for one in scenarios]
    dates, bases = map(set, zip(*pairs, strict=True))
    if len(dates) > 1:
        yield (
            f"The scenarios are valued on different dates, from {min(dates)} to {max(dates)}, so "
            "their first figures are not for the same year."
        )
    if len(bases) > 1:
        yield "Some rates are shares of payroll, and others are amounts per active member."
