"""Writes a result's files to its output folder."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from forecast.analysis.comparison.result import Comparison, get_title
from forecast.analysis.gain_loss.result import Gains
from forecast.analysis.result import (
    AnalysisResult,
    Result,
    SteadyState,
    get_details,
    get_input_files,
)
from forecast.analysis.simulation.result import Simulation, get_design
from forecast.core.errors import InputError, format_path
from forecast.core.staging import open_for_writing, replace_files
from forecast.core.write_errors import diagnose_write_error
from forecast.report.contents import build_data_writers
from forecast.report.documents.dispatch import build_document
from forecast.report.documents.document import Document
from forecast.report.folder import Folder, Writers
from forecast.report.formats import HTML, parse_formats

_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d")
_MAX_FOLDER_NAME = 60


def choose_default_folder(name: str) -> Path:
    """Return a folder under outputs/ whose name is safe on any system, whatever `name` is."""
    # "Growth +2%" must not overwrite "Growth -2%".
    name = re.sub(r"(?<![^\s=(])-(?=\d)", " minus ", name.replace("+", " plus "))
    words = "-".join(re.findall(r"[^\W_]+", name.lower()))[:_MAX_FOLDER_NAME].strip("-")
    if not words or _RESERVED_ON_WINDOWS.fullmatch(words):
        words = f"scenario-{words}".strip("-")
    return Path("outputs") / words


def write(
    result: AnalysisResult,
    out: str | os.PathLike[str] | None = None,
    formats: str | Iterable[str] = (),
) -> list[Path]:
    """Write a result's tables, run record and report to a folder.

    The main tables are always written as CSV. Except for a `SteadyState`, a JSON record of the run
    is too. A file that an earlier run left in the folder is rewritten even if its format is not
    requested, so that the folder never mixes two runs. A different valuation.json that was there is
    kept under another name. Processes and threads that write to one folder take turns.

    Parameters
    ----------
    result : Result, Comparison, Gains, Liquidity, Simulation or SteadyState
        What an analysis returned.
    out : str or path-like, optional
        The output folder, which is created if necessary. The default is a folder under
        ``outputs/``, named after the scenario.
    formats : str or iterable of str, optional
        Any of ``"csv"``, ``"parquet"``, ``"arrow"``, ``"xlsx"`` and ``"html"``, in a list or
        separated by commas. The default is CSV and HTML, or CSV alone for a `SteadyState`.

    Returns
    -------
    list of pathlib.Path
        The files that were written, with the main table first.

    Raises
    ------
    InputError
        If a format is unknown, a file cannot be written, or one of the run's own inputs would be
        overwritten. Earlier results are left unchanged.
    TypeError
        If `result` is none of those types.

    Examples
    --------
    >>> import forecast
    >>> result = forecast.run(forecast.load("scenarios/schnitzer/constant.toml"))
    >>> [path.name for path in forecast.write(result, "results", formats="xlsx")]
    ['forecast.csv', 'valuation.json', 'run.json', 'forecast.xlsx']
    """
    return write_document(build_document(result, "write"), out, formats)


def write_document(
    document: Document, out: str | os.PathLike[str] | None, formats: str | Iterable[str]
) -> list[Path]:
    """Write the files of a document's result, as `write` does, and return their paths."""
    result = document.result
    folder = choose_default_folder(_choose_folder_name(result)) if out is None else Path(out)
    default_formats = set() if isinstance(result, SteadyState) else {HTML}
    chosen = parse_formats(formats) or default_formats
    try:
        # What is written depends on what is there, so the plan too is made under the lock.
        with open_for_writing(folder):
            writers = _collect_writers(document, Folder(folder, chosen))
            paths = [folder / name for name in writers]
            _refuse_to_overwrite_inputs(result, paths)
            replace_files(folder, writers)
    except OSError as error:
        cause, advice = diagnose_write_error(error, folder)
        choose = f"{advice}, or choose" if advice else "Choose"
        raise InputError(
            f"{format_path(folder)}: the results cannot be written: {cause}. Any earlier ones are "
            f"unchanged. {choose} another folder with --out."
        ) from None
    return paths


def _refuse_to_overwrite_inputs(result: AnalysisResult, paths: list[Path]) -> None:
    for path in paths:
        if path.resolve() in get_input_files(result):
            raise InputError(
                f"{format_path(path)} is an input of this run, and would be overwritten. "
                "Choose another folder with --out."
            )


def _collect_writers(document: Document, folder: Folder) -> Writers:
    return (
        build_data_writers(document.result, folder)
        | folder.plan_workbook(document)
        | folder.plan_report(document)
    )


def _choose_folder_name(result: AnalysisResult) -> str:
    """Return a name for the default folder that keeps related results apart.

    A renewal often keeps the prior valuation's name, so its year is added. A single trial must not
    overwrite its simulation, and a gain and loss analysis must not sit beside a valuation that it
    may not describe.
    """
    name, year = result.scenario.name, result.scenario.valuation_date.year
    year_suffix = "" if name.endswith(str(year)) else f" {year}"
    suffix = ""
    if isinstance(result, Comparison):
        name, suffix = get_title(result), " comparison"
    elif isinstance(result, Simulation) and (trial := get_design(result).trial) is not None:
        suffix = f" trial {trial}"
    elif isinstance(result, Gains):
        suffix = f"{year_suffix} gains"
    elif isinstance(result, Result) and get_details(result).previous is not None:
        suffix = year_suffix
    return name[: _MAX_FOLDER_NAME - len(suffix)] + suffix if suffix else name
