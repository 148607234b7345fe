"""Checks a table's total rows, and its total column, against its own figures."""

from collections.abc import Iterator, Sequence

import numpy as np

from forecast.arrays import Flags, Floats, Integers
from forecast.inputs.reading.converting import Converted


def compare_total_rows(
    columns: Sequence[Converted], totals: Integers, is_own: Flags
) -> Iterator[tuple[int, Converted, float, float | None]]:
    """Each figure in a total row: its position, column and value, and the sum if that differs."""
    counts = {one.meaning.facets: _of(one) for one in columns if one.column.kind == "count"}
    groups = [_of(one) for one in columns if one.column.kind == "code"]
    for one in columns:
        if one.column.kind not in ("count", "money"):
            continue
        printed, values = _of(one)[totals], np.where(is_own, _of(one), np.nan)
        weights = np.nan_to_num(counts.get(one.meaning.facets, np.ones(len(values))), nan=1.0)
        agrees = _agrees(printed, values, weights, one, totals, groups)
        sums = _sums(np.nan_to_num(values), totals, [])
        closest = sums[np.abs(sums - np.nan_to_num(printed)).argmin(axis=0), np.arange(len(totals))]
        for at in np.flatnonzero(~np.isnan(printed)):
            yield totals[at], one, printed[at], None if agrees[at] else closest[at]


def _of(one: Converted) -> Floats:
    assert one.values is not None
    return np.asarray(one.values.cast(float).to_numpy(), dtype=np.float64)


def _agrees(
    printed: Floats,
    values: Floats,
    weights: Floats,
    one: Converted,
    totals: Integers,
    groups: list[Floats],
) -> Flags:
    """A column of means is footed with its sum, the sum over all its members, or its mean."""
    amounts, is_filled = np.nan_to_num(values), ~np.isnan(values)
    is_whole = not (amounts % 1).any()
    if one.column.kind == "count" and is_whole:
        step = 0.0
    else:
        step = (1.0 if is_whole else 0.01) * one.factor
    # Rounding each row moves a sum by about 0.3 steps times the root of their number.
    slack = step * np.sqrt(_sums(1.0 * is_filled, totals, groups)) + 0.5 * one.factor * (
        printed % 1 == 0
    )
    slack = slack * bool(step) + 1e-9 * np.abs(printed)
    agrees = np.abs(_sums(amounts, totals, groups) - printed) <= slack
    if one.column.kind == "money":
        weighted = _sums(amounts * weights, totals, groups)
        lives = _sums(weights * (amounts != 0), totals, groups)
        agrees |= np.abs(weighted - printed) <= slack + 0.5 * step * lives * (weights != 1).any()
        for members in (lives, _sums(weights * is_filled, totals, groups)):
            agrees |= np.abs(weighted - printed * members) < members * one.factor
        if "across" in dict(one.meaning.facets) and amounts.any():
            # The counts that weight a grid's mean are in another grid.
            agrees |= (printed >= amounts[amounts != 0].min()) & (printed <= amounts.max())
    any_agrees: Flags = agrees.any(axis=0)
    return any_agrees


def _sums(values: Floats, totals: Integers, groups: list[Floats]) -> Floats:
    """[what a total may cover, total]: all rows; all above it; its section; one status or sex."""
    running = np.cumsum(values)
    above = running[totals]
    covered = [np.full(len(totals), running[-1]), above, np.diff(above, prepend=0)]
    if above[0] == 0:  # the totals stand over their rows
        covered.append(np.diff(above, append=running[-1]))
    for codes in groups:
        for code in np.unique(codes[~np.isnan(codes)]):
            covered.append(np.full(len(totals), values[codes == code].sum()))
    return np.array(covered)


def rows_unlike_their_total(columns: Sequence[Converted], printed: Floats) -> Flags:
    """Of a grid of counts, whose last column is `printed`."""
    counts = [np.nan_to_num(_of(one)) for one in columns if one.column.kind == "count"]
    differs: Flags = np.abs(np.sum(counts, axis=0) - printed) > 0.5
    return differs & bool(counts)
