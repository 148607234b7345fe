"""Finds the row that heads a table, below any titles, and reads its headings."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from forecast.inputs.reading.cells import Line
from forecast.inputs.reading.headings import (
    Meaning,
    is_amount,
    is_point,
    meaning_of,
    units_in,
    wide_meaning_of,
)
from forecast.inputs.reading.vocabulary import Kind, Vocabulary, squeezed

_DATA_ROWS = 5  # so many in a row show that the header is not still to come
_NEVER_WIDE = {"id", "birth_date", "hire_date"}


class Found(NamedTuple):
    """One reading of a line as the header."""

    line: int
    texts: list[str]
    meanings: list[Meaning | None]
    spanning: list[str]  # the heading above each, which may cover several

    @property
    def score(self) -> int:
        return len({one.subject for one in self.meanings if one})


class HeaderSearch:
    """`mapped` has the meanings that the scenario gives, by the squeezed heading."""

    def __init__(self, vocabulary: Vocabulary, mapped: Mapping[str, Meaning]) -> None:
        self._vocabulary = vocabulary
        self._known: dict[str, Meaning | None] = {"": None}
        self._mapped = mapped

    def score(self, lines: Sequence[Line]) -> int:
        return self.best(lines).score

    def best(self, lines: Sequence[Line]) -> Found:
        best, data_rows = Found(0, [], [], []), 0
        texts = [[(cell or "").strip() for cell in line] for line in lines]
        for number, line in enumerate(texts):
            if best.score == len(line) > 2 and any(cell[:1].isdigit() for cell in line):
                break  # every column is known
            above = [*(texts[number - 1] if number else []), *[""] * len(line)][: len(line)]
            found = self._read(number, line, above, may_guess=best.score < 2)
            is_data = sum(map(bool, line)) >= best.score and any(c[:1].isdigit() for c in line)
            data_rows = data_rows + 1 if is_data and found.score <= best.score else 0
            best = max(best, found, key=lambda one: one.score)
            if best.score > 1 and data_rows == _DATA_ROWS:
                break
        return best

    def _meaning(self, text: str) -> Meaning | None:
        if text not in self._known:
            is_short = len(text) < 200
            mapped = self._mapped.get(squeezed(text)) if is_short and self._mapped else None
            has_letter = is_short and re.search(r"[^\W\d]|[%#]", text)
            self._known[text] = mapped or (
                meaning_of(text, self._vocabulary) if has_letter else None
            )
        return self._known[text]

    def _read(self, number: int, line: list[str], above: list[str], may_guess: bool) -> Found:
        joined = [self._joined(*pair) for pair in zip(above, line, strict=True)]
        texts, meanings = [text for text, _ in joined], [meaning for _, meaning in joined]
        spanning = list(_spanning(above, line))
        # A heading that is merged down over two rows is in the upper one alone.
        is_lower_row = any(meanings) or any(
            own and not up for up, own in zip(above, line, strict=True)
        )
        for place, upper in enumerate(above if is_lower_row and not _is_title(above) else ()):
            if upper and not texts[place]:
                texts[place], meanings[place] = upper, self._meaning(upper)
        found = Found(number, texts, meanings, spanning)
        return self._widened(found, may_guess) if self._vocabulary.across else found

    def _joined(self, upper: str, text: str) -> tuple[str, Meaning | None]:
        """A heading can run over two rows, as in "Monthly" above "Benefit"."""
        if not (upper and text):
            return text, self._meaning(text)
        if meaning := self._meaning(both := f"{upper} {text}"):
            return both, meaning
        meaning = self._meaning(text)
        if meaning and len(upper.split()) < 4 and units_in(upper, self._kind(meaning)):
            return both, meaning._replace(units=units_in(both, self._kind(meaning)))
        return text, meaning

    def _kind(self, meaning: Meaning) -> Kind:
        return self._vocabulary.columns[meaning.name].kind

    def _widened(self, found: Found, may_guess: bool) -> Found:
        """With the headings that give a sex, a status or a band, if it can have such."""
        keys = {one.name for one in found.meanings if one and not is_amount(one, self._vocabulary)}
        meanings = list(found.meanings)
        if not keys and may_guess and (corner := _blank_corner(found.texts)) is not None:
            keys, meanings[corner] = {"age"}, Meaning("age")
        if not keys or keys & _NEVER_WIDE or not keys <= self._vocabulary.columns.keys():
            return found
        for place, (text, own) in enumerate(zip(found.texts, meanings, strict=True)):
            is_mapped = squeezed(text) in self._mapped
            if text and not is_mapped and (own is None or is_amount(own, self._vocabulary)):
                wide = wide_meaning_of(text[:200], found.spanning[place][:200], self._vocabulary)
                if wide and not keys & dict(wide.facets).keys():
                    meanings[place] = wide
        return found._replace(meanings=meanings)


def _is_title(line: list[str]) -> bool:
    return not any(line[1:])


def _spanning(above: list[str], line: list[str]) -> Iterator[str]:
    """A gap in the headings ends a span."""
    current = ""
    for upper, text in zip(above, line, strict=True):
        current = upper or (current if text else "")
        yield "" if _is_title(above) else current


def _blank_corner(texts: list[str]) -> int | None:
    """In a grid whose corner is empty, that is just before headings which rise."""
    first = next((place for place, text in enumerate(texts) if text), 0)
    if not first or not is_point(texts[first]):
        return None
    points = [text for text in texts[first:] if text and is_point(text)]
    starts = [int(re.findall(r"\d+", text)[0]) for text in points]
    is_rising = len(starts) > 1 and all(one <= later for one, later in pairwise(starts))
    return first - 1 if is_rising and len(set(points)) == len(points) else None
