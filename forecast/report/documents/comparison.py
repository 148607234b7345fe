"""What is said of a comparison."""

from typing import Final

import polars as pl

from forecast.analysis.comparison.grid import shared_start
from forecast.analysis.comparison.result import Comparison, title_of
from forecast.report.charts.comparison import comparison_charts
from forecast.report.documents.comparison_findings import findings_of
from forecast.report.documents.document import Document
from forecast.report.documents.forecast import years_table
from forecast.report.documents.side_by_side import side_by_side
from forecast.report.figures import counted
from forecast.report.methods import describe_forecast_methods, describe_liability

_MOST_IN_DETAIL: Final = 12


def comparison_document(comparison: Comparison) -> Document:
    names = _short_names(list(comparison.scenarios))
    scenarios = dict(zip(names, comparison.scenarios.values(), strict=True))
    summary = comparison.summary.with_columns(scenario=pl.Series(names))
    parts = comparison.table.partition_by("scenario", maintain_order=True)
    tables = dict(zip(names, parts, strict=True))
    descriptions = {scenario.description for scenario in scenarios.values()}
    measures = {describe_liability(scenario.funding) for scenario in scenarios.values()}
    dates = sorted({str(scenario.valuation_date) for scenario in scenarios.values()})
    return Document(
        result=comparison,
        kind="comparison",
        topic="Comparison",
        title=title_of(comparison),
        description=(descriptions.pop() or "") if len(descriptions) == 1 else "",
        subtitle=f"{counted(len(names), 'scenario')}, valued as of {' and '.join(dates)}.",
        answers=list(findings_of(summary, len(measures) == 1)),
        tables=[side_by_side(summary, measures)],
        leads_with_a_table=True,
        details=[
            years_table(f"Every year: {name}", table, scenarios[name].funding)
            for name, table in (tables.items() if len(names) <= _MOST_IN_DETAIL else ())
        ],
        charts=comparison_charts(scenarios, tables, has_one_measure=len(measures) == 1),
        method=describe_forecast_methods(scenarios.values()),
        scenarios=scenarios,
        frames={"Scenarios": comparison.summary, "Comparison": comparison.table},
        summary=comparison.summary.to_dicts(),
    )


def _short_names(names: list[str]) -> list[str]:
    """Without what the title says for them all."""
    start = shared_start(names) if len(names) > 1 else ""
    return [name.removeprefix(start) for name in names]
