"""The percentiles of the trials' results, and the moments of their paths."""

from collections.abc import Mapping, Sequence
from typing import Final

import numpy as np
import polars as pl

from forecast.analysis.simulation.store import Store
from forecast.core.arrays import Floats
from forecast.jit.threads import side_by_side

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
