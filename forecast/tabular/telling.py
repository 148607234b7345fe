"""Tells the journal how a table was read."""

from forecast.core.arrays import Flags
from forecast.core.diagnostics import ColumnRead, FileRead
from forecast.tabular.cells import ROW
from forecast.tabular.columns import Converted
from forecast.tabular.headings import Heading
from forecast.tabular.table import Table

_SHEET_ENDS = (65_536, 1_048_576)  # the last row of an xls and of an xlsx sheet


def tell(table: Table, is_own: Flags) -> None:
    journal, header, label = table.journal, table.header, table.label
    if header.above:
        journal.note(f"{label}: row {header.row} is the header; nothing above it is read.")
    if table.context.mark.sign == ",":
        journal.note(f"{label}: a comma is read as the decimal mark.")
    for one in table.columns:
        for say, remarks in ((journal.note, one.notes), (journal.warn, one.warnings)):
            for remark in remarks:
                say(f"{label}, {one.meaning.name}: {remark}.")
    numbers, span = table.body.rows[ROW], None
    if is_own.any():
        span = numbers[int(is_own.argmax())], numbers[-1 - int(is_own[::-1].argmax())]
    if span and span[1] in _SHEET_ENDS:
        journal.warn(f"{label}: it ends on a worksheet's last row. Check that it is whole.")
    read = {one.heading.letter: one for one in table.columns}
    headed = (heading for heading in header.headings if heading.text or heading.meaning)
    columns = tuple(_column_read(heading, read.get(heading.letter)) for heading in headed)
    journal.record(FileRead(label, table.body.form, int(is_own.sum()), span, columns))


def _column_read(heading: Heading, one: Converted | None) -> ColumnRead:
    if one is None:
        return ColumnRead(heading.letter, heading.text, None, "")
    facets = [word for _, word in one.meaning.facets]
    how = [*([f"for {', '.join(facets)}"] if facets else []), *one.how]
    how += [f"times {one.factor:g}"] if one.factor != 1 else []
    return ColumnRead(heading.letter, heading.text, one.meaning.name, "; ".join(how))
