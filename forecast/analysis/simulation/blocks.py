"""Feeds a source's paths to the workers, a block at a time."""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain
from typing import Final

import numpy as np

from forecast.analysis.cluster import workers_at
from forecast.analysis.simulation.paths import Source
from forecast.analysis.simulation.trials import Block, trials_of
from forecast.analysis.simulation.warnings import remark_on_paths
from forecast.analysis.study import Study
from forecast.analysis.workers import Threads
from forecast.core.arrays import Integers
from forecast.inputs.fund.returns import Paths
from forecast.scenario.schema.plan import INFLATION

# Trials x rows: enough to repay a block's overhead, and few enough to keep memory low.
_MOST_CELLS: Final = 80_000


def run_in_blocks(
    study: Study, source: Source, trials: Integers, scheduler: str | None
) -> Generator[tuple[Paths, Block], None, None]:
    """In the order of `trials`. Close it to stop the work.

    Paths are drawn here, so that no worker's processor or NumPy has a say in them.
    """
    size = _MOST_CELLS // (study.scenario.years + 1)
    with workers_at(scheduler) as workers, closing(Threads()) as drawers:
        parts = np.split(trials, range(size, len(trials), size))
        drawn = (Paths(*pair) for pair in drawers.map(lambda part, _: source.paths(part), parts))
        # The next few are drawn while the members are read.
        first = next(drawn)
        remark_on_paths(study, source, INFLATION in first.series)
        work = trials_of(study, INFLATION in first.series)
        blocks = (_cut(paths, work.most_trials or size) for paths in chain([first], drawn))
        yield from workers.map(work, chain.from_iterable(blocks))


def _cut(paths: Paths, size: int) -> Iterator[Paths]:
    for part in (slice(first, first + size) for first in range(0, len(paths.trials), size)):
        yield Paths(paths.trials[part], {name: one[part] for name, one in paths.series.items()})
