"""Tells the user how a file was read, and accounts for every row and column that was not."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from forecast.arrays import Flags, Integers
from forecast.inputs.journal import ColumnRead, FileRead, Journal
from forecast.inputs.reading.asides import Asides
from forecast.inputs.reading.cells import ROW, Cells
from forecast.inputs.reading.converting import Context, Converted
from forecast.inputs.reading.header import Header, Heading
from forecast.inputs.reading.headings import is_total, units_in
from forecast.inputs.reading.numbers import bare, to_numbers
from forecast.inputs.reading.sheet import Part, Sheet
from forecast.inputs.reading.texts import as_text, trimmed
from forecast.inputs.reading.totals import compare_total_rows, rows_unlike_their_total

_SHEET_ENDS = (65_536, 1_048_576)  # the last row of an xls and of an xlsx sheet
_MOST_TOLD = 5


class Telling:
    def __init__(
        self,
        body: Cells,
        header: Header,
        columns: Sequence[Converted],
        context: Context,
        journal: Journal,
    ) -> None:
        self._body, self._header, self._columns = body, header, columns
        self._context, self._journal, self._label = context, journal, body.label
        self._rows = Sheet((Part(body.label),), body.rows, journal)
        self._remarks = list(header.above)
        spare = [heading for heading in header.headings if heading.meaning is None]
        self._totals = [one for one in spare if header.is_wide and is_total(one.text)]
        self._spare = [one for one in spare if one not in self._totals]
        self.unused = tuple(heading.text for heading in self._spare if heading.text)

    def leave_out(self, asides: Asides) -> Flags:
        """Which rows are the table's own."""
        is_own = ~self._flags(np.concatenate(asides))
        if len(asides.totals):
            self._check_totals(asides.totals, is_own)
        for position in asides.remarks[:100].tolist():
            self._remarks.append(self._text(position))
        if len(asides.remarks):
            quote = self._text(int(asides.remarks[0]))[:60]
            self._note(asides.remarks, f'"{quote}" is taken as a remark, and is left out.')
        for one in self._columns:
            if one.omitted is not None and (omitted := one.omitted.to_numpy() & is_own).any():
                why = f"this row is left out, as codes.{one.meaning.name} asks."
                self._note(np.flatnonzero(omitted), why)
                is_own &= ~omitted
        return is_own

    def leave_out_other_tables(self, is_own: Flags, value: str) -> Flags:
        """Tables that stand side by side share their ages, and need not all start together."""
        blank = [one.text.is_null() for one in self._columns if one.meaning.name == value]
        if not blank or not blank[0].any():
            return is_own
        others = [self._filled(heading) for heading in self._spare if heading.text]
        rows: Flags = is_own & blank[0].to_numpy() & np.any(others, axis=0)
        self._note(np.flatnonzero(rows), f"there is no {value} in the column that is read.")
        return is_own & ~rows

    def tell(self, is_own: Flags) -> None:
        note, header, label = self._journal.note, self._header, self._label
        if header.above and header.row:
            note(f"{label}: row {header.row} is the header; nothing above it is read.")
        if self._context.mark.sign == ",":
            note(f"{label}: a comma is read as the decimal mark.")
        for one in self._columns:
            for say, remarks in ((note, one.notes), (self._journal.warn, one.warnings)):
                for remark in remarks:
                    say(f"{label}, {one.meaning.name}: {remark}.")
        self._tell_of_spare_columns(is_own)
        self._refuse_split_thousands(is_own)
        self._warn_of_units_in_remarks()
        if len(is_own) and is_own[-1] and self._body.rows[ROW][-1] in _SHEET_ENDS:
            self._journal.warn(
                f"{label}: it ends on a worksheet's last row. Check that it is whole."
            )
        self._record(is_own)

    def _flags(self, positions: Integers) -> Flags:
        flags = np.zeros(len(self._rows), dtype=bool)
        flags[positions] = True
        return flags

    def _note(self, positions: Integers, message: str) -> None:
        if len(positions):
            self._journal.note(self._rows.about(self._flags(positions), message))

    def _text(self, position: int) -> str:
        return " ".join(str(cell).strip() for cell in self._body.rows.row(position)[1:] if cell)

    def _filled(self, heading: Heading) -> Flags:
        return trimmed(as_text(self._body.rows[heading.letter])).is_not_null().to_numpy()

    def _check_totals(self, totals: Integers, is_own: Flags) -> None:
        figures = list(compare_total_rows(self._columns, totals, is_own))
        faults = [figure for figure in figures if figure[-1] is not None]
        for position, one, printed, added in faults[:_MOST_TOLD]:
            message = (
                f'the total under "{one.heading.text}" is {printed / one.factor:,.10g}, but the '
                f"rows add up to {(added or 0) / one.factor:,.10g}. Check that no row is missing, "
                "repeated or mistyped."
            )
            self._journal.warn(self._rows.about(self._flags(np.array([position])), message))
        outcome = "" if faults or not figures else " It agrees with the rows."
        self._note(totals, f"this is a total or a mean, and is left out.{outcome}")

    def _tell_of_spare_columns(self, is_own: Flags) -> None:
        if self.unused:
            # Whoever has mapped the columns has chosen among them.
            say = self._journal.note if self._context.source.reading.columns else self._journal.warn
            say(f"{self._label}: these columns are not used: {', '.join(self.unused)}.")
        headed = [
            place for place, one in enumerate(self._header.headings) if one.text or one.meaning
        ]
        for place, heading in enumerate(self._header.headings):
            is_unheaded = not heading.text and not heading.meaning
            if is_unheaded and (rows := self._filled(heading) & is_own).any():
                self._tell_of_unheaded(heading, rows, is_next=place == max(headed) + 1)
        for heading in self._totals[:1] if len(self._totals) == 1 else ():
            cells = bare(trimmed(as_text(self._body.rows[heading.letter])))
            printed = to_numbers(cells, self._context.mark.sign).to_numpy()
            if (rows := rows_unlike_their_total(self._columns, printed) & is_own).any():
                message = f'the figures do not add up to that under "{heading.text}". Check them.'
                self._journal.warn(self._rows.about(rows, message))

    def _tell_of_unheaded(self, heading: Heading, rows: Flags, is_next: bool) -> None:
        """In CSV, a value just past the last heading means that cells may have slipped sideways."""
        delimiter, source = self._body.delimiter, self._context.source
        if is_next and delimiter and self._header.row:
            message = (
                "it has a value past the last heading. Put quotes round any value that holds "
                f"{delimiter!r}, or give that column a heading."
            )
            self._journal.refuse(self._rows.about(rows, message))
        else:
            say = self._journal.note if source.reading.range else self._journal.warn
            say(f"{self._label}: column {heading.letter} has no heading, and is not used.")

    def _refuse_split_thousands(self, is_own: Flags) -> None:
        """52,000 with no quotes can push nothing but a blank past the last heading."""
        body, row, last = self._body, self._header.row, self._header.headings[-1]
        if body.delimiter != "," or not row or last.text or last.meaning:
            return
        following = dict(pairwise(body.letters))
        is_split = np.zeros(len(is_own), dtype=bool)
        for one in self._columns:
            if one.column.kind == "money" and one.heading.letter in following:
                left, right = (
                    body.rows[one.heading.letter],
                    body.rows[following[one.heading.letter]],
                )
                both = left.str.contains(r"^\D*\d{1,3}$") & right.str.contains(r"^\d{3}(\.\d+)?$")
                is_split |= both.fill_null(False).to_numpy() & is_own & ~self._filled(last)
        if is_split.any():
            lengths = np.array([0, *body.lengths()])
            if (rows := is_split & (lengths[body.rows[ROW].to_numpy()] > lengths[row])).any():
                message = "it has more cells than the header. Put quotes round one such as 52,000."
                self._journal.refuse(self._rows.about(rows, message))

    def _warn_of_units_in_remarks(self) -> None:
        """A title may say "in thousands" or "monthly", but not which columns it means."""
        source, words = self._context.source, " ; ".join(self._remarks)
        for one in self._columns if words else ():
            name = one.meaning.name
            is_settled = one.meaning.units or name in (source.reading.units or {})
            if is_settled or one.column.kind not in ("money", "rate") or "percent" in one.flags:
                continue
            said = (unit for unit in units_in(words[:5000], one.column.kind) if unit != "unsaid")
            if (unit := next(said, None)) and not re.search(r"\d ?%", words):
                example = source.setting(f'units.{name} = "{unit}"')
                self._journal.warn(
                    f"{self._label}: a title or a footnote speaks of figures that are "
                    f"{unit.replace('_', ' ')}, but {name} is read as it stands. Give its unit, "
                    f"as in {example}, or 1 if that is right."
                )

    def _record(self, is_own: Flags) -> None:
        numbers: pl.Series = self._body.rows[ROW]
        read = {one.heading.letter: one for one in self._columns}
        columns = [
            _column_read(heading, read.get(heading.letter))
            for heading in self._header.headings
            if heading.text or heading.meaning
        ]
        last = len(is_own) - 1 - int(is_own[::-1].argmax()) if is_own.any() else None
        span = None if last is None else (numbers[int(is_own.argmax())], numbers[last])
        self._journal.record(
            FileRead(self._label, self._body.form, int(is_own.sum()), span, tuple(columns))
        )


def _column_read(heading: Heading, one: Converted | None) -> ColumnRead:
    if one is None:
        return ColumnRead(heading.letter, heading.text, None, "")
    facets = [word for name, word in one.meaning.facets]
    how = [*([f"for {', '.join(facets)}"] if facets else []), *one.how]
    how += [f"times {one.factor:g}"] if one.factor != 1 else []
    return ColumnRead(heading.letter, heading.text, one.meaning.name, "; ".join(how))
