"""Names a kernel's machine code by a hash of everything that goes into it.

numba's own cache notices only an edit to the kernel's own file, and would go on running a stale
helper or constant from another.
"""

import hashlib
import sys
from collections.abc import Iterator
from enum import Enum, EnumType
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, Final

import llvmlite
import numba
import numpy as np

from forecast.core.disk_cache import cache_folder

# The release numbers in a fingerprint stand for the contents of these.
_VERSIONED_PACKAGES: Final = sys.stdlib_module_names | {"numba", "numpy"}


def locate_kernel(function: FunctionType, context: object) -> Path:
    """Return the path of a kernel's cache file. See `fingerprint` for `context`."""
    name = f"{function.__name__.strip('_')}-{fingerprint(function, context)}"
    return cache_folder("kernels") / name


def fingerprint(function: FunctionType, context: object) -> str:
    """Hash a function, all that it calls or reads, and the compiler's releases and settings.

    The `repr` of `context` must cover all else that bears on the machine code, such as the argument
    types. Raise TypeError if the function reads a value whose changes cannot be tracked.
    """
    releases = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    settings = [getattr(numba.config, name, None) for name in ("BOUNDSCHECK", "OPT")]
    parts = [releases, settings, context, *_describe_value(function, set())]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def read_sources(*names: str) -> list[bytes]:
    """Read files of this folder, for a fingerprint's context.

    Call it on import, so that a later edit cannot lend its fingerprint to what the old code builds.
    """
    return [Path(__file__).with_name(name).read_bytes() for name in names]


def _describe_value(value: Any, seen: set[object]) -> Iterator[object]:
    """Describe a constant or a class, or a function with all that it calls or reads."""
    yield getattr(value, "targetoptions", None), getattr(value, "locals", None)
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType) and not (value.__closure__ or value.__kwdefaults__):
        yield value.__module__, value.__qualname__
        if value not in seen:
            seen.add(value)
            yield from _describe_value(value.__defaults__, seen)
            yield from _describe_code(value.__code__, value.__globals__, seen)
    elif isinstance(value, type) and issubclass(value, tuple):
        yield value.__name__, vars(value)["_fields"], vars(value)["_field_defaults"]
    elif isinstance(value, EnumType):
        members: dict[str, Enum] = dict(value.__members__)
        yield value.__name__, [(name, member.value) for name, member in members.items()]
    elif isinstance(value, Enum):
        yield type(value).__name__, value.name, value.value
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", ()), [list(_describe_value(part, seen)) for part in value]
    elif value is None or isinstance(value, int | float | str):
        yield value
    else:
        raise TypeError(f"A kernel reads {value!r}, and a change to that would go unnoticed.")


def _describe_code(
    code: CodeType, namespace: dict[str, Any], seen: set[object]
) -> Iterator[object]:
    yield code.co_code, code.co_names, code.co_varnames
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _describe_code(constant, namespace, seen)
        else:
            yield constant
    for value in _find_globals(code.co_names, namespace):
        yield from _describe_value(value, seen)


def _find_globals(names: tuple[str, ...], namespace: dict[str, Any]) -> Iterator[object]:
    """Yield the values of the names that are globals, or attributes of modules that are.

    `names` includes the names of fields, so a global that merely shares one is yielded too.
    """
    for value in (namespace[name] for name in names if name in namespace):
        if not isinstance(value, ModuleType):
            yield value
        elif value.__name__.partition(".")[0] in _VERSIONED_PACKAGES:
            yield value.__name__
        else:
            yield from _find_globals(names, vars(value))
