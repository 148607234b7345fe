"""Converts charts to Plotly's JSON directly, since Plotly's figure objects are slow to import."""

from collections.abc import Iterator
from html import escape
from typing import TYPE_CHECKING, Any, Final

from forecast.analysis.result import AnalysisResult
from forecast.core.errors import printable
from forecast.report.charts.chart import BLACK, BLUE, VERMILION, Chart, Series, list_finite_values
from forecast.report.documents.dispatch import build_document

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_GRID: Final = "#E3E6EA"
_HEIGHT: Final = 290  # pixels, as below
_BAR_HEIGHT: Final = 34
_DIGIT_WIDTH: Final = 7
_MAX_YEARLY_TICKS: Final = 8

Keys = dict[str, Any]


def charts(result: AnalysisResult) -> dict[str, "Figure"]:
    """Return the charts of a result's report as Plotly figures.

    Parameters
    ----------
    result : Result, Comparison, Gains, Liquidity, Simulation or SteadyState
        What an analysis returned.

    Returns
    -------
    dict of str to plotly.graph_objects.Figure
        The charts by name, in the report's order. A chart that would be empty is omitted.
        Amounts are in the unit that the axis names, such as thousands.

    Raises
    ------
    TypeError
        If `result` is none of those types.

    Examples
    --------
    >>> import forecast
    >>> result = forecast.run(forecast.load("scenarios/schnitzer/constant.toml"))
    >>> charts = forecast.charts(result)
    >>> list(charts)
    ['contribution_rate', 'funded_ratio', 'assets', 'members', 'benefits', 'net_cash_flow']
    >>> charts["funded_ratio"].write_html("funded_ratio.html")
    """
    from plotly.graph_objects import Figure

    figures = {}
    for chart in build_document(result, "charts").charts:
        title = {
            "text": _escape(chart.full_title),
            "subtitle": {"text": _escape(chart.full_caption)},
        }
        figure = figures[chart.key] = Figure(build_plot(chart))
        figure.update_layout(template="none", title=title, showlegend=chart.totals is None)
        figure.update_layout(height=figure.layout.height + 130, margin={"t": 80, "r": 20})
        figure.update_xaxes(fixedrange=False).update_yaxes(fixedrange=False)
    return figures


def build_plot(chart: Chart) -> Keys:
    """Return a chart's data and layout. The page sets the title and legend, so that they wrap."""
    if chart.totals is not None:
        traces = [_build_waterfall(chart)]
    else:
        traces = [trace for series in chart.series for trace in _build_traces(chart, series)]
    categories, values = _build_category_axis(chart), _build_value_axis(chart)
    layout = {
        "xaxis": values if chart.is_horizontal else categories,
        "yaxis": categories if chart.is_horizontal else values,
        "height": 80 + _BAR_HEIGHT * len(chart.categories) if chart.is_horizontal else _HEIGHT,
        "margin": {"l": _fit_left_margin(chart), "r": 16, "t": 8, "b": 48},
        "font": {"family": "system-ui, 'Segoe UI', Arial, sans-serif", "size": 12, "color": BLACK},
        "barmode": "group" if chart.is_horizontal else "relative",
        "hovermode": "closest" if chart.is_horizontal or len(traces) > 10 else "x unified",
        "hoverlabel": {"namelength": -1},
        "showlegend": False,
        "dragmode": False,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
    }
    return {"data": traces, "layout": layout}


def _fit_left_margin(chart: Chart) -> int:
    """Return the pixels for a title and the longest tick. Plotly's fit is unstable when narrow."""
    top = max(map(abs, chart.axis.limits or list_finite_values(chart.series))) / chart.axis.scale
    return 44 + _DIGIT_WIDTH * max(4, len(f"{3 * top:,.0f}"))  # three areas can be stacked


