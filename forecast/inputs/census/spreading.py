"""Spreads bands of age and service over whole years. docs/data.md gives the method."""

from dataclasses import dataclass, replace
from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.enums import Status
from forecast.inputs.census.columns import MAX_MEMBER_AGE

AGE: Final = 0
SERVICE: Final = 1
USUAL_ENTRY_AGE: Final = 18


class NoNeighborError(Exception):
    """An open band has no closed neighbor from which to infer its tail."""

    def __init__(self, rows: Flags, axis: int, upward: bool) -> None:
        self.rows, self.axis, self.upward = rows, axis, upward


class Bands(NamedTuple):
    """Bounds and totals by row. An exact value is a one-year band; an open end is infinite."""

    low: Floats  # [row, AGE or SERVICE], in whole years
    high: Floats
    part_year: Floats  # the service that a cell has on top of its whole years
    status: Integers
    family: Integers  # rows are neighbors only if they share this and their status
    lives: Floats
    pay: Floats


@dataclass(frozen=True)
class SpreadCells:
    """The single-year cells that rows are spread over, in row order."""

    source: Integers  # the row that each cell came from
    age: Floats
    service: Floats
    weight: Floats  # these two matter only in proportion to the rest of their row
    pay_shape: Floats

    def restrict_to(
        self, wanted: Flags, parts: Integers | None = None
    ) -> tuple["SpreadCells", Flags]:
        """Keep only the `wanted` cells of each row that has any, and flag the cells kept.

        Members of a dropped cell move only within their row, and there only among cells with the
        same value of `parts`.
        """
        group = self.source if parts is None else self.source * (parts.max() + 1) + parts
        is_retained = wanted | (np.bincount(group, wanted)[group] == 0)
        before, after = (
            np.bincount(group, self.weight * cells)[group] for cells in (1, is_retained)
        )
        moved = replace(self, weight=self.weight * before / after)
        return SpreadCells(*(values[is_retained] for values in vars(moved).values())), is_retained

    @property
    def share(self) -> Floats:
        """Each cell's share of its row's members."""
        return self.weight / np.bincount(self.source, self.weight)[self.source]

    def mean(self, values: Floats) -> Floats:
        """Return, for each cell, the mean of `values` over its row, weighted by members."""
        return np.bincount(self.source, self.share * values)[self.source].astype(np.float64)

    def factor(self, shape: Floats) -> Floats:
        """Return factors that are proportional to `shape`, with a mean of 1 in each row."""
        mean = self.mean(shape)
        factor: Floats = np.divide(shape, mean, out=np.ones(len(mean)), where=mean > 0)
        return factor


def spread_bands(rows: Bands, grouped: Flags, retirement_age: int) -> SpreadCells:
    """Spread each `grouped` row over its cells. Any other row becomes a single cell."""
    bands, row_band = _pool_bands(rows, grouped)
    cells = [_possible_cells(bands, band, retirement_age) for band in range(len(bands.lives))]
    middles = np.array([band_cells.mean(axis=0) for band_cells in cells])
    density = bands.lives / [len(band_cells) for band_cells in cells]
    is_open = [_is_open(bands, axis) for axis in (AGE, SERVICE)]
    known = [np.where(flags, 0, density) for flags in is_open]
    weights = []
    for band, band_cells in enumerate(cells):
        weight = np.ones(len(band_cells))
        for axis in _varying_axes(band_cells):
            if is_open[axis][band]:
                weight *= _tail_weights(
                    bands, band, axis, band_cells[:, axis], rows, row_band == band
                )
            else:
                weight *= _trend_factors(
                    bands, band, axis, band_cells[:, axis], middles[:, axis], known[axis]
                )
        cells[band] = band_cells[weight > 0]
        weights.append(weight[weight > 0])
    return _expand_to_rows(rows, row_band, cells, weights, _pay_shapes(bands, cells, weights))


def _pool_bands(rows: Bands, grouped: Flags) -> tuple[Bands, Integers]:
    """Return the distinct bands, and each row's band number: -1 if it is not grouped."""
    keys = np.column_stack([rows.low, rows.high, rows.part_year > 0, rows.status, rows.family])
    _, first, inverse = np.unique(keys[grouped], axis=0, return_index=True, return_inverse=True)
    inverse, row_band = inverse.ravel(), np.full(len(grouped), -1)
    row_band[grouped] = inverse
    count = np.bincount(inverse, rows.lives[grouped])
    pay = np.bincount(inverse, (rows.lives * rows.pay)[grouped]) / count
    bands = Bands._make(values[grouped][first] for values in rows)
    return bands._replace(lives=count.astype(np.float64), pay=pay), row_band


def _close_bounds(bounds: Floats) -> Floats:
    """Replace infinite bounds with 0 or the maximum age."""
    return np.where(np.isinf(bounds), MAX_MEMBER_AGE * (bounds > 0), bounds)


def _is_open(bands: Bands, axis: int) -> Flags:
    is_open: Flags = np.isinf(bands.high[:, axis] - bands.low[:, axis])
    return is_open


def _varying_axes(cells: Floats) -> list[int]:
    """Return the axes on which the cells differ."""
    varies = (cells != cells[0]).any(axis=0)
    return [axis for axis in (AGE, SERVICE) if varies[axis]]


