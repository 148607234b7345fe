"""What the fund's tables by year share: their headings, and the check of their years."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.tabular.cells import Line
from forecast.tabular.formats.opening import open_cells
from forecast.tabular.header import HeaderReader
from forecast.tabular.periods import is_year_heading
from forecast.tabular.reader import build_sheet
from forecast.tabular.sheet import Sheet
from forecast.tabular.source import Source
from forecast.tabular.vocabulary import Vocabulary, split_words


def read_yearly_sheet(
    source: Source,
    vocabulary: Vocabulary,
    diagnostics: Diagnostics,
    fallbacks: Mapping[str, str],
) -> Sheet:
    """Read a table that has a row for each year, and refuse a row that has none or several.

    `fallbacks` has, by column, looser headings that count only if the usual ones are missing.
    """

    def list_fallbacks(lines: Sequence[Line]) -> dict[str, str]:
        texts = (split_words(cell) for line in lines for cell in line if cell)
        return {"year": ", ".join(filter(is_year_heading, texts)), **fallbacks}

    def score(lines: Sequence[Line]) -> int:
        loose = _add_synonyms(vocabulary, list_fallbacks(lines))
        return HeaderReader(source, loose).search.score(lines)

    cells = open_cells(source, score, diagnostics)
    usual = HeaderReader(source, vocabulary).find(cells)
    found = {meaning.name for _, meaning in usual.used} if usual else set()
    loose = list_fallbacks(cells.first_lines())
    vocabulary = _add_synonyms(vocabulary, {name: loose[name] for name in loose.keys() - found})
    header = HeaderReader(source, vocabulary).require(cells)
    hint = "If the years run along the top, put them down the side, one to a row."
    years = [one for one in header.headings if re.fullmatch(r"(19|20)\d\d", one.text)]
    if len(years) > 2 and len(header.used) == 1:
        raise InputError(f"{cells.label}: its columns are headed by years. {hint}")
    sheet = build_sheet(cells, header, source, vocabulary, diagnostics)
    for end in ("year_min", "year_max"):
        if (is_band := sheet.filled(end)).any():
            fix = "Give each year a row of its own, or give a `range` that leaves this row out."
            named = sheet.with_frame(sheet.frame.with_columns(year=sheet.cells(end)))
            named.refuse(is_band, "year", f'"{{}}" covers more than one year. {fix}')
    sheet.require("year", "every row needs one", hint=hint * (not sheet.has("year")))
    return sheet


def _add_synonyms(vocabulary: Vocabulary, synonyms: Mapping[str, str]) -> Vocabulary:
    columns = dict(vocabulary.columns)
    for name, words in synonyms.items():
        columns[name] = columns[name]._replace(synonyms=f"{columns[name].synonyms}, {words}")
    return replace(vocabulary, columns=columns)