def _escape(text: str) -> str:
    """Escape text, in which Plotly would read tags, $mathematics$ and %{fields}."""
    return escape(printable(text), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def _format_categories(chart: Chart) -> list[object]:
    return [
        category if isinstance(category, int) else _escape(str(category))
        for category in chart.categories
    ]


def _build_category_axis(chart: Chart) -> Keys:
    axis: Keys = {"fixedrange": True, "showgrid": False, "zeroline": False}
    if chart.is_horizontal:
        return axis | {
            "automargin": True,
            "type": "category",
            "autorange": "reversed",
            "ticksuffix": " ",
        }
    axis |= {"title": {"text": chart.category_title, "standoff": 6}, "ticks": "outside"}
    if isinstance(chart.categories[0], int):
        axis |= {"tickformat": "d", "tickangle": 0}
        axis |= {"dtick": 1} if len(chart.categories) <= _MAX_YEARLY_TICKS else {}
    return axis


def _build_value_axis(chart: Chart) -> Keys:
    axis = chart.axis
    keys = {
        "title": {"text": axis.title, "standoff": 8},
        "tickformat": ",.4~%" if axis.is_percent else ",.6~f",
        "hoverformat": _choose_format(chart),
        "rangemode": "tozero",
        "ticklabelstandoff": 4,
        "gridcolor": _GRID,
        "showgrid": True,
        "zerolinecolor": BLACK,
        "fixedrange": True,
    }
    if axis.limits:
        return keys | {"range": chart.scale(axis.limits)}
    # Plotly would magnify the rounding error in a series of zeros to fill the chart.
    is_zero = max(map(abs, list_finite_values(chart.series))) < 1e-6
    return keys | ({"range": [0, 1]} if is_zero else {})


def _choose_format(chart: Chart) -> str:
    if chart.axis.is_percent:
        return ",.2%"
    return (
        ",.0f"
        if max(map(abs, list_finite_values(chart.series))) >= 1000 * chart.axis.scale
        else ",.2f"
    )


def _build_traces(chart: Chart, series: Series) -> Iterator[Keys]:
    categories, values, color = _format_categories(chart), chart.scale(series.values), series.color
    trace: Keys = {"name": _escape(series.name), "x": categories, "y": values}
    line = {"color": color, "dash": series.dash, "width": 2.5}
    if chart.is_horizontal:
        trace |= {"x": values, "y": categories, "orientation": "h"}
    if series.shape == "bar" or (series.shape == "area" and len(categories) == 1):
        yield trace | {"type": "bar", "marker": {"color": color}}
        return
    trace |= {
        "type": "scatter",
        "mode": "lines" if len(list_finite_values([series])) > 2 else "lines+markers",
    }
    if series.shape == "area":
        edge = {"color": color, "width": 0}
        yield trace | {"mode": "lines", "stackgroup": "all", "fillcolor": color, "line": edge}
    elif series.shape == "band":
        trace |= {"line": {"color": color, "width": 0}, "legendgroup": trace["name"]}
        yield trace | {"y": chart.scale(series.lower), "showlegend": False}
        yield trace | {"fill": "tonexty", "fillcolor": color}
    elif series.shape == "guide":
        yield trace | {"line": line | {"width": 1}, "hoverinfo": "skip"}
    else:
        yield trace | {"line": line}


def _build_waterfall(chart: Chart) -> Keys:
    (series,), totals = chart.series, chart.totals or ()
    values, style = chart.scale(series.values), _choose_format(chart)
    measures = ["absolute" if index in totals else "relative" for index in range(len(values))]
    signs = ("" if measure == "absolute" else "+" for measure in measures)
    good, bad = (BLUE, VERMILION) if chart.is_rise_good else (VERMILION, BLUE)
    # Beside each name, the figures stay legible however thin the bars or narrow the page.
    names = [
        f"{name}  <b>{value:{sign}{style}}</b>"
        for name, value, sign in zip(_format_categories(chart), values, signs, strict=True)
    ]
    return {
        "type": "waterfall",
        "orientation": "h",
        "name": series.name,
        "y": names,
        "x": values,
        "measure": measures,
        "increasing": {"marker": {"color": good}},
        "decreasing": {"marker": {"color": bad}},
        "totals": {"marker": {"color": BLACK}},
        "connector": {"line": {"color": "#AAAAAA", "width": 1}},
        "hoverinfo": "y",
    }
