"""The result of a simulation."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import polars as pl

from forecast.analysis.result import AnalysisResult
from forecast.analysis.simulation.store import Store


class Design(NamedTuple):
    """How the trials were generated."""

    source: str  # in words
    trials: int
    seed: int | None
    trial: int | None  # if one was run alone


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation(AnalysisResult):
    """The result of `simulate`: percentiles, the probability of each risk, and every trial.

    Attributes
    ----------
    scenario : Scenario
        The scenario that was simulated.
    table : polars.DataFrame
        A row for each `year` and `percentile`, as in percentiles.csv. Each column is ranked
        separately in each year, so a percentile is not the path of any one trial.
    chances : polars.DataFrame
        A row for each `risk`, `threshold` and `year`. `chance` is the probability that the risk
        has occurred by then, and `chance_low` and `chance_high` are its 95% confidence interval.
        The columns that end in `_with_shortfall` count shortfall payments in the employer's rate.
    moments : polars.DataFrame
        The sample means and volatility of the fund's return, inflation and each asset class.
    warnings, notes : tuple of str
        What needs attention, and how the inputs were interpreted.

    Examples
    --------
    >>> import forecast
    >>> import polars as pl
    >>> scenario = forecast.load("scenarios/schnitzer/constant.toml", {"years": 1})
    >>> paths = pl.DataFrame({"trial": [1, 2], "year": 1976, "return": [0.06, -0.4]})
    >>> simulation = forecast.simulate(scenario, paths=paths)

    The funded ratio falls below 60% in one of the two trials:

    >>> simulation.chances.filter(risk="funded_below", threshold=0.6)["chance"].to_list()
    [0.0, 0.5]
    >>> simulation.trials.select("trial", "year").rows()
    [(1, 1976), (1, 1977), (2, 1976), (2, 1977)]
    """

    chances: pl.DataFrame
    moments: pl.DataFrame
    _design: Design = field(repr=False)
    _trials: Store = field(repr=False)
    _paths: Store = field(repr=False)

    @cached_property
    def trials(self) -> pl.DataFrame:
        """Every trial's forecast: `trial`, and the columns of `Result.table`.

        It is built on first use, and can be large.
        """
        return pl.concat(read_chunks(self._trials))

    @cached_property
    def paths(self) -> pl.DataFrame:
        """Every trial's path: `trial`, `year`, `return`, any `inflation`, and each asset class.

        It can be passed to `simulate` as `paths` to repeat the trials.
        """
        return pl.concat(read_chunks(self._paths))


def get_design(simulation: Simulation) -> Design:
    """Return how a simulation's trials were generated."""
    return simulation._design


def get_stores(simulation: Simulation) -> dict[str, Store]:
    """Return the stores of the trials' results and paths, by the stem of each one's file."""
    return {"trials": simulation._trials, "trial_paths": simulation._paths}


def read_chunks(store: Store) -> Iterator[pl.DataFrame]:
    """Yield a store's table, with a row for each trial and year, in chunks that fit in memory."""
    return (pl.DataFrame(chunk, nan_to_null=True) for chunk in store.read_long_table(store.names))
