"""Native charts, on a sheet of their own. Every word and figure in them refers to a cell."""

from collections.abc import Iterator, Sequence
from typing import Any, Final

from forecast.report.charts.chart import BLACK, BLUE, VERMILION, Chart, Series, is_known, known
from forecast.report.workbook.cells import Book

_DATA: Final = "Chart data"
_SIZE: Final = {"width": 620, "height": 380}  # pixels
_COLUMNS, _ROWS = 10, 22  # the cells that one covers, with its caption
_CAPTION_ROWS: Final = 2
_ROWS_TO_A_PAGE: Final = 4
_DASHES: Final = {"solid": "solid", "dash": "dash", "dot": "square_dot", "dashdot": "dash_dot"}
_TYPES: Final = {"area": "area", "bar": "column", "line": "line", "guide": "line"}
_HIDDEN: Final = ""  # the color of what only holds a waterfall's bar off the axis


def write_charts(book: Book, sheet: Any, charts: Sequence[Chart]) -> None:
    data, column = book.sheet(_DATA), 0
    data.freeze_panes(2, 0)
    for number, chart in enumerate(charts):
        series = list(_steps(chart) if chart.totals is not None else _without_bands(chart))
        _write_data(book, data, column, chart, series)
        top, left = number // 2 * _ROWS, number % 2 * _COLUMNS
        sheet.insert_chart(top, left, _native(book, column, chart, series))
        below = top + _ROWS - _CAPTION_ROWS - 1
        sheet.merge_range(below, left, below + _CAPTION_ROWS - 1, left + _COLUMNS - 2, "")
        book.write(sheet, (below, left), chart.full_caption, "quiet")
        column += len(series) + 2
    data.set_column(0, column, 16)
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    sheet.set_h_pagebreaks(list(range(0, len(charts) // 2 * _ROWS, _ROWS_TO_A_PAGE * _ROWS))[1:])


def _without_bands(chart: Chart) -> Iterator[Series]:
    """Excel's stacked areas cannot make a band that crosses nil, so its edges are drawn."""
    for series in chart.series:
        if series.shape == "band":
            edge = series._replace(
                shape="line", dash="dash" if series is chart.series[0] else "dot", color=BLUE
            )
            yield edge._replace(name=f"{series.name}, lower", values=series.lower)
            yield edge._replace(name=f"{series.name}, upper")
        else:
            yield (
                series._replace(shape="bar")
                if series.shape == "area" and len(chart.places) == 1
                else series
            )


def _steps(chart: Chart) -> Iterator[Series]:
    """A waterfall as stacked bars, which every Excel has. A bar across nil is in two parts."""
    spans, level = [], 0.0
    for at, value in enumerate(filter(is_known, chart.series[0].values)):
        start = 0.0 if at in (chart.totals or ()) else level
        level = start + value
        spans.append((min(start, level), max(start, level)))
    yield Series("Offset", [max(low, 0) + min(high, 0) for low, high in spans], _HIDDEN, "bar")
    yield Series("Above zero", [max(high, 0) - max(low, 0) for low, high in spans], BLUE, "bar")
    yield Series("Below zero", [min(low, 0) - min(high, 0) for low, high in spans], BLUE, "bar")


def _step_colors(chart: Chart) -> Iterator[str]:
    for at, value in enumerate(filter(is_known, chart.series[0].values)):
        is_good = (value > 0) == chart.is_rise_good
        yield BLACK if at in (chart.totals or ()) else BLUE if is_good else VERMILION


def _write_data(book: Book, data: Any, column: int, chart: Chart, series: list[Series]) -> None:
    style = "0.00%" if chart.axis.is_percent else "#,##0.00"
    book.write(data, (0, column), chart.full_title, "section")
    book.write(data, (1, column), chart.axis.title, "heading")
    for row, place in enumerate(chart.places, start=2):
        book.write(data, (row, column), place, "plain")
    for at, one in enumerate(series, start=column + 1):
        book.write(data, (1, at), one.name, "figure heading")
        for row, value in enumerate(chart.scaled(one.values), start=2):
            book.write(data, (row, at), value, "plain", style)


def _native(book: Book, column: int, chart: Chart, series: list[Series]) -> Any:
    by_type: dict[str, Any] = {}
    last = len(chart.places) + 1
    for at, one in enumerate(series, start=column + 1):
        kind = "bar" if chart.is_by_name else _TYPES[one.shape]
        if kind not in by_type:
            is_stacked = kind in ("area", "column") or chart.totals is not None
            keys = {"type": kind} | ({"subtype": "stacked"} if is_stacked else {})
            by_type[kind] = book.workbook.add_chart(keys)
        cells = {"name": [_DATA, 1, at], "values": [_DATA, 2, at, last, at]}
        cells["categories"] = [_DATA, 2, column, last, column]
        by_type[kind].add_series(cells | _look(chart, one))
    native, *others = by_type.values()
    for other in others:
        native.combine(other)
    native.set_title({"name": [_DATA, 0, column], "name_font": {"size": 12}})
    native.set_legend({"position": "bottom"} if chart.needs_a_legend else {"none": True})
    native.set_size(_SIZE)
    places, values = _place_axis(chart), _value_axis(chart)
    native.set_x_axis(values if chart.is_by_name else places)
    native.set_y_axis(places if chart.is_by_name else values)
    return native


def _look(chart: Chart, series: Series) -> dict[str, object]:
    if series.shape in ("line", "guide"):
        width = 1.25 if series.shape == "guide" else 2.25
        line = {"color": series.color, "dash_type": _DASHES[series.dash], "width": width}
        marker = {"type": "circle", "fill": {"color": series.color}, "border": {"none": True}}
        return {"line": line} | ({"marker": marker} if len(known([series])) == 1 else {})
    if series.color == _HIDDEN:
        return {"fill": {"none": True}, "gap": 40}
    look: dict[str, object] = {"fill": {"color": series.color}, "gap": 40}
    if chart.totals is not None:
        look["points"] = [{"fill": {"color": color}} for color in _step_colors(chart)]
    return look


def _place_axis(chart: Chart) -> dict[str, object]:
    if chart.is_by_name:
        return {"reverse": True, "label_position": "low", "crossing": "max"}
    every = next(step for step in (1, 2, 5, 10, 20, 50, 100) if len(chart.places) <= 12 * step)
    axis = {"name": chart.place_title, "name_font": {"bold": False}, "label_position": "low"}
    if chart.place_title == "Month":
        return axis | {"text_axis": True, "num_format": "mmm yyyy", "interval_unit": 6}
    return axis | {"interval_unit": every, "interval_tick": every}


def _value_axis(chart: Chart) -> dict[str, object]:
    values = chart.scaled(known(chart.series))
    span = max(abs(value or 0) for value in values) * (100 if chart.axis.is_percent else 1)
    decimals = "" if span >= 10 else ".0" if span >= 1 else ".00"
    axis: dict[str, object] = {
        "name": chart.axis.title,
        "name_font": {"bold": False},
        "num_format": f"#,##0{decimals}{'%' * chart.axis.is_percent}",
        "major_gridlines": {"visible": True, "line": {"color": "#E3E6EA"}},
        "line": {"none": True},
    }
    if chart.axis.limits:
        return axis | dict(zip(("min", "max"), chart.scaled(chart.axis.limits), strict=True))
    is_positive = chart.totals is None and min(known(chart.series)) >= 0
    return axis | ({"min": 0} if is_positive else {})
