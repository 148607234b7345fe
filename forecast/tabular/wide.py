"""Lays out a wide table, or one that is printed in blocks, with a row for each of its cells."""

import re
from typing import NamedTuple

import polars as pl

from forecast.core.errors import InputError
from forecast.tabular.cells import ROW
from forecast.tabular.columns import Converted, read_numbers, whole_years_as_bands
from forecast.tabular.headings import Meaning, is_amount
from forecast.tabular.numbers import Mark
from forecast.tabular.sheet import LETTER, constant, tidy, value_of
from forecast.tabular.table import Table
from forecast.tabular.texts import as_text

_FIRST_YEAR = 1800
_ENTRY_AGE = 15  # a grid whose service starts this late may be by age at entry
_NO_AXIS = (
    r"\b(entry|hire|hired|issue|tier|class|group|plan|duration|until|eligibility|to retirement)\b"
)


class _Block(NamedTuple):
    """Columns that are of the same members: what their headings say, and their keys."""

    facets: tuple[tuple[str, str], ...]
    beside: tuple[Converted, ...]


class Wide:
    def __init__(self, table: Table) -> None:
        self._table, columns = table, table.columns
        self._keys = [one for one in columns if not is_amount(one.meaning, table.vocabulary)]
        names = [one.meaning.name for one in columns if not one.meaning.facets]
        lone = [
            one for one in columns if not one.meaning.facets and names.count(one.meaning.name) == 1
        ]
        self._shared = [one for one in columns if one in self._keys or one in lone]
        self._amounts = [one for one in columns if one not in self._shared]

    def tidy(self) -> pl.DataFrame:
        self._refuse_unlike_headings()
        blocks: dict[_Block, list[Converted]] = {}
        for one in self._amounts:
            blocks.setdefault(_Block(one.meaning.facets, self._beside(one)), []).append(one)
        across = self._across()
        frames = [self._laid_out(block, amounts, across) for block, amounts in blocks.items()]
        frame = pl.concat(frames, how="diagonal_relaxed").sort(ROW, maintain_order=True)
        # A total for the whole row is shared among its cells by their members.
        count = pl.col(value_of("count"))
        totals = [one.meaning.name for one in self._shared if one.meaning.name.startswith("total_")]
        share = (count / count.sum().over(ROW)).fill_nan(1.0) if "count" in frame else 1.0
        return frame.with_columns(pl.col(value_of(name)) * share for name in totals)

    def _laid_out(
        self, block: _Block, amounts: list[Converted], across: dict[str, dict[str, pl.Expr]]
    ) -> pl.DataFrame:
        names = [one.meaning.name for one in amounts]
        if len(set(names)) < len(names):
            raise self._error("each block must start with its ages. Give the `range` of one.")
        frame = tidy(self._table.body.rows[ROW], [*block.beside, *amounts])
        frame = frame.with_columns(as_text(frame[name]) for name in names)
        for name, word in block.facets:
            is_across = name == "across"
            given = across[word] if is_across else constant(name, word, self._table.vocabulary)
            frame = frame.with_columns(**given)
        frame = frame.filter(pl.any_horizontal(pl.col(names).is_not_null()))
        return frame.with_columns(pl.lit(amounts[0].heading.letter).alias(LETTER))

    def _error(self, message: str) -> InputError:
        return InputError(f"{self._table.label}: {message}")

    def _beside(self, amount: Converted) -> tuple[Converted, ...]:
        """Of each column that is shared, the nearest on its left, or else the first."""
        before = self._table.columns[: self._table.columns.index(amount)]
        chosen = {one.meaning.name: one for one in reversed(self._shared)}
        chosen |= {one.meaning.name: one for one in before if one in self._shared}
        return tuple(chosen.values())

    def _refuse_unlike_headings(self) -> None:
        if not self._amounts:
            value = self._table.vocabulary.value
            raise self._error(f"there is no column {value}. Head each block's figures so.")
        first, last = (self._table.columns.index(self._amounts[end]) for end in (0, -1))
        names = [one.meaning.name for one in self._keys]
        for key in self._table.columns[first:last]:
            if key in self._keys and names.count(key.meaning.name) == 1:
                start = f"another table seems to start at column {key.heading.letter}"
                raise self._error(f"{start}. Give the `range` of the one to read.")
        for facet in sorted({name for one in self._amounts for name, _ in one.meaning.facets}):
            for one in (one for one in self._amounts if facet not in dict(one.meaning.facets)):
                what = "an age, service or year" if facet == "across" else f"a {facet}"
                raise self._error(
                    f'column {one.heading.letter} ("{one.heading.text}") does not name {what}, as '
                    "the other headings do. Add it, or leave that column out of the `range`."
                )

    def _across(self) -> dict[str, dict[str, pl.Expr]]:
        """For each heading that is a number or a band, the columns that say so."""
        table, heads = self._table, [one for one in self._amounts if one.meaning.across]
        if not heads:
            return {}
        texts = list(dict.fromkeys(one.meaning.across or "" for one in heads))
        name = self._axis(heads, lowest=min(int(re.findall(r"\d+", text)[0]) for text in texts))
        column = table.vocabulary.columns[name]
        line = Converted(heads[0].heading, Meaning(name), column, pl.Series(texts))
        read_numbers(line, table.context._replace(mark=Mark()))
        whole_years_as_bands(line)
        table.diagnostics.note(
            f"{table.label}: the headings {texts[0]} to {texts[-1]} are read as {name}."
            + "".join(f" Here {note}." for note in line.notes)
        )
        rows = tidy(pl.Series(range(len(texts))), [line]).drop(ROW)
        return {
            text: {key: pl.lit(value, rows.schema[key]) for key, value in row.items()}
            for text, row in zip(texts, rows.iter_rows(named=True), strict=True)
        }

    def _axis(self, heads: list[Converted], lowest: int) -> str:
        """What the headings count: whichever of age and service the rows do not, or years."""
        keys = {one.meaning.name.removesuffix("_min") for one in self._keys}
        name = "age" if keys & {"service", "year"} and "age" not in keys else "service"
        name = "year" if lowest >= _FIRST_YEAR else name
        above = " ".join(one.heading.spanning for one in heads).lower()
        is_other = re.search(_NO_AXIS, above) or (
            name == "service" and re.search(r"\bages?\b", above)
        )
        is_known = name in self._table.vocabulary.columns and name not in keys
        if not is_known or (is_other and name != "year" and "service" not in above):
            raise self._error(
                f"the headings from column {heads[0].heading.letter} on are not ages, service or "
                "years that this table can be by. Give one column of figures in `columns`, or lay "
                "the table out by age and service."
            )
        words = " ".join([above, *(key.heading.text.lower() for key in self._keys)])
        if name == "service" and lowest >= _ENTRY_AGE and "service" not in words:
            self._table.diagnostics.warn(
                f"{self._table.label}: the headings are read as years of service, and start at "
                f'{lowest}. Check that they are not ages. Head the corner "Age / Service" if the '
                'ages run down the side, or "Service / Age" if they run along the top.'
            )
        return name
