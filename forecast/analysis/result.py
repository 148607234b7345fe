"""What a forecast returns."""

from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from forecast.scenario.schema import Scenario


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A finished forecast. docs/outputs.md defines every column."""

    scenario: Scenario
    table: pl.DataFrame
    """A row for each year: the contents of forecast.csv."""
    periods: pl.DataFrame
    """A row for each period of the target method: its level rate, and the parts of that."""
    depletion_year: int | None
    """The first year in which the fund cannot pay what is due."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _files: dict[Path, str] = field(repr=False)


def files_of(result: Result) -> dict[Path, str]:
    """Every file that the forecast read, with its SHA-256."""
    return result._files
