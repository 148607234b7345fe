"""Writes a result's files."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from forecast.analysis.comparison.result import Comparison, title_of
from forecast.analysis.gain_loss.result import Gains
from forecast.analysis.result import Findings, Result, SteadyState, files_of, workings_of
from forecast.analysis.simulation.result import Simulation, design_of
from forecast.core.errors import InputError, shown
from forecast.report.contents import contents_of
from forecast.report.documents.dispatch import document_of
from forecast.report.documents.document import Document
from forecast.report.folder import Folder, Writers, explaining, replace_files
from forecast.report.formats import HTML, checked_formats

_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d")
_LONGEST_FOLDER_NAME = 60


def default_folder(name: str) -> Path:
    """A folder under outputs/ that is safe on any system, whatever the scenario is called."""
    # "Growth +2%" must not write over "Growth -2%".
    name = re.sub(r"(?<![^\s=(])-(?=\d)", " minus ", name.replace("+", " plus "))
    words = "-".join(re.findall(r"[^\W_]+", name.lower()))[:_LONGEST_FOLDER_NAME].strip("-")
    if not words or _RESERVED_ON_WINDOWS.fullmatch(words):
        words = f"scenario-{words}".strip("-")
    return Path("outputs") / words


def write(
    result: Findings,
    out: str | os.PathLike[str] | None = None,
    formats: str | Iterable[str] = (),
) -> list[Path]:
    """Write a result's files, and return their paths.

    `formats` chooses among csv, parquet, arrow, xlsx and html; by default, csv and html. The main
    tables are always written as CSV, and so is the record of the run as JSON.
    `out` is by default a folder under outputs/, named after the scenario. A file that an earlier
    run left there is written again, so that the folder never mixes two runs.

    Raises InputError if that cannot be done, leaving earlier results as they were.
    """
    return write_document(document_of(result, "write"), out, formats)


def write_document(
    document: Document, out: str | os.PathLike[str] | None, formats: str | Iterable[str]
) -> list[Path]:
    result = document.result
    folder = default_folder(_name_of(result)) if out is None else Path(out)
    by_default = set() if isinstance(result, SteadyState) else {HTML}
    with explaining(folder):
        writers = _writers(document, Folder(folder, checked_formats(formats) or by_default))
    paths = [folder / name for name in writers]
    for path in paths:
        if path.resolve() in files_of(result):
            raise InputError(
                f"{shown(path)} is an input of this run, and would be overwritten. "
                "Choose another folder with --out."
            )
    replace_files(folder, writers)
    return paths


def _writers(document: Document, folder: Folder) -> Writers:
    return (
        contents_of(document.result, folder) | folder.workbook(document) | folder.report(document)
    )


def _name_of(result: Findings) -> str:
    """A renewal often keeps the name of the valuation before it, so it takes its year too.

    Nor must a trial that is run alone write over its simulation, or gains sit beside a valuation
    that they may not be of.
    """
    name, year = result.scenario.name, result.scenario.valuation_date.year
    dated = "" if name.endswith(str(year)) else f" {year}"
    suffix = ""
    if isinstance(result, Comparison):
        name, suffix = title_of(result), " comparison"
    elif isinstance(result, Simulation) and (trial := design_of(result).trial) is not None:
        suffix = f" trial {trial}"
    elif isinstance(result, Gains):
        suffix = f"{dated} gains"
    elif isinstance(result, Result) and workings_of(result).previous is not None:
        suffix = dated
    return name[: _LONGEST_FOLDER_NAME - len(suffix)] + suffix if suffix else name
