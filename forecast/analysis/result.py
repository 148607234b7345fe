"""What the analyses return."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from pathlib import Path
from typing import NamedTuple

import polars as pl

from forecast.funding.workings import Cost
from forecast.inputs.fund.stored_valuation import Valuation
from forecast.scenario.schema.scenario import Scenario


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """What every analysis has. docs/outputs.md defines every column."""

    scenario: Scenario
    table: pl.DataFrame
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _files: dict[Path, str] = field(repr=False)

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        title, table = self._shown()
        warnings = "".join(f"<li>{escape(warning)}</li>" for warning in self.warnings)
        warnings = f"<p>Warnings</p><ul>{warnings}</ul>" if warnings else ""
        # Jupyter would set what lies between two dollar signs as mathematics.
        page = f"<p><b>{escape(title)}</b></p>{table._repr_html_()}{warnings}"
        return f'<div class="tex2jax_ignore mathjax_ignore">{page}</div>'

    def _shown(self) -> tuple[str, pl.DataFrame]:
        return self.scenario.name, self.table


class Workings(NamedTuple):
    """What the summary and the stored valuation need, beyond the public tables."""

    valuation: Valuation
    previous: Valuation | None  # that this one renews
    first_cost: tuple[int, Cost] | None  # a conventional method's, with its calendar year


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Findings):
    """A finished forecast. `table` has a row for each year: the contents of forecast.csv."""

    constant_dollars: pl.DataFrame | None
    """`table` in the valuation date's money, if the scenario has `inflation`."""
    tiers: pl.DataFrame
    """A row for each year and tier: members, cash flows and liabilities. Empty with no tiers."""
    periods: pl.DataFrame
    """A row for each period of the target method: its level rate, and the parts of that."""
    renewals: pl.DataFrame
    """A row for each renewal valuation of the target method: the figures of its seven steps."""
    layers: pl.DataFrame
    """A row for each year and each balance that is being amortized in it."""
    depletion_year: int | None
    """The first year in which the fund cannot pay what is due."""
    _workings: Workings = field(repr=False)
    _split: Callable[[], pl.DataFrame] = field(repr=False)

    @cached_property
    def gains_by_year(self) -> pl.DataFrame:
        """Each year's `gain` by source, worked out on first use. Empty if all is as assumed."""
        return self._split()


@dataclass(frozen=True, eq=False, kw_only=True)
class SteadyState(Findings):
    """The long run. `table` has a row for each method: the contents of steady.csv."""

    growth: float
    """The yearly growth of the whole plan in money, such as 0.04."""
    interest: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Check(Findings):
    """How the inputs were read. `table` has the members' count and means, by status."""

    files: pl.DataFrame
    """A row for each table that was read: its file, its form and its rows."""
    columns: pl.DataFrame
    """A row for each of their columns: its heading, and what it was read as."""


def files_of(findings: Findings) -> dict[Path, str]:
    """Every file that was read, with its SHA-256."""
    return findings._files


def workings_of(result: Result) -> Workings:
    return result._workings
