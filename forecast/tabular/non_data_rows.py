"""Detection of non-data rows: blanks, totals, footnotes, and repeated titles and headers."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Flags, Integers
from forecast.tabular.columns import ParsedColumn
from forecast.tabular.headings import has_number
from forecast.tabular.periods import FIRST_CALENDAR_YEAR
from forecast.tabular.table import Table
from forecast.tabular.texts import as_text, normalize, trim
from forecast.tabular.totals import check_footing, compare_total_rows
from forecast.tabular.unit_words import find_unit_in_prose
from forecast.tabular.units import format_unit_advice

_WORD = "(grand |overall |sub[- ]?)?totals?|sum|average|avg|mean"
_OF = "count|number|members?|lives|records|rows|actives?|retire(es|d)|deferred|(fe)?males?"
_PLAIN_TOTAL = rf"^\W*(weighted |overall )?({_WORD})( rates?)?\W*$"
_CERTAIN_TOTAL = (
    rf"^\W*({_WORD})( (({_OF})( members)?|(all|for|of) .*|\(.*))?\W*$|^.* (sub)?totals?\W*$"
)
_LIKELY_TOTAL = rf"^\W*({_WORD})\b|^all( ages| members| groups)?\W*$"
_MARKED = (
    r"^(```|([*†‡#¹²³]+|\(?[0-9a-z]\)|\[[0-9]\]) ?\pL{2,}.* |(foot)?notes?\b|sources?\b|page [0-9])"
)
_LABELED = r"^\pL[\pL ]+:( |$)"
_RULE = r"^[-=_*+| ]{3,}$"


class NonDataRows(NamedTuple):
    """The positions of each kind of non-data row in a table's body."""

    blank: Integers
    totals: Integers
    footnotes: Integers  # with page numbers, and repeated titles and headers


def _classify_rows(table: Table) -> NonDataRows:
    """Find the non-data rows. For speed, only suspect rows are examined closely."""
    typed = [column for column in table.columns if column.values is not None]
    if _is_all_values(table):
        return NonDataRows(*np.empty((3, 0), dtype=np.int64))
    is_record = _flag_records(typed, len(table))
    suspects = np.flatnonzero(_flag_suspects(table, typed, is_record))
    if not len(suspects):
        return NonDataRows(suspects, suspects, suspects)
    rows = _SuspectRows(table, typed, suspects, is_record[suspects])
    blank, repeats = rows.flag_blanks(), rows.flag_repeats()
    totals = rows.flag_totals() & ~repeats
    return NonDataRows(
        suspects[blank], suspects[totals], suspects[rows.flag_footnotes(blank | totals, repeats)]
    )


def _is_all_values(table: Table) -> bool:
    """Return whether every cell was parsed as a value, so that no row can hold a label."""
    return not table.unused_headings and all(column.is_fully_parsed for column in table.columns)


def _flag_records(typed: Sequence[ParsedColumn], size: int) -> Flags:
    """Flag the rows that look like records: a total seldom has a date, a sex, or status and age."""
    parsed = {column.meaning.name: column.is_parsed for column in typed}
    clues = [parsed[column.meaning.name] for column in typed if column.spec.kind == "date"]
    clues += [parsed["sex"]] if "sex" in parsed else []
    clues += [parsed["status"] & parsed["age"]] if {"status", "age"} <= parsed.keys() else []
    return _any_flag(clues, size)


def _flag_suspects(table: Table, typed: Sequence[ParsedColumn], is_record: Flags) -> Flags:
    """Flag the rows with a cell error, with no parsed value, or with a word such as "total"."""
    clues = [column.errors.is_not_null() for column in typed if column.errors is not None]
    clues += [
        column.looks_like_total for column in table.columns if column.looks_like_total is not None
    ]
    suspects = _any_flag(clues, len(table)) | ~_any_flag(
        [column.is_parsed for column in typed], len(table)
    )
    if not is_record.all():
        others = pl.col(pl.String).exclude([column.heading.letter for column in typed])
        hints = table.body.rows.select(others.str.contains("(?i)total|sum|av|mean|all|[*:]"))
        suspects |= _any_flag(hints.get_columns(), len(table)) & ~is_record
    return suspects


