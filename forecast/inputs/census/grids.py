"""Reads a census that is printed as age and service grids: one of counts, and others of amounts."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product

import polars as pl

from forecast.core.cell_ranges import column_number
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.inputs.census.columns import add_summary_synonyms
from forecast.scenario.schema.files import CensusFile
from forecast.tabular.cells import ROW, Cells
from forecast.tabular.formats.opening import open_cells
from forecast.tabular.header import HeaderReader
from forecast.tabular.headings import (
    Header,
    Meaning,
    is_amount,
    is_axis_label,
    is_mean,
    parse_heading,
)
from forecast.tabular.layout.several_tables import format_grid_settings, name_amount
from forecast.tabular.reader import build_sheet
from forecast.tabular.sheet import ColumnHeading, Sheet, value_key
from forecast.tabular.source import Source
from forecast.tabular.texts import as_text, nullify, trim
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
    grids = _split_by_item(cells, header, vocabulary) or _split_by_label(
        cells, header, source, vocabulary
    )
    sources = dict.fromkeys(grids, source)
    for name, grid_source, grid in _open_other_grids(file, source, header, vocabulary, diagnostics):
        sources[name], grids[name] = grid_source, grid
    # Amounts below a grid are only a summary of any that are given by row or by cell.
    is_below = {
        name: all(meaning.facets for _, meaning in one.used) for name, (_, one) in grids.items()
    }
    given = [
        *(meaning.name for _, meaning in header.used),
        *(name for name in grids if not is_below[name]),
    ]
    for name in [name for name in grids if is_below[name]]:
        if name.removeprefix("total_") in (other.removeprefix("total_") for other in given):
            diagnostics.note(f"{cells.label}: the row of {name} below the grid is not needed.")
            del grids[name]
    counts = build_sheet(*grids.pop("count"), source, vocabulary, diagnostics)
    _refuse_further_headings(counts, source, cells)
    _refuse_duplicates(counts, source, cells)
    _warn_of_short_range(counts, cells)
    for name, (own_cells, own) in grids.items():
        if is_below[name]:
            own = own._replace(top_axis=counts.parts[0].header.top_axis)
        sheet = build_sheet(own_cells, own, sources[name], vocabulary, diagnostics)
        _refuse_duplicates(sheet, sources[name], own_cells)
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
    vocabulary = add_summary_synonyms(vocabulary, ())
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


def _split_by_label(
    cells: Cells, header: Header, source: Source, vocabulary: Vocabulary
) -> dict[str, tuple[Cells, Header]]:
    """Split off the rows that have a label such as "Average pay" in place of an age.

    One such row has the amount for each column. If there are several, each is for the row above.
    """
    key = next((one for one, meaning in header.used if not meaning.facets), None)
    if key is None or not any(meaning.facets for _, meaning in header.used):
        return {"count": (cells, header)}
    body, rest = cells.transform(lambda rows: rows.slice(header.lines)), header._replace(lines=0)
    labels = trim(as_text(body.rows[key.letter]))
    figures = (
        as_text(body.rows[one.letter]).str.contains("[0-9]")
        for one, meaning in header.used
        if meaning.facets
    )
    has_figures = pl.select(pl.any_horizontal(figures).fill_null(False)).to_series()
    codes = (source.reading.codes or {}).get(key.meaning.name if key.meaning else "", {})
    renamed = {text.strip().lower(): name for text, name in codes.items() if name}
    folded = labels.fill_null("").str.to_lowercase()
    labels = nullify(
        folded.replace_strict(renamed, default=labels, return_dtype=pl.String),
        ~has_figures & labels.is_null(),
    )
    margins = {
        text: meaning
        for text in labels.filter(has_figures).drop_nulls().unique(maintain_order=True)
        if (meaning := parse_heading(text, vocabulary))
        and (meaning.says_mean or vocabulary.columns[meaning.name].kind == "money")
        and text != key.lower
    }
    is_margin = labels.is_in(list(margins)).fill_null(False)
    if _has_headings(body, header):
        return {"count": (cells, header)}
    if not source.grid_of:
        header = _warn_of_unnamed_rows(labels.filter(has_figures), header, source)
    if not is_margin.any():
        return {"count": (cells, header)}
    grids = {"count": (_filter_rows(body, ~is_margin), rest)}
    filled = pl.select(pl.when(~is_margin).then(labels).forward_fill().alias(key.letter))
    for text, meaning in margins.items():
        if vocabulary.columns[meaning.name].kind == "money" and meaning.name not in grids:
            is_own = (labels == text).fill_null(False)
            headings = [
                one
                if one.meaning and (one.meaning.facets or (one == key and is_own.sum() > 1))
                else one._replace(text="", meaning=None, is_margin=True)
                for one in header.headings
            ]
            # Without its label, the row is not taken for a total and left out.
            ages = filled if is_own.sum() > 1 else filled.clear(len(filled))
            own = _filter_rows(replace(body, rows=body.rows.with_columns(ages)), is_own)
            grids[meaning.name] = own, _relabel_header(rest._replace(headings=headings), meaning)
    return grids


def _warn_of_unnamed_rows(labels: pl.Series, header: Header, source: Source) -> Header:
    """Explain how to read rows of amounts that are labeled only "Average", or not at all.

    With no label on every other row it is an error, since they would be read as more counts.
    """
    key = next(meaning.name for _, meaning in header.used if not meaning.facets)
    name = name_amount(source)

    def format_label(text: str, word: str) -> str:
        return source.format_settings(codes={key: {text: f"{word} {name}"}})

    if len(labels) > 1 and labels.gather_every(2, 1).is_null().all() and labels[0]:
        raise InputError(
            f"{source.label}: every other row has no {key}. If it has the mean {name} for the row "
            f"above, write {format_label('', 'Average')}; if it has the total, "
            f"{format_label('', 'Total')}."
        )
    means = [text for text in labels.drop_nulls() if is_mean(text)]
    if not means or any(meaning.name.endswith(name) for _, meaning in header.used):
        return header
    warning = (
        f'{source.label}: the row labeled "{means[0]}" is not used, since it does not say of what. '
        f"If it is {name}, write {format_label(means[0], 'Average')}."
    )
    return header._replace(warnings=(*header.warnings, warning))


def _has_headings(body: Cells, header: Header) -> bool:
    """Return whether the grid's headings appear again, as they do above another grid."""
    repeats = (
        as_text(body.rows[one.letter]) == one.lower
        for one, meaning in header.used
        if meaning.facets
    )
    return bool(pl.select(pl.all_horizontal(repeats)).to_series().any())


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
        own = {"sheet": sheet, "range": place.range, "axes": place.axes or file.axes}
        grid_source = Source(
            place.file or file.file,
            f"{source.named_by}.grids.{name}",
            file.model_copy(update={**own, "columns": None}),
            grid_of=(name, source),
        )
        headers = HeaderReader(grid_source, replace(vocabulary, value=name))
        cells = open_cells(grid_source, headers.search.score, diagnostics)
        header = headers.find(cells)
        if header is None or not header.is_wide:
            header = _borrow_header(counts, cells, grid_source)
        cells, header = _split_by_label(cells, header, grid_source, vocabulary)["count"]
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
    headings = [heading._replace(letter=letter) for heading, letter in pairs]
    # It may have the same headings after all, beside a corner that is not understood.
    first = zip(headings, cells.first_lines()[0], strict=True)
    is_headed = all(cell == one.lower for one, cell in first if one.meaning and one.meaning.facets)
    return Header(headings, lines=int(is_headed and cells.names is None))


