"""A table in mid-read: its columns are parsed, and its non-data rows are still in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecast.core.arrays import Flags, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.tabular.cells import Cells
from forecast.tabular.columns import ParseContext, ParsedColumn
from forecast.tabular.headings import Header, Heading
from forecast.tabular.sheet import Part, Sheet
from forecast.tabular.texts import as_text, trim
from forecast.tabular.vocabulary import Vocabulary


@dataclass(frozen=True)
class Table:
    """A parsed table with all the rows of its body. Positions count from the body's first row."""

    body: Cells  # the rows below the header
    header: Header
    columns: Sequence[ParsedColumn]
    vocabulary: Vocabulary
    context: ParseContext
    diagnostics: Diagnostics

    def __len__(self) -> int:
        return len(self.body.rows)

    @property
    def label(self) -> str:
        return self.body.label

    @property
    def unused_headings(self) -> list[Heading]:
        """The headings of the columns that are not read."""
        return [heading for heading in self.header.headings if heading.meaning is None]

    def flags(self, positions: Integers | Sequence[int]) -> Flags:
        """Convert row positions to a flag for each row."""
        flags = np.zeros(len(self), dtype=bool)
        flags[positions] = True
        return flags

    def filled(self, heading: Heading) -> Flags:
        """Flag the rows that have a value under `heading`."""
        return trim(as_text(self.body.rows[heading.letter])).is_not_null().to_numpy()

    def row_text(self, position: int) -> str:
        """Return one row's cells, joined with spaces."""
        return " ".join(str(cell).strip() for cell in self.body.rows.row(position)[1:] if cell)

    def format_message(self, rows: Flags, message: str) -> str:
        """Prefix a message with the file and the first of `rows`, and list other examples."""
        return Sheet((Part(self.label),), self.body.rows).format_message(rows, message)

    def note(self, rows: Flags, message: str) -> None:
        """Log a note about `rows`, if there are any."""
        if rows.any():
            self.diagnostics.note(self.format_message(rows, message))
