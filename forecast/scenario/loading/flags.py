"""Parsing of --set and --vary. A value is TOML if it can be, and otherwise text."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import suppress

from forecast.core.errors import InputError, shorten
from forecast.scenario.loading.bounds import QUOTED, check_bounds, parse_toml
from forecast.scenario.schema.origin import OVERRIDE, VARIED

_PUNCTUATION = re.compile(rf"{QUOTED}|[][{{}},]")


def parse_override(text: str) -> tuple[str, object]:
    """Parse `key=value` into the dotted key and its value."""
    key, value = _split_assignment(text, OVERRIDE, "key=value, as in assumptions.interest=0.06")
    return key, _parse_value(value, f"{OVERRIDE} {shorten(key)}")


def parse_grid(texts: Iterable[str]) -> dict[str, list[object]]:
    """Parse each `key=a,b,c` into the list of values for that dotted key."""
    grid: dict[str, list[object]] = {}
    for text in texts:
        key, values = _split_assignment(
            text, VARIED, "key=a,b,c, as in assumptions.interest=0.05,0.06"
        )
        if key in grid:
            raise InputError(f"{VARIED} {key}: this key is given twice. List all its values once.")
        parts = list(_split_values(values))
        if not all(parts):
            raise InputError(f"{VARIED} {key}: a value is empty. Put one comma between values.")
        grid[key] = [_parse_value(part, f"{VARIED} {shorten(key)}") for part in parts]
    check_bounds(grid, f"{VARIED} ")
    return grid


def _split_assignment(text: str, flag: str, form: str) -> tuple[str, str]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"{flag} {shorten(text)}: write it as {form}.")
    return key, value


def _split_values(text: str) -> Iterator[str]:
    """Split text at the commas that are outside brackets and quotes."""
    start = 0
    while start <= len(text):
        end = _find_end_of_value(text, start)
        yield text[start:end].strip()
        start = end + 1


def _find_end_of_value(text: str, start: int) -> int:
    """Return the position of the comma that ends the value at `start`, or the end of the text."""
    if not text[start:].lstrip().startswith(("[", "{", '"', "'")):
        return (text + ",").index(",", start)
    depth = 0
    for token in _PUNCTUATION.finditer(text, start):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if token[0] == "," and depth == 0:
            return token.start()
    return len(text)


def _parse_value(text: str, place: str) -> object:
    with suppress(tomllib.TOMLDecodeError):
        return parse_toml(f"value = {text}", place)["value"]
    if text.startswith(("[", "{")):
        raise InputError(
            f"{place}: {shorten(text, 200)} is not a TOML list or table. Close every bracket, and "
            "put text inside it in quotes."
        )
    return text
