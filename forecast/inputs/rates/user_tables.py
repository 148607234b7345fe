"""Reads a user's own rate table from a spreadsheet or a data frame, and validates its rows."""

import re
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Flags, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError, join_with_or
from forecast.inputs.common_columns import (
    AGE,
    ENTRY_AGE,
    SERVICE,
    SEX,
    TIER,
    YEAR,
    build_bound_columns,
    build_code_column,
)
from forecast.inputs.rates.grids import COUNTDOWNS, Grid, build_grid
from forecast.inputs.rates.table_rows import expand_rows, has_key
from forecast.scenario.schema.values import (
    PROBABILITY,
    RATE_STATUSES,
    SEX_WORDS,
    Fill,
    Range,
    SexWord,
    StatusWord,
)
from forecast.tabular.headings import (
    BOTH_SEXES,
    extract_facets,
    find_axis_names,
    find_sex,
    list_value_choices,
    parse_wide_heading,
)
from forecast.tabular.rate_ranges import read_rates
from forecast.tabular.reader import read_sheet
from forecast.tabular.sheet import Sheet
from forecast.tabular.source import Source
from forecast.tabular.vocabulary import Column, Vocabulary, split_words

MEMBER_KEYS: Final = ("age", "service", "sex", "status", "year", "tier", "entry_age")
# A key is recognized even where it is not allowed, so that it is refused rather than ignored.
_KEYS: Final = {
    "age": AGE._replace(synonyms=f"{AGE.synonyms}, x, age x, retirement age, age at retirement"),
    "service": SERVICE._replace(synonyms=f"{SERVICE.synonyms}, duration of service"),
    "entry_age": ENTRY_AGE,
    "sex": build_code_column(SEX.synonyms, (*SEX_WORDS, BOTH_SEXES)),
    "status": build_code_column("", RATE_STATUSES),
    "year": YEAR,
    "tier": TIER,
    "years_to_retirement": Column("years", "years from retirement, years until retirement"),
    "years_early": Column("years"),
    **build_bound_columns("age", "service", "entry_age"),
}
_PROBABILITY_HEADINGS = "q, qx, probability, prob"
# Other headings for the rate column, by a word in the scenario's key. One file with a column for
# each decrement can then serve them all.
_RATE_HEADINGS = {
    "mortality": "mortality, death",
    "termination": "termination, turnover, withdrawal, wx",
    "retirement": "retirement",
    "disability": "disability, disablement",
    "pay_increase": "increase, salary increase, salary scale, pay scale",
    "returns": "return, investment return",
    "inflation": "cpi, cpi inflation",
    "interest": "discount, spot, yield",
    "improvement": "scale",
    "reduction": "early retirement factor, erf",
}


class TableLayout(NamedTuple):
    """The key columns, value column and range of values allowed in one kind of table."""

    limits: Range
    keys: tuple[str, ...] = MEMBER_KEYS
    value: str = "rate"
    fill_syntax: str = "{ table = ..., fill = ... }"  # how to set `fill`, for messages
    subject: str = ""  # the last part of the scenario's key, which can also head the value column


@cache
def build_vocabulary(layout: TableLayout) -> Vocabulary:
    """Build the columns and heading synonyms that the table reader recognizes for `layout`."""
    subjects = [layout.subject] if layout.subject else []
    for word, others in _RATE_HEADINGS.items():
        subjects += [word, *others.split(", ")] if word in layout.subject else []
    forms = ("{}", "{}s", "{} rate", "{} rates", "rate of {}", "probability of {}")
    synonyms = [form.format(subject) for subject in subjects for form in forms]
    synonyms += [
        f"{layout.value}s",
        "%, percent",
        *([_PROBABILITY_HEADINGS] if layout.limits == PROBABILITY else []),
    ]
    value = Column("rate" if np.isfinite(layout.limits.highest) else "money", ", ".join(synonyms))
    # Elsewhere a dash is zero. Here it marks the ages that the table does not cover.
    value = value._replace(dash_is_blank=layout.subject == "mortality" or layout.value == "factor")
    columns = {layout.value: value, **_KEYS}
    axes = tuple(key for key in layout.keys if columns[key].kind == "years")
    return Vocabulary(columns, layout.value, ("sex", "status", "across"), axes=axes)


