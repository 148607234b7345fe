"""The scenario's own word on which column is which."""

import re

from forecast.core.errors import InputError, either, nearest
from forecast.tabular.headings import Heading, Meaning, meaning_of, wide_meaning_of
from forecast.tabular.source import Source
from forecast.tabular.unit_words import units_in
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