class _SuspectRows:
    """The suspect rows of a table. Each method returns one flag for each of them."""

    def __init__(
        self, table: Table, typed: Sequence[ParsedColumn], suspects: Integers, is_record: Flags
    ) -> None:
        self._table, self._typed = table, typed
        self._suspects, self._is_record = suspects, is_record
        cells = (table.body.rows[column.letter][suspects] for column in table.header.headings)
        self._text = pl.DataFrame([normalize(trim(as_text(column))) for column in cells])
        self._used = self._text.select(column.heading.letter for column in table.columns)
        self._first = self._text.select(pl.coalesce(pl.all()))
        self._filled = self._text.select(pl.all().is_not_null()).to_numpy().sum(axis=1)
        self._parsed = self._count_parsed(typed)

    def _count_parsed(self, columns: Sequence[ParsedColumn]) -> Integers:
        """Count each row's parsed cells among `columns`."""
        parsed = (column.is_parsed[self._suspects].to_numpy() for column in columns)
        return sum(parsed, np.zeros(len(self._suspects), dtype=np.int64))

    def flag_blanks(self) -> Flags:
        """Flag empty rows and ruled lines."""
        is_ruled = pl.all_horizontal(pl.all().str.contains(_RULE).fill_null(True))
        return self._text.select(is_ruled).to_series().to_numpy()

    def flag_repeats(self) -> Flags:
        """Flag repeats of the header or a title, as on each printed page.

        None is flagged in a wide table, where a repeat starts another table.
        """
        table, size = self._table, len(self._suspects)
        headings = normalize(pl.Series([column.heading.lower for column in table.columns]))
        differ = [cells.ne_missing(text) for cells, text in zip(self._used, headings, strict=True)]
        titles = normalize(pl.Series([line[0] for line in table.header.above], dtype=pl.String))
        is_title = _any_flag([self._first.to_series().is_in(titles.implode())], size)
        is_repeat: Flags = ~_any_flag(differ, size) | (is_title & (self._parsed == 0))
        return is_repeat & (not table.header.is_wide)

    def flag_totals(self) -> Flags:
        """Flag the rows that are labeled as a total or a mean."""
        if self._table.vocabulary.is_rate_table:
            # In a rate table, "all ages" or "average thereafter" has a rate of its own.
            return _any_match(self._used, _PLAIN_TOTAL)
        date_columns = [column for column in self._typed if column.spec.kind == "date"]
        is_dated = self._count_parsed(date_columns) > 0
        is_certain = _any_match(self._used, _CERTAIN_TOTAL) | (
            _any_match(self._first, _CERTAIN_TOTAL) & ~self._is_record
        )
        is_likely = _any_match(self._first, _LIKELY_TOTAL) & ~self._is_record & (self._parsed > 0)
        if is_likely.any():
            # A person named Sum has every cell filled, and no amount above all the others.
            is_outsized = self._flag_outsized(is_certain | is_likely)
            is_likely &= (self._parsed < len(self._typed)) | is_outsized
        return (is_certain & ~is_dated) | is_likely

    def _flag_outsized(self, candidates: Flags) -> Flags:
        """Flag the rows with a count or an amount above that of every row outside `candidates`."""
        others = ~self._table.flags(self._suspects[candidates])
        amounts = (
            column.numbers for column in self._typed if column.spec.kind in ("count", "money")
        )
        above = [
            values[self._suspects] > np.nanmax(values[others], initial=0) for values in amounts
        ]
        is_outsized: Flags = np.any([np.zeros(len(candidates), dtype=bool), *above], axis=0)
        return is_outsized

    def flag_footnotes(self, classified: Flags, repeats: Flags) -> Flags:
        """Flag footnotes and `repeats`, other than the rows that are already `classified`.

        Between data rows, only a marked footnote is dropped: a label such as "Retirees:" says
        something about the rows below it.
        """
        has_no_values = self._parsed == 0
        has_few_values = (
            has_no_values if self._table.vocabulary.is_rate_table else self._parsed <= 1
        )
        is_marked = _any_match(self._first, _MARKED) & has_few_values & ~self._is_record
        is_labeled = _any_match(self._first, _LABELED) & has_few_values & ~self._is_record
        is_short = (self._filled <= 2) & _any_match(self._text, r"\pL.* |^\W*\pL{3,}\W*$")
        is_prose = has_no_values & (_any_match(self._first, " .* .* ") | is_short)
        is_droppable = is_marked | is_labeled | is_prose
        is_last = self._flag_trailing(classified | repeats | is_droppable)
        is_footnote: Flags = repeats | (is_marked & has_no_values) | (is_droppable & is_last)
        return is_footnote & ~classified

    def _flag_trailing(self, non_data: Flags) -> Flags:
        """Flag the rows after the last data row, given the suspects that are not data."""
        data_rows = np.flatnonzero(~self._table.flags(self._suspects[non_data]))
        return np.greater(self._suspects, int(data_rows.max(initial=-1)))


