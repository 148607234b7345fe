"""Compiles kernels with numba's internals, on the releases listed in `releases.py`."""

from types import FunctionType
from typing import Any, Final

import numba

from forecast.jit.cache import KernelCache
from forecast.jit.linking import WholeKernelCompiler

# Kernels only loop, and never allocate, so they can do without numba's reference counts. Those
# are atomic, and would make threads queue for every array in a tuple that they share.
_OPTIONS: Final = {
    "_nrt": False,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "pipeline_class": WholeKernelCompiler,
}


def build_helper(function: FunctionType) -> Any:
    """Return a dispatcher that has no entry point for Python."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def build_kernel(function: FunctionType) -> Any:
    """Return a dispatcher that uses the package's cache in place of numba's."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return dispatcher
