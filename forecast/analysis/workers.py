"""Parallel workers that return their results in order, and the implementation on threads."""

import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from typing import Final, TypeVar

from forecast.jit.threads import thread_count

Item = TypeVar("Item")
Output = TypeVar("Output")
Work = Callable[[Item, Callable[[], None]], Output]
"""A function of one item and of a callback. It calls that regularly, to raise if it is canceled."""

_POLL_SECONDS: Final = 0.2  # on Windows, Ctrl-C cannot interrupt a wait with no timeout


class Workers(ABC):
    """A pool that applies one function to many items in parallel."""

    def map(self, work: Work[Item, Output], items: Iterable[Item]) -> Iterator[tuple[Item, Output]]:
        """Yield each item with its result, in order.

        Only a few items are pending at a time, so that memory stays bounded.
        """
        submit, pending = self._build_submitter(work), deque[tuple[Item, Future[Output]]]()
        for item in items:
            pending.append((item, submit(item)))
            while len(pending) > 2 * self._count_slots():
                yield self._wait_for(*pending.popleft())
        while pending:
            yield self._wait_for(*pending.popleft())

    def _wait_for(self, item: Item, future: Future[Output]) -> tuple[Item, Output]:
        while not wait([future], _POLL_SECONDS).done and not future.cancelled():
            self._check_progress()
        return item, future.result()

    @abstractmethod
    def _check_progress(self) -> None:
        """Raise an error if the pending work will never be done."""

    @abstractmethod
    def _build_submitter(self, work: Work[Item, Output]) -> Callable[[Item], Future[Output]]:
        """Return a function that submits one item of this work."""

    @abstractmethod
    def _count_slots(self) -> int:
        """Return the number of items that can run at once."""


class ThreadWorkers(Workers):
    """Workers on this machine's threads."""

    def __init__(self) -> None:
        self._pool, self._is_closed = ThreadPoolExecutor(thread_count()), threading.Event()

    def close(self) -> None:
        """Cancel the work that is pending or running, and wait for the threads to stop."""
        self._is_closed.set()
        self._pool.shutdown(cancel_futures=True)

    def _check_progress(self) -> None:
        """Do nothing: a thread is never lost."""

    def _check_canceled(self) -> None:
        if self._is_closed.is_set():
            raise CancelledError

    def _build_submitter(self, work: Work[Item, Output]) -> Callable[[Item], Future[Output]]:
        return lambda item: self._pool.submit(work, item, self._check_canceled)

    def _count_slots(self) -> int:
        return thread_count()
