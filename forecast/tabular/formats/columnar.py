"""Reads Parquet, Arrow and frames, whose columns have names and types of their own."""

import io

import polars as pl

from forecast.core.cell_ranges import column_letters
from forecast.core.errors import InputError
from forecast.tabular.cells import ROW, Cells, refuse_size
from forecast.tabular.texts import blanked

FORMS = {b"PAR1": "a Parquet file", b"ARRO": "an Arrow file", b"\xff" * 4: "an Arrow stream"}


def columnar_cells(content: bytes, label: str) -> Cells:
    form = FORMS[content[:4]]
    try:
        if "stream" in form:
            return frame_cells(_stream(content, label), label, form)
        scan = (pl.scan_parquet if "Parquet" in form else pl.scan_ipc)(io.BytesIO(content))
        refuse_size(label, scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        return frame_cells(scan.collect(), label, form)
    except InputError:
        raise
    except (
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        OSError,
        ValueError,
        NotImplementedError,
    ):
        raise InputError(f"{label}: this is {form}, but damaged. Write it again.") from None


def _stream(content: bytes, label: str) -> pl.DataFrame:
    """A stream does not say how long it is, so its rows are counted as they come."""
    import pyarrow

    batches, rows = [], 0
    for batch in (reader := pyarrow.ipc.open_stream(content)):
        batches.append(batch)
        batch.validate(full=True)  # Polars trusts what Arrow hands it, and would crash on damage
        rows += batch.num_rows
        refuse_size(label, rows, batch.num_columns)
    return pl.DataFrame(pyarrow.Table.from_batches(batches, reader.schema))


def frame_cells(frame: pl.DataFrame, label: str, form: str = "a data frame") -> Cells:
    refuse_size(label, *frame.shape)
    columns = [_simple(one).alias(column_letters(at)) for at, one in enumerate(frame)]
    rows = pl.DataFrame(columns).with_row_index(ROW, offset=1)
    return Cells(label, form, rows, names=frame.columns)


def _simple(column: pl.Series) -> pl.Series:
    """As integers, floats, dates or text. pandas writes a blank as NaN."""
    kind = column.dtype
    if kind.is_integer() or kind in (pl.String, pl.Date):
        return column
    if kind == pl.Datetime:
        return column.dt.date()
    if kind.is_numeric():
        # By way of text, a 32-bit 0.1 stays 0.1.
        exact = column if kind == pl.Float64 else column.cast(pl.String).cast(pl.Float64)
        return blanked(exact, exact.is_nan())
    try:
        return column.cast(pl.String)
    except pl.exceptions.PolarsError:
        return pl.select(pl.when(column.is_not_null()).then(pl.lit(str(kind)))).to_series()
