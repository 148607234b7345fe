"""Draws lognormal returns for an asset mix, and inflation that persists."""

from typing import Final, NamedTuple

import numpy as np

from forecast.analysis.simulation.paths import Seeded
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
    columns: list[str]
    weights: Floats
    compound: Floats
    spread: Floats  # the standard deviation of the log of 1 + the return


class Markets(Seeded):
    """The mix is put back to its weights each year. With none, the fund earns as in `run`."""

    def __init__(self, study: Study, seed: int) -> None:
        scenario = study.scenario
        super().__init__(seed, scenario.years + 1)
        self._classes, self._process = _classes_of(study), scenario.simulation.inflation
        self._mean = _mean_inflation(study, self._process) if self._process else None
        self._factor = np.ones((1, 1))
        if scenario.portfolio:
            self._factor = _factor_of(study, scenario.portfolio, self._classes.spread)
        else:
            self._returns = study.returns(self._rows)
        drawn = ["the asset mix"] * bool(scenario.portfolio) + [INFLATION] * bool(self._process)
        self.description = f"{' and '.join(drawn)}, from seed {seed}"

    def _draw(self, generator: np.random.Generator, trials: int) -> Series:
        before = generator.standard_normal(trials)
        normals = generator.standard_normal((self._rows, len(self._factor), trials))
        # einsum, unlike a matrix product, gives the same digits on any number of threads.
        shocks = np.einsum("ab,rbt->art", self._factor, normals)
        columns, weights, compound, spread = self._classes
        surprises = np.expm1(spread[:, None, None] * shocks[:-1])
        returns = compound[:, None, None] + (1 + compound[:, None, None]) * surprises
        if columns:
            series = {RETURN: np.einsum("c,crt->rt", weights, returns)}
        else:
            series = {RETURN: np.repeat(self._returns[:, None], trials, axis=1)}
        if self._process and self._mean is not None:
            series[INFLATION] = _inflation(self._process, self._mean, before, shocks[-1])
        return series | dict(zip(columns, returns, strict=True))


def _classes_of(study: Study) -> _Classes:
    if (portfolio := study.scenario.portfolio) is None:
        return _Classes([], *np.empty((3, 0)))
    with study.diagnostics.gathering():
        for name, own in portfolio.classes.items():
            for key in (
                key for key in ("expected_return", "volatility") if getattr(own, key) is None
            ):
                place = study.origin.place(f"portfolio.classes.{name}.{key}")
                study.diagnostics.refuse(f"{place}: a simulation needs this key. Add it.")
    compound, variance = np.array([portfolio.lognormal(name) for name in portfolio.classes]).T
    columns = class_columns(portfolio.classes, study.origin)
    return _Classes(columns, np.array(portfolio.weights), compound, np.sqrt(variance))


def _mean_inflation(study: Study, process: InflationProcess) -> Floats:
    if process.mean is not None:
        return np.full(study.scenario.years + 1, process.mean)
    if (mean := study.read_experience("experience.inflation", "assumptions.inflation")) is None:
        message = "with no `inflation` in [assumptions], this key has no default. Add either one."
        raise study.origin.error("simulation.inflation.mean", message)
    return mean


def _inflation(process: InflationProcess, mean: Floats, before: Floats, shocks: Floats) -> Floats:
    """Each year keeps a share of the last one's distance from the mean.

    Where last year's rate is not given, it is drawn from `before`, and is as uncertain as any.
    """
    kept, volatility = process.persistence, process.volatility
    distances = volatility * np.sqrt(1 - kept**2) * shocks
    last = volatility * before if process.last_year is None else process.last_year - mean[0]
    for distance in distances:
        distance += kept * last
        last = distance
    inflation: Floats = mean[:, None] + distances
    return inflation


def _factor_of(study: Study, portfolio: Portfolio, spread: Floats) -> Floats:
    """Mixes independent normals into shocks that give the returns and inflation their correlations.

    Those are of the yearly rates, and so are not quite those of the normals behind them.
    """
    process, names = study.scenario.simulation.inflation, [*portfolio.classes, INFLATION]
    varies = np.append(spread > 0, bool(process and process.volatility))
    varying = [name for name, it_does in zip(names, varies, strict=True) if it_does]
    wanted = read_correlations(portfolio, varying, study.origin, study.diagnostics)
    wanted = np.where(np.outer(varies, varies), wanted, np.eye(len(names)))
    link = _Link(np.where(spread > 0, spread, 1.0), process.persistence if process else 0.0)
    factor = _factor(link.of_normals(wanted))
    given = link.of_rates(np.einsum("ac,bc->ab", factor, factor))
    one, other = np.unravel_index(np.abs(given - wanted).argmax(), wanted.shape)
    if abs(given[one, other] - wanted[one, other]) > _NOTICEABLE:
        is_of_prices = INFLATION in (names[one], names[other])
        what = "inflation with this persistence" if is_of_prices else "lognormal returns"
        study.diagnostics.warn(
            f"{study.origin.place(KEY)}: {what} cannot have "
            f"all of these correlations. The furthest off is that of {names[one]} and "
            f"{names[other]}, which is {given[one, other]:.3f} instead of {wanted[one, other]:g}."
        )
    return factor


class _Link:
    """Between the correlations of the yearly rates and those of the normals, inflation last."""

    def __init__(self, spread: Floats, persistence: float) -> None:
        variation = np.sqrt(np.expm1(spread**2))
        self._spreads, self._variations = np.outer(spread, spread), np.outer(variation, variation)
        self._with_inflation = spread / variation * np.sqrt(1 - persistence**2)

    def of_normals(self, of_rates: Floats) -> Floats:
        covariances = np.maximum(of_rates[:-1, :-1] * self._variations, np.expm1(-self._spreads))
        among = np.log1p(covariances) / self._spreads
        return _bordered(among, of_rates[-1, :-1] / self._with_inflation)

    def of_rates(self, of_normals: Floats) -> Floats:
        among = np.expm1(of_normals[:-1, :-1] * self._spreads) / self._variations
        return _bordered(among, of_normals[-1, :-1] * self._with_inflation)


def _bordered(among_classes: Floats, with_inflation: Floats) -> Floats:
    return np.block([[among_classes, with_inflation[:, None]], [with_inflation, np.ones(1)]])


def _factor(correlations: Floats) -> Floats:
    """Inflation has no say in the returns. Where it cannot have its own, they shrink together."""
    classes = _root(correlations[:-1, :-1])
    shared = np.linalg.lstsq(classes, correlations[-1, :-1], rcond=_ROUNDING**0.5)[0]
    shared /= max(1.0, float(np.linalg.norm(shared)))
    own = np.sqrt(max(0.0, 1 - float(shared @ shared)))
    return np.block([[classes, np.zeros((len(classes), 1))], [shared, np.array([own])]])


def _root(matrix: Floats) -> Floats:
    """Of a correlation matrix, or of one near it if it is not possible.

    The symmetric root is unique, as eigenvectors are not, and exists for a singular matrix.
    """
    values, vectors = np.linalg.eigh(np.clip(matrix, -1, 1))
    root = np.einsum("ac,c,bc->ab", vectors, np.sqrt(values * (values > _ROUNDING)), vectors)
    scaled: Floats = root / np.linalg.norm(root, axis=1, keepdims=True)
    return scaled
