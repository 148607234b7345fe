"""Workspaces for kernels, laid out as C structs.

numba passes a struct as one pointer, but a tuple of arrays as every word of every array. For the
dozens of arrays that a cell needs, that would double the time to compile and slow every call.
"""

from functools import cache
from typing import Annotated, Any, TypeVar, cast, get_args, get_type_hints

import numpy as np

from forecast.core.arrays import Floats, Integers
from forecast.core.rates import AGES

# An array in a struct is annotated with its type and its shape.
ByAge = Annotated[Floats, np.float64, (AGES,)]
IntegersByAge = Annotated[Integers, np.int64, (AGES,)]


class Struct:
    """A workspace. Subclasses only declare fields: numbers, fixed-shape arrays and structs."""


Kind = TypeVar("Kind", bound=Struct)


def allocate(kind: type[Kind]) -> Kind:
    """Allocate a struct of zeros, as a NumPy record. Its fields are attributes only in a kernel."""
    return cast(Kind, np.zeros(1, _build_dtype(cast(Any, kind)))[0])


@cache
def _build_dtype(kind: type[Struct]) -> np.dtype[Any]:
    fields: list[Any] = []
    for name, hint in get_type_hints(kind, include_extras=True).items():
        if get_args(hint):
            fields.append((name, *get_args(hint)[1:]))
        else:
            fields.append((name, _build_dtype(hint) if issubclass(hint, Struct) else hint))
    return np.dtype(fields, align=True)
