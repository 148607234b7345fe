"""Draws lognormal returns for an asset mix, and autoregressive inflation."""

from typing import Final, NamedTuple

import numpy as np

from forecast.analysis.simulation.paths import RandomSource
from forecast.analysis.study import Study
from forecast.core.arrays import Floats
from forecast.inputs.fund.correlations import KEY, read_correlations
from forecast.inputs.fund.returns import RETURN, Series, class_columns
from forecast.scenario.schema.plan import INFLATION
from forecast.scenario.schema.portfolio import Portfolio
from forecast.scenario.schema.simulation import InflationProcess

_NOTICEABLE: Final = 0.005  # in a correlation
_ROUNDING: Final = 1e-12


class _Classes(NamedTuple):
    """The lognormal parameters of the asset classes, in the portfolio's order."""

    columns: list[str]
    weights: Floats
    compound: Floats  # the geometric mean return
    log_volatility: Floats  # the standard deviation of the log of 1 + the return


class MarketModel(RandomSource):
    """Random returns and inflation, from the scenario's capital market assumptions.

    The asset mix is rebalanced every year. With no mix, the fund earns what it does in `run`.
    """

    def __init__(self, study: Study, seed: int) -> None:
        scenario = study.scenario
        super().__init__(seed, scenario.years + 1)
        self._classes, self._process = _read_classes(study), scenario.simulation.inflation
        self._mean = _read_mean_inflation(study, self._process) if self._process else None
        self._factor = np.ones((1, 1))
        if scenario.portfolio:
            self._factor = _build_shock_factor(
                study, scenario.portfolio, self._classes.log_volatility
            )
        else:
            self._returns = study.returns(self._rows)
        drawn = ["the asset mix"] * bool(scenario.portfolio) + [INFLATION] * bool(self._process)
        self.description = f"{' and '.join(drawn)}, from seed {seed}"

    def _draw(self, generator: np.random.Generator, trials: int) -> Series:
        before = generator.standard_normal(trials)
        normals = generator.standard_normal((self._rows, len(self._factor), trials))
        # einsum, unlike a matrix product, gives the same digits on any number of threads.
        shocks = np.einsum("ab,rbt->art", self._factor, normals)
        columns, weights, compound, log_volatility = self._classes
        surprises = np.expm1(log_volatility[:, None, None] * shocks[:-1])
        returns = compound[:, None, None] + (1 + compound[:, None, None]) * surprises
        if columns:
            series = {RETURN: np.einsum("c,crt->rt", weights, returns)}
        else:
            series = {RETURN: np.repeat(self._returns[:, None], trials, axis=1)}
        if self._process and self._mean is not None:
            series[INFLATION] = _simulate_inflation(self._process, self._mean, before, shocks[-1])
        return series | dict(zip(columns, returns, strict=True))


def _read_classes(study: Study) -> _Classes:
    if (portfolio := study.scenario.portfolio) is None:
        return _Classes([], *np.empty((3, 0)))
    with study.diagnostics.collect_errors():
        for name, asset_class in portfolio.classes.items():
            for key in (
                key
                for key in ("expected_return", "volatility")
                if getattr(asset_class, key) is None
            ):
                place = study.origin.place(f"portfolio.classes.{name}.{key}")
                study.diagnostics.refuse(f"{place}: a simulation needs this key. Add it.")
    compound, variance = np.array([portfolio.lognormal(name) for name in portfolio.classes]).T
    columns = class_columns(portfolio.classes, study.origin)
    return _Classes(columns, np.array(portfolio.weights), compound, np.sqrt(variance))


def _read_mean_inflation(study: Study, process: InflationProcess) -> Floats:
    """Return the mean rate of inflation, by row."""
    if process.mean is not None:
        return np.full(study.scenario.years + 1, process.mean)
    if (mean := study.read_experience("experience.inflation", "assumptions.inflation")) is None:
        message = "with no `inflation` in [assumptions], this key has no default. Add either one."
        raise study.origin.error("simulation.inflation.mean", message)
    return mean


def _simulate_inflation(
    process: InflationProcess, mean: Floats, before: Floats, shocks: Floats
) -> Floats:
    """Return AR(1) inflation by row and trial: each year keeps part of the last one's deviation.

    If last year's rate is not given, it is drawn from the normals `before`, with the same
    volatility as any other year's.
    """
    persistence, volatility = process.persistence, process.volatility
    deviations = volatility * np.sqrt(1 - persistence**2) * shocks
    last = volatility * before if process.last_year is None else process.last_year - mean[0]
    for deviation in deviations:
        deviation += persistence * last
        last = deviation
    inflation: Floats = mean[:, None] + deviations
    return inflation


