"""A result's text, tables and charts, independent of the medium that shows them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

import polars as pl

from forecast.analysis.result import AnalysisResult
from forecast.report.charts.chart import Chart
from forecast.report.figures import Figure, format_count
from forecast.scenario.schema.scenario import Scenario

_RATES: Final = (
    *("contribution_rate", "level_rate", "first_rate", "highest_rate", "last_rate"),
    *("scheduled_rate", "new_rate", "rate", "rate_change"),
)


@dataclass(frozen=True)
class Table:
    """A table with labels on the left and figures on the right. `headings` may be empty."""

    title: str
    rows: Sequence[Sequence[str]] = ()
    headings: Sequence[str] = ()
    note: str = ""
    labels: int = 1  # the number of columns that hold labels


class Tile(NamedTuple):
    """A headline figure."""

    label: str
    figure: Figure


@dataclass(frozen=True, kw_only=True)
class Document:
    """Everything that is reported about one result."""

    result: AnalysisResult
    kind: str  # the stem of its workbook's name
    topic: str  # the kind, as a heading
    title: str
    description: str
    subtitle: str
    answers: Sequence[str]
    tiles: Sequence[Tile] = ()
    tables: Sequence[Table]
    """Shown in every medium, including the terminal."""
    leads_with_table: bool = False
    prints_answers: bool = False
    details: Sequence[Table] = ()
    """Shown only in the HTML report, since a workbook has `frames`."""
    charts: Sequence[Chart]
    method: Sequence[str]
    scenarios: Mapping[str, Scenario]
    """The scenarios whose assumptions are listed, by name."""
    frames: Mapping[str, pl.DataFrame]
    """The workbook's data tables, by sheet name."""
    rate_columns: Sequence[str] = _RATES
    """The columns of `frames` that are percents of payroll or amounts per member, by the base."""
    summary: Sequence[Mapping[str, Any]] = ()
    """The rows that --json prints as "summary"."""

    @property
    def findings(self) -> list[str]:
        """The answers, followed by a caution if there are any warnings."""
        if not (count := len(self.result.warnings)):
            return [*self.answers]
        verb, pronoun = ("is", "it") if count == 1 else ("are", "them")
        caution = (
            f"There {verb} {format_count(count, 'warning')}. Read {pronoun} before relying on this."
        )
        return [*self.answers, caution]
