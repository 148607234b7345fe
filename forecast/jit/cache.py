"""The fast path's disk cache of machine code."""

import pickle
from pathlib import Path
from types import FunctionType
from typing import Any, Final

import llvmlite.binding
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from forecast.core.disk_cache import fetch, store
from forecast.jit.fingerprints import locate_kernel, read_sources
from forecast.jit.notices import CANNOT_CACHE, COMPILING, log_once

_SOURCES: Final = read_sources("fast_path.py", "linking.py", "cache.py")


class KernelCache(NullCache):  # type: ignore[misc]
    """A replacement for numba's cache, with one file for each fingerprint.

    There is no index for two processes to race for. Nor does loading start numba's compiler, which
    takes longer than most forecasts.
    """

    def __init__(self, function: FunctionType) -> None:
        self._function = function

    def load_overload(self, argument_types: Any, context: Any) -> Any:
        """Return the cached compile result for these argument types, or None."""
        path = self._locate(argument_types, context)
        if content := fetch(path, path.name.encode()):
            return CompileResult._rebuild(context, *pickle.loads(content))
        log_once(COMPILING)
        return None

    def save_overload(self, argument_types: Any, result: Any) -> None:
        """Cache a compile result, or tell the user that it cannot be cached."""
        path = self._locate(argument_types, result.target_context)
        if not store(path, path.name.encode(), _serialize(result)):
            log_once(CANNOT_CACHE)

    def _locate(self, argument_types: Any, context: Any) -> Path:
        signature = [_describe_type(numba_type) for numba_type in argument_types]
        return locate_kernel(self._function, (signature, context.codegen().magic_tuple(), _SOURCES))


def _describe_type(numba_type: Any) -> object:
    """Describe a numba type in full: its name omits the order of a named tuple's fields."""
    if not hasattr(numba_type, "types"):
        return str(numba_type)
    name = getattr(numba_type, "instance_class", tuple).__name__
    parts = [_describe_type(part) for part in numba_type.types]
    return name, getattr(numba_type, "fields", ()), parts


def _serialize(result: Any) -> bytes:
    """Pickle a compile result without its LLVM bitcode.

    numba stores the bitcode for other kernels to call. None does, and reading it would be half of
    the load time. A stub that only names the entry point takes its place.
    """
    (name, kind, (machine_code, _)), *rest = result._reduce()
    stub = f'define void @"{result.fndesc.llvm_cpython_wrapper_name}"() {{ ret void }}'
    bitcode = llvmlite.binding.parse_assembly(stub).as_bitcode()
    return bytes(dumps(((name, kind, (machine_code, bitcode)), *rest)))
