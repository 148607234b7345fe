"""Runs pieces of work side by side, and hands back their results in order."""

import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Final, Protocol, TypeVar

from forecast.jit.threads import thread_count

Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")
Work = Callable[[Piece, Callable[[], None]], Outcome]
"""It is given a piece, and a function to call now and then, which raises if it is to stop."""

_PATIENCE: Final = 0.2  # seconds; on Windows, Ctrl-C does not break into an endless wait


class Promise(Protocol):
    def done(self) -> bool: ...

    def result(self, timeout: float) -> Any: ...


class Workers(ABC):
    def map(
        self, work: Work[Piece, Outcome], pieces: Iterable[Piece]
    ) -> Iterator[tuple[Piece, Outcome]]:
        """Only a few pieces are in hand at a time, so that memory stays bounded."""
        start, in_hand = self._starter(work), deque[tuple[Piece, Promise]]()
        for piece in pieces:
            in_hand.append((piece, start(piece)))
            while len(in_hand) > 2 * self._width():
                yield _awaited(*in_hand.popleft())
        while in_hand:
            yield _awaited(*in_hand.popleft())

    @abstractmethod
    def _starter(self, work: Work[Piece, Outcome]) -> Callable[[Piece], Promise]: ...

    @abstractmethod
    def _width(self) -> int:
        """How many pieces can run at once."""


def _awaited(piece: Piece, promise: Promise) -> tuple[Piece, Any]:
    while not promise.done():
        with suppress(TimeoutError):
            promise.result(_PATIENCE)
    return piece, promise.result(_PATIENCE)


class Threads(Workers):
    def __init__(self) -> None:
        self._pool, self._is_closed = ThreadPoolExecutor(thread_count()), threading.Event()

    def close(self) -> None:
        self._is_closed.set()
        self._pool.shutdown(cancel_futures=True)

    def _check(self) -> None:
        if self._is_closed.is_set():
            raise CancelledError

    def _starter(self, work: Work[Piece, Outcome]) -> Callable[[Piece], Promise]:
        return lambda piece: self._pool.submit(work, piece, self._check)

    def _width(self) -> int:
        return thread_count()
