"""The check that rates are in range, with advice that is judged from the whole column.

One cell cannot tell a typing slip from a column in percent, or either from an index, and the
remedy for one would corrupt the others.
"""

from typing import Final

import numpy as np

from forecast.core.arrays import Flags, Floats
from forecast.scenario.schema.values import Range
from forecast.tabular.numbers import parse_numbers, strip_number_formatting
from forecast.tabular.sheet import Sheet
from forecast.tabular.source import Source

_MAX_TYPICAL_PERCENT: Final = 25  # no yearly change is usually above this
_AS_DECIMALS: Final = "Write 0.07 for 7%, and not 7 or 1.07."


def read_rates(
    sheet: Sheet, column: str, limits: Range, typical: float = np.inf, if_index: str = ""
) -> Floats:
    """Return a column's rates, and refuse those outside `limits`, which become NaN.

    The column is also refused if most of its rates are above `typical` in size. `if_index` is
    further advice for a column that may hold the levels of an index.
    """
    numbers = sheet.numbers(column)
    outside = (numbers < limits.lowest) | (numbers > limits.highest)
    problem = f"is not {limits.wording}"
    if 2 * (is_large := np.abs(numbers) > typical).sum() > np.count_nonzero(~np.isnan(numbers)):
        outside, problem = outside | is_large, "is too large for a typical year"
    if outside.any():
        fix = _explain_outliers(sheet, column, outside, limits, if_index)
        sheet.refuse(outside, column, f"{{}} {problem}. {fix}")
        numbers[outside] = np.nan
    return numbers


def _explain_outliers(
    sheet: Sheet, column: str, outside: Flags, limits: Range, if_index: str
) -> str:
    """Return the sentences that say how to correct the rates that are `outside` their range."""
    numbers, first = sheet.numbers(column), int(outside.argmax())
    part = next(part for at, part in enumerate(sheet.parts) if sheet.in_part(at)[first])
    written = _read_as_written(sheet, column, numbers)
    is_signed = sheet.cells(column).str.contains("%").fill_null(False).to_numpy()
    is_change = limits.lowest < -0.5 and any(map(sheet.has, ("year", "age", "service")))
    levels = written[~np.isnan(written)] if is_change else np.zeros(1)
    if _is_index(levels, is_volatile=limits.highest > 1) and not is_signed.any():
        heading = part.headings[column].text if column in part.headings else ""
        return (
            f'"{heading or column}" looks like an index or a level, and not a rate. Give each '
            f"year's change: its level over the year before's, less 1. {_AS_DECIMALS} {if_index}"
        ).rstrip()
    if (limits.lowest, limits.highest) == (0, 1) and _are_survivors(sheet, written):
        return (
            "The column looks like numbers of lives, and not rates. If it is, give "
            "1 - l(x+1) / l(x), and 1 at the last age."
        )
    if is_signed[outside].all() or not np.isfinite(limits.highest):
        return "Correct it."
    if not np.isclose(written[first], numbers[first]):
        return f"Its column's unit makes it {numbers[first]:g}. Correct it, or the unit."
    plain = numbers[~is_signed & ~np.isnan(numbers)]
    unit = _suggest_unit(plain, limits, column, part.source, is_change)
    if unit and not _are_strays(np.abs(numbers), outside):
        caution = " But if they are the levels of an index, give each year's change in their place."
        caution = f"{caution} {if_index}".rstrip() * _is_smooth(levels)
        example = _AS_DECIMALS if is_change else _format_as_decimal(numbers[first], limits)
        return f"{example} Or, if the whole column is in {unit}.{caution}"
    other = " If the whole column is in another unit, give `units`." if unit else ""
    return f"{_format_as_decimal(numbers[first], limits)}{other}"


def _read_as_written(sheet: Sheet, column: str, numbers: Floats) -> Floats:
    """Return a column's numbers as they were before any unit was applied."""
    text = strip_number_formatting(sheet.cells(column))
    by_point, by_comma = (parse_numbers(text, mark).to_numpy() for mark in ".,")
    is_unchanged = np.isclose(by_point, numbers) | np.isclose(by_comma, numbers)
    return np.where(is_unchanged | np.isnan(numbers), numbers, np.fmin(by_point, by_comma))


def _is_smooth(levels: Floats, step: float = 0.3) -> bool:
    """Return whether a series is positive and moves by a small share of itself, as a level does."""
    if len(levels) < 2 or (levels <= 0).any():
        return False
    return bool(np.median(np.abs(np.diff(np.log(levels)))) < step)


def _is_index(levels: Floats, is_volatile: bool) -> bool:
    """Return whether a series is surely not of yearly changes, even in percent.

    It is then too high throughout, or grows from a base of 1, or is of factors such as 1.07.
    Returns are volatile, so their levels and factors range more widely than those of prices.
    """
    if (levels <= 0).any():
        return False
    typical, step = np.median(levels), 0.3 if is_volatile else 0.1
    is_high = typical > 2 * _MAX_TYPICAL_PERCENT or (
        _is_smooth(levels) and (typical > _MAX_TYPICAL_PERCENT or levels.max() >= 100)
    )
    are_factors = 0.95 <= typical <= 1.2 and np.abs(levels - 1).max() < 2 * step
    has_base = len(levels) > 2 and 1 in (levels[0], levels[-1]) and _is_smooth(levels, step)
    return bool(is_high or are_factors or has_base)


def _are_survivors(sheet: Sheet, numbers: Floats) -> bool:
    """Return whether a column by age falls from a radix, as a life table's l(x) does."""
    numbers = numbers[~np.isnan(numbers)]
    starts_at_radix = numbers[0] >= 100 and numbers[0] > 0.9 * numbers.max()
    is_large = np.median(numbers) > 0.4 * numbers[0] or numbers[0] > 1000
    return bool(sheet.has("age") and starts_at_radix and is_large and numbers[-1] < numbers[0])


def _are_strays(sizes: Floats, outside: Flags) -> bool:
    """Return whether the outliers are few, and far from the rest of their column."""
    others = sizes[~outside & (sizes > 0)]
    if len(others) < outside.sum():
        return False
    gap = sizes[outside].min() / others.max()
    return bool(gap > 40 or gap <= 1 or (gap > 2 and len(others) >= 9 * outside.sum()))


def _suggest_unit(
    numbers: Floats, limits: Range, column: str, source: Source, is_change: bool
) -> str:
    """Return the name and setting of a unit that brings all `numbers` into range, if any does."""

    def fits(factor: float) -> bool:
        scaled = numbers * factor
        return bool(limits.lowest <= scaled.min() and scaled.max() <= limits.highest)

    def advise(name: str, value: str) -> str:
        return f"{name}, say so, as in {source.format_setting(f'units.{column} = {value}')}"

    if (limits.lowest, limits.highest) == (0, 1):
        if fits(1e-2):
            return advise("percent", '"percent"') + '; for rates per 1,000, it is "per_thousand"'
        return advise("rates per 1,000", '"per_thousand"') if fits(1e-3) else ""
    is_correlation = (limits.lowest, limits.highest) == (-1, 1)
    highest = _MAX_TYPICAL_PERCENT * (4 if is_change else 1)
    if np.median(np.abs(numbers)) > highest and not is_correlation and fits(1e-4):
        return advise("basis points", "0.0001")
    return advise("percent", '"percent"') if fits(1e-2) else ""


def _format_as_decimal(value: float, limits: Range) -> str:
    if abs(value) >= 1 and limits.lowest <= value / 100 <= limits.highest:
        return f"Rates are decimals: for {value:g}%, write {value / 100:g}."
    return "Write it as a decimal, such as 0.05 for 5%."
