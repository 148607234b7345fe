"""Numbers as a reader sees them."""

from typing import Final

from forecast.analysis.headline import FULLY_FUNDED

_UNITS: Final = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"), (1e3, "thousand"))


class Figure(str):
    """Text that remembers its number, so that a workbook can hold the number itself."""

    value: float | None
    style: str  # as `format` takes it
    unit: str  # words that follow it

    def __new__(cls, text: str, value: float | None, style: str, unit: str = "") -> "Figure":
        made = super().__new__(cls, text)
        made.value, made.style, made.unit = value, style, unit
        return made


def figure(value: float | None, style: str = ",.0f", scale: float = 1) -> Figure:
    if value is None:
        return Figure("-", None, style)
    return Figure(format(value / scale, f"z{style}"), value / scale, style)


def year(value: int | None, otherwise: str = "-") -> Figure:
    return Figure(otherwise, None, ".0f") if value is None else figure(value, ".0f")


def rate(value: float | None, base: str) -> Figure:
    """A share of payroll, or an amount for each member."""
    return figure(value, ".2%" if base == "payroll" else ",.2f")


def rate_in_words(value: float | None, base: str) -> str:
    return f"{rate(value, base)} {'of payroll' if base == 'payroll' else 'per active member'}"


def funded(ratio: float | None) -> Figure:
    """Rounding must not make a fund that is short look full."""
    if ratio is None or not 0.995 <= ratio < FULLY_FUNDED:
        return figure(ratio, ".0%")
    return figure(ratio, ".1%") if ratio < 0.9995 else Figure(">99.9%", ratio, ".4%")


def chance(value: float) -> Figure:
    """Nor a rare thing look impossible, or a likely one certain."""
    if 0 < value < 0.001 or 0.999 < value < 1:
        return Figure("<0.1%" if value < 0.001 else ">99.9%", value, ".3%")
    return figure(value, ".1%")


def money(value: float | None) -> Figure:
    """As it would be said: '20.3 million'."""
    for size, name in _UNITS[:-1]:
        if value is not None and abs(value) >= size:
            digits = 2 if abs(value) < 10 * size else 1
            return Figure(f"{value / size:,.{digits}f} {name}", value, ",.0f")
    return figure(value)


def money_unit(largest: float, least: float = 1e3) -> tuple[float, str]:
    """The greatest scale that leaves the largest sum at `least` or more, and its name."""
    units = ((size, f"{name}s") for size, name in _UNITS if largest >= least * size)
    return next(units, (1, ""))


def counted(number: int, noun: str) -> str:
    return f"{f'{number:,}' if number else 'no'} {noun}{'s' * (number != 1)}"


def in_words(name: str) -> str:
    """A column's or a source's name, as a heading."""
    words = [word.upper() if word in ("cola", "pv") else word for word in name.split("_")]
    return capitalize(" ".join(words))


def capitalize(text: str) -> str:
    """Capitalize the first letter. Unlike `str.capitalize`, this preserves an acronym."""
    return text[:1].upper() + text[1:]
