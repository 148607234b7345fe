"""Finds the row that heads a table, below any titles, and reads its headings."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from forecast.tabular.cells import Line
from forecast.tabular.headings import (
    Meaning,
    is_a_figure,
    is_a_unit,
    is_amount,
    is_point,
    meaning_of,
    wide_meaning_of,
)
from forecast.tabular.unit_words import UNSAID, units_in
from forecast.tabular.vocabulary import Vocabulary, squeezed, words_of

_DATA_ROWS = 5  # so many in a row show that the header is not still to come
_NEVER_WIDE = {"id", "birth_date", "hire_date"}
# Over a heading, these make it another one: "Retirement" above "Age" is not the member's age.
_ENTRY = "entry|hire|issue|fiscal"
_OTHER = (
    rf"{_ENTRY}|retirement|termination|disability|death|exit|spouses?|beneficiary|survivor|joint|"
    "vesting|eligibility|aggregate|total|prior|previous|last|final|projected|normal|original"
)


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
        self._may_have_none = bool(mapped)
        # One letter is far more likely to be a column's, and to match a code such as "A".
        self._mapped = {heading: one for heading, one in mapped.items() if len(heading) > 1}

    def score(self, lines: Sequence[Line]) -> int:
        return self.best(lines).score

    def best(self, lines: Sequence[Line]) -> Found:
        best, data_rows = Found(0, [], [], []), 0
        texts = [[(cell or "").strip()[:200] for cell in line] for line in lines]
        for number, line in enumerate(texts):
            has_figures = any(cell[:1].isdigit() for cell in line)
            if best.score == len(line) > 2 and has_figures:
                break  # every column is known
            above = [*(texts[number - 1] if number else []), *[""] * len(line)][: len(line)]
            found = self._read(number, line, above, may_guess=best.score < 2)
            if found.score > best.score and not (self._may_have_none and _is_data(found)):
                best, data_rows = found, 0
            else:
                data_rows = (data_rows + 1) * (has_figures and sum(map(bool, line)) >= best.score)
            if best.score > 1 and data_rows == _DATA_ROWS:
                break
        return best

    def _meaning(self, text: str) -> Meaning | None:
        if text not in self._known:
            meaning = self._mapped.get(squeezed(text)) if self._mapped else None
            if meaning is None and re.search(r"[^\W\d]|[%#]", text):
                meaning = meaning_of(text, self._vocabulary)
            self._known[text] = meaning
        return self._known[text]

    def _read(self, number: int, line: list[str], above: list[str], may_guess: bool) -> Found:
        spanning, is_title = list(_spanning(above, line)), _is_title(above)
        joined = [
            self._joined(*cells, is_title) for cells in zip(line, above, spanning, strict=True)
        ]
        texts, meanings = [text for text, _ in joined], [meaning for _, meaning in joined]
        # A heading that is merged down over two rows is in the upper one alone.
        is_spanned = any(text and not upper for upper, text in zip(above, line, strict=True))
        for place, upper in enumerate(
            above if (any(meanings) or is_spanned) and not is_title else ()
        ):
            if upper and not texts[place]:
                texts[place], meanings[place] = upper, self._meaning(upper)
        found = Found(number, texts, meanings, spanning)
        return self._widened(found, may_guess) if self._vocabulary.across else found

    def _joined(
        self, text: str, upper: str, spanning: str, is_title: bool
    ) -> tuple[str, Meaning | None]:
        """A heading can run over two rows, as in "Monthly" above "Benefit"."""
        if upper and text and (meaning := self._meaning(f"{upper} {text}")):
            return f"{upper} {text}", meaning
        meaning = self._meaning(text)
        if meaning is None or not (upper or spanning):
            return text, meaning
        kind = self._vocabulary.columns[meaning.name].kind
        if is_a_unit(spanning) and (units := units_in(spanning, kind)) and not meaning.units:
            # A unit may or may not be meant for the columns that follow its own.
            is_doubtful = not upper and units != ("yearly",)
            return f"{spanning} {text}", meaning._replace(units=(UNSAID,) if is_doubtful else units)
        if squeezed(text) in self._mapped:
            return text, meaning
        is_a_rates_key = self._vocabulary.is_of_rates and not is_amount(meaning, self._vocabulary)
        if re.fullmatch(_ENTRY if is_a_rates_key else _OTHER, words_of(upper)):
            return f"{upper} {text}", None
        return text, meaning._replace(is_sure=meaning.is_sure and (is_title or not upper))

    def _widened(self, found: Found, may_guess: bool) -> Found:
        """With the headings that give a sex, a status or a band, if it can have such."""
        keys = {one.name for one in found.meanings if one and not is_amount(one, self._vocabulary)}
        meanings = list(found.meanings)
        if not keys and may_guess and (corner := _blank_corner(found)) is not None:
            name = "service" if words_of(found.spanning[corner + 1]) in ("age", "ages") else "age"
            keys, meanings[corner] = {name}, Meaning(name)
        if not keys or keys & _NEVER_WIDE or not keys <= self._vocabulary.columns.keys():
            return found
        for place, (text, own) in enumerate(zip(found.texts, meanings, strict=True)):
            is_mapped = squeezed(text) in self._mapped
            if text and not is_mapped and (own is None or is_amount(own, self._vocabulary)):
                wide = wide_meaning_of(text, found.spanning[place], self._vocabulary)
                if wide and not keys & dict(wide.facets).keys():
                    meanings[place] = wide
        return found._replace(meanings=meanings)


def _is_data(found: Found) -> bool:
    """A member called Ben, in a file with no header, has one word that we know and some figures."""
    unknown = (text for text, one in zip(found.texts, found.meanings, strict=True) if one is None)
    figures = sum(is_a_figure(text) and not re.search(r"[^\W\d]{4}", text) for text in unknown)
    return found.score < 3 and figures >= found.score


def _is_title(line: list[str]) -> bool:
    return not any(line[1:])


def _spanning(above: list[str], line: list[str]) -> Iterator[str]:
    """A gap in the headings ends a span."""
    current, is_title = "", _is_title(above)
    for upper, text in zip(above, line, strict=True):
        current = upper or (current if text else "")
        yield "" if is_title else current


def _blank_corner(found: Found) -> int | None:
    """In a grid whose corner is empty, that is just before headings which rise."""
    texts = found.texts
    first = next((place for place, text in enumerate(texts) if text), 0)
    if not first or not is_point(texts[first]):
        return None
    points = [text for text in texts[first:] if text and is_point(text)]
    starts = [int(re.findall(r"\d+", text)[0]) for text in points]
    is_rising = len(starts) > 1 and all(one <= later for one, later in pairwise(starts))
    return first - 1 if is_rising and len(set(points)) == len(points) else None
