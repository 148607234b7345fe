"""Header resolution: applies the `columns` setting, and assigns each meaning to one column."""

import re
from collections import Counter
from typing import NamedTuple

from forecast.core.errors import InputError, find_closest, join_with_or
from forecast.tabular.cells import ROW, Cells, Line
from forecast.tabular.header_search import HeaderCandidate, HeaderSearch
from forecast.tabular.headings import (
    Heading,
    Meaning,
    has_number,
    is_amount,
    is_unit_label,
    parse_heading,
    parse_wide_heading,
)
from forecast.tabular.source import Source
from forecast.tabular.unit_words import AMBIGUOUS, KINDS_WITH_UNITS, find_units
from forecast.tabular.vocabulary import Vocabulary, match_key


class ColumnMapping:
    """The `columns` setting: the file's heading or column letter for each standard name.

    Building one also validates the column names in the `codes` and `units` settings.
    """

    def __init__(self, source: Source, vocabulary: Vocabulary) -> None:
        self._source, self._vocabulary = source, vocabulary
        for setting in ("codes", "units"):
            for name in getattr(source.reading, setting) or ():
                if name not in vocabulary.columns:
                    self._check_ignorable(setting, name)
        columns = source.reading.columns or {}
        entries = [(self._parse_name(standard), given) for standard, given in columns.items()]
        self.meanings = {given: standard for standard, given in entries if standard and given}
        self._excluded = {
            standard.name for standard, given in entries if standard and given is False
        }
        if len(self.meanings) < sum(bool(standard and given) for standard, given in entries):
            raise InputError(f"{source.named_by}.columns: one heading is given twice. Keep one.")

    def apply(self, headings: list[Heading], label: str) -> list[Heading]:
        """Return the headings with the mapping applied. No other column keeps a mapped meaning."""
        by_position = {
            self._find_column(key, headings, label): mapped for key, mapped in self.meanings.items()
        }
        names = self._excluded | {
            mapped.name for mapped in by_position.values() if not mapped.facets
        }
        subjects = {mapped.subject for mapped in by_position.values()}
        resolved = []
        for position, heading in enumerate(headings):
            meaning = heading.meaning
            if mapped := by_position.get(position):
                found = meaning.units if meaning and meaning.name == mapped.name else ()
                heading_units = find_units(heading.text, self._vocabulary.columns[mapped.name].kind)
                meaning = mapped._replace(units=mapped.units or found or heading_units)
            elif meaning and (meaning.name in names or meaning.subject in subjects):
                meaning = None
            resolved.append(heading._replace(meaning=meaning))
        return resolved

    def _parse_name(self, name: str) -> Meaning | None:
        """Return the meaning of a name in `columns`, or None if the name can be ignored."""
        meaning = parse_heading(name, self._vocabulary)
        if meaning is None and self._vocabulary.across:
            meaning = parse_wide_heading(name, "", self._vocabulary)
        if meaning is None:
            self._check_ignorable("columns", name)
        return meaning and meaning._replace(is_explicit=True)

    def _check_ignorable(self, setting: str, name: str) -> None:
        """Raise InputError for an unknown column name, unless the vocabulary says to ignore it."""
        if not re.fullmatch(self._vocabulary.ignorable_names, name):
            match = find_closest(name, self._vocabulary.columns)
            fix = (
                f"Did you mean {match}?"
                if match
                else f"Use {join_with_or(self._vocabulary.columns)}."
            )
            raise InputError(
                f'{self._source.named_by}.{setting}: "{name}" is not a known column. {fix} '
                'The standard name goes on the left, as in pay = "SAL_AMT".'
            )

    def _find_column(self, given: str, headings: list[Heading], label: str) -> int:
        """Return the position of the column with this heading, or else with this letter."""
        key = match_key(given)
        for matches in (
            [heading.text == given.strip() for heading in headings],
            [match_key(heading.text) == key != "" for heading in headings],
            [heading.letter == given for heading in headings],
            [match_key(heading.lower) == key != "" for heading in headings],
            [match_key(f"{heading.spanning} {heading.text}") == key for heading in headings],
        ):
            if sum(matches) == 1:
                return matches.index(True)
            if any(matches):
                duplicates = (
                    heading for heading, is_match in zip(headings, matches, strict=True) if is_match
                )
                raise InputError(
                    f'{label}: more than one column is headed "{given}". In `columns`, give its '
                    f"letter: {join_with_or(heading.letter for heading in duplicates)}."
                )
        texts = {heading.text.lower(): heading.text for heading in headings if heading.text}
        match = find_closest(given, texts)
        fix = f'Did you mean "{texts[match]}"?' if match else "Give a heading or a letter."
        place = f"{self._source.named_by}.columns"
        raise InputError(f'{place}: {label} has no column "{given}". {fix}')


