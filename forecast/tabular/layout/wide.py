"""Unpivoting of a wide table, or of one printed in blocks, to a row for each cell."""

from typing import NamedTuple

import polars as pl

from forecast.core.errors import InputError
from forecast.tabular.cells import ROW
from forecast.tabular.columns import ParsedColumn, parse_number_column
from forecast.tabular.headings import Facet, Meaning, is_amount
from forecast.tabular.numbers import DecimalMark
from forecast.tabular.sheet import LETTER, build_constant_columns, build_tidy_frame, value_key
from forecast.tabular.table import Table
from forecast.tabular.texts import as_text


class _Block(NamedTuple):
    """A group of value columns that describe the same rows: their facets and shared columns."""

    facets: tuple[Facet, ...]
    shared: tuple[ParsedColumn, ...]


class WideTable:
    """A wide table, split into value columns and the columns, such as keys, that they share."""

    def __init__(self, table: Table) -> None:
        self._table, columns = table, table.columns
        self._keys = [
            column for column in columns if not is_amount(column.meaning, table.vocabulary)
        ]
        names = [column.meaning.name for column in columns if not column.meaning.facets]
        lone = [
            column
            for column in columns
            if not column.meaning.facets and names.count(column.meaning.name) == 1
        ]
        self._shared = [column for column in columns if column in self._keys or column in lone]
        self._amounts = [column for column in columns if column not in self._shared]

    def unpivot(self) -> pl.DataFrame:
        """Return a tidy frame with a row for each filled row of each block, in file order."""
        self._check_headings()
        blocks: dict[_Block, list[ParsedColumn]] = {}
        for column in self._amounts:
            block = _Block(column.meaning.facets, self._find_shared_columns(column))
            blocks.setdefault(block, []).append(column)
        across = self._parse_axis_labels()
        frames = [self._build_block(block, amounts, across) for block, amounts in blocks.items()]
        frame = pl.concat(frames, how="diagonal_relaxed").sort(ROW, maintain_order=True)
        # A total for the whole row is allocated to its cells in proportion to their counts.
        count = pl.col(value_key("count"))
        totals = [
            column.meaning.name
            for column in self._shared
            if column.meaning.name.startswith("total_")
        ]
        share = (count / count.sum().over(ROW)).fill_nan(1.0) if "count" in frame else 1.0
        return frame.with_columns(pl.col(value_key(name)) * share for name in totals)

    def _build_block(
        self, block: _Block, amounts: list[ParsedColumn], across: dict[str, dict[str, pl.Expr]]
    ) -> pl.DataFrame:
        """Build one block's rows, with its facets as columns."""
        names = [column.meaning.name for column in amounts]
        if len(set(names)) < len(names):
            raise self._build_error("each block must start with its ages. Give the `range` of one.")
        frame = build_tidy_frame(self._table.body.rows[ROW], [*block.shared, *amounts])
        frame = frame.with_columns(as_text(frame[name]) for name in names)
        for name, word in block.facets:
            is_across = name == "across"
            given = (
                across[word]
                if is_across
                else build_constant_columns(name, word, self._table.vocabulary)
            )
            frame = frame.with_columns(**given)
        frame = frame.filter(pl.any_horizontal(pl.col(names).is_not_null()))
        return frame.with_columns(pl.lit(amounts[0].heading.letter).alias(LETTER))

    def _build_error(self, message: str) -> InputError:
        return InputError(f"{self._table.label}: {message}")

    def _find_shared_columns(self, amount: ParsedColumn) -> tuple[ParsedColumn, ...]:
        """Return, for each shared name, the nearest column to the left, or else the first."""
        before = self._table.columns[: self._table.columns.index(amount)]
        chosen = {column.meaning.name: column for column in reversed(self._shared)}
        chosen |= {column.meaning.name: column for column in before if column in self._shared}
        return tuple(chosen.values())

    def _check_headings(self) -> None:
        """Raise InputError unless the value columns form one table and all have the same facets."""
        if not self._amounts:
            value = self._table.vocabulary.value
            raise self._build_error(f"there is no column {value}. Add that heading to each block.")
        first, last = (self._table.columns.index(self._amounts[end]) for end in (0, -1))
        names = [column.meaning.name for column in self._keys]
        for key in self._table.columns[first:last]:
            if key in self._keys and names.count(key.meaning.name) == 1:
                start = f"another table seems to start at column {key.heading.letter}"
                raise self._build_error(f"{start}. Give the `range` of the one to read.")
        facets = {name for column in self._amounts for name, _ in column.meaning.facets}
        for facet in sorted(facets):
            for column in self._amounts:
                if facet in dict(column.meaning.facets):
                    continue
                what = "an age, service or year" if facet == "across" else f"a {facet}"
                raise self._build_error(
                    f'column {column.heading.letter} ("{column.heading.text}") does not name '
                    f"{what}, as the other headings do. Add it, or leave that column out of the "
                    "`range`."
                )

    def _parse_axis_labels(self) -> dict[str, dict[str, pl.Expr]]:
        """Return, for each heading that is a number or a band, the key columns that it implies."""
        table, labeled = self._table, [column for column in self._amounts if column.meaning.across]
        if not labeled:
            return {}
        texts = list(dict.fromkeys(column.meaning.across or "" for column in labeled))
        name = table.header.top_axis
        spec = table.vocabulary.columns[name]
        axis = ParsedColumn(labeled[0].heading, Meaning(name), spec, pl.Series(texts))
        parse_number_column(axis, table.context._replace(mark=DecimalMark()))
        table.diagnostics.note(
            f"{table.label}: the headings {texts[0]} to {texts[-1]} are read as {name}."
            + "".join(f" Here {note}." for note in axis.notes)
        )
        rows = build_tidy_frame(pl.Series(range(len(texts))), [axis]).drop(ROW)
        return {
            text: {key: pl.lit(value, rows.schema[key]) for key, value in row.items()}
            for text, row in zip(texts, rows.iter_rows(named=True), strict=True)
        }
