"""Summarizes the trials: the probability of each risk, percentiles, and the paths' moments."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import NormalDist
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.analysis.simulation.store import Store
from forecast.analysis.simulation.trials import Block
from forecast.core.arrays import Flags, Floats, Integers
from forecast.funding.present_values import BASE_COLUMN
from forecast.jit.threads import map_on_threads
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.simulation import SimulationKeys
from forecast.scenario.schema.values import PAY_SHARE

JUMP_YEARS: Final = 5
WITH_SHORTFALL: Final = "_with_shortfall"  # ends a column that counts shortfall payments as paid
_DEFAULT_RATE_THRESHOLDS: Final = {"rate_above": (0.2, 0.3), "rate_jump": (0.05, 0.1)}
_CONFIDENCE: Final = 0.95
# A funded ratio solved to exactly 100%, or a rate exactly at its cap, has not crossed a threshold.
_ROUNDING: Final = 1e-9


class Risk(NamedTuple):
    """An adverse event whose probability is reported. Depletion has no threshold."""

    name: str
    threshold: float | None


def list_risks(keys: SimulationKeys, funding: Funding, origin: Origin) -> list[Risk]:
    """Return the risks to report. Rate thresholds have defaults only on a payroll base."""
    thresholds = {"funded_below": keys.funded_below}
    for name, default in _DEFAULT_RATE_THRESHOLDS.items():
        given, is_share = getattr(keys, name), funding.base == "payroll"
        thresholds[name] = default * is_share if given is None else given
        if is_share and (highest := max(thresholds[name], default=0)) > PAY_SHARE.highest:
            raise origin.error(f"simulation.{name}", PAY_SHARE.format_error(highest))
    others = (Risk(name, one) for name, each in thresholds.items() for one in sorted(set(each)))
    return [Risk("run_dry", None), *others]


class RiskCounter:
    """Counts the trials in which each risk has occurred by each year."""

    def __init__(self, risks: list[Risk], funding: Funding, years: Integers) -> None:
        self._risks, self._current_rate, self._years = risks, funding.current_rate, years
        self._base = BASE_COLUMN[funding.base]
        self._counts = {
            suffix: np.zeros((len(risks), len(years)), dtype=np.int64)
            for suffix in ("", WITH_SHORTFALL)
        }
        self._trials = 0

    def add(self, block: Block) -> None:
        """Count a block of trials."""
        rates, shortfalls = block["contribution_rate"], block["shortfall_payments"]
        counts = self._count(block, rates)
        self._counts[""] += counts
        if shortfalls.any():
            counts = self._count(block, add_shortfall(rates, shortfalls, block[self._base]))
        self._counts[WITH_SHORTFALL] += counts
        self._trials += len(block["assets"])

    def _count(self, block: Block, rates: Floats) -> Integers:
        """Return the number of trials in which each risk has occurred, by risk and row."""
        first_rows = (one.argmax(1)[one.any(1)] for one in self._flag_occurrences(block, rates))
        return np.array(
            [np.bincount(one, minlength=len(self._years)) for one in first_rows]
        ).cumsum(1)

    def _flag_occurrences(self, block: Block, rates: Floats) -> Iterator[Flags]:
        """Yield, for each risk, whether it occurs, by trial and row."""
        rises = _compute_rate_rises(rates, self._current_rate)
        for name, threshold in self._risks:
            if threshold is None:
                yield block["shortfall_payments"] > 0
            elif name == "funded_below":
                yield block["funded_ratio"] < threshold - _ROUNDING
            else:
                # A shortfall payment with no payroll to spread it over is above any rate.
                is_above = (rates if name == "rate_above" else rises) > threshold + _ROUNDING
                yield is_above | (np.isnan(rates) & (block["shortfall_payments"] > 0))

    def build_table(self, is_sample: bool) -> pl.DataFrame:
        """Return the probabilities, with sampling errors if the trials are a random sample."""
        columns: dict[str, pl.Series | pl.Expr] = {}
        for suffix, counts in self._counts.items():
            probability = counts.ravel() / self._trials
            columns[f"chance{suffix}"] = pl.Series(probability)
            for name, one in _compute_sampling_errors(probability, self._trials).items():
                columns[name + suffix] = pl.Series(one) if is_sample else pl.lit(None, pl.Float64)
        risks = pl.DataFrame(
            self._risks, {"risk": pl.String, "threshold": pl.Float64}, orient="row"
        )
        return risks[np.arange(len(risks)).repeat(len(self._years))].with_columns(
            year=pl.Series(np.tile(self._years, len(risks))), **columns
        )


def add_shortfall(rates: Floats, shortfalls: Floats, base: Floats) -> Floats:
    """Return the employer's rate with its shortfall payments, or NaN where they have no base."""
    undefined = np.where(shortfalls > 0, np.nan, 0.0)
    extra: Floats = np.divide(shortfalls, base, out=undefined, where=base > 0)
    return rates + extra


