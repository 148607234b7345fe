"""Parsing of --set and --vary. A value is TOML if it can be, and otherwise text."""

import tomllib
from collections.abc import Iterable, Iterator

from forecast.core.errors import InputError
from forecast.scenario.schema.origin import OVERRIDE, VARIED


def parse_override(text: str) -> tuple[str, object]:
    """Parse `key=value` into the dotted key and its value."""
    key, value = _split_assignment(text, OVERRIDE, "key=value, as in assumptions.interest=0.06")
    return key, _parse_value(value, f"{OVERRIDE} {key}")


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
        grid[key] = [_parse_value(part, f"{VARIED} {key}") for part in parts]
    return grid


def _split_assignment(text: str, flag: str, form: str) -> tuple[str, str]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"{flag} {text}: write it as {form}.")
    return key, value


def _split_values(text: str) -> Iterator[str]:
    """Split text at the commas that are outside brackets and quotes."""
    pending: list[str] = []
    for piece in text.split(","):
        pending.append(piece)
        value = ",".join(pending).strip()
        if not value.startswith(("[", "{", '"', "'")) or _parse_toml(value) is not None:
            yield value
            pending = []
    if pending:
        yield ",".join(pending).strip()


def _parse_toml(text: str) -> object:
    """Parse one TOML value, or return None, which no TOML value is, if that fails."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return None


def _parse_value(text: str, place: str) -> object:
    if (value := _parse_toml(text)) is not None:
        return value
    if text.startswith(("[", "{")):
        raise InputError(
            f"{place}: {text} is not a TOML list or table. Close every bracket, and "
            "put text inside it in quotes."
        )
    return text
