"""The location of a table, and the settings for reading it."""

from pathlib import Path
from typing import NamedTuple

from forecast.core.errors import format_path
from forecast.core.frames import is_frame_name
from forecast.scenario.schema.files import File, Reading, data_file


class Source(NamedTuple):
    """A table's location and reading settings, as a scenario gives them."""

    location: str  # a path, or the name of a frame
    named_by: str  # the scenario file and key, for messages
    reading: Reading = Reading.model_construct()
    path_key: str = "file"  # the key that holds the path in a table of settings

    @property
    def label(self) -> str:
        """The table's name in messages."""
        return self.location if is_frame_name(self.location) else format_path(self.location)

    def format_setting(self, text: str) -> str:
        """Format a setting for this file as an inline TOML table, for an example in a message."""
        name = "frame" if is_frame_name(self.location) else f'"{Path(self.location).name}"'
        return f"{{ {self.path_key} = {name}, {text} }}"


def build_source(file: File, named_by: str) -> Source:
    """Build a Source from a scenario's file entry, which is a path or a table of settings."""
    settings = data_file(file)
    return Source(settings.file, named_by, settings)