def _compute_rate_rises(rates: Floats, current_rate: float | None) -> Floats:
    """Return each year's rate less the lowest of the five before it, by trial and row."""
    lowest = np.full_like(rates, np.inf)
    if current_rate is not None:
        lowest[:, :JUMP_YEARS] = current_rate
    for back in range(1, JUMP_YEARS + 1):
        np.minimum(lowest[:, back:], rates[:, :-back], out=lowest[:, back:])
    return rates - lowest


def _compute_sampling_errors(probability: Floats, trials: int) -> dict[str, Floats]:
    """Return the standard error and Wilson's interval, which is not empty at a probability of 0."""
    variance = probability * (1 - probability) / trials
    weight = NormalDist().inv_cdf((1 + _CONFIDENCE) / 2) ** 2 / trials
    middle = (probability + weight / 2) / (1 + weight)
    half_width = np.sqrt(weight * (variance * trials + weight / 4)) / (1 + weight)
    return {
        "standard_error": np.sqrt(variance),
        "chance_low": np.where(probability > 0, middle - half_width, 0.0),
        "chance_high": np.where(probability < 1, middle + half_width, 1.0),
    }


_RANKED: Final = (
    *("funded_ratio", "contribution_rate", "assets", "net_cash_flow"),
    *("employer_contributions", "shortfall_payments"),
)


def build_percentiles_table(
    store: Store, percentiles: Sequence[float], funding: Funding
) -> pl.DataFrame:
    """Return the percentiles of the main results, with a row for each year and percentile."""
    points = np.unique(np.array(percentiles, dtype=np.float64))
    keys = {
        "year": store.years.repeat(len(points)),
        "percentile": np.tile(points, len(store.years)),
    }

    def rank(chunks: Iterator[Floats]) -> Floats:
        return np.concatenate([_compute_percentiles(one, points) for one in chunks]).ravel()

    series = {name: store.read_by_year(name) for name in _RANKED}
    parts = ("contribution_rate", "shortfall_payments", BASE_COLUMN[funding.base])
    series[f"contribution_rate{WITH_SHORTFALL}"] = map(
        add_shortfall, *map(store.read_by_year, parts)
    )
    columns = dict(zip(series, map_on_threads(rank, list(series.values())), strict=True))
    return pl.DataFrame(keys | columns, nan_to_null=True)


def _compute_percentiles(by_year: Floats, points: Floats) -> Floats:
    """Return percentiles by row, as Excel's PERCENTILE.INC, or NaN if any trial's value is NaN."""
    # Sorting first is several times faster than the partial sorts that NumPy would make.
    ranked: Floats = np.percentile(np.sort(by_year), points, axis=1, overwrite_input=True)
    return ranked.T + 0.0


def build_moments_table(store: Store, names: Mapping[str, str]) -> pl.DataFrame:
    """Return each series' moments over all trials and years. `names` has each column's label."""
    rows = [(shown, *_compute_moments(store, name)) for name, shown in names.items()]
    figures = dict.fromkeys(("arithmetic_mean", "geometric_mean", "volatility"), pl.Float64)
    return pl.DataFrame(rows, {"series": pl.String, **figures}, orient="row")


def _compute_moments(store: Store, name: str) -> tuple[float, float, float]:
    """Return a series' arithmetic mean, geometric mean and standard deviation."""
    with np.errstate(divide="ignore"):  # a total loss has no log, and compounds to -1
        chunks = [
            (one.mean(1), np.log1p(one).mean(1), one.var(1)) for one in store.read_by_year(name)
        ]
    means, logs, variances = map(np.concatenate, zip(*chunks, strict=True))
    return means.mean(), np.expm1(logs.mean()), np.sqrt(variances.mean() + means.var())
