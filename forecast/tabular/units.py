"""Unit conversion: money to yearly amounts, durations to years, and rates to decimals."""

from collections.abc import Sequence
from math import prod
from typing import cast

import numpy as np
import polars as pl

from forecast.core.arrays import Flags, Floats
from forecast.core.errors import InputError, join_with_or
from forecast.scenario.schema.files import UNITS
from forecast.tabular.columns import ParsedColumn
from forecast.tabular.numbers import scale
from forecast.tabular.periods import convert_tenors, convert_years
from forecast.tabular.source import Source
from forecast.tabular.unit_words import AMBIGUOUS, list_units, suggest_unit

_SMALLEST, _LARGEST = 1e-60, 1e18  # beyond these, products and ratios overflow


def convert_units(peers: Sequence[ParsedColumn], source: Source) -> None:
    """Convert columns to standard units, by the `units` setting or else by their headings.

    `peers` are all the columns with the same standard name; a wide table has many.
    """
    name = peers[0].meaning.name
    given = (source.reading.units or {}).get(name)
    is_percent = given is None and _are_clearly_percent(peers)
    for column in peers:
        if given is not None:
            _check_unit_applies(given, column, source)
            _multiply(column, UNITS.get(str(given)) or float(given), f"by `units`, it is {given}")
        elif AMBIGUOUS in column.meaning.units:
            _reject_ambiguous_unit(column, source)
        elif is_percent:
            _multiply(column, UNITS["percent"], "a number with no percent sign is in percent")
        elif "percent" in column.meaning.units or any(peer.has_percent_signs for peer in peers):
            _resolve_percent(column, source)
        elif units := column.meaning.units:
            factor = prod(UNITS[unit] for unit in units)
            _multiply(column, factor, f"by its heading, it is {' and '.join(units)}")
        if column.spec.kind == "years" and name in ("term", "maturity"):
            convert_tenors(column)
        elif name == "year":
            convert_years(column, source)
        if column.spec.is_number and column.values is not None:
            _reject_extremes(column, column.values)


def _reject_extremes(column: ParsedColumn, values: pl.Series) -> None:
    """Reject values so large or so close to zero that later arithmetic would overflow."""
    lowest, highest = cast(float, values.min() or 0), cast(float, values.max() or 0)
    if lowest < _SMALLEST or highest > _LARGEST:
        is_tiny = (values > -_SMALLEST) & (values < _SMALLEST) & (values != 0)
        is_extreme = is_tiny | (values < -_LARGEST) | (values > _LARGEST)
        column.reject(is_extreme, '"{}" is too large or too small. Correct it.')


def _check_unit_applies(unit: str | float, column: ParsedColumn, source: Source) -> None:
    """Raise InputError if the `units` setting gives a unit that this column cannot have."""
    suitable = list_units(column.spec.kind)
    if not column.spec.is_number or (isinstance(unit, str) and unit not in suitable):
        fix = (
            f"Use {join_with_or([*suitable, 'a number'])}."
            if column.spec.is_number
            else "Remove it."
        )
        place = f"{source.named_by}.units.{column.meaning.name}"
        raise InputError(f"{place}: {unit} is not a unit of {column.meaning.name}. {fix}")


def _reject_ambiguous_unit(column: ParsedColumn, source: Source) -> None:
    """Reject every value of a column whose heading names an ambiguous unit."""
    advice = format_unit_advice(column, column.heading.text, source)
    advice += " Otherwise give its own unit, or a number to multiply by." * advice.startswith("If")
    column.reject(
        column.is_parsed, f'is headed "{column.heading.text}", so its unit is ambiguous. {advice}'
    )


def format_unit_advice(column: ParsedColumn, words: str, source: Source) -> str:
    """Return the sentences that say how to set the unit that `words` name for a column."""
    key = f"units.{column.meaning.name}"
    if (suggestion := suggest_unit(words, column.spec.kind)) is None:
        return f"Set `{key}` to the unit, or to the number to multiply each figure by."
    example = source.format_setting(f"{key} = {suggestion.setting}")
    return f"If it is in {suggestion.name}, say so, as in {example}."


def _flag_percent_signs(column: ParsedColumn) -> Flags:
    if column.percent_signs is None or not column.has_percent_signs:
        return np.zeros(len(column.text), dtype=bool)
    return column.percent_signs.to_numpy()


def _magnitudes_without_percent_sign(column: ParsedColumn) -> Floats:
    """Return the absolute values of the cells with no percent sign, and 0 for the rest."""
    sizes: Floats = np.abs(np.nan_to_num(column.numbers)) * ~_flag_percent_signs(column)
    return sizes


def _are_clearly_percent(peers: Sequence[ParsedColumn]) -> bool:
    """Return whether the cells with no percent sign are clearly percentages.

    The heading or the first value must say percent, since reports often sign only the first row.
    Some value must also exceed 1, since a sheet can hold 0.05 under a heading of percent.
    """
    if peers[0].spec.kind != "rate" or any(
        "per_thousand" in column.meaning.units for column in peers
    ):
        return False
    is_headed = all("percent" in column.meaning.units for column in peers)
    is_first_signed = any(
        _flag_percent_signs(column)[column.is_parsed.to_numpy()][:1].any() for column in peers
    )
    return (is_headed or is_first_signed) and any(
        (_magnitudes_without_percent_sign(column) > 1).any() for column in peers
    )


def _resolve_percent(column: ParsedColumn, source: Source) -> None:
    """Convert a column headed percent if a value exceeds 1, or else reject its ambiguous cells."""
    is_headed = "percent" in column.meaning.units
    if is_headed and (_magnitudes_without_percent_sign(column) > 1).any():
        _multiply(column, UNITS["percent"], "by its heading, it is in percent")
        return
    example = source.format_setting(f'units.{column.meaning.name} = "percent"')
    where = "its heading says percent" if is_headed else "other cells have a percent sign"
    column.reject(
        pl.Series(_magnitudes_without_percent_sign(column) > 0),
        f'"{{}}" could be a percentage or a decimal, since {where}. Give the unit, "percent" or '
        f'"decimal", as in {example}.',
    )


def _multiply(column: ParsedColumn, factor: float, reason: str) -> None:
    """Multiply a column by `factor`, and log why. Cells with a percent sign are not scaled."""
    column.factor = factor
    if factor != 1:
        numbers = np.where(
            _flag_percent_signs(column), column.numbers, scale(column.numbers, factor)
        )
        column.values = pl.Series(numbers, nan_to_null=True)
        change = f"divided by {1 / factor:,g}" if 0 < factor < 1 else f"multiplied by {factor:,g}"
        column.notes.append(f"{reason.replace('_', ' ')}, so it is {change}")
