"""The roll-forward alone: from a census that has been read, to every year's figures."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import baseline
import numpy as np
from figures import Figure
from made_up import FIRST_YEAR, MILLION, NORMAL_AGE, YEARS, build_census, write_scenario
from measuring import ONE_CORE, apart, in_turns

import forecast

Projector = Callable[[], baseline.Columns]


def figures(folder: Path) -> Iterator[Figure]:
    scenario, work = write_scenario(folder, MILLION), "The roll-forward of a million lives"
    one_thread = ONE_CORE | {"OPENBLAS_NUM_THREADS": "1"}
    (ours, theirs, active_years), mib = apart(against_numpy, scenario, MILLION, **one_thread)
    each = 1e9 * ours / active_years
    yield Figure(f"{work}, on one core", ours, each, "ns a member-year", mib, most=30)
    yield Figure("The NumPy baseline", theirs, theirs / ours, "times as long", least=10)
    (one, two, both), mib = apart(on_cores, scenario)
    yield Figure(f"{work}, on two cores", two, one / two, "times as fast", mib, least=1.7)
    yield Figure("Two separate ones, a core each", both, 2 * one / both, "times as fast")


def against_numpy(scenario: str, lives: int) -> list[float]:
    """Seconds for each, and the years for which the census could stay active."""
    years = np.minimum(NORMAL_AGE - build_census(lives)["age"].to_numpy(), YEARS).sum()
    return [*in_turns(*agreeing(scenario, lives), rounds=3), float(years)]


def agreeing(scenario: str, lives: int) -> tuple[Projector, Projector]:
    """The engine and the baseline, once they are seen to give the same figures."""
    census = baseline.build_members(build_census(lives).with_columns(lives=1.0))
    ours, theirs = _projector(scenario), partial(baseline.project, census)
    columns = ours()
    for name, values in theirs().items():
        np.testing.assert_allclose(columns[name], values, rtol=1e-10, err_msg=name)
    return ours, theirs


def on_cores(scenario: str) -> list[float]:
    """Seconds on one thread, on two, and for two at once on one each: the machine's own limit."""
    import numba

    project = _projector(scenario)

    def on(threads: int, copies: int = 1) -> None:
        numba.config.NUMBA_NUM_THREADS = threads
        with ThreadPoolExecutor(copies) as pool:
            list(pool.map(lambda _: project(), range(copies)))

    return in_turns(partial(on, 1), partial(on, 2), partial(on, 1, copies=2), rounds=11)


def _projector(scenario: str) -> Projector:
    """Each call has a new engine, which so has to sort the census into cells."""
    from forecast.analysis.study import Study
    from forecast.projection.engine import Engine
    from forecast.valuation.attribution import Request

    study = Study(forecast.load(scenario), "run")
    engine = partial(
        Engine, study.engine(Request()).inputs, Request(), FIRST_YEAR, study.diagnostics
    )
    return lambda: engine().project([1] * baseline.ROWS, experienced=0).actual.columns
