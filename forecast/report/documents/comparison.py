"""The document of a comparison."""

from typing import Final

import polars as pl

from forecast.analysis.comparison.grid import find_common_prefix
from forecast.analysis.comparison.result import Comparison, get_title
from forecast.report.charts.comparison import build_comparison_charts
from forecast.report.documents.comparison_findings import write_findings
from forecast.report.documents.document import Document
from forecast.report.documents.forecast import build_years_table
from forecast.report.documents.side_by_side import build_side_by_side_table
from forecast.report.figures import format_count
from forecast.report.methods import describe_forecast_methods, describe_liability

_MAX_IN_DETAIL: Final = 12


def build_comparison_document(comparison: Comparison) -> Document:
    """Build the findings, side-by-side table and charts of a comparison."""
    names = _shorten_names(list(comparison.scenarios))
    scenarios = dict(zip(names, comparison.scenarios.values(), strict=True))
    summary = comparison.summary.with_columns(scenario=pl.Series(names))
    parts = comparison.table.partition_by("scenario", maintain_order=True)
    tables = dict(zip(names, parts, strict=True))
    descriptions = {scenario.description for scenario in scenarios.values()}
    measures = {describe_liability(scenario) for scenario in scenarios.values()}
    dates = sorted({str(scenario.valuation_date) for scenario in scenarios.values()})
    return Document(
        result=comparison,
        kind="comparison",
        topic="Comparison",
        title=get_title(comparison),
        description=(descriptions.pop() or "") if len(descriptions) == 1 else "",
        subtitle=f"{format_count(len(names), 'scenario')}, valued as of {' and '.join(dates)}.",
        answers=list(write_findings(summary, len(measures) == 1)),
        tables=[build_side_by_side_table(summary, measures)],
        leads_with_table=True,
        details=[
            build_years_table(f"Every year: {name}", table, scenarios[name].funding)
            for name, table in (tables.items() if len(names) <= _MAX_IN_DETAIL else ())
        ],
        charts=build_comparison_charts(scenarios, tables, has_one_measure=len(measures) == 1),
        method=describe_forecast_methods(scenarios.values()),
        scenarios=scenarios,
        frames={"Scenarios": comparison.summary, "Comparison": comparison.table},
        summary=comparison.summary.to_dicts(),
    )


def _shorten_names(names: list[str]) -> list[str]:
    """Remove the prefix that all the names share, since the title shows it."""
    start = find_common_prefix(names) if len(names) > 1 else ""
    return [name.removeprefix(start) for name in names]
