"""Times work in processes of its own, and takes their peak memory."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

ONE_CORE = dict.fromkeys(("NUMBA_NUM_THREADS", "POLARS_MAX_THREADS"), "1")
ROUNDS = 5
_MIB = 2**20 if sys.platform == "darwin" else 2**10  # in the unit of `ru_maxrss`
_CALL = """
import importlib, json, sys
sys.path.insert(0, sys.argv[1])
function = getattr(importlib.import_module(sys.argv[2]), sys.argv[3])
print(json.dumps(function(*json.loads(sys.argv[4]))))
"""


class Ended(NamedTuple):
    seconds: float
    mib: float
    out: str
    err: str


def python(*arguments: object, **settings: str) -> Ended:
    """Run a new interpreter, with `settings` added to its environment."""
    environment = {**os.environ, **settings}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # it makes every import far slower
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        command, start = [sys.executable, *map(str, arguments)], time.perf_counter()
        process = subprocess.Popen(command, env=environment, stdout=out, stderr=err)
        _, status, usage = os.wait4(process.pid, 0)
        took, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if process.returncode:
            raise RuntimeError(f"A benchmark's process failed:\n{err.read()}")
        return Ended(took, usage.ru_maxrss / _MIB, out.read(), err.read())


def apart(function: Callable[..., Any], *arguments: object, **settings: str) -> tuple[Any, float]:
    """What a function returns in a new process, and that process's peak MiB. Paths go as text.

    A process starts from its parent's peak, so all that needs much memory is to be done this way.
    """
    call = (function.__module__, function.__name__, json.dumps(arguments, default=str))
    ended = python("-c", _CALL, Path(__file__).parent, *call, **settings)
    return json.loads(ended.out), ended.mib


def floor() -> Ended:
    return python("-c", "import numpy, polars, numba")


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def afresh(work: Callable[[], object]) -> Callable[[], object]:
    """The work, made to read its files again though the process has them in memory."""
    from forecast.inputs.cache import clear_cache

    return lambda: (clear_cache(), work())


def in_turns(*works: Callable[[], object], rounds: int = ROUNDS) -> list[float]:
    """Each one's median seconds, after a round to warm up. A machine's speed drifts."""
    times = [[seconds(work) for work in works] for _ in range(rounds + 1)]
    return [statistics.median(own) for own in zip(*times[1:], strict=True)]
