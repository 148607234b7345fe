"""Starts a new scenario from the files in `starter/`."""

import json
import os
from importlib import resources
from pathlib import Path

from forecast.core.errors import InputError, shown

SCENARIO_FILE = "plan.toml"


def new(folder: str | os.PathLike[str]) -> Path:
    """Write a commented `plan.toml` and its data into `folder`, and return the plan's path.

    Raises InputError rather than write over a file.
    """
    folder = Path(folder)
    starter = resources.files("forecast.scenario") / "starter"
    texts = {file.name: file.read_text(encoding="utf-8") for file in starter.iterdir()}
    # A JSON string is also a TOML string, whatever the folder is called.
    name = json.dumps(folder.resolve().name or "plan", ensure_ascii=False)
    texts[SCENARIO_FILE] = texts[SCENARIO_FILE].replace('"My plan"', name)
    try:
        if taken := sorted(file for file in texts if (folder / file).exists()):
            raise InputError(
                f"{shown(folder / taken[0])} is there already, and nothing was written. "
                "Choose another folder."
            )
        folder.mkdir(parents=True, exist_ok=True)
        for file, text in texts.items():
            (folder / file).write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(
            f"{shown(folder)} cannot be written ({error.strerror}). Choose another folder."
        ) from None
    return folder / SCENARIO_FILE
