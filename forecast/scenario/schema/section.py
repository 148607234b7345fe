"""What every table of the scenario file has in common."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Name = Annotated[str, Field(coerce_numbers_to_str=True, min_length=1)]


class Section(BaseModel):
    """A table of the scenario file.

    A validator is slow to build, so each waits until it is used. `model_construct` does without
    one, for a default or for values that have been checked already.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
