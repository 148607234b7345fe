"""Workers on a Dask cluster. They are sent all their inputs, so they need no shared files."""

import asyncio
import logging
import pickle
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import Any, Final

from forecast.analysis.workers import Future, Item, Output, ThreadWorkers, Work, Workers
from forecast.core.errors import InputError
from forecast.version import VERSION

_TIMEOUT_SECONDS: Final = 5


@contextmanager
def open_workers(scheduler: str | None) -> Iterator[Workers]:
    """Yield the workers of the Dask scheduler at this address, or with None, local threads."""
    if scheduler is None:
        with closing(ThreadWorkers()) as threads:
            yield threads
        return
    client = _connect(scheduler)
    try:
        with _explain_failures(scheduler):
            yield _ClusterWorkers(client)
    finally:
        _close(client)


def _close(client: Any) -> None:
    """Close the client silently: one that is trying to reconnect would log a traceback."""
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        client.close()
    finally:
        logger.disabled = was_disabled


def _connect(address: str) -> Any:
    """Return a Dask client, or raise InputError if Dask or the scheduler is unavailable."""
    try:
        from distributed import Client
    except ImportError:
        advice = 'Install the extra, as in pip install ".[dask]" in a clone.'
        raise InputError(f"--scheduler needs Dask. {advice}") from None
    advice = (
        "Give the address that the scheduler prints as it starts, such as tcp://127.0.0.1:8786."
    )
    # With no address, Dask would start a cluster of its own.
    if not address.strip():
        raise InputError(f"--scheduler: the address is empty. {advice}")
    try:
        # In a thread, since a notebook has an event loop of its own running in this one.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, _probe(address)).result()
        return Client(address, timeout=_TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, MemoryError, OverflowError):  # Dask takes a web page's first bytes for a size
        problem = f"nothing answered as a Dask scheduler in {_TIMEOUT_SECONDS} seconds"
    except (ValueError, TypeError, RuntimeError) as error:
        problem = f"Dask cannot use this address ({error})"
    raise InputError(f"--scheduler {address}: {problem}. {advice}")


async def _probe(address: str) -> None:
    """Open and close one connection. A Client would wait forever on an open but silent port."""
    from distributed import Security
    from distributed.comm import connect

    settings = Security().get_connection_args("client")
    connection = connect(address, timeout=_TIMEOUT_SECONDS, **settings)
    await (await asyncio.wait_for(connection, _TIMEOUT_SECONDS)).close()


@contextmanager
def _explain_failures(address: str) -> Iterator[None]:
    """Turn the loss of the workers or the scheduler into an InputError."""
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
        advice = "Check that it is still running, and start again."
        raise InputError(f"--scheduler {address}: the scheduler was lost. {advice}") from None


class _ClusterWorkers(Workers):
    def __init__(self, client: Any) -> None:
        self._client = client
        if not client.nthreads():
            logging.getLogger("forecast").info("The cluster has no workers yet. Waiting for one.")

    def _build_submitter(self, work: Work[Item, Output]) -> Callable[[Item], Future]:
        # As a task, and not as scattered data, the scheduler can rebuild it if a worker dies.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = self._client.submit(_unpack, pickle.dumps(work), VERSION, pure=False)
        return lambda item: self._client.submit(_run, shared, [item], pure=False)

    def _count_slots(self) -> int:
        """Return the cluster's current thread count, which changes as workers join and leave."""
        return max(1, sum(self._client.nthreads().values()))


def _unpack(work: bytes, version: str) -> Any:
    if version != VERSION:
        raise InputError(
            f"--scheduler: a worker has pension-forecast {VERSION}, and this is {version}. "
            "Install the same release on both."
        )
    return pickle.loads(work)


def _run(work: Work[Item, Output], items: list[Item]) -> Output:
    return work(items[0], _never_cancel)


def _never_cancel() -> None:
    """Do nothing: Dask cannot stop a task that has started, and discards its result instead."""
