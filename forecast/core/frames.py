"""Data frames that are given from Python in place of files.

Each is swapped for a name made from its contents, so that a scenario stays plain, frozen text.
"""

import hashlib
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import polars as pl


class Frame(NamedTuple):
    rows: "pl.DataFrame"
    digest: str


def names_a_frame(text: str) -> bool:
    return re.fullmatch("<frame [0-9a-f]{12}>", text) is not None


def with_frames_named(value: Any, frames: dict[str, Frame]) -> Any:
    """A copy of a layer, with its frames moved into `frames`."""
    if isinstance(value, Mapping):
        return {key: with_frames_named(part, frames) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [with_frames_named(entry, frames) for entry in value]
    if (rows := _as_polars(value)) is None:
        return value
    digest = hashlib.sha256(repr(rows.schema).encode())
    if rows.width:
        digest.update(rows.hash_rows().to_numpy().tobytes())
    name = f"<frame {digest.hexdigest()[:12]}>"
    frames[name] = Frame(rows, digest.hexdigest())
    return name


def _as_polars(value: Any) -> "pl.DataFrame | None":
    """Told by its class's names, since importing pandas to ask would take a second."""
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(value).__mro__}
    if kinds & {("polars", "DataFrame"), ("polars", "LazyFrame")}:
        rows: pl.DataFrame = value.lazy().collect()
    elif ("pandas", "DataFrame") in kinds:
        rows = _from_pandas(value)
    else:
        return None
    return rows.with_columns(_as_text(one) for one in rows if one.dtype.is_object())


def _as_text(column: "pl.Series") -> "pl.Series":
    import polars as pl

    texts = [None if value is None else str(value) for value in column]
    return pl.Series(column.name, texts, dtype=pl.String)


def _from_pandas(frame: Any) -> "pl.DataFrame":
    import polars as pl

    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns: dict[str, pl.Series] = {}
    for heading, column in frame.items():
        name = " ".join(map(str, heading)) if isinstance(heading, tuple) else str(heading)
        while name in columns:
            name += " "  # the reader trims it, and says that there are two
        # Any other column can mix numbers, dates and text, as a worksheet's does.
        is_plain = column.dtype.kind in "iufbM" and "Sparse" not in str(column.dtype)
        columns[name] = pl.Series(column if is_plain else column.astype(object).astype("string"))
    return pl.DataFrame(columns)
