"""Reads grouped census data: rows for a band of ages or of service, as reports print them."""

from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Flags, Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import VALUED_STATUSES, Status
from forecast.core.errors import InputError
from forecast.core.limits import MAX_ROWS
from forecast.inputs.census.columns import MAX_MEMBER_AGE, CensusSpec
from forecast.inputs.census.spreading import (
    AGE,
    SERVICE,
    Bands,
    NoNeighborError,
    SpreadCells,
    spread_bands,
)
from forecast.tabular.sheet import LETTER, Sheet

SERVICE_BAND = ("service_min", "service_max")
_AXES = {AGE: ("age", "birth_date"), SERVICE: ("service", "hire_date")}
# With over this share of members in bands this wide, the results depend on how they are spread.
_WIDE_YEARS = 10
_LARGE_SHARE = 0.25


class Rows(NamedTuple):
    """The values read from each row. Age or service is ignored where the row has a band of it."""

    status: Integers
    age: Floats
    service: Floats
    lives: Floats
    pay: Floats
    group_keys: list[Integers]  # rows that differ in one of these are not neighbors


def has_band(sheet: Sheet, name: str) -> Flags:
    """Flag the rows that give a band of `name`, which is "age" or "service"."""
    return sheet.filled(f"{name}_min") | sheet.filled(f"{name}_max")


def is_grouped(sheet: Sheet) -> Flags:
    """Flag the rows that give a band of age or of service."""
    return has_band(sheet, "age") | has_band(sheet, "service")


def require_value_or_band(sheet: Sheet, name: str, reason: str, rows: Flags | None = None) -> None:
    """Require a value or a band of `name` in each of `rows`, or in every row."""
    banded = has_band(sheet, name)
    unbanded = ~banded if rows is None else rows & ~banded
    if banded.any():
        message = f"the row gives no {name}. Fill in {name}, or {name}_min or {name}_max."
        sheet.refuse(unbanded & ~sheet.filled(name), "", message)
    sheet.require(name, reason, unbanded)


def drop_empty_bands(sheet: Sheet, weight: str) -> Sheet:
    """Drop empty bands and cells. Reports print them with no pay, and some are impossible."""
    grouped = is_grouped(sheet)
    if sheet.has(LETTER):
        grouped |= sheet.frame[LETTER].is_not_null().to_numpy()
    if not grouped.any():
        return sheet
    empty = grouped & (sheet.amounts(weight) == 0)
    for total in ("total_pay", "total_benefit"):
        empty &= ~(sheet.mask_outside(total, empty).amounts(total) > 0)
    if empty.all():
        raise InputError(f"{sheet.label}: {weight} is 0 in every row. Give at least one more.")
    return sheet.take(np.flatnonzero(~empty))


def spread_rows(
    sheet: Sheet, rows: Rows, spec: CensusSpec, diagnostics: Diagnostics
) -> SpreadCells:
    """Validate the bands, and spread each over whole years of age and service.

    Tiers are not yet assigned, so active members are kept below the highest retirement age of any
    tier.
    """
    # If service_min has an unrecognized heading, every band would silently start from 0.
    missing = sheet.filled("service_max") & ~sheet.file_has("service_min")
    sheet.require("service_min", "a band of service needs it", missing)
    whole = np.floor(rows.service)
    age_low, age_high = _read_bounds(sheet, AGE, rows.age, rows.status)
    service_low, service_high = _read_bounds(sheet, SERVICE, whole, rows.status)
    part_year = 0.5 if spec.data.service_bands == "completed_years" else 0.0
    bands = Bands(
        low=np.column_stack([age_low, np.maximum(service_low, 0)]),
        high=np.column_stack([age_high, service_high]),
        part_year=np.where(has_band(sheet, "service"), part_year, rows.service - whole),
        status=rows.status,
        family=np.unique(np.column_stack(rows.group_keys), axis=0, return_inverse=True)[1].ravel(),
        lives=rows.lives,
        pay=rows.pay,
    )
    diagnostics.stop_if_errors()
    _refuse_too_many_cells(sheet, bands)
    _warn_of_wide_bands(sheet, bands, diagnostics)
    _warn_of_overlaps(sheet, bands, diagnostics)
    try:
        return spread_bands(bands, is_grouped(sheet), max(spec.retirement_ages))
    except NoNeighborError as error:
        name = _AXES[error.axis][0]
        side, end = ("below", "max") if error.upward else ("above", "min")
        message = (
            f"this band of {name} is open, and no closed band {side} it shows how it tails off. "
            f"Give {name}_{end}."
        )
        raise InputError(sheet.format_message(error.rows, message)) from None


