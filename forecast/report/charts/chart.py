"""A chart as plain numbers and words, and the colors that all charts share."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Final, Literal, NamedTuple, TypeGuard

from forecast.report.figures import money_unit

# Okabe and Ito's colors, which stay apart under the common kinds of color blindness. Their
# yellow is left out, since it is too faint for a line on white.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, BLACK, GRAY = "#E69F00", "#56B4E9", "#222222", "#767676"
_COLORS: Final = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK)

Dash = Literal["solid", "dash", "dot", "dashdot"]
_DASHES: Final[tuple[Dash, ...]] = ("solid", "dash", "dot", "dashdot")
MOST_LINES: Final = len(_COLORS) * len(_DASHES)  # past which two would look alike

Values = Sequence[float | None]


class Series(NamedTuple):
    """Areas are stacked, and so are bars, unless they lie on their sides."""

    name: str
    values: Values
    color: str
    shape: Literal["line", "guide", "area", "bar", "band"] = "line"
    dash: Dash = "solid"
    lower: Values = ()  # a band's other edge


class Axis(NamedTuple):
    title: str  # with its unit
    is_percent: bool = False
    scale: float = 1  # by which values are divided
    limits: tuple[float, float] | None = None  # before scaling
    note: str = ""  # for the caption


@dataclass(frozen=True)
class Chart:
    key: str  # a public name
    title: str
    caption: str
    places: Sequence[int] | Sequence[date] | Sequence[str]  # with names, bars lie on their sides
    axis: Axis
    series: Sequence[Series]
    totals: Sequence[int] | None = None
    """In a waterfall, which of its one series' values stand from nil. The rest are steps."""
    is_rise_good: bool = True  # in a waterfall
    section: str = ""  # the heading of the charts that are to be read across

    @property
    def is_by_name(self) -> bool:
        return isinstance(self.places[0], str)

    @property
    def full_title(self) -> str:
        return f"{self.section}: {self.title}" if self.section else self.title

    @property
    def full_caption(self) -> str:
        return f"{self.caption} {self.axis.note}".strip()

    @property
    def needs_a_legend(self) -> bool:
        first, *others = self.series
        return bool(others) or not (self.is_by_name or first.name == self.title)

    @property
    def place_title(self) -> str:
        return "" if self.is_by_name else "Month" if isinstance(self.places[0], date) else "Year"

    def scaled(self, values: Values) -> list[float | None]:
        return [value / self.axis.scale if is_known(value) else None for value in values]


def is_known(value: float | None) -> TypeGuard[float]:
    return value is not None and math.isfinite(value)


def line_of(number: int, name: str, values: Values) -> Series:
    """Each scenario or stress keeps its color, and a dash that shows in black and white."""
    return Series(name, values, color_of(number), dash=_DASHES[number % len(_DASHES)])


def color_of(number: int) -> str:
    return _COLORS[number % len(_COLORS)]


def tint(color: str, strength: float) -> str:
    """Mixed with white, so that a strength of 1 leaves it as it is."""
    parts = (255 - round(strength * (255 - part)) for part in bytes.fromhex(color[1:]))
    return f"#{bytes(parts).hex().upper()}"


def guide(name: str, level: float, count: int) -> Series:
    return Series(name, [level] * count, GRAY, "guide")


def known(series: Iterable[Series]) -> list[float]:
    return [value for one in series for value in (*one.values, *one.lower) if is_known(value)]


def money_axis(series: Iterable[Series], period: str = "", least: float = 2) -> Axis:
    """`period` is that of a flow, such as "a year". `least` is the fewest units to the top."""
    scale, unit = money_unit(max(map(abs, known(series)), default=0), least)
    return Axis(f"{unit.capitalize() or 'Amount'} {period}".strip(), scale=scale)


def rate_axis(base: str, series: Iterable[Series] = ()) -> Axis:
    if base == "payroll":
        return capped(Axis("Percent of payroll", is_percent=True), series, 1.0)
    return Axis("Amount per active member")


def funded_axis(series: Iterable[Series]) -> Axis:
    return capped(Axis("Percent funded", is_percent=True), series, 3.0)


def capped(axis: Axis, series: Iterable[Series], most: float) -> Axis:
    """A ratio to something that dwindles would flatten all the years before it."""
    values = sorted(known(series))
    if not values or values[-1] <= most or values[len(values) // 4] > most:
        return axis
    cut = f"The scale stops at {most:.0%}." if axis.is_percent else f"The scale stops at {most:g}."
    return axis._replace(limits=(min(0, values[0]), most), note=cut)


def drawable(charts: Iterable[Chart]) -> list[Chart]:
    """Without the series that have no figures, as someone else's projection may lack some."""
    kept = (
        replace(chart, series=[one for one in chart.series if known([one])]) for chart in charts
    )
    return [chart for chart in kept if any(one.shape != "guide" for one in chart.series)]
