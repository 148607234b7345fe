"""The import log: how each column was read, which were not, and signs of a misread table."""

import re
from itertools import pairwise

import numpy as np

from forecast.core.arrays import Flags
from forecast.core.diagnostics import ColumnRead, FileRead
from forecast.tabular.cells import ROW
from forecast.tabular.columns import ParsedColumn
from forecast.tabular.headings import Heading, is_mean, is_total
from forecast.tabular.numbers import parse_numbers, strip_number_formatting
from forecast.tabular.table import Table
from forecast.tabular.texts import as_text, trim
from forecast.tabular.totals import find_row_total_mismatches

_MANGLED_BAND = r"(?i)\d{4}-\d\d-\d\d.*|\d\d?-[a-z]{3}|[a-z]{3}-\d\d"
_LAST_WORKSHEET_ROWS = (65_536, 1_048_576)  # the last row of an xls and of an xlsx sheet


def log_import(table: Table, is_data: Flags) -> None:
    """Log how a table was read: its header, its decimal mark, its rows and each column."""
    diagnostics, header, label = table.diagnostics, table.header, table.label
    if header.above:
        diagnostics.note(f"{label}: row {header.row} is the header; nothing above it is read.")
    if table.context.mark.sign == ",":
        diagnostics.note(f"{label}: a comma is read as the decimal mark.")
    for column in table.columns:
        for report, messages in (
            (diagnostics.note, column.notes),
            (diagnostics.warn, column.warnings),
        ):
            for message in messages:
                report(f"{label}, {column.meaning.name}: {message}.")
    numbers, span = table.body.rows[ROW], None
    if is_data.any():
        span = numbers[int(is_data.argmax())], numbers[-1 - int(is_data[::-1].argmax())]
    if span and span[1] in _LAST_WORKSHEET_ROWS:
        diagnostics.warn(f"{label}: it ends on a worksheet's last row. Check for lost rows.")
    by_letter = {column.heading.letter: column for column in table.columns}
    headed = (heading for heading in header.headings if heading.text or heading.meaning)
    columns = tuple(_describe_column(heading, by_letter.get(heading.letter)) for heading in headed)
    diagnostics.record(FileRead(label, table.body.form, int(is_data.sum()), span, columns))


def _describe_column(heading: Heading, column: ParsedColumn | None) -> ColumnRead:
    """Build one column's entry in the import log."""
    if column is None:
        return ColumnRead(heading.letter, heading.text, None, "")
    facets = [word for _, word in column.meaning.facets]
    details = [*([f"for {', '.join(facets)}"] if facets else []), *column.log_details]
    details += [f"times {column.factor:g}"] if column.factor != 1 else []
    return ColumnRead(heading.letter, heading.text, column.meaning.name, "; ".join(details))


def log_unused_columns(table: Table, is_data: Flags) -> tuple[str, ...]:
    """Log the unused columns, check that none hides an error, and return their headings."""
    totals = [
        heading
        for heading in table.unused_headings
        if table.header.is_wide and is_total(heading.text)
    ]
    if len(totals) == 1:
        _check_total_column(table, totals[0], is_data)
    unused = tuple(
        heading.text
        for heading in table.unused_headings
        if heading.text and heading not in totals and not _is_margin(table, heading)
    )
    if unused:
        # A user who mapped the columns left the others out on purpose.
        is_mapped = bool(table.context.source.reading.columns)
        report = table.diagnostics.note if is_mapped else table.diagnostics.warn
        report(f"{table.label}: these columns are not used: {', '.join(unused)}.")
    _log_unheaded_columns(table, is_data)
    _check_grid_headings(table, is_data)
    _check_split_thousands(table, is_data)
    return unused


def _is_margin(table: Table, heading: Heading) -> bool:
    """Return whether a column only sums up a grid's rows. Beside counts, "Average" may be pay."""
    names = {meaning.name for _, meaning in table.header.used if meaning.across}
    return heading.is_margin or (is_mean(heading.text) and bool(names - {"count"}))


