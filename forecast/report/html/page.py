"""Sets a document as one page. It is built as a tree, so no text can be taken for markup."""

import json
import re
from collections.abc import Iterable, Sequence
from importlib.resources import files
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Final
from xml.etree.ElementTree import Element, SubElement, tostring

from forecast.core.errors import printable
from forecast.report.charts.chart import Chart
from forecast.report.documents.basis import assumption_tables, input_tables
from forecast.report.documents.document import Document, Table
from forecast.report.figures import Figure
from forecast.report.html.plots import plot_of
from forecast.report.record import PROGRAM

# Whatever a later Plotly may try, the page fetches nothing and sends nothing.
_POLICY: Final = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
)
_MOST_WARNINGS_IN_VIEW: Final = 6
_SWATCH_WIDTHS: Final = {"line": "3", "guide": "1"}
_END: Final = b"</body></html>"


def write_page(document: Document, path: Path) -> None:
    page = Element("html", lang="en")
    _head(SubElement(page, "head"), document)
    _body(SubElement(page, "body"), document)
    markup = tostring(page, encoding="unicode", method="html").encode()
    plots = json.dumps(list(map(plot_of, document.charts)), allow_nan=False).replace("<", "\\u003c")
    # Last, so that the findings show while five megabytes of script are still being read.
    scripts = (_plotly(), f"const plots = {plots};\n{_asset('draw.js')}".encode())
    with path.open("wb") as file:
        file.writelines((b"<!DOCTYPE html>\n", markup.removesuffix(_END)))
        for script in scripts:
            file.writelines((b"\n<script>", script, b"</script>"))
        file.write(_END + b"\n")


def kind_of_page(path: Path) -> str | None:
    """None if it is not a report of ours."""
    with path.open("rb") as file:
        found = re.search(
            rb'<meta name="%b" content="([a-z]+)">' % PROGRAM.encode(), file.read(200)
        )
    return found[1].decode() if found else None


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _plotly() -> bytes:
    """Found without importing the package, which takes longer than the forecast."""
    package = find_spec("plotly")
    assert package is not None
    return (Path(str(package.origin)).parent / "package_data" / "plotly.min.js").read_bytes()


def _add(parent: Element, tag: str, text: str = "", style: str = "") -> Element:
    """`style` is its class."""
    element = SubElement(parent, tag, {"class": style} if style else {})
    element.text = printable(text)
    return element


def _head(head: Element, document: Document) -> None:
    SubElement(head, "meta", charset="utf-8")
    SubElement(head, "meta", name=PROGRAM, content=document.kind)
    SubElement(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    SubElement(head, "meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY})
    SubElement(head, "link", rel="icon", href="data:,")
    _add(head, "title", f"{document.title}: {document.topic.lower()}")
    SubElement(head, "style").text = _asset("style.css")


def _body(body: Element, document: Document) -> None:
    header = _add(body, "header")
    _add(header, "p", document.topic, "topic")
    _add(header, "h1", document.title)
    _add(header, "p", document.subtitle, "quiet")
    if document.description:
        _add(header, "p", document.description, "quiet")
    main, lead = _add(body, "main"), int(document.leads_with_a_table)
    _findings(_section(main, "Findings"), document, document.tables[:lead])
    _charts(main, document.charts)
    tables = _section(main, "Tables")
    for table in document.tables[lead:]:
        _table(tables, table)
    for table in document.details:
        _table(tables, table, is_folded=True)
    if len(tables) == 1:
        main.remove(tables)
    _basis(main, document)


def _section(parent: Element, title: str) -> Element:
    section = _add(parent, "section")
    _add(section, "h2", title)
    return section


def _list(parent: Element, points: Iterable[str], style: str = "") -> None:
    bullets = _add(parent, "ul", style=style)
    for point in points:
        _add(bullets, "li", point)


def _findings(section: Element, document: Document, tables: Sequence[Table]) -> None:
    _list(section, document.findings, "findings")
    tiles = _add(section, "dl", style="tiles")
    for label, figure in document.tiles:
        tile = _add(tiles, "div")
        _add(tile, "dt", label)
        _with_value(_add(tile, "dd", figure), figure)
    for table in tables:
        _table(section, table)
    if warnings := document.result.warnings:
        box = _add(section, "aside", style="warnings")
        _add(box, "h3", "Warnings")
        _list(box, warnings[:_MOST_WARNINGS_IN_VIEW])
        if more := warnings[_MOST_WARNINGS_IN_VIEW:]:
            folded = _add(box, "details")
            _add(folded, "summary", f"And {len(more):,} more")
            _list(folded, more)


def _with_value(element: Element, text: str) -> None:
    """Unrounded, for a program that reads the page."""
    if isinstance(text, Figure) and text.value is not None:
        element.set("data-value", str(text.value))


def _charts(main: Element, charts: Sequence[Chart]) -> None:
    for title, group in groupby(charts, key=lambda chart: chart.section):
        own, section = list(group), _section(main, title or "Charts")
        if title:
            section.set("class", "panels")
            _add(section, "p", f"{own[0].caption} All are on one scale.".strip(), "quiet")
        grid = _add(section, "div", style="charts across" if title and len(own) == 3 else "charts")
        for chart in own:
            _chart(_add(grid, "figure"), chart)
    if charts:
        _add(main, "noscript", "The charts need JavaScript. Open this file in a web browser.")


def _chart(figure: Element, chart: Chart) -> None:
    caption = _add(figure, "figcaption")
    _add(caption, "h3", chart.title)
    _add(caption, "p", "" if chart.section else chart.full_caption, "quiet")
    label = printable(f"{chart.full_title}. {chart.axis.title}.")
    keys = {"class": "plot", "role": "img", "aria-label": label, "data-key": printable(chart.key)}
    drawing = _add(figure, "div")
    SubElement(drawing, "div", keys)
    legend = _add(drawing, "ul", style="legend")
    for series in chart.series if chart.needs_a_legend else ():
        entry, width = _add(legend, "li"), _SWATCH_WIDTHS.get(series.shape, "12")
        swatch = SubElement(entry, "svg", width="28", height="12")
        mark = {"d": "M0 6H28", "stroke": series.color, "stroke-width": width}
        SubElement(swatch, "path", mark | {"class": series.dash})
        swatch.tail = printable(series.name)


def _table(parent: Element, table: Table, is_folded: bool = False) -> None:
    block = _add(parent, "details" if is_folded else "div", style="table")
    _add(block, "summary" if is_folded else "h3", table.title)
    is_text = bool(table.rows) and table.labels == len(table.rows[0])
    grid = _add(_add(block, "div", style="scrolls"), "table", style="text" if is_text else "")
    if table.headings:
        line = _add(_add(grid, "thead"), "tr")
        for heading in table.headings:
            _add(line, "th", heading).set("scope", "col")
    rows = _add(grid, "tbody")
    for label, *cells in table.rows:
        line = _add(rows, "tr")
        _add(line, "th", label.strip(), "part" if label.startswith(" ") else "").set("scope", "row")
        for cell in cells:
            _with_value(_add(line, "td", cell), cell)
    if table.note:
        _add(block, "p", table.note, "quiet")


def _basis(main: Element, document: Document) -> None:
    method = _section(main, "Method")
    for paragraph in document.method:
        _add(method, "p", paragraph)
    if document.result.notes:
        _add(method, "h3", "Notes")
        _list(method, document.result.notes, "notes")
    basis = _section(main, "Assumptions and inputs")
    for table in (*assumption_tables(document), *input_tables(document)):
        _table(basis, table)
