"""A table whose columns have been converted, with all its rows still in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecast.core.arrays import Flags, Integers
from forecast.core.diagnostics import Journal
from forecast.tabular.cells import Cells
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
    journal: Journal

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
            self.journal.note(self.about(rows, message))
