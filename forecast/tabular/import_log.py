"""Accounts for the columns that are not read, and refuses those that show a table is misread."""

import re
from itertools import pairwise

import numpy as np

from forecast.core.arrays import Flags
from forecast.tabular.cells import ROW
from forecast.tabular.headings import Heading, is_total
from forecast.tabular.numbers import bare, to_numbers
from forecast.tabular.table import Table
from forecast.tabular.texts import as_text, trimmed
from forecast.tabular.totals import rows_unlike_their_total

_MANGLED_BAND = r"(?i)\d{4}-\d\d-\d\d.*|\d\d?-[a-z]{3}|[a-z]{3}-\d\d"


def unused_headings(table: Table, is_own: Flags) -> tuple[str, ...]:
    totals = [one for one in table.spare if table.header.is_wide and is_total(one.text)]
    if len(totals) == 1:
        _check_total_column(table, totals[0], is_own)
    unused = tuple(one.text for one in table.spare if one.text and one not in totals)
    if unused:
        # Whoever has mapped the columns has chosen among them.
        say = (
            table.diagnostics.note
            if table.context.source.reading.columns
            else table.diagnostics.warn
        )
        say(f"{table.label}: these columns are not used: {', '.join(unused)}.")
    _tell_of_unheaded(table, is_own)
    _refuse_lost_grid_columns(table, is_own)
    _refuse_split_thousands(table, is_own)
    return unused


def _check_total_column(table: Table, heading: Heading, is_own: Flags) -> None:
    cells = bare(trimmed(as_text(table.body.rows[heading.letter])))
    printed = to_numbers(cells, table.context.mark.sign).to_numpy()
    if (rows := rows_unlike_their_total(table.columns, printed) & is_own).any():
        message = f'the figures do not add up to that under "{heading.text}". Check them.'
        table.diagnostics.warn(table.about(rows, message))


def _tell_of_unheaded(table: Table, is_own: Flags) -> None:
    """In CSV, a value just past the last heading means that cells may have slipped sideways."""
    headings, diagnostics, delimiter = (
        table.header.headings,
        table.diagnostics,
        table.body.delimiter,
    )
    last = max(place for place, one in enumerate(headings) if one.text or one.meaning)
    for heading in (one for one in table.spare if not one.text):
        if not (rows := table.filled(heading) & is_own).any():
            continue
        if headings.index(heading) == last + 1 and delimiter and table.header.row:
            message = (
                "it has a value past the last heading. Put quotes round any value that holds "
                f"{delimiter!r}, or give that column a heading."
            )
            diagnostics.refuse(table.about(rows, message))
        else:
            reading = table.context.source.reading
            say = diagnostics.note if reading.range or reading.columns else diagnostics.warn
            say(f"{table.label}: column {heading.letter} has no heading, and is not used.")


def _refuse_lost_grid_columns(table: Table, is_own: Flags) -> None:
    """To go on without one would lose its members, or give its service another's rates."""
    headings = table.header.headings
    grid = [headings.index(one) for one, meaning in table.header.used if meaning.across]
    has_ages = any(one.bands for one in table.columns)
    for one in table.spare:
        place = headings.index(one)
        is_inside = bool(grid) and grid[0] < place < grid[-1] and not is_total(one.text)
        is_beside = {place - 1, place + 1} & set(grid) and re.search(r"(?i)\d|ult|after", one.text)
        is_mangled = (grid or has_ages) and re.fullmatch(_MANGLED_BAND, one.text)
        if (is_inside or is_beside or is_mangled) and (table.filled(one) & is_own).any():
            table.diagnostics.refuse(
                f'{table.label}: the heading of column {one.letter}, "{one.text}", is not a number '
                'or a band. Type it as "5+" or "1 to 4", since Excel makes a date of 1-4.'
            )


def _refuse_split_thousands(table: Table, is_own: Flags) -> None:
    """52,000 with no quotes can push nothing but a blank past the last heading."""
    body, row, last = table.body, table.header.row, table.header.headings[-1]
    if body.delimiter != "," or not row or last.text or last.meaning:
        return
    money = {one.heading.letter for one in table.columns if one.column.kind == "money"}
    is_split = np.zeros(len(table), dtype=bool)
    for left, right in (pair for pair in pairwise(body.letters) if pair[0] in money):
        is_short = body.rows[left].str.contains(r"^\D*\d{1,3}$")
        is_three = body.rows[right].str.contains(r"^\d{3}(\.\d+)?$")
        is_split |= (is_short & is_three).fill_null(False).to_numpy()
    if (is_split := is_split & is_own & ~table.filled(last)).any():
        lengths = np.array([0, *body.lengths()])
        if (rows := is_split & (lengths.take(body.rows[ROW], mode="clip") > lengths[row])).any():
            message = "it has more cells than the header. Put quotes round one such as 52,000."
            table.diagnostics.refuse(table.about(rows, message))
