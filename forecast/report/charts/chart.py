"""A chart as plain data, and the colors and axes that all charts share."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Final, Literal, NamedTuple, TypeGuard

from forecast.report.figures import choose_money_unit

# Okabe and Ito's colors, which stay apart under the common kinds of color blindness. Their
# yellow is left out, since it is too faint for a line on white.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, BLACK, GRAY = "#E69F00", "#56B4E9", "#222222", "#767676"
_COLORS: Final = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK)

Dash = Literal["solid", "dash", "dot", "dashdot"]
_DASHES: Final[tuple[Dash, ...]] = ("solid", "dash", "dot", "dashdot")
MAX_LINES: Final = len(_COLORS) * len(_DASHES)  # past which two would look alike

Values = Sequence[float | None]


class Series(NamedTuple):
    """One data series. Areas are stacked, and so are bars unless they are horizontal."""

    name: str
    values: Values
    color: str
    shape: Literal["line", "guide", "area", "bar", "band"] = "line"
    dash: Dash = "solid"
    lower: Values = ()  # a band's other edge


class Axis(NamedTuple):
    """A chart's value axis."""

    title: str  # with its unit
    is_percent: bool = False
    scale: float = 1  # by which values are divided
    limits: tuple[float, float] | None = None  # before scaling
    note: str = ""  # for the caption


@dataclass(frozen=True)
class Chart:
    """A chart, independent of the medium that draws it."""

    key: str  # a public name
    title: str
    caption: str
    categories: Sequence[int] | Sequence[date] | Sequence[str]  # names make it horizontal
    axis: Axis
    series: Sequence[Series]
    totals: Sequence[int] | None = None
    """In a waterfall, the positions of the bars that start at zero. The rest are steps."""
    is_rise_good: bool = True  # in a waterfall
    section: str = ""  # the heading of a group of panels that share one scale

    @property
    def is_horizontal(self) -> bool:
        """Whether the categories are names, which are drawn as horizontal bars."""
        return isinstance(self.categories[0], str)

    @property
    def full_title(self) -> str:
        """The title with its section, for a chart that is shown alone."""
        return f"{self.section}: {self.title}" if self.section else self.title

    @property
    def full_caption(self) -> str:
        """The caption, with any note that the axis is cut off."""
        return f"{self.caption} {self.axis.note}".strip()

    @property
    def needs_legend(self) -> bool:
        """Whether a legend would add anything to the title and the category names."""
        first, *others = self.series
        return bool(others) or not (self.is_horizontal or first.name == self.title)

    @property
    def category_title(self) -> str:
        """The title of the category axis."""
        return (
            ""
            if self.is_horizontal
            else "Month"
            if isinstance(self.categories[0], date)
            else "Year"
        )

    def scale(self, values: Values) -> list[float | None]:
        """Return values in the axis's unit, with None for any that is missing or not finite."""
        return [value / self.axis.scale if is_finite(value) else None for value in values]


def is_finite(value: float | None) -> TypeGuard[float]:
    """Return whether a value can be drawn."""
    return value is not None and math.isfinite(value)


def build_line(number: int, name: str, values: Values) -> Series:
    """Return the line of a scenario or stress, with a dash that shows in black and white."""
    return Series(name, values, get_color(number), dash=_DASHES[number % len(_DASHES)])


def get_color(number: int) -> str:
    """Return the color of the scenario or stress at this position, the same in every chart."""
    return _COLORS[number % len(_COLORS)]


def tint(color: str, strength: float) -> str:
    """Mix a color with white. A strength of 1 leaves it unchanged."""
    parts = (255 - round(strength * (255 - part)) for part in bytes.fromhex(color[1:]))
    return f"#{bytes(parts).hex().upper()}"


def build_guide(name: str, level: float, count: int) -> Series:
    """Return a horizontal reference line of `count` points."""
    return Series(name, [level] * count, GRAY, "guide")


def list_finite_values(series: Iterable[Series]) -> list[float]:
    """Return every value of these series that can be drawn."""
    return [value for one in series for value in (*one.values, *one.lower) if is_finite(value)]


def build_money_axis(series: Iterable[Series], period: str = "", least: float = 2) -> Axis:
    """Return an axis in thousands, millions or whichever unit suits the series.

    `period` is that of a cash flow, such as "a year". The largest value is at least `least` units.
    """
    scale, unit = choose_money_unit(max(map(abs, list_finite_values(series)), default=0), least)
    return Axis(f"{unit.capitalize() or 'Amount'} {period}".strip(), scale=scale)


def build_rate_axis(base: str, series: Iterable[Series] = ()) -> Axis:
    """Return the axis for contribution rates on this base. A percent of payroll stops at 100%."""
    if base == "payroll":
        return cap_axis(Axis("Percent of payroll", is_percent=True), series, 1.0)
    return Axis("Amount per active member")


def build_funded_axis(series: Iterable[Series]) -> Axis:
    """Return the axis for funded ratios, which stops at 300%."""
    return cap_axis(Axis("Percent funded", is_percent=True), series, 3.0)


def cap_axis(axis: Axis, series: Iterable[Series], most: float) -> Axis:
    """Limit an axis to `most`, unless about three quarters of the values are above that.

    A ratio whose denominator approaches zero would otherwise flatten all the earlier years.
    """
    values = sorted(list_finite_values(series))
    if not values or values[-1] <= most or values[len(values) // 4] > most:
        return axis
    cut = f"The scale stops at {most:.0%}." if axis.is_percent else f"The scale stops at {most:g}."
    return axis._replace(limits=(min(0, values[0]), most), note=cut)


def drop_empty(charts: Iterable[Chart]) -> list[Chart]:
    """Drop the series that have no values, and then the charts that have no series.

    An external projection may lack some columns.
    """
    trimmed = (
        replace(chart, series=[one for one in chart.series if list_finite_values([one])])
        for chart in charts
    )
    return [chart for chart in trimmed if any(one.shape != "guide" for one in chart.series)]
