"""The axes of a grid: what its row labels and its headings measure.

The `axes` setting comes first, then the words on the sheet, and then the usual layout. Where the
words leave it open which way round a grid is, its numbers decide.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError, join_with_or
from forecast.scenario.schema.files import GridAxes
from forecast.tabular.cells import HEADER_SEARCH_ROWS, Cells
from forecast.tabular.headings import (
    Header,
    Meaning,
    find_axis_names,
    is_axis_label,
    parse_corner,
    parse_heading,
    strip_bound,
)
from forecast.tabular.source import Source
from forecast.tabular.texts import as_text, trim
from forecast.tabular.vocabulary import Vocabulary, split_words

_FIRST_YEAR = 1800
_YOUNGEST = 14  # nobody starts work before this age
_LONG_SERVICE = 45  # no table of service starts this late
_LONGEST_SERVICE = 55
_AGES = ("age", "entry_age")
# Above the headings, these say that they are neither the member's age nor their service.
_OTHER_AXES = (
    r"\b(entry|hired?|issue|tier|class|group|plan|duration|until|eligibility|to retirement)\b"
)
# With any other word, a caption's age may not be the attained age: "Starting age".
_ATTAINED_AGE_WORDS = (
    r"\b((as of|at|on) [a-z]+ \d[\d ]*|attained|current|ages?|at|of|in|the|s|members?|employees?|"
    r"participants?|last|nearest|birthday|(start|beginning|end) of|years?|valuation|date|bands?|"
    r"groups?|ranges?|decrement|exit|(fe)?males?)\b"
)
_OTHER_YEARS = r"\b(entry|hired?|issue|birth|born)\b"


class _Labels(NamedTuple):
    """The lowest and highest numbers that label an axis. A band counts as its upper end."""

    lowest: int = 0
    highest: int = 0


def _measure(texts: Iterable[str]) -> _Labels:
    numbers = [int(found[-1]) for text in texts if (found := re.findall(r"(?<![.\d])\d+", text))]
    return _Labels(min(numbers), max(numbers)) if numbers else _Labels()


def resolve_axes(
    cells: Cells, header: Header, source: Source, vocabulary: Vocabulary, diagnostics: Diagnostics
) -> Header:
    """Return the header with the axis of its rows, and that of any grid's headings, settled."""
    if header.top_axis:
        return header
    declared = source.reading.axes or GridAxes.model_construct()
    for name in filter(None, (declared.rows, declared.columns)):
        if name not in vocabulary.axes:
            fix = f"Use {join_with_or(vocabulary.axes)}." if vocabulary.axes else "Remove `axes`."
            raise InputError(f"{source.named_by}.axes: this table cannot be by {name}. {fix}")
    is_grid = any(meaning.across for _, meaning in header.used)
    if declared.columns and not is_grid:
        raise InputError(
            f"{source.named_by}.axes: {cells.label} has no numbers or bands for headings. Correct "
            "its `range`, or remove axes.columns."
        )
    if not (vocabulary.axes and (is_grid or declared.rows or header.is_wide or header.captions)):
        return header
    axes = _AxisReader(cells, header, source, vocabulary, diagnostics)
    rows, top = axes.read_grid(declared) if is_grid else (axes.read_rows(declared), "")
    axes.warn_of_entry_ages(rows, top, declared)
    return axes.rename_rows(rows)._replace(top_axis=top)


