"""Formats the output of `forecast check`."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from forecast.analysis.result import Check
from forecast.core.errors import printable
from forecast.report.figures import format_count, format_number
from forecast.report.terminal.layout import align_table, wrap
from forecast.report.terminal.summary import format_page

_WIDEST_HEADING = 30
_MAX_GRID = 12  # columns, past which only a grid's first and last are listed
_FIGURES = {
    "members": ("Members", ",.0f"),
    "mean_age": ("Age", ".1f"),
    "mean_service": ("Service", ".1f"),
    "mean_pay": ("Pay", ",.0f"),
    "total_pay": ("Payroll", ",.0f"),
    "mean_benefit": ("Benefit", ",.0f"),
    "total_benefit": ("Total benefits", ",.0f"),
}
# The first of these that a rate varies by runs across the page.
_AXES = ("age", "years_to_retirement", "years_early", "term", "service", "year")


def format_check(check: Check, errors: int) -> str:
    """Return how each file was read, sample rates, each census, and the notes and warnings."""
    counts = f"{format_count(errors, 'error')}, {format_count(len(check.warnings), 'warning')}"
    verdict = f"Checked as of {check.scenario.valuation_date}: {counts}."
    files = [
        _format_file(file, check.columns.filter(table=file["table"]).to_dicts())
        for file in check.files.to_dicts()
    ]
    return format_page(
        check,
        (check.scenario.name, check.scenario.description or "", verdict),
        [*files, *_format_rates(check.rates), *_format_censuses(check)],
    )


def _format_file(file: dict[str, Any], columns: list[dict[str, Any]]) -> list[str]:
    """Return the lines that show a file's layout and how each of its columns was read."""
    span = f", from {file['first_row']} to {file['last_row']}" if file["rows"] else ""
    facts = (
        f"{file['form'][0].upper()}{file['form'][1:]}: {format_count(file['rows'], 'row')}{span}"
    )
    lines = [printable(file["file"]), *wrap(facts, "  ", "  ")]
    width = min(max(len(column["heading"]) for column in columns), _WIDEST_HEADING)
    grid_columns = [column for column in columns if column["how"].startswith("for ")]
    unlisted = grid_columns[2:-1] if len(grid_columns) > _MAX_GRID else []
    for column in columns:
        if column not in unlisted:
            lead = f"  {column['letter']:3}{printable(column['heading']):{width}}  "
            use = column["read_as"] or "not used"
            lines += wrap(
                f"{use}: {column['how']}" if column["how"] else use, lead, " " * (width + 9)
            )
        elif column == unlisted[0]:
            lines.append(f"     and {len(unlisted)} more like it")
    return lines


def _format_rates(rates: pl.DataFrame) -> Iterator[list[str]]:
    """Yield the lines of each rate's looked-up values."""
    title = ["Rates looked up, after adjustments (0.01 is 1%)"]
    for (key, tiers), table in rates.group_by("key", "tiers", maintain_order=True):
        axes = [axis for axis in _AXES if table[axis].is_not_null().any()]
        across, *down = axes or ["rate"]
        decimals = max(len(f"{rate:.6f}".rstrip("0").partition(".")[2]) for rate in table["rate"])
        cells: dict[str, dict[float | None, str]] = {}
        for row in table.to_dicts():
            words = [row["status"], "both sexes" if row["sex"] == "both" else row["sex"]]
            words += [_name_point(axis, row[axis]) for axis in down if row[axis] is not None]
            label = ", ".join(filter(None, words))
            cells.setdefault(label, {})[row[across] if axes else None] = (
                f"{row['rate']:.{decimals}f}"
            )
        points = sorted({point for row in cells.values() for point in row}, key=lambda p: p or 0)
        rows = [(label, *(row.get(point, "") for point in points)) for label, row in cells.items()]
        corner = across.replace("_", " ").capitalize() if axes else ""
        headings = (corner, *("All" if point is None else str(point) for point in points))
        name = f"{key} ({tiers})" if tiers else str(key)
        yield [*title, *wrap(name, "", "    "), *align_table(rows, headings, indent="  ")]
        title = []


def _name_point(axis: str, point: int) -> str:
    return f"in {point}" if axis == "year" else f"{axis.replace('_', ' ')} {point}"


def _format_censuses(check: Check) -> Iterator[list[str]]:
    """Yield the lines of each census's counts, averages and totals by status."""
    basis = check.scenario.assumptions.age_basis
    for (key,), table in check.table.group_by("census", maintain_order=True):
        headings = (str(key).capitalize(), *(heading for heading, _ in _FIGURES.values()))
        rows: list[tuple[str, ...]] = [
            (
                row["status"],
                *(format_number(row[name], style) for name, (_, style) in _FIGURES.items()),
            )
            for row in table.to_dicts()
        ]
        totals = {name: table[name].sum() for name in ("members", "total_pay", "total_benefit")}
        rows.append(
            ("all", *(format_number(float(totals[n])) if n in totals else "" for n in _FIGURES))
        )
        footnote = (
            f"Age ({basis} birthday), service, pay and benefit are averages. Amounts are annual."
        )
        yield [*align_table(rows, headings), *wrap(footnote)]
