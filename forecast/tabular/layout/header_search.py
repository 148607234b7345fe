"""The search for a table's header row, below any titles."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from forecast.tabular.cells import Line
from forecast.tabular.headings import (
    Meaning,
    find_axis_label,
    find_axis_names,
    find_sex,
    has_number,
    is_amount,
    is_axis_label,
    is_unit_label,
    parse_corner,
    parse_heading,
    parse_wide_heading,
    strip_bound,
)
from forecast.tabular.unit_words import AMBIGUOUS, find_units
from forecast.tabular.vocabulary import Vocabulary, match_key, split_words

_DATA_ROWS = 5  # this many consecutive data rows end the search
_CORNER_COLUMNS = 8  # how far from the left a corner that names two axes is looked for
_NEVER_WIDE = {"id", "birth_date", "hire_date"}
# Above a heading, these change its meaning: "Retirement" above "Age" is not the member's age.
_ENTRY_QUALIFIERS = "entry|hire|issue|fiscal"
_QUALIFIERS = (
    rf"{_ENTRY_QUALIFIERS}|retirement|termination|disability|death|exit|spouses?|beneficiary|"
    "survivor|joint|vesting|eligibility|aggregate|total|prior|previous|last|final|projected|"
    "normal|original"
)


class HeaderCandidate(NamedTuple):
    """One interpretation of a line as the header."""

    line: int
    texts: list[str]
    meanings: list[Meaning | None]
    spanning: list[str]  # the heading above each, which may cover several

    @property
    def score(self) -> int:
        """The number of distinct columns recognized."""
        return len({meaning.subject for meaning in self.meanings if meaning})

    @property
    def rank(self) -> tuple[int, bool]:
        """The score, and then whether it has more than the one cell that a title has."""
        return self.score, self.score > 0 and sum(map(bool, self.texts)) > 1


class HeaderSearch:
    """A search for the line with the most recognized headings.

    `mapped` has the meanings from the `columns` setting, by the heading's match key. With
    `has_axes`, a setting says what the rows are, so a grid's corner may hold anything.
    """

    def __init__(
        self, vocabulary: Vocabulary, mapped: Mapping[str, Meaning], has_axes: bool = False
    ) -> None:
        self._vocabulary, self._has_axes = vocabulary, has_axes
        self._cache: dict[str, Meaning | None] = {"": None}
        self._may_lack_header = bool(mapped)
        # A single letter is most likely a column letter, and would match a code such as "A".
        self._mapped = {heading: meaning for heading, meaning in mapped.items() if len(heading) > 1}

    def score(self, lines: Sequence[Line]) -> int:
        """Return the number of columns recognized in the best header among `lines`."""
        return self.find_best(lines).score

    def find_best(self, lines: Sequence[Line]) -> HeaderCandidate:
        """Return the first candidate with the highest score, which is 0 if there is no header."""
        best, data_rows = HeaderCandidate(0, [], [], []), 0
        texts = _clean(lines)
        for number, line in enumerate(texts):
            has_numbers = any(cell[:1].isdigit() for cell in line)
            if best.score == len(line) > 2 and has_numbers:
                break  # every column is known
            found = self._read_candidate(texts, number, may_guess=best.score < 2)
            is_named = found.score > 1 and any(match_key(one) in self._mapped for one in line)
            is_data = self._may_lack_header and not is_named and _looks_like_data(found)
            if found.rank > best.rank and not is_data:
                best, data_rows = found, 0
            else:
                data_rows = (data_rows + 1) * (has_numbers and sum(map(bool, line)) >= best.score)
            if best.score > 1 and data_rows == _DATA_ROWS:
                break
        return best

    def read_line(
        self, lines: Sequence[Line], number: int, known: Mapping[int, Meaning]
    ) -> HeaderCandidate:
        """Interpret one line as the header, given the meanings of some columns by position."""
        return self._read_candidate(_clean(lines), number, may_guess=False, known=known)

    def _parse_cached(self, text: str) -> Meaning | None:
        if text not in self._cache:
            meaning = self._mapped.get(match_key(text)) if self._mapped else None
            if meaning is None and re.search(r"[^\W\d]|[%#]", text):
                meaning = parse_heading(text, self._vocabulary)
            self._cache[text] = meaning
        return self._cache[text]

    def _read_candidate(
        self,
        lines: list[list[str]],
        number: int,
        may_guess: bool,
        known: Mapping[int, Meaning] = {},
    ) -> HeaderCandidate:
        """Interpret one line as the header, with help from the line above it."""
        line, blank = lines[number], [""] * len(lines[number])
        higher, above, below = (
            [*(lines[at] if 0 <= at < len(lines) else []), *blank][: len(line)]
            for at in (number - 2, number - 1, number + 1)
        )
        spanning, is_title = list(_spread_spanning_headings(above, line)), _is_title(above)
        if any(higher) and any(map(find_axis_names, above)):
            # A grid for each sex has its sex above its caption.
            sexes = list(_spread_spanning_headings(higher, line))
            if {"male", "female"} <= set(map(find_sex, sexes)):
                spanning = [
                    f"{sex} {one}".strip() for sex, one in zip(sexes, spanning, strict=True)
                ]
        joined = [
            self._join_with_row_above(*cells, is_title)
            for cells in zip(line, above, spanning, strict=True)
        ]
        texts, meanings = [text for text, _ in joined], [meaning for _, meaning in joined]
        # A heading that is merged down over two rows is stored only in the upper one.
        is_spanned = any(text and not upper for upper, text in zip(above, line, strict=True))
        if (any(meanings) or is_spanned) and not is_title:
            for position, upper in enumerate(above):
                if upper and not texts[position]:
                    texts[position], meanings[position] = upper, self._parse_cached(upper)
        meanings = [known.get(position, meaning) for position, meaning in enumerate(meanings)]
        found = HeaderCandidate(number, texts, meanings, spanning)
        if not self._vocabulary.across:
            return found
        names = {
            strip_bound(meaning.name) for meaning in meanings if meaning and not meaning.says_mean
        }
        if not any(map(self._vocabulary.is_axis, names)):
            for position, meaning in self._iter_corners(found, below, may_guess and not known):
                corner = [*meanings[:position], meaning, *meanings[position + 1 :]]
                wide = self._add_wide_meanings(found._replace(meanings=corner))
                if any(one and one.facets for one in wide.meanings) or self._has_axes:
                    return wide
        return self._add_wide_meanings(found)

    def _iter_corners(
        self, found: HeaderCandidate, below: list[str], may_guess: bool
    ) -> Iterator[tuple[int, Meaning]]:
        """Yield each cell that could head the row labels of a wide table, with its meaning."""
        for position, text in enumerate(found.texts[:_CORNER_COLUMNS]):
            if found.meanings[position] is None and (axes := parse_corner(text, self._vocabulary)):
                yield position, Meaning(axes[0])
        if not (may_guess and any(found.texts)) or "age" not in self._vocabulary.columns:
            return
        assumed = Meaning("age", is_assumed=True)
        corner = find_corner(found.texts)
        labels = (at for at, text in enumerate(below) if is_axis_label(text))
        is_grid, position = corner is not None, next(labels, 0) if corner is None else corner
        text, meaning = found.texts[position], found.meanings[position]
        if any(one and one.name in _NEVER_WIDE for one in found.meanings):
            return
        is_first = not any(found.texts[:position])
        if is_grid and is_first and not text:
            yield position, assumed
        elif is_axis_label(below[position]) and not is_axis_label(text):
            is_blank = not text or (is_grid and meaning and meaning.name == self._vocabulary.value)
            # Figures that do not rise are a row of a grid with no headings.
            is_blank = is_blank and (is_grid or not any(map(find_axis_label, found.texts)))
            if (is_first and is_blank) or (self._has_axes and any(found.texts[position + 1 :])):
                yield position, assumed

    def _join_with_row_above(
        self, text: str, upper: str, spanning: str, is_title: bool
    ) -> tuple[str, Meaning | None]:
        """Return a heading's text and meaning, joined with the cell above if that belongs to it.

        A heading can run over two rows, as in "Monthly" above "Benefit".
        """
        meaning, own = self._parse_cached(text), self._parse_cached(upper)
        if meaning and own and {meaning.name, own.name} == {"age", "service"}:
            return text, meaning  # the upper one is a caption for the headings beside it
        if upper and text and (joined := self._parse_cached(f"{upper} {text}")):
            return f"{upper} {text}", joined
        if meaning is None or not (upper or spanning):
            return text, meaning
        kind = self._vocabulary.columns[meaning.name].kind
        if is_unit_label(spanning) and (units := find_units(spanning, kind)) and not meaning.units:
            # A unit may or may not be meant for the columns that follow its own.
            is_ambiguous = not upper and units != ("yearly",)
            return f"{spanning} {text}", meaning._replace(
                units=(AMBIGUOUS,) if is_ambiguous else units
            )
        if match_key(text) in self._mapped:
            return text, meaning
        is_rate_key = self._vocabulary.is_rate_table and not is_amount(meaning, self._vocabulary)
        if re.fullmatch(_ENTRY_QUALIFIERS if is_rate_key else _QUALIFIERS, split_words(upper)):
            return f"{upper} {text}", None
        return text, meaning._replace(is_explicit=meaning.is_explicit and (is_title or not upper))

    def _add_wide_meanings(self, found: HeaderCandidate) -> HeaderCandidate:
        """Add the meanings of headings that name a code or a band, if the table can be wide."""
        keys = {
            meaning.name
            for meaning in found.meanings
            if meaning and not is_amount(meaning, self._vocabulary)
        }
        meanings = list(found.meanings)
        if not keys or keys & _NEVER_WIDE or not keys <= self._vocabulary.columns.keys():
            return found
        has_blocks = sum(bool(one and one.name in keys) for one in meanings) > len(keys)
        for position, (text, current) in enumerate(zip(found.texts, meanings, strict=True)):
            is_mapped = match_key(text) in self._mapped
            if text and not is_mapped and (current is None or is_amount(current, self._vocabulary)):
                above = found.spanning[position]
                is_repeated = not has_blocks and found.texts.count(text) > 1
                wide = parse_wide_heading(text, above, self._vocabulary, is_repeated)
                # Beside a column of service, "service_1" is not a band of it.
                is_numbered = wide and wide.across not in (None, text) and "service" in keys
                if is_numbered and "service" in find_axis_names(text):
                    continue
                if wide and not keys & dict(wide.facets).keys():
                    meanings[position] = wide
        return found._replace(meanings=meanings)


def _looks_like_data(found: HeaderCandidate) -> bool:
    """Return whether a candidate is more likely a data row than a header.

    In a file with no header, a row for someone named Ben has one known word and some numbers.
    """
    unknown = (
        text for text, meaning in zip(found.texts, found.meanings, strict=True) if meaning is None
    )
    numbers = sum(has_number(text) and not re.search(r"[^\W\d]{4}", text) for text in unknown)
    return found.score < 3 and numbers >= found.score


def _clean(lines: Sequence[Line]) -> list[list[str]]:
    return [[(cell or "").strip()[:200] for cell in line] for line in lines]


def _is_title(line: list[str]) -> bool:
    return not any(line[1:])


def _spread_spanning_headings(above: list[str], line: list[str]) -> Iterator[str]:
    """Yield the heading that spans each column. A gap in the headings ends a span."""
    current, is_title = "", _is_title(above)
    for upper, text in zip(above, line, strict=True):
        current = upper or (current if text else "")
        yield "" if is_title else current


def find_corner(texts: Sequence[str]) -> int | None:
    """Return the position of a grid's corner, just before ascending headings, or None."""
    labels = [find_axis_label(text) for text in texts]
    first = next((position for position, label in enumerate(labels) if label), 0)
    found = list(filter(None, labels))
    starts = [int(re.findall(r"\d+", label)[0]) for label in found]
    is_rising = len(starts) > 1 and all(earlier <= later for earlier, later in pairwise(starts))
    return first - 1 if first and is_rising and len(set(found)) == len(found) else None
