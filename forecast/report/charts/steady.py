"""The charts of the long run."""

from forecast.analysis.result import SteadyState
from forecast.report.charts.chart import BLUE, Chart, Series, drawable, rate_axis


def steady_charts(state: SteadyState, methods: list[str]) -> list[Chart]:
    """`methods` has each row's in words."""
    axis, caption = rate_axis(state.table["base"][0]), "A method with no limit has no bar."
    return drawable(
        Chart(
            key,
            title,
            caption,
            methods,
            axis,
            [Series(title, state.table[key].to_list(), BLUE, "bar")],
        )
        for key, title in (("cost", "Ultimate annual cost"), ("fund", "Ultimate fund"))
    )
