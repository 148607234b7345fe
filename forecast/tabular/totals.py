"""Checks a table's total rows, and its total column, against its own figures."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers
from forecast.tabular.columns import Converted

_FINEST = 6  # decimal places


class Figure(NamedTuple):
    """One cell of a total row."""

    position: int
    column: Converted
    printed: float
    added: float | None  # what the rows come to, if that does not agree


class _Cover(NamedTuple):
    """The rows that each total may be of."""

    totals: Integers
    are_on_top: bool
    groups: list[Floats]  # each row's status and sex

    def sums(self, values: Floats) -> Floats:
        """[what it covers, total]: all rows; all above it; its section; one status or sex."""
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
    columns: Sequence[Converted], totals: Integers, is_own: Flags
) -> Iterator[Figure]:
    weighing = [one for one in columns if one.meaning.name in ("share", "count")]
    weights = {one.meaning.facets: np.nan_to_num(one.numbers, nan=1.0) for one in weighing}
    groups = [one.numbers for one in columns if one.column.kind == "code"]
    cover = _Cover(totals, not is_own[: totals[0]].any(), groups)
    for one in (one for one in columns if one in weighing or one.column.kind == "money"):
        printed, values = one.numbers[totals], np.where(is_own, one.numbers, np.nan)
        agrees = _is_the_sum(printed, values, one, cover)
        if one not in weighing:
            weight = weights.get(one.meaning.facets, np.ones(len(values)))
            agrees |= _is_of_members(printed, values, weight, one, cover)
        sums = cover._replace(groups=[]).sums(np.nan_to_num(values))
        for at in np.flatnonzero(~np.isnan(printed)):
            closest = sums[np.abs(sums[:, at] - printed[at]).argmin(), at]
            yield Figure(totals[at], one, printed[at], None if agrees[at] else closest)


def _step(values: Floats, one: Converted) -> float:
    """What the figures seem to be rounded to."""
    written = np.nan_to_num(values) / one.factor
    places = (n for n in range(_FINEST) if np.allclose(written.round(n), written, 1e-12, 0))
    return float(10.0 ** -next(places, _FINEST) * abs(one.factor))


def _is_the_sum(printed: Floats, values: Floats, one: Converted, cover: _Cover) -> Flags:
    """Rounding each row moves a sum by about 0.3 steps times the root of their number."""
    step = _step(values, one)
    slack = step * np.sqrt(cover.sums(1.0 * ~np.isnan(values))) + _step(printed, one) / 2
    if one.meaning.name == "count" and step == 1:
        slack[:] = 0  # whole members are not rounded
    elif one.meaning.name == "share":
        slack -= _step(printed, one) / 2  # nor is 100%
    gaps = np.abs(cover.sums(np.nan_to_num(values)) - printed)
    return np.asarray((gaps <= slack + 1e-9 * np.abs(printed)).any(axis=0))


def _is_of_members(
    printed: Floats, values: Floats, weights: Floats, one: Converted, cover: _Cover
) -> Flags:
    """A column of means may be footed with the sum over all its members, or with their mean."""
    amounts = np.nan_to_num(values)
    weighted, lives = cover.sums(amounts * weights), cover.sums(weights * (amounts != 0))
    slack = _step(values, one) * lives / 2 * (weights != 1).any()
    agrees = np.abs(weighted - printed) < slack
    for members in (lives, cover.sums(weights * ~np.isnan(values))):
        agrees |= np.abs(weighted - printed * members) < members * abs(one.factor)
    if one.meaning.across and amounts.any():
        # The counts that weight a grid's mean are in another grid.
        agrees |= (printed >= amounts[amounts != 0].min()) & (printed <= amounts.max())
    any_agrees: Flags = agrees.any(axis=0)
    return any_agrees


def footing(columns: Sequence[Converted], last: int, is_own: Flags) -> tuple[bool, bool]:
    """Whether any amount in this row is the sum of those above, and whether any is their mean."""
    is_sum = is_mean = False
    for one in (one for one in columns if one.column.kind in ("count", "money")):
        above, own = one.numbers[:last][is_own[:last]], one.numbers[last]
        if len(above := above[above > 0]) > 1:
            is_sum |= abs(above.sum() - own) <= 0.5
            is_mean |= abs(above.mean() - own) <= 0.5 and above.min() < above.max()
    return bool(is_sum), bool(is_mean)


def rows_unlike_their_total(columns: Sequence[Converted], printed: Floats) -> Flags:
    """Of a grid of counts, whose last column is `printed`."""
    counts = [np.nan_to_num(one.numbers) for one in columns if one.column.kind == "count"]
    differs: Flags = np.abs(np.sum(counts, axis=0) - printed) > 0.5
    return differs & bool(counts)
