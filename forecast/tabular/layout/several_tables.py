"""The choice among several tables on one sheet, and the messages that give each one's range."""

import re
from collections.abc import Sequence

import polars as pl

from forecast.core.arrays import Flags
from forecast.core.errors import InputError, join_with_or
from forecast.tabular.cells import CAPTION_ROWS, ROW, Cells
from forecast.tabular.columns import ParsedColumn
from forecast.tabular.headings import Header, Heading, find_sex, is_amount
from forecast.tabular.layout.table_finder import FoundTable, TableFinder
from forecast.tabular.source import Source
from forecast.tabular.vocabulary import Vocabulary, split_words

_MAX_CHOICES = 6
_LIST_ALL = (
    "If each table has members of its own, list them all as the census, each with its `range` and "
    "its `status` or `sex`."
)


class SeveralTables:
    """The tables on the sheet of one source."""

    def __init__(self, cells: Cells, source: Source, vocabulary: Vocabulary) -> None:
        self._cells, self._source, self._vocabulary = cells, source, vocabulary
        is_searched = cells.names is None and vocabulary.axes
        self._tables = TableFinder(cells, vocabulary).find_all() if is_searched else []

    def refuse_several(self) -> None:
        """Raise InputError if there is more than one table."""
        if len(self._tables) > 1:
            raise self._build_error()

    def select(self, headings: list[Heading], mapped: Sequence[Heading]) -> list[Heading]:
        """Keep one table's meanings, if the `columns` setting has chosen its values."""
        has_values = any(one.meaning and is_amount(one.meaning, self._vocabulary) for one in mapped)
        for table in self._tables if has_values and self._vocabulary.is_rate_table else ():
            is_chosen = table.has_axis and all(one.letter in table.letters for one in mapped)
            if is_chosen:
                others = {letter for one in self._tables for letter in one.letters} - {
                    *table.letters
                }
                return [
                    one._replace(meaning=None) if one.letter in others else one for one in headings
                ]
        return headings

    def check(self, headings: list[Heading], row: int) -> tuple[str, ...]:
        """Return warnings of the tables beside or above the header in `row`, which are not read.

        Raise InputError if the columns are from different tables.
        """
        if len(self._tables) < 2 or self._source.reading.columns:
            return ()
        used = {heading.letter for heading in headings if heading.meaning}
        in_columns = [table for table in self._tables if used & {*table.letters}]
        read = [one for one in in_columns if one.top <= row + 1 and row <= (one.last_row or row)]
        if len(read) > 1:
            return self._check_joined(
                read, any(one.meaning and one.meaning.facets for one in headings)
            )
        others = [
            table
            for table in self._tables
            if table.has_axis
            and table not in read
            and not (table in in_columns and table.top > row)
        ]
        if not (read and others):
            return ()
        return (
            f"{self._cells.label}: the table in {read[0].range} is read, but there is another in "
            f"{others[0].range}. {self._format_fix([*read, *others])}",
        )

    def _check_joined(self, read: list[FoundTable], has_facets: bool) -> tuple[str, ...]:
        """Raise InputError unless these can be parts of one table."""
        is_ragged = len({table.last_row for table in read}) > 1
        if not self._vocabulary.is_rate_table:
            # A list of members may have empty columns in it, but a grid has no parts.
            has_counts = any(meaning.name == "count" for one in read for meaning in one.meanings)
            if any(table.is_grid for table in read) or (has_counts and is_ragged):
                raise self._build_error()
            return ()
        layouts = {
            frozenset((one.name, bool(one.facets)) for one in table.meanings) for table in read
        }
        if len({table.header_row for table in read}) > 1:
            raise self._build_error()
        if len(layouts) > 1:
            # One table may have an empty column among the labels of its rows.
            before = (meaning for table in read[:-1] for meaning in table.meanings)
            has_values = any(is_amount(meaning, self._vocabulary) for meaning in before)
            if has_values or is_ragged or has_facets:
                raise self._build_error()
        words = (split_words(table.caption) for table in read if table.top < table.header_row)
        captions = {re.sub(r"\b(\d+|cont\w*)\b| ", "", caption) for caption in words}
        if len(layouts) == 1 and (len(captions) < 2 or has_facets):
            return ()
        return (
            f"{self._cells.label}: blocks with different captions or headings are read as one "
            f"table. They may be separate. {self._format_fix(read)}",
        )

    def refuse_stacked(
        self, body: Cells, header: Header, columns: Sequence[ParsedColumn], is_data: Flags
    ) -> None:
        """Raise InputError if another table starts among the rows that would be read as data."""
        used = {heading.letter for heading, _ in header.used}
        below = [
            table.header_row
            for table in self._tables
            if table.top > (header.row or 0) > 0 and used & {*table.letters}
        ]
        if not below or len(self._tables) < 2:
            return
        errors = [column.errors.is_not_null() for column in columns if column.errors is not None]
        rows = body.rows[ROW].cast(int)
        bad = rows.filter(
            pl.select(pl.any_horizontal(rows < 0, *errors)).to_series() & pl.Series(is_data)
        )
        is_broken = any(bad.is_between(row - CAPTION_ROWS, row).any() for row in below)
        # A header that only repeats on each page is left out, and the rows go on from there.
        keys = [
            column.text for column in columns if not is_amount(column.meaning, self._vocabulary)
        ]
        labels = pl.DataFrame({str(at): key for at, key in enumerate(keys)})
        restarts = bool(keys) and labels.filter(is_data).is_duplicated().any()
        if (
            is_broken
            or rows.filter(is_data).is_in(below).any()
            or (restarts and self._vocabulary.is_rate_table)
        ):
            raise self._build_error()

    def build_repeated_groups_error(self, headings: list[Heading], row: int) -> InputError:
        """Build the error for a header whose value columns repeat, for one group after another."""
        used, groups = Header(headings).used, [Header([]).used]
        if len(self._tables) > 1:
            return self._build_error()
        if self._cells.names is not None:
            return InputError(f"{self._cells.label}: its columns hold several tables. Keep one.")
        for column in used:
            if column.meaning.subject in (meaning.subject for _, meaning in groups[-1]):
                groups.append([])
            groups[-1].append(column)
        keys = [
            one.letter for one, meaning in groups[0] if not is_amount(meaning, self._vocabulary)
        ]
        top = row - any(one.spanning or one.text != one.lower for one in headings)
        ranges = [f"{one[0].heading.letter}{top}:{one[-1].heading.letter}" for one in groups]
        for number, group in enumerate(groups):
            if keys and all(is_amount(meaning, self._vocabulary) for _, meaning in group):
                ranges[number] = f"{keys[0]}{top}:{keys[-1]},{ranges[number]}"
        is_grids = not self._vocabulary.is_rate_table and any(one.across for _, one in used)
        fix = self._format_grids(ranges) if is_grids else self._format_ranges(ranges)
        return InputError(f"{self._cells.label}: there is more than one table side by side. {fix}")

    def explain_unheaded_grid(self) -> str:
        """Say how to read a grid that has no headings, or return "" if there is none."""
        grids = TableFinder(self._cells, self._vocabulary).find_unheaded()
        if not grids or len(grids[0].letters) < 4 or "across" not in self._vocabulary.across:
            return ""
        side, *others = grids[0].letters
        columns = {"age": side} | {f"service in {letter}": letter for letter in others}
        source = self._source._replace(
            reading=self._source.reading.model_copy(update={"columns": columns})
        )
        fix = (
            f" If {grids[0].range} is a grid by age and service, give each column's service, such "
            f'as "5-9", in {source.format_settings(range=grids[0].range)}.'
        )
        if len(grids) > 1 and self._vocabulary.value == "count":
            name = name_amount(source)
            fix += (
                f' If {grids[1].range} has its mean {name}, add grids.{name} = "{grids[1].range}"; '
                f"for totals, it is grids.total_{name}."
            )
        return fix

    def _build_error(self) -> InputError:
        places = " and ".join(table.range for table in self._tables[:_MAX_CHOICES])
        fix = self._format_fix(self._tables)
        return InputError(f"{self._cells.label}: there is more than one table, in {places}. {fix}")

    def _format_fix(self, tables: Sequence[FoundTable]) -> str:
        """Say how to read each of the tables, or all of them together if they belong together."""
        ranges = [table.range for table in tables[:_MAX_CHOICES]]
        sexes = {find_sex(table.caption): table.range for table in tables}
        if self._vocabulary.is_rate_table and len(tables) == 2 and {*sexes} == {"male", "female"}:
            parts = (
                f"{sex} = {self._source.format_settings(range=one)}" for sex, one in sexes.items()
            )
            return f"Give each sex its own: {{ {', '.join(parts)} }}."
        if self._vocabulary.value != "count":
            return self._format_ranges(ranges)
        if len(grids := [table.range for table in tables if table.is_grid]) > 1:
            return self._format_grids(grids)
        return f"{self._format_ranges(ranges)} {_LIST_ALL}"

    def _format_ranges(self, ranges: Sequence[str]) -> str:
        entries = (self._source.format_settings(range=cells) for cells in ranges)
        return f"Give the `range` of the one to read: {join_with_or(entries)}."

    def _format_grids(self, ranges: Sequence[str]) -> str:
        return f"{format_grid_settings(self._source, *ranges[:2])} {_LIST_ALL}"


def name_amount(source: Source) -> str:
    """Return the amount that a census's second grid most likely holds."""
    return "pay" if getattr(source.reading, "status", None) in (None, "active") else "benefit"


def format_grid_settings(source: Source, counts: str, amounts: str) -> str:
    """Say how to read a grid of amounts beside one of counts, given the range of each."""
    name = name_amount(source)
    mean, total = (
        source.format_settings(range=counts, grids={grid: amounts})
        for grid in (name, f"total_{name}")
    )
    return (
        f"If a second grid has the mean {name} of the members that the first counts, write {mean}; "
        f"if it has their total, {total}."
    )
