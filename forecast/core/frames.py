"""Data frames that are passed from Python in place of files.

Each is replaced by a name made from its contents, so that a scenario holds only plain values.
"""

import hashlib
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import polars as pl


class Frame(NamedTuple):
    """A data frame, with a SHA-256 of its schema and rows."""

    rows: "pl.DataFrame"
    digest: str


def is_frame_name(text: str) -> bool:
    """Return whether text is the placeholder for a data frame."""
    return re.fullmatch("<frame [0-9a-f]{12}>", text) is not None


def replace_frames(value: Any, frames: dict[str, Frame]) -> Any:
    """Return a copy of `value` with a placeholder for each data frame, adding it to `frames`."""
    if isinstance(value, Mapping):
        return {key: replace_frames(part, frames) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [replace_frames(entry, frames) for entry in value]
    if (rows := _convert_to_polars(value)) is None:
        return value
    digest = hashlib.sha256(repr(rows.schema).encode())
    if rows.width:
        digest.update(rows.hash_rows().to_numpy().tobytes())
    name = f"<frame {digest.hexdigest()[:12]}>"
    frames[name] = Frame(rows, digest.hexdigest())
    return name


def _convert_to_polars(value: Any) -> "pl.DataFrame | None":
    """Return a Polars or pandas frame as a Polars one, or None for any other value.

    The type is recognized by its name, since importing pandas to test it would take a second.
    """
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(value).__mro__}
    if kinds & {("polars", "DataFrame"), ("polars", "LazyFrame")}:
        rows: pl.DataFrame = value.lazy().collect()
    elif ("pandas", "DataFrame") in kinds:
        rows = _convert_pandas(value)
    else:
        return None
    return rows.with_columns(_convert_to_text(one) for one in rows if one.dtype.is_object())


def _convert_to_text(column: "pl.Series") -> "pl.Series":
    import polars as pl

    texts = [None if value is None else str(value) for value in column]
    return pl.Series(column.name, texts, dtype=pl.String)


def _convert_pandas(frame: Any) -> "pl.DataFrame":
    import polars as pl

    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns: dict[str, pl.Series] = {}
    for heading, column in frame.items():
        name = " ".join(map(str, heading)) if isinstance(heading, tuple) else str(heading)
        while name in columns:
            name += " "  # the reader trims it, and reports the duplicate heading
        # Any other column can mix numbers, dates and text, as a worksheet's does.
        is_plain = column.dtype.kind in "iufbM" and "Sparse" not in str(column.dtype)
        columns[name] = pl.Series(column if is_plain else column.astype(object).astype("string"))
    return pl.DataFrame(columns)
