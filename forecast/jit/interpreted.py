"""Runs kernels as plain Python, for a debugger or a coverage tool, when NUMBA_DISABLE_JIT=1."""

from collections.abc import Callable
from functools import wraps
from types import FunctionType
from typing import Any

import numpy as np


def build_helper(function: FunctionType) -> FunctionType:
    """Return the helper unchanged."""
    return function


def build_kernel(function: FunctionType) -> Callable[..., Any]:
    """Wrap a kernel so that its arguments and its arithmetic behave as they do when compiled."""

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        keywords = {name: _adapt(value) for name, value in keywords.items()}
        with np.errstate(all="ignore"):
            return function(*map(_adapt, arguments), **keywords)

    return call


def _adapt(value: Any) -> Any:
    """Return a view or copy of an argument that behaves as it would under numba.

    A record's fields become attributes, and a float divides by zero without raising an error.
    """
    if isinstance(value, tuple):
        parts = map(_adapt, value)
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    if isinstance(value, np.ndarray) and value.dtype.names:
        return value.view(np.recarray)
    if isinstance(value, np.void):
        return value.view((np.record, value.dtype))
    return np.float64(value) if isinstance(value, float) else value
