"""What `forecast check` prints."""

from collections.abc import Iterator
from typing import Any

from forecast.analysis.result import Check
from forecast.core.errors import printable
from forecast.report.figures import counted, figure
from forecast.report.terminal.layout import aligned, wrapped
from forecast.report.terminal.summary import page

_WIDEST_HEADING = 30
_LONGEST_GRID = 12  # columns, past which only a grid's first and last are listed
_FIGURES = {
    "members": ("Members", ",.0f"),
    "mean_age": ("Age", ".1f"),
    "mean_service": ("Service", ".1f"),
    "mean_pay": ("Pay", ",.0f"),
    "total_pay": ("Payroll", ",.0f"),
    "mean_benefit": ("Benefit", ",.0f"),
    "total_benefit": ("Total benefits", ",.0f"),
}


def check_page(check: Check, errors: int) -> str:
    found = f"{counted(errors, 'error')}, {counted(len(check.warnings), 'warning')}"
    verdict = f"Checked as of {check.scenario.valuation_date}: {found}."
    files = [
        _file(file, check.columns.filter(table=file["table"]).to_dicts())
        for file in check.files.to_dicts()
    ]
    return page(
        check,
        (check.scenario.name, check.scenario.description or "", verdict),
        [*files, *_members(check)],
    )


def _file(file: dict[str, Any], columns: list[dict[str, Any]]) -> list[str]:
    span = f", from {file['first_row']} to {file['last_row']}" if file["rows"] else ""
    facts = f"{file['form'][0].upper()}{file['form'][1:]}: {counted(file['rows'], 'row')}{span}"
    lines = [printable(file["file"]), *wrapped(facts, "  ", "  ")]
    width = min(max(len(column["heading"]) for column in columns), _WIDEST_HEADING)
    gridded = [column for column in columns if column["how"].startswith("for ")]
    unlisted = gridded[2:-1] if len(gridded) > _LONGEST_GRID else []
    for column in columns:
        if column not in unlisted:
            lead = f"  {column['letter']:3}{printable(column['heading']):{width}}  "
            use = column["read_as"] or "not used"
            lines += wrapped(
                f"{use}: {column['how']}" if column["how"] else use, lead, " " * (width + 9)
            )
        elif column == unlisted[0]:
            lines.append(f"     and {len(unlisted)} more like it")
    return lines


def _members(check: Check) -> Iterator[list[str]]:
    basis = check.scenario.assumptions.age_basis
    for (key,), table in check.table.group_by("census", maintain_order=True):
        headings = (str(key).capitalize(), *(heading for heading, _ in _FIGURES.values()))
        rows: list[tuple[str, ...]] = [
            (row["status"], *(figure(row[name], style) for name, (_, style) in _FIGURES.items()))
            for row in table.to_dicts()
        ]
        totals = {name: table[name].sum() for name in ("members", "total_pay", "total_benefit")}
        rows.append(("all", *(figure(float(totals[n])) if n in totals else "" for n in _FIGURES)))
        footnote = (
            f"Age ({basis} birthday), service, pay and benefit are averages. Amounts are annual."
        )
        yield [*aligned(rows, headings), *wrapped(footnote)]
