"""A chart in Plotly's JSON, which is written directly: its figure objects are slow to load."""

from collections.abc import Iterator
from html import escape
from typing import TYPE_CHECKING, Any, Final

from forecast.analysis.result import Findings
from forecast.core.errors import printable
from forecast.report.charts.chart import BLACK, BLUE, VERMILION, Chart, Series, known
from forecast.report.documents.dispatch import document_of

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_GRID: Final = "#E3E6EA"
_HEIGHT: Final = 290  # pixels, as below
_HEIGHT_OF_A_BAR: Final = 34
_WIDTH_OF_A_DIGIT: Final = 7
_MOST_YEARLY_TICKS: Final = 8

Keys = dict[str, Any]


def charts(result: Findings) -> dict[str, "Figure"]:
    """The charts of a result's report, by name, as Plotly figures."""
    from plotly.graph_objects import Figure

    figures = {}
    for chart in document_of(result, "charts").charts:
        title = {"text": _text(chart.full_title), "subtitle": {"text": _text(chart.full_caption)}}
        figure = figures[chart.key] = Figure(plot_of(chart))
        figure.update_layout(template="none", title=title, showlegend=chart.totals is None)
        figure.update_layout(height=figure.layout.height + 130, margin={"t": 80, "r": 20})
        figure.update_xaxes(fixedrange=False).update_yaxes(fixedrange=False)
    return figures


def plot_of(chart: Chart) -> Keys:
    """With no title or legend, which a page sets as text, so that they wrap."""
    if chart.totals is not None:
        traces = [_waterfall(chart)]
    else:
        traces = [trace for series in chart.series for trace in _traces(chart, series)]
    places, values = _place_axis(chart), _value_axis(chart)
    layout = {
        "xaxis": values if chart.is_by_name else places,
        "yaxis": places if chart.is_by_name else values,
        "height": 80 + _HEIGHT_OF_A_BAR * len(chart.places) if chart.is_by_name else _HEIGHT,
        "margin": {"l": _left_margin(chart), "r": 16, "t": 8, "b": 48},
        "font": {"family": "system-ui, 'Segoe UI', Arial, sans-serif", "size": 12, "color": BLACK},
        "barmode": "group" if chart.is_by_name else "relative",
        "hovermode": "closest" if chart.is_by_name or len(traces) > 10 else "x unified",
        "hoverlabel": {"namelength": -1},
        "showlegend": False,
        "dragmode": False,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
    }
    return {"data": traces, "layout": layout}


def _left_margin(chart: Chart) -> int:
    """Room for a title and the longest tick. Plotly's own fitting may not settle when narrow."""
    top = max(map(abs, chart.axis.limits or known(chart.series))) / chart.axis.scale
    return 44 + _WIDTH_OF_A_DIGIT * max(4, len(f"{3 * top:,.0f}"))  # stacked, it can be thrice that


def _text(text: str) -> str:
    """Plotly reads tags in any text, mathematics between dollar signs, and %{fields}."""
    return escape(printable(text), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def _places(chart: Chart) -> list[object]:
    return [place if isinstance(place, int) else _text(str(place)) for place in chart.places]


def _place_axis(chart: Chart) -> Keys:
    axis: Keys = {"fixedrange": True, "showgrid": False, "zeroline": False}
    if chart.is_by_name:
        return axis | {
            "automargin": True,
            "type": "category",
            "autorange": "reversed",
            "ticksuffix": " ",
        }
    axis |= {"title": {"text": chart.place_title, "standoff": 6}, "ticks": "outside"}
    if isinstance(chart.places[0], int):
        axis |= {"tickformat": "d", "tickangle": 0}
        axis |= {"dtick": 1} if len(chart.places) <= _MOST_YEARLY_TICKS else {}
    return axis


def _value_axis(chart: Chart) -> Keys:
    axis = chart.axis
    keys = {
        "title": {"text": axis.title, "standoff": 8},
        "tickformat": ",.4~%" if axis.is_percent else ",.6~f",
        "hoverformat": _style(chart),
        "rangemode": "tozero",
        "ticklabelstandoff": 4,
        "gridcolor": _GRID,
        "showgrid": True,
        "zerolinecolor": BLACK,
        "fixedrange": True,
    }
    if axis.limits:
        return keys | {"range": chart.scaled(axis.limits)}
    # Plotly would blow the rounding of a figure that is nil up to the whole height.
    is_nil = max(map(abs, known(chart.series))) < 1e-6
    return keys | ({"range": [0, 1]} if is_nil else {})


def _style(chart: Chart) -> str:
    if chart.axis.is_percent:
        return ",.2%"
    return ",.0f" if max(map(abs, known(chart.series))) >= 1000 * chart.axis.scale else ",.2f"


def _traces(chart: Chart, series: Series) -> Iterator[Keys]:
    places, values, color = _places(chart), chart.scaled(series.values), series.color
    trace: Keys = {"name": _text(series.name), "x": places, "y": values}
    line = {"color": color, "dash": series.dash, "width": 2.5}
    if chart.is_by_name:
        trace |= {"x": values, "y": places, "orientation": "h"}
    if series.shape == "bar" or (series.shape == "area" and len(places) == 1):
        yield trace | {"type": "bar", "marker": {"color": color}}
        return
    trace |= {"type": "scatter", "mode": "lines" if len(known([series])) > 2 else "lines+markers"}
    if series.shape == "area":
        edge = {"color": color, "width": 0}
        yield trace | {"mode": "lines", "stackgroup": "all", "fillcolor": color, "line": edge}
    elif series.shape == "band":
        trace |= {"line": {"color": color, "width": 0}, "legendgroup": trace["name"]}
        yield trace | {"y": chart.scaled(series.lower), "showlegend": False}
        yield trace | {"fill": "tonexty", "fillcolor": color}
    elif series.shape == "guide":
        yield trace | {"line": line | {"width": 1}, "hoverinfo": "skip"}
    else:
        yield trace | {"line": line}


def _waterfall(chart: Chart) -> Keys:
    (series,), totals = chart.series, chart.totals or ()
    values, style = chart.scaled(series.values), _style(chart)
    measures = ["absolute" if at in totals else "relative" for at in range(len(values))]
    signs = ("" if measure == "absolute" else "+" for measure in measures)
    good, bad = (BLUE, VERMILION) if chart.is_rise_good else (VERMILION, BLUE)
    # Beside each name, the figures stay legible however thin the bars or narrow the page.
    names = [
        f"{name}  <b>{value:{sign}{style}}</b>"
        for name, value, sign in zip(_places(chart), values, signs, strict=True)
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
