"""What every table of the scenario file has in common."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A table of the scenario file."""

    model_config = ConfigDict(frozen=True, extra="forbid")
