import pytest

from tests.unit.jit.backends import run_on

# A kernel, a helper and their constants, each in its own file. It prints 100 * 0.5 + 0.
SOURCES = {
    "constants": """
from collections import namedtuple
from enum import IntEnum

Member = namedtuple("Member", "pay service")
SHARE = 0.5
UNREAD = 1

class Cause(IntEnum):
    FIRST = 0
    SECOND = 1
""",
    "helpers": """
from constants import SHARE, Cause
from forecast.jit.decorators import compiled

@compiled
def reduce(pay):
    return pay * SHARE + Cause.FIRST.value
""",
    "kernels": """
from forecast.jit.decorators import kernel
from helpers import reduce

@kernel
def value(member):
    return reduce(member.pay)
""",
}
CALL = "import constants, kernels; print(kernels.value(constants.Member(100.0, 10.0)))"


class Program:
    """The small program above, in a folder with a cache of its own."""

    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        for name, source in SOURCES.items():
            (folder / f"{name}.py").write_text(source)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def run(self, backend, before="", after="", **settings):
        # Python's own cache misses an edit that keeps a file's size, within the same second.
        code = "\n".join(["import sys; sys.dont_write_bytecode = True", before, CALL, after])
        return run_on(backend, code, cwd=self.folder, **{"NUMBA_CACHE_DIR": self.cache} | settings)


@pytest.fixture
def program(tmp_path):
    return Program(tmp_path)