def _any_flag(clues: Sequence[pl.Series], size: int) -> Flags:
    """Flag the rows where any of `clues` is true."""
    if not clues:
        return np.zeros(size, dtype=bool)
    return pl.select(pl.any_horizontal(clues).fill_null(False)).to_series().to_numpy()


def _any_match(text: pl.DataFrame, pattern: str) -> Flags:
    """Flag the rows where any cell matches `pattern`."""
    return _any_flag(text.select(pl.all().str.contains(pattern)).get_columns(), len(text))


def _check_titles(table: Table, footnotes: Sequence[str]) -> None:
    """Warn if titles or footnotes suggest a misreading: a unit, or skipped data."""
    titles = table.header.above
    words = " ; ".join([*map(" ".join, titles), *footnotes])
    if not words:
        return
    _check_title_units(table, words)
    min_cells = max(3, len(table.columns))
    if any(len(line) >= min_cells and sum(map(has_number, line)) > 1 for line in titles):
        table.diagnostics.warn(
            f"{table.label}: there are rows of numbers above the header, in row "
            f"{table.header.row}, and they are not read. If that is right, give the `range`."
        )


def _check_title_units(table: Table, words: str) -> None:
    """Warn if a title says "in thousands" or "monthly", since it does not say of which columns."""
    source = table.context.source
    # Amounts that are listed by year or date are what was paid, however often it was paid.
    are_flows = any(column.meaning.name in ("year", "date") for column in table.columns)
    for column in table.columns:
        name, kind = column.meaning.name, column.spec.kind
        if name in (source.reading.units or {}) or column.has_percent_signs or column.factor != 1:
            continue
        mention = find_unit_in_prose(words, kind) or ""
        is_period = re.search("month|week", mention) is not None
        is_answered = is_period and (are_flows or "yearly" in column.meaning.units)
        if mention and not is_answered and not (kind == "rate" and _are_decimals(column, mention)):
            table.diagnostics.warn(
                f'{table.label}: a title or a footnote says "{mention.strip("()")}", but {name} is '
                f"read as it stands. {format_unit_advice(column, mention, source)} If it is right "
                f"as it stands, `units.{name} = 1` says so."
            )


def _are_decimals(column: ParsedColumn, mention: str) -> bool:
    """Return whether rates are surely decimals, whatever unit a title mentions.

    They then end in certainty, as a life table does, or would all vanish in so small a unit.
    """
    rates = column.numbers[~np.isnan(column.numbers)]
    if len(rates) < 2 or rates.max() > 1:
        return False
    return bool(rates[-1] == 1) or re.search("10,?000|100,?000|basis", mention) is not None


