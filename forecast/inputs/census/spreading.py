"""Spreads bands of age and service over whole years. docs/data.md gives the method."""

from dataclasses import dataclass, replace
from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.enums import Status
from forecast.inputs.census.columns import OLDEST_MEMBER

AGE: Final = 0
SERVICE: Final = 1
USUAL_ENTRY: Final = 18


class NoNeighborError(Exception):
    """Nothing shows how an open band tails off."""

    def __init__(self, rows: Flags, axis: int, upward: bool) -> None:
        self.rows, self.axis, self.upward = rows, axis, upward


class Bands(NamedTuple):
    """For each row. An exact value is a band of one year, and an open end is infinite."""

    low: Floats  # [row, AGE or SERVICE], in whole years
    high: Floats
    part_year: Floats  # the service that a cell has on top of its whole years
    status: Integers
    family: Integers  # rows are neighbors only if they share this and their status
    lives: Floats
    pay: Floats


@dataclass(frozen=True)
class Spread:
    """The cells that rows have become, in the order of the rows."""

    source: Integers  # the row of each
    age: Floats
    service: Floats
    weight: Floats  # these two matter only in proportion to the rest of their row
    pay_shape: Floats

    def preferring(self, wanted: Flags, parts: Integers | None = None) -> tuple["Spread", Flags]:
        """Only the `wanted` cells, where there are any; and which cells were kept.

        Members move only within their row, and within that only among cells of the same part.
        """
        group = self.source if parts is None else self.source * (parts.max() + 1) + parts
        kept = wanted | (np.bincount(group, wanted)[group] == 0)
        before, after = (np.bincount(group, self.weight * cells)[group] for cells in (1, kept))
        moved = replace(self, weight=self.weight * before / after)
        return Spread(*(values[kept] for values in vars(moved).values())), kept

    @property
    def share(self) -> Floats:
        """Each cell's share of its row's members."""
        return self.weight / np.bincount(self.source, self.weight)[self.source]

    def mean(self, values: Floats) -> Floats:
        """For each cell, the mean over its row."""
        return np.bincount(self.source, self.share * values)[self.source].astype(np.float64)

    def factor(self, shape: Floats) -> Floats:
        """In proportion to `shape`, with a mean of 1 in each row."""
        mean = self.mean(shape)
        factor: Floats = np.divide(shape, mean, out=np.ones(len(mean)), where=mean > 0)
        return factor


def spread(rows: Bands, grouped: Flags, retirement_age: int) -> Spread:
    """A row that is not `grouped` becomes one cell."""
    bands, band_of = _pooled(rows, grouped)
    cells = [_possible_cells(bands, band, retirement_age) for band in range(len(bands.lives))]
    middles = np.array([each.mean(axis=0) for each in cells])
    density = bands.lives / [len(each) for each in cells]
    is_open = [_is_open(bands, axis) for axis in (AGE, SERVICE)]
    known = [np.where(flags, 0, density) for flags in is_open]
    weights = []
    for band, each in enumerate(cells):
        weight = np.ones(len(each))
        for axis in _varying(each):
            if is_open[axis][band]:
                weight *= _taper(bands, band, axis, each[:, axis], rows, band_of == band)
            else:
                weight *= _lean(bands, band, axis, each[:, axis], middles[:, axis], known[axis])
        cells[band] = each[weight > 0]
        weights.append(weight[weight > 0])
    return _by_row(rows, band_of, cells, weights, _pay_shapes(bands, cells, weights))


def _pooled(rows: Bands, grouped: Flags) -> tuple[Bands, Integers]:
    """The distinct bands, and each row's: -1 for a row that is not grouped."""
    keys = np.column_stack([rows.low, rows.high, rows.part_year > 0, rows.status, rows.family])
    _, first, inverse = np.unique(keys[grouped], axis=0, return_index=True, return_inverse=True)
    inverse, band_of = inverse.ravel(), np.full(len(grouped), -1)
    band_of[grouped] = inverse
    count = np.bincount(inverse, rows.lives[grouped])
    pay = np.bincount(inverse, (rows.lives * rows.pay)[grouped]) / count
    bands = Bands._make(values[grouped][first] for values in rows)
    return bands._replace(lives=count.astype(np.float64), pay=pay), band_of


def _closed(bounds: Floats) -> Floats:
    return np.where(np.isinf(bounds), OLDEST_MEMBER * (bounds > 0), bounds)


def _is_open(bands: Bands, axis: int) -> Flags:
    is_open: Flags = np.isinf(bands.high[:, axis] - bands.low[:, axis])
    return is_open


def _varying(cells: Floats) -> list[int]:
    varies = (cells != cells[0]).any(axis=0)
    return [axis for axis in (AGE, SERVICE) if varies[axis]]


