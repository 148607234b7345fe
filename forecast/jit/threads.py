"""Runs kernels, and NumPy's loops over long arrays, on threads. Neither holds the GIL."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numba

Piece = TypeVar("Piece")
Result = TypeVar("Result")


def thread_count() -> int:
    """Return the number of threads to use: NUMBA_NUM_THREADS, or else one for each core."""
    return int(numba.config.NUMBA_NUM_THREADS)


def map_on_threads(
    work: Callable[[Piece], Result], pieces: Sequence[Piece], is_long: bool = True
) -> list[Result]:
    """Apply `work` to each piece on a pool of threads, and return the results in order.

    Unless the work `is_long`, threads cost more than they save, and it runs on the calling thread.
    """
    if not is_long or min(len(pieces), thread_count()) < 2:
        return [work(piece) for piece in pieces]
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(work, pieces))