_STATISTIC = r"(?i)\b(average|mean|median|deviation|std|min(imum)?|max(imum)?)\b"
_MAX_SUMMARY_ROWS = 100
_MIN_ROWS_FOR_TOTAL = 2
_MAX_TOTAL_WARNINGS = 5
_MAX_FOOTNOTES_SCANNED = 100  # for units and row counts
_ROW_COUNT = re.compile(
    r"(?i)^\W*(?:(?:total|number of|no\. of) (?:records|rows|lines)\W+|record count\W+)([\d,]+)\W*$"
    r"|^\W*([\d,]+) (?:records|rows)\b"
)


def find_data_rows(table: Table) -> Flags:
    """Flag the data rows, log those that are left out, and check totals and row counts."""
    non_data = _classify_rows(table)
    is_data = ~table.flags(np.concatenate(non_data))
    totals = np.union1d(non_data.totals, _find_unlabeled_total(table, is_data, non_data.blank))
    is_data[totals] = False
    if len(totals):
        _check_totals(table, totals, is_data)
    is_data &= ~_flag_summary_of_years(table, is_data)
    footnotes = {
        index: table.row_text(index)
        for index in non_data.footnotes[:_MAX_FOOTNOTES_SCANNED].tolist()
    }
    if footnotes:
        quote = next(iter(footnotes.values()))[:60]
        table.note(table.flags(non_data.footnotes), f'"{quote}" is not data, and is left out.')
    _check_titles(table, list(footnotes.values()))
    for position in [*footnotes, *non_data.totals[-1:].tolist()]:
        _check_row_count(table, position, int(is_data.sum()))
    for column in table.columns:
        if column.omitted is not None:
            omitted = column.omitted.to_numpy() & is_data
            table.note(omitted, f"this row is left out, as codes.{column.meaning.name} asks.")
            is_data &= ~omitted
    is_tidy_rates = table.vocabulary.is_rate_table and not table.header.is_wide
    return is_data & ~_flag_rows_of_other_tables(table, is_data) if is_tidy_rates else is_data


def _flag_summary_of_years(table: Table, is_data: Flags) -> Flags:
    """Flag and log the rows below a table by year that only sum it up, such as its averages.

    They follow the last single year, and name no year that the table lacks. Each has a label in
    place of its year, or stands apart. In a rate table, "Thereafter" has a rate of its own, so
    only a row that stands apart and names a past period is left out.
    """
    summary = np.zeros(len(table), dtype=bool)
    keys = [column for column in table.columns if column.spec.kind in ("years", "code", "date")]
    if [column.meaning.name for column in keys] != ["year"]:
        return summary
    years = keys[0].numbers
    dated = _find_rows_of_years(keys[0], is_data)
    below = np.flatnonzero(is_data[dated[-1] + 1 :]) + dated[-1] + 1 if len(dated) else dated
    if not 0 < len(below) <= _MAX_SUMMARY_ROWS:
        return summary
    cells, is_apart = as_text(keys[0].text), False
    for position in below.tolist():
        cell = cells[position] or ""
        named = [int(year) for year in re.findall(r"(?<!\d)\d{4}(?!\d)", cell)]
        is_within = all(years[dated].min() <= year <= years[dated].max() + 1 for year in named)
        is_within &= min(named, default=0) <= years[dated].max()
        is_within &= len(cell) > 4 or not named  # a year alone is never a summary
        is_apart |= not is_data[position - 1] or bool(summary[position - 1])
        if table.vocabulary.is_rate_table:
            is_summary = bool(re.search(_STATISTIC, cell)) or (is_apart and len(named) > 1)
            is_summary &= max(named, default=0) <= years[dated].max()
            is_summary &= not re.search("(?i)after|ultimate|long", cell)
        else:
            is_label = re.search(r"[^\W\d]{2}", cell or table.row_text(position)) is not None
            is_mistyped = bool(cell) and not is_label and not named
            is_summary = (
                (is_apart and not is_mistyped) or len(named) > 1 or (is_label and not named)
            )
        summary[position] = is_within and is_summary
    table.note(summary, "this is below the last year, and is left out as a summary.")
    return summary


