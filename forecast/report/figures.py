"""Formats numbers and names for display."""

from typing import Final

from forecast.analysis.headline import FULLY_FUNDED

_UNITS: Final = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"), (1e3, "thousand"))


class Figure(str):
    """A formatted number that keeps its value, so that a workbook can store it unrounded."""

    value: float | None
    style: str  # a format specification, such as ",.2f"
    unit: str  # the words that follow the number

    def __new__(cls, text: str, value: float | None, style: str, unit: str = "") -> "Figure":
        instance = super().__new__(cls, text)
        instance.value, instance.style, instance.unit = value, style, unit
        return instance


def format_number(value: float | None, style: str = ",.0f", scale: float = 1) -> Figure:
    """Format `value / scale`, never as a negative zero. None is shown as a dash."""
    if value is None:
        return Figure("-", None, style)
    return Figure(format(value / scale, f"z{style}"), value / scale, style)


def format_year(value: int | None, otherwise: str = "-") -> Figure:
    """Format a calendar year. None is shown as `otherwise`."""
    return Figure(otherwise, None, ".0f") if value is None else format_number(value, ".0f")


def format_rate(value: float | None, base: str) -> Figure:
    """Format a contribution rate: a percent of payroll, or an amount per active member."""
    return format_number(value, ".2%" if base == "payroll" else ",.2f")


def describe_rate(value: float | None, base: str) -> str:
    """Format a contribution rate with its base, as in "5.00% of payroll"."""
    return (
        f"{format_rate(value, base)} {'of payroll' if base == 'payroll' else 'per active member'}"
    )


def format_funded_ratio(ratio: float | None) -> Figure:
    """Format a funded ratio, with enough digits that an underfunded plan never shows 100%."""
    if ratio is None or not 0.995 <= ratio < FULLY_FUNDED:
        return format_number(ratio, ".0%")
    return format_number(ratio, ".1%") if ratio < 0.9995 else Figure(">99.9%", ratio, ".4%")


def format_probability(value: float) -> Figure:
    """Format a probability, so that rounding never makes an event look impossible or certain."""
    if 0 < value < 0.001 or 0.999 < value < 1:
        return Figure("<0.1%" if value < 0.001 else ">99.9%", value, ".3%")
    return format_number(value, ".1%")


def format_money(value: float | None) -> Figure:
    """Format an amount for a sentence, as in "20.3 million"."""
    for size, name in _UNITS[:-1]:
        if value is not None and abs(value) >= size:
            digits = 2 if abs(value) < 10 * size else 1
            return Figure(f"{value / size:,.{digits}f} {name}", value, ",.0f")
    return format_number(value)


def choose_money_unit(largest: float, least: float = 1e3) -> tuple[float, str]:
    """Return the largest scale that leaves `largest` at `least` or more, and the scale's name."""
    units = ((size, f"{name}s") for size, name in _UNITS if largest >= least * size)
    return next(units, (1, ""))


def format_count(number: int, noun: str) -> str:
    """Format a count with its noun, as in "no errors", "1 error" or "2 errors"."""
    return f"{f'{number:,}' if number else 'no'} {noun}{'s' * (number != 1)}"


def format_heading(name: str) -> str:
    """Format the name of a column or of a source of gain as a heading."""
    words = [word.upper() if word in ("cola", "pv") else word for word in name.split("_")]
    return capitalize(" ".join(words))


def capitalize(text: str) -> str:
    """Capitalize the first letter. Unlike `str.capitalize`, this preserves an acronym."""
    return text[:1].upper() + text[1:]
