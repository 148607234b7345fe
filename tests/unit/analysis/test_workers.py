"""Workers return each item's result in order, however long it takes to fetch."""

from concurrent.futures import Future
from contextlib import closing

import pytest

from forecast.analysis import workers
from forecast.analysis.workers import ThreadWorkers, Workers


class SlowWorkers(Workers):
    """Workers whose results each arrive only after three polls."""

    def __init__(self):
        self.polls, self.pending = 0, []

    def _build_submitter(self, work):
        def submit(item):
            self.pending.append((future := Future(), work(item, lambda: None)))
            return future

        return submit

    def _check_progress(self):
        self.polls += 1
        if self.polls % 3 == 0:
            Future.set_result(*self.pending.pop(0))

    def _count_slots(self):
        return 1


def square(item, check_canceled):
    return item**2


def test_a_result_that_is_slow_to_fetch_is_waited_for(monkeypatch):
    monkeypatch.setattr(workers, "_POLL_SECONDS", 0.001)
    assert list(SlowWorkers().map(square, range(4))) == [(0, 0), (1, 1), (2, 4), (3, 9)]


def test_a_timeout_in_the_work_itself_is_raised():
    def fail(item, check_canceled):
        raise TimeoutError("in the work")

    with closing(ThreadWorkers()) as threads, pytest.raises(TimeoutError, match="in the work"):
        list(threads.map(fail, [1]))
