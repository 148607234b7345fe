"""The formats in which results can be written."""

from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path
from typing import Any, Final

import polars as pl

from forecast.core.errors import InputError, either

_LONGEST_HEADER: Final = 100_000  # bytes

Pieces = Iterable[pl.DataFrame]
"""One table, whole or in as many parts as it takes to keep memory low."""


def _write_csv(pieces: Pieces, path: Path) -> None:
    """A spreadsheet would take a name such as "=1+1" for a formula, so that gets an apostrophe."""
    as_text = pl.col(pl.String).str.replace(r"^([=+\-@\t\r])", "'$1")
    with path.open("wb") as file:
        for number, piece in enumerate(pieces):
            piece.with_columns(as_text).write_csv(file, include_header=not number)


def _write_parquet(pieces: Pieces, path: Path) -> None:
    from pyarrow.parquet import ParquetWriter

    _write_with(ParquetWriter, pieces, path)


def _write_arrow(pieces: Pieces, path: Path) -> None:
    from pyarrow.ipc import new_file

    _write_with(new_file, pieces, path)


def _write_with(opener: Callable[[str, Any], Any], pieces: Pieces, path: Path) -> None:
    tables = (piece.to_arrow() for piece in pieces)
    first = next(tables)
    with opener(str(path), first.schema) as writer:
        for table in chain([first], tables):
            writer.write_table(table)


TABLE_FORMATS: Final[dict[str, Callable[[Pieces, Path], None]]] = {
    "csv": _write_csv,
    "parquet": _write_parquet,
    "arrow": _write_arrow,
}
XLSX: Final = "xlsx"
HTML: Final = "html"
_FORMATS: Final = (*TABLE_FORMATS, XLSX, HTML)


def is_table_like(path: Path, columns: list[str]) -> bool:
    """Whether a file is an earlier one of this table, whose further columns may have differed."""
    try:
        found = _columns_in(path)
    except pl.exceptions.PolarsError:
        return False
    return found[:1] == columns[:1] and 2 * len({*found} & {*columns}) > len(columns)


def _columns_in(path: Path) -> list[str]:
    with path.open("rb") as file:
        if path.suffix == ".csv":
            return file.readline(_LONGEST_HEADER).decode(errors="replace").strip().split(",")
        return list(
            (pl.read_parquet_schema if path.suffix == ".parquet" else pl.read_ipc_schema)(file)
        )


def checked_formats(formats: str | Iterable[str]) -> set[str]:
    """Formats named one at a time, or with commas between them."""
    text = formats if isinstance(formats, str) else ",".join(formats)
    chosen = {name.strip().lower() for name in text.split(",") if name.strip()}
    for name in sorted(chosen - {*_FORMATS}):
        raise InputError(f'--format: "{name}" is not available. Choose {either(_FORMATS)}.')
    return chosen
