"""The location of a table, and the settings for reading it."""

import json
import re
import tomllib
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from forecast.core.errors import format_path
from forecast.core.frames import is_frame_name
from forecast.scenario.schema.files import File, GridPlace, Reading, data_file
from forecast.scenario.schema.section import Section

_DOTTED = ("units", "codes", "grids")  # shown as units.pay = 12, as the manual writes them


class Source(NamedTuple):
    """A table's location and reading settings, as a scenario gives them."""

    location: str  # a path, or the name of a frame
    named_by: str  # the scenario file and key, for messages
    reading: Reading = Reading.model_construct()
    path_key: str = "file"  # the key that holds the path in a table of settings
    valuation_date: date = date.min  # plan years start on its anniversary; by default, on January 1
    grid_of: "tuple[str, Source] | None" = None  # its name in `grids`, and the counts that name it
    adjustments: Section | None = None  # of a rate, which an example must keep too

    @property
    def label(self) -> str:
        """The table's name in messages."""
        return self.location if is_frame_name(self.location) else format_path(self.location)

    def format_settings(self, **new: Any) -> str:
        """Format this file's entry with further settings, for an example in a message."""
        return self.format_setting(", ".join(_format_entries(new)))

    def format_setting(self, text: str) -> str:
        """Format this file's entry with the settings in `text`, as an inline TOML table.

        The settings already given are kept, so that pasting it brings back no earlier error.
        """
        try:
            new = tomllib.loads(f"entry = {{ {text} }}")["entry"]
        except tomllib.TOMLDecodeError:  # a heading with a quote in it
            return f"{self.format_setting('').removesuffix(' }')}, {text} }}"
        if self.grid_of:
            grid, counts = self.grid_of
            place = {key: new.pop(key) for key in GridPlace.model_fields if key in new}
            return counts.format_settings(**new, **({"grids": {grid: place}} if place else {}))
        given = self.reading.model_dump(exclude_defaults=True, exclude={self.path_key})
        given |= self.adjustments.model_dump(exclude_defaults=True) if self.adjustments else {}
        remapped = new.get("columns", {}).values()
        if columns := given.pop("columns", None):
            given["columns"] = {name: one for name, one in columns.items() if one not in remapped}
        name = "frame" if is_frame_name(self.location) else _format_value(Path(self.location).name)
        entries = [f"{self.path_key} = {name}", *_format_entries(_merge(given, new))]
        return f"{{ {', '.join(entries)} }}"


def _merge(given: Any, new: Any) -> Any:
    if not (isinstance(given, dict) and isinstance(new, dict)):
        return new
    return given | {key: _merge(given.get(key), value) for key, value in new.items()}


def _format_entries(table: dict[str, Any]) -> list[str]:
    entries = []
    for key, value in table.items():
        if key in _DOTTED and isinstance(value, dict):
            entries += [f"{key}.{entry}" for entry in _format_entries(value)]
        else:
            name = key if re.fullmatch(r"[A-Za-z0-9_]+", key) else _format_value(key)
            entries.append(f"{name} = {_format_value(value)}")
    return entries


def _format_value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_format_entries(value))} }}"
    return json.dumps(value, ensure_ascii=False, default=str)


def build_source(file: File, named_by: str) -> Source:
    """Build a Source from a scenario's file entry, which is a path or a table of settings."""
    settings = data_file(file)
    return Source(settings.file, named_by, settings)
