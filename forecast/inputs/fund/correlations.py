"""Reads the correlations of an asset mix, from rows, pairs or a file, into a valid matrix."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import combinations
from typing import Final

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.cell_ranges import column_letters, column_number
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError, find_closest, join_with_or
from forecast.inputs.fund.returns import INFLATION_COLUMN, class_columns
from forecast.scenario.schema.files import DataFile
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.plan import INFLATION
from forecast.scenario.schema.portfolio import CORRELATION, Portfolio
from forecast.tabular.rate_ranges import read_rates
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
    """Return the correlation matrix by asset class, with inflation last.

    `varying` names those that have a volatility. An omitted correlation is zero.
    """
    names, given, place = [*portfolio.classes, INFLATION], portfolio.correlations, origin.place(KEY)
    if given is None:
        if len(set(varying) - {INFLATION}) > 1:
            fix = "Add them, as in correlations = [[1, 0.2], [0.2, 1]]."
            raise InputError(f"{place}: this key has no default where classes vary. {fix}")
        matrix = np.full((len(names), len(names)), np.nan)
    elif isinstance(given, tuple):
        matrix = _from_rows(given, names, place)
    elif isinstance(given, dict):
        matrix = _from_pairs(given, names, place)
    else:
        source, columns = build_source(given, place), class_columns(portfolio.classes, origin)
        matrix, place = _from_file(source, [*columns, INFLATION], diagnostics), source.label
    matrix = _symmetrize(matrix, names, place)
    classes = [names.index(name) for name in varying if name != INFLATION]
    pairs = combinations(map(names.index, varying), 2)
    if omitted := [f"{names[a]} and {names[b]}" for a, b in pairs if np.isnan(matrix[a, b])]:
        # Only those with inflation are often omitted on purpose, and a file may have misnamed them.
        is_complete = not np.isnan(matrix[np.ix_(classes, classes)]).any()
        report = (
            diagnostics.note
            if is_complete and not isinstance(given, str | DataFile)
            else diagnostics.warn
        )
        report(f"{place}: the correlation is taken as 0 for {'; '.join(omitted)}.")
    matrix = np.nan_to_num(matrix)
    _check_semidefinite(matrix, names, place)
    return matrix


def _from_rows(rows: Sequence[Sequence[float]], names: list[str], place: str) -> Floats:
    """Build the matrix from a list of rows: a square, or its lower triangle."""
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
    """Build the matrix from a table of named pairs."""

    def find_index(name: str) -> int:
        if name not in names:
            match = find_closest(name, names)
            fix = f"Did you mean {match}?" if match else f"Use {join_with_or(names)}."
            raise InputError(f'{place}: there is no class "{name}". {fix}')
        return names.index(name)

    matrix = np.full((len(names), len(names)), np.nan)
    for one, others in pairs.items():
        for other, value in others.items():
            matrix[find_index(one), find_index(other)] = value
    return matrix


def _from_file(source: Source, columns: list[str], diagnostics: Diagnostics) -> Floats:
    """Read the matrix from a file, which may have more classes than the mix does."""
    with diagnostics.collect_errors():
        sheet = _read_matrix_sheet(source, columns, diagnostics)
        sheet.require("class", "every row needs one")
        for name in (name for name in columns[:-1] if not sheet.has(name)):
            sheet.require(name, "the portfolio has that class")
        table = np.column_stack([read_rates(sheet, name, CORRELATION) for name in columns])
    rows = np.array(_read_row_classes(sheet, columns))
    matrix = np.full((len(columns), len(columns)), np.nan)
    for number, name in enumerate(columns):
        (found,) = np.nonzero(rows == name)
        if len(found) > 1 or (not len(found) and sheet.has(name)):
            raise InputError(
                f"{sheet.label}: {len(found)} rows are named {name}. There must be exactly one."
            )
        matrix[number] = table[found[0]] if len(found) else np.nan
    return matrix


def _build_vocabulary(columns: list[str]) -> Vocabulary:
    classes = dict.fromkeys(columns, Column("rate")) | {INFLATION: INFLATION_COLUMN}
    entries = {name: one._replace(dash_is_blank=True) for name, one in classes.items()}
    return Vocabulary({"class": _CLASS} | entries)


def _read_row_classes(sheet: Sheet, columns: list[str]) -> list[str]:
    """Return each row's class. A row can be labeled with the class's name or its column heading."""
    headed = {match_key(text): name for name, (text, _) in sheet.parts[0].headings.items() if text}
    names = _build_vocabulary(columns).names | headed
    return [names.get(match_key(cell or ""), "") for cell in sheet.cells("class")]


def _read_matrix_sheet(source: Source, columns: list[str], diagnostics: Diagnostics) -> Sheet:
    """Read the sheet, finding the column of class names by its cells if its heading is unknown."""
    vocabulary, scratch = _build_vocabulary(columns), Diagnostics(frames=diagnostics.frames)
    if not read_sheet(source, vocabulary, scratch).has("class"):
        first = column_number(scratch.tables[0].columns[0].letter)
        for letter in map(column_letters, range(max(0, first - 1), first + 1)):
            mapping = {"columns": (source.reading.columns or {}) | {"class": letter}}
            mapped = source._replace(reading=source.reading.model_copy(update=mapping))
            with suppress(InputError):
                if any(_read_row_classes(read_sheet(mapped, vocabulary, scratch), columns)):
                    return read_sheet(mapped, vocabulary, diagnostics)
    return read_sheet(source, vocabulary, diagnostics)


def _symmetrize(matrix: Floats, names: list[str], place: str) -> Floats:
    """Check the diagonal and symmetry, and fill each triangle from the other."""
    for one in np.flatnonzero(np.abs(np.diag(matrix) - 1) > _ROUNDING):
        raise InputError(
            f"{place}: {names[one]} has {matrix[one, one]:g} with itself. If these are "
            "covariances, divide each by its two standard deviations. If not, make that 1."
        )
    for one, other in np.argwhere(np.abs(matrix - matrix.T) > _ROUNDING):
        raise InputError(
            f"{place}: {names[one]} and {names[other]} have both {matrix[one, other]:g} and "
            f"{matrix[other, one]:g}. Make the two the same."
        )
    matrix = np.fmax(matrix, matrix.T)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _check_semidefinite(matrix: Floats, names: list[str], place: str) -> None:
    """Refuse a matrix that is not positive semidefinite, naming a minimal set of classes."""

    def is_semidefinite(subset: list[int]) -> bool:
        return bool(np.linalg.eigvalsh(matrix[np.ix_(subset, subset)])[0] > -_ROUNDING)

    conflicting = list(range(len(names)))
    if is_semidefinite(conflicting):
        return
    for number in range(len(names)):
        if not is_semidefinite(others := [one for one in conflicting if one != number]):
            conflicting = others
    raise InputError(
        f"{place}: no returns can have all the correlations among "
        f"{', '.join(names[one] for one in conflicting)}: the matrix is not positive semidefinite. "
        "Check those for a wrong sign or order, or bring the largest of them nearer to 0."
    )