def _check_total_column(table: Table, heading: Heading, is_data: Flags) -> None:
    """Warn of the rows of a grid that do not add up to its total column."""
    cells = strip_number_formatting(trim(as_text(table.body.rows[heading.letter])))
    printed = parse_numbers(cells, table.context.mark.sign).to_numpy()
    if (rows := find_row_total_mismatches(table.columns, printed) & is_data).any():
        message = f'the row does not add up to the total under "{heading.text}". Check its values.'
        table.diagnostics.warn(table.format_message(rows, message))


def _log_unheaded_columns(table: Table, is_data: Flags) -> None:
    """Log the columns that have values but no heading.

    In delimited text, a value just past the last heading is an error: cells may have shifted.
    """
    headings, diagnostics = table.header.headings, table.diagnostics
    delimiter = table.body.delimiter
    last = max(
        position for position, heading in enumerate(headings) if heading.text or heading.meaning
    )
    for heading in table.unused_headings:
        if heading.text or heading.is_margin or not (rows := table.filled(heading) & is_data).any():
            continue
        if headings.index(heading) == last + 1 and delimiter and table.header.row:
            message = (
                "it has a value past the last heading. Put quotes around any value that holds "
                f"{delimiter!r}, or give that column a heading."
            )
            diagnostics.refuse(table.format_message(rows, message))
        else:
            reading = table.context.source.reading
            report = diagnostics.note if reading.range or reading.columns else diagnostics.warn
            report(f"{table.label}: column {heading.letter} has no heading, and is not used.")


def _check_grid_headings(table: Table, is_data: Flags) -> None:
    """Report an error for an unrecognized heading in or beside a grid.

    Skipping its column would lose its counts, or give its band the rates of another.
    """
    headings = table.header.headings
    grid = [headings.index(heading) for heading, meaning in table.header.used if meaning.across]
    has_bands = any(column.bands for column in table.columns)
    for heading in table.unused_headings:
        position = headings.index(heading)
        is_inside = bool(grid) and grid[0] < position < grid[-1] and not is_total(heading.text)
        is_beside = {position - 1, position + 1} & set(grid) and re.search(
            r"(?i)\d|ult|after", heading.text
        )
        is_mangled = (grid or has_bands) and re.fullmatch(_MANGLED_BAND, heading.text)
        if (is_inside or is_beside or is_mangled) and (table.filled(heading) & is_data).any():
            table.diagnostics.refuse(
                f'{table.label}: the heading of column {heading.letter}, "{heading.text}", is '
                'not a number or a band. Type it as "5+" or "1 to 4", since Excel turns 1-4 into a '
                "date."
            )


def _check_split_thousands(table: Table, is_data: Flags) -> None:
    """Report an error for rows where an unquoted 52,000 was split into two cells.

    The split may push only a blank past the last heading, so the rows' lengths are compared.
    """
    body, row, last = table.body, table.header.row, table.header.headings[-1]
    if body.delimiter != "," or not row or last.text or last.meaning:
        return
    money = {column.heading.letter for column in table.columns if column.spec.kind == "money"}
    is_split = np.zeros(len(table), dtype=bool)
    for left, right in (pair for pair in pairwise(body.letters) if pair[0] in money):
        is_short = body.rows[left].str.contains(r"^\D*\d{1,3}$")
        is_three = body.rows[right].str.contains(r"^\d{3}(\.\d+)?$")
        is_split |= (is_short & is_three).fill_null(False).to_numpy()
    if (is_split := is_split & is_data & ~table.filled(last)).any():
        lengths = np.array([0, *body.row_lengths()])
        if (rows := is_split & (lengths.take(body.rows[ROW], mode="clip") > lengths[row])).any():
            message = "it has more cells than the header. Put quotes around a value such as 52,000."
            table.diagnostics.refuse(table.format_message(rows, message))
