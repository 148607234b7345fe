"""Finds one yield curve in a file, with its terms down the side or along the top.

Publishers give a curve for each of many dates. The one that is read is the valuation date's.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, pairwise
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Floats
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.inputs.common_columns import AGE, SERVICE, SEX, TIER
from forecast.inputs.rates.curve_dates import choose_curve, find_dates
from forecast.tabular.cells import ROW, Cells, Line
from forecast.tabular.formats.opening import open_cells
from forecast.tabular.header import HeaderReader
from forecast.tabular.headings import Header, Heading, Meaning, parse_heading
from forecast.tabular.periods import FIRST_CALENDAR_YEAR, parse_tenors
from forecast.tabular.reader import build_sheet
from forecast.tabular.sheet import LETTER, Sheet
from forecast.tabular.source import Source
from forecast.tabular.texts import as_text, normalize, nullify, trim
from forecast.tabular.unit_words import find_unit_in_prose, find_units
from forecast.tabular.vocabulary import Column, Vocabulary, split_words

_RATES = ("interest", "discount", "spot", "yield", "zero", "zero coupon")
_FORMS = ("{}", "{}s", "{} rate", "{} rates", "rate of {}", "{} yield", "{} yields", "{} curve")
_RATE_HEADINGS = [form.format(word) for word in _RATES for form in _FORMS]
_OTHER_KEYS: Final = {
    "age": AGE,
    "service": SERVICE,
    "sex": SEX,
    "status": Column("text"),
    "tier": TIER,
}
_TERM = Column("years", "maturity, tenor, years")
_VOCABULARY: Final = Vocabulary(
    {
        "term": _TERM._replace(
            synonyms=f"{_TERM.synonyms}, year, months, maturities, terms, years to maturity, "
            "term to maturity, time to maturity, months to maturity, duration"
        ),
        "rate": Column("rate", ", ".join(["rates", "%", "percent", *_RATE_HEADINGS])),
        **_OTHER_KEYS,  # recognized, so that they are refused rather than ignored
    },
    "rate",
)
_DATE = Column("text", "curve date, as of date, valuation date, observation date")
_MAX_HEADING_ROWS: Final = 4


class _TermRow(NamedTuple):
    """A row of terms along the top: its position, and that of each of its terms."""

    line: int
    positions: list[int]
    label: str  # the cell before the first term
    has_tenors: bool  # the terms name their unit, as 6M does


def read_curve_table(source: Source, diagnostics: Diagnostics) -> Sheet:
    """Find and parse the curve for the source's valuation date, as rows of `term` and `rate`."""
    headers = HeaderReader(source, _VOCABULARY)

    def score(lines: Sequence[Line]) -> int:
        return max(headers.search.score(lines), 2 * (_find_term_row(lines) is not None))

    cells = open_cells(source, score, diagnostics)
    top = _find_term_row(cells.first_lines())
    try:
        header = _find_header(cells, source)
    except InputError:
        if top is None or not top.has_tenors:
            raise
        header = Header([])  # a row of units below the tenors looks like many columns of rates
    found = {meaning.name for _, meaning in header.used}
    for key in (key for key in _OTHER_KEYS if key in found):
        raise InputError(f"{cells.label}: a spot curve cannot be by {key}. Give it by term.")
    # Under a heading of terms, a row of numbers with no label is a term and its rates.
    if top and ("term" not in found or ((top.label or top.has_tenors) and "rate" not in found)):
        return _read_along_the_top(cells, top, source, diagnostics)
    if "term" not in found and (dated := _find_header_of_dates(cells, source)):
        return _read_down_the_side(cells, dated, source, diagnostics)
    if "term" not in found:
        raise InputError(
            f"{cells.label}: a spot curve needs the column term, in years. If the terms run down "
            "the side, head the columns term and rate, or give their letters, as in "
            + source.format_setting('columns = { term = "A", rate = "B" }')
            + ". If each term has a column, head those of spot rates 6M, 1Y, 2Y and so on."
        )
    return _read_down_the_side(cells, header, source, diagnostics)


def _find_header(cells: Cells, source: Source) -> Header:
    """Find the header. A looser heading, such as "Months", is the term only if no other is."""
    usual = replace(_VOCABULARY, columns={**_VOCABULARY.columns, "term": _TERM})
    header = HeaderReader(source, usual).find(cells)
    if header and any(meaning.name == "term" for _, meaning in header.used):
        return header
    return HeaderReader(source, _VOCABULARY).find(cells) or Header([])


