"""Converts a column to a year's money, to years, or to decimals."""

from collections.abc import Sequence
from math import prod
from typing import cast

import numpy as np
import polars as pl

from forecast.core.arrays import Flags, Floats
from forecast.core.errors import InputError, either
from forecast.scenario.schema.files import UNITS
from forecast.tabular.columns import Converted
from forecast.tabular.numbers import scaled
from forecast.tabular.source import Source
from forecast.tabular.unit_words import UNSAID, units_of

_SMALLEST, _LARGEST = 1e-60, 1e18  # beyond these, products and ratios overflow


def convert_units(peers: Sequence[Converted], source: Source) -> None:
    """`peers` are all the columns that hold the same thing, which in a wide table are many."""
    name = peers[0].meaning.name
    given = (source.reading.units or {}).get(name)
    is_percent = given is None and _are_plainly_percent(peers)
    for one in peers:
        if given is not None:
            _check_suits(given, one, source)
            _multiply(one, UNITS.get(str(given)) or float(given), f"by `units`, it is {given}")
        elif UNSAID in one.meaning.units:
            _ask_for_unit(one, source)
        elif is_percent:
            _multiply(one, UNITS["percent"], "figures with no percent sign are per cent")
        elif "percent" in one.meaning.units or any(peer.has_percent_signs for peer in peers):
            _ask_if_percent(one, source)
        elif units := one.meaning.units:
            factor = prod(UNITS[unit] for unit in units)
            _multiply(one, factor, f"by its heading, it is {' and '.join(units)}")
        if one.column.is_number and one.values is not None:
            _refuse_extremes(one, one.values)


def _refuse_extremes(one: Converted, values: pl.Series) -> None:
    least, most = cast(float, values.min() or 0), cast(float, values.max() or 0)
    if least < _SMALLEST or most > _LARGEST:
        is_tiny = (values > -_SMALLEST) & (values < _SMALLEST) & (values != 0)
        is_extreme = is_tiny | (values < -_LARGEST) | (values > _LARGEST)
        one.complain(is_extreme, '"{}" is too large or too small. Correct it.')


def _check_suits(unit: str | float, one: Converted, source: Source) -> None:
    suitable = units_of(one.column.kind)
    if not one.column.is_number or (isinstance(unit, str) and unit not in suitable):
        mend = f"Use {either([*suitable, 'a number'])}." if one.column.is_number else "Take it out."
        place = f"{source.named_by}.units.{one.meaning.name}"
        raise InputError(f"{place}: {unit} is not a unit of {one.meaning.name}. {mend}")


def _ask_for_unit(one: Converted, source: Source) -> None:
    factor = 2080 if "hour" in one.heading.text.lower() else 1
    example = source.setting(f"units.{one.meaning.name} = {factor}")
    one.complain(
        one.is_read,
        f'is headed "{one.heading.text}", which leaves its unit in doubt. Give the unit, or the '
        f"number to multiply it by, as in {example}.",
    )


def _is_signed(one: Converted) -> Flags:
    if one.percent_signs is None or not one.has_percent_signs:
        return np.zeros(len(one.text), dtype=bool)
    return one.percent_signs.to_numpy()


def _unsigned(one: Converted) -> Floats:
    """The sizes of the figures that have no percent sign, and 0 for the rest."""
    sizes: Floats = np.abs(np.nan_to_num(one.numbers)) * ~_is_signed(one)
    return sizes


def _are_plainly_percent(peers: Sequence[Converted]) -> bool:
    """A report signs only its first row, and a sheet can hold 0.05 under a heading of per cent."""
    if peers[0].column.kind != "rate" or any("per_thousand" in one.meaning.units for one in peers):
        return False
    is_headed = all("percent" in one.meaning.units for one in peers)
    is_led = any(_is_signed(one)[one.is_read.to_numpy()][:1].any() for one in peers)
    return (is_headed or is_led) and any((_unsigned(one) > 1).any() for one in peers)


def _ask_if_percent(one: Converted, source: Source) -> None:
    is_headed = "percent" in one.meaning.units
    if is_headed and (_unsigned(one) > 1).any():
        _multiply(one, UNITS["percent"], "by its heading, it is per cent")
        return
    example = source.setting(f'units.{one.meaning.name} = "percent"')
    where = "its heading says per cent" if is_headed else "other cells have a percent sign"
    one.complain(
        pl.Series(_unsigned(one) > 0),
        f'"{{}}" could be per cent or a decimal, since {where}. Give the unit, "percent" or '
        f'"decimal", as in {example}.',
    )


def _multiply(one: Converted, factor: float, why: str) -> None:
    """A cell with a percent sign has said its own unit."""
    one.factor = factor
    if factor != 1:
        numbers = np.where(_is_signed(one), one.numbers, scaled(one.numbers, factor))
        one.values = pl.Series(numbers, nan_to_null=True)
        change = f"divided by {1 / factor:,g}" if 0 < factor < 1 else f"multiplied by {factor:,g}"
        one.notes.append(f"{why.replace('_', ' ')}, so it is {change}")
