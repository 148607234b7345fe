"""Detection of several tables on one sheet, beside or below each other."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Flags
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError, join_with_or
from forecast.tabular.cells import ROW, Cells, Line
from forecast.tabular.columns import ParsedColumn
from forecast.tabular.header_search import HeaderSearch
from forecast.tabular.headings import (
    Header,
    Heading,
    find_sex,
    is_amount,
    is_axis_label,
    parse_corner,
    parse_heading,
    strip_bound,
)
from forecast.tabular.source import Source
from forecast.tabular.vocabulary import Vocabulary, split_words

_MAX_ROWS_EXAMINED = 50
_MAX_CHOICES = 6


class _Found(NamedTuple):
    """One of the tables on a sheet."""

    range: str
    caption: str


def _build_error(
    label: str, tables: Sequence[_Found], source: Source, vocabulary: Vocabulary, is_grid: bool
) -> InputError:
    """Build the error for a sheet with several tables, with the settings that read each."""
    ranges = [table.range for table in tables[:_MAX_CHOICES]]
    entries = [source.format_settings(range=cells) for cells in ranges]
    fix = f"Give the `range` of the one to read: {join_with_or(entries)}."
    sexes = [find_sex(table.caption) for table in tables]
    if vocabulary.is_rate_table and sorted(map(str, sexes)) == ["female", "male"]:
        fix = f"Give each sex its own: {{ {sexes[0]} = {entries[0]}, {sexes[1]} = {entries[1]} }}."
    elif "status" in vocabulary.columns and "count" in vocabulary.columns and not source.grid_of:
        fix += " If each has members of its own, list them all as the census, each with its status."
        if is_grid:
            fix = (
                f"{format_grid_settings(source, *ranges[:2])} If each has members of its own, list "
                "them all as the census, each with its `range`."
            )
    return InputError(f"{label}: there is more than one table, in {' and '.join(ranges)}. {fix}")


def format_grid_settings(source: Source, counts: str, amounts: str) -> str:
    """Say how to read a grid of amounts beside one of counts, given the range of each."""
    name = "pay" if getattr(source.reading, "status", None) in (None, "active") else "benefit"
    mean, total = (
        source.format_settings(range=counts, grids={grid: amounts})
        for grid in (name, f"total_{name}")
    )
    return (
        f"If a second grid has the mean {name} of the members that the first counts, write {mean}; "
        f"if it has their total, {total}."
    )


def _count_filled(cells: Cells, letters: Sequence[str]) -> pl.Series:
    is_filled = (pl.col(letter).str.contains(r"\S").fill_null(False) for letter in letters)
    return cells.rows.select(pl.sum_horizontal(is_filled)).to_series()


def _flag_any(clues: Sequence[pl.Series], size: int) -> Flags:
    return np.any([np.zeros(size, dtype=bool), *(clue.to_numpy() for clue in clues)], axis=0)


def _find_top(cells: Cells, headings: Sequence[Heading], line: int) -> int:
    """Return the number of a header's first row, which is the one above if it has two."""
    has_two = line > 0 and any(one.spanning or one.text != one.lower for one in headings)
    return int(cells.rows[ROW][max(line, 0) - has_two])