class UsedColumn(NamedTuple):
    """A column that the vocabulary recognizes."""

    heading: Heading
    meaning: Meaning


class Header(NamedTuple):
    """A table's header: its headings, its position and the titles above it."""

    headings: list[Heading]
    row: int | None = None  # None in a frame, and where there is no header
    lines: int = 0  # the number of rows before the table's body
    above: tuple[list[str], ...] = ()  # the filled cells of each title row

    @property
    def used(self) -> list[UsedColumn]:
        """The columns that are read."""
        return [
            UsedColumn(heading, heading.meaning) for heading in self.headings if heading.meaning
        ]

    @property
    def is_wide(self) -> bool:
        """Whether the table is wide: a heading has facets, or a column name repeats."""
        names = [meaning.name for _, meaning in self.used]
        return any(meaning.facets for _, meaning in self.used) or len(set(names)) < len(names)


class HeaderReader:
    """A reader of one source's header, given its vocabulary and settings."""

    def __init__(self, source: Source, vocabulary: Vocabulary) -> None:
        self._source, self._vocabulary = source, vocabulary
        self._mapping = ColumnMapping(source, vocabulary)
        mapped = {match_key(given): meaning for given, meaning in self._mapping.meanings.items()}
        self.search = HeaderSearch(vocabulary, mapped)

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
        lower = [cell or "" for cell in lines[max(found.line, 0)]]
        headings = list(
            map(Heading, cells.letters, found.texts, found.meanings, found.spanning, lower)
        )
        headings = self._resolve_conflicts(self._mapping.apply(headings, cells.label))
        self._check_duplicates(headings, cells.label)
        if cells.names is not None or found.line < 0:
            return Header(headings)
        end = found.line + 1
        while end < len(lines) and _is_subheader(lines[end]):
            headings, end = list(map(self._apply_unit_row, headings, lines[end])), end + 1
        return Header(headings, cells.rows[ROW][found.line], end, _collect_titles(lines, found))

    def require(self, cells: Cells) -> Header:
        """Return the header, or raise InputError if no column is recognized."""
        header = self.find(cells)
        if header is None or not header.used:
            names = list(self._vocabulary.columns)
            example = self._source.format_setting(f'columns = {{ {names[0]} = "A" }}')
            raise InputError(
                f"{cells.label}: no header row was found. Start the table with column names such "
                f"as {join_with_or(names[:6])}, or give each one's heading or letter, as in "
                f"{example}."
            )
        return header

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
            return not meaning.is_explicit and (meaning.name in explicit or candidate in ids[1:])

        return [
            heading._replace(meaning=None)
            if heading.meaning and is_overridden(heading, heading.meaning)
            else heading
            for heading in headings
        ]

    def _check_duplicates(self, headings: list[Heading], label: str) -> None:
        """Raise InputError if two columns have the same meaning.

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
                example = self._source.format_setting(
                    f'columns = {{ {name} = "{duplicates[0].letter}" }}'
                )
                fix = f"Remove one, or say which, as in {example}."
                raise InputError(f"{label}: two columns could be the {name}: {choices}. {fix}")
            if count > blocks or (count < blocks and not facets):
                raise InputError(
                    f"{label}: there seems to be more than one table side by side, at column "
                    f"{choices}. Give the `range` of the one to read."
                )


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


def _collect_titles(lines: list[Line], found: HeaderCandidate) -> tuple[list[str], ...]:
    """Return the filled cells of each row above the header, less those that are part of it."""
    titles = [[cell for cell in line if cell] for line in lines[: found.line]]
    if titles:
        titles[-1] = [
            upper for upper in titles[-1] if not any(t.startswith(upper) for t in found.texts)
        ]
    return tuple(filter(None, titles))
