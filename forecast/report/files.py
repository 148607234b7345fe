"""Writes a forecast's files."""

import os
import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import polars as pl

from forecast.analysis.result import Result, files_of
from forecast.errors import InputError, either, shown
from forecast.report.record import record_of
from forecast.report.replacing import Writer, replace_files

_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d")
_LONGEST_FOLDER_NAME = 60


def _write_csv(table: pl.DataFrame, path: Path) -> None:
    table.write_csv(path)


def _write_parquet(table: pl.DataFrame, path: Path) -> None:
    import pyarrow.parquet

    pyarrow.parquet.write_table(table.to_arrow(), path)


def _write_arrow(table: pl.DataFrame, path: Path) -> None:
    import pyarrow.feather

    pyarrow.feather.write_feather(table.to_arrow(), path, compression="uncompressed")


_FORMATS: dict[str, Callable[[pl.DataFrame, Path], None]] = {
    "csv": _write_csv,
    "parquet": _write_parquet,
    "arrow": _write_arrow,
}


def checked_formats(formats: str | Iterable[str]) -> set[str]:
    """Formats named one at a time, or with commas between them."""
    text = formats if isinstance(formats, str) else ",".join(formats)
    chosen = {name.strip().lower() for name in text.split(",") if name.strip()}
    for name in sorted(chosen - _FORMATS.keys()):
        raise InputError(f'--format: "{name}" is not available. Choose {either(_FORMATS)}.')
    return chosen


def default_folder(name: str) -> Path:
    """A folder under outputs/ that is safe on any system, whatever the scenario is called."""
    words = "-".join(re.findall(r"[^\W_]+", name.lower()))[:_LONGEST_FOLDER_NAME].strip("-")
    if not words or _RESERVED_ON_WINDOWS.fullmatch(words):
        words = f"scenario-{words}".strip("-")
    return Path("outputs") / words


def write(
    result: Result, out: str | os.PathLike[str] | None = None, formats: str | Iterable[str] = ()
) -> list[Path]:
    """Write forecast.csv, run.json and any further `formats`, and return their paths.

    `out` is by default a folder under outputs/, named after the scenario. A format that an earlier
    run left there is written again, so that the folder never mixes two runs.

    Raises InputError if that cannot be done, leaving earlier results as they were.
    """
    folder = default_folder(result.scenario.name) if out is None else Path(out)
    chosen = checked_formats(formats) | {"csv"}
    writers: dict[str, Writer] = {
        f"forecast.{name}": partial(write_table, result.table)
        for name, write_table in _FORMATS.items()
        if name in chosen or os.path.lexists(folder / f"forecast.{name}")
    }
    writers["run.json"] = lambda path: path.write_text(record_of(result), encoding="utf-8")
    paths = [folder / name for name in writers]
    for path in paths:
        if path.resolve() in files_of(result):
            raise InputError(
                f"{shown(path)} is an input of this run, and would be written over. "
                "Choose another folder with --out."
            )
    replace_files(folder, writers)
    return paths
