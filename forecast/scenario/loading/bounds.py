"""Limits on a scenario's keys and values, checked before anything else walks or quotes them."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, Final

from forecast.core.errors import InputError, shorten
from forecast.core.limits import (
    MAX_DIGITS,
    MAX_KEY_LENGTH,
    MAX_NESTING,
    MAX_SCENARIO_VALUES,
    MAX_VALUE_LENGTH,
)

QUOTED: Final = r"""(?:"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
# tomllib's memory grows with the square of the number of a key's parts.
_DEEP_KEY: Final = re.compile(
    rf"(?m)(?:^|[{{,\[])[ \t]*+((?:(?:[\w-]++|{QUOTED})[ \t]*+\.[ \t]*+){{{MAX_NESTING}}})"
)
_TOO_DEEP: Final = (
    f"lists or tables are nested too deeply: the limit is {MAX_NESTING} levels. Check the brackets "
    "and the dots."
)
_TOO_MANY: Final = (
    f"it has more than the limit of {MAX_SCENARIO_VALUES:,} keys and values. Put long tables in "
    "data files."
)
_TOO_LARGE: Final = f"a number has more than {MAX_DIGITS} digits. Check how it is typed."


def parse_toml(text: str, place: str) -> dict[str, Any]:
    """Parse TOML. Raise InputError if it is past a limit, and TOMLDecodeError if it is invalid."""

    def build_error(at: int, problem: str) -> InputError:
        line = text.count("\n", 0, at) + 1
        return InputError(f"{place}, line {line}: {problem}" if line > 1 else f"{place}: {problem}")

    if key := _DEEP_KEY.search(text):
        raise build_error(key.start(1), f"{shorten(key[1], 40)}: {_TOO_DEEP}")
    # Each key and each value is followed by one of these, and a value may have a decimal point.
    if sum(map(text.count, ".,=[{")) > 2 * MAX_SCENARIO_VALUES:
        raise InputError(f"{place}: {_TOO_MANY}")
    # tomllib also takes over a hundred bytes for each digit of a number.
    if digits := re.search(rf"(?<![\da-fA-F_])[\da-fA-F_]{{{MAX_VALUE_LENGTH + 1}}}", text):
        problem = f"{shorten(digits[0], 40)} is too long. Check how it is typed."
        raise build_error(digits.start(), problem)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{place}: {_TOO_DEEP}") from None
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:  # Python converts no more than 4,300 digits
        digits = re.search(rf"[\d_]{{{MAX_DIGITS}}}", text)
        problem = f"this is not valid TOML: {_TOO_LARGE}"
        raise build_error(digits.start() if digits else 0, problem) from None


def check_bounds(keys: Mapping[Any, Any], prefix: str) -> None:
    """Raise InputError for keys or values past a limit. `prefix` starts the message."""
    for count, (path, value) in enumerate(_walk(keys, ()), 1):
        problem = _TOO_MANY if count > MAX_SCENARIO_VALUES else _find_problem(path, value)
        if problem:
            key = ".".join(shorten(name, 40) for name in path if name)
            raise InputError(f"{prefix}{shorten(key)}: {problem}")


def _walk(value: object, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], object]]:
    """Yield each value before its parts, with the keys above it. A list's entry has the key ""."""
    yield path, value
    if isinstance(value, Mapping):
        for name, part in value.items():
            if not isinstance(name, str):
                yield path, name
            yield from _walk(part, (*path, *str(name).split(".", MAX_NESTING)))
    elif isinstance(value, list | tuple | set | frozenset | range):
        for entry in value:
            yield from _walk(entry, (*path, ""))


def _find_problem(path: tuple[str, ...], value: object) -> str | None:
    if len(path) > MAX_NESTING:
        return _TOO_DEEP
    if sum(map(len, path)) > MAX_KEY_LENGTH:
        return f"this key is longer than the limit of {MAX_KEY_LENGTH:,} characters. Shorten it."
    if isinstance(value, str) and len(value) > MAX_VALUE_LENGTH and path != ("description",):
        return f"this text is longer than the limit of {MAX_VALUE_LENGTH:,} characters. Shorten it."
    if isinstance(value, int) and abs(value) >= 10**MAX_DIGITS:
        return _TOO_LARGE
    return None