def _possible_cells(bands: Bands, band: int, retirement_age: int) -> Floats:
    """Return a band's plausible cells, with shape (cell, 2) for age and service.

    Entry is at the usual age or later, and actives are below the retirement age. Either limit is
    relaxed if the band has no cell within it.
    """
    low, high = _close_bounds(bands.low[band]), _close_bounds(bands.high[band])
    ages, service = (high - low + 1).astype(np.int64)
    cells = low + np.column_stack(np.divmod(np.arange(ages * service), service))
    entry = cells[:, AGE] - cells[:, SERVICE] - np.ceil(bands.part_year[band])
    cells = cells[entry >= min(USUAL_ENTRY_AGE, entry.max())]
    working = cells[:, AGE] < retirement_age
    if bands.status[band] == Status.ACTIVE and working.any():
        cells = cells[working]
    return np.asarray(cells, dtype=np.float64)


def _overlap_shares(bands: Bands, band: int, axis: int) -> Floats:
    """Return the share of each related band's range on the other axis that overlaps this band's."""
    low, high = _close_bounds(bands.low[:, 1 - axis]), _close_bounds(bands.high[:, 1 - axis]) + 1
    overlap = np.minimum(high, high[band]) - np.maximum(low, low[band])
    related = (bands.status == bands.status[band]) & (bands.family == bands.family[band])
    return np.where(related, overlap.clip(0) / (high - low), 0.0)


def _trend_factors(
    bands: Bands, band: int, axis: int, years: Floats, middles: Floats, level: Floats
) -> Floats:
    """Return factors for `years` that grow at the yearly rate of `level` across the band.

    That rate is measured from the neighbor below to the neighbor above. The band itself replaces a
    missing neighbor.
    """
    if level[band] == 0:
        return np.ones(len(years))
    shares = _overlap_shares(bands, band, axis) * (level > 0)
    below = shares * (bands.high[:, axis] == bands.low[band, axis] - 1)
    above = shares * (bands.low[:, axis] == bands.high[band, axis] + 1)
    (start, first), (end, last) = (
        [(values * side).sum() / total if total else values[band] for values in (middles, level)]
        for side, total in ((below, below.sum()), (above, above.sum()))
    )
    if start == end:
        return np.ones(len(years))
    # A trend is not extrapolated further than the distance over which it was measured.
    factors: Floats = (last / first) ** ((years - middles[band]) / (end - start)).clip(-1, 1)
    return factors


def _tail_weights(
    bands: Bands, band: int, axis: int, years: Floats, rows: Bands, band_rows: Flags
) -> Floats:
    """Return weights for the `years` of an open band, which fall linearly to zero."""
    upward = bool(np.isinf(bands.high[band, axis]))
    edge = bands.low[band, axis] if upward else bands.high[band, axis]
    overlapping = bands.lives * _overlap_shares(bands, band, axis)
    length = _tail_length(bands, overlapping, axis, edge, upward, bands.lives[band])
    if length is None:
        # A sparse table can still show a tail when all the rows of this status are added up.
        counts = rows.lives * (rows.status == bands.status[band])
        alike = (rows.low[:, axis] == bands.low[band, axis]) & _is_open(rows, axis)
        alike &= rows.high[:, axis] == bands.high[band, axis]
        length = _tail_length(rows, counts, axis, edge, upward, counts[alike].sum())
    if length is None:
        raise NoNeighborError(band_rows, axis, upward)
    steps = years - years.min() if upward else years.max() - years
    weights: Floats = np.maximum(max(length, 1.0) - steps - 0.5, 0)
    return weights


def _tail_length(
    bands: Bands, counts: Floats, axis: int, edge: float, upward: bool, members: float
) -> float | None:
    """Return the years past `edge` at which a linear tail ends, or None with no closed band.

    The line starts at the middle of the nearest closed band, at that band's members per year, and
    has `members` under it beyond the edge.
    """
    low, high = bands.low[:, axis], bands.high[:, axis]
    gap = edge - high - 1 if upward else low - edge - 1
    inside = (gap >= 0) & (counts > 0) & ~_is_open(bands, axis)
    if not inside.any():
        return None
    nearest = inside & (gap == gap[inside].min())
    width = (high - low + 1)[nearest]
    run_up = np.average(gap[nearest] + width / 2, weights=counts[nearest])
    level_years = members / (counts[nearest] / width).sum()
    return float(level_years + np.sqrt(level_years**2 + 2 * level_years * run_up))


def _pay_shapes(bands: Bands, cells: list[Floats], weights: list[Floats]) -> list[Floats]:
    """Return each band's relative pay by cell, following the trend across its neighbors."""
    middles = np.array(
        [
            np.average(band_cells, 0, weight)
            for band_cells, weight in zip(cells, weights, strict=True)
        ]
    )
    shapes = [np.ones(len(band_cells)) for band_cells in cells]
    for band, band_cells in enumerate(cells):
        for axis in _varying_axes(band_cells):
            shapes[band] *= _trend_factors(
                bands, band, axis, band_cells[:, axis], middles[:, axis], bands.pay
            )
    return shapes


def _expand_to_rows(
    rows: Bands, row_band: Integers, cells: list[Floats], weights: list[Floats], pay: list[Floats]
) -> SpreadCells:
    """Expand each distinct band's cells to all the rows that have that band."""
    # A last band of one cell serves the rows that are not grouped, whose band is -1.
    sizes = np.array([*map(len, cells), 1])
    size, start = sizes[row_band], (sizes.cumsum() - sizes)[row_band]
    source = np.repeat(np.arange(len(size)), size)
    at = np.arange(len(source)) + (start - (size.cumsum() - size))[source]
    years = np.concatenate([*cells, np.zeros((1, 2))])[at]
    years = np.where(row_band[source, None] < 0, rows.low[source], years)
    weight, shape = (np.concatenate([*values, np.ones(1)])[at] for values in (weights, pay))
    return SpreadCells(
        source, years[:, AGE], years[:, SERVICE] + rows.part_year[source], weight, shape
    )
