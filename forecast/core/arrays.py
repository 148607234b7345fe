"""Array types, and operations on named tuples of parallel arrays."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[np.void]


Columns = TypeVar("Columns", bound=tuple[NDArray[Any], ...])


def select(members: Columns, rows: Flags | Integers | slice) -> Columns:
    """Return the given rows of every column."""
    columns: list[Any] = [column[rows] for column in members]
    return type(members)(*columns)


def concatenate(*parts: Columns) -> Columns:
    """Stack the rows of `parts`, in order. The result may be one of them, not a copy."""
    nonempty = [part for part in parts if len(part[0])] or [parts[0]]
    if len(nonempty) == 1:
        return nonempty[0]
    return type(parts[0])(*(np.concatenate(columns) for columns in zip(*nonempty, strict=True)))
