"""Keeps each kernel's machine code on disk between runs."""

import logging
import pickle
import sys
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from forecast.core.disk_cache import cache_folder, fetch, store
from forecast.jit.fingerprints import fingerprint

# Read as they are imported, so that a later edit cannot lend its name to what they compile.
_HOW_COMPILED = [
    Path(__file__).with_name(name).read_bytes()
    for name in ("decorators.py", "linking.py", "cache.py")
]


class MachineCode(NullCache):  # type: ignore[misc]
    """Stands in for numba's cache, with a file for each fingerprint.

    There is no index for two processes to race for. Nor does loading start numba's compiler, which
    takes longer than most forecasts.
    """

    def __init__(self, function: FunctionType) -> None:
        self._function = function

    def load_overload(self, argument_types: Any, context: Any) -> Any:
        path = self._path(argument_types, context)
        if kept := fetch(path, path.name.encode()):
            return CompileResult._rebuild(context, *pickle.loads(kept))
        _say_once("Compiling the kernels, for some seconds, to keep them for later runs.")
        return None

    def save_overload(self, argument_types: Any, result: Any) -> None:
        path = self._path(argument_types, result.target_context)
        if not store(path, path.name.encode(), dumps(_to_keep(result))):
            _say_once("They cannot be kept. Set NUMBA_CACHE_DIR to a folder that can be written.")

    def _path(self, argument_types: Any, context: Any) -> Path:
        setting = (_compiler(), context.codegen().magic_tuple())
        name = fingerprint(self._function, argument_types, setting)
        return cache_folder("kernels") / f"{self._function.__name__.strip('_')}-{name}"


def _to_keep(result: Any) -> tuple[Any, ...]:
    """numba also keeps the intermediate code, for other kernels to call. None does, and reading it
    would be half of the time to load. So a stub stands in, which only names the entry point."""
    (name, kind, (machine_code, _)), *rest = result._reduce()
    stub = f'define void @"{result.fndesc.llvm_cpython_wrapper_name}"() {{ ret void }}'
    return (name, kind, (machine_code, llvmlite.binding.parse_assembly(stub).as_bitcode())), *rest


@cache
def _compiler() -> object:
    """Its release and settings, and this package's options for it."""
    releases = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    settings = (numba.config.BOUNDSCHECK, int(numba.config.OPT))
    return releases, settings, _HOW_COMPILED


@cache
def _say_once(message: str) -> None:
    logging.getLogger("forecast").info(message)
