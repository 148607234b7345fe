"""The charts of one forecast."""

from dataclasses import replace
from typing import Any, Final

import polars as pl

from forecast.analysis.headline import select_contribution_rates
from forecast.analysis.result import Result
from forecast.report.charts.chart import (
    BLACK,
    BLUE,
    VERMILION,
    Axis,
    Chart,
    Series,
    build_funded_axis,
    build_guide,
    build_money_axis,
    build_rate_axis,
    drop_empty,
    tint,
)
from forecast.report.figures import capitalize
from forecast.report.methods import describe_liability, name_liability
from forecast.scenario.schema.funding import Funding

_STATUSES: Final = {"actives": "Active", "deferred": "Vested terminees", "retired": "In payment"}
_STRENGTHS: Final = (1.0, 0.25, 0.55)  # so that neighbors differ most
NET_CASH_FLOW: Final = "Contributions less benefit payments and expenses, before investment return."
RATE_TITLE: Final = "Employer contribution rate"


def build_forecast_charts(result: Result) -> list[Chart]:
    """Return a forecast's charts, in the order of its report."""
    table, funding = result.table, result.scenario.funding
    liability = describe_liability(result.scenario)
    charts = [
        _build_rate_chart(table, funding.base),
        _build_funded_chart(table, liability),
        replace(build_assets_chart(table, BLUE, funding), caption=f"The measure is {liability}."),
        build_members_chart(table, BLUE),
        build_benefits_chart(table, BLUE),
        build_cash_flow_chart(table["year"].to_list(), table["net_cash_flow"]),
    ]
    if result.constant_dollars is not None:
        chart = build_benefits_chart(result.constant_dollars, BLUE)
        title = "Benefits and contributions, in constant dollars"
        caption = f"At the price level of {result.scenario.valuation_date}."
        charts.append(replace(chart, key="constant_dollars", title=title, caption=caption))
    return drop_empty(charts)


def _build_rate_chart(table: pl.DataFrame, base: str) -> Chart:
    series = [Series(RATE_TITLE, select_contribution_rates(table, base).to_list(), BLUE)]
    caption = write_rate_caption(bool(table["shortfall_payments"].sum()))
    years, axis = table["year"].to_list(), build_rate_axis(base, series)
    return Chart("contribution_rate", RATE_TITLE, caption, years, axis, series)


def write_rate_caption(has_shortfall: bool) -> str:
    """Return the caption of a chart of contribution rates."""
    shortfall = " It excludes the benefits that the sponsor pays once the fund is depleted."
    return f"The rate that the employer pays in each year.{shortfall * has_shortfall}"


def _build_funded_chart(table: pl.DataFrame, liability: str) -> Chart:
    series = [
        Series("Funded ratio", table["funded_ratio"].to_list(), BLUE),
        build_guide("Fully funded", 1, len(table)),
    ]
    caption, years = f"The market value of assets divided by {liability}.", table["year"].to_list()
    return Chart(
        "funded_ratio", "Funded ratio", caption, years, build_funded_axis(series[:1]), series
    )


def build_assets_chart(table: pl.DataFrame, color: str, funding: Funding) -> Chart:
    """Chart the market value of assets against the funding method's liability."""
    liability = name_liability(funding)
    series = [
        Series("Assets", table["assets"].to_list(), tint(color, 0.55), "area"),
        Series(capitalize(liability), table["liability"].to_list(), BLACK, dash="dash"),
    ]
    title = f"Assets and the {liability}"
    return Chart("assets", title, "", table["year"].to_list(), build_money_axis(series), series)


def build_members_chart(table: pl.DataFrame, color: str) -> Chart:
    """Chart the headcount by status, with a line for current members if there are entrants."""
    series = [
        Series(name, table[column].to_list(), tint(color, strength), "area")
        for (column, name), strength in zip(_STATUSES.items(), _STRENGTHS, strict=True)
    ]
    if table["entrants"].sum():
        existing = table.select(
            pl.sum_horizontal((f"{column}_existing" for column in _STATUSES), ignore_nulls=False)
        )
        series.append(Series("Current members", existing[:, 0].to_list(), BLACK, dash="dash"))
    caption = "Those in payment are retirees, disabled members and survivors."
    years = table["year"].to_list()
    return Chart("members", "Members by status", caption, years, Axis("Lives"), series)


def build_benefits_chart(table: pl.DataFrame, color: str) -> Chart:
    """Chart the benefit payments of current and future members, against contributions."""
    benefits, existing = table["benefits"], table["benefits_existing"]
    if existing.has_nulls():
        series = [Series("Benefits", benefits.to_list(), tint(color, 0.55), "area")]
    else:
        future = (benefits - existing).to_list()
        series = [
            Series("Benefits of current members", existing.to_list(), tint(color, 0.55), "area")
        ]
        if table["entrants"].sum() or (benefits - existing > 1e-9 * benefits).any():
            series.append(Series("Benefits of future members", future, color, "area"))
    series.append(Series("Contributions", table["contributions"].to_list(), BLACK))
    caption = "Contributions are the employer's and the members' combined."
    axis, years = build_money_axis(series, "a year"), table["year"].to_list()
    return Chart("benefits", "Benefits and contributions", caption, years, axis, series)


def build_cash_flow_chart(categories: list[Any], flows: pl.Series, period: str = "a year") -> Chart:
    """Chart net cash flow by year or month, with inflows and outflows in two colors."""
    series = [
        Series("Net inflow", [flow if flow >= 0 else None for flow in flows], BLUE, "bar"),
        Series("Net outflow", [flow if flow < 0 else None for flow in flows], VERMILION, "bar"),
    ]
    axis = build_money_axis(series, period)
    return Chart("net_cash_flow", "Net cash flow", NET_CASH_FLOW, categories, axis, series)
