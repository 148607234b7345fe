"""Compiles kernels on an untested numba release, with only the documented options of `njit`.

numba's own cache can be stale, checks no file for damage, and has an index that processes race to
update. So numba never sees a shared cache. It gets a private temporary folder for each kernel and
signature, and what it writes there is stored as one file, named by the kernel's fingerprint.
"""

import pickle
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import wraps
from pathlib import Path
from tempfile import TemporaryDirectory
from types import FunctionType
from typing import Any, Final, cast

import numba
import numpy as np

from forecast.core.disk_cache import fetch, store
from forecast.core.ownership import find_exposure
from forecast.jit.fingerprints import locate_kernel, read_sources
from forecast.jit.notices import (
    CANNOT_CACHE,
    CANNOT_CACHE_PRIVATELY,
    COMPILING,
    EXPOSED_TEMPORARY_FOLDER,
    log_once,
)
from forecast.jit.releases import describe_untested_release

_OPTIONS: Final = {"nogil": True, "error_model": "numpy"}
_SOURCES: Final = read_sources("fallback.py")
_FIRST_CALL: Final = threading.Lock()


def build_helper(function: FunctionType) -> Any:
    """Return an uncached dispatcher. A helper's code is cached within each kernel that calls it."""
    return numba.njit(**_OPTIONS)(function)


def build_kernel(function: FunctionType) -> Callable[..., Any]:
    """Return a function that calls a separate, cached dispatcher for each signature."""
    dispatchers: dict[Hashable, Callable[..., Any]] = {}

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        signature = _describe_type((*arguments, *keywords.values())), tuple(keywords)
        if signature not in dispatchers:
            with _FIRST_CALL:
                if signature not in dispatchers:
                    with _open_dispatcher(function, signature) as dispatcher:
                        result = dispatcher(*arguments, **keywords)
                    dispatchers[signature] = dispatcher
                    return result
        return dispatchers[signature](*arguments, **keywords)

    vars(call)["py_func"] = function  # as on a dispatcher, so that fingerprints see through it
    return call


def _describe_type(value: Any) -> Hashable:
    """Describe what numba compiles in of an argument. `numba.typeof` is too slow for every call."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.behaved
    if isinstance(value, tuple):
        return type(value), getattr(value, "_fields", ()), tuple(map(_describe_type, value))
    return cast(Hashable, value.dtype if isinstance(value, np.void) else type(value))


@contextmanager
def _open_dispatcher(function: FunctionType, signature: Hashable) -> Iterator[Callable[..., Any]]:
    """Yield a dispatcher for its first call, and then store any machine code that it compiled."""
    # numba tells processors apart by itself.
    path = locate_kernel(function, (signature, _describe_source(function), _SOURCES))
    content = fetch(path, path.name.encode())
    cached: dict[str, bytes] = pickle.loads(content) if content else {}
    if not cached:
        log_once(COMPILING)
        log_once(describe_untested_release())
    with ExitStack() as stack:
        dispatcher, notice = None, CANNOT_CACHE_PRIVATELY
        with suppress(OSError):
            folder = Path(stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)))
            if exposure := find_exposure(folder):  # numba unpickles what it finds there
                notice = EXPOSED_TEMPORARY_FOLDER.format(exposure.cause)
            else:
                dispatcher = _build_dispatcher(function, folder, cached)
        if dispatcher is None:
            log_once(notice)
            yield build_helper(function)
            return
        yield dispatcher
        files = _read_files(folder)
    if files != cached and not store(path, path.name.encode(), pickle.dumps(files)):
        log_once(CANNOT_CACHE)


def _describe_source(function: FunctionType) -> object:
    """Return the path and date of a function's file: numba compiles again if either changes."""
    source = Path(function.__code__.co_filename)
    return str(source), source.stat().st_mtime_ns if source.is_file() else None


def _build_dispatcher(function: FunctionType, folder: Path, cached: dict[str, bytes]) -> Any:
    """Return a dispatcher that caches in `folder`, or None if numba will not use that folder.

    numba chooses and creates a function's cache folder as it is decorated, so the setting is
    changed for that moment alone, and the user's own functions are cached where they always are.
    """
    users_folder = getattr(numba.config, "CACHE_DIR", "")
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # numba found nowhere to cache it
        return None
    finally:
        numba.config.CACHE_DIR = users_folder
    if not any(folder.iterdir()):  # it would cache elsewhere, and so could be stale
        return None
    for name, content in cached.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return dispatcher


def _read_files(folder: Path) -> dict[str, bytes]:
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
