"""Header resolution: applies the `columns` setting, and assigns each meaning to one column."""

import re
from collections import Counter
from collections.abc import Sequence

from forecast.core.errors import InputError, join_with_or
from forecast.tabular.cells import CAPTION_ROWS, ROW, Cells, Line
from forecast.tabular.headings import (
    Facet,
    Header,
    Heading,
    Meaning,
    extract_facets,
    find_axis_names,
    has_number,
    is_amount,
    is_axis_label,
    is_total,
    is_unit_label,
    parse_alternatives,
    strip_bound,
)
from forecast.tabular.layout.column_mapping import ColumnMapping
from forecast.tabular.layout.header_search import HeaderCandidate, HeaderSearch, find_corner
from forecast.tabular.layout.several_tables import SeveralTables
from forecast.tabular.source import Source
from forecast.tabular.unit_words import AMBIGUOUS, KINDS_WITH_UNITS, find_units
from forecast.tabular.vocabulary import Vocabulary, match_key


class HeaderReader:
    """A reader of one source's header, given its vocabulary and settings."""

    def __init__(self, source: Source, vocabulary: Vocabulary) -> None:
        self._source, self._vocabulary = source, vocabulary
        self._mapping = ColumnMapping(source, vocabulary)
        mapped = {match_key(given): meaning for given, meaning in self._mapping.meanings.items()}
        axes = source.reading.axes
        self.search = HeaderSearch(vocabulary, mapped, has_axes=bool(axes and axes.rows))

    def find(self, cells: Cells) -> Header | None:
        """Return the header, or None if there is none."""
        lines = cells.first_lines()
        found = self.search.find_best(lines)
        if not found.score and cells.names is not None:
            found = _build_unrecognized_header(lines, 0)
        elif not found.score and self._mapping.meanings:
            found = self._infer_from_first_data_row(lines, cells.letters)
        if not found.texts:
            return None
        headings = self._map_headings(found, lines, cells)
        tables, row = SeveralTables(cells, self._source, self._vocabulary), max(found.line, 0)
        row = row if cells.names is not None else cells.rows[ROW][row]
        mapped = [one for one in headings if self._mapping.names_column(one)]
        headings = self._resolve_conflicts(self._drop_margins(tables.select(headings, mapped)))
        warnings = tables.check(headings, row)
        headings = self._add_loose_meanings(headings)
        if self._has_repeated_groups(headings, cells.label):
            raise tables.build_repeated_groups_error(headings, row)
        if cells.names is not None or found.line < 0:
            return Header(headings)
        end = found.line + 1
        while end < len(lines) and _is_subheader(lines[end]):
            headings, end = list(map(self._apply_unit_row, headings, lines[end])), end + 1
        above = [*cells.preceding, *lines[: found.line]]
        if any(one.is_under_band for one in headings):  # the bands' own caption comes before them
            above[-1] = [cell for cell in above[-1] if cell and not is_axis_label(cell.strip())]
        captions = _collect_captions(above)
        titles = _collect_titles(lines, found)
        return Header(headings, row, end, titles, captions, warnings=warnings)

    def require(self, cells: Cells) -> Header:
        """Return the header, or raise InputError if no column is recognized."""
        header = self.find(cells)
        if fix := self._explain_unread_grid(cells, header):
            raise InputError(f"{cells.label}: {fix}")
        if header is None or not header.used:
            tables = SeveralTables(cells, self._source, self._vocabulary)
            tables.refuse_several()
            fix = self._explain_missing_header() + tables.explain_unheaded_grid()
            if cells.delimiter == " ":
                fix += " Where a heading has a space in it, put two or more between the columns."
            raise InputError(f"{cells.label}: no header row was found. {fix}")
        return header

    def _explain_missing_header(self) -> str:
        vocabulary = self._vocabulary
        names = [
            name
            for name in vocabulary.columns
            if not (vocabulary.axes and vocabulary.is_axis(strip_bound(name)))
            or name in vocabulary.axes
        ]
        shown = [vocabulary.axes[0], vocabulary.value] if vocabulary.axes else names[:2]
        columns = {name: f"the letter of {name}" for name in shown}
        return (
            f"Start the table with column names such as {join_with_or(names[:6])}, or give each "
            f"one's heading or letter, as in {self._source.format_settings(columns=columns)}."
        )

    def _explain_unread_grid(self, cells: Cells, header: Header | None) -> str:
        """Say how to read a grid whose corner is not understood, or return "" if there is none."""
        vocabulary, used = self._vocabulary, header.used if header else []
        is_whole = len(used) > 2 or len({is_amount(one, vocabulary) for _, one in used}) > 1
        if is_whole or self._source.reading.columns or len(vocabulary.axes) < 2:
            return ""
        lines = [[cell or "" for cell in line] for line in cells.first_lines()]
        start = max(header.lines - 1, 0) if header else 0
        for number in range(start, min(start + CAPTION_ROWS, len(lines) - 1)):
            position = find_corner(lines[number])
            if position is None or not is_axis_label(lines[number + 1][position]):
                continue
            if header and header.lines <= number and lines[number][0][:1].isdigit():
                return ""  # it is a row of figures
            words = " ; ".join(
                cell for line in lines[max(number - 1, 0) : number + 1] for cell in line
            )
            named = find_axis_names(words)
            if others := [name for name in named if name not in vocabulary.axes]:
                allowed = join_with_or(vocabulary.axes)
                return f"the grid seems to be by {others[0]}. Lay it out by {allowed}."
            likely = dict.fromkeys([*named, "service", "age", "year"])
            first, second = [name for name in likely if name in vocabulary.axes][:2]
            choices = (
                self._source.format_settings(axes={"rows": rows, "columns": top})
                for rows, top in ((second, first), (first, second))
            )
            return (
                f"row {cells.rows[ROW][number]} seems to head a grid, with no corner such as "
                f'"Age / Service". Say what its rows and columns are, from '
                f"{join_with_or(vocabulary.axes)}, as in {join_with_or(choices)}. Service is in "
                "completed years, from 0."
            )
        return ""

    def _map_headings(
        self, found: HeaderCandidate, lines: list[Line], cells: Cells
    ) -> list[Heading]:
        """Return a candidate's headings, with the `columns` setting applied."""
        lower = [cell or "" for cell in lines[max(found.line, 0)]]
        headings = list(
            map(Heading, cells.letters, found.texts, found.meanings, found.spanning, lower)
        )
        for position, one in enumerate(headings):
            # A table is not by a column of entry ages that says only "All", or nothing.
            if one.meaning and one.meaning.name == "entry_age":
                below = (line[position] or "" for line in lines[found.line + 1 :])
                headings[position] = (
                    one if any(map(has_number, below)) else one._replace(meaning=None)
                )
        if not self._source.reading.columns:
            return headings
        mapped = self._mapping.apply(headings, cells.label)
        known = {at: one.meaning for at, one in enumerate(mapped) if one.meaning}
        if found.line < 0 or any(one.name == self._vocabulary.value for one in known.values()):
            return mapped
        # Once a letter has said where the row labels are, the other headings may prove to be wide.
        wide = self.search.read_line(lines, found.line, known)
        if not any(meaning and meaning.facets for meaning in wide.meanings):
            return mapped
        again = list(map(Heading, cells.letters, wide.texts, wide.meanings, wide.spanning, lower))
        return self._mapping.apply(again, cells.label)

    def _drop_margins(self, headings: list[Heading]) -> list[Heading]:
        """Drop the meanings of the columns beside a grid that only sum up its rows."""
        used = Header(headings).used
        labels = [meaning.across for _, meaning in used if meaning.across]
        if len(labels) < 2 or any(re.search(r"\d{4}", label) for label in labels):
            return headings
        plain = {meaning.name: meaning for _, meaning in used if not meaning.facets}
        value, is_rates = self._vocabulary.value, self._vocabulary.is_rate_table
        if "count" in plain and (
            {"age", "service"} <= set(map(strip_bound, plain)) or all(map(str.isdecimal, labels))
        ):
            return headings  # the other columns are a whole table without the grid
        first_key = next((one for one, meaning in used if not meaning.facets), None)

        paired = {heading.lower for heading in headings if heading.is_under_band}

        def is_margin(heading: Heading, meaning: Meaning | None) -> bool:
            if self._mapping.names_column(heading):
                return False
            if is_total(heading.spanning) and heading.lower in paired:
                return True
            if meaning is None or meaning.facets:
                return False
            if self._vocabulary.is_axis(meaning.name):
                return meaning.says_mean and heading != first_key
            return meaning.name in (value, "count") and (meaning.says_mean or not is_rates)

        return [
            one._replace(meaning=None, is_margin=True) if is_margin(one, one.meaning) else one
            for one in headings
        ]

    def _add_loose_meanings(self, headings: list[Heading]) -> list[Heading]:
        """Read the headings that are only likely to be a column, where no other is that column."""
        vocabulary = self._vocabulary
        taken = {meaning.name.removeprefix("total_") for _, meaning in Header(headings).used}
        taken |= set(self._source.reading.columns or ())
        unknown = [one for one in headings if one.text and not (one.meaning or one.is_margin)]
        loose = {
            one: parse_alternatives(one.text, vocabulary) for one in unknown if "/" in one.text
        }
        if vocabulary.is_rate_table and len(unknown) == 2:
            # The only two other columns differ just by sex, as "Staff - Male" and "Staff - Female".
            (first, words), (second, same) = (
                extract_facets(one.text, vocabulary) for one in unknown
            )
            if words == same and first.keys() == second.keys() == {"sex"} and first != second:
                units = find_units(words, vocabulary.columns[vocabulary.value].kind)
                for one, facets in zip(unknown, (first, second), strict=True):
                    loose[one] = Meaning(vocabulary.value, units, (Facet("sex", facets["sex"]),))
        return [
            one._replace(meaning=meaning)
            if (meaning := loose.get(one)) and meaning.name.removeprefix("total_") not in taken
            else one
            for one in headings
        ]

    def _infer_from_first_data_row(self, lines: list[Line], letters: list[str]) -> HeaderCandidate:
        """Take the row above the first row of numbers as the header.

        This is for a table whose columns only the mapping identifies.
        """
        positions = [letters.index(key) for key in self._mapping.meanings if key in letters]
        for number, line in enumerate(lines):
            cells = [line[position] or "" for position in positions or range(len(line))]
            if any(map(has_number, cells)) and sum(map(bool, cells)) >= min(len(cells), 2):
                return _build_unrecognized_header(lines, number - 1)
        return HeaderCandidate(0, [], [], [])

    def _apply_unit_row(self, heading: Heading, cell: str | None) -> Heading:
        """Add the unit from the row under the header. Unknown words there make it ambiguous."""
        if not cell or not heading.meaning or re.fullmatch(r"\(\d+\)", cell):
            return heading
        kind = self._vocabulary.columns[heading.meaning.name].kind
        text = f"{heading.text} {cell}"
        is_unknown = kind in KINDS_WITH_UNITS and not is_unit_label(cell)
        units = (AMBIGUOUS,) if is_unknown else find_units(text, kind) or heading.meaning.units
        return heading._replace(text=text, meaning=heading.meaning._replace(units=units))

    def _resolve_conflicts(self, headings: list[Heading]) -> list[Heading]:
        """Drop the meanings that lose a conflict.

        A standard name overrides a synonym, and an ordinary column overrides a wide layout.
        """
        meanings = [candidate.meaning for candidate in headings if candidate.meaning]
        explicit = {
            meaning.name for meaning in meanings if meaning.is_explicit and not meaning.facets
        }
        unfaceted = {meaning.name for meaning in meanings if not meaning.facets}
        ids = [heading for heading in headings if heading.meaning and heading.meaning.name == "id"]
        # With a count column and a wide layout, each cell would get the whole row's count.
        has_count_column = bool(unfaceted & {"count", "share"})
        has_one_axis_label = sum(bool(meaning.across) for meaning in meanings) == 1

        def is_overridden(candidate: Heading, meaning: Meaning) -> bool:
            if meaning.facets:
                return (
                    meaning.name in unfaceted
                    or has_count_column
                    or bool(meaning.across and has_one_axis_label)
                )
            if meaning.name == "entry_age" and {"age", "service"} <= unfaceted:
                return True  # it follows from those two
            return not meaning.is_explicit and (meaning.name in explicit or candidate in ids[1:])

        return [
            heading._replace(meaning=None)
            if heading.meaning and is_overridden(heading, heading.meaning)
            else heading
            for heading in headings
        ]

    def _has_repeated_groups(self, headings: list[Heading], label: str) -> bool:
        """Return whether a group of columns repeats. Raise InputError if just one column does.

        A rate table may be printed in side-by-side blocks, if all its headings repeat equally.
        """
        used = Header(headings).used
        counts = Counter(meaning.subject for _, meaning in used)
        keys = {
            counts[meaning.subject]
            for _, meaning in used
            if not is_amount(meaning, self._vocabulary)
        }
        blocks = keys.pop() if len(keys) == 1 and self._vocabulary.is_rate_table else 1
        for subject, count in counts.items():
            name, facets = subject
            duplicates = [heading for heading, meaning in used if meaning.subject == subject]
            choices = join_with_or(
                f'{heading.letter} ("{heading.text}")' for heading in duplicates[:6]
            )
            if count > blocks and not facets:
                first, *others = (
                    self._source.format_settings(columns={name: heading.letter})
                    for heading in duplicates[:6]
                )
                raise InputError(
                    f"{label}: two columns could be the {name}: {choices}. Remove one, or "
                    f"say which: {join_with_or(others)}, or for the first, as in {first}."
                )
            if count > blocks or (count < blocks and not facets):
                return True
        return False


