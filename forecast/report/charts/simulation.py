"""The charts of a simulation."""

from collections.abc import Iterator, Mapping

import polars as pl

from forecast.analysis.simulation.result import Simulation, get_design
from forecast.analysis.simulation.risks import WITH_SHORTFALL
from forecast.report.charts.chart import (
    BLUE,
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
    tint,
)
from forecast.report.charts.forecast import NET_CASH_FLOW, RATE_TITLE, write_rate_caption
from forecast.report.methods import describe_liability


def build_simulation_charts(
    simulation: Simulation, risks: Mapping[str, pl.DataFrame]
) -> list[Chart]:
    """Return the fan charts and the chart of risks. `risks` has each one's rows, by its label."""
    years = simulation.table["year"].unique().sort().to_list()
    charts = list(_build_fan_charts(simulation, years))
    observed = [(name, rows) for name, rows in risks.items() if rows["chance"][-1]][:MAX_LINES]
    if get_design(simulation).trials > 1:
        series = [
            build_line(number, name.capitalize(), rows["chance"].to_list())
            for number, (name, rows) in enumerate(observed)
        ]
        caption = "That each has occurred by that year. A risk that occurs in no trial is omitted."
        axis = Axis("Percent of trials", is_percent=True)
        charts.append(Chart("chances", "Probability of each risk", caption, years, axis, series))
    return drop_empty(charts)


def has_depletion(simulation: Simulation) -> bool:
    """Return whether the sponsor makes a shortfall payment in any trial."""
    return bool(simulation.chances.filter(risk="run_dry")["chance"].sum())


def mask_undefined_rates(simulation: Simulation) -> pl.DataFrame:
    """Return the percentiles, with a null rate in a year that has contributions but no base."""
    rate, contributions = pl.col("contribution_rate"), pl.col("employer_contributions")
    has_no_base = ((rate == 0).all() & (contributions > 0).any()).over("year")
    return simulation.table.with_columns(
        pl.when(~has_no_base).then(pl.col("^contribution_rate.*$"))
    )


def _build_fan_charts(simulation: Simulation, years: list[int]) -> Iterator[Chart]:
    fan = _build_fan(simulation, "funded_ratio")
    series = [*fan, build_guide("Fully funded", 1, len(years))]
    liability = describe_liability(simulation.scenario)
    caption = f"The market value of assets divided by {liability}."
    yield Chart("funded_ratio", "Funded ratio", caption, years, build_funded_axis(fan), series)
    fan = _build_fan(simulation, "contribution_rate")
    axis = build_rate_axis(simulation.scenario.funding.base, fan)
    caption = write_rate_caption(has_depletion(simulation))
    yield Chart("contribution_rate", RATE_TITLE, caption, years, axis, fan)
    if simulation.table["shortfall_payments"].sum():
        fan = _build_fan(simulation, key := f"contribution_rate{WITH_SHORTFALL}")
        axis = build_rate_axis(simulation.scenario.funding.base, fan)
        caption = "All that the employer pays, including the benefits that a depleted fund cannot."
        yield Chart(key, f"{RATE_TITLE}, with shortfall payments", caption, years, axis, fan)
    shortfall = "Benefits that the sponsor pays because the fund is depleted."
    for key, title, caption, period in (
        ("employer_contributions", "Employer contributions", "In nominal amounts.", "a year"),
        ("assets", "Assets", "At market value.", ""),
        ("net_cash_flow", "Net cash flow", NET_CASH_FLOW, "a year"),
        ("shortfall_payments", "Shortfall payments", shortfall, "a year"),
    ):
        if key != "shortfall_payments" or simulation.table[key].sum():
            fan = _build_fan(simulation, key)
            yield Chart(key, title, caption, years, build_money_axis(fan, period), fan)


def _build_fan(simulation: Simulation, column: str) -> list[Series]:
    """Return bands between percentiles, paired from the outside in, and a line for an odd one."""
    by_point = (
        mask_undefined_rates(simulation)
        .sort("percentile", "year")
        .group_by("percentile", maintain_order=True)
    )
    points = [(point, rows[column].to_list()) for (point,), rows in by_point]
    if get_design(simulation).trials == 1:
        return [Series("This trial", points[0][1], BLUE)]
    pairs, series = len(points) // 2, []
    for depth in range(pairs):
        (low, lower), (high, upper) = points[depth], points[-1 - depth]
        color = tint(BLUE, 0.2 + 0.5 * depth / pairs)
        series.append(Series(f"Percentiles {low:g} to {high:g}", upper, color, "band", lower=lower))
    for point, values in points[pairs : len(points) - pairs]:
        series.append(Series("Median" if point == 50 else f"Percentile {point:g}", values, BLUE))
    return series
