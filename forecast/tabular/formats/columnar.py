"""The reader for Parquet, Arrow and data frames, whose columns have names and types."""

import io

import polars as pl

from forecast.core.cell_ranges import column_letters
from forecast.core.errors import InputError
from forecast.tabular.cells import ROW, Cells, check_size
from forecast.tabular.texts import nullify

SIGNATURES = {b"PAR1": "a Parquet file", b"ARRO": "an Arrow file", b"\xff" * 4: "an Arrow stream"}


def read_columnar(content: bytes, label: str) -> Cells:
    """Read the bytes of a Parquet file, an Arrow file or an Arrow stream."""
    form = SIGNATURES[content[:4]]
    try:
        if "stream" in form:
            return read_frame(_read_arrow_stream(content, label), label, form)
        scan = (pl.scan_parquet if "Parquet" in form else pl.scan_ipc)(io.BytesIO(content))
        check_size(label, scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        return read_frame(scan.collect(), label, form)
    except InputError:
        raise
    except (
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        OSError,
        ValueError,
        NotImplementedError,
    ):
        raise InputError(f"{label}: this is {form}, but damaged. Export it again.") from None


def _read_arrow_stream(content: bytes, label: str) -> pl.DataFrame:
    """Read an Arrow stream, checking its size batch by batch since it states no length."""
    import pyarrow

    batches, rows = [], 0
    for batch in (reader := pyarrow.ipc.open_stream(content)):
        batches.append(batch)
        batch.validate(full=True)  # Polars trusts what Arrow hands it, and would crash on damage
        rows += batch.num_rows
        check_size(label, rows, batch.num_columns)
    return pl.DataFrame(pyarrow.Table.from_batches(batches, reader.schema))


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
    try:
        return column.cast(pl.String)
    except pl.exceptions.PolarsError:
        return pl.select(pl.when(column.is_not_null()).then(pl.lit(str(dtype)))).to_series()