_CODE_WORDS: dict[str, tuple[str, ...]] = {"sex": SEX_WORDS, "status": RATE_STATUSES}
_BOUNDS = {"year": (1800, 2999)}
_MAX_CHOICES = 6


RowFilter = tuple[tuple[str, int], ...]  # (key, code) pairs that select a table's rows


class RateTable:
    """A user's table: one column of values, by any of its layout's keys. It is immutable."""

    def __init__(self, source: Source, layout: TableLayout, diagnostics: Diagnostics) -> None:
        vocabulary = build_vocabulary(layout)
        with diagnostics.collect_errors():
            sheet = read_sheet(source, vocabulary, diagnostics)
            _refuse_other_keys(sheet, layout, source.named_by)
            _require_values(sheet, layout.value, vocabulary)
            read_rates(sheet, layout.value, layout.limits)
            keys = [key for key in layout.keys if has_key(sheet, key)]
            for key in keys:
                sheet = _check_key(sheet, key)
        _warn_of_counted_years(sheet)
        if "sex" in layout.keys and "sex" not in keys:
            _warn_of_unused_sexes(sheet, vocabulary)
        self._only_sex = None if "sex" in keys else _find_only_sex(sheet, layout.value, vocabulary)
        sheet = expand_rows(sheet, keys)
        self.label = sheet.label
        self.tiers = tuple(dict.fromkeys(_read_tiers(sheet)))
        self._layout = layout
        self._rates = sheet.numbers(layout.value)
        self._keys = {key: self._read_key(sheet, key) for key in keys}
        with diagnostics.collect_errors():
            _refuse_duplicates(sheet, self._keys, layout)

    @property
    def size(self) -> int:
        """The size of the table's arrays, in bytes."""
        return self._rates.nbytes * (1 + len(self._keys))

    def select_rows(
        self, sex: SexWord, status: StatusWord, tier: str, diagnostics: Diagnostics
    ) -> RowFilter:
        """Return the filter for one sex, status and tier, on those keys that the table has."""
        wanted = {"tier": self._tier_code(tier)} if self.tiers else {}
        if "sex" in self._keys:
            wanted["sex"] = SEX_WORDS.index(sex)
        elif self._only_sex not in (None, sex) and "sex" in self._layout.keys:
            diagnostics.warn(
                f"{self.label}: these rates are headed {self._only_sex}, but are read for {sex} "
                "members too. Give each sex its own, as in { male = ..., female = ... }, or map "
                "a column to each in `columns`. If one table is for both, add "
                f'sex = "{self._only_sex}".'
            )
        if status != "active" and self._keys.keys() & {"age", "entry_age"} == {"entry_age"}:
            diagnostics.warn(
                f"{self.label}: the table is by entry age and not by age, so all {status} members "
                "take its rate for the lowest entry age and the longest service. Give them a table "
                "by age, as in { active = ..., retired = ... }."
            )
        if "status" in self._keys:
            wanted["status"] = self._status_code(status, wanted.get("tier"), diagnostics)
        return tuple(wanted.items())

    def _read_key(self, sheet: Sheet, key: str) -> Integers:
        if key != "tier":
            return sheet.numbers(key).astype(np.int64)
        codes = {tier: code for code, tier in enumerate(self.tiers)}
        return np.array([codes[tier] for tier in _read_tiers(sheet)], dtype=np.int64)

    def _tier_code(self, tier: str) -> int:
        if not tier:
            raise InputError(
                f"{self.label}: the table is by tier, but it is read for a plan or a key that has "
                "no tiers. Keep the rows of one tier, and remove the column tier."
            )
        if tier.casefold() not in self.tiers:
            raise InputError(
                f'{self.label}: there are no rows for the tier "{tier}", only for '
                f"{', '.join(self.tiers)}. Add them, or give that tier a table of its own."
            )
        return self.tiers.index(tier.casefold())

    def _status_code(self, status: StatusWord, tier: int | None, diagnostics: Diagnostics) -> int:
        """Return the code of `status`. Disabled and survivor fall back to retired if absent."""
        codes = self._keys["status"]
        given = codes if tier is None else codes[self._keys["tier"] == tier]
        if status in ("disabled", "survivor") and RATE_STATUSES.index(status) not in given:
            diagnostics.note(f"{self.label} has no {status} rows, so the retired ones apply.")
            status = "retired"
        return RATE_STATUSES.index(status)

    def to_grid(self, row_filter: RowFilter, fill: Fill | None) -> Grid:
        """Lay out the selected rows as a dense grid, filling gaps by `fill`."""
        wanted = dict(row_filter)
        rows: Flags = np.ones(len(self._rates), dtype=bool)
        part = ""
        for key, code in wanted.items():
            rows &= self._keys[key] == code
            part += f" ({_CODE_WORDS.get(key, self.tiers)[code]})"
            if not rows.any():
                fix = "Add them, or give those members a table of their own"
                if key != "tier" and len(given := np.unique(self._keys[key])) == 1:
                    other = _CODE_WORDS[key][given[0]]
                    fix += f'. To use the {other} rates for all, add {key} = "{other}"'
                raise InputError(f"{self.label}: there are no rates for one {key}{part}. {fix}.")
        points = {key: values[rows] for key, values in self._keys.items() if key not in wanted}
        _check_select_rates(points, self.label, part)
        grid = build_grid(
            points, self._rates[rows], self.label, part, fill, self._layout.fill_syntax
        )
        return replace(grid, tiers=self.tiers)


