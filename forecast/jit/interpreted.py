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
        return _Record(value)
    return np.float64(value) if isinstance(value, float) else value


class _Record:
    """A view of a struct, with its fields as attributes. `np.record` is several times slower."""

    def __init__(self, record: np.void) -> None:
        vars(self)["_record"] = record
        # Arrays and inner structs are views, and so are looked up once. Numbers would be copies.
        for name in record.dtype.names or ():
            if isinstance(record[name], np.ndarray | np.void):
                vars(self)[name] = _adapt(record[name])

    def __getattr__(self, name: str) -> Any:
        try:
            return self._record[name]
        except ValueError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self._record[name] = value

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)

    def __setitem__(self, name: str, value: Any) -> None:
        self._record[name] = value

    def __dir__(self) -> list[str]:
        return list(self._record.dtype.names)
