"""Settles a table's header: where it is, and which one column has each meaning."""

import re
from collections import Counter
from typing import NamedTuple

from forecast.core.errors import InputError, either, nearest
from forecast.tabular.cells import ROW, Cells, Line
from forecast.tabular.header_search import Found, HeaderSearch
from forecast.tabular.headings import (
    Heading,
    Meaning,
    is_a_figure,
    is_a_unit,
    is_amount,
    meaning_of,
    wide_meaning_of,
)
from forecast.tabular.source import Source
from forecast.tabular.unit_words import KINDS_WITH_UNITS, UNSAID, units_in
from forecast.tabular.vocabulary import Vocabulary, squeezed


class Mapping:
    def __init__(self, source: Source, vocabulary: Vocabulary) -> None:
        self._source, self._vocabulary = source, vocabulary
        for setting in ("codes", "units"):
            for name in getattr(source.reading, setting) or ():
                if name not in vocabulary.columns:
                    self._unless_idle(setting, name)
        columns = source.reading.columns or {}
        wanted = [(self._wanted(ours), theirs) for ours, theirs in columns.items()]
        self.meanings = {theirs: ours for ours, theirs in wanted if ours and theirs}
        self._refused = {ours.name for ours, theirs in wanted if ours and theirs is False}
        if len(self.meanings) < sum(bool(ours and theirs) for ours, theirs in wanted):
            raise InputError(f"{source.named_by}.columns: one heading is given twice. Keep one.")

    def applied(self, headings: list[Heading], label: str) -> list[Heading]:
        """No other column is read as one that is mapped."""
        places = {self._place(key, headings, label): ours for key, ours in self.meanings.items()}
        names = self._refused | {ours.name for ours in places.values() if not ours.facets}
        subjects = {ours.subject for ours in places.values()}
        settled = []
        for place, heading in enumerate(headings):
            meaning = heading.meaning
            if ours := places.get(place):
                found = meaning.units if meaning and meaning.name == ours.name else ()
                headed = units_in(heading.text, self._vocabulary.columns[ours.name].kind)
                meaning = ours._replace(units=ours.units or found or headed)
            elif meaning and (meaning.name in names or meaning.subject in subjects):
                meaning = None
            settled.append(heading._replace(meaning=meaning))
        return settled

    def _wanted(self, ours: str) -> Meaning | None:
        meaning = meaning_of(ours, self._vocabulary)
        if meaning is None and self._vocabulary.across:
            meaning = wide_meaning_of(ours, "", self._vocabulary)
        if meaning is None:
            self._unless_idle("columns", ours)
        return meaning and meaning._replace(is_sure=True)

    def _unless_idle(self, setting: str, name: str) -> None:
        if not re.fullmatch(self._vocabulary.idle, name):
            match = nearest(name, self._vocabulary.columns)
            mend = f"Did you mean {match}?" if match else f"Use {either(self._vocabulary.columns)}."
            raise InputError(
                f'{self._source.named_by}.{setting}: "{name}" is not one of our columns. {mend} '
                'Ours goes on the left, as in pay = "SAL_AMT".'
            )

    def _place(self, theirs: str, headings: list[Heading], label: str) -> int:
        """By its heading, or else by its letter."""
        wanted = squeezed(theirs)
        for matches in (
            [one.text == theirs.strip() for one in headings],
            [squeezed(one.text) == wanted != "" for one in headings],
            [one.letter == theirs for one in headings],
            [squeezed(one.lower) == wanted != "" for one in headings],
            [squeezed(f"{one.spanning} {one.text}") == wanted for one in headings],
        ):
            if sum(matches) == 1:
                return matches.index(True)
            if any(matches):
                twins = (one for one, is_it in zip(headings, matches, strict=True) if is_it)
                raise InputError(
                    f'{label}: more than one column is headed "{theirs}". In `columns`, give its '
                    f"letter: {either(one.letter for one in twins)}."
                )
        texts = {heading.text.lower(): heading.text for heading in headings if heading.text}
        match = nearest(theirs, texts)
        mend = f'Did you mean "{texts[match]}"?' if match else "Give a heading or a letter."
        place = f"{self._source.named_by}.columns"
        raise InputError(f'{place}: {label} has no column "{theirs}". {mend}')


class Header(NamedTuple):
    headings: list[Heading]
    row: int | None = None  # None in a frame, and where there is no header
    lines: int = 0  # how many come before the first of the table's own
    above: tuple[list[str], ...] = ()  # the filled cells of each title

    @property
    def used(self) -> list[tuple[Heading, Meaning]]:
        return [(heading, heading.meaning) for heading in self.headings if heading.meaning]

    @property
    def is_wide(self) -> bool:
        names = [meaning.name for _, meaning in self.used]
        return any(meaning.facets for _, meaning in self.used) or len(set(names)) < len(names)