class _AxisReader:
    """The evidence on one table's axes."""

    def __init__(
        self,
        cells: Cells,
        header: Header,
        source: Source,
        vocabulary: Vocabulary,
        diagnostics: Diagnostics,
    ) -> None:
        self._header, self._source, self._vocabulary = header, source, vocabulary
        self._label, self._diagnostics = cells.label, diagnostics
        self._body = cells.rows.slice(header.lines, HEADER_SEARCH_ROWS * 2)
        self._columns = [column for column in header.used if column.meaning.across]
        keys = [one for one in header.used if vocabulary.is_axis(strip_bound(one.meaning.name))]
        self._keys = [strip_bound(meaning.name) for _, meaning in keys]
        self._side = keys[0] if keys else None
        self._row_labels = self._read_column(keys[0].heading.letter) if keys else []
        self._down = _measure(text for text in self._row_labels if _is_label(text))
        self._along = _measure(meaning.across or "" for _, meaning in self._columns)
        self._titled = self._read_titles()
        self._is_titled_by_entry_age = "entry_age" in self._titled and "age" not in self._titled

    def _read_column(self, letter: str) -> list[str]:
        return trim(as_text(self._body[letter])).fill_null("").to_list()

    def _read_corner(self) -> tuple[str, ...]:
        """Return the axes that the heading of the row labels names: none, one or both."""
        if self._side is None:
            return ()
        heading, meaning = self._side
        if not meaning.is_explicit and (both := parse_corner(heading.text, self._vocabulary)):
            return both
        if not meaning.is_assumed:
            return (self._keys[0],)
        # A caption may be merged down the side, in a column of its own.
        position = self._header.headings.index(heading)
        beside = self._read_column(self._header.headings[position - 1].letter) if position else []
        return tuple(self._name_axes([heading.spanning, *beside[:20]]))[:1]

    def _name_axes(self, texts: Iterable[str]) -> list[str]:
        """Return the axes of those texts that are no more than an axis's heading."""
        meanings = (parse_heading(text, self._vocabulary) for text in texts if text)
        return [one.name for one in meanings if one and self._vocabulary.is_axis(one.name)]

    def _read_titles(self) -> list[str]:
        """Return the axes that a title says the table is by, with entry age if it stands alone."""
        captions = self._header.captions
        subjects = (f" {split_words(caption)}".partition(" by ")[2] for caption in captions)
        bare = (re.sub(r"(?i) (rates|table)$", "", caption) for caption in captions)
        alone = [name for name in self._name_axes(bare) if name == "entry_age"]
        return list(dict.fromkeys([*find_axis_names(" then ".join(subjects)), *alone]))

    def read_rows(self, declared: GridAxes) -> str:
        """Return the axis of the rows, in a table that is not a grid."""
        if declared.rows or self._side is None:
            return declared.rows or ""
        if corner := self._read_corner():
            return corner[0]
        lowest, highest = self._down
        rows = "age" if lowest >= _YOUNGEST or highest > _LONGEST_SERVICE else "service"
        rows = rows if self._vocabulary.is_rate_table and rows in self._vocabulary.axes else "age"
        rows = "entry_age" if rows == "age" and self._is_titled_by_entry_age else rows
        rows = "year" if lowest >= _FIRST_YEAR else rows
        message = f"{self._label}: column {self._side.heading.letter} has no heading, and is read"
        is_doubtful = highest <= _LONGEST_SERVICE and self._titled != [rows]
        if self._vocabulary.is_rate_table and is_doubtful:
            choices = self._format_choices({"rows": name} for name in ("age", "service"))
            self._diagnostics.warn(f"{message} as {rows}. Say which it is, with {choices}.")
        else:
            self._diagnostics.note(f"{message} as {rows}.")
        return rows

    def read_grid(self, declared: GridAxes) -> tuple[str, str]:
        """Return the axes of a grid's rows and of its headings."""
        if not any(map(_is_label, self._row_labels)):
            return self._keys[0] if self._keys else "", self._read_only_axis(declared)
        named_rows, named_top = (*self._read_corner(), "", "")[:2]
        if declared.rows == named_top or declared.columns == named_rows:
            named_rows, named_top = named_top, named_rows
        rows = declared.rows or named_rows
        top = declared.columns or named_top or self._read_caption(rows)
        is_stated = bool(rows), bool(top)
        if not rows:
            rows = "service" if top in _AGES else "age"
            rows = "year" if self._down.lowest >= _FIRST_YEAR else rows
        top = top or self._assume_top(rows)
        if self._is_turned(rows, top) and not (declared.rows and declared.columns):
            if any(is_stated) and (not all(is_stated) or declared.rows or declared.columns):
                raise self._build_error(
                    f"as {rows}, the rows would start at {self._down.lowest}, and as {top} the "
                    f"headings at {self._along.lowest}, so the grid may be the other way round",
                    [(top, rows), (rows, top)],
                )
            rows, top = top, rows
        assumed_age = {rows: not is_stated[0], top: not is_stated[1]}.get("age")
        if assumed_age and "service" in (rows, top) and self._is_titled_by_entry_age:
            rows, top = ("entry_age", top) if rows == "age" else (rows, "entry_age")
        elif assumed_age and "service" in (rows, top) and self._vocabulary.is_rate_table:
            self._warn_of_impossible_cells(rows, top)
        self._check_allowed(rows, top)
        if (rows, top) == ("age", "service") and not is_stated[1] and self._along.lowest >= 20:
            self._warn_of_long_service()
        return rows, top

    def _read_only_axis(self, declared: GridAxes) -> str:
        """Return the axis of the headings, where the rows are only for a sex or the like."""
        top = declared.columns or self._read_caption(self._keys[0] if self._keys else "")
        if not top and self._along.lowest >= _YOUNGEST:
            top = "age" if self._along.highest > _LONGEST_SERVICE else "service"
            choices = self._format_choices({"columns": name} for name in ("age", "service"))
            self._diagnostics.warn(
                f"{self._label}: the headings are read as {top}. Say which, with {choices}."
            )
        self._check_allowed(top or "service", top or "service")
        return top or "service"

    def _read_caption(self, rows: str) -> str:
        """Return the axis that the headings or the words above them name, if any."""
        spanning = list(dict.fromkeys(heading.spanning for heading, _ in self._columns))
        if self._columns[0].heading.is_under_band:
            captions = self._header.captions
            spanning = [text for text in captions if self._name_axes([text]) != [rows]][-1:]
        above = split_words(" ".join(spanning))
        if self._along.lowest >= _FIRST_YEAR:
            if re.search(_OTHER_YEARS, above):
                raise self._build_error(f'the headings are under "{above}"', [(rows, "year")])
            return "year"
        named = {*self._titled, *self._name_axes([*spanning, *self._header.captions])}
        is_by_entry_age = "entry_age" in self._titled and "service" not in named
        if rows == "age" and is_by_entry_age and self._along.lowest >= _YOUNGEST:
            return "entry_age"
        own = find_axis_names(self._columns[0].heading.text)
        mentioned = sorted(find_axis_names(above), key=["service", *_AGES[::-1]].index)
        for names in (
            self._name_axes(spanning),
            [name for name in mentioned if name != "age"],
            None,
            [*mentioned, *self._name_axes(self._header.captions[-1:]), *own],
        ):
            if names is None and re.search(_OTHER_AXES, above) and "service" not in mentioned:
                readings = [(rows or "age", name) for name in self._vocabulary.axes]
                raise self._build_error(
                    f'the headings under "{above}" are not ages, service or years that this table '
                    "is known to be by (service counts from 0, in completed years)",
                    [reading for reading in readings if reading[1] != "year"],
                )
            if others := [name for name in names or () if name != rows]:
                return others[0]
        return ""

    def _assume_top(self, rows: str) -> str:
        """Return the axis that usually runs along the top of a grid with these rows."""
        if rows == "entry_age" and self._along.lowest >= _YOUNGEST:
            if self._along.highest > _LONGEST_SERVICE:
                return "age"
            readings = [(rows, "age"), (rows, "service")]
            raise self._build_error("the headings could be attained ages or service", readings)
        keys = {rows, *self._keys[1:]}
        return "age" if keys & {"service", "year"} and "age" not in keys else "service"

    def _is_turned(self, rows: str, top: str) -> bool:
        """Return whether the labels fit these axes only the other way round."""
        labels = {rows: self._down, top: self._along}
        if "year" in labels:
            return labels["year"].lowest < _FIRST_YEAR <= max(self._down.lowest, self._along.lowest)
        ages = labels.get("age") or labels.get("entry_age")
        if ages is None or "service" not in labels or len(set(self._keys)) > 1:
            return False
        age, service = ages.lowest, labels["service"].lowest
        return age < _YOUNGEST <= service or age < service >= _LONG_SERVICE

    def _check_allowed(self, rows: str, top: str) -> None:
        if top in (rows, *self._keys[1:]) and len(set(self._keys)) > 1:
            raise self._build_error(f"a column gives {top}, so the headings cannot", [])
        for name in (name for name in (rows, top) if name not in self._vocabulary.axes):
            readings = [(rows, other) for other in ("age", "service") if name == top]
            raise self._build_error(
                f"the grid seems to be by {name}, and this table can be only by "
                f"{join_with_or(self._vocabulary.axes)}",
                readings if name != "entry_age" else [],
            )

    def _warn_of_long_service(self) -> None:
        if not any("service" in find_axis_names(text) for text in self._header.captions):
            readings = [("age", "service"), ("age", "entry_age"), ("service", "age")]
            self._diagnostics.warn(
                f"{self._label}: the headings are read as years of service, though the first is "
                f"{self._columns[0].meaning.across}. Check that they are not ages, and say which, "
                f"with {self._format_readings(readings)}."
            )

    def _warn_of_impossible_cells(self, rows: str, top: str) -> None:
        """Warn if rates vary with service where nobody is old enough to have that service."""
        by_age: dict[str, set[str]] = {}
        for heading, meaning in self._columns:
            for label, rate in zip(
                self._row_labels, self._read_column(heading.letter), strict=True
            ):
                age, service = (label, meaning.across or "")[:: 1 if rows == "age" else -1]
                if re.search("[1-9]", rate) and _is_too_young(age, service):
                    by_age.setdefault(f"{age} {meaning.facets[1:]}", set()).add(rate)
        if any(len(rates) > 1 for rates in by_age.values()):
            by_entry = ("entry_age", top) if rows == "age" else (rows, "entry_age")
            self._diagnostics.warn(
                f"{self._label}: the ages are read as attained ages, but the rates vary over "
                "service that nobody so young can have, as they do by entry age. Say which, with "
                f"{self._format_readings([(rows, top), by_entry])}."
            )

    def warn_of_entry_ages(self, rows: str, top: str, declared: GridAxes) -> None:
        """Warn if the words around ages that are read as attained ages suggest entry ages."""
        words = [*self._header.captions, *(heading.spanning for heading, _ in self._header.used)]
        words += self._row_labels if top == "age" else []  # with any footnote
        is_declared = "age" in (declared.rows, declared.columns)
        if "age" not in (rows, top) or "entry_age" in (rows, top, *self._keys) or is_declared:
            return
        doubts = [text for text in words if "entry_age" in find_axis_names(text)]
        if (rows, top) == ("service", "age"):
            doubts += filter(self._is_other_age, (one.spanning for one, _ in self._columns))
        if "entry_age" in self._vocabulary.axes and doubts:
            key = "rows" if rows == "age" else "columns"
            verb = "mentions" if "entry_age" in find_axis_names(doubts[0]) else "may mean"
            self._diagnostics.warn(
                f'{self._label}: "{doubts[0][:80]}" {verb} age at entry, but the ages are read '
                "as attained ages. Say which they are, with "
                f"{self._format_choices({key: name} for name in _AGES)}."
            )

    def _is_other_age(self, caption: str) -> bool:
        """Return whether a caption names an age in unknown words, and is not a title."""
        words = split_words(caption)
        rest = re.sub(_ATTAINED_AGE_WORDS, "", words).strip()
        is_title = " by " in f" {words}" or parse_heading(rest, self._vocabulary)
        return find_axis_names(words) == ["age"] and bool(rest) and not is_title

    def rename_rows(self, rows: str) -> Header:
        """Return the header, with its row labels taken as `rows`."""
        if not self._keys:
            return self._header

        def rename(meaning: Meaning | None) -> Meaning | None:
            if meaning is None or strip_bound(meaning.name) != self._keys[0]:
                return meaning
            return meaning._replace(name=meaning.name.replace(self._keys[0], rows))

        headings = [one._replace(meaning=rename(one.meaning)) for one in self._header.headings]
        return self._header._replace(headings=headings)

    def _format_choices(self, choices: Iterable[dict[str, str]]) -> str:
        return join_with_or(self._source.format_settings(axes=axes) for axes in choices)

    def _format_readings(self, readings: Sequence[tuple[str, str]]) -> str:
        """Format the `axes` setting of each reading that this table can have, or return ""."""
        choices = [
            {"rows": rows, "columns": top}
            for rows, top in readings
            if rows != top and {rows, top} <= {*self._vocabulary.axes}
        ]
        return self._format_choices(choices) if choices else ""

    def _build_error(self, problem: str, readings: Sequence[tuple[str, str]]) -> InputError:
        fix = "Lay it out again, or name one column of values in `columns`."
        if choices := self._format_readings(readings):
            fix = f"If one of these describes it, say so: {choices}. Otherwise {fix.lower()}"
        return InputError(f"{self._label}: {problem}. {fix}")


def _is_label(text: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,4}(\.0*)?", text)) or is_axis_label(text)


def _is_too_young(age: str, service: str) -> bool:
    """Return whether nobody in a band of ages can have the service in a band of service."""
    if not (_is_label(age) and _is_label(service)) or re.search(r"\d\D+$", age):
        return False
    least = re.match(r"[0-9]*", service)
    return _measure([age]).highest - int((least and least[0]) or 0) < _YOUNGEST
