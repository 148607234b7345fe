"""The charts of a liquidity plan."""

from collections.abc import Iterator
from dataclasses import replace

from forecast.analysis.liquidity.result import Liquidity
from forecast.report.charts.chart import (
    MOST_LINES,
    Axis,
    Chart,
    Series,
    capped,
    drawable,
    funded_axis,
    guide,
    line_of,
    money_axis,
)
from forecast.report.charts.forecast import NET_CASH_FLOW, net_cash_flow_chart
from forecast.report.figures import counted


def liquidity_charts(plan: Liquidity) -> list[Chart]:
    years = plan.stresses["year"].unique().sort().to_list()
    months = plan.monthly["month"].to_list()
    monthly = net_cash_flow_chart(months, plan.monthly["net_cash_flow"], "a month")
    title, caption = "Net cash flow by month", f"In the expected case. {NET_CASH_FLOW}"
    return drawable(
        [
            *_of_the_mix(plan, years),
            *_of_the_fund(plan, years),
            replace(monthly, key="monthly", title=title, caption=caption),
        ]
    )


def _by_stress(plan: Liquidity, column: str) -> list[Series]:
    cases = plan.stresses.partition_by("stress", maintain_order=True)[:MOST_LINES]
    return [
        line_of(number, case["stress"][0], case[column].to_list())
        for number, case in enumerate(cases)
    ]


def _of_the_mix(plan: Liquidity, years: list[int]) -> Iterator[Chart]:
    """With no asset mix, these have no figures."""
    span, floor = plan.scenario.liquidity.coverage_years, plan.scenario.liquidity.coverage_floor
    series = _by_stress(plan, f"coverage_{span}_year")
    axis = capped(Axis("Times covered"), series, max(10, 2 * floor))
    caption = (
        f"Liquid assets plus inflows, divided by outflows, over the next {counted(span, 'year')}."
    )
    series.append(guide(f"Floor of {floor:g}", floor, len(years)))
    yield Chart("coverage", f"{span}-year coverage", caption, years, axis, series)
    axis, caption = (
        Axis("Percent of assets", is_percent=True),
        "It rises as liquid assets are spent.",
    )
    series = _by_stress(plan, "illiquid_share")
    yield Chart("illiquid_share", "Illiquid share", caption, years, axis, series)


def _of_the_fund(plan: Liquidity, years: list[int]) -> Iterator[Chart]:
    months = plan.scenario.liquidity.buffer_months
    series = _by_stress(plan, "cash_buffer")
    caption = f"The cash needed to avoid selling assets for {counted(months, 'month')}."
    yield Chart("cash_buffer", "Cash buffer", caption, years, money_axis(series), series)
    series = _by_stress(plan, "net_cash_flow")
    axis = money_axis(series, "a year")
    yield Chart("net_cash_flow", "Net cash flow", NET_CASH_FLOW, years, axis, series)
    series, caption = _by_stress(plan, "funded_ratio"), "Assets divided by the liability."
    yield Chart("funded_ratio", "Funded ratio", caption, years, funded_axis(series), series)
