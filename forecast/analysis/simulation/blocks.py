"""Sends a source's paths to the workers, one block of trials at a time."""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain
from typing import Final

import numpy as np

from forecast.analysis.cluster import open_workers
from forecast.analysis.simulation.paths import Source
from forecast.analysis.simulation.trials import Block, build_trial_runner
from forecast.analysis.simulation.warnings import warn_about_paths
from forecast.analysis.study import Study
from forecast.analysis.workers import ThreadWorkers
from forecast.core.arrays import Integers
from forecast.inputs.fund.returns import Paths
from forecast.scenario.schema.plan import INFLATION

# Trials x rows: enough to repay a block's overhead, and few enough to keep memory low.
_MAX_CELLS: Final = 80_000


def run_in_blocks(
    study: Study, source: Source, trials: Integers, scheduler: str | None
) -> Generator[tuple[Paths, Block], None, None]:
    """Yield each block's paths and results, in the order of `trials`. Close it to stop the work.

    Paths are drawn in this process, so that they do not depend on a worker's processor or NumPy.
    """
    size = _MAX_CELLS // (study.scenario.years + 1)
    with open_workers(scheduler) as workers, closing(ThreadWorkers()) as generators:
        parts = np.split(trials, range(size, len(trials), size))
        drawn = (
            Paths(*pair) for pair in generators.map(lambda part, _: source.build_paths(part), parts)
        )
        # The next few blocks are drawn while the census is read.
        first = next(drawn)
        warn_about_paths(study, source, INFLATION in first.series)
        runner = build_trial_runner(study, INFLATION in first.series)
        blocks = (_split(paths, runner.max_block_size or size) for paths in chain([first], drawn))
        yield from workers.map(runner, chain.from_iterable(blocks))


def _split(paths: Paths, size: int) -> Iterator[Paths]:
    for part in (slice(first, first + size) for first in range(0, len(paths.trials), size)):
        yield Paths(paths.trials[part], {name: one[part] for name, one in paths.series.items()})
