"""The charts of one forecast."""

from dataclasses import replace
from typing import Any, Final

import polars as pl

from forecast.analysis.headline import rates_of
from forecast.analysis.result import Result
from forecast.report.charts.chart import (
    BLACK,
    BLUE,
    VERMILION,
    Axis,
    Chart,
    Series,
    drawable,
    funded_axis,
    guide,
    money_axis,
    rate_axis,
    tint,
)
from forecast.report.figures import capitalize
from forecast.report.methods import describe_liability, name_liability
from forecast.scenario.schema.funding import Funding

_STATUSES: Final = {"actives": "Active", "deferred": "Vested terminees", "retired": "In payment"}
_STRENGTHS: Final = (1.0, 0.25, 0.55)  # so that neighbors differ most
NET_CASH_FLOW: Final = "Contributions less benefit payments and expenses, before investment return."
RATE_TITLE: Final = "Employer contribution rate"


def forecast_charts(result: Result) -> list[Chart]:
    table, funding = result.table, result.scenario.funding
    liability = describe_liability(funding)
    charts = [
        _rate(table, funding.base),
        _funded_ratio(table, liability),
        replace(assets_chart(table, BLUE, funding), caption=f"The measure is {liability}."),
        members_chart(table, BLUE),
        benefits_chart(table, BLUE),
        net_cash_flow_chart(table["year"].to_list(), table["net_cash_flow"]),
    ]
    if result.constant_dollars is not None:
        chart = benefits_chart(result.constant_dollars, BLUE)
        title = "Benefits and contributions, in constant dollars"
        caption = f"At the price level of {result.scenario.valuation_date}."
        charts.append(replace(chart, key="constant_dollars", title=title, caption=caption))
    return drawable(charts)


def _rate(table: pl.DataFrame, base: str) -> Chart:
    series = [Series(RATE_TITLE, rates_of(table, base).to_list(), BLUE)]
    caption = rate_caption(bool(table["shortfall_payments"].sum()))
    years, axis = table["year"].to_list(), rate_axis(base, series)
    return Chart("contribution_rate", RATE_TITLE, caption, years, axis, series)


def rate_caption(has_a_shortfall: bool) -> str:
    shortfall = " It excludes the benefits that the sponsor pays once the fund is depleted."
    return f"The rate that the employer pays in each year.{shortfall * has_a_shortfall}"


def _funded_ratio(table: pl.DataFrame, liability: str) -> Chart:
    series = [
        Series("Funded ratio", table["funded_ratio"].to_list(), BLUE),
        guide("Fully funded", 1, len(table)),
    ]
    caption, years = f"The market value of assets divided by {liability}.", table["year"].to_list()
    return Chart("funded_ratio", "Funded ratio", caption, years, funded_axis(series[:1]), series)


def assets_chart(table: pl.DataFrame, color: str, funding: Funding) -> Chart:
    liability = name_liability(funding)
    series = [
        Series("Assets", table["assets"].to_list(), tint(color, 0.55), "area"),
        Series(capitalize(liability), table["liability"].to_list(), BLACK, dash="dash"),
    ]
    title = f"Assets and the {liability}"
    return Chart("assets", title, "", table["year"].to_list(), money_axis(series), series)


def members_chart(table: pl.DataFrame, color: str) -> Chart:
    series = [
        Series(name, table[column].to_list(), tint(color, strength), "area")
        for (column, name), strength in zip(_STATUSES.items(), _STRENGTHS, strict=True)
    ]
    if table["entrants"].sum():
        present = table.select(
            pl.sum_horizontal((f"{column}_existing" for column in _STATUSES), ignore_nulls=False)
        )
        series.append(Series("Current members", present[:, 0].to_list(), BLACK, dash="dash"))
    caption = "Those in payment are retirees, disabled members and survivors."
    years = table["year"].to_list()
    return Chart("members", "Members by status", caption, years, Axis("Lives"), series)


def benefits_chart(table: pl.DataFrame, color: str) -> Chart:
    benefits, present = table["benefits"], table["benefits_existing"]
    if present.has_nulls():
        series = [Series("Benefits", benefits.to_list(), tint(color, 0.55), "area")]
    else:
        future = (benefits - present).to_list()
        series = [
            Series("Benefits of current members", present.to_list(), tint(color, 0.55), "area")
        ]
        if table["entrants"].sum() or (benefits - present > 1e-9 * benefits).any():
            series.append(Series("Benefits of future members", future, color, "area"))
    series.append(Series("Contributions", table["contributions"].to_list(), BLACK))
    caption = "Contributions are the employer's and the members' combined."
    axis, years = money_axis(series, "a year"), table["year"].to_list()
    return Chart("benefits", "Benefits and contributions", caption, years, axis, series)


def net_cash_flow_chart(places: list[Any], flows: pl.Series, period: str = "a year") -> Chart:
    series = [
        Series("Net inflow", [flow if flow >= 0 else None for flow in flows], BLUE, "bar"),
        Series("Net outflow", [flow if flow < 0 else None for flow in flows], VERMILION, "bar"),
    ]
    axis = money_axis(series, period)
    return Chart("net_cash_flow", "Net cash flow", NET_CASH_FLOW, places, axis, series)
