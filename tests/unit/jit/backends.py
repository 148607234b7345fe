"""Runs code in a new process on a chosen backend, which is fixed as `forecast.jit` is imported."""

import pytest

from forecast.jit.releases import is_tested_release
from tests.support.helpers import python

needs_fast_path = pytest.mark.skipif(not is_tested_release(), reason="numba's release is untested")
FAST_PATH = pytest.param("fast_path", marks=needs_fast_path)
COMPILED_BACKENDS = (FAST_PATH, "fallback")
BACKENDS = (*COMPILED_BACKENDS, "interpreted")

_SHOW_NOTICES = "import logging; logging.basicConfig(level=logging.INFO, format='%(message)s')\n"
_FAKE_RELEASE = "import numba; numba.__version__ = '0.999.0'\n"


def run_on(backend, code, *arguments, **settings):
    """Run code that must succeed, with notices on stderr and `settings` in its environment."""
    code = _SHOW_NOTICES + (_FAKE_RELEASE if backend == "fallback" else "") + code
    settings |= {"NUMBA_DISABLE_JIT": int(backend == "interpreted")}
    process = python("-c", code, *arguments, **settings)
    assert process.returncode == 0, process.stderr
    return process