def _parse_figures(cells: Sequence[str | None] | pl.Series) -> Floats:
    """Parse plain numbers and percentages roughly, only to tell where they are."""
    text = trim(
        as_text(cells if isinstance(cells, pl.Series) else pl.Series(cells, dtype=pl.String))
    )
    return (
        normalize(text)
        .str.strip_chars("% ")
        .str.replace(",", ".")
        .cast(float, strict=False)
        .to_numpy()
    )


def _strip_rate_words(cells: Sequence[str | None]) -> pl.Series:
    """Reduce headings such as "1 Yr Spot (%)" to their tenors."""
    text = pl.Series(cells, dtype=pl.String)
    bare = text.str.replace_all(
        r"(?i)\(%\)|[*+]+$|\b(spot|zero|rate|yield)\b", ""
    ).str.strip_chars()
    return pl.select(
        pl.when(parse_tenors(bare).is_not_null()).then(bare).otherwise(text)
    ).to_series()


def _find_term_row(lines: Sequence[Line]) -> _TermRow | None:
    """Return the first row of terms, or None if there is none.

    Bare numbers count only if they rise, and either are labeled as terms or are whole months.
    """
    for number, line in enumerate(lines):
        if sum(bool(cell and re.match(r"(?i)\s*(year )?\d", cell)) for cell in line) < 2:
            continue
        tenors, figures = parse_tenors(_strip_rate_words(line)).to_numpy(), _parse_figures(line)
        terms = np.fmin(tenors, figures)
        positions = np.flatnonzero(~np.isnan(terms)).tolist()
        if len(positions) < 2:
            continue
        label = (line[positions[0] - 1] or "") if positions[0] else ""
        if np.isfinite(tenors).sum() > max(1, int(np.isfinite(figures).sum())):
            return _TermRow(number, positions, label, has_tenors=True)
        months = 12 * figures[positions]
        are_whole_months = (
            np.allclose(months, months.round(), atol=0.05)
            and figures[positions[0]] <= 12
            and (len(positions) > 2 or positions[0] > 0)
            and not re.search(r"\d", label)
            and not any("%" in (line[at] or "") for at in positions)
        )
        is_labeled = _name_column(label) == "term" and figures[positions[0]] < FIRST_CALENDAR_YEAR
        if (np.diff(months) > 0).all() and (are_whole_months or is_labeled):
            return _TermRow(number, positions, label, has_tenors=False)
        if (figures < FIRST_CALENDAR_YEAR).any():
            return None  # the rates have begun
    return None


def _find_header_of_dates(cells: Cells, source: Source) -> Header | None:
    """Return a header whose dates follow a column of terms that has no heading of its own."""
    lines = cells.first_lines()
    for number, line in enumerate(lines):
        dates = find_dates([pl.Series(line, dtype=pl.String)], source)
        if dates and (first := dates[0].is_not_null().arg_true()[0]):
            start = 0 if cells.names is not None else number + 1
            column = cells.rows[cells.letters[first - 1]][start:]
            terms = np.fmin(parse_tenors(column).to_numpy(), _parse_figures(column))
            terms = terms[~np.isnan(terms)]
            if len(terms) > 1 and terms[0] <= 12 and (np.diff(terms) > 0).all():
                headings = [
                    Heading(letter, cell or "", Meaning("term") if at == first - 1 else None)
                    for at, (letter, cell) in enumerate(zip(cells.letters, line, strict=True))
                ]
                row = cells.rows[ROW][number] if start else None
                return Header(headings, row, start, _collect_titles(lines[:number]))
    return None


def _collect_titles(lines: Sequence[Line]) -> tuple[list[str], ...]:
    return tuple(filter(None, ([cell for cell in line if cell] for line in lines)))


