"""The correlations of an asset mix, however they are written, as one checked matrix."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import combinations
from typing import Final

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.cell_ranges import column_letters, column_number
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError, either, nearest
from forecast.inputs.fund.returns import PRICES, class_columns
from forecast.scenario.schema.files import DataFile
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.plan import INFLATION
from forecast.scenario.schema.portfolio import CORRELATION, Portfolio
from forecast.tabular.reader import read_sheet
from forecast.tabular.sheet import Sheet
from forecast.tabular.source import Source, build_source
from forecast.tabular.vocabulary import Column, Vocabulary, match_key

KEY: Final = "portfolio.correlations"
_ROUNDING: Final = 1e-9
_CLASS = Column("text", "asset class, asset, name, correlation, correlations")


def read_correlations(
    portfolio: Portfolio, varying: Sequence[str], origin: Origin, diagnostics: Diagnostics
) -> Floats:
    """By class, with inflation last. `varying` are the names of those that have a volatility."""
    names, given, place = [*portfolio.classes, INFLATION], portfolio.correlations, origin.place(KEY)
    if given is None:
        if len(set(varying) - {INFLATION}) > 1:
            mend = "Add them, as in correlations = [[1, 0.2], [0.2, 1]]."
            raise InputError(f"{place}: this key has no default where classes vary. {mend}")
        matrix = np.full((len(names), len(names)), np.nan)
    elif isinstance(given, tuple):
        matrix = _from_rows(given, names, place)
    elif isinstance(given, dict):
        matrix = _from_pairs(given, names, place)
    else:
        source, columns = build_source(given, place), class_columns(portfolio.classes, origin)
        matrix, place = _from_file(source, [*columns, INFLATION], diagnostics), source.label
    matrix = _mirrored(matrix, names, place)
    classes = [names.index(name) for name in varying if name != INFLATION]
    pairs = combinations(map(names.index, varying), 2)
    if left_out := [f"{names[a]} and {names[b]}" for a, b in pairs if np.isnan(matrix[a, b])]:
        # Only inflation's are often left out on purpose, and a file can have them by another name.
        is_whole = not np.isnan(matrix[np.ix_(classes, classes)]).any()
        say = (
            diagnostics.note
            if is_whole and not isinstance(given, str | DataFile)
            else diagnostics.warn
        )
        say(f"{place}: the correlation is taken as 0 for {'; '.join(left_out)}.")
    matrix = np.nan_to_num(matrix)
    _refuse_impossible(matrix, names, place)
    return matrix


def _from_rows(rows: Sequence[Sequence[float]], names: list[str], place: str) -> Floats:
    """A square, or its lower triangle."""
    lengths, size = [len(row) for row in rows], len(rows)
    is_shaped = lengths in ([size] * size, list(range(1, size + 1)))
    if size not in (len(names) - 1, len(names)) or not is_shaped:
        raise InputError(
            f"{place}: give {len(names) - 1} rows of {len(names) - 1}, in the order "
            f"{', '.join(names[:-1])}; or one more of each, for inflation."
        )
    matrix = np.full((len(names), len(names)), np.nan)
    for number, row in enumerate(rows):
        matrix[number, : len(row)] = row
    return matrix


def _from_pairs(pairs: Mapping[str, Mapping[str, float]], names: list[str], place: str) -> Floats:
    def number_of(name: str) -> int:
        if name not in names:
            match = nearest(name, names)
            mend = f"Did you mean {match}?" if match else f"Use {either(names)}."
            raise InputError(f'{place}: there is no class "{name}". {mend}')
        return names.index(name)

    matrix = np.full((len(names), len(names)), np.nan)
    for one, others in pairs.items():
        for other, value in others.items():
            matrix[number_of(one), number_of(other)] = value
    return matrix


def _from_file(source: Source, columns: list[str], diagnostics: Diagnostics) -> Floats:
    """It may have more classes than the mix does."""
    with diagnostics.gathering():
        sheet = _sheet_of(source, columns, diagnostics)
        sheet.require("class", "every row needs one")
        for name in (name for name in columns[:-1] if not sheet.has(name)):
            sheet.require(name, "the portfolio has that class")
        table = np.column_stack([sheet.rates(name, CORRELATION) for name in columns])
    rows = np.array(_classes_named(sheet, columns))
    matrix = np.full((len(columns), len(columns)), np.nan)
    for number, name in enumerate(columns):
        (found,) = np.nonzero(rows == name)
        if len(found) > 1 or (not len(found) and sheet.has(name)):
            raise InputError(
                f"{sheet.label}: {len(found)} rows are named {name}. Name just one so."
            )
        matrix[number] = table[found[0]] if len(found) else np.nan
    return matrix


def _vocabulary(columns: list[str]) -> Vocabulary:
    classes = dict.fromkeys(columns, Column("rate")) | {INFLATION: PRICES}
    entries = {name: one._replace(dash_is_blank=True) for name, one in classes.items()}
    return Vocabulary({"class": _CLASS} | entries)


def _classes_named(sheet: Sheet, columns: list[str]) -> list[str]:
    """By row. A row is named as its column is headed, or as the class is."""
    headed = {match_key(text): name for name, (text, _) in sheet.parts[0].headings.items() if text}
    names = _vocabulary(columns).names | headed
    return [names.get(match_key(cell or ""), "") for cell in sheet.cells("class")]


def _sheet_of(source: Source, columns: list[str], diagnostics: Diagnostics) -> Sheet:
    """The corner of a matrix can say anything or nothing, so its names are told by their cells."""
    vocabulary, unheard = _vocabulary(columns), Diagnostics(frames=diagnostics.frames)
    if not read_sheet(source, vocabulary, unheard).has("class"):
        first = column_number(unheard.tables[0].columns[0].letter)
        for letter in map(column_letters, range(max(0, first - 1), first + 1)):
            mapping = {"columns": (source.reading.columns or {}) | {"class": letter}}
            mapped = source._replace(reading=source.reading.model_copy(update=mapping))
            with suppress(InputError):
                if any(_classes_named(read_sheet(mapped, vocabulary, unheard), columns)):
                    return read_sheet(mapped, vocabulary, diagnostics)
    return read_sheet(source, vocabulary, diagnostics)


def _mirrored(matrix: Floats, names: list[str], place: str) -> Floats:
    for one in np.flatnonzero(np.abs(np.diag(matrix) - 1) > _ROUNDING):
        raise InputError(
            f"{place}: {names[one]} has {matrix[one, one]:g} with itself. Make that 1, and check "
            "that these are correlations and not covariances."
        )
    for one, other in np.argwhere(np.abs(matrix - matrix.T) > _ROUNDING):
        raise InputError(
            f"{place}: {names[one]} and {names[other]} have both {matrix[one, other]:g} and "
            f"{matrix[other, one]:g}. Make the two the same."
        )
    matrix = np.fmax(matrix, matrix.T)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _refuse_impossible(matrix: Floats, names: list[str], place: str) -> None:
    def is_possible(kept: list[int]) -> bool:
        return bool(np.linalg.eigvalsh(matrix[np.ix_(kept, kept)])[0] > -_ROUNDING)

    culprits = list(range(len(names)))
    if is_possible(culprits):
        return
    for number in range(len(names)):
        if not is_possible(others := [one for one in culprits if one != number]):
            culprits = others
    raise InputError(
        f"{place}: no returns can have all the correlations among "
        f"{', '.join(names[one] for one in culprits)}: the matrix is not positive semidefinite. "
        "Check those for a wrong sign or order, or bring the largest of them nearer to 0."
    )
