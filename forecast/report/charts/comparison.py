"""The charts of a comparison."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Final

import polars as pl

from forecast.analysis.headline import rates_of
from forecast.report.charts.chart import (
    MOST_LINES,
    Axis,
    Chart,
    Series,
    color_of,
    drawable,
    funded_axis,
    guide,
    is_known,
    known,
    line_of,
    money_axis,
    rate_axis,
)
from forecast.report.charts.forecast import (
    NET_CASH_FLOW,
    RATE_TITLE,
    assets_chart,
    benefits_chart,
    members_chart,
    rate_caption,
)
from forecast.scenario.schema.scenario import Scenario

_MOST_PANELS: Final = 4
_HEADROOM: Final = 1.05


def comparison_charts(
    scenarios: Mapping[str, Scenario], tables: Mapping[str, pl.DataFrame], has_one_measure: bool
) -> list[Chart]:
    lines = _Lines(tables)
    charts = [*_rates(lines, scenarios), *_ratios(lines, has_one_measure), *_amounts(lines)]
    if len(tables) > MOST_LINES:
        cut = f" Only the first {MOST_LINES} of the {len(tables):,} scenarios are drawn."
        charts = [replace(chart, caption=chart.caption + cut) for chart in charts]
    if lines.has_panels:
        fundings = [scenario.funding for scenario in scenarios.values()]
        charts += _panels(tables, lambda table, at: members_chart(table, color_of(at)))
        charts += _panels(tables, lambda table, at: benefits_chart(table, color_of(at)))
        charts += _panels(tables, lambda table, at: assets_chart(table, color_of(at), fundings[at]))
    return drawable(charts)


class _Lines:
    """A line for each scenario, over all the years that any has."""

    def __init__(self, tables: Mapping[str, pl.DataFrame]) -> None:
        self._tables = list(tables.items())[:MOST_LINES]
        years = [year for _, table in self._tables for year in table["year"]]
        self.has_panels = len(tables) <= _MOST_PANELS
        self.has_a_shortfall = any(table["shortfall_payments"].sum() for table in tables.values())
        self.years = list(range(min(years), max(years) + 1))

    def of(self, figures: Callable[[pl.DataFrame], pl.Series] | str) -> list[Series]:
        lines = []
        for number, (name, table) in enumerate(self._tables):
            values = table[figures] if isinstance(figures, str) else figures(table)
            by_year = dict(zip(table["year"], values, strict=True))
            lines.append(line_of(number, name, [by_year.get(year) for year in self.years]))
        return lines


def _rates(lines: _Lines, scenarios: Mapping[str, Scenario]) -> Iterator[Chart]:
    bases = list(dict.fromkeys(scenario.funding.base for scenario in scenarios.values()))
    for base in bases:
        series = lines.of(partial(rates_of, base=base))
        series = [one for one in series if scenarios[one.name].funding.base == base]
        is_apart = base == "members" and len(bases) > 1
        key = "contribution_per_active" if is_apart else "contribution_rate"
        caption = rate_caption(lines.has_a_shortfall)
        yield Chart(key, RATE_TITLE, caption, lines.years, rate_axis(base, series), series)


def _ratios(lines: _Lines, has_one_measure: bool) -> Iterator[Chart]:
    whose = "the liability" if has_one_measure else "each scenario's own measure of liability"
    ratios = {"funded_ratio": ("Funded ratio", f"The market value of assets divided by {whose}.")}
    if not has_one_measure:
        caption = "Assets divided by the plan termination liability, which no method affects."
        ratios["security_ratio"] = ("Funded ratio on termination", caption)
    for key, (title, caption) in ratios.items():
        series, full = lines.of(key), guide("Fully funded", 1, len(lines.years))
        yield Chart(key, title, caption, lines.years, funded_axis(series), [*series, full])


def _amounts(lines: _Lines) -> Iterator[Chart]:
    paid = "In nominal amounts. A lower rate can cost more if it applies to a larger payroll."
    for key, title, caption, period in (
        ("employer_contributions", "Employer contributions", paid, "a year"),
        ("net_cash_flow", "Net cash flow", NET_CASH_FLOW, "a year"),
        ("benefits", "Benefit payments", "To current and future members.", "a year"),
        ("assets", "Assets", "At market value.", ""),
    ):
        series = lines.of(key)
        yield Chart(key, title, caption, lines.years, money_axis(series, period), series)
    if not lines.has_panels:
        caption = "The headcount at the start of each year."
        yield Chart(
            "actives", "Active members", caption, lines.years, Axis("Lives"), lines.of("actives")
        )


def _panels(
    tables: Mapping[str, pl.DataFrame], chart_of: Callable[[pl.DataFrame, int], Chart]
) -> list[Chart]:
    """The same chart for each scenario, on one scale, so that they can be read across."""
    charts = [chart_of(table, number) for number, table in enumerate(tables.values())]
    widest = max(charts, key=_top)
    bottom = min([0.0, *(value for chart in charts for value in known(chart.series))])
    axis = widest.axis._replace(limits=(bottom, _HEADROOM * _top(widest) or 1))
    titles = {chart.title for chart in charts}
    section = titles.pop() if len(titles) == 1 else "Assets and each scenario's own liability"
    return [
        replace(chart, key=f"{chart.key}: {name}", title=name, axis=axis, section=section)
        for name, chart in zip(tables, charts, strict=True)
    ]


def _top(chart: Chart) -> float:
    areas = zip(*(one.values for one in chart.series if one.shape == "area"), strict=True)
    return max([0.0, *(sum(filter(is_known, stack)) for stack in areas), *known(chart.series)])