def _read_along_the_top(
    cells: Cells, top: _TermRow, source: Source, diagnostics: Diagnostics
) -> Sheet:
    """Read the row that holds the curve, as if it ran down the side."""
    lines = cells.first_lines()
    texts = {
        letter: cell or "" for letter, cell in zip(cells.letters, lines[top.line], strict=True)
    }
    # A heading between the terms that is not one is kept, so that it is refused.
    inside = cells.letters[top.positions[0] : top.positions[-1] + 1]
    letters = [letter for letter in inside if texts[letter]]
    body = cells.transform(lambda rows: rows.slice(0 if cells.names is not None else top.line + 1))
    header_row = None if cells.names is not None else cells.rows[ROW][top.line]
    row, label = _choose_row(body, letters, header_row, source, diagnostics)
    beside = [letter for letter in cells.letters if letter not in letters]
    is_figure = ~np.isnan(_parse_figures([as_text(body.rows[one])[row] for one in beside]))
    if unused := [texts[one] or f"column {one}" for one in compress(beside, is_figure)]:
        diagnostics.warn(f"{cells.label}: these columns are not used: {', '.join(unused)}.")

    terms, number = _strip_rate_words([texts[letter] for letter in letters]), body.rows[ROW][row]
    rates = pl.concat([as_text(body.rows[letter][row : row + 1]).alias("") for letter in letters])
    rates = nullify(rates, normalize(rates).str.contains("^-+$"))  # a term that is not quoted
    term_key, rate_key = f"row {header_row}" if header_row else "terms", f"row {number}"
    text, native = pl.DataFrame({ROW: number, term_key: terms, rate_key: rates}), None
    if body.numbers is not None:
        exact = pl.Series(rate_key, body.numbers.select(letters).row(row), dtype=pl.Float64)
        native = text.with_columns(pl.lit(None, pl.Float64).alias(term_key), exact)
    # Any words beside the first term describe the rates.
    name = f"{label} {texts[letters[0]].replace(terms[0], '')}".strip()
    headings = [
        Heading(term_key, top.label, Meaning("term", find_units(top.label, "years"))),
        Heading(rate_key, name, Meaning("rate", find_units(name, "rate")), spanning=top.label),
    ]
    header = Header(headings, above=_collect_titles(lines[: top.line]))
    sheet = _build_table(replace(cells, rows=text, numbers=native), header, source, diagnostics)
    by_term = dict(zip(terms, letters, strict=True))
    letter = sheet.cells("term").replace_strict(by_term, default=None, return_dtype=pl.String)
    sheet = sheet.with_frame(sheet.frame.with_columns(letter.alias(LETTER)))
    if len(blank := sheet.cells("term").filter(~sheet.filled("rate"))):
        diagnostics.note(f"{cells.label}: there is no rate for the terms {', '.join(blank)}.")
    return sheet.take(np.flatnonzero(sheet.filled("rate")))


def _choose_row(
    body: Cells,
    letters: list[str],
    header_row: int | None,
    source: Source,
    diagnostics: Diagnostics,
) -> tuple[int, str]:
    """Return the position and label of the row that is labeled as rates, or of the right date."""
    side = [trim(as_text(body.rows[one])) for one in body.letters if one not in letters]
    labels = [" ".join(filter(None, cells)) for cells in zip(*side, strict=True)]
    labels = labels or [""] * len(body.rows)
    figures = np.array([_parse_figures(body.rows[letter]) for letter in letters])
    filled = np.flatnonzero(~np.isnan(figures).all(axis=0)).tolist()
    names = {row: _name_column(labels[row]) for row in filled}
    rows = [row for row in filled if names[row] == "rate"]
    if not (rows := rows or [row for row in filled if names[row] != "term"]):
        raise InputError(f"{body.label}: there are no rates below the terms. Add them.")
    fix = "Keep only its row."
    if header_row:
        first, last = body.letters[0], body.letters[-1]
        areas = [f"{first}{row}:{last}{row}" for row in (header_row, body.rows[ROW][rows[-1]])]
        example = source.format_settings(range=",".join(areas))
        fix = f"Give the rows of the terms and of its rates, as in {example} for the last."
    row = rows[choose_curve(len(rows), [column[rows] for column in side], source, fix, diagnostics)]
    return row, labels[row]


def _read_down_the_side(
    cells: Cells, header: Header, source: Source, diagnostics: Diagnostics
) -> Sheet:
    """Read terms down the side, beside one column of rates or a column for each date."""
    term = next(heading for heading, meaning in header.used if meaning.name == "term")
    head = cells.rows.slice(header.lines, _MAX_HEADING_ROWS)
    is_term = trim(as_text(head[term.letter])).is_not_null().to_numpy()
    # Rows of months may stand between the header and the first term.
    below = head.head(int(is_term.argmax()) if is_term.any() else 0)
    if not any(
        (_parse_figures(below[letter]) < FIRST_CALENDAR_YEAR).any() for letter in cells.letters
    ):
        header = header._replace(lines=header.lines + len(below))
    if not any(meaning.name == "rate" for _, meaning in header.used):
        header = _choose_column(cells, header, source, diagnostics)
    cells, header = _select_date_rows(cells, header, term, source, diagnostics)
    return _build_table(cells, header, source, diagnostics)


