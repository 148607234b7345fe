"""Reconciliation of a table's total rows and total column with its data."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers
from forecast.tabular.columns import ParsedColumn

_MAX_DECIMAL_PLACES = 6


class TotalCell(NamedTuple):
    """One cell of a total row."""

    position: int
    column: ParsedColumn
    printed: float
    computed: float | None  # the nearest sum of the rows; None if the cell agrees


class _Scopes(NamedTuple):
    """The sets of rows that each total row may cover."""

    totals: Integers
    are_on_top: bool
    groups: list[Floats]  # each row's code, for each code column

    def sums(self, values: Floats) -> Floats:
        """Sum `values` over each scope, with shape [scope, total row].

        The scopes are all rows, the total's own section, all rows above it (unless totals are on
        top), and the rows of each code.
        """
        running = np.cumsum(values)
        above, size = running[self.totals], len(self.totals)
        section = (
            np.diff(above, append=running[-1]) if self.are_on_top else np.diff(above, prepend=0)
        )
        covered = [np.full(size, running[-1]), section, *([] if self.are_on_top else [above])]
        for codes in self.groups:
            for code in np.unique(codes[~np.isnan(codes)]):
                covered.append(np.full(size, values[codes == code].sum()))
        return np.array(covered)


def compare_total_rows(
    columns: Sequence[ParsedColumn], totals: Integers, is_data: Flags
) -> Iterator[TotalCell]:
    """Compare each count, share and money cell of the total rows with the data rows."""
    weight_columns = [column for column in columns if column.meaning.name in ("share", "count")]
    weights = {
        column.meaning.facets: np.nan_to_num(column.numbers, nan=1.0) for column in weight_columns
    }
    if weights and () not in weights:  # a mean beside a grid is for all the members of its row
        weights[()] = np.nansum([column.numbers for column in weight_columns], axis=0)
    groups = [column.numbers for column in columns if column.spec.kind == "code"]
    scopes = _Scopes(totals, not is_data[: totals[0]].any(), groups)
    for column in columns:
        if column not in weight_columns and column.spec.kind != "money":
            continue
        printed, values = column.numbers[totals], np.where(is_data, column.numbers, np.nan)
        agrees = _matches_sum(printed, values, column, scopes)
        if column not in weight_columns:
            weight = weights.get(column.meaning.facets, np.ones(len(values)))
            agrees |= _matches_weighted(printed, values, weight, column, scopes)
        sums = scopes._replace(groups=[]).sums(np.nan_to_num(values))
        for index in np.flatnonzero(~np.isnan(printed)):
            closest = sums[np.abs(sums[:, index] - printed[index]).argmin(), index]
            yield TotalCell(
                totals[index], column, printed[index], None if agrees[index] else closest
            )


def _infer_rounding_step(values: Floats, column: ParsedColumn) -> float:
    """Return the unit that the values appear to be rounded to, after unit conversion."""
    written = np.nan_to_num(values) / column.factor
    places = (
        n for n in range(_MAX_DECIMAL_PLACES) if np.allclose(written.round(n), written, 1e-12, 0)
    )
    return float(10.0 ** -next(places, _MAX_DECIMAL_PLACES) * abs(column.factor))


def _matches_sum(printed: Floats, values: Floats, column: ParsedColumn, scopes: _Scopes) -> Flags:
    """Flag the totals that equal the sum over some scope, within rounding.

    Rounding each of n rows moves their sum by about 0.3 steps times the square root of n.
    """
    step = _infer_rounding_step(values, column)
    tolerance = (
        step * np.sqrt(scopes.sums(1.0 * ~np.isnan(values)))
        + _infer_rounding_step(printed, column) / 2
    )
    if column.meaning.name == "count" and step == 1:
        tolerance[:] = 0  # whole counts are not rounded
    elif column.meaning.name == "share":
        tolerance -= _infer_rounding_step(printed, column) / 2  # nor is 100%
    gaps = np.abs(scopes.sums(np.nan_to_num(values)) - printed)
    return np.asarray((gaps <= tolerance + 1e-9 * np.abs(printed)).any(axis=0))


def _matches_weighted(
    printed: Floats, values: Floats, weights: Floats, column: ParsedColumn, scopes: _Scopes
) -> Flags:
    """Flag the totals that equal a weighted sum or a weighted mean, as for a column of means."""
    amounts = np.nan_to_num(values)
    weighted, nonzero_weight = scopes.sums(amounts * weights), scopes.sums(weights * (amounts != 0))
    tolerance = _infer_rounding_step(values, column) * nonzero_weight / 2 * (weights != 1).any()
    agrees = np.abs(weighted - printed) < tolerance
    for total_weight in (nonzero_weight, scopes.sums(weights * ~np.isnan(values))):
        agrees |= np.abs(weighted - printed * total_weight) < total_weight * abs(column.factor)
    if column.meaning.across and amounts.any():
        # A grid's weights are in another grid, so any mean within its range is accepted.
        agrees |= (printed >= amounts[amounts != 0].min()) & (printed <= amounts.max())
    any_agrees: Flags = agrees.any(axis=0)
    return any_agrees


class Footing(NamedTuple):
    """Whether any amount in a row is the sum, and whether any is the mean, of those above it."""

    is_sum: bool
    is_mean: bool


def check_footing(columns: Sequence[ParsedColumn], last: int, is_data: Flags) -> Footing:
    """Compare the counts and money in row `last` with the sum and the mean of the rows above."""
    is_sum = is_mean = False
    for column in (column for column in columns if column.spec.kind in ("count", "money")):
        above, value = column.numbers[:last][is_data[:last]], column.numbers[last]
        if len(above := above[above > 0]) > 1:
            is_sum |= abs(above.sum() - value) <= 0.5
            is_mean |= abs(above.mean() - value) <= 0.5 and above.min() < above.max()
    return Footing(bool(is_sum), bool(is_mean))


def find_row_total_mismatches(columns: Sequence[ParsedColumn], printed: Floats) -> Flags:
    """Flag the rows of a grid of counts that do not add up to `printed`, its total column."""
    counts = [np.nan_to_num(column.numbers) for column in columns if column.spec.kind == "count"]
    differs: Flags = np.abs(np.sum(counts, axis=0) - printed) > 0.5
    return differs & bool(counts)