def _refuse_too_many_cells(sheet: Sheet, bands: Bands) -> None:
    years = bands.high.clip(max=MAX_MEMBER_AGE) - bands.low.clip(min=0) + 1
    if years.prod(axis=1).sum() > MAX_ROWS:
        raise InputError(
            f"{sheet.label}: its bands would be spread over more than the limit of {MAX_ROWS:,} "
            "rows. Combine similar rows, or give narrower bands."
        )


def _read_bounds(sheet: Sheet, axis: int, exact: Floats, status: Integers) -> tuple[Floats, Floats]:
    """Return each row's bounds on `axis`: equal for an exact value, infinite at an open end."""
    name, dated = _AXES[axis]
    banded = has_band(sheet, name)
    both = f"is given, and so is a band of {name}. Blank one or the other."
    sheet.refuse(banded & sheet.filled(name), name, both)
    # An inactive member's hire date does not determine service, so it cannot conflict with a band.
    sheet.refuse(
        banded & sheet.filled(dated) & ((status == Status.ACTIVE) | (axis == AGE)), dated, both
    )
    low, high = (sheet.whole_numbers(f"{name}_{end}", 0, MAX_MEMBER_AGE) for end in ("min", "max"))
    sheet.refuse(low > high, f"{name}_min", f"{{}} is above {name}_max. Correct one of them.")
    return (
        np.where(banded, np.nan_to_num(low, nan=-np.inf), exact),
        np.where(banded, np.nan_to_num(high, nan=np.inf), exact),
    )


def _warn_of_wide_bands(sheet: Sheet, bands: Bands, diagnostics: Diagnostics) -> None:
    for axis, (name, _) in _AXES.items():
        is_wide = bands.high[:, axis] - bands.low[:, axis] >= _WIDE_YEARS
        for code in VALUED_STATUSES:
            members = bands.lives * (bands.status == code)
            if members[is_wide].sum() > _LARGE_SHARE * members.sum():
                message = (
                    f"{members[is_wide].sum() / members.sum():.0%} of the {code.word} members are "
                    f"in bands of {name} that are open or over {_WIDE_YEARS} years wide, so the "
                    "results depend on how those are spread. Give narrower bands if you can."
                )
                diagnostics.warn(sheet.format_message(is_wide & (members > 0), message))


def _warn_of_overlaps(sheet: Sheet, bands: Bands, diagnostics: Diagnostics) -> None:
    """Warn of bands that may be subtotals, or may not be bands at all.

    Reports print "65 and over" under its own parts, and 05-06 can mean years and months.
    """
    keys = np.column_stack([bands.low, bands.high, bands.status, bands.family])
    grouped = np.flatnonzero((bands.low < bands.high).any(axis=1))
    firsts = grouped[np.unique(keys[grouped], axis=0, return_index=True)[1]]
    low, high, kinds = bands.low[firsts], bands.high[firsts], keys[firsts, -2:]
    overlaps = np.zeros(len(sheet), dtype=bool)
    for row in firsts:
        intersects = (low <= bands.high[row]) & (high >= bands.low[row]) & (kinds == keys[row, -2:])
        overlaps[row] = intersects.all(axis=1).sum() > 1
    if overlaps.any():
        message = "this band overlaps another, and both count. Check that neither is a subtotal."
        diagnostics.warn(sheet.format_message(overlaps, message))
    if has_band(sheet, "service").any() and not sheet.has("count"):
        diagnostics.warn(f"{sheet.label}: service is read as bands, each of one member. Check it.")


def note_spreading(
    sheet: Sheet, cells: SpreadCells, rows: Rows, spec: CensusSpec, diagnostics: Diagnostics
) -> None:
    """Note the counts and mean ages and service after spreading, to check against the report."""
    text = f"{sheet.label}: bands are spread over whole years, keeping each row's count and means."
    if has_band(sheet, "service").any():
        cell = "5.5 to 9.5" if spec.data.service_bands == "completed_years" else "5 to 9"
        text += (
            f' Service of 5-9 becomes {cell} (data.service_bands = "{spec.data.service_bands}").'
        )
    status, lives = rows.status[cells.source], rows.lives[cells.source] * cells.share
    grouped = rows.status[is_grouped(sheet)]
    for code in VALUED_STATUSES:
        if code in grouped:
            weights = lives * (status == code)
            text += f" {code.word.capitalize()}: {format_headcount(weights.sum())}, "
            text += f"mean age {np.average(cells.age, weights=weights):.1f}"
            if code == Status.ACTIVE:
                text += f", mean service {np.average(cells.service, weights=weights):.1f}"
            text += "."
    diagnostics.note(text)


def format_headcount(lives: float) -> str:
    """Format a number of members, such as "1 member" or "1,234.5 members"."""
    number = f"{lives:,.2f}".rstrip("0").rstrip(".")
    return f"{number} member{'' if number == '1' else 's'}"
