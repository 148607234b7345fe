"""Reads any table: open it, find its header, convert its columns, and keep its own rows."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import polars as pl

from forecast.arrays import Flags
from forecast.errors import InputError
from forecast.inputs.journal import Journal
from forecast.inputs.reading import converting
from forecast.inputs.reading.asides import find_asides
from forecast.inputs.reading.cells import ROW, Cells
from forecast.inputs.reading.converting import Context, Converted
from forecast.inputs.reading.date_columns import read_dates
from forecast.inputs.reading.header import Header, HeaderReader
from forecast.inputs.reading.layouts import Wide, tidy
from forecast.inputs.reading.marks import Mark, decimal_mark
from forecast.inputs.reading.opening import open_cells
from forecast.inputs.reading.sheet import Part, Sheet
from forecast.inputs.reading.source import Source
from forecast.inputs.reading.telling import Telling
from forecast.inputs.reading.texts import blanked
from forecast.inputs.reading.units import convert_units
from forecast.inputs.reading.vocabulary import Vocabulary

_WORTH_THREADS = 50_000  # rows


def read_sheet(source: Source, vocabulary: Vocabulary, journal: Journal) -> Sheet:
    """The columns that `vocabulary` knows. The journal is told of all else that the file has."""
    headers = HeaderReader(source, vocabulary)
    cells = open_cells(source, headers.search.score, journal)
    return sheet_of(cells, headers.required(cells), source, vocabulary, journal)


def sheet_of(
    cells: Cells, header: Header, source: Source, vocabulary: Vocabulary, journal: Journal
) -> Sheet:
    body = cells.changed(lambda rows: rows.slice(header.lines))
    columns, context = _converted(body, header, vocabulary, source)
    telling = Telling(body, header, columns, context, journal)
    is_rates = vocabulary.is_of_rates
    is_own = telling.leave_out(find_asides(body.rows, header, columns, is_rates))
    if is_rates and not header.is_wide:
        is_own = telling.leave_out_other_tables(is_own, vocabulary.value)
    telling.tell(is_own)
    if not is_own.any():
        raise InputError(f"{cells.label}: there are no rows below the header. Add them.")
    numbers = body.rows[ROW]
    if header.is_wide:
        frame = Wide(columns, vocabulary, cells.label, journal).tidy(numbers, context)
        frame = frame.filter(pl.col(ROW).is_in(numbers.filter(is_own).implode()))
    else:
        frame = _kept(tidy(numbers, columns), is_own)
    headings = dict.fromkeys(frame.columns, ("", columns[0].meaning))
    headings |= {one.meaning.name: (one.heading.text, one.meaning) for one in columns}
    return Sheet((Part(cells.label, source, headings, telling.unused),), frame, journal)


def _kept(frame: pl.DataFrame, is_own: Flags) -> pl.DataFrame:
    return frame if is_own.all() else frame.filter(np.asarray(is_own))


def _converted(
    body: Cells, header: Header, vocabulary: Vocabulary, source: Source
) -> tuple[list[Converted], Context]:
    context = Context(source, vocabulary.today, body.epoch)
    columns = [
        Converted(
            heading,
            meaning,
            vocabulary.columns[meaning.name],
            body.rows[heading.letter],
            None if body.numbers is None else body.numbers[heading.letter],
        )
        for heading, meaning in header.used
    ]
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        each = pool.map if len(body.rows) > _WORTH_THREADS else map
        list(each(partial(_convert_quickly, context=context), columns))
    numeric = [one for one in columns if one.column.is_number]
    context = context._replace(mark=_mark(numeric, body, source))
    for one in numeric:
        is_doubtful = context.mark != Mark() and one.text.dtype == pl.String
        if one.values is None or (is_doubtful and one.text.str.contains(".", literal=True).any()):
            converting.read_numbers(one, context)
    for one in columns:
        peers = [other for other in columns if other.meaning.name == one.meaning.name]
        convert_units(one, context, peers)
    return columns, context


def _convert_quickly(one: Converted, context: Context) -> None:
    """All but numbers that are not plain, which must wait for the file's decimal mark."""
    converting.recode(one, context)
    if one.column.is_number:
        one.values = converting.plain_numbers(one)
    elif one.column.kind == "date":
        read_dates(one, context)
    elif one.column.kind == "code":
        converting.read_codes(one, context)
    else:
        converting.read_text(one)


def _mark(numeric: list[Converted], body: Cells, source: Source) -> Mark:
    if source.reading.decimal_mark:
        return Mark(source.reading.decimal_mark)
    if body.delimiter == "," and all(one.values is not None for one in numeric):
        return Mark()
    texts = [
        one.text if one.held is None else blanked(one.text, one.held.is_not_null())
        for one in numeric
        if one.text.dtype == pl.String
    ]
    return decimal_mark(texts, body.delimiter, is_workbook=body.numbers is not None)
