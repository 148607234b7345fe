"""Settles which column is which, from the headings and the scenario's mapping."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from forecast.errors import InputError, either, nearest
from forecast.inputs.reading.cells import ROW, Cells, Line
from forecast.inputs.reading.header_rows import Found, HeaderSearch
from forecast.inputs.reading.headings import (
    Meaning,
    is_a_unit,
    is_amount,
    meaning_of,
    units_in,
    wide_meaning_of,
)
from forecast.inputs.reading.source import Source
from forecast.inputs.reading.vocabulary import Vocabulary, squeezed


class Heading(NamedTuple):
    letter: str
    text: str
    meaning: Meaning | None
    spanning: str = ""


class Header(NamedTuple):
    headings: list[Heading]
    row: int | None  # None in a frame, and where there is no header
    lines: int  # how many come before the first of the table's own
    above: list[str]  # the text of any titles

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
        self._check_settings()
        columns = source.reading.columns or {}
        wanted = [(self._wanted(ours), theirs) for ours, theirs in columns.items()]
        self._mapped = {theirs: ours for ours, theirs in wanted if ours and theirs}
        self._refused = {ours.name for ours, theirs in wanted if ours and theirs is False}
        if len(self._mapped) < sum(bool(ours and theirs) for ours, theirs in wanted):
            raise InputError(f"{source.named_by}.columns: one heading is given twice. Keep one.")
        self.search = HeaderSearch(
            vocabulary, {squeezed(theirs): ours for theirs, ours in self._mapped.items()}
        )

    def find(self, cells: Cells) -> Header | None:
        lines = cells.first_lines()
        found = self.search.best(lines)
        by_letter = [cells.letters.index(one) for one in self._mapped if one in cells.letters]
        if not found.score and (by_letter or cells.names is not None):
            found = (
                _above_the_figures(lines, by_letter) if cells.names is None else _as_is(lines, 0)
            )
        if not found.texts:
            return None
        end = found.line + 1
        if cells.names is None and end < len(lines) and _has_only_units(lines[end]):
            found, end = self._with_units(found, lines[end]), end + 1
        headings = list(map(Heading, cells.letters, found.texts, found.meanings, found.spanning))
        headings = self._without_rivals(self._with_mapping(headings, cells.label), cells.label)
        above = [cell for line in lines[: max(found.line, 0)] for cell in line if cell]
        above = [cell for cell in above if not any(text.startswith(cell) for text in found.texts)]
        if cells.names is not None:
            return Header(headings, None, 0, [])
        return Header(
            headings, cells.rows[ROW][found.line] if found.line >= 0 else None, end, above
        )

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

    def _check_settings(self) -> None:
        for setting in ("codes", "units"):
            for name in getattr(self._source.reading, setting) or ():
                if name not in self._vocabulary.columns:
                    self._unless_idle(setting, name)

    def _wanted(self, ours: str) -> Meaning | None:
        vocabulary = self._vocabulary
        meaning = meaning_of(ours, vocabulary)
        if meaning is None and vocabulary.across:
            meaning = wide_meaning_of(ours, "", vocabulary)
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

    def _with_units(self, found: Found, line: Line) -> Found:
        texts, meanings = list(found.texts), list(found.meanings)
        for place, (unit, meaning) in enumerate(zip(line, found.meanings, strict=True)):
            if unit and meaning and (units := self._units(unit, meaning)):
                meanings[place] = meaning._replace(units=units)
            if unit and squeezed(texts[place]) not in map(squeezed, self._mapped):
                texts[place] = f"{texts[place]} {unit}".strip()
        return found._replace(texts=texts, meanings=meanings)

    def _units(self, text: str, meaning: Meaning) -> tuple[str, ...]:
        return units_in(text, self._vocabulary.columns[meaning.name].kind)

    def _with_mapping(self, headings: list[Heading], label: str) -> list[Heading]:
        taken = self._refused | {one.name for one in self._mapped.values() if not one.facets}
        places = {
            self._place(theirs, headings, label): ours for theirs, ours in self._mapped.items()
        }
        settled = []
        for place, heading in enumerate(headings):
            meaning = heading.meaning
            if ours := places.get(place):
                earlier = meaning.units if meaning and meaning.name == ours.name else ()
                units = ours.units or self._units(heading.text, ours) or earlier
                meaning = ours._replace(units=units)
            elif meaning and (meaning.name in taken or meaning in self._mapped.values()):
                meaning = None
            settled.append(heading._replace(meaning=meaning))
        return settled

    def _place(self, theirs: str, headings: list[Heading], label: str) -> int:
        """By its heading, or else by its letter."""
        for is_it in (
            lambda one: one.text == theirs.strip(),
            lambda one: squeezed(one.text) == squeezed(theirs) != "",
            lambda one: one.letter == theirs,
            lambda one: squeezed(f"{one.spanning} {one.text}") == squeezed(theirs),
            lambda one: squeezed(f"{one.spanning} {theirs}") == squeezed(one.text),
        ):
            places = [place for place, heading in enumerate(headings) if is_it(heading)]
            if len(places) == 1:
                return places[0]
            if places:
                letters = either(f'"{headings[place].letter}"' for place in places)
                raise InputError(
                    f'{label}: more than one column is headed "{theirs}". In `columns`, give its '
                    f"letter: {letters}."
                )
        texts = {heading.text.lower(): heading.text for heading in headings if heading.text}
        match = nearest(theirs, texts)
        mend = f'Did you mean "{texts[match]}"?' if match else "Give a heading or a letter."
        raise InputError(
            f'{self._source.named_by}.columns: {label} has no column "{theirs}". {mend}'
        )

    def _without_rivals(self, headings: list[Heading], label: str) -> list[Heading]:
        """Our own name wins over a synonym, and a plain column over a wide layout."""
        meanings = [heading.meaning for heading in headings if heading.meaning]
        sure = {one.name for one in meanings if one.is_sure and not one.facets}
        plain = {one.name for one in meanings if not one.facets}
        points = sum("across" in dict(one.facets) for one in meanings)
        kept: list[Heading] = []
        for heading in headings:
            if one := heading.meaning:
                is_lone_point = points == 1 and "across" in dict(one.facets)
                is_beaten = (
                    one.name in plain if one.facets else one.name in sure and not one.is_sure
                )
                is_second_id = one.name == "id" and "id" in _names(kept)
                if is_beaten or is_second_id or is_lone_point:
                    heading = heading._replace(meaning=None)
            kept.append(heading)
        self._refuse_twins(kept, label)
        return kept

    def _refuse_twins(self, headings: list[Heading], label: str) -> None:
        """A table that is printed in blocks side by side repeats all its headings alike."""
        meanings = [heading.meaning for heading in headings if heading.meaning]
        counts = Counter(one.subject for one in meanings)
        keys = {counts[one.name, ()] for one in meanings if not is_amount(one, self._vocabulary)}
        blocks = keys.pop() if len(keys) == 1 and self._vocabulary.is_of_rates else 1
        for (name, facets), count in counts.items():
            if count > blocks or (count < blocks and not facets):
                twins = [h for h in headings if h.meaning and h.meaning.subject == (name, facets)]
                twins = twins if count > 1 else [h for h in headings if h.meaning]
                example = self._source.setting(f'columns = {{ {name} = "{twins[0].letter}" }}')
                listed = either(f'{one.letter} ("{one.text}")' for one in twins[:6])
                raise InputError(
                    f"{label}: two columns could be the {name}: {listed}. Remove one, or say "
                    f"which, as in {example}."
                )


def _names(headings: Iterable[Heading]) -> set[str]:
    return {heading.meaning.name for heading in headings if heading.meaning}


def _as_is(lines: list[Line], number: int) -> Found:
    """A line with no word that we know. The one before the first has no headings at all."""
    texts = [cell or "" if number >= 0 else "" for cell in lines[max(number, 0)]]
    return Found(number, texts, [None] * len(texts), [""] * len(texts))


def _above_the_figures(lines: list[Line], places: list[int]) -> Found:
    for number, line in enumerate(lines):
        if any(re.match(r"\W{0,3}\d", line[place] or "") for place in places):
            return _as_is(lines, number - 1)
    return Found(0, [], [], [])


def _has_only_units(line: Line) -> bool:
    cells = [cell for cell in line if cell]
    return bool(cells) and all(
        is_a_unit(cell[:200]) or re.fullmatch(r"[(\[]\D+[)\]]", cell) for cell in cells
    )