def _require_values(sheet: Sheet, value: str, vocabulary: Vocabulary) -> None:
    """Require the column of values. If there is none, name each column or pair that could be it."""
    (part,) = sheet.parts
    choices = list_value_choices(part.header, vocabulary)
    if sheet.has(value) or not choices:
        sheet.require(value, "every row of a rate table needs one")
        return
    entries = [part.source.format_settings(columns=one) for one in choices[:_MAX_CHOICES]]
    message = (
        f"{part.label}: there is no column {value}. Add it, or say which columns hold the "
        f"{value}s, as in {join_with_or(entries)}."
    )
    numbered = {
        found[0]: text for text in part.unused_headings if (found := re.findall(r"\d+", text))
    }
    axes = [axis for axis in vocabulary.axes if not has_key(sheet, axis) and axis != "year"]
    if len(numbered) == len(choices) > 1 and axes:
        grids = (
            part.source.format_settings(columns=numbered, axes={"columns": one}) for one in axes
        )
        message += (
            " If together they are a grid, with any service counted from 0, say of what: "
            f"{join_with_or(grids)}."
        )
    raise InputError(message)


def _find_only_sex(sheet: Sheet, value: str, vocabulary: Vocabulary) -> str | None:
    """Return the sex that the values' heading names, or else the table's title or sheet."""
    (part,) = sheet.parts
    heading = next(one for one, meaning in part.header.used if meaning.name == value)
    sexes = {
        one: extract_facets(f"{one.spanning} {one.text}", vocabulary)[0].get("sex")
        for one in part.header.headings
    }
    # A lone letter, as in "Fund F", is a sex only if another heading has the other.
    own = sexes[heading] if {*SEX_WORDS} <= {*sexes.values()} else None
    titles = " ".join([*part.header.captions, part.label.removeprefix(part.source.label)])
    return own or find_sex(f"{heading.spanning} {heading.text}") or find_sex(titles)


def _warn_of_unused_sexes(sheet: Sheet, vocabulary: Vocabulary) -> None:
    """Warn if one column is read for both sexes, although a sex has a column of its own."""
    (part,) = sheet.parts
    by_sex = {
        dict(meaning.facets).get("sex"): one.letter
        for one in part.header.headings
        if one.text and (meaning := parse_wide_heading(one.text, one.spanning, vocabulary))
    }
    if by_sex.keys() & SEX_WORDS and not (part.source.reading.columns or part.header.is_wide):
        shared = next(one for one, meaning in part.header.used if meaning.name == vocabulary.value)
        each, both = (
            part.source.format_settings(columns=columns)
            for columns in (
                {sex: by_sex.get(sex, shared.letter) for sex in SEX_WORDS},
                {vocabulary.value: shared.letter},
            )
        )
        sheet.diagnostics.warn(
            f'{part.label}: "{shared.text}" is read for both sexes. If each sex has its own '
            f"{vocabulary.value}s, write {each}. If that column is for both, write {both}."
        )


def _warn_of_counted_years(sheet: Sheet) -> None:
    """Warn of service that seems to number the years from 1, where the first is service 0."""
    heading, _ = sheet.parts[0].headings.get("service", ("", None))
    lowest = np.fmin.reduce(np.fmin(sheet.numbers("service"), sheet.numbers("service_min")))
    if lowest == 1 and re.search(r"\b(year|duration)\b", split_words(heading)):
        sheet.diagnostics.warn(
            f'{sheet.label}: "{heading}" starts at 1, and is read as completed years of service. '
            "If 1 is a member's first year, subtract 1 from each."
        )