def _build_unrecognized_header(lines: list[Line], number: int) -> HeaderCandidate:
    """Build a header from a line with no known word. Line -1 gives empty headings."""
    texts = [cell or "" if number >= 0 else "" for cell in lines[max(number, 0)]]
    return HeaderCandidate(number, texts, [None] * len(texts), [""] * len(texts))


def _is_subheader(line: Line) -> bool:
    """Return whether a line holds only units, or column numbers such as "(1)"."""
    cells = [cell for cell in line if cell]
    is_numbering = len(cells) > 1 and cells == [f"({number + 1})" for number in range(len(cells))]
    are_units = (is_unit_label(cell) or re.fullmatch(r"[(\[]\D+[)\]]", cell) for cell in cells)
    return bool(cells) and (is_numbering or all(are_units))


def _collect_captions(lines: Sequence[Line]) -> tuple[str, ...]:
    """Return the words in the last of `lines`, back to the figures of any table above."""
    captions: list[str] = []
    for line in reversed(lines[-CAPTION_ROWS:]):
        cells = [cell.strip()[:200] for cell in line if cell and cell.strip()]
        if sum(cell[0].isdigit() for cell in cells) > 1:
            break
        text = " ".join(cells)
        if len(cells) == 2 and not has_number(cells[0]) and find_axis_names(text) == ["entry_age"]:
            cells = [text]  # a label and its value, as in "Entry age, 25"
        if not re.search(r"(?i)\bmethod\W*entry", text):  # it names the cost method
            captions[:0] = cells
    return tuple(captions)


def _collect_titles(lines: list[Line], found: HeaderCandidate) -> tuple[list[str], ...]:
    """Return the filled cells of each row above the header, less those that are part of it."""
    titles = [[cell for cell in line if cell] for line in lines[: found.line]]
    if titles:
        titles[-1] = [
            upper for upper in titles[-1] if not any(t.startswith(upper) for t in found.texts)
        ]
    return tuple(filter(None, titles))
