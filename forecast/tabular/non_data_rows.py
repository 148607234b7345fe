"""Finds and accounts for the rows that are not data: blanks, titles, totals, footnotes, headers."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from forecast.core.arrays import Flags, Integers
from forecast.tabular.columns import Converted
from forecast.tabular.headings import is_a_figure
from forecast.tabular.table import Table
from forecast.tabular.texts import as_text, plain, trimmed
from forecast.tabular.totals import compare_total_rows, footing
from forecast.tabular.unit_words import UNSAID, unit_in_prose, units_in

_WORD = "(grand |overall |sub[- ]?)?totals?|sum|average|avg|mean"
_OF = "count|number|members?|lives|records|rows|actives?|retire(es|d)|deferred|(fe)?males?"
_PLAIN_TOTAL = rf"^\W*({_WORD})\W*$"
_SURE_TOTAL = (
    rf"^\W*({_WORD})( (({_OF})( members)?|(all|for|of) .*|\(.*))?\W*$|^.* (sub)?totals?\W*$"
)
_LIKELY_TOTAL = rf"^\W*({_WORD})\b|^all( ages| members| groups)?\W*$"
_MARKED = (
    r"^(```|([*†‡#¹²³]+|\(?[0-9a-z]\)|\[[0-9]\]) ?\pL{2,}.* |(foot)?notes?\b|sources?\b|page [0-9])"
)
_LABELED = r"^\pL[\pL ]+:( |$)"
_RULE = r"^[-=_*+| ]{3,}$"


class Asides(NamedTuple):
    """The positions of each kind of row."""

    blank: Integers
    totals: Integers
    remarks: Integers


def find_asides(table: Table) -> Asides:
    """Only rows that have something odd about them are looked at closely."""
    typed = [one for one in table.columns if one.values is not None]
    if _is_plain(table):
        return Asides(*np.empty((3, 0), dtype=np.int64))
    is_member = _is_a_member(typed, len(table))
    odd = np.flatnonzero(_is_odd(table, typed, is_member))
    if not len(odd):
        return Asides(odd, odd, odd)
    rows = _OddRows(table, typed, odd, is_member[odd])
    blank, repeats = rows.blank(), rows.repeats()
    totals = rows.totals() & ~repeats
    return Asides(odd[blank], odd[totals], odd[rows.remarks(blank | totals, repeats)])


def _is_plain(table: Table) -> bool:
    """Whether every cell has been read as a value, which leaves no room for a label."""
    return not table.spare and all(one.is_all_read for one in table.columns)


def _is_a_member(typed: Sequence[Converted], size: int) -> Flags:
    """A total seldom has a date, a sex, or both a status and an age."""
    read = {one.meaning.name: one.is_read for one in typed}
    signs = [read[one.meaning.name] for one in typed if one.column.kind == "date"]
    signs += [read["sex"]] if "sex" in read else []
    signs += [read["status"] & read["age"]] if {"status", "age"} <= read.keys() else []
    return _either(signs, size)


def _is_odd(table: Table, typed: Sequence[Converted], is_member: Flags) -> Flags:
    signs = [one.problems.is_not_null() for one in typed if one.problems is not None]
    signs += [one.like_totals for one in table.columns if one.like_totals is not None]
    odd = _either(signs, len(table)) | ~_either([one.is_read for one in typed], len(table))
    if not is_member.all():
        others = pl.col(pl.String).exclude([one.heading.letter for one in typed])
        hints = table.body.rows.select(others.str.contains("(?i)total|sum|av|mean|all|[*:]"))
        odd |= _either(hints.get_columns(), len(table)) & ~is_member
    return odd


class _OddRows:
    def __init__(
        self, table: Table, typed: Sequence[Converted], odd: Integers, is_member: Flags
    ) -> None:
        self._table, self._typed, self._odd, self._is_member = table, typed, odd, is_member
        cells = (table.body.rows[one.letter][odd] for one in table.header.headings)
        self._text = pl.DataFrame([plain(trimmed(as_text(one))) for one in cells])
        self._used = self._text.select(one.heading.letter for one in table.columns)
        self._first = self._text.select(pl.coalesce(pl.all()))
        self._filled = self._text.select(pl.all().is_not_null()).to_numpy().sum(axis=1)
        self._readable = self._count_read(typed)

    def _count_read(self, columns: Sequence[Converted]) -> Integers:
        read = (one.is_read[self._odd].to_numpy() for one in columns)
        return sum(read, np.zeros(len(self._odd), dtype=np.int64))

    def blank(self) -> Flags:
        is_ruled = pl.all_horizontal(pl.all().str.contains(_RULE).fill_null(True))
        return self._text.select(is_ruled).to_series().to_numpy()

    def repeats(self) -> Flags:
        """Of the header or a title, as on each page. In a wide table, they start another."""
        table, size = self._table, len(self._odd)
        headings = plain(pl.Series([one.heading.lower for one in table.columns]))
        differ = [cells.ne_missing(text) for cells, text in zip(self._used, headings, strict=True)]
        titles = plain(pl.Series([line[0] for line in table.header.above], dtype=pl.String))
        is_title = _either([self._first.to_series().is_in(titles.implode())], size)
        is_repeat: Flags = ~_either(differ, size) | (is_title & (self._readable == 0))
        return is_repeat & (not table.header.is_wide)

    def totals(self) -> Flags:
        if self._table.vocabulary.is_of_rates:
            # There "all ages", or "average thereafter", has a rate of its own.
            return _any(self._used, _PLAIN_TOTAL)
        is_dated = self._count_read([one for one in self._typed if one.column.kind == "date"]) > 0
        is_sure = _any(self._used, _SURE_TOTAL) | (
            _any(self._first, _SURE_TOTAL) & ~self._is_member
        )
        is_likely = _any(self._first, _LIKELY_TOTAL) & ~self._is_member & (self._readable > 0)
        if is_likely.any():
            # A member called Sum has every cell, and no figure beyond all the others'.
            is_likely &= (self._readable < len(self._typed)) | self._is_outsized(
                is_sure | is_likely
            )
        return (is_sure & ~is_dated) | is_likely

    def _is_outsized(self, suspects: Flags) -> Flags:
        others = ~self._table.flags(self._odd[suspects])
        amounts = (one.numbers for one in self._typed if one.column.kind in ("count", "money"))
        above = [each[self._odd] > np.nanmax(each[others], initial=0) for each in amounts]
        is_outsized: Flags = np.any([np.zeros(len(suspects), dtype=bool), *above], axis=0)
        return is_outsized

    def remarks(self, taken: Flags, repeats: Flags) -> Flags:
        """Among the rows, only a marked one can go: "Retirees:" says something of those below."""
        is_wordy = self._readable == 0
        has_little = is_wordy if self._table.vocabulary.is_of_rates else self._readable <= 1
        is_marked = _any(self._first, _MARKED) & has_little & ~self._is_member
        is_labeled = _any(self._first, _LABELED) & has_little & ~self._is_member
        is_short = (self._filled <= 2) & _any(self._text, r"\pL.* |^\W*\pL{3,}\W*$")
        is_prose = is_wordy & (_any(self._first, " .* .* ") | is_short)
        may_go = is_marked | is_labeled | is_prose
        is_last = self._is_after_all_but(taken | repeats | may_go)
        is_remark: Flags = repeats | (is_marked & is_wordy) | (may_go & is_last)
        return is_remark & ~taken

    def _is_after_all_but(self, asides: Flags) -> Flags:
        own = np.flatnonzero(~self._table.flags(self._odd[asides]))
        return np.greater(self._odd, int(own.max(initial=-1)))


def _either(signs: Sequence[pl.Series], size: int) -> Flags:
    if not signs:
        return np.zeros(size, dtype=bool)
    return pl.select(pl.any_horizontal(signs).fill_null(False)).to_series().to_numpy()


def _any(text: pl.DataFrame, pattern: str) -> Flags:
    return _either(text.select(pl.all().str.contains(pattern)).get_columns(), len(text))


_BY_ENTRY_AGE = r"(?i)\b((entry|hire|issue) age|age at (entry|hire|issue))\b"


def warn_of_titles(table: Table, footnotes: Sequence[str]) -> None:
    titles = table.header.above
    words = " ; ".join([*map(" ".join, titles), *footnotes])
    if not words:
        return
    _warn_of_units(table, words)
    names = {one.meaning.name for one in table.columns}
    if (
        table.vocabulary.is_of_rates
        and re.search(_BY_ENTRY_AGE, words)
        and names != {"year", "rate"}
    ):
        table.diagnostics.warn(
            f"{table.label}: a title speaks of age at entry, but a table's ages are read as the "
            "members' ages in each year. If they are at entry, add the service to them."
        )
    least = max(3, len(table.columns))
    if any(len(line) >= least and sum(map(is_a_figure, line)) > 1 for line in titles):
        table.diagnostics.warn(
            f"{table.label}: there are rows of figures above the header, in row "
            f"{table.header.row}, and they are not read. If that is right, give the `range`."
        )


def _warn_of_units(table: Table, words: str) -> None:
    """A title may say "in thousands" or "monthly", but not which columns it means."""
    source = table.context.source
    for one in table.columns:
        name, kind = one.meaning.name, one.column.kind
        if name in (source.reading.units or {}) or one.has_percent_signs or one.factor != 1:
            continue
        said = unit_in_prose(words, kind)
        is_answered = "yearly" in one.meaning.units and re.search("month|week", said or "")
        if said and not is_answered:
            unit, *_ = (*units_in(said, kind), UNSAID)
            example = source.setting(f"units.{name} = " + ("1" if unit == UNSAID else f'"{unit}"'))
            table.diagnostics.warn(
                f'{table.label}: a title or a footnote says "{said.strip("()")}", but {name} is '
                f"read as it stands. Give its unit, or a number to multiply by, as in {example}."
            )


_FEWEST_FOOTED = 2
_MOST_TOLD = 5
_MOST_READ = 100  # of the remarks, for what they say
_ROW_COUNT = re.compile(
    r"(?i)^\W*(?:(?:total|number of|no\. of) (?:records|rows|lines)\W+|record count\W+)([\d,]+)\W*$"
    r"|^\W*([\d,]+) (?:records|rows)\b"
)


def own_rows(table: Table) -> Flags:
    asides = find_asides(table)
    is_own = ~table.flags(np.concatenate(asides))
    totals = np.union1d(asides.totals, _unlabeled_total(table, is_own, asides.blank))
    is_own[totals] = False
    if len(totals):
        _check_totals(table, totals, is_own)
    remarks = {at: table.text(at) for at in asides.remarks[:_MOST_READ].tolist()}
    if remarks:
        quote = next(iter(remarks.values()))[:60]
        table.note(table.flags(asides.remarks), f'"{quote}" is taken as a remark, and is left out.')
    warn_of_titles(table, list(remarks.values()))
    for position in [*remarks, *asides.totals[-1:].tolist()]:
        _check_row_count(table, position, int(is_own.sum()))
    for one in table.columns:
        if one.omitted is not None:
            omitted = one.omitted.to_numpy() & is_own
            table.note(omitted, f"this row is left out, as codes.{one.meaning.name} asks.")
            is_own &= ~omitted
    is_tidy_rates = table.vocabulary.is_of_rates and not table.header.is_wide
    return is_own & ~_of_other_tables(table, is_own) if is_tidy_rates else is_own


def _unlabeled_total(table: Table, is_own: Flags, blank: Integers) -> Integers:
    """The last row, if it foots the others and has no age. With one, it may be a member."""
    none = np.array([], dtype=np.int64)
    if table.vocabulary.is_of_rates or np.count_nonzero(is_own) < _FEWEST_FOOTED + 1:
        return none
    last = len(is_own) - 1 - int(is_own[::-1].argmax())
    has = {one.meaning.name for one in table.columns if one.text[last] is not None}
    if has & {"birth_date", "hire_date", "sex", "status", "id", "year", "date", "kind"}:
        return none
    is_sum, is_mean = footing(table.columns, last, is_own)
    if is_sum and not has & {"age", "age_min", "age_max"}:
        return np.array([last])
    is_apart = last - 1 in blank or any(one.meaning.name == "id" for one in table.columns)
    if is_sum or (is_mean and is_apart):
        message = (
            'this may be a member, or the others\' total or mean. Label it "Total", or give an id.'
        )
        say = table.diagnostics.refuse if is_apart else table.diagnostics.warn
        say(table.about(table.flags([last]), message))
    return none


def _check_totals(table: Table, totals: Integers, is_own: Flags) -> None:
    figures = list(compare_total_rows(table.columns, totals, is_own))
    faults = [figure for figure in figures if figure.added is not None]
    for position, one, printed, added in faults[:_MOST_TOLD]:
        message = (
            f'the total under "{one.heading.text}" is {printed / one.factor:,.10g}, but the rows '
            f"add up to {(added or 0) / one.factor:,.10g}. Check that no row is missing, repeated "
            "or mistyped."
        )
        table.diagnostics.warn(table.about(table.flags([position]), message))
    outcome = "" if faults or not figures else " It agrees with the rows."
    table.note(table.flags(totals), f"this is a total or a mean, and is left out.{outcome}")


def _check_row_count(table: Table, position: int, rows: int) -> None:
    if match := _ROW_COUNT.search(table.text(position)):
        stated = (match[1] or match[2]).replace(",", "")
        if stated != str(rows):
            message = f"it counts {stated} rows, but there are {rows}. Check that none is missing."
            table.diagnostics.warn(table.about(table.flags([position]), message))


def _of_other_tables(table: Table, is_own: Flags) -> Flags:
    """Tables that stand side by side share their ages, and need not all start together."""
    value = table.vocabulary.value
    texts = [one.text for one in table.columns if one.meaning.name == value]
    if not any(text.has_nulls() for text in texts):
        return np.zeros(len(table), dtype=bool)
    others = [table.filled(heading) for heading in table.spare if heading.text]
    rows: Flags = is_own & texts[0].is_null().to_numpy() & np.any(others, axis=0)
    table.note(rows, f"there is no {value} in the column that is read.")
    return rows