def _find_rows_of_years(column: ParsedColumn, is_data: Flags) -> Integers:
    """Return the positions of the rows that have a year of their own.

    Among calendar years "3-Year" is a period, and so is "2022-23" below a row for 2022.
    """
    years = column.numbers
    is_calendar = years >= FIRST_CALENDAR_YEAR
    dated = np.flatnonzero(is_data & (is_calendar if is_calendar.any() else ~np.isnan(years)))
    if column.percent_signs is None:  # every cell is a plain number
        return dated
    rows = pl.DataFrame({"year": years[dated], "cell": column.text[dated]})
    is_own = rows.select(pl.col("cell") == pl.col("cell").first().over("year")).to_series()
    own: Integers = dated[is_own.to_numpy()]
    return own


def _find_unlabeled_total(table: Table, is_data: Flags, blank: Integers) -> Integers:
    """Return the last row's position if it is the sum of the others and has no key such as age.

    With an age it may be a record: that is an error if the row stands apart, and otherwise a
    warning.
    """
    none = np.array([], dtype=np.int64)
    if table.vocabulary.is_rate_table or np.count_nonzero(is_data) < _MIN_ROWS_FOR_TOTAL + 1:
        return none
    last = len(is_data) - 1 - int(is_data[::-1].argmax())
    filled_names = {
        column.meaning.name for column in table.columns if column.text[last] is not None
    }
    if filled_names & {"birth_date", "hire_date", "sex", "status", "id", "year", "date", "kind"}:
        return none
    is_sum, is_mean = check_footing(table.columns, last, is_data)
    if is_sum and not filled_names & {"age", "age_min", "age_max"}:
        return np.array([last])
    is_apart = last - 1 in blank or any(column.meaning.name == "id" for column in table.columns)
    if is_sum or (is_mean and is_apart):
        message = (
            'this may be a member, or the others\' total or mean. Label it "Total", or give an id.'
        )
        report = table.diagnostics.refuse if is_apart else table.diagnostics.warn
        report(table.format_message(table.flags([last]), message))
    return none


def _check_totals(table: Table, totals: Integers, is_data: Flags) -> None:
    """Log the total rows, and warn of those that disagree with the data rows."""
    cells = list(compare_total_rows(table.columns, totals, is_data))
    mismatches = [cell for cell in cells if cell.computed is not None]
    for position, column, printed, computed in mismatches[:_MAX_TOTAL_WARNINGS]:
        message = (
            f'the total under "{column.heading.text}" is {printed / column.factor:,.10g}, but the '
            f"rows add up to {(computed or 0) / column.factor:,.10g}. Check that no row is "
            "missing, repeated or mistyped."
        )
        table.diagnostics.warn(table.format_message(table.flags([position]), message))
    outcome = "" if mismatches or not cells else " It agrees with the rows."
    table.note(table.flags(totals), f"this is a total or a mean, and is left out.{outcome}")


def _check_row_count(table: Table, position: int, rows: int) -> None:
    """Warn if the row at `position` states a number of records other than `rows`."""
    if match := _ROW_COUNT.search(table.row_text(position)):
        stated = (match[1] or match[2]).replace(",", "")
        if stated != str(rows):
            message = f"it states {stated} rows, but there are {rows}. Check that none is missing."
            table.diagnostics.warn(table.format_message(table.flags([position]), message))


def _flag_rows_of_other_tables(table: Table, is_data: Flags) -> Flags:
    """Flag and log the rows that have no value in the column read, but have one in another.

    Side-by-side tables share their key column, and need not all start on the same row.
    """
    value = table.vocabulary.value
    texts = [column.text for column in table.columns if column.meaning.name == value]
    if not any(text.has_nulls() for text in texts):
        return np.zeros(len(table), dtype=bool)
    others = [table.filled(heading) for heading in table.unused_headings if heading.text]
    rows: Flags = is_data & texts[0].is_null().to_numpy() & np.any(others, axis=0)
    table.note(rows, f"there is no {value} in the column that is read.")
    return rows
