"""A table as the scenario names it."""

from pathlib import Path
from typing import NamedTuple

from forecast.core.errors import shown
from forecast.core.frames import names_a_frame
from forecast.scenario.schema.files import File, Reading, data_file


class Source(NamedTuple):
    location: str  # a path, or the name of a frame
    named_by: str  # the scenario's file and key
    reading: Reading = Reading.model_construct()
    path_key: str = "file"  # what the path is called, beside its settings

    @property
    def label(self) -> str:
        return self.location if names_a_frame(self.location) else shown(self.location)

    def setting(self, text: str) -> str:
        """How a setting is given, for a message."""
        name = "frame" if names_a_frame(self.location) else f'"{Path(self.location).name}"'
        return f"{{ {self.path_key} = {name}, {text} }}"


def source_of(file: File, named_by: str) -> Source:
    settings = data_file(file)
    return Source(settings.file, named_by, settings)
