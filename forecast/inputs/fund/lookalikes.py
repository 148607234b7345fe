"""Warns of a column whose heading or title names a figure that only looks like the one wanted."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from forecast.tabular.sheet import Sheet
from forecast.tabular.vocabulary import split_words


class Lookalike(NamedTuple):
    """A figure that can be taken for another, as a par yield can for a spot rate."""

    pattern: str  # the words that name it, as `split_words` gives them
    advice: str
    unless: str = ""  # words for the right figure. With none, only the heading is examined

    def find(self, *texts: str) -> str | None:
        """Return its name from the first text that names it or the right figure, or else None."""
        for words in map(split_words, texts if self.unless else texts[:1]):
            if self.unless and re.search(rf"\b({self.unless})\b", words):
                return None
            if match := re.search(rf"\b({self.pattern})\b", words):
                return match[0]
        return None


def warn_of_lookalikes(sheet: Sheet, column: str, figures: Iterable[Lookalike]) -> None:
    """Warn if a column's heading, or else a title or the table's name, names one of `figures`."""
    label, header = sheet.label, sheet.parts[0].header
    titles = " ; ".join(map(" ".join, header.above))
    name = re.split(r"[/\\]", label)[-1]
    for heading in (heading for heading, meaning in header.used if meaning.name == column):
        for figure in figures:
            words = figure.find(heading.text, heading.spanning, titles, name)
            # An asset class may be named "Real Return".
            if words and words not in split_words(column):
                sheet.diagnostics.warn(
                    f'{label}: {column} is read from figures that are described as "{words}". '
                    f"{figure.advice}"
                )
