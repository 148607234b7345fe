"""Renders a document as one HTML page. It is built as a tree, so text is never read as markup."""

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
from forecast.report.documents.basis import build_assumption_tables, build_input_tables
from forecast.report.documents.document import Document, Table
from forecast.report.figures import Figure
from forecast.report.html.plots import build_plot
from forecast.report.record import PROGRAM

# Whatever a later Plotly may try, the page fetches nothing and sends nothing.
_POLICY: Final = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
)
_MAX_WARNINGS_IN_VIEW: Final = 6
_SWATCH_WIDTHS: Final = {"line": "3", "guide": "1"}
_END: Final = b"</body></html>"


def write_page(document: Document, path: Path) -> None:
    """Write a document as an HTML file that embeds its styles and scripts."""
    page = Element("html", lang="en")
    _fill_head(SubElement(page, "head"), document)
    _fill_body(SubElement(page, "body"), document)
    markup = tostring(page, encoding="unicode", method="html").encode()
    plots = json.dumps(list(map(build_plot, document.charts)), allow_nan=False).replace(
        "<", "\\u003c"
    )
    # Last, so that the findings show while five megabytes of script are still being read.
    scripts = (_read_plotly(), f"const plots = {plots};\n{_read_asset('draw.js')}".encode())
    with path.open("wb") as file:
        file.writelines((b"<!DOCTYPE html>\n", markup.removesuffix(_END)))
        for script in scripts:
            file.writelines((b"\n<script>", script, b"</script>"))
        file.write(_END + b"\n")


def read_page_kind(path: Path) -> str | None:
    """Return the kind of result that a report shows, or None if this program did not write it."""
    with path.open("rb") as file:
        found = re.search(
            rb'<meta name="%b" content="([a-z]+)">' % PROGRAM.encode(), file.read(200)
        )
    return found[1].decode() if found else None


def _read_asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _read_plotly() -> bytes:
    """Read Plotly's script without importing the package, which is slower than a forecast."""
    package = find_spec("plotly")
    assert package is not None
    return (Path(str(package.origin)).parent / "package_data" / "plotly.min.js").read_bytes()


def _add(parent: Element, tag: str, text: str = "", css_class: str = "") -> Element:
    """Append an element with this text, and return it."""
    element = SubElement(parent, tag, {"class": css_class} if css_class else {})
    element.text = printable(text)
    return element


