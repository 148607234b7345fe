"""The reader for Parquet, Arrow and data frames, whose columns have names and types."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from forecast.core.cell_ranges import column_letters
from forecast.core.errors import InputError
from forecast.core.limits import (
    MAX_CELLS_PER_BYTE,
    MAX_PACKED_CELLS,
    MAX_PACKING_RATIO,
    MAX_UNPACKED_BYTES,
    format_mebibytes,
)
from forecast.tabular.cells import ROW, Cells, check_size
from forecast.tabular.formats.long_text import (
    TextBudget,
    cut_column,
    cut_long_columns,
    find_long_columns,
)
from forecast.tabular.texts import nullify

SIGNATURES = {b"PAR1": "a Parquet file", b"ARRO": "an Arrow file", b"\xff" * 4: "an Arrow stream"}
_FRAME_MARKS = {"zstd": 0xFD2FB528, "lz4": 0x184D2204}  # with which compressed bytes start
_ARROW_ERRORS = (NotImplementedError, OSError, TypeError, ValueError)
_BATCH_ROWS = 256  # of a column whose cells may each be long


def read_columnar(content: bytes, label: str) -> Cells:
    """Read the bytes of a Parquet file, an Arrow file or an Arrow stream."""
    form = SIGNATURES[content[:4]]
    try:
        read = _read_parquet if "Parquet" in form else _read_arrow
        cells = read_frame(read(content, label), label, form)
        budget = TextBudget(label, len(cells.rows) * len(cells.letters), len(content))
        return replace(cells, rows=cut_long_columns(cells.rows, budget))
    except InputError:
        raise
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, *_ARROW_ERRORS):
        raise InputError(f"{label}: this is {form}, but damaged. Export it again.") from None


def _read_parquet(content: bytes, label: str) -> pl.DataFrame:
    """Read a Parquet file, after checking the sizes that it states."""
    from pyarrow import parquet

    scan = pl.scan_parquet(io.BytesIO(content))
    rows, schema = scan.select(pl.len()).collect().item(), scan.collect_schema()
    check_size(label, rows, len(schema))
    try:
        file = parquet.ParquetFile(io.BytesIO(content), buffer_size=2**20, pre_buffer=False)
    except _ARROW_ERRORS:  # it has a type that only Polars knows
        _check_repetition(label, rows * len(schema), len(content))
        return scan.collect()
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    chunks = [group.column(number) for group in groups for number in range(group.num_columns)]
    _check_repetition(label, sum(chunk.num_values for chunk in chunks), len(content))
    sizes = {}
    for name in (name for name, dtype in schema.items() if dtype in (pl.String, pl.Binary)):
        own = [chunk for chunk in chunks if chunk.path_in_schema == name]
        sizes[name] = sum(chunk.total_uncompressed_size for chunk in own)
        # This encoding stores only what differs from the cell above, so its size says nothing.
        if any("DELTA_BYTE_ARRAY" in chunk.encodings for chunk in own):
            sizes[name] = sum(batch.nbytes for batch in file.iter_batches(1024, columns=[name]))
    budget = TextBudget(label, rows * len(schema), len(content))
    long = find_long_columns(sizes, rows, budget)
    budget.spend(sum(size for name, size in sizes.items() if name not in long))
    cut = [_read_long_column(file, name, budget) for name in long]
    return scan.drop(pl.selectors.by_name(long)).collect().hstack(cut)[schema.names()]


def _read_long_column(file: Any, name: str, budget: TextBudget) -> pl.Series:
    """Read a Parquet column a few rows at a time, cutting its long cells short."""
    batches = file.iter_batches(_BATCH_ROWS, columns=[name])
    parts = (_simplify_type(pl.Series(name, batch.column(0))) for batch in batches)
    return pl.concat((cut_column(part, budget) for part in parts), rechunk=True)


def _read_arrow(content: bytes, label: str) -> pl.DataFrame:
    """Read an Arrow file or stream, after checking what it unpacks to."""
    _check_compression(content, label)
    if not content.startswith(b"ARRO") or _has_runs(content):
        return _read_batches(content, label)
    scan = pl.scan_ipc(io.BytesIO(content))
    rows, columns = scan.select(pl.len()).collect().item(), len(scan.collect_schema())
    check_size(label, rows, columns)
    _check_repetition(label, rows * columns, len(content))
    return scan.collect()


def _has_runs(content: bytes) -> bool:
    """Return whether an Arrow file has a run-end encoded column, at which Polars would panic."""
    import pyarrow

    try:
        types = pyarrow.ipc.open_file(content).schema.types
    except _ARROW_ERRORS:  # Polars reads it, or finds the damage
        return False
    return any(map(pyarrow.types.is_run_end_encoded, types))


def _read_batches(content: bytes, label: str) -> pl.DataFrame:
    """Read Arrow data with PyArrow, checking its size batch by batch."""
    import pyarrow

    if content.startswith(b"ARRO"):
        reader = pyarrow.ipc.open_file(content)
        batches = map(reader.get_batch, range(reader.num_record_batches))
    else:
        batches = reader = pyarrow.ipc.open_stream(content)
    checked = [*_check_batches(batches, label, len(content))]
    table = pyarrow.Table.from_batches(checked, reader.schema)
    for position, field in enumerate(table.schema):
        if pyarrow.types.is_run_end_encoded(field.type):
            table = table.set_column(position, field.name, _expand_runs(table[position]))
    return pl.DataFrame(table)


def _check_batches(batches: Iterable[Any], label: str, file_size: int) -> Iterator[Any]:
    rows = 0
    for batch in batches:
        batch.validate(full=True)  # Polars trusts what Arrow hands it, and would crash on damage
        rows += batch.num_rows
        check_size(label, rows, batch.num_columns)
        _check_repetition(label, rows * batch.num_columns, file_size)
        yield batch


def _expand_runs(column: Any) -> Any:
    """Return a run-end encoded column, which Polars cannot read, with no copy of a run's text."""
    parts = [
        pl.Series(chunk.values).gather(
            np.searchsorted(chunk.run_ends, chunk.offset + np.arange(len(chunk)), "right")
        )
        for chunk in column.chunks
    ]
    return pl.concat(parts or [pl.Series()]).to_arrow(compat_level=pl.CompatLevel.newest())