def _possible_cells(bands: Bands, band: int, retirement_age: int) -> Floats:
    """[cell, AGE or SERVICE]. Each limit gives way if the band allows nothing within it."""
    low, high = _closed(bands.low[band]), _closed(bands.high[band])
    ages, service = (high - low + 1).astype(np.int64)
    cells = low + np.column_stack(np.divmod(np.arange(ages * service), service))
    entry = cells[:, AGE] - cells[:, SERVICE] - np.ceil(bands.part_year[band])
    cells = cells[entry >= min(USUAL_ENTRY, entry.max())]
    working = cells[:, AGE] < retirement_age
    if bands.status[band] == Status.ACTIVE and working.any():
        cells = cells[working]
    return np.asarray(cells, dtype=np.float64)


def _alongside(bands: Bands, band: int, axis: int) -> Floats:
    """For each band of the same family, the share of its range on the other axis that overlaps."""
    low, high = _closed(bands.low[:, 1 - axis]), _closed(bands.high[:, 1 - axis]) + 1
    overlap = np.minimum(high, high[band]) - np.maximum(low, low[band])
    related = (bands.status == bands.status[band]) & (bands.family == bands.family[band])
    return np.where(related, overlap.clip(0) / (high - low), 0.0)


def _lean(
    bands: Bands, band: int, axis: int, years: Floats, middles: Floats, level: Floats
) -> Floats:
    """Factors for `years` that change at the yearly rate at which `level` does across the band.

    That is from the neighbor below to the one above. The band stands in for one that is missing.
    """
    if level[band] == 0:
        return np.ones(len(years))
    shares = _alongside(bands, band, axis) * (level > 0)
    below = shares * (bands.high[:, axis] == bands.low[band, axis] - 1)
    above = shares * (bands.low[:, axis] == bands.high[band, axis] + 1)
    (start, first), (end, last) = (
        [(values * side).sum() / total if total else values[band] for values in (middles, level)]
        for side, total in ((below, below.sum()), (above, above.sum()))
    )
    if start == end:
        return np.ones(len(years))
    # A rate is not carried further than the distance over which it was seen.
    factors: Floats = (last / first) ** ((years - middles[band]) / (end - start)).clip(-1, 1)
    return factors


def _taper(bands: Bands, band: int, axis: int, years: Floats, rows: Bands, own: Flags) -> Floats:
    """Weights for the `years` of an open band, which fall in a straight line to nothing."""
    upward = bool(np.isinf(bands.high[band, axis]))
    edge = bands.low[band, axis] if upward else bands.high[band, axis]
    alongside = bands.lives * _alongside(bands, band, axis)
    reach = _reach(bands, alongside, axis, edge, upward, bands.lives[band])
    if reach is None:
        # A sparse table can still show a tail when all the rows of this status are added up.
        counts = rows.lives * (rows.status == bands.status[band])
        alike = (rows.low[:, axis] == bands.low[band, axis]) & _is_open(rows, axis)
        alike &= rows.high[:, axis] == bands.high[band, axis]
        reach = _reach(rows, counts, axis, edge, upward, counts[alike].sum())
    if reach is None:
        raise NoNeighborError(own, axis, upward)
    steps = years - years.min() if upward else years.max() - years
    weights: Floats = np.maximum(max(reach, 1.0) - steps - 0.5, 0)
    return weights


def _reach(
    bands: Bands, counts: Floats, axis: int, edge: float, upward: bool, members: float
) -> float | None:
    """The years past `edge` at which a line from the nearest closed band must end.

    The line starts at that band's middle, at its members per year, and has `members` under it
    beyond the edge.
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
    middles = np.array(
        [np.average(each, 0, weight) for each, weight in zip(cells, weights, strict=True)]
    )
    shapes = [np.ones(len(each)) for each in cells]
    for band, each in enumerate(cells):
        for axis in _varying(each):
            shapes[band] *= _lean(bands, band, axis, each[:, axis], middles[:, axis], bands.pay)
    return shapes


def _by_row(
    rows: Bands, band_of: Integers, cells: list[Floats], weights: list[Floats], pay: list[Floats]
) -> Spread:
    # A last band of one cell serves the rows that are not grouped, whose band is -1.
    sizes = np.array([*map(len, cells), 1])
    size, start = sizes[band_of], (sizes.cumsum() - sizes)[band_of]
    source = np.repeat(np.arange(len(size)), size)
    at = np.arange(len(source)) + (start - (size.cumsum() - size))[source]
    years = np.concatenate([*cells, np.zeros((1, 2))])[at]
    years = np.where(band_of[source, None] < 0, rows.low[source], years)
    weight, shape = (np.concatenate([*values, np.ones(1)])[at] for values in (weights, pay))
    return Spread(source, years[:, AGE], years[:, SERVICE] + rows.part_year[source], weight, shape)
