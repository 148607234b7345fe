"""Reads any table: open it, find its header, convert its columns, and keep its own rows."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial, reduce
from operator import or_

import polars as pl

from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.tabular.cells import ROW, Cells
from forecast.tabular.columns import (
    Context,
    Converted,
    plain_numbers,
    read_codes,
    read_dates,
    read_numbers,
    read_text,
    recode,
)
from forecast.tabular.formats.opening import open_cells
from forecast.tabular.header import Header, HeaderReader
from forecast.tabular.headings import Meaning
from forecast.tabular.import_log import unused_headings
from forecast.tabular.non_data_rows import own_rows
from forecast.tabular.numbers import Mark, decimal_mark
from forecast.tabular.sheet import Part, Sheet, tidy
from forecast.tabular.source import Source
from forecast.tabular.table import Table, tell
from forecast.tabular.texts import blanked
from forecast.tabular.units import convert_units
from forecast.tabular.vocabulary import Vocabulary
from forecast.tabular.wide import Wide

_WORTH_THREADS = 50_000  # rows


def read_sheet(source: Source, vocabulary: Vocabulary, diagnostics: Diagnostics) -> Sheet:
    """Read the columns that `vocabulary` knows, and log all else that the file has."""
    headers = HeaderReader(source, vocabulary)
    cells = open_cells(source, headers.search.score, diagnostics)
    return sheet_of(cells, headers.required(cells), source, vocabulary, diagnostics)


def sheet_of(
    cells: Cells, header: Header, source: Source, vocabulary: Vocabulary, diagnostics: Diagnostics
) -> Sheet:
    body = cells.changed(lambda rows: rows.slice(header.lines))
    columns, context = _converted(body, header, vocabulary, source)
    table = Table(body, header, columns, vocabulary, context, diagnostics)
    is_own = own_rows(table)
    unused = unused_headings(table, is_own)
    tell(table, is_own)
    if header.is_wide:
        frame = Wide(table).tidy()
        frame = frame.filter(pl.col(ROW).is_in(body.rows[ROW].filter(is_own).implode()))
    else:
        frame = tidy(body.rows[ROW], columns)
        frame = frame if is_own.all() else frame.filter(is_own)
    if frame.is_empty():
        raise InputError(f"{cells.label}: there are no rows below the header. Add them.")
    headings = {name: ("", Meaning(name)) for name in frame.columns}
    headings |= {one.meaning.name: (one.heading.text, one.meaning) for one in columns}
    return Sheet((Part(cells.label, source, headings, unused),), frame, diagnostics)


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
    for one in columns:
        recode(one, context)
    if omitted := [one.omitted for one in columns if one.omitted is not None]:
        context = context._replace(omitted=reduce(or_, omitted))
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        each = pool.map if len(body.rows) > _WORTH_THREADS else map
        list(each(partial(_convert_quickly, context=context), columns))
    numeric = [one for one in columns if one.column.is_number]
    context = context._replace(mark=_mark(numeric, body, source))
    for one in numeric:
        is_doubtful = context.mark != Mark() and one.text.dtype == pl.String
        if one.values is None or (is_doubtful and one.text.str.contains(".", literal=True).any()):
            read_numbers(one, context)
    for name in dict.fromkeys(one.meaning.name for one in columns):
        convert_units([one for one in columns if one.meaning.name == name], source)
    return columns, context


def _convert_quickly(one: Converted, context: Context) -> None:
    """All but numbers that are not plain, which must wait for the file's decimal mark."""
    if one.column.is_number:
        one.values = plain_numbers(one)
    elif one.column.kind == "date":
        read_dates(one, context)
    elif one.column.kind == "code":
        read_codes(one, context)
    else:
        read_text(one)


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
