"""A table with its columns converted and all its rows still in it, and its import log."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecast.core.arrays import Flags, Integers
from forecast.core.diagnostics import ColumnRead, Diagnostics, FileRead
from forecast.tabular.cells import ROW, Cells
from forecast.tabular.columns import Context, Converted
from forecast.tabular.header import Header
from forecast.tabular.headings import Heading
from forecast.tabular.sheet import Part, Sheet
from forecast.tabular.texts import as_text, trimmed
from forecast.tabular.vocabulary import Vocabulary


@dataclass(frozen=True)
class Table:
    body: Cells  # the rows below the header
    header: Header
    columns: Sequence[Converted]
    vocabulary: Vocabulary
    context: Context
    diagnostics: Diagnostics

    def __len__(self) -> int:
        return len(self.body.rows)

    @property
    def label(self) -> str:
        return self.body.label

    @property
    def spare(self) -> list[Heading]:
        """The columns that are not read."""
        return [heading for heading in self.header.headings if heading.meaning is None]

    def flags(self, positions: Integers | Sequence[int]) -> Flags:
        flags = np.zeros(len(self), dtype=bool)
        flags[positions] = True
        return flags

    def filled(self, heading: Heading) -> Flags:
        return trimmed(as_text(self.body.rows[heading.letter])).is_not_null().to_numpy()

    def text(self, position: int) -> str:
        return " ".join(str(cell).strip() for cell in self.body.rows.row(position)[1:] if cell)

    def about(self, rows: Flags, message: str) -> str:
        return Sheet((Part(self.label),), self.body.rows).about(rows, message)

    def note(self, rows: Flags, message: str) -> None:
        if rows.any():
            self.diagnostics.note(self.about(rows, message))


_SHEET_ENDS = (65_536, 1_048_576)  # the last row of an xls and of an xlsx sheet


def tell(table: Table, is_own: Flags) -> None:
    diagnostics, header, label = table.diagnostics, table.header, table.label
    if header.above:
        diagnostics.note(f"{label}: row {header.row} is the header; nothing above it is read.")
    if table.context.mark.sign == ",":
        diagnostics.note(f"{label}: a comma is read as the decimal mark.")
    for one in table.columns:
        for say, remarks in ((diagnostics.note, one.notes), (diagnostics.warn, one.warnings)):
            for remark in remarks:
                say(f"{label}, {one.meaning.name}: {remark}.")
    numbers, span = table.body.rows[ROW], None
    if is_own.any():
        span = numbers[int(is_own.argmax())], numbers[-1 - int(is_own[::-1].argmax())]
    if span and span[1] in _SHEET_ENDS:
        diagnostics.warn(f"{label}: it ends on a worksheet's last row. Check that it is whole.")
    read = {one.heading.letter: one for one in table.columns}
    headed = (heading for heading in header.headings if heading.text or heading.meaning)
    columns = tuple(_column_read(heading, read.get(heading.letter)) for heading in headed)
    diagnostics.record(FileRead(label, table.body.form, int(is_own.sum()), span, columns))


def _column_read(heading: Heading, one: Converted | None) -> ColumnRead:
    if one is None:
        return ColumnRead(heading.letter, heading.text, None, "")
    facets = [word for _, word in one.meaning.facets]
    how = [*([f"for {', '.join(facets)}"] if facets else []), *one.how]
    how += [f"times {one.factor:g}"] if one.factor != 1 else []
    return ColumnRead(heading.letter, heading.text, one.meaning.name, "; ".join(how))
