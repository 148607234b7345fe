"""Summarizes the trials: the probability of each risk, percentiles, and the paths' moments."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import NormalDist
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.analysis.simulation.store import Store
from forecast.analysis.simulation.trials import Block
from forecast.core.arrays import Flags, Floats, Integers
from forecast.jit.threads import side_by_side
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.simulation import SimulationKeys
from forecast.scenario.schema.values import PAY_SHARE

JUMP_YEARS: Final = 5
_OF_PAYROLL: Final = {"rate_above": (0.2, 0.3), "rate_jump": (0.05, 0.1)}
_CONFIDENCE: Final = 0.95
# A fund that is solved to be just full, or a rate that is just at its cap, has not passed it.
_ROUNDING: Final = 1e-9


class Risk(NamedTuple):
    name: str
    threshold: float | None


def risks_of(keys: SimulationKeys, funding: Funding, origin: Origin) -> list[Risk]:
    """An amount for each member has no usual size, and so no default."""
    thresholds = {"funded_below": keys.funded_below}
    for name, usual in _OF_PAYROLL.items():
        given, is_share = getattr(keys, name), funding.base == "payroll"
        thresholds[name] = usual * is_share if given is None else given
        if is_share and (highest := max(thresholds[name], default=0)) > PAY_SHARE.highest:
            raise origin.error(f"simulation.{name}", PAY_SHARE.complaint(highest))
    others = (Risk(name, one) for name, each in thresholds.items() for one in sorted(set(each)))
    return [Risk("run_dry", None), *others]


class Tally:
    def __init__(self, risks: list[Risk], funding: Funding, years: Integers) -> None:
        self._risks, self._current_rate, self._years = risks, funding.current_rate, years
        self._counts = np.zeros((len(risks), len(years)), dtype=np.int64)
        self._trials = 0

    def add(self, block: Block) -> None:
        for counts, happens in zip(self._counts, self._happenings(block), strict=True):
            first_rows = happens.argmax(1)[happens.any(1)]
            counts += np.bincount(first_rows, minlength=len(counts)).cumsum()
        self._trials += len(block["assets"])

    def _happenings(self, block: Block) -> Iterator[Flags]:
        rates = block["contribution_rate"]
        rises = _rises(rates, self._current_rate)
        for name, threshold in self._risks:
            if threshold is None:
                yield block["shortfall_payments"] > 0
            elif name == "funded_below":
                yield block["funded_ratio"] < threshold - _ROUNDING
            else:
                yield (rates if name == "rate_above" else rises) > threshold + _ROUNDING

    def table(self, is_sample: bool) -> pl.DataFrame:
        """Trials that are no random sample have no sampling error."""
        chance = self._counts.ravel() / self._trials
        errors = _errors(chance, self._trials)
        risks = pl.DataFrame(
            self._risks, {"risk": pl.String, "threshold": pl.Float64}, orient="row"
        )
        return risks[np.arange(len(risks)).repeat(len(self._years))].with_columns(
            year=pl.Series(np.tile(self._years, len(risks))),
            chance=pl.Series(chance),
            **{
                name: pl.Series(one) if is_sample else pl.lit(None, pl.Float64)
                for name, one in errors.items()
            },
        )


def _rises(rates: Floats, current_rate: float | None) -> Floats:
    """Each year's rate, less the lowest of the five before it."""
    lowest = np.full_like(rates, np.inf)
    if current_rate is not None:
        lowest[:, :JUMP_YEARS] = current_rate
    for back in range(1, JUMP_YEARS + 1):
        np.minimum(lowest[:, back:], rates[:, :-back], out=lowest[:, back:])
    return rates - lowest


def _errors(chance: Floats, trials: int) -> dict[str, Floats]:
    """Wilson's interval, unlike the standard error, does not vanish where no trial has failed."""
    variance = chance * (1 - chance) / trials
    weight = NormalDist().inv_cdf((1 + _CONFIDENCE) / 2) ** 2 / trials
    middle = (chance + weight / 2) / (1 + weight)
    reach = np.sqrt(weight * (variance * trials + weight / 4)) / (1 + weight)
    return {
        "standard_error": np.sqrt(variance),
        "chance_low": np.where(chance > 0, middle - reach, 0.0),
        "chance_high": np.where(chance < 1, middle + reach, 1.0),
    }


_RANKED: Final = (
    *("funded_ratio", "contribution_rate", "assets", "net_cash_flow"),
    *("employer_contributions", "shortfall_payments"),
)


def percentiles_table(store: Store, percentiles: Sequence[float]) -> pl.DataFrame:
    points = np.unique(np.array(percentiles, dtype=np.float64))
    keys = {
        "year": store.years.repeat(len(points)),
        "percentile": np.tile(points, len(store.years)),
    }

    def of(name: str) -> Floats:
        return np.concatenate([_percentiles(one, points) for one in store.by_year(name)]).ravel()

    columns = dict(zip(_RANKED, side_by_side(of, _RANKED), strict=True))
    return pl.DataFrame(keys | columns, nan_to_null=True)


def _percentiles(by_year: Floats, points: Floats) -> Floats:
    """As Excel's PERCENTILE.INC. A figure that some trial lacks, as a ratio can be, has none."""
    # Sorting first is several times faster than the partial sorts that NumPy would make.
    ranked: Floats = np.percentile(np.sort(by_year), points, axis=1, overwrite_input=True)
    return ranked.T + 0.0


def moments_table(store: Store, names: Mapping[str, str]) -> pl.DataFrame:
    """Over all trials and years. `names` has the name to show for each column."""
    rows = [(shown, *_moments(store, name)) for name, shown in names.items()]
    figures = dict.fromkeys(("arithmetic_mean", "geometric_mean", "volatility"), pl.Float64)
    return pl.DataFrame(rows, {"series": pl.String, **figures}, orient="row")


def _moments(store: Store, name: str) -> tuple[float, float, float]:
    with np.errstate(divide="ignore"):  # a total loss has no log, and compounds to -1
        pieces = [(one.mean(1), np.log1p(one).mean(1), one.var(1)) for one in store.by_year(name)]
    means, logs, variances = map(np.concatenate, zip(*pieces, strict=True))
    return means.mean(), np.expm1(logs.mean()), np.sqrt(variances.mean() + means.var())
