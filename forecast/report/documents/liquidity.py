"""The document of a liquidity plan."""

from collections.abc import Iterator
from typing import Any, Final

from forecast.analysis.liquidity.result import Liquidity
from forecast.report.charts.liquidity import build_liquidity_charts
from forecast.report.documents.document import Document, Table, Tile
from forecast.report.documents.liquidity_findings import (
    find_worst_case,
    get_horizon,
    write_findings,
)
from forecast.report.figures import choose_money_unit, format_money, format_number, format_year
from forecast.report.methods import describe_forecast_methods

_Row = dict[str, Any]
_YEAR_STEP: Final = 5
_FLOWS: Final = ("benefits", "expenses", "contributions")
_METHOD: Final = (
    "The fund is projected in the expected case and under each stress. The cash buffer is the cash "
    "needed to avoid selling assets for the number of months in the policy. Coverage is liquid "
    "assets plus inflows, divided by outflows, over the years ahead. A forced sale of an illiquid "
    "asset is assumed to realize its full value."
)


def build_liquidity_document(plan: Liquidity) -> Document:
    """Build the findings, tables and charts of a liquidity plan."""
    scenario = plan.scenario
    return Document(
        result=plan,
        kind="liquidity",
        topic="Liquidity",
        title=scenario.name,
        description=scenario.description or "",
        subtitle=f"Liquidity from {scenario.valuation_date}, as expected and under stress.",
        answers=write_findings(plan),
        prints_answers=True,
        tiles=list(_build_tiles(plan)),
        tables=[
            _build_stress_table(plan),
            _build_cash_flow_table(plan),
            *([_build_mix_table(plan)] if len(plan.classes) else []),
        ],
        charts=build_liquidity_charts(plan),
        method=[_METHOD, *describe_forecast_methods([scenario])],
        scenarios={scenario.name: scenario},
        frames={
            "Answers": plan.answers,
            "By year": plan.table,
            "By month": plan.monthly,
            "Stresses by year": plan.stresses,
            "Stresses by month": plan.monthly_stresses,
            "Asset classes": plan.classes,
            "Match": plan.match,
            "Match flows": plan.match_flows,
        },
        summary=plan.answers.to_dicts(),
    )


def _build_tiles(plan: Liquidity) -> Iterator[Tile]:
    expected, never = plan.answers.row(0, named=True), f"Not by {plan.stresses['year'][-1]}"
    yield Tile("Cash buffer now, expected case", format_money(expected["cash_buffer"]))
    yield Tile(
        "Cash buffer now, worst case",
        format_money(find_worst_case(plan, "cash_buffer", True)["cash_buffer"]),
    )
    yield Tile(
        "First negative cash flow, expected case",
        format_year(expected["negative_cash_flow_year"], never),
    )
    if plan.classes.is_empty():
        return
    coverage, sale = (
        find_worst_case(plan, name)[name] for name in ("lowest_coverage", "first_forced_sale_year")
    )
    if coverage is not None:
        years = plan.scenario.liquidity.coverage_years
        yield Tile(
            f"Lowest {years}-year coverage through {get_horizon(plan)}, worst case",
            format_number(coverage, ".2f"),
        )
    yield Tile("First forced sale, worst case", format_year(sale, never))


def _build_stress_table(plan: Liquidity) -> Table:
    scale, unit = choose_money_unit(plan.answers["peak_cash_buffer"].fill_null(0).to_numpy().max())
    columns = [
        ("Negative", "negative_cash_flow_year", ".0f", 1),
        ("Buffer", "cash_buffer", ",.0f", scale),
        ("Peak", "peak_cash_buffer", ",.0f", scale),
        ("Depleted", "depletion_year", ".0f", 1),
    ]
    note = "Negative and Depleted are the first years of negative cash flow and of depletion."
    if len(plan.classes):
        columns += [
            ("Forced", "first_forced_sale_year", ".0f", 1),
            ("Coverage", "lowest_coverage", ".2f", 1),
            ("Limit", "largest_illiquid_share", ".2%", 1),
        ]
        note += " Forced is the year of the first forced sale. Coverage is the lowest, and Limit is"
        note += " the largest illiquid share that meets the coverage floor."
    names = ", Coverage and Limit are" if len(plan.classes) else " is"
    note += f" Peak (the largest buffer){names} measured through {get_horizon(plan)}."
    rows = [
        row | {"largest_illiquid_share": "none"} if row["floor_can_be_kept"] is False else row
        for row in plan.answers.to_dicts()
    ]
    return _build_table("By stress", rows, "stress", columns, unit, note)


def _select_years(plan: Liquidity) -> list[_Row]:
    """Return the rows of the first five years, every fifth year after them, and the last."""
    rows = plan.table.to_dicts()
    return [
        row
        for index, row in enumerate(rows)
        if index < _YEAR_STEP or not index % _YEAR_STEP or row is rows[-1]
    ]


def _build_cash_flow_table(plan: Liquidity) -> Table:
    rows = _select_years(plan)
    scale, unit = choose_money_unit(max(abs(row[name]) for row in rows for name in _FLOWS))
    columns = [
        *((name.capitalize(), name, ",.0f", scale) for name in _FLOWS),
        ("Net", "net_cash_flow", ",.0f", scale),
        ("Net / assets", "net_cash_flow_to_assets", ".1%", 1),
        ("Retirees / active", "retirees_per_active", ".2f", 1),
        ("Assets / payroll", "assets_to_payroll", ".1f", 1),
        ("Retired share", "retired_liability_share", ".0%", 1),
    ]
    note = "This is the expected case. Retired share is the retirees' share of the liability."
    return _build_table("Cash flow by year", rows, "year", columns, unit, note)


def _build_mix_table(plan: Liquidity) -> Table:
    rows = _select_years(plan)
    flows = {"cash_income": "Income", "distributions": "Distributions", "capital_calls": "Calls"}
    flows["cash_to_raise"] = "To raise"
    scale, unit = choose_money_unit(max(abs(row[name]) for row in rows for name in flows))
    columns = [
        *((heading, name, ",.0f", scale) for name, heading in flows.items()),
        ("Illiquid", "illiquid_share", ".1%", 1),
        *((f"{years}-year", f"coverage_{years}_year", ".2f", 1) for years in (1, 3, 5)),
    ]
    note = (
        "This is the expected case. Distributions and capital calls are those of private funds. "
        "The last three columns are coverage."
    )
    return _build_table("The asset mix by year", rows, "year", columns, unit, note)


def _format_cell(value: float | str | None, style: str, scale: float) -> str:
    return value if isinstance(value, str) else format_number(value, style, scale)


def _build_table(
    title: str,
    rows: list[_Row],
    label: str,
    columns: list[tuple[str, str, str, float]],
    unit: str,
    note: str,
) -> Table:
    """Build a table from rows. Each of `columns` is a heading, a name, a format and a scale."""
    cells = [
        [
            _format_cell(row[name], style, scale)
            for _, name, style, scale in [("", label, ".0f", 1), *columns]
        ]
        for row in rows
    ]
    headings = (label.title(), *(heading for heading, *_ in columns))
    return Table(title, cells, headings, f"Amounts are in {unit}. {note}" if unit else note)
