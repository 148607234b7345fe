"""Converts a column to a year's money, to years, or to decimals."""

from math import prod

import polars as pl

from forecast.errors import InputError, either
from forecast.inputs.reading.converting import Context, Converted
from forecast.inputs.reading.headings import UNITS_OF, UNSAID
from forecast.inputs.reading.numbers import finite, scaled
from forecast.scenario.files import UNITS


def convert_units(one: Converted, context: Context, peers: list[Converted]) -> None:
    """`peers` are all the columns that hold the same thing, which in a wide table are many."""
    name, source = one.meaning.name, context.source
    given = (source.reading.units or {}).get(name)
    if given is not None:
        _check_suits(given, one, context)
        _multiply(one, UNITS.get(str(given)) or float(given), f"by `units`, it is {given}")
    elif UNSAID in one.meaning.units:
        example = source.setting(f'units.{name} = "monthly"')
        one.complain(
            one.is_read,
            f'is headed "{one.heading.text}", which does not say how to make a year\'s amount of '
            f"it. Give the unit, or a number to multiply by, as in {example}.",
        )
    elif "percent" in one.meaning.units or any(_is_signed(peer).any() for peer in peers):
        _settle_percent(one, context, peers)
    elif units := one.meaning.units:
        factor = prod(UNITS[unit] for unit in units)
        _multiply(one, factor, f"by its heading, it is {' and '.join(units)}")


def _check_suits(unit: str | float, one: Converted, context: Context) -> None:
    suitable = [each for each in UNITS_OF.get(one.column.kind, ()) if each != UNSAID]
    if not one.column.is_number or (isinstance(unit, str) and unit not in suitable):
        mend = f"Use {either([*suitable, 'a number'])}." if one.column.is_number else "Take it out."
        place = f"{context.source.named_by}.units.{one.meaning.name}"
        raise InputError(f"{place}: {unit} is not a unit of {one.meaning.name}. {mend}")


def _is_signed(one: Converted) -> pl.Series:
    is_signed = one.flags.get("percent") if one.column.kind == "rate" else None
    return pl.repeat(False, len(one.text), eager=True) if is_signed is None else is_signed


def _unsigned(one: Converted) -> pl.Series:
    """The sizes of the figures that have no percent sign, and 0 for the rest."""
    assert one.values is not None
    if "unsigned" not in one.flags:
        one.flags["unsigned"] = one.values.abs().fill_null(0) * ~_is_signed(one)
    return one.flags["unsigned"]


def _settle_percent(one: Converted, context: Context, peers: list[Converted]) -> None:
    """A report signs only its first row, and a sheet can hold 0.05 under a heading of per cent."""
    is_headed = "percent" in one.meaning.units
    if any([(_unsigned(peer) > 1).any() for peer in peers]):  # noqa: C419 - before any is scaled
        if is_headed or _is_signed(one).filter(one.is_read).head(1).any():
            _multiply(one, UNITS["percent"], "figures with no percent sign are per cent")
            return
    elif not is_headed and not _is_signed(one).any():
        return
    example = context.source.setting(f'units.{one.meaning.name} = "percent"')
    where = "its heading says per cent" if is_headed else "other cells have a percent sign"
    one.complain(
        _unsigned(one) > 0,
        f'"{{}}" could be per cent or a decimal, since {where}. Give the unit, "percent" or '
        f'"decimal", as in {example}.',
    )


def _multiply(one: Converted, factor: float, why: str) -> None:
    """A cell with a percent sign has said its own unit."""
    assert one.values is not None
    one.factor = factor
    if factor != 1:
        product = pl.Series(scaled(one.values.to_numpy(), factor))
        one.values = finite(one.values.zip_with(_is_signed(one), product))
        one.complain_of_the_rest('"{}" is too large. Correct it.')
        change = f"multiplied by {factor:,g}" if factor > 1 else f"divided by {1 / factor:,g}"
        one.notes.append(f"{why.replace('_', ' ')}, so it is {change}")
