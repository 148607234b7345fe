"""The formats in which results can be written."""

from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path
from typing import Any, Final

import polars as pl

from forecast.core.errors import InputError, join_with_or

_MAX_HEADER: Final = 100_000  # bytes

Chunks = Iterable[pl.DataFrame]
"""One table, whole or in as many chunks as it takes to keep memory low."""


def _write_csv(chunks: Chunks, path: Path) -> None:
    """Write a CSV file, with an apostrophe before text that a spreadsheet would evaluate."""
    as_text = pl.col(pl.String).str.replace(r"^([=+\-@\t\r])", "'$1")
    with path.open("wb") as file:
        for number, chunk in enumerate(chunks):
            chunk.with_columns(as_text).write_csv(file, include_header=not number)


def _write_parquet(chunks: Chunks, path: Path) -> None:
    from pyarrow.parquet import ParquetWriter

    _write_with(ParquetWriter, chunks, path)


def _write_arrow(chunks: Chunks, path: Path) -> None:
    from pyarrow.ipc import new_file

    _write_with(new_file, chunks, path)


def _write_with(opener: Callable[[str, Any], Any], chunks: Chunks, path: Path) -> None:
    tables = (chunk.to_arrow() for chunk in chunks)
    first = next(tables)
    with opener(str(path), first.schema) as writer:
        for table in chain([first], tables):
            writer.write_table(table)


TABLE_FORMATS: Final[dict[str, Callable[[Chunks, Path], None]]] = {
    "csv": _write_csv,
    "parquet": _write_parquet,
    "arrow": _write_arrow,
}
XLSX: Final = "xlsx"
HTML: Final = "html"
_FORMATS: Final = (*TABLE_FORMATS, XLSX, HTML)


def is_same_table(path: Path, columns: list[str]) -> bool:
    """Return whether a file holds this table from an earlier run, whose columns may differ.

    It must start with the same column, and have more than half of them.
    """
    try:
        found = _read_column_names(path)
    except pl.exceptions.PolarsError:
        return False
    return found[:1] == columns[:1] and 2 * len({*found} & {*columns}) > len(columns)


def _read_column_names(path: Path) -> list[str]:
    with path.open("rb") as file:
        if path.suffix == ".csv":
            return file.readline(_MAX_HEADER).decode(errors="replace").strip().split(",")
        return list(
            (pl.read_parquet_schema if path.suffix == ".parquet" else pl.read_ipc_schema)(file)
        )


def parse_formats(formats: str | Iterable[str]) -> set[str]:
    """Return the formats that are named, singly or with commas. Raise InputError for another."""
    text = formats if isinstance(formats, str) else ",".join(formats)
    chosen = {name.strip().lower() for name in text.split(",") if name.strip()}
    for name in sorted(chosen - {*_FORMATS}):
        raise InputError(f'--format: "{name}" is not available. Choose {join_with_or(_FORMATS)}.')
    return chosen