class SideTables:
    """The tables that share a header row, each with its own row labels and values."""

    def __init__(
        self, cells: Cells, lines: list[Line], line: int, source: Source, vocabulary: Vocabulary
    ) -> None:
        self._cells, self._body, self._line = cells, lines[line + 1 :], line
        self._source, self._vocabulary = source, vocabulary

    def select(self, mapped: list[Heading], unmapped: list[Heading]) -> list[Heading]:
        """Keep one table's meanings, if the `columns` setting has chosen its values."""
        chosen = {
            new.letter: new.meaning
            for new, old in zip(mapped, unmapped, strict=True)
            if new.meaning and (new.meaning != old.meaning or self._is_named(new))
        }
        if not self._vocabulary.is_rate_table or not any(
            is_amount(meaning, self._vocabulary) for meaning in chosen.values()
        ):
            return mapped
        for table in self._find_tables(unmapped):
            letters = {heading.letter for heading in table}
            if chosen.keys() <= letters and any(map(self._is_axis, table)):
                return [
                    one if one.letter in letters else one._replace(meaning=None) for one in mapped
                ]
        return mapped

    def _is_named(self, heading: Heading) -> bool:
        return bool(
            {heading.letter, heading.text} & {*(self._source.reading.columns or {}).values()}
        )

    def check(self, headings: list[Heading], resolved: list[Heading]) -> None:
        """Raise InputError if the columns that would be read come from different tables."""
        tables = self._find_tables(headings)
        used = {heading.letter for heading in resolved if heading.meaning}
        read = [table for table in tables if any(one.letter in used for one in table)]
        if len(read) < 2 or self._source.reading.columns or self._are_blocks(read):
            return
        found = [self._locate(table) for table in tables]
        is_grid = all(any(one.meaning and one.meaning.across for one in table) for table in tables)
        raise _build_error(self._cells.label, found, self._source, self._vocabulary, is_grid)

    def _are_blocks(self, tables: list[list[Heading]]) -> bool:
        """Return whether these could be one table of rates, printed in blocks."""
        layouts = {
            frozenset((meaning.name, bool(meaning.facets)) for _, meaning in Header(table).used)
            for table in tables
        }
        return self._vocabulary.is_rate_table and len(layouts) == 1

    def _is_axis(self, heading: Heading) -> bool:
        return bool(heading.meaning and self._vocabulary.is_axis(strip_bound(heading.meaning.name)))

    def _is_value(self, heading: Heading) -> bool:
        return heading.meaning is not None and is_amount(heading.meaning, self._vocabulary)

    def _has_numbers(self, heading: Heading) -> bool:
        position = self._cells.letters.index(heading.letter)
        return any(re.match(r"\W?\d", line[position] or "") for line in self._body[:3])

    def _split(self, headings: list[Heading]) -> Iterator[list[Heading]]:
        """Split the columns at each empty one, and where row labels follow a table of rates."""
        block: list[Heading] = []
        for position, heading in enumerate(headings):
            is_empty = not (
                heading.text or heading.meaning or any(one[position] for one in self._body)
            )
            starts = self._vocabulary.is_rate_table and self._is_axis(heading)
            if is_empty or (starts and any(map(self._is_value, block))):
                yield block
                block = []
            block += [] if is_empty else [heading]
        yield block

    def _find_tables(self, headings: list[Heading]) -> list[list[Heading]]:
        """Return the blocks of columns that are whole tables, if there are several."""
        if self._cells.names is not None or not self._vocabulary.value:
            return []
        blocks = [block for block in self._split(headings) if len(block) > 1]
        blocks = [block for block in blocks if any(one.meaning for one in block)]
        if len(blocks) < 2:
            return []
        # A list of members may have empty columns in it, but a grid has no parts.
        is_wide = any(one.meaning and one.meaning.across for one in headings)
        whole = [block for block in blocks if self._has_own_rows(block)]
        if len(whole) > 1 and (self._vocabulary.is_rate_table or is_wide):
            return whole
        ends = [{self._find_end(block, least) for block in blocks} for least in (1, 2)]
        has_own_values = any(
            not self._is_value(block[0])
            and (self._is_axis(block[0]) or not self._has_numbers(block[0]))
            and any(
                one.meaning and one.meaning.subject == (self._vocabulary.value, ()) for one in block
            )
            for block in blocks
        )
        return blocks if has_own_values and min(map(len, ends)) > 1 else []

    def _has_own_rows(self, block: list[Heading]) -> bool:
        """Return whether a block has row labels, with a column of figures after them."""
        first = next((at for at, heading in enumerate(block) if self._is_axis(heading)), len(block))
        return any(
            self._is_value(one) or (one.meaning is None and self._has_numbers(one))
            for one in block[first + 1 :]
        )

    def _find_end(self, block: list[Heading], least: int) -> int:
        """Return the number of a block's last row that has at least `least` cells."""
        counts = _count_filled(self._cells, [heading.letter for heading in block])
        return int(self._cells.rows[ROW].filter(counts >= least).to_numpy().max(initial=1))

    def _locate(self, table: list[Heading]) -> _Found:
        top, end = _find_top(self._cells, table, self._line), self._find_end(table, 2)
        caption = " ".join(f"{heading.spanning} {heading.text}" for heading in table)
        return _Found(f"{table[0].letter}{top}:{table[-1].letter}{max(top, end)}", caption)


def build_repeated_groups_error(
    cells: Cells, headings: list[Heading], line: int, source: Source, vocabulary: Vocabulary
) -> InputError:
    """Build the error for a header whose value columns repeat, for one group after another."""
    used = Header(headings).used
    if cells.names is not None:
        return InputError(f"{cells.label}: its columns hold more than one table. Keep one.")
    top, groups = _find_top(cells, headings, line), [used[:0]]
    for column in used:
        if column.meaning.subject in (meaning.subject for _, meaning in groups[-1]):
            groups.append([])
        groups[-1].append(column)
    keys = [one for one, meaning in groups[0] if not is_amount(meaning, vocabulary)]
    tables = []
    for group in groups:
        areas = [f"{group[0].heading.letter}{top}:{group[-1].heading.letter}"]
        if keys and all(is_amount(meaning, vocabulary) for _, meaning in group):
            areas.insert(0, f"{keys[0].letter}{top}:{keys[-1].letter}")
        tables.append(_Found(",".join(areas), " ".join(one.spanning for one, _ in group)))
    is_grid = any(meaning.across for _, meaning in used)
    return _build_error(cells.label, tables, source, vocabulary, is_grid)


