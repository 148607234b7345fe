"""Native Excel charts, on their own sheet. Their titles and data refer to cells."""

from collections.abc import Iterator, Sequence
from typing import Any, Final

from forecast.report.charts.chart import (
    BLACK,
    BLUE,
    VERMILION,
    Chart,
    Series,
    is_finite,
    list_finite_values,
)
from forecast.report.workbook.cells import Book

_DATA: Final = "Chart data"
_SIZE: Final = {"width": 620, "height": 380}  # pixels
_COLUMNS, _ROWS = 10, 22  # the cells that a chart covers, with its caption
_CAPTION_ROWS: Final = 2
_ROWS_TO_A_PAGE: Final = 4
_DASHES: Final = {"solid": "solid", "dash": "dash", "dot": "square_dot", "dashdot": "dash_dot"}
_TYPES: Final = {"area": "area", "bar": "column", "line": "line", "guide": "line"}
_HIDDEN: Final = ""  # the color of the invisible series that offsets a waterfall's bars


def write_charts(book: Book, sheet: Any, charts: Sequence[Chart]) -> None:
    """Draw the charts on `sheet`, two across, and write their data to a sheet of its own."""
    data, column = book.add_sheet(_DATA), 0
    data.freeze_panes(2, 0)
    for number, chart in enumerate(charts):
        series = list(
            _build_waterfall_series(chart) if chart.totals is not None else _replace_bands(chart)
        )
        _write_data(book, data, column, chart, series)
        top, left = number // 2 * _ROWS, number % 2 * _COLUMNS
        sheet.insert_chart(top, left, _build_native_chart(book, column, chart, series))
        below = top + _ROWS - _CAPTION_ROWS - 1
        sheet.merge_range(below, left, below + _CAPTION_ROWS - 1, left + _COLUMNS - 2, "")
        book.write(sheet, (below, left), chart.full_caption, "quiet")
        column += len(series) + 2
    data.set_column(0, column, 16)
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    sheet.set_h_pagebreaks(list(range(0, len(charts) // 2 * _ROWS, _ROWS_TO_A_PAGE * _ROWS))[1:])


def _replace_bands(chart: Chart) -> Iterator[Series]:
    """Yield the series with each band as two lines, since stacked areas cannot cross zero."""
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
                if series.shape == "area" and len(chart.categories) == 1
                else series
            )


def _build_waterfall_series(chart: Chart) -> Iterator[Series]:
    """Yield a waterfall as stacked bars, which every Excel has. A bar across zero has two parts."""
    spans, level = [], 0.0
    for index, value in enumerate(filter(is_finite, chart.series[0].values)):
        start = 0.0 if index in (chart.totals or ()) else level
        level = start + value
        spans.append((min(start, level), max(start, level)))
    yield Series("Offset", [max(low, 0) + min(high, 0) for low, high in spans], _HIDDEN, "bar")
    yield Series("Above zero", [max(high, 0) - max(low, 0) for low, high in spans], BLUE, "bar")
    yield Series("Below zero", [min(low, 0) - min(high, 0) for low, high in spans], BLUE, "bar")


def _choose_waterfall_colors(chart: Chart) -> Iterator[str]:
    for index, value in enumerate(filter(is_finite, chart.series[0].values)):
        is_good = (value > 0) == chart.is_rise_good
        yield BLACK if index in (chart.totals or ()) else BLUE if is_good else VERMILION


def _write_data(book: Book, data: Any, column: int, chart: Chart, series: list[Series]) -> None:
    style = "0.00%" if chart.axis.is_percent else "#,##0.00"
    book.write(data, (0, column), chart.full_title, "section")
    book.write(data, (1, column), chart.axis.title, "heading")
    for row, category in enumerate(chart.categories, start=2):
        book.write(data, (row, column), category, "plain")
    for index, one in enumerate(series, start=column + 1):
        book.write(data, (1, index), one.name, "figure heading")
        for row, value in enumerate(chart.scale(one.values), start=2):
            book.write(data, (row, index), value, "plain", style)


def _build_native_chart(book: Book, column: int, chart: Chart, series: list[Series]) -> Any:
    by_type: dict[str, Any] = {}
    last = len(chart.categories) + 1
    for index, one in enumerate(series, start=column + 1):
        kind = "bar" if chart.is_horizontal else _TYPES[one.shape]
        if kind not in by_type:
            is_stacked = kind in ("area", "column") or chart.totals is not None
            keys = {"type": kind} | ({"subtype": "stacked"} if is_stacked else {})
            by_type[kind] = book.workbook.add_chart(keys)
        cells = {"name": [_DATA, 1, index], "values": [_DATA, 2, index, last, index]}
        cells["categories"] = [_DATA, 2, column, last, column]
        by_type[kind].add_series(cells | _style_series(chart, one))
    native, *others = by_type.values()
    for other in others:
        native.combine(other)
    native.set_title({"name": [_DATA, 0, column], "name_font": {"size": 12}})
    native.set_legend({"position": "bottom"} if chart.needs_legend else {"none": True})
    native.set_size(_SIZE)
    categories, values = _build_category_axis(chart), _build_value_axis(chart)
    native.set_x_axis(values if chart.is_horizontal else categories)
    native.set_y_axis(categories if chart.is_horizontal else values)
    return native


def _style_series(chart: Chart, series: Series) -> dict[str, object]:
    if series.shape in ("line", "guide"):
        width = 1.25 if series.shape == "guide" else 2.25
        line = {"color": series.color, "dash_type": _DASHES[series.dash], "width": width}
        marker = {"type": "circle", "fill": {"color": series.color}, "border": {"none": True}}
        return {"line": line} | (
            {"marker": marker} if len(list_finite_values([series])) == 1 else {}
        )
    if series.color == _HIDDEN:
        return {"fill": {"none": True}, "gap": 40}
    look: dict[str, object] = {"fill": {"color": series.color}, "gap": 40}
    if chart.totals is not None:
        look["points"] = [{"fill": {"color": color}} for color in _choose_waterfall_colors(chart)]
    return look


def _build_category_axis(chart: Chart) -> dict[str, object]:
    if chart.is_horizontal:
        return {"reverse": True, "label_position": "low", "crossing": "max"}
    every = next(step for step in (1, 2, 5, 10, 20, 50, 100) if len(chart.categories) <= 12 * step)
    axis = {"name": chart.category_title, "name_font": {"bold": False}, "label_position": "low"}
    if chart.category_title == "Month":
        return axis | {"text_axis": True, "num_format": "mmm yyyy", "interval_unit": 6}
    return axis | {"interval_unit": every, "interval_tick": every}


def _build_value_axis(chart: Chart) -> dict[str, object]:
    values = chart.scale(list_finite_values(chart.series))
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
        return axis | dict(zip(("min", "max"), chart.scale(chart.axis.limits), strict=True))
    is_positive = chart.totals is None and min(list_finite_values(chart.series)) >= 0
    return axis | ({"min": 0} if is_positive else {})
