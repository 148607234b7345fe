"""The caller's description of a kind of table: its columns, their types and their synonyms."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from itertools import zip_longest
from typing import Literal, NamedTuple

Kind = Literal["text", "code", "date", "years", "number", "count", "money", "rate"]


class Column(NamedTuple):
    """The specification of one column.

    A cell of kind "years", such as an age, may be a band. A cell of kind "code" is one of `codes`.
    """

    kind: Kind
    synonyms: str = ""  # other headings, separated by ", "
    codes: tuple[str, ...] = ()  # each is parsed to its position here
    dash_is_blank: bool = False  # otherwise a dash is zero
    is_past: bool = False  # a two-digit year is resolved to a date no later than today
    years_ahead: int = 10  # otherwise, how far after today it may fall
    code_synonyms: tuple[str, ...] = ()  # for each of `codes`, other spellings separated by ", "

    @property
    def is_number(self) -> bool:
        return self.kind not in ("text", "code", "date")

    @property
    def code_spellings(self) -> dict[str, tuple[str, ...]]:
        """All the accepted spellings of each code, in the order of `codes`."""
        return {
            code: (code, *filter(None, synonyms.split(", ")))
            for code, synonyms in zip_longest(self.codes, self.code_synonyms, fillvalue="")
        }


@dataclass(frozen=True)
class Vocabulary:
    """The columns that a kind of table can have, by standard name.

    The table may be wide if `across` is not empty. That lists the code columns whose values can be
    headings, such as sex, and "across" if numbers or bands can be. A column whose heading gives
    only such a value holds the column named by `value`.
    """

    columns: Mapping[str, Column]
    value: str = ""
    across: tuple[str, ...] = ()
    today: date = date.max  # for two-digit years, and for years in headings
    ignorable_names: str = ""  # a regex for unknown column names that settings may still use
    axes: tuple[str, ...] = ()  # the columns that a grid's rows or headings may give

    def is_axis(self, name: str) -> bool:
        """Return whether a column is in years, as an age, service or a calendar year is."""
        return name in self.columns and self.columns[name].kind == "years"

    @property
    def is_rate_table(self) -> bool:
        """Whether the table holds rates, as opposed to records that can be counted and totaled."""
        return bool(self.value) and "count" not in self.columns

    @cached_property
    def names(self) -> dict[str, str]:
        """The standard name of each column, by the match key of each of its spellings."""
        synonyms = {
            match_key(synonym): name
            for name, column in self.columns.items()
            for synonym in filter(None, column.synonyms.split(", "))
        }
        return synonyms | {match_key(name): name for name in self.columns}


@lru_cache(maxsize=4096)
def split_words(text: str) -> str:
    """Split text into lower-case words: "AnnualSalary_2" becomes "annual salary 2".

    Punctuation is dropped, except for the signs %, # and ‰.
    """
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-zA-Z])", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.findall(r"[^\W_]+|[%#‰]", text.casefold().replace("'s", "s")))


def match_key(text: str) -> str:
    """Return the key by which spellings are compared, ignoring case, spaces and punctuation."""
    return split_words(text).replace(" ", "")
