"""Lays converted columns out with a row for each member or rate, however the table had them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from forecast.errors import InputError
from forecast.inputs.journal import Journal
from forecast.inputs.reading.cells import ROW
from forecast.inputs.reading.converting import (
    Context,
    Converted,
    read_numbers,
    whole_years_as_bands,
)
from forecast.inputs.reading.headings import Meaning, is_amount
from forecast.inputs.reading.marks import Mark
from forecast.inputs.reading.sheet import LETTER, problem_of, short_of, value_of
from forecast.inputs.reading.texts import as_text, blanked
from forecast.inputs.reading.vocabulary import Vocabulary

_FIRST_YEAR = 1800
_ENTRY_AGE = 15  # a grid whose service starts this late may be by age at entry


def tidy(numbers: pl.Series, columns: Sequence[Converted]) -> pl.DataFrame:
    """ROW, and each column's text, value and problem. A band goes to the `_min` and `_max`."""
    laid = {ROW: numbers}
    for one in sorted(columns, key=lambda one: one.bands is not None):
        name = one.meaning.name
        parts = {name: one.text, value_of(name): one.values, problem_of(name): one.problems}
        parts[short_of(name)] = one.flags.get("short")
        laid |= {key: part for key, part in parts.items() if part is not None}
        if one.bands:
            laid[name] = blanked(one.text, pl.Series(~np.isnan(one.bands.low)))
            for end, bound in ((f"{name}_min", one.bands.low), (f"{name}_max", one.bands.high)):
                is_open = pl.Series(~np.isfinite(bound))
                text, values = blanked(one.text, is_open), blanked(pl.Series(bound), is_open)
                laid[end] = text.fill_null(as_text(laid.get(end, text)))
                laid[value_of(end)] = values.fill_null(laid.get(value_of(end), values))
    return pl.DataFrame(laid)


def constant(name: str, word: str, vocabulary: Vocabulary) -> dict[str, pl.Expr]:
    """The columns that give every row this sex, status or tier."""
    codes = vocabulary.columns[name].codes
    code = {value_of(name): pl.lit(codes.index(word), pl.Int8)} if codes else {}
    return {name: pl.lit(word), **code}


class Wide:
    """A table whose headings say whose figures are under them, or that is in blocks."""

    def __init__(
        self, columns: Sequence[Converted], vocabulary: Vocabulary, label: str, journal: Journal
    ) -> None:
        self._columns, self._vocabulary = columns, vocabulary
        self._label, self._journal = label, journal
        self._keys = [one for one in columns if not is_amount(one.meaning, vocabulary)]
        names = [one.meaning.name for one in columns if not one.meaning.facets]
        self._shared = [
            one
            for one in columns
            if one in self._keys or (not one.meaning.facets and names.count(one.meaning.name) == 1)
        ]
        self._amounts = [one for one in columns if one not in self._shared]

    def tidy(self, numbers: pl.Series, context: Context) -> pl.DataFrame:
        self._refuse_unlike_headings()
        across = self._across(context)
        groups: dict[tuple[Any, ...], tuple[list[Converted], list[Converted]]] = {}
        for one in self._amounts:
            beside = self._beside(one)
            group = (one.meaning.facets, *(key.heading.letter for key in beside))
            groups.setdefault(group, (beside, []))[1].append(one)
        blocks = []
        for (facets, *_), (beside, amounts) in groups.items():
            block = tidy(numbers, [*beside, *amounts])
            block = block.with_columns(as_text(block[one.meaning.name]) for one in amounts)
            for name, word in facets:
                given = across[word] if name == "across" else constant(name, word, self._vocabulary)
                block = block.with_columns(**given)
            is_filled = pl.any_horizontal(pl.col(one.meaning.name).is_not_null() for one in amounts)
            letter = pl.lit(amounts[0].heading.letter).alias(LETTER)
            blocks.append(block.filter(is_filled).with_columns(letter))
        return pl.concat(blocks, how="diagonal_relaxed").sort(ROW, maintain_order=True)

    def _beside(self, amount: Converted) -> list[Converted]:
        """Of each column that is shared, the nearest on its left, or else the first."""
        before = self._columns[: self._columns.index(amount)]
        chosen = {one.meaning.name: one for one in reversed(self._shared)}
        return [
            *(chosen | {one.meaning.name: one for one in before if one in self._shared}).values()
        ]

    def _refuse_unlike_headings(self) -> None:
        for facet in {name for one in self._amounts for name, _ in one.meaning.facets}:
            for one in (one for one in self._amounts if facet not in dict(one.meaning.facets)):
                what = "an age, service or year" if facet == "across" else f"a {facet}"
                raise InputError(
                    f'{self._label}: column {one.heading.letter} ("{one.heading.text}") does not '
                    f"name {what}, as the other headings do. Add it, or leave that column out of "
                    "the `range`."
                )

    def _across(self, context: Context) -> dict[str, dict[str, pl.Expr]]:
        """For each heading that is a number or a band, the columns that say so."""
        heads = [one for one in self._amounts if "across" in dict(one.meaning.facets)]
        if not heads:
            return {}
        texts = list(dict.fromkeys(dict(one.meaning.facets)["across"] for one in heads))
        lowest = min(int(re.findall(r"\d+", text)[0]) for text in texts)
        name = self._across_name(heads, lowest)
        column = self._vocabulary.columns[name]
        line = Converted(heads[0].heading, Meaning(name), column, pl.Series(texts))
        read_numbers(line, context._replace(mark=Mark()))
        whole_years_as_bands(line)
        self._journal.note(
            f"{self._label}: the headings {texts[0]} to {texts[-1]} are read as {name}."
            + "".join(f" Here {note}." for note in line.notes)
        )
        rows = tidy(pl.Series(range(len(texts))), [line]).drop(ROW)
        return {
            text: {key: pl.lit(value, rows.schema[key]) for key, value in row.items()}
            for text, row in zip(texts, rows.iter_rows(named=True), strict=True)
        }

    def _across_name(self, heads: list[Converted], lowest: int) -> str:
        keys = {one.meaning.name.removesuffix("_min") for one in self._keys}
        words = " ".join(one.heading.spanning for one in heads).lower()
        says_service = (
            "service" in " ".join([words, *(key.heading.text for key in self._keys)]).lower()
        )
        name = "age" if keys & {"service", "year"} and "age" not in keys else "service"
        name = "year" if lowest >= _FIRST_YEAR else name
        is_other = re.search(r"\b(entry|hire|hired|issue|tier|class|group)\b", words)
        if (
            name in keys
            or name not in self._vocabulary.columns
            or (is_other and "service" not in words)
        ):
            raise InputError(
                f"{self._label}: the headings from column {heads[0].heading.letter} on are not "
                "ages, service or years that this table can be by. Give one column of figures in "
                "`columns`, or lay the table out by age and service."
            )
        if name == "service" and lowest >= _ENTRY_AGE and not says_service:
            self._journal.warn(
                f"{self._label}: the headings are read as years of service, and start at {lowest}. "
                'Check that they are not ages. To confirm it, head the corner "Age / Service".'
            )
        return name
