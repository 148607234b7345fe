"""What a comparison returns."""

from dataclasses import dataclass, field

import polars as pl

from forecast.analysis.result import Findings
from forecast.scenario.schema.scenario import Scenario


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison(Findings):
    """`table` has a row for each scenario and year: the contents of comparison.csv.

    `scenario` is the first of `scenarios`.
    """

    summary: pl.DataFrame
    """A row for each scenario: the values that were varied, and its headline figures."""
    scenarios: dict[str, Scenario] = field(repr=False)
    """By the names in the column `scenario`, in order."""
    _title: str = field(repr=False)

    def _shown(self) -> tuple[str, pl.DataFrame]:
        return self._title, self.summary


def title_of(comparison: Comparison) -> str:
    return comparison._title
