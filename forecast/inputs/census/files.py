"""Combines a census's files or worksheets into one sheet."""

from dataclasses import replace

import polars as pl

from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.inputs.census.amounts import check_missing_counts, refuse_totals_as_means
from forecast.inputs.census.columns import add_count_synonyms, add_summary_synonyms
from forecast.inputs.census.grids import read_grid_census
from forecast.scenario.schema.files import Census, CensusFile, census_files
from forecast.tabular.cells import Cells
from forecast.tabular.formats.opening import open_cells
from forecast.tabular.header import HeaderReader
from forecast.tabular.headings import Header, Meaning, is_axis_label
from forecast.tabular.reader import build_sheet
from forecast.tabular.sheet import (
    ColumnHeading,
    Sheet,
    build_constant_columns,
    concatenate_sheets,
    value_key,
)
from forecast.tabular.source import Source, build_source
from forecast.tabular.vocabulary import Vocabulary


def read_census_files(
    census: Census, vocabulary: Vocabulary, named_by: str, diagnostics: Diagnostics
) -> Sheet:
    """Read and concatenate the census's files. Any that cannot be read is reported as an error."""
    files, sheets = census_files(census), []
    for number, file in enumerate(files):
        place = f"{named_by}[{number + 1}]" if isinstance(census, tuple) else named_by
        if file in files[:number]:
            diagnostics.refuse(
                f"{place} is listed twice, so its members would count twice. Keep one."
            )
        with diagnostics.continue_on_error():
            sheets.append(_read_file(file, build_source(file, place), vocabulary, diagnostics))
    if not sheets:
        diagnostics.stop_if_errors()
    if any(sheet.has("count") for sheet in sheets):
        sheets = [_add_unit_counts(sheet) for sheet in sheets]
    return concatenate_sheets(sheets)


def _read_file(
    file: CensusFile, source: Source, vocabulary: Vocabulary, diagnostics: Diagnostics
) -> Sheet:
    """Read one file, as a list or a grid, and apply its status, sex and tier settings."""
    headers = HeaderReader(source, vocabulary)
    cells = open_cells(source, headers.search.score, diagnostics)
    header = headers.require(cells)
    if _has_bands(cells, header):
        vocabulary = add_count_synonyms(vocabulary)
        header = HeaderReader(source, vocabulary).require(cells)
    vocabulary, header = _try_summary_headings(cells, header, source, vocabulary)
    if header.is_wide:
        sheet = read_grid_census(cells, header, file, source, vocabulary, diagnostics)
    elif file.grids:
        raise InputError(
            f"{source.named_by}.grids: {cells.label} is not a grid of counts, with ages down its "
            "side and service along its top. Correct its `range`, or remove `grids`."
        )
    else:
        sheet = build_sheet(cells, header, source, vocabulary, diagnostics)
    for name in ("status", "sex", "tier"):
        if word := getattr(file, name):
            sheet = _apply_file_setting(sheet, name, word, vocabulary)
    check_missing_counts(sheet, cells, vocabulary)
    for name in ("pay", "benefit"):
        refuse_totals_as_means(sheet, name)
    return sheet


def _try_summary_headings(
    cells: Cells, header: Header, source: Source, vocabulary: Vocabulary
) -> tuple[Vocabulary, Header]:
    """Read a summary's further headings, if they give a count, with bands or a total."""
    found = {meaning.name for _, meaning in header.used}
    if found & {"id", "birth_date"} or all(one.meaning or not one.text for one in header.headings):
        return vocabulary, header
    extended = add_summary_synonyms(vocabulary, found)
    try:
        fuller = HeaderReader(source, extended).require(cells)
    except InputError:  # two of them could be the same column
        return vocabulary, header
    names = {meaning.name for _, meaning in fuller.used}
    is_summary = names & {"total_pay", "total_benefit"} or _has_bands(cells, header)
    if "count" in names and is_summary and found < names and fuller.row == header.row:
        return extended, fuller
    return vocabulary, header


def _has_bands(cells: Cells, header: Header) -> bool:
    """Return whether the headings, or the first few ages, show that the data are grouped."""
    letters = {meaning.name: heading.letter for heading, meaning in header.used}
    if "age" not in letters:
        return bool({"age_min", "age_max"} & letters.keys())
    ages = cells.rows[letters["age"]].slice(header.lines, 3).cast(pl.String).drop_nulls()
    return any(not age.strip().isdecimal() and is_axis_label(age) for age in ages)


def _apply_file_setting(sheet: Sheet, name: str, word: str, vocabulary: Vocabulary) -> Sheet:
    """Apply a file's status, sex or tier setting to the rows that have none of their own.

    The file's own column wins, since it can be more specific: retirees can include survivors.
    """
    (part,) = sheet.parts
    if name not in vocabulary.columns:
        raise InputError(f"{part.source.named_by}.{name}: the plan has no tiers. Remove it.")
    given = build_constant_columns(name, word, vocabulary)
    if sheet.has(name):
        sheet.diagnostics.note(
            f"{part.label} has its own {name}, so {word} is only for blank cells."
        )
        if (blank := ~sheet.filled(name)).any() and not blank.all():
            message = f"{name} is blank, and is taken as {word}, not as that of the row above."
            sheet.diagnostics.warn(sheet.format_message(blank, message))
        is_blank = pl.col(name).is_null()
        given = {key: pl.when(is_blank).then(one).otherwise(key) for key, one in given.items()}
    headings = {name: ColumnHeading("", Meaning(name))} | part.headings
    return replace(
        sheet, parts=(part._replace(headings=headings),), frame=sheet.frame.with_columns(**given)
    )


def _add_unit_counts(sheet: Sheet) -> Sheet:
    """Give a list of individual members a count of 1, to combine it with a file of counts."""
    if any(map(sheet.has, ("count", "age_min", "age_max", "total_pay", "total_benefit"))):
        return sheet
    ones = {"count": pl.lit("1"), value_key("count"): pl.lit(1.0)}
    return sheet.with_frame(sheet.frame.with_columns(**ones))
