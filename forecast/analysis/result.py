"""The results of `run`, `renew`, `steady` and `check`, and the base class of every result."""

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
class AnalysisResult:
    """The fields that every analysis returns. docs/outputs.md defines every column."""

    scenario: Scenario
    table: pl.DataFrame
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _files: dict[Path, str] = field(repr=False)

    def _repr_html_(self) -> str:
        """Return the HTML that a notebook displays."""
        title, table = self._get_display()
        warnings = "".join(f"<li>{escape(warning)}</li>" for warning in self.warnings)
        warnings = f"<p>Warnings</p><ul>{warnings}</ul>" if warnings else ""
        # Jupyter would typeset the text between two dollar signs as mathematics.
        page = f"<p><b>{escape(title)}</b></p>{table._repr_html_()}{warnings}"
        return f'<div class="tex2jax_ignore mathjax_ignore">{page}</div>'

    def _get_display(self) -> tuple[str, pl.DataFrame]:
        """Return the title and the table that a notebook displays."""
        return self.scenario.name, self.table


class ResultDetails(NamedTuple):
    """The details that the reports and valuation.json need, beyond the public tables."""

    valuation: Valuation
    previous: Valuation | None  # that this one renews
    first_cost: tuple[int, Cost] | None  # an actuarial cost method's, with its calendar year


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(AnalysisResult):
    """A forecast, as `run` and `renew` return it.

    The manual's page on outputs defines every column.

    Attributes
    ----------
    scenario : Scenario
        The scenario that was forecast.
    table : polars.DataFrame
        A row for each year, with its members, cash flows, liabilities, contributions and assets:
        the contents of forecast.csv.
    constant_dollars : polars.DataFrame or None
        `table` in dollars of the valuation date, if the scenario has `inflation`.
    tiers : polars.DataFrame
        A row for each year and tier: members, cash flows and liabilities. Empty without tiers.
    periods : polars.DataFrame
        A row for each funding period of the target method: its level rate, and the present values
        behind it. Empty under any other method.
    renewals : polars.DataFrame
        A row for each renewal valuation of the target method, with the figures of Schnitzer's
        seven steps. Empty under any other method.
    layers : polars.DataFrame
        A row for each year and amortization base: its outstanding balance and payment.
    depletion_year : int or None
        The first year in which the fund cannot pay what is due, if the forecast has one.
    warnings : tuple of str
        Anything to review before relying on the results.
    notes : tuple of str
        How the inputs were interpreted, and which defaults were used.

    Examples
    --------
    With no assets, the initial amortization base is the whole actuarial accrued liability:

    >>> import forecast
    >>> policy = {"funding.method": "entry_age", "funding.amortization_years": 10}
    >>> result = forecast.run(forecast.load("scenarios/trowbridge/mature.toml", policy))
    >>> result.layers["source", "first_year", "last_year"].row(0)
    ('initial', 1952, 1961)
    >>> result.layers["balance"][0] == result.table["liability"][0]
    True
    >>> result.depletion_year is None
    True
    """

    constant_dollars: pl.DataFrame | None
    tiers: pl.DataFrame
    periods: pl.DataFrame
    renewals: pl.DataFrame
    layers: pl.DataFrame
    depletion_year: int | None
    _workings: ResultDetails = field(repr=False)
    _split_gains: Callable[[], pl.DataFrame] = field(repr=False)

    @cached_property
    def gains_by_year(self) -> pl.DataFrame:
        """Each year's actuarial gain or loss, by source.

        It is computed on first use, and is empty if all experience is as assumed. It has a row for
        each year and a column for each source. Its `total` is the `gain` in `table`, and a loss is
        negative.

        Examples
        --------
        >>> import forecast
        >>> path = "scenarios/trowbridge/mature.toml"
        >>> forecast.run(forecast.load(path, {"years": 2})).gains_by_year.is_empty()
        True

        A return of zero, against a discount rate of 2.5%, is a loss in every year:

        >>> result = forecast.run(forecast.load(path, {"years": 2, "experience.returns": 0.0}))
        >>> result.gains_by_year["investment"].sign().to_list()
        [-1.0, -1.0, -1.0]
        """
        return self._split_gains()


@dataclass(frozen=True, eq=False, kw_only=True)
class SteadyState(AnalysisResult):
    """Each funding method's ultimate cost and fund, as `steady` returns them.

    Attributes
    ----------
    scenario : Scenario
        The scenario that was analyzed.
    table : polars.DataFrame
        A row for each funding method: the contents of steady.csv.
    growth : float
        The ultimate annual growth rate of the whole plan in dollars, such as 0.04.
    interest : float
        The ultimate discount rate.
    warnings : tuple of str
        Anything to review before relying on the results.
    notes : tuple of str
        How the inputs were interpreted, and which defaults were used.

    Examples
    --------
    Trowbridge's population is stationary, and his discount rate is 2.5%:

    >>> import forecast
    >>> state = forecast.steady(forecast.load("scenarios/trowbridge/mature.toml"))
    >>> round(state.growth, 6), round(state.interest, 6)
    (0.0, 0.025)
    """

    growth: float
    interest: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Check(AnalysisResult):
    """A summary of the census and of how each input was read, as `check` returns it.

    Attributes
    ----------
    scenario : Scenario
        The scenario that was checked.
    table : polars.DataFrame
        A row for each census and status: the member count, average age and service, and average
        and total pay and benefit. Service and pay are null except for active members.
    files : polars.DataFrame
        A row for each input table: its file, its format, and the rows that were read.
    columns : polars.DataFrame
        A row for each column of those tables: its heading, and what it was read as.
    rates : polars.DataFrame
        A row for each of a few values looked up in every rate table, list and curve, after all
        adjustments: its key, the tiers, status, sex, year, age and service, and the rate.
    warnings : tuple of str
        Anything to review before relying on the results.
    notes : tuple of str
        How the inputs were interpreted, and which defaults were used.

    Examples
    --------
    >>> import forecast
    >>> checked = forecast.check(forecast.load("scenarios/trowbridge/mature.toml"))
    >>> checked.table["status"].to_list()
    ['active', 'retired']
    >>> checked.columns.columns
    ['table', 'file', 'letter', 'heading', 'read_as', 'how']
    >>> checked.rates["key"].unique().to_list()
    ['assumptions.mortality']
    """

    files: pl.DataFrame
    columns: pl.DataFrame
    rates: pl.DataFrame


def get_input_files(findings: AnalysisResult) -> dict[Path, str]:
    """Return the SHA-256 of every file that the analysis read."""
    return findings._files


def get_details(result: Result) -> ResultDetails:
    """Return the details of a result that are not public."""
    return result._workings