class HeaderReader:
    def __init__(self, source: Source, vocabulary: Vocabulary) -> None:
        self._source, self._vocabulary = source, vocabulary
        self._mapping = Mapping(source, vocabulary)
        mapped = {squeezed(theirs): ours for theirs, ours in self._mapping.meanings.items()}
        self.search = HeaderSearch(vocabulary, mapped)

    def find(self, cells: Cells) -> Header | None:
        lines = cells.first_lines()
        found = self.search.best(lines)
        if not found.score and cells.names is not None:
            found = _as_is(lines, 0)
        elif not found.score and self._mapping.meanings:
            found = self._above_the_figures(lines, cells.letters)
        if not found.texts:
            return None
        lower = [cell or "" for cell in lines[max(found.line, 0)]]
        headings = list(
            map(Heading, cells.letters, found.texts, found.meanings, found.spanning, lower)
        )
        headings = self._without_rivals(self._mapping.applied(headings, cells.label))
        self._refuse_twins(headings, cells.label)
        if cells.names is not None or found.line < 0:
            return Header(headings)
        end = found.line + 1
        while end < len(lines) and _is_a_legend(lines[end]):
            headings, end = list(map(self._with_unit, headings, lines[end])), end + 1
        return Header(headings, cells.rows[ROW][found.line], end, _titles(lines, found))

    def required(self, cells: Cells) -> Header:
        header = self.find(cells)
        if header is None or not header.used:
            names = list(self._vocabulary.columns)
            example = self._source.setting(f'columns = {{ {names[0]} = "A" }}')
            raise InputError(
                f"{cells.label}: no header row was found. Start the table with column names such "
                f"as {either(names[:6])}, or give each one's heading or letter, as in {example}."
            )
        return header

    def _above_the_figures(self, lines: list[Line], letters: list[str]) -> Found:
        """Where only the mapping says what the columns are, the table starts with its figures."""
        places = [letters.index(one) for one in self._mapping.meanings if one in letters]
        for number, line in enumerate(lines):
            cells = [line[place] or "" for place in places or range(len(line))]
            if any(map(is_a_figure, cells)) and sum(map(bool, cells)) >= min(len(cells), 2):
                return _as_is(lines, number - 1)
        return Found(0, [], [], [])

    def _with_unit(self, heading: Heading, cell: str | None) -> Heading:
        """From the row under the header. Words that we do not know there may well be a unit."""
        if not cell or not heading.meaning or re.fullmatch(r"\(\d+\)", cell):
            return heading
        kind = self._vocabulary.columns[heading.meaning.name].kind
        text = f"{heading.text} {cell}"
        is_unknown = kind in KINDS_WITH_UNITS and not is_a_unit(cell)
        units = (UNSAID,) if is_unknown else units_in(text, kind) or heading.meaning.units
        return heading._replace(text=text, meaning=heading.meaning._replace(units=units))

    def _without_rivals(self, headings: list[Heading]) -> list[Heading]:
        """Our own name wins over a synonym, and a plain column over a wide layout."""
        meanings = [heading.meaning for heading in headings if heading.meaning]
        sure = {one.name for one in meanings if one.is_sure and not one.facets}
        plain = {one.name for one in meanings if not one.facets}
        ids = [one for one in headings if one.meaning and one.meaning.name == "id"]
        # Each of a wide row's cells would otherwise get all of that row's members.
        has_one_count = bool(plain & {"count", "share"})
        has_lone_point = sum(bool(one.across) for one in meanings) == 1

        def is_beaten(heading: Heading, one: Meaning) -> bool:
            if one.facets:
                return one.name in plain or has_one_count or bool(one.across and has_lone_point)
            return not one.is_sure and (one.name in sure or heading in ids[1:])

        return [
            one._replace(meaning=None) if one.meaning and is_beaten(one, one.meaning) else one
            for one in headings
        ]

    def _refuse_twins(self, headings: list[Heading], label: str) -> None:
        """A table that is printed in blocks side by side repeats all its headings alike."""
        used = Header(headings).used
        counts = Counter(one.subject for _, one in used)
        keys = {counts[one.subject] for _, one in used if not is_amount(one, self._vocabulary)}
        blocks = keys.pop() if len(keys) == 1 and self._vocabulary.is_of_rates else 1
        for subject, count in counts.items():
            (name, facets), twins = subject, [one for one, own in used if own.subject == subject]
            listed = either(f'{one.letter} ("{one.text}")' for one in twins[:6])
            if count > blocks and not facets:
                example = self._source.setting(f'columns = {{ {name} = "{twins[0].letter}" }}')
                mend = f"Remove one, or say which, as in {example}."
                raise InputError(f"{label}: two columns could be the {name}: {listed}. {mend}")
            if count > blocks or (count < blocks and not facets):
                raise InputError(
                    f"{label}: there seems to be more than one table side by side, at column "
                    f"{listed}. Give the `range` of the one to read."
                )


def _as_is(lines: list[Line], number: int) -> Found:
    """A line with no word that we know. The one before the first has no headings at all."""
    texts = [cell or "" if number >= 0 else "" for cell in lines[max(number, 0)]]
    return Found(number, texts, [None] * len(texts), [""] * len(texts))


def _is_a_legend(line: Line) -> bool:
    """A row of units, or of the columns' numbers as in "(1)"."""
    cells = [cell for cell in line if cell]
    is_numbering = len(cells) > 1 and cells == [f"({number + 1})" for number in range(len(cells))]
    are_units = (is_a_unit(cell) or re.fullmatch(r"[(\[]\D+[)\]]", cell) for cell in cells)
    return bool(cells) and (is_numbering or all(are_units))


def _titles(lines: list[Line], found: Found) -> tuple[list[str], ...]:
    """What is above the header, but for the cells that are a part of it."""
    titles = [[cell for cell in line if cell] for line in lines[: found.line]]
    if titles:
        titles[-1] = [one for one in titles[-1] if not any(t.startswith(one) for t in found.texts)]
    return tuple(filter(None, titles))