def refuse_stacked_tables(
    body: Cells,
    header: Header,
    columns: Sequence[ParsedColumn],
    is_data: Flags,
    source: Source,
    vocabulary: Vocabulary,
) -> None:
    """Raise InputError if another table starts among the rows that would be read as data."""
    errors = [column.errors.is_not_null() for column in columns if column.errors is not None]
    # A grid's headings are numbers too, so with a blank corner they give no error.
    if header.row is None or not (errors or header.top_axis):
        return
    columns = [column for column in columns if column.values is not None]
    is_bad = _flag_any(errors, len(is_data))
    has_values = _flag_any([column.is_parsed for column in columns], len(is_data))
    is_unlabeled = ~next(
        (one for one in columns if not is_amount(one.meaning, vocabulary)),
        columns[0],
    ).is_parsed.to_numpy()
    search = HeaderSearch(vocabulary, {})
    own = [heading.lower.strip() for heading, meaning in header.used if meaning.across]
    letters = [heading.letter for heading, meaning in header.used if meaning.across]
    starts = [
        position
        for position in np.flatnonzero((is_bad | has_values) & is_unlabeled)[
            :_MAX_ROWS_EXAMINED
        ].tolist()
        if (own and [*body.rows.select(letters).row(position)] == own)
        or (is_bad[position] and search.score([body.rows.row(position)[1:]]) > 1)
    ]
    keys = [column.text for column in columns if not is_amount(column.meaning, vocabulary)]
    # A header that only repeats on each page is left out, and the rows go on from where they were.
    restarts = bool(starts and keys and vocabulary.is_rate_table and not header.is_wide) and bool(
        pl.DataFrame(keys).filter(is_data).is_duplicated().any()
    )
    if not any(
        restarts or is_data[at] or (is_data & is_bad)[max(at - 3, 0) : at].any() for at in starts
    ):
        return
    numbers, is_filled = body.rows[ROW], _count_filled(body, body.letters).to_numpy() > 0
    top = header.row - any(one.spanning or one.text != one.lower for one in header.headings)
    caption, tables = " ".join(header.captions), []
    for previous, start in pairwise([0, *starts, len(is_data)]):
        end = previous + int(np.flatnonzero(has_values[previous:start]).max(initial=0))
        last = numbers[end] if start < len(is_data) else ""
        tables.append(_Found(f"{body.letters[0]}{max(top, 1)}:{body.letters[-1]}{last}", caption))
        if start < len(is_data):
            top = numbers[start] - bool(start - 1 > end and is_filled[start - 1])
            between = body.rows.drop(ROW).slice(end + 1, max(start - end - 1, 0)).rows()
            caption = " ".join(cell for row in between for cell in row if cell)
    raise _build_error(body.label, tables, source, vocabulary, bool(header.top_axis))


def warn_of_other_tables(
    cells: Cells, header: Header, source: Source, vocabulary: Vocabulary, diagnostics: Diagnostics
) -> None:
    """Warn of a table that is passed over, or joined to another, with no setting to say so."""
    if header.row is None or not vocabulary.axes or source.reading.range or source.reading.columns:
        return
    used = [heading for heading, _ in header.used]
    place = f"{used[0].letter}{header.row}"
    if other := _find_other_table(cells, header, vocabulary):
        diagnostics.warn(
            f"{cells.label}: the table at {place} is read, but another seems to start at {other}. "
            "Give the `range` of the one to read."
        )
    blocks = [one for one, meaning in header.used if meaning == header.used[0].meaning]
    captions = {re.sub(r"\b(\d+|cont\w*)\b| ", "", split_words(one.spanning)) for one in blocks}
    if len(captions - {""}) > 1 and not any(meaning.facets for _, meaning in header.used):
        diagnostics.warn(
            f'{cells.label}: the blocks under "{blocks[0].spanning}" and "{blocks[-1].spanning}" '
            "are read as one table. If they are two, give the `range` of the one to read."
        )


def _find_other_table(cells: Cells, header: Header, vocabulary: Vocabulary) -> str | None:
    """Return the address of a heading such as "Age" that starts a table which is not read."""
    lines, numbers = cells.first_lines(), cells.rows[ROW]
    filled = [at for at, one in enumerate(header.headings) if one.meaning]
    for number, (line, *below) in enumerate(zip(lines, lines[1:], lines[2:], strict=False)):
        for position, text in enumerate(line[:-1]):
            if not text or not line[position + 1] or not re.search(r"\d", below[0][position] or ""):
                continue
            span = header.headings[min(position, filled[0]) : max(position, filled[-1]) + 1]
            is_own = filled[0] <= position <= filled[-1] or all(one.text for one in span)
            if (is_own and numbers[number] >= (header.row or 0)) or re.search(r"\d", text):
                continue
            meaning = parse_heading(text[:200], vocabulary)
            is_axis = meaning and vocabulary.is_axis(meaning.name)
            if (is_axis or parse_corner(text[:200], vocabulary)) and all(
                is_axis_label(row[position] or "") for row in below
            ):
                return f"{cells.letters[position]}{numbers[number]}"
    return None
