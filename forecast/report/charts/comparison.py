"""The charts of a comparison."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Final

import polars as pl

from forecast.analysis.headline import select_contribution_rates
from forecast.report.charts.chart import (
    MAX_LINES,
    Axis,
    Chart,
    Series,
    build_funded_axis,
    build_guide,
    build_line,
    build_money_axis,
    build_rate_axis,
    drop_empty,
    get_color,
    is_finite,
    list_finite_values,
)
from forecast.report.charts.forecast import (
    NET_CASH_FLOW,
    RATE_TITLE,
    build_assets_chart,
    build_benefits_chart,
    build_members_chart,
    write_rate_caption,
)
from forecast.scenario.schema.scenario import Scenario

_MAX_PANELS: Final = 4
_HEADROOM: Final = 1.05


def build_comparison_charts(
    scenarios: Mapping[str, Scenario], tables: Mapping[str, pl.DataFrame], has_one_measure: bool
) -> list[Chart]:
    """Return charts with a line for each scenario and, for a few scenarios, a panel for each."""
    lines = _ScenarioLines(tables)
    charts = [
        *_build_rate_charts(lines, scenarios),
        *_build_ratio_charts(lines, has_one_measure),
        *_build_amount_charts(lines),
    ]
    if len(tables) > MAX_LINES:
        cut = f" Only the first {MAX_LINES} of the {len(tables):,} scenarios are drawn."
        charts = [replace(chart, caption=chart.caption + cut) for chart in charts]
    if lines.has_panels:
        fundings = [scenario.funding for scenario in scenarios.values()]
        charts += _build_panels(
            tables, lambda table, index: build_members_chart(table, get_color(index))
        )
        charts += _build_panels(
            tables, lambda table, index: build_benefits_chart(table, get_color(index))
        )
        charts += _build_panels(
            tables,
            lambda table, index: build_assets_chart(table, get_color(index), fundings[index]),
        )
    return drop_empty(charts)


class _ScenarioLines:
    """Builds a line for each scenario, over every year that any of them covers."""

    def __init__(self, tables: Mapping[str, pl.DataFrame]) -> None:
        self._tables = list(tables.items())[:MAX_LINES]
        years = [year for _, table in self._tables for year in table["year"]]
        self.has_panels = len(tables) <= _MAX_PANELS
        self.has_shortfall = any(table["shortfall_payments"].sum() for table in tables.values())
        self.years = list(range(min(years), max(years) + 1))

    def build(self, figures: Callable[[pl.DataFrame], pl.Series] | str) -> list[Series]:
        """Return the lines of a column, or of a function of each scenario's table."""
        lines = []
        for number, (name, table) in enumerate(self._tables):
            values = table[figures] if isinstance(figures, str) else figures(table)
            by_year = dict(zip(table["year"], values, strict=True))
            lines.append(build_line(number, name, [by_year.get(year) for year in self.years]))
        return lines


def _build_rate_charts(lines: _ScenarioLines, scenarios: Mapping[str, Scenario]) -> Iterator[Chart]:
    bases = list(dict.fromkeys(scenario.funding.base for scenario in scenarios.values()))
    for base in bases:
        series = lines.build(partial(select_contribution_rates, base=base))
        series = [one for one in series if scenarios[one.name].funding.base == base]
        is_second_base = base == "members" and len(bases) > 1
        key = "contribution_per_active" if is_second_base else "contribution_rate"
        caption = write_rate_caption(lines.has_shortfall)
        yield Chart(key, RATE_TITLE, caption, lines.years, build_rate_axis(base, series), series)


def _build_ratio_charts(lines: _ScenarioLines, has_one_measure: bool) -> Iterator[Chart]:
    whose = "the liability" if has_one_measure else "each scenario's own measure of liability"
    ratios = {"funded_ratio": ("Funded ratio", f"The market value of assets divided by {whose}.")}
    if not has_one_measure:
        caption = "Assets divided by the plan termination liability, which no method affects."
        ratios["security_ratio"] = ("Funded ratio on termination", caption)
    for key, (title, caption) in ratios.items():
        series, full = lines.build(key), build_guide("Fully funded", 1, len(lines.years))
        yield Chart(key, title, caption, lines.years, build_funded_axis(series), [*series, full])


def _build_amount_charts(lines: _ScenarioLines) -> Iterator[Chart]:
    nominal = "In nominal amounts. A lower rate can cost more if it applies to a larger payroll."
    for key, title, caption, period in (
        ("employer_contributions", "Employer contributions", nominal, "a year"),
        ("net_cash_flow", "Net cash flow", NET_CASH_FLOW, "a year"),
        ("benefits", "Benefit payments", "To current and future members.", "a year"),
        ("assets", "Assets", "At market value.", ""),
    ):
        series = lines.build(key)
        yield Chart(key, title, caption, lines.years, build_money_axis(series, period), series)
    if not lines.has_panels:
        caption = "The headcount at the start of each year."
        yield Chart(
            "actives", "Active members", caption, lines.years, Axis("Lives"), lines.build("actives")
        )


def _build_panels(
    tables: Mapping[str, pl.DataFrame], build_chart: Callable[[pl.DataFrame, int], Chart]
) -> list[Chart]:
    """Return the same chart for each scenario, on one scale so that they can be compared."""
    charts = [build_chart(table, number) for number, table in enumerate(tables.values())]
    widest = max(charts, key=_find_peak)
    bottom = min([0.0, *(value for chart in charts for value in list_finite_values(chart.series))])
    axis = widest.axis._replace(limits=(bottom, _HEADROOM * _find_peak(widest) or 1))
    titles = {chart.title for chart in charts}
    section = titles.pop() if len(titles) == 1 else "Assets and each scenario's own liability"
    return [
        replace(chart, key=f"{chart.key}: {name}", title=name, axis=axis, section=section)
        for name, chart in zip(tables, charts, strict=True)
    ]


def _find_peak(chart: Chart) -> float:
    """Return the highest value that a chart reaches, with its areas stacked."""
    areas = zip(*(one.values for one in chart.series if one.shape == "area"), strict=True)
    return max(
        [
            0.0,
            *(sum(filter(is_finite, stack)) for stack in areas),
            *list_finite_values(chart.series),
        ]
    )