def _fill_head(head: Element, document: Document) -> None:
    SubElement(head, "meta", charset="utf-8")
    SubElement(head, "meta", name=PROGRAM, content=document.kind)
    SubElement(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    SubElement(head, "meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY})
    SubElement(head, "link", rel="icon", href="data:,")
    _add(head, "title", f"{document.title}: {document.topic.lower()}")
    SubElement(head, "style").text = _read_asset("style.css")


def _fill_body(body: Element, document: Document) -> None:
    header = _add(body, "header")
    _add(header, "p", document.topic, "topic")
    _add(header, "h1", document.title)
    _add(header, "p", document.subtitle, "quiet")
    if document.description:
        _add(header, "p", document.description, "quiet")
    main, lead = _add(body, "main"), int(document.leads_with_table)
    _add_findings(_add_section(main, "Findings"), document, document.tables[:lead])
    _add_charts(main, document.charts)
    tables = _add_section(main, "Tables")
    for table in document.tables[lead:]:
        _add_table(tables, table)
    for table in document.details:
        _add_table(tables, table, is_folded=True)
    if len(tables) == 1:
        main.remove(tables)
    _add_basis(main, document)


def _add_section(parent: Element, title: str) -> Element:
    section = _add(parent, "section")
    _add(section, "h2", title)
    return section


def _add_list(parent: Element, points: Iterable[str], css_class: str = "") -> None:
    bullets = _add(parent, "ul", css_class=css_class)
    for point in points:
        _add(bullets, "li", point)


def _add_findings(section: Element, document: Document, tables: Sequence[Table]) -> None:
    _add_list(section, document.findings, "findings")
    tiles = _add(section, "dl", css_class="tiles")
    for label, figure in document.tiles:
        tile = _add(tiles, "div")
        _add(tile, "dt", label)
        _set_value(_add(tile, "dd", figure), figure)
    for table in tables:
        _add_table(section, table)
    if warnings := document.result.warnings:
        box = _add(section, "aside", css_class="warnings")
        _add(box, "h3", "Warnings")
        _add_list(box, warnings[:_MAX_WARNINGS_IN_VIEW])
        if more := warnings[_MAX_WARNINGS_IN_VIEW:]:
            folded = _add(box, "details")
            _add(folded, "summary", f"And {len(more):,} more")
            _add_list(folded, more)


def _set_value(element: Element, text: str) -> None:
    """Attach a figure's unrounded value, for a program that reads the page."""
    if isinstance(text, Figure) and text.value is not None:
        element.set("data-value", str(text.value))


def _add_charts(main: Element, charts: Sequence[Chart]) -> None:
    for title, group in groupby(charts, key=lambda chart: chart.section):
        panels, section = list(group), _add_section(main, title or "Charts")
        if title:
            section.set("class", "panels")
            _add(section, "p", f"{panels[0].caption} All are on one scale.".strip(), "quiet")
        grid = _add(
            section, "div", css_class="charts across" if title and len(panels) == 3 else "charts"
        )
        for chart in panels:
            _add_chart(_add(grid, "figure"), chart)
    if charts:
        _add(main, "noscript", "The charts need JavaScript. Open this file in a web browser.")


def _add_chart(figure: Element, chart: Chart) -> None:
    caption = _add(figure, "figcaption")
    _add(caption, "h3", chart.title)
    _add(caption, "p", "" if chart.section else chart.full_caption, "quiet")
    label = printable(f"{chart.full_title}. {chart.axis.title}.")
    keys = {"class": "plot", "role": "img", "aria-label": label, "data-key": printable(chart.key)}
    drawing = _add(figure, "div")
    SubElement(drawing, "div", keys)
    legend = _add(drawing, "ul", css_class="legend")
    for series in chart.series if chart.needs_legend else ():
        entry, width = _add(legend, "li"), _SWATCH_WIDTHS.get(series.shape, "12")
        swatch = SubElement(entry, "svg", width="28", height="12")
        mark = {"d": "M0 6H28", "stroke": series.color, "stroke-width": width}
        SubElement(swatch, "path", mark | {"class": series.dash})
        swatch.tail = printable(series.name)


def _add_table(parent: Element, table: Table, is_folded: bool = False) -> None:
    block = _add(parent, "details" if is_folded else "div", css_class="table")
    _add(block, "summary" if is_folded else "h3", table.title)
    is_text = bool(table.rows) and table.labels == len(table.rows[0])
    grid = _add(
        _add(block, "div", css_class="scrolls"), "table", css_class="text" if is_text else ""
    )
    if table.headings:
        line = _add(_add(grid, "thead"), "tr")
        for heading in table.headings:
            _add(line, "th", heading).set("scope", "col")
    rows = _add(grid, "tbody")
    for label, *cells in table.rows:
        line = _add(rows, "tr")
        _add(line, "th", label.strip(), "part" if label.startswith(" ") else "").set("scope", "row")
        for cell in cells:
            _set_value(_add(line, "td", cell), cell)
    if table.note:
        _add(block, "p", table.note, "quiet")


def _add_basis(main: Element, document: Document) -> None:
    """Add the methods, notes, assumptions and inputs."""
    method = _add_section(main, "Method")
    for paragraph in document.method:
        _add(method, "p", paragraph)
    if document.result.notes:
        _add(method, "h3", "Notes")
        _add_list(method, document.result.notes, "notes")
    basis = _add_section(main, "Assumptions and inputs")
    for table in (*build_assumption_tables(document), *build_input_tables(document)):
        _add_table(basis, table)
