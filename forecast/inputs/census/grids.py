"""Reads a census that is printed as age and service grids: one of counts, and others of amounts."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.scenario.schema.files import CensusFile
from forecast.tabular.cells import Cells
from forecast.tabular.formats.opening import open_cells
from forecast.tabular.header import Header, HeaderReader
from forecast.tabular.headings import Meaning, is_amount, parse_heading
from forecast.tabular.reader import build_sheet
from forecast.tabular.sheet import ColumnHeading, Sheet, value_key
from forecast.tabular.source import Source
from forecast.tabular.texts import as_text, trim
from forecast.tabular.vocabulary import Vocabulary

_AXES = [f"{axis}{end}" for axis in ("age", "service") for end in ("", "_min", "_max")]
_KEYS = [*map(value_key, (*_AXES, "sex", "status")), "tier"]


def read_grid_census(
    cells: Cells,
    header: Header,
    file: CensusFile,
    source: Source,
    vocabulary: Vocabulary,
    diagnostics: Diagnostics,
) -> Sheet:
    """Return a row for each cell of the grid of counts, with its amount from each other grid."""
    grids = _split_by_item(cells, header, vocabulary) or {"count": (cells, header)}
    sources = dict.fromkeys(grids, source)
    for name, grid_source, grid in _open_other_grids(file, source, header, vocabulary, diagnostics):
        sources[name], grids[name] = grid_source, grid
    sheets = {
        name: build_sheet(*grids[name], sources[name], vocabulary, diagnostics) for name in grids
    }
    for sheet in sheets.values():
        _refuse_duplicates(sheet, source)
    counts = sheets.pop("count")
    for name, sheet in sheets.items():
        counts = _join_amounts(counts, sheet, name)
    return counts


def _relabel_header(header: Header, meaning: Meaning) -> Header:
    """Return the same header, for a grid of a different quantity."""
    headings = [
        one._replace(meaning=meaning._replace(facets=one.meaning.facets))
        if one.meaning and one.meaning.facets
        else one
        for one in header.headings
    ]
    return header._replace(headings=headings)


def _split_by_item(
    cells: Cells, header: Header, vocabulary: Vocabulary
) -> dict[str, tuple[Cells, Header]] | None:
    """Split a grid whose rows are labeled as counts or amounts into one grid for each.

    Return None if no column holds such labels.
    """
    body = cells.transform(lambda rows: rows.slice(header.lines))
    for heading in (heading for heading in header.headings if heading.meaning is None):
        labels = trim(as_text(body.rows[heading.letter]))
        meanings = {text: parse_heading(text, vocabulary) for text in labels.drop_nulls().unique()}
        items = {text: one for text, one in meanings.items() if one and is_amount(one, vocabulary)}
        names = {one.name: one for one in items.values()}
        if len(items) == len(meanings) and len(names) > 1 and "count" in names:
            keys = [one.letter for one, meaning in header.used if not meaning.facets]
            # The age is printed once for its two rows.
            filled = (trim(as_text(body.rows[key])).forward_fill().alias(key) for key in keys)
            body = replace(body, rows=body.rows.with_columns(filled))
            rest = header._replace(
                lines=0, headings=[one for one in header.headings if one != heading]
            )
            item = labels.replace_strict({t: m.name for t, m in items.items()}, default="count")
            return {
                name: (_filter_rows(body, item == name), _relabel_header(rest, meaning))
                for name, meaning in sorted(names.items())
            }
    return None


def _filter_rows(cells: Cells, rows: pl.Series) -> Cells:
    return cells.transform(lambda frame: frame.filter(rows))


def _open_other_grids(
    file: CensusFile,
    source: Source,
    counts: Header,
    vocabulary: Vocabulary,
    diagnostics: Diagnostics,
) -> Iterator[tuple[str, Source, tuple[Cells, Header]]]:
    """Yield the name, source, cells and header of each grid in the file's `grids` setting."""
    for name, place in (file.grids or {}).items():
        is_elsewhere = place.file not in (None, file.file)
        sheet = place.sheet or (None if is_elsewhere else file.sheet)
        reading = file.model_copy(update={"sheet": sheet, "range": place.range, "columns": None})
        grid_source = Source(place.file or file.file, f"{source.named_by}.grids.{name}", reading)
        headers = HeaderReader(grid_source, replace(vocabulary, value=name))
        cells = open_cells(grid_source, headers.search.score, diagnostics)
        header = headers.find(cells)
        if header is None or not header.is_wide:
            header = _borrow_header(counts, cells, grid_source)
        units = next(meaning.units for _, meaning in header.used if meaning.facets)
        yield (
            name,
            grid_source,
            (cells, _relabel_header(header, Meaning(name, units, is_explicit=True))),
        )


def _borrow_header(counts: Header, cells: Cells, source: Source) -> Header:
    """Return the headings of the grid of counts, for a grid that has none of its own."""
    if len(cells.letters) != len(counts.headings):
        raise InputError(
            f"{source.named_by}: this grid has no headings, and {len(cells.letters)} columns where "
            f"the grid of counts has {len(counts.headings)}. Give it as many, including the ages."
        )
    pairs = zip(counts.headings, cells.letters, strict=True)
    return Header([heading._replace(letter=letter) for heading, letter in pairs])


def _key_columns(sheet: Sheet) -> list[str]:
    return list(filter(sheet.has, _KEYS))


def _refuse_duplicates(sheet: Sheet, source: Source) -> None:
    """Refuse repeated cells, or a grid of pay under the counts would be read as more counts."""
    is_first = sheet.frame.select(pl.struct(_key_columns(sheet)).is_first_distinct()).to_series()
    example = source.format_setting('range = "A1:K12", grids.pay = "A15:K26"')
    sheet.refuse(
        ~is_first.to_numpy(),
        "",
        "an earlier cell has the same age and service. If this is a grid of pay, give each grid "
        f'its range, as in {example}, or add a column that says "count" or "pay" on each row.',
    )


def _join_amounts(counts: Sheet, other: Sheet, name: str) -> Sheet:
    """Join another grid's amounts to the counts, and warn of any in a cell with no members."""
    amounts = other.amounts(name)  # refused here, where the rows have their own numbers
    keys = [key for key in _key_columns(counts) if other.has(key)]
    figures = other.frame.select(*keys, name, pl.Series(value_key(name), amounts))
    figures = figures.unique(keys, keep="first", maintain_order=True)
    frame = counts.frame.join(figures, keys, "left", nulls_equal=True, maintain_order="left")
    members = (
        counts.frame.filter(pl.col(value_key("count")) > 0).select(*keys, counted=True).unique()
    )
    counted = other.frame.join(members, keys, "left", nulls_equal=True, maintain_order="left")
    if (unmatched := counted["counted"].is_null().to_numpy() & (amounts > 0)).any():
        message = (
            f"there is {name}, but nobody in that cell of the counts. Check that they line up."
        )
        counts.diagnostics.warn(other.format_message(unmatched, message))
    (part,) = counts.parts
    headings = part.headings | {name: ColumnHeading("", other.parts[0].headings[name].meaning)}
    return replace(counts, parts=(part._replace(headings=headings),), frame=frame)
