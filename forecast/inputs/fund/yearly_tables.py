"""What the fund's tables by year share: their headings, and the check of their years."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Final

from forecast.core.diagnostics import Diagnostics
from forecast.tabular.formats.opening import open_cells
from forecast.tabular.header import HeaderReader
from forecast.tabular.reader import build_sheet
from forecast.tabular.sheet import Sheet
from forecast.tabular.source import Source
from forecast.tabular.vocabulary import Vocabulary

_OTHER_YEAR_HEADINGS: Final = ", ".join(
    ["date, period, fy, fye"]
    + [
        f"{kind} {end}"
        for kind in ("year", "plan year", "fiscal year", "financial year", "period", "fy")
        for end in ("", "end", "ending", "ended", "beginning")
    ]
)


def read_yearly_sheet(
    source: Source,
    vocabulary: Vocabulary,
    diagnostics: Diagnostics,
    fallbacks: Mapping[str, str],
) -> Sheet:
    """Read a table that has a row for each year, and refuse a row that has none or several.

    `fallbacks` has, by column, looser headings that count only if the usual ones are missing.
    """
    fallbacks = {"year": _OTHER_YEAR_HEADINGS, **fallbacks}
    loose = HeaderReader(source, _add_synonyms(vocabulary, fallbacks))
    cells = open_cells(source, loose.search.score, diagnostics)
    usual = HeaderReader(source, vocabulary).find(cells)
    found = {meaning.name for _, meaning in usual.used} if usual else set()
    missing = {name: words for name, words in fallbacks.items() if name not in found}
    vocabulary = _add_synonyms(vocabulary, missing)
    header = HeaderReader(source, vocabulary).require(cells)
    sheet = build_sheet(cells, header, source, vocabulary, diagnostics)
    for end in ("year_min", "year_max"):
        if (is_band := sheet.filled(end)).any():
            fix = "Give each year a row of its own, or give a `range` that leaves this row out."
            named = sheet.with_frame(sheet.frame.with_columns(year=sheet.cells(end)))
            named.refuse(is_band, "year", f'"{{}}" covers more than one year. {fix}')
    hint = "If the years run along the top, put them down the side, one to a row."
    sheet.require("year", "every row needs one", hint=hint * (not sheet.has("year")))
    return sheet


def _add_synonyms(vocabulary: Vocabulary, synonyms: Mapping[str, str]) -> Vocabulary:
    columns = dict(vocabulary.columns)
    for name, words in synonyms.items():
        columns[name] = columns[name]._replace(synonyms=f"{columns[name].synonyms}, {words}")
    return replace(vocabulary, columns=columns)
