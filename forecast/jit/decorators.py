"""How kernels are compiled."""

from collections.abc import Callable
from types import FunctionType
from typing import TypeVar, cast

import numba

from forecast.jit.cache import MachineCode
from forecast.jit.linking import WholeKernels

Function = TypeVar("Function", bound=Callable[..., object])

# Kernels only loop, and never allocate, so they can do without numba's reference counts. Those
# are atomic, and would make threads queue for every array in a tuple that they share.
_OPTIONS = {
    "_nrt": False,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "pipeline_class": WholeKernels,
}


def compiled(function: Function) -> Function:
    """Compile a helper, which only kernels call.

    numba compiles it afresh for each constant that it is passed, unless that is wrapped in `int`.
    """
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk where that is possible."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = MachineCode(cast(FunctionType, function))
    return cast(Function, dispatcher)
