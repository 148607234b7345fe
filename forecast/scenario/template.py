"""`new`: a starter scenario, copied from the files in `starter/`."""

import json
import os
from functools import partial
from importlib import resources
from pathlib import Path

from forecast.core.errors import InputError, format_path
from forecast.core.staging import open_for_writing, replace_files
from forecast.core.write_errors import diagnose_write_error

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
        If the folder already has one of the files, or cannot be written to. Nothing is left behind.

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
    # The scenario comes last, so that it is never there without its data.
    writers = {
        file: partial(Path.write_text, data=texts[file], encoding="utf-8", errors="replace")
        for file in sorted(texts, key=lambda file: file == SCENARIO_FILE)
    }
    try:
        with open_for_writing(folder):
            if existing := sorted(file for file in texts if os.path.lexists(folder / file)):
                raise InputError(
                    f"{format_path(folder / existing[0])} is there already, and nothing was "
                    "written. Choose another folder."
                )
            replace_files(folder, writers)
    except OSError as error:
        cause, advice = diagnose_write_error(error, folder)
        choose = f"{advice}, or choose" if advice else "Choose"
        raise InputError(
            f"{format_path(folder)} cannot be written: {cause}. Nothing was made. "
            f"{choose} another folder."
        ) from None
    return folder / SCENARIO_FILE