def _key_columns(sheet: Sheet) -> list[str]:
    return list(filter(sheet.has, _KEYS))


def _format_range(cells: Cells, header: Header, rows: pl.Series) -> str:
    """Format the `range` of some rows of a grid, with any gaps among them or its columns."""
    headed = [at for at, one in enumerate(header.headings) if one.text or one.meaning]
    letters = cells.letters[headed[0] : headed[-1] + 1]
    columns = _find_runs([column_number(letter) for letter in letters])
    return ",".join(
        f"{letters[left]}{rows[top]}:{letters[right]}{rows[bottom]}"
        for (top, bottom), (left, right) in product(_find_runs(rows.to_list()), columns)
    )


def _find_runs(numbers: list[int]) -> list[tuple[int, int]]:
    """Return the first and last position of each run of consecutive numbers."""
    starts = [at for at, number in enumerate(numbers) if not at or number > numbers[at - 1] + 1]
    return [(start, stop - 1) for start, stop in pairwise([*starts, len(numbers)])]


def _list_rows(sheet: Sheet, cells: Cells) -> pl.Series:
    """Return the numbers of a grid's rows, from its caption to its last figures."""
    header = sheet.parts[0].header
    top = (header.row or 0) - any(one.spanning for one in header.headings)
    return cells.rows[ROW].filter(cells.rows[ROW].is_between(top, sheet.frame[ROW].max()))


