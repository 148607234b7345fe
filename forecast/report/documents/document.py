"""All that is said of a result, in no particular medium."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

import polars as pl

from forecast.analysis.result import Findings
from forecast.report.charts.chart import Chart
from forecast.report.figures import Figure, counted
from forecast.scenario.schema.scenario import Scenario

_RATES: Final = (
    *("contribution_rate", "level_rate", "first_rate", "highest_rate", "last_rate"),
    *("scheduled_rate", "new_rate", "rate", "rate_change"),
)


@dataclass(frozen=True)
class Table:
    """Labels on the left, and figures on the right. With no `headings`, it is a list of them."""

    title: str
    rows: Sequence[Sequence[str]] = ()
    headings: Sequence[str] = ()
    note: str = ""
    labels: int = 1  # columns


class Tile(NamedTuple):
    """A headline figure."""

    label: str
    figure: Figure


@dataclass(frozen=True, kw_only=True)
class Document:
    result: Findings
    kind: str  # the stem of its workbook's name
    topic: str  # that, for a reader
    title: str
    description: str
    subtitle: str
    answers: Sequence[str]
    tiles: Sequence[Tile] = ()
    tables: Sequence[Table]
    """These are printed, too."""
    leads_with_a_table: bool = False
    prints_answers: bool = False
    details: Sequence[Table] = ()
    """Only in the page, since a workbook has `frames`."""
    charts: Sequence[Chart]
    method: Sequence[str]
    scenarios: Mapping[str, Scenario]
    """Whose assumptions are listed."""
    frames: Mapping[str, pl.DataFrame]
    """By the name of each one's sheet."""
    rate_columns: Sequence[str] = _RATES
    """Those of `frames` that are shares of payroll or amounts a head, as the base is."""
    summary: Sequence[Mapping[str, Any]] = ()
    """What --json gives beside the main table."""

    @property
    def findings(self) -> list[str]:
        if not (count := len(self.result.warnings)):
            return [*self.answers]
        verb, pronoun = ("is", "it") if count == 1 else ("are", "them")
        caution = (
            f"There {verb} {counted(count, 'warning')}. Read {pronoun} before relying on this."
        )
        return [*self.answers, caution]
