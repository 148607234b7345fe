"""The charts of a simulation."""

from collections.abc import Iterator, Mapping

import polars as pl

from forecast.analysis.simulation.result import Simulation, design_of
from forecast.report.charts.chart import (
    BLUE,
    MOST_LINES,
    Axis,
    Chart,
    Series,
    drawable,
    funded_axis,
    guide,
    line_of,
    money_axis,
    rate_axis,
    tint,
)
from forecast.report.charts.forecast import NET_CASH_FLOW, RATE_TITLE, rate_caption
from forecast.report.methods import describe_liability


def simulation_charts(simulation: Simulation, risks: Mapping[str, pl.DataFrame]) -> list[Chart]:
    """`risks` has the chances of each, by its name in words."""
    years = simulation.table["year"].unique().sort().to_list()
    charts = list(_fans(simulation, years))
    seen = [(name, own) for name, own in risks.items() if own["chance"][-1]][:MOST_LINES]
    if design_of(simulation).trials > 1:
        series = [
            line_of(number, name.capitalize(), own["chance"].to_list())
            for number, (name, own) in enumerate(seen)
        ]
        caption = "That each has occurred by that year. A risk that occurs in no trial is omitted."
        axis = Axis("Percent of trials", is_percent=True)
        charts.append(Chart("chances", "Probability of each risk", caption, years, axis, series))
    return drawable(charts)


def percentiles_of(simulation: Simulation) -> pl.DataFrame:
    """With no rate in a year when money is paid and every rate is nil, for want of a payroll."""
    rate, paid = pl.col("contribution_rate"), pl.col("employer_contributions")
    has_no_base = ((rate == 0).all() & (paid > 0).any()).over("year")
    return simulation.table.with_columns(pl.when(~has_no_base).then(rate))


def _fans(simulation: Simulation, years: list[int]) -> Iterator[Chart]:
    fan = _fan(simulation, "funded_ratio")
    series = [*fan, guide("Fully funded", 1, len(years))]
    liability = describe_liability(simulation.scenario.funding)
    caption = f"The market value of assets divided by {liability}."
    yield Chart("funded_ratio", "Funded ratio", caption, years, funded_axis(fan), series)
    fan = _fan(simulation, "contribution_rate")
    axis = rate_axis(simulation.scenario.funding.base, fan)
    caption = rate_caption(bool(simulation.chances.filter(risk="run_dry")["chance"].sum()))
    yield Chart("contribution_rate", RATE_TITLE, caption, years, axis, fan)
    shortfall = "Benefits that the sponsor pays because the fund is depleted."
    for key, title, caption, period in (
        ("employer_contributions", "Employer contributions", "In nominal amounts.", "a year"),
        ("assets", "Assets", "At market value.", ""),
        ("net_cash_flow", "Net cash flow", NET_CASH_FLOW, "a year"),
        ("shortfall_payments", "Shortfall payments", shortfall, "a year"),
    ):
        if key != "shortfall_payments" or simulation.table[key].sum():
            fan = _fan(simulation, key)
            yield Chart(key, title, caption, years, money_axis(fan, period), fan)


def _fan(simulation: Simulation, column: str) -> list[Series]:
    """Bands between the percentiles, paired from the outside in, and a line for an odd one."""
    by_point = (
        percentiles_of(simulation)
        .sort("percentile", "year")
        .group_by("percentile", maintain_order=True)
    )
    points = [(point, own[column].to_list()) for (point,), own in by_point]
    if design_of(simulation).trials == 1:
        return [Series("This trial", points[0][1], BLUE)]
    pairs, series = len(points) // 2, []
    for depth in range(pairs):
        (low, lower), (high, upper) = points[depth], points[-1 - depth]
        color = tint(BLUE, 0.2 + 0.5 * depth / pairs)
        series.append(Series(f"Percentiles {low:g} to {high:g}", upper, color, "band", lower=lower))
    for point, values in points[pairs : len(points) - pairs]:
        series.append(Series("Median" if point == 50 else f"Percentile {point:g}", values, BLUE))
    return series
