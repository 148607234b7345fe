"""The charts of a liquidity plan."""

from collections.abc import Iterator
from dataclasses import replace

from forecast.analysis.liquidity.result import Liquidity
from forecast.report.charts.chart import (
    MAX_LINES,
    Axis,
    Chart,
    Series,
    build_funded_axis,
    build_guide,
    build_line,
    build_money_axis,
    cap_axis,
    drop_empty,
)
from forecast.report.charts.forecast import NET_CASH_FLOW, build_cash_flow_chart
from forecast.report.figures import format_count


def build_liquidity_charts(plan: Liquidity) -> list[Chart]:
    """Return the yearly charts by stress, and the expected monthly cash flow."""
    years = plan.stresses["year"].unique().sort().to_list()
    months = plan.monthly["month"].to_list()
    monthly = build_cash_flow_chart(months, plan.monthly["net_cash_flow"], "a month")
    title, caption = "Net cash flow by month", f"In the expected case. {NET_CASH_FLOW}"
    return drop_empty(
        [
            *_build_mix_charts(plan, years),
            *_build_fund_charts(plan, years),
            replace(monthly, key="monthly", title=title, caption=caption),
        ]
    )


def _build_stress_lines(plan: Liquidity, column: str) -> list[Series]:
    cases = plan.stresses.partition_by("stress", maintain_order=True)[:MAX_LINES]
    return [
        build_line(number, case["stress"][0], case[column].to_list())
        for number, case in enumerate(cases)
    ]


def _build_mix_charts(plan: Liquidity, years: list[int]) -> Iterator[Chart]:
    """Yield the charts of coverage and illiquid share. With no asset mix, they are empty."""
    span, floor = plan.scenario.liquidity.coverage_years, plan.scenario.liquidity.coverage_floor
    series = _build_stress_lines(plan, f"coverage_{span}_year")
    axis = cap_axis(Axis("Times covered"), series, max(10, 2 * floor))
    ahead = format_count(span, "year")
    caption = f"Liquid assets plus inflows, divided by outflows, over the next {ahead}."
    series.append(build_guide(f"Floor of {floor:g}", floor, len(years)))
    yield Chart("coverage", f"{span}-year coverage", caption, years, axis, series)
    axis, caption = (
        Axis("Percent of assets", is_percent=True),
        "It rises as liquid assets are spent.",
    )
    series = _build_stress_lines(plan, "illiquid_share")
    yield Chart("illiquid_share", "Illiquid share", caption, years, axis, series)


def _build_fund_charts(plan: Liquidity, years: list[int]) -> Iterator[Chart]:
    months = plan.scenario.liquidity.buffer_months
    series = _build_stress_lines(plan, "cash_buffer")
    caption = f"The cash needed to avoid selling assets for {format_count(months, 'month')}."
    yield Chart("cash_buffer", "Cash buffer", caption, years, build_money_axis(series), series)
    series = _build_stress_lines(plan, "net_cash_flow")
    axis = build_money_axis(series, "a year")
    yield Chart("net_cash_flow", "Net cash flow", NET_CASH_FLOW, years, axis, series)
    series = _build_stress_lines(plan, "funded_ratio")
    caption = "The market value of assets divided by the liability."
    yield Chart("funded_ratio", "Funded ratio", caption, years, build_funded_axis(series), series)
