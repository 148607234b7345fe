"""Writes a result's files."""

import os
import re
import shutil
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import polars as pl

from forecast.analysis.result import Result, SteadyState, files_of, workings_of
from forecast.errors import InputError, either, shown
from forecast.inputs.valuation import FILE_NAME, date_of, text_of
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
    result: Result | SteadyState,
    out: str | os.PathLike[str] | None = None,
    formats: str | Iterable[str] = (),
) -> list[Path]:
    """Write a result's files, with its main table in any further `formats`, and return their paths.

    `out` is by default a folder under outputs/, named after the scenario. A file that an earlier
    run left there is written again, so that the folder never mixes two runs.

    Raises InputError if that cannot be done, leaving earlier results as they were.
    """
    folder = default_folder(_name_of(result)) if out is None else Path(out)
    chosen = checked_formats(formats) | {"csv"}
    stem = "forecast" if isinstance(result, Result) else "steady"
    writers: dict[str, Writer] = {
        f"{stem}.{name}": partial(write_table, result.table)
        for name, write_table in _FORMATS.items()
        if name in chosen or os.path.lexists(folder / f"{stem}.{name}")
    }
    if isinstance(result, Result):
        writers |= _beside_a_forecast(result, folder)
    paths = [folder / name for name in writers]
    for path in paths:
        if path.resolve() in files_of(result):
            raise InputError(
                f"{shown(path)} is an input of this run, and would be written over. "
                "Choose another folder with --out."
            )
    replace_files(folder, writers)
    return paths


def _name_of(result: Result | SteadyState) -> str:
    """A renewal takes its year too, since it often keeps the name of the valuation before it."""
    name, year = result.scenario.name, result.scenario.valuation_date.year
    is_renewal = isinstance(result, Result) and workings_of(result).previous is not None
    if is_renewal and not name.endswith(str(year)):
        return f"{name[: _LONGEST_FOLDER_NAME - 5]} {year}"
    return name


def _beside_a_forecast(result: Result, folder: Path) -> dict[str, Writer]:
    in_constant_dollars = result.constant_dollars
    if in_constant_dollars is None:
        in_constant_dollars = result.table.clear()
    tables = {
        "constant_dollars.csv": in_constant_dollars,
        "tiers.csv": result.tiers.with_columns(_as_text(pl.col("tier"))),
        "layers.csv": result.layers.with_columns(_as_text(pl.col("source"))),
    }
    writers: dict[str, Writer] = {
        name: partial(_write_csv, table)
        for name, table in tables.items()
        if len(table) or os.path.lexists(folder / name)
    }
    # Next year's renewal needs this year's valuation, so a run for another date must not lose it.
    stored = folder / FILE_NAME
    if (dated := date_of(stored)) and dated != result.scenario.valuation_date:
        writers[f"valuation-{dated}.json"] = partial(shutil.copyfile, stored)
    texts = {FILE_NAME: text_of(workings_of(result).valuation), "run.json": record_of(result)}
    return writers | {name: partial(_write_text, text) for name, text in texts.items()}


def _as_text(names: pl.Expr) -> pl.Expr:
    """A spreadsheet would take a name such as "=1+1" for a formula."""
    return names.str.replace(r"^([=+\-@\t\r])", "'$1")


def _write_text(text: str, path: Path) -> None:
    path.write_text(text, encoding="utf-8")