def _build_shock_factor(study: Study, portfolio: Portfolio, log_volatility: Floats) -> Floats:
    """Return the matrix that turns independent normals into correlated shocks, inflation last.

    The scenario gives the correlations of the annual rates, which differ slightly from those of the
    underlying normals. Warns if they cannot be achieved.
    """
    process, names = study.scenario.simulation.inflation, [*portfolio.classes, INFLATION]
    varies = np.append(log_volatility > 0, bool(process and process.volatility))
    varying = [name for name, is_varying in zip(names, varies, strict=True) if is_varying]
    target = read_correlations(portfolio, varying, study.origin, study.diagnostics)
    target = np.where(np.outer(varies, varies), target, np.eye(len(names)))
    link = _CorrelationMap(
        np.where(log_volatility > 0, log_volatility, 1.0), process.persistence if process else 0.0
    )
    factor = _factorize(link.to_normals(target))
    achieved = link.to_rates(np.einsum("ac,bc->ab", factor, factor))
    one, other = np.unravel_index(np.abs(achieved - target).argmax(), target.shape)
    if abs(achieved[one, other] - target[one, other]) > _NOTICEABLE:
        involves_inflation = INFLATION in (names[one], names[other])
        what = "inflation with this persistence" if involves_inflation else "lognormal returns"
        study.diagnostics.warn(
            f"{study.origin.place(KEY)}: {what} cannot have "
            f"all of these correlations. The furthest off is that of {names[one]} and "
            f"{names[other]}, which is drawn as {achieved[one, other]:.3f} instead of "
            f"{target[one, other]:g}. That is the correlation of the model, not of a sample."
        )
    return factor


class _CorrelationMap:
    """Converts correlations between annual rates and their underlying normals, inflation last."""

    def __init__(self, log_volatility: Floats, persistence: float) -> None:
        variation = np.sqrt(np.expm1(log_volatility**2))
        self._log_products, self._variation_products = (
            np.outer(log_volatility, log_volatility),
            np.outer(variation, variation),
        )
        self._with_inflation = log_volatility / variation * np.sqrt(1 - persistence**2)

    def to_normals(self, of_rates: Floats) -> Floats:
        """Return the correlations of the normals that give the rates these correlations."""
        covariances = np.maximum(
            of_rates[:-1, :-1] * self._variation_products, np.expm1(-self._log_products)
        )
        among = np.log1p(covariances) / self._log_products
        return _append_inflation(among, of_rates[-1, :-1] / self._with_inflation)

    def to_rates(self, of_normals: Floats) -> Floats:
        """Return the correlations of the rates, given those of the normals."""
        among = np.expm1(of_normals[:-1, :-1] * self._log_products) / self._variation_products
        return _append_inflation(among, of_normals[-1, :-1] * self._with_inflation)


def _append_inflation(among_classes: Floats, with_inflation: Floats) -> Floats:
    return np.block([[among_classes, with_inflation[:, None]], [with_inflation, np.ones(1)]])


def _factorize(correlations: Floats) -> Floats:
    """Return F such that F @ F.T is the correlation matrix, or as near it as is feasible.

    The returns do not depend on inflation's shock. If inflation's correlations with them are
    infeasible, those are scaled down together.
    """
    classes = _compute_root(correlations[:-1, :-1])
    shared = np.linalg.lstsq(classes, correlations[-1, :-1], rcond=_ROUNDING**0.5)[0]
    shared /= max(1.0, float(np.linalg.norm(shared)))
    independent = np.sqrt(max(0.0, 1 - float(shared @ shared)))
    return np.block([[classes, np.zeros((len(classes), 1))], [shared, np.array([independent])]])


def _compute_root(matrix: Floats) -> Floats:
    """Return the square root of a correlation matrix, or of a nearby one if it is infeasible.

    The symmetric root is unique, unlike eigenvectors, and exists for a singular matrix.
    """
    values, vectors = np.linalg.eigh(np.clip(matrix, -1, 1))
    root = np.einsum("ac,c,bc->ab", vectors, np.sqrt(values * (values > _ROUNDING)), vectors)
    scaled: Floats = root / np.linalg.norm(root, axis=1, keepdims=True)
    return scaled
