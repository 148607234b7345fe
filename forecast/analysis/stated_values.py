"""Compares the values that two scenarios state, and writes values as a scenario file has them."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from forecast.scenario.schema.section import Section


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