def _refuse_further_headings(sheet: Sheet, source: Source, cells: Cells) -> None:
    """Refuse rows with no age between a grid's header and its counts, with the range to use."""
    header, rows = sheet.parts[0].header, sheet.frame[ROW]
    ages = [pl.col(name).is_not_null() for name in _AXES[:3] if sheet.has(name)]
    if not (header.row and header.top_axis == "service" and ages):
        return
    start = sheet.frame.filter(pl.any_horizontal(ages))[ROW].min() or 0
    if ((rows < start) & sheet.frame[value_key("count")].ne_missing(0)).any():
        kept = _list_rows(sheet, cells)
        cut = _format_range(cells, header, kept.filter((kept <= header.row) | (kept >= start)))
        raise InputError(
            f"{cells.label}: the rows between the header and row {start!s} have no age. Fill it "
            f"in, or if they are headings, leave them out: {source.format_settings(range=cut)}."
        )


def _warn_of_short_range(sheet: Sheet, cells: Cells) -> None:
    """Warn if a grid's bands go on below its `range`, as they do once a row is inserted."""
    keys = [one.letter for one, meaning in sheet.parts[0].header.used if meaning.name in _AXES]
    for line in cells.following if keys else ():
        label = (line[cells.letters.index(keys[0])] or "").strip()
        is_new = label not in trim(as_text(cells.rows[keys[0]]))
        if is_axis_label(label) and is_new and sum(map(bool, line)) > 1:
            sheet.diagnostics.warn(
                f'{cells.label}: the `range` ends just above the row for "{label}", whose members '
                "are not read. If they belong to this grid, extend it and those in `grids`."
            )


def _refuse_duplicates(sheet: Sheet, source: Source, cells: Cells) -> None:
    """Refuse repeated cells, or a grid of pay under the counts would be read as more counts."""
    is_first = sheet.frame.select(pl.struct(_key_columns(sheet)).is_first_distinct()).to_series()
    if is_first.all():
        return
    fix, header = "Keep one of them.", sheet.parts[0].header
    if header.row and not source.grid_of:
        rows, start = _list_rows(sheet, cells), sheet.frame[ROW].filter(~is_first)[0]
        parts = (rows.filter(rows < start), rows.filter(rows >= start))
        both = format_grid_settings(source, *(_format_range(cells, header, one) for one in parts))
        fix = f'{both} Or add a column that says "count" or "pay" on each row.'
    sheet.refuse(~is_first.to_numpy(), "", f"an earlier cell has the same age and service. {fix}")


def _join_amounts(counts: Sheet, other: Sheet, name: str) -> Sheet:
    """Join another grid's amounts to the counts, and warn of any in a cell with no members."""
    amounts = other.amounts(name)  # refused here, where the rows have their own numbers
    keys = [key for key in _key_columns(counts) if other.has(key)]
    figures = other.frame.select(*keys, name, pl.Series(value_key(name), amounts))
    figures = figures.unique(keys, keep="first", maintain_order=True)
    frame = counts.frame.join(figures, keys, "left", nulls_equal=True, maintain_order="left")
    if name.startswith("total_") and len(keys) < len(_key_columns(counts)):
        # A total for several cells is allocated to them in proportion to their counts.
        count = pl.col(value_key("count"))
        share = (count / count.sum().over(keys)).fill_nan(1.0)
        frame = frame.with_columns(pl.col(value_key(name)) * share)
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
    meaning = other.parts[0].headings[name].meaning
    if len(keys) < len(_key_columns(counts)):
        meaning = meaning._replace(facets=())
    headings = part.headings | {name: ColumnHeading("", meaning)}
    return replace(counts, parts=(part._replace(headings=headings),), frame=frame)
