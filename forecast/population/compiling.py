"""How kernels are compiled, and where the machine code is kept between runs."""

import hashlib
import logging
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., object])

# Kernels only loop, and never allocate, so they can do without numba's reference counts. Those
# are atomic, and would make threads queue for every array in a tuple that they share.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile a helper, which only kernels call.

    numba compiles it afresh for each constant that it is passed, unless that is wrapped in `int`.
    """
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk where that is possible."""
    folder = _cache_folder()
    users_choice = numba.config.CACHE_DIR
    # numba reads this once, as the function is decorated; other libraries keep the user's choice.
    numba.config.CACHE_DIR = str(folder or "")
    try:
        return cast(Function, numba.njit(cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = users_choice


def thread_count() -> int:
    """One for each core, unless NUMBA_NUM_THREADS says otherwise."""
    return int(numba.config.NUMBA_NUM_THREADS)


@cache
def _cache_folder() -> Path | None:
    """A folder named after all the source that kernels can draw on, or None if it is read-only.

    numba itself notices an edit to a kernel's own file only, and would go on running a stale
    helper or constant from another.
    """
    package = Path(__file__).parents[1]
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for source in sorted([*package.glob("population/*.py"), *package.glob("inputs/*.py")]):
        digest.update(source.read_bytes())
    root = numba.config.CACHE_DIR or platformdirs.user_cache_dir("pension-forecast", False)
    folder = Path(root) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@cache
def _announce() -> None:
    outlook = (
        "Later runs will not need to."
        if _cache_folder()
        else "To keep them for later runs, set NUMBA_CACHE_DIR to a folder that can be written."
    )
    logging.getLogger("forecast").info("Compiling the kernels, for some seconds. %s", outlook)


class _Announcer(event.Listener):  # type: ignore[misc]
    """numba sends this event only when a function is not in the cache."""

    def on_start(self, started: event.Event) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith(__package__):
            _announce()

    def on_end(self, ended: event.Event) -> None:
        """There is nothing to add when it is done."""


event.register("numba:compile", _Announcer())
