"""The reader's entry point: opens a table, finds its header, parses it and keeps its data rows."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial, reduce
from operator import or_

import polars as pl

from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.tabular.cells import ROW, Cells
from forecast.tabular.columns import (
    ParseContext,
    ParsedColumn,
    apply_code_mapping,
    parse_code_column,
    parse_date_column,
    parse_number_column,
    parse_plain_numbers,
    parse_text_column,
)
from forecast.tabular.formats.opening import open_cells
from forecast.tabular.header import HeaderReader
from forecast.tabular.headings import Header, Meaning
from forecast.tabular.import_log import log_import, log_unused_columns
from forecast.tabular.layout.axes import resolve_axes
from forecast.tabular.layout.several_tables import SeveralTables
from forecast.tabular.layout.wide import WideTable
from forecast.tabular.non_data_rows import find_data_rows
from forecast.tabular.numbers import DecimalMark, detect_decimal_mark
from forecast.tabular.sheet import ColumnHeading, Part, Sheet, build_tidy_frame
from forecast.tabular.source import Source
from forecast.tabular.table import Table
from forecast.tabular.texts import nullify
from forecast.tabular.units import convert_units
from forecast.tabular.vocabulary import Vocabulary

_MIN_ROWS_FOR_THREADS = 50_000


def read_sheet(source: Source, vocabulary: Vocabulary, diagnostics: Diagnostics) -> Sheet:
    """Read the columns that `vocabulary` knows, and log everything else that the file has."""
    headers = HeaderReader(source, vocabulary)
    cells = open_cells(source, headers.search.score, diagnostics)
    return build_sheet(cells, headers.require(cells), source, vocabulary, diagnostics)


def build_sheet(
    cells: Cells, header: Header, source: Source, vocabulary: Vocabulary, diagnostics: Diagnostics
) -> Sheet:
    """Build a Sheet from cells whose header is known, unpivoting a wide table."""
    header = resolve_axes(cells, header, source, vocabulary, diagnostics)
    for warning in header.warnings:
        diagnostics.warn(warning)
    body = cells.transform(lambda rows: rows.slice(header.lines))
    columns, context = _parse_columns(body, header, vocabulary, source)
    table = Table(body, header, columns, vocabulary, context, diagnostics)
    is_data = find_data_rows(table)
    if header.lines and (header.top_axis or any(column.errors is not None for column in columns)):
        SeveralTables(cells, source, vocabulary).refuse_stacked(body, header, columns, is_data)
    unused = log_unused_columns(table, is_data)
    log_import(table, is_data)
    if header.is_wide:
        frame = WideTable(table).unpivot()
        frame = frame.filter(pl.col(ROW).is_in(body.rows[ROW].filter(is_data).implode()))
    else:
        frame = build_tidy_frame(body.rows[ROW], columns)
        frame = frame if is_data.all() else frame.filter(is_data)
    if frame.is_empty():
        raise InputError(f"{cells.label}: there are no rows below the header. Add them.")
    headings = {name: ColumnHeading("", Meaning(name)) for name in frame.columns}
    headings |= {
        column.meaning.name: ColumnHeading(column.heading.text, column.meaning)
        for column in columns
    }
    return Sheet((Part(cells.label, source, headings, unused, header),), frame, diagnostics)


def _parse_columns(
    body: Cells, header: Header, vocabulary: Vocabulary, source: Source
) -> tuple[list[ParsedColumn], ParseContext]:
    """Parse every recognized column, and convert it to standard units."""
    context = ParseContext(source, vocabulary.today, body.epoch)
    columns = [
        ParsedColumn(
            heading,
            meaning,
            vocabulary.columns[meaning.name],
            body.rows[heading.letter],
            None if body.numbers is None else body.numbers[heading.letter],
        )
        for heading, meaning in header.used
    ]
    for column in columns:
        apply_code_mapping(column, context)
    if omitted := [column.omitted for column in columns if column.omitted is not None]:
        context = context._replace(omitted=reduce(or_, omitted))
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        apply = pool.map if len(body.rows) > _MIN_ROWS_FOR_THREADS else map
        list(apply(partial(_parse_first_pass, context=context), columns))
    numeric = [column for column in columns if column.spec.is_number]
    context = context._replace(mark=_choose_decimal_mark(numeric, body, source))
    for column in numeric:
        may_be_misread = context.mark != DecimalMark() and column.text.dtype == pl.String
        if column.values is None or (
            may_be_misread and column.text.str.contains(".", literal=True).any()
        ):
            parse_number_column(column, context)
    for name in dict.fromkeys(column.meaning.name for column in columns):
        convert_units([column for column in columns if column.meaning.name == name], source)
    return columns, context


def _parse_first_pass(column: ParsedColumn, context: ParseContext) -> None:
    """Parse a column, except for formatted numbers, which need the file's decimal mark."""
    if column.spec.is_number:
        column.values = parse_plain_numbers(column)
    elif column.spec.kind == "date":
        parse_date_column(column, context)
    elif column.spec.kind == "code":
        parse_code_column(column, context)
    else:
        parse_text_column(column)


def _choose_decimal_mark(numeric: list[ParsedColumn], body: Cells, source: Source) -> DecimalMark:
    """Return the decimal mark from the `decimal_mark` setting, or else detect it."""
    if source.reading.decimal_mark:
        return DecimalMark(source.reading.decimal_mark)
    if body.delimiter == "," and all(column.values is not None for column in numeric):
        return DecimalMark()
    texts = [
        column.text
        if column.native_numbers is None
        else nullify(column.text, column.native_numbers.is_not_null())
        for column in numeric
        if column.text.dtype == pl.String
    ]
    return detect_decimal_mark(texts, body.delimiter, is_workbook=body.numbers is not None)
