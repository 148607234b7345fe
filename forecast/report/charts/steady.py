"""The charts of the long run."""

from forecast.analysis.result import SteadyState
from forecast.report.charts.chart import BLUE, Chart, Series, build_rate_axis, drop_empty


def build_steady_charts(state: SteadyState, methods: list[str]) -> list[Chart]:
    """Chart each method's ultimate cost and fund. `methods` has the title for each row."""
    axis, caption = build_rate_axis(state.table["base"][0]), "A method with no limit has no bar."
    return drop_empty(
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
