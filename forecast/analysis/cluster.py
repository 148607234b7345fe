"""Runs pieces of work on a Dask cluster, whose workers are sent all that they need."""

import asyncio
import logging
import pickle
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import Any, Final

from forecast.analysis.workers import Outcome, Piece, Promise, Threads, Work, Workers
from forecast.core.errors import InputError
from forecast.version import VERSION

_SECONDS_TO_ANSWER: Final = 5


@contextmanager
def workers_at(scheduler: str | None) -> Iterator[Workers]:
    """This machine's threads, if there is no address."""
    if scheduler is None:
        with closing(Threads()) as threads:
            yield threads
        return
    client = _connected(scheduler)
    try:
        with _explaining(scheduler):
            yield _Cluster(client)
    finally:
        _close(client)


def _close(client: Any) -> None:
    """A client that is trying to reconnect logs a traceback as it is closed."""
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        client.close()
    finally:
        logger.disabled = was_disabled


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        mend = 'Install the extra, as in pip install ".[dask]" in a clone.'
        raise InputError(f"--scheduler needs Dask. {mend}") from None
    mend = "Give the address that the scheduler prints as it starts, such as tcp://127.0.0.1:8786."
    # With no address, Dask would start a cluster of its own.
    if not address.strip():
        raise InputError(f"--scheduler: the address is empty. {mend}")
    try:
        # In a thread, since a notebook has an event loop of its own running in this one.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, _greet(address)).result()
        return Client(address, timeout=_SECONDS_TO_ANSWER, set_as_default=False)
    except (OSError, MemoryError, OverflowError):  # Dask takes a web page's first bytes for a size
        problem = f"nothing answered as a Dask scheduler in {_SECONDS_TO_ANSWER} seconds"
    except (ValueError, TypeError, RuntimeError) as error:
        problem = f"Dask cannot use this address ({error})"
    raise InputError(f"--scheduler {address}: {problem}. {mend}")


async def _greet(address: str) -> None:
    """A Client would wait for ever on a port that is open and silent."""
    from distributed import Security
    from distributed.comm import connect

    settings = Security().get_connection_args("client")
    greeting = connect(address, timeout=_SECONDS_TO_ANSWER, **settings)
    await (await asyncio.wait_for(greeting, _SECONDS_TO_ANSWER)).close()


@contextmanager
def _explaining(address: str) -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    try:
        yield
    except KilledWorker:
        raise InputError(
            f"--scheduler {address}: the same work stopped one worker after another. Check their "
            f"logs, their memory, and that they have pension-forecast {VERSION}."
        ) from None
    except (CancelledError, ClosedClientError, OSError):
        mend = "Check that it is still running, and start again."
        raise InputError(f"--scheduler {address}: the scheduler was lost. {mend}") from None


class _Cluster(Workers):
    def __init__(self, client: Any) -> None:
        self._client = client
        if not client.nthreads():
            logging.getLogger("forecast").info("The cluster has no workers yet. Waiting for one.")

    def _starter(self, work: Work[Piece, Outcome]) -> Callable[[Piece], Promise]:
        # As a task, and not as scattered data, the scheduler can make it again if a worker dies.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = self._client.submit(_unpacked, pickle.dumps(work), VERSION, pure=False)
        return lambda piece: self._client.submit(_run, shared, [piece], pure=False)

    def _width(self) -> int:
        """Workers come and go."""
        return max(1, sum(self._client.nthreads().values()))


def _unpacked(work: bytes, version: str) -> Any:
    if version != VERSION:
        raise InputError(
            f"--scheduler: a worker has pension-forecast {VERSION}, and this is {version}. "
            "Install the same release on both."
        )
    return pickle.loads(work)


def _run(work: Work[Piece, Outcome], pieces: list[Piece]) -> Outcome:
    return work(pieces[0], _carry_on)


def _carry_on() -> None:
    """Dask cannot stop a task that has started. It drops the result."""
