"""Workers on a Dask cluster. They are sent all their inputs, so they need no shared files."""

import asyncio
import io
import logging
import operator
import pickle
import pkgutil
import time
import uuid
import warnings
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import Any, Final

from forecast.analysis.workers import Item, Output, ThreadWorkers, Work, Workers
from forecast.core.errors import InputError
from forecast.version import VERSION

_TIMEOUT_SECONDS: Final = 5
_DIGEST: Final = "forecast.core.source_digest:SOURCE_DIGEST"
_RUN_TASK: Final = f"{__name__}:_run_task"
_REINSTALL: Final = (
    f"Install this copy of pension-forecast {VERSION} on every worker, and restart the workers."
)
# On a worker: each work that it has unpacked, until Dask releases the bytes.
_UNPACKED: Final = weakref.WeakKeyDictionary[io.BytesIO, Any]()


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
            yield _ClusterWorkers(client, scheduler)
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
    from distributed import KilledWorker, client

    closed = getattr(client, "ClosedClientError", CancelledError)  # Dask 2025.1 does not have it
    try:
        yield
    except KilledWorker:
        raise InputError(
            f"--scheduler {address}: the same work stopped one worker after another. Check their "
            "logs and their memory."
        ) from None
    except (CancelledError, closed, OSError):
        advice = "Check that it is still running, and start again."
        raise InputError(f"--scheduler {address}: the scheduler was lost. {advice}") from None


class _ClusterWorkers(Workers):
    """The workers of one scheduler.

    Dask is sent only bytes and functions of the standard library. It waits forever on a task that
    it cannot unpickle, whereas one that fails to import this package as it runs is reported.
    """

    def __init__(self, client: Any, address: str) -> None:
        from dask import config
        from dask.utils import parse_timedelta

        self._client, self._place = client, f"--scheduler {address}"
        self._digest: str = pkgutil.resolve_name(_DIGEST)
        self._patience = parse_timedelta(config.get("distributed.comm.timeouts.connect"))
        self._last_staffed = time.monotonic()
        self._check_packages()
        if not client.nthreads():
            # A cluster that scales itself starts its workers only once it has work.
            message = f"The cluster has no workers yet. Waiting {self._patience:g} seconds for one."
            logging.getLogger("forecast").info(message)

    def _check_packages(self) -> None:
        """Raise InputError, naming a worker, unless each has the same source as this process."""
        digests = self._client.run(pkgutil.resolve_name, _DIGEST, on_error="return")
        for worker, digest in sorted(digests.items()):
            if digest == self._digest or isinstance(digest, OSError):  # that one has just left
                continue
            if not isinstance(digest, Exception) or "source_digest" in str(digest):
                problem = "has another release or commit of pension-forecast"
            else:
                problem = f"cannot import pension-forecast ({digest})"
            raise InputError(f"{self._place}: the worker at {worker} {problem}. {_REINSTALL}")

    def _build_submitter(self, work: Work[Item, Output]) -> Callable[[Item], Future[Output]]:
        # As a task, and not as scattered data, the scheduler can rebuild it if a worker dies.
        shared = self._submit(io.BytesIO, pickle.dumps(work))

        def submit(item: Item) -> Future[Output]:
            function = (pkgutil.resolve_name, _RUN_TASK)
            task = self._submit(operator.call, function, self._digest, shared, pickle.dumps(item))
            # The download starts as soon as the task is done, and takes as long as it needs.
            return asyncio.run_coroutine_threadsafe(
                self._fetch(task), self._client.loop.asyncio_loop
            )

        self._last_staffed = time.monotonic()
        return submit

    def _submit(self, *task: object) -> Any:
        """Submit a function and its arguments, of which a tuple is itself called on the worker."""
        key = f"forecast-{uuid.uuid4().hex}"
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.get({key: task}, key, sync=False)

    async def _fetch(self, task: Any) -> Any:
        return await task

    def _wait_for(self, item: Item, future: Future[Output]) -> tuple[Item, Output]:
        try:
            return super()._wait_for(item, future)
        except (ImportError, AttributeError) as error:
            self._check_packages()  # one may have joined since the first check
            if isinstance(error, AttributeError) and "_run_task" not in str(error):
                raise
            problem = f"a worker cannot run this copy of pension-forecast ({error})"
            raise InputError(f"{self._place}: {problem}. {_REINSTALL}") from None

    def _check_progress(self) -> None:
        if self._client.nthreads():
            self._last_staffed = time.monotonic()
        elif time.monotonic() - self._last_staffed > self._patience:
            raise InputError(
                f"{self._place}: the cluster has had no workers for {self._patience:g} seconds. "
                "Start some, and run this again. To wait longer, set the environment variable "
                "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT, as in 600s."
            )

    def _count_slots(self) -> int:
        """Return the cluster's current thread count, which changes as workers join and leave."""
        return max(1, sum(self._client.nthreads().values()))


def _run_task(digest: str, work: io.BytesIO, item: bytes) -> Any:
    """Run one item on a worker, which may have joined after the others were checked."""
    if digest != pkgutil.resolve_name(_DIGEST):
        raise ImportError("its source differs")
    if work not in _UNPACKED:
        _UNPACKED[work] = pickle.loads(work.getvalue())
    return _UNPACKED[work](pickle.loads(item), _never_cancel)


def _never_cancel() -> None:
    """Do nothing: Dask cannot stop a task that has started, and discards its result instead."""
