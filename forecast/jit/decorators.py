"""The decorators that compile kernels and their helpers."""

from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import TypeVar, cast

import numba

from forecast.jit.releases import is_tested_release

Function = TypeVar("Function", bound=Callable[..., object])


def _import_backend() -> ModuleType:
    """Import only the backend in use: the fast path's imports may fail on another release."""
    if numba.config.DISABLE_JIT:
        from forecast.jit import interpreted

        return interpreted
    if is_tested_release():
        from forecast.jit import fast_path

        return fast_path
    from forecast.jit import fallback

    return fallback


_BACKEND = _import_backend()


def compiled(function: Function) -> Function:
    """Compile a helper, which only kernels and other helpers may call.

    numba compiles it again for each constant that it is passed, unless that is wrapped in `int`.
    """
    return cast(Function, _BACKEND.build_helper(cast(FunctionType, function)))


def kernel(function: Function) -> Function:
    """Compile a function that only Python calls, and cache it on disk where possible.

    A kernel must not allocate arrays. It releases the GIL, does not check bounds, and divides by
    zero as NumPy does, giving infinity or NaN.
    """
    return cast(Function, _BACKEND.build_kernel(cast(FunctionType, function)))