def _choose_column(
    cells: Cells, header: Header, source: Source, diagnostics: Diagnostics
) -> Header:
    """Return the header with the column of the valuation date as its `rate`."""
    body = cells.rows.slice(header.lines)
    others = [
        heading
        for heading in header.headings
        if not heading.meaning and not np.isnan(_parse_figures(body[heading.letter])).all()
    ]
    lines = cells.first_lines()[: max(header.lines, 1)][-_MAX_HEADING_ROWS:]
    positions = [cells.letters.index(heading.letter) for heading in others]
    rows = [pl.Series([line[at] for at in positions], dtype=pl.String) for line in lines]
    rows = [row for row in rows if row.count()]
    # A year may be written only above the first of its months.
    months = [upper.forward_fill() + " " + lower for upper, lower in pairwise(rows)]
    dates = [*months, *rows]
    if not others or not find_dates(dates, source):
        example = source.format_setting('columns = { rate = "its heading" }')
        named = ", ".join(f'"{heading.text}"' for heading in others[:6] if heading.text)
        raise InputError(
            f"{cells.label}: there is no column rate{f', only {named}' * bool(named)}. If one "
            f"holds spot (zero-coupon) rates, name it, as in {example}. Par yields, forward rates "
            "and discount factors must first be converted."
        )
    example = source.format_setting(f'columns = {{ rate = "{others[-1].letter}" }}')
    fix = f"Give the letter of its column, as in {example} for the last."
    chosen = others[choose_curve(len(others), dates, source, fix, diagnostics)]
    headings = [
        heading._replace(meaning=Meaning("rate")) if heading is chosen else heading
        for heading in header.headings
        if heading is chosen or heading not in others
    ]
    return header._replace(headings=headings)


def _select_date_rows(
    cells: Cells, header: Header, term: Heading, source: Source, diagnostics: Diagnostics
) -> tuple[Cells, Header]:
    """Keep the rows of one date, where the terms are repeated beside a column of dates."""
    body, dated = cells.rows.slice(header.lines), Vocabulary({"date": _DATE})
    letters = [one.letter for one in header.headings if parse_heading(one.text, dated)]
    if not letters or not body[term.letter].drop_nulls().is_duplicated().any():
        return cells, header
    text = trim(as_text(body[letters[0]]))
    dates = text.drop_nulls().unique(maintain_order=True)
    if dates.is_empty():
        return cells, header
    fix = "Give a `range` that holds only the header and its rows."
    chosen = dates[choose_curve(len(dates), [dates], source, fix, diagnostics)]
    is_kept = np.append(np.ones(header.lines, dtype=bool), (text == chosen).fill_null(False))
    # The dates have been used, so they are not reported among the columns that are not.
    headings = [one._replace(is_margin=one.letter == letters[0]) for one in header.headings]
    return cells.transform(lambda rows: rows.filter(is_kept)), header._replace(headings=headings)


def _name_column(text: str) -> str | None:
    meaning = parse_heading(text, _VOCABULARY)
    return meaning and meaning.name


def _build_table(cells: Cells, header: Header, source: Source, diagnostics: Diagnostics) -> Sheet:
    """Parse the curve, with the units that a bare "Months" or a title's "Percent" gives."""
    in_title = find_unit_in_prose(" ; ".join(map(" ".join, header.above)), "rate") or ""

    def add_unit(heading: Heading) -> Heading:
        if (meaning := heading.meaning) is None or meaning.units:
            return heading
        if meaning.name == "term" and "months" in split_words(heading.text).split():
            return heading._replace(meaning=meaning._replace(units=("months",)))
        is_percent = meaning.name == "rate" and "percent" in find_units(in_title, "rate")
        if is_percent and (_parse_figures(cells.rows[heading.letter][header.lines :]) > 1).any():
            return heading._replace(meaning=meaning._replace(units=("percent",)))
        return heading

    header = header._replace(headings=list(map(add_unit, header.headings)))
    return build_sheet(cells, header, source, _VOCABULARY, diagnostics)