def _check_repetition(label: str, cells: int, file_size: int) -> None:
    """Raise InputError for a large table that is packed more tightly than real data can be."""
    if cells > max(MAX_PACKED_CELLS, MAX_CELLS_PER_BYTE * file_size):
        raise InputError(
            f"{label}: its {file_size:,} bytes unpack to more than the limit of "
            f"{max(MAX_PACKED_CELLS, MAX_CELLS_PER_BYTE * file_size):,} cells for a file of that "
            "size, so nearly all are repeats. Check the export. If it is right, save it as CSV."
        )


def _check_compression(content: bytes, label: str) -> None:
    """Raise InputError if an Arrow file would unpack to far more than its size.

    No library reports that without unpacking it. Each compressed buffer starts on a multiple of
    eight bytes with its unpacked size, and then the mark of its codec.
    """
    words = np.frombuffer(content, "<i8", len(content) // 8)
    marks = words.view("<u4")[2::2]
    sizes = np.concatenate([words[:-1][marks == mark] for mark in _FRAME_MARKS.values()])
    # A number can equal a mark by chance, but the one before it is then seldom a possible size.
    size = int(sizes[(sizes > 0) & (sizes < 2**40)].sum())
    if size > max(MAX_UNPACKED_BYTES, MAX_PACKING_RATIO * len(content)) and len(sizes) > 1:
        raise InputError(
            f"{label}: it unpacks to {format_mebibytes(size)}, which is more than the limit of "
            f"{MAX_PACKING_RATIO} times its size. Remove any column of long, repeated text, or "
            "export it without compression."
        )


def read_frame(frame: pl.DataFrame, label: str, form: str = "a data frame") -> Cells:
    """Convert a data frame to cells, numbering its rows from 1."""
    check_size(label, *frame.shape)
    columns = [
        _simplify_type(column).alias(column_letters(position))
        for position, column in enumerate(frame)
    ]
    rows = pl.DataFrame(columns).with_row_index(ROW, offset=1)
    return Cells(label, form, rows, names=frame.columns)


def _simplify_type(column: pl.Series) -> pl.Series:
    """Cast a column to integers, floats, dates or text. NaN, the pandas blank, becomes null."""
    dtype = column.dtype
    if dtype.is_integer() or dtype in (pl.String, pl.Date):
        return column
    if dtype == pl.Datetime:
        return column.dt.date()
    if dtype.is_numeric():
        # Cast through text, so that a 32-bit 0.1 stays 0.1.
        exact = column if dtype == pl.Float64 else column.cast(pl.String).cast(pl.Float64)
        return nullify(exact, exact.is_nan())
    if dtype in (pl.Categorical, pl.Enum):
        # A cast would copy each category into every row that has it.
        names = column.unique()
        codes = names.to_physical()
        return column.to_physical().replace_strict(codes, names.cast(pl.String), default=None)
    try:
        return column.cast(pl.String)
    except pl.exceptions.PolarsError:
        return pl.select(pl.when(column.is_not_null()).then(pl.lit(str(dtype)))).to_series()
