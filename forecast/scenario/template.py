"""`new`: a starter scenario, copied from the files in `starter/`."""

import json
import os
from importlib import resources
from pathlib import Path

from forecast.core.errors import InputError, format_path

SCENARIO_FILE = "plan.toml"


def new(folder: str | os.PathLike[str]) -> Path:
    """Write a starter scenario, with comments and sample data, into a folder.

    The plan, its members and its rates are made up. It runs as it is, and is meant to be edited.

    Parameters
    ----------
    folder : str or path
        The folder to write into, which is created if need be. The scenario is named after it.

    Returns
    -------
    pathlib.Path
        The path of the scenario file, `plan.toml`. Beside it are a census, a new entrant profile,
        and tables of termination and retirement rates.

    Raises
    ------
    InputError
        If the folder already has one of the files, in which case nothing is written, or if it
        cannot be written to.

    Examples
    --------
    >>> import forecast
    >>> path = forecast.new("city-plan")
    >>> sorted(file.name for file in path.parent.iterdir())
    ['census.csv', 'entrants.csv', 'plan.toml', 'retirement.csv', 'termination.csv']
    >>> forecast.load(path).name
    'city-plan'
    """
    folder = Path(folder)
    starter = resources.files("forecast.scenario") / "starter"
    texts = {file.name: file.read_text(encoding="utf-8") for file in starter.iterdir()}
    # A JSON string is also a TOML string, whatever the folder is called.
    name = json.dumps(folder.resolve().name or "plan", ensure_ascii=False)
    texts[SCENARIO_FILE] = texts[SCENARIO_FILE].replace('"My plan"', name)
    try:
        if existing := sorted(file for file in texts if (folder / file).exists()):
            raise InputError(
                f"{format_path(folder / existing[0])} is there already, and nothing was written. "
                "Choose another folder."
            )
        folder.mkdir(parents=True, exist_ok=True)
        for file, text in texts.items():
            (folder / file).write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(
            f"{format_path(folder)} cannot be written ({error.strerror}). Choose another folder."
        ) from None
    return folder / SCENARIO_FILE
