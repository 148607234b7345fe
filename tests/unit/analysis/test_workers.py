"""Workers return each item's result in order, however long it takes to fetch."""

from contextlib import closing

import pytest

from forecast.analysis.workers import ThreadWorkers, Workers


class SlowToFetch:
    """A finished Dask future whose result must still be transferred, or computed again."""

    def __init__(self, value):
        self.value = value

    def done(self):
        return True

    def result(self, timeout=None):
        if timeout is not None:
            raise TimeoutError
        return self.value


class SlowWorkers(Workers):
    def _build_submitter(self, work):
        return lambda item: SlowToFetch(work(item, lambda: None))

    def _count_slots(self):
        return 1


def square(item, check_canceled):
    return item**2


def test_a_result_that_is_slow_to_fetch_is_waited_for():
    assert list(SlowWorkers().map(square, range(4))) == [(0, 0), (1, 1), (2, 4), (3, 9)]


def test_a_timeout_in_the_work_itself_is_raised():
    def fail(item, check_canceled):
        raise TimeoutError("in the work")

    with closing(ThreadWorkers()) as threads, pytest.raises(TimeoutError, match="in the work"):
        list(threads.map(fail, [1]))
