"""Shows the progress of a long run, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Final

_SECONDS_BETWEEN_LINES: Final = 5.0


@contextmanager
def track_progress(noun: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a callback that takes the number done and the total. `noun` is plural."""
    if not sys.stderr.isatty():
        yield _ProgressLog(noun)
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(noun.capitalize(), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


class _ProgressLog:
    """A progress callback that prints occasional lines, for a log that cannot be redrawn."""

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self._first: tuple[float, int] | None = None  # the time and the count, once set-up is over
        self._shown = time.monotonic()

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        started, done_at_start = self._first = self._first or (now, done)
        if done == total or now - self._shown < _SECONDS_BETWEEN_LINES:
            return
        line, self._shown = f"{done:,} of {total:,} {self._noun}", now
        if done > done_at_start:
            left = (now - started) * (total - done) / (done - done_at_start)
            line += f", with about {timedelta(seconds=round(left))} to go"
        print(f"{line}.", file=sys.stderr)
