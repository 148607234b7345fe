"""The `columns` setting, which says where each column is."""

import re

from forecast.core.errors import InputError, find_closest, join_with_or
from forecast.tabular.headings import (
    Heading,
    Meaning,
    Subject,
    parse_heading,
    parse_wide_heading,
)
from forecast.tabular.source import Source
from forecast.tabular.unit_words import find_units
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
        # A column for everyone would otherwise override those that are mapped for each sex.
        subjects |= {Subject(mapped.name, ()) for mapped in by_position.values()}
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

    def names_column(self, heading: Heading) -> bool:
        """Return whether the setting gives this column's letter or heading."""
        keys = {match_key(given) for given in self.meanings}
        return heading.letter in self.meanings or match_key(heading.text) in keys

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