def _check_key(sheet: Sheet, key: str) -> Sheet:
    """Check one key's cells, and return the sheet with no band where a row has an exact value."""
    ends = (f"{key}_min", f"{key}_max")
    for end in ends:
        sheet = sheet.mask_outside(end, ~sheet.filled(key))
    is_banded = sheet.filled(ends[0]) | sheet.filled(ends[1])
    if sheet.has(key):
        sheet.require(key, "the table is by that column", ~is_banded)
    if key in _CODE_WORDS:
        sheet.values(key)
    elif key != "tier":
        _, low, high = (
            sheet.whole_numbers(one, *_BOUNDS.get(key, (0, 150))) for one in (key, *ends)
        )
        sheet.refuse(low > high, ends[0], f"{{}} is above {ends[1]}. Correct one of them.")
    return sheet


def _read_tiers(sheet: Sheet) -> list[str]:
    return [tier.casefold() for tier in sheet.cells("tier")] if sheet.has("tier") else []


def _refuse_other_keys(sheet: Sheet, layout: TableLayout, named_by: str) -> None:
    for key in (*MEMBER_KEYS, *COUNTDOWNS):
        if has_key(sheet, key) and key not in layout.keys:
            raise InputError(
                f"{sheet.label}: the table for {named_by} cannot be by {key}. "
                f"Give it by {join_with_or(layout.keys)}."
            )
    for key, age in product(COUNTDOWNS, ("age", "entry_age")):
        if sheet.has(key) and has_key(sheet, age):
            raise InputError(f"{sheet.label}: {key} is used in place of {age}. Remove one of them.")
    if all(has_key(sheet, key) for key in ("age", "service", "entry_age")):
        raise InputError(f"{sheet.label}: entry_age is age less service. Give two of the three.")


def _check_select_rates(points: dict[str, Integers], label: str, part: str) -> None:
    """Refuse select rates that are not repeated, since ultimate rates would replace them."""
    if "years_to_retirement" in points and "service" in points:
        years, service = points["years_to_retirement"], points["service"]
        missing = np.setdiff1d(years, years[service == service.min()])
        if len(missing):
            raise InputError(
                f"{label}: there is no rate for years_to_retirement {missing[0]}, service "
                f"{service.min()}{part}. Repeat the first years of service for each "
                "years_to_retirement."
            )


def _refuse_duplicates(sheet: Sheet, keys: dict[str, Integers], layout: TableLayout) -> None:
    order = np.lexsort([np.arange(len(sheet)), *keys.values()])
    is_duplicate = np.zeros(len(sheet), dtype=bool)
    is_duplicate[order[1:]] = np.all(
        [np.diff(codes[order]) == 0 for codes in keys.values()], axis=0
    )
    same = f"the same {' and '.join(keys)}" if keys else "a rate"
    (part,) = sheet.parts
    fix = f"Keep one of them, or tell them apart by {join_with_or(layout.keys)}."
    if ends := [one.name for _, one in part.header.used if one.name.endswith("_max")]:
        overlap = f"A band includes its {ends[0]}, so end each before the next starts."
        fix = f"{overlap} If they are not meant to adjoin, {fix.lower()}"
    if others := part.unused_headings:
        missing = [key for key in layout.keys if key not in keys]
        is_year = re.search(r"\b(year|fy|date)\b", split_words(others[0]))
        likely = find_axis_names(others[0]) or (["year"] if is_year else ["age", "service", "tier"])
        choices = [{key: others[0]} for key in likely if key in missing]
        pair = [text for text in others if find_axis_names(text) == likely]
        if choices and len(pair) == 2:  # the two ends of a band
            choices = [{f"{likely[0]}_min": pair[0], f"{likely[0]}_max": pair[1]}, *choices]
        examples = [part.source.format_settings(columns=one) for one in choices]
        fix += f" It is not by {', '.join(others)}, unless `columns` maps it to one of those"
        fix += f", as in {join_with_or(examples)}." if examples else "."
    sheet.refuse(is_duplicate, "", f"an earlier row has {same}. {fix}")
