"""Runs kernels, and NumPy's loops over long arrays, side by side. Neither holds the GIL."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numba

Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")


def thread_count() -> int:
    """One for each core, unless NUMBA_NUM_THREADS says otherwise."""
    return int(numba.config.NUMBA_NUM_THREADS)


def side_by_side(
    work: Callable[[Piece], Outcome], pieces: Sequence[Piece], is_long: bool = True
) -> list[Outcome]:
    """In the order of `pieces`. Unless the work `is_long`, threads cost more than they save."""
    if not is_long or min(len(pieces), thread_count()) < 2:
        return [work(piece) for piece in pieces]
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(work, pieces))
