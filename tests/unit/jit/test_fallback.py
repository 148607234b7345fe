"""On an untested numba release, kernels are compiled without numba's internals."""

import ast
import os

import llvmlite
import numba
import pytest

from forecast.jit import releases
from tests.support.helpers import ROOT, SCHNITZER
from tests.unit.jit.backends import needs_fast_path, run_on

LIST_MODULES = (
    "print(*(one.__file__ for name, one in sys.modules.items() if '.jit.' in name), sep='|')"
)


@pytest.mark.parametrize(
    ("numba_version", "llvmlite_version", "is_tested"),
    [
        ("0.68.0", "0.50.0", True),
        ("0.68.12", "0.50.3", True),
        ("0.69.0", "0.50.0", False),
        ("0.68.0", "0.51.0", False),
        ("0.68.0rc1", "0.50.0", False),
        ("0.680.0", "0.50.0", False),
        ("0+unknown", "0.50.0", False),
    ],
)
def test_only_final_releases_of_a_listed_pair_are_tested(
    monkeypatch, numba_version, llvmlite_version, is_tested
):
    monkeypatch.setattr(releases, "TESTED_RELEASES", (("0.68", "0.50"),))
    monkeypatch.setattr(numba, "__version__", numba_version)
    monkeypatch.setattr(llvmlite, "__version__", llvmlite_version)
    assert releases.is_tested_release() == is_tested


def test_it_imports_no_submodule_of_numba_or_llvmlite(program):
    paths = program.run("fallback", after=LIST_MODULES).stdout.splitlines()[1].split("|")
    imported = set()
    for path in paths:
        for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported |= {f"{node.module}.{alias.name}" for alias in node.names}
    compilers = {name for name in imported if name.startswith(("numba", "llvmlite"))}
    assert compilers == {"numba", "llvmlite"}


def test_one_line_follows_the_compiling_notice_and_says_how_to_get_full_speed(program):
    compiling, notice = program.run("fallback").stderr.splitlines()
    assert compiling.startswith("Compiling")
    assert notice.startswith("numba 0.999.0 ")
    assert f'pip install "numba=={releases.TESTED_RELEASES[-1][0]}.*"' in notice


@needs_fast_path
def test_a_tested_release_gives_only_the_compiling_notice(program):
    (notice,) = program.run("fast_path").stderr.splitlines()
    assert notice.startswith("Compiling")


def test_a_reinstalled_kernel_is_not_compiled_without_notice(program):
    program.run("fallback")
    os.utime(program.folder / "kernels.py", (0, 0))
    assert "Compiling" in program.run("fallback").stderr


def test_it_leaves_no_cache_of_numbas_and_restores_the_users_setting(program):
    temporary = program.folder / "temporary"
    temporary.mkdir()
    process = program.run("fallback", after="print(numba.config.CACHE_DIR)", TMPDIR=temporary)
    assert process.stdout.splitlines() == ["50.0", str(program.cache)]
    assert not [*program.folder.rglob("*.nb?"), *temporary.iterdir()]


# A numba that caches beside the source, wherever it is asked to.
IGNORE_CACHE_FOLDER = """
njit = numba.njit
def ignore_folder(*arguments, **options):
    numba.config.CACHE_DIR = ""
    return njit(*arguments, **options)
numba.njit = ignore_folder
"""


def test_nothing_is_cached_if_numba_will_not_use_a_private_folder(program):
    assert "each run compiles" in program.run("fallback", before=IGNORE_CACHE_FOLDER).stderr
    program.edit("constants", "SHARE = 0.5", "SHARE = 0.25")
    assert program.run("fallback", before=IGNORE_CACHE_FOLDER).stdout == "25.0\n"


@needs_fast_path
def test_a_forecast_has_the_same_digits_as_on_the_fast_path():
    code = "import sys, forecast; print(forecast.run(forecast.load(sys.argv[1])).table.rows())"
    fast, plain = (
        run_on(one, code, SCHNITZER / "growing.toml") for one in ("fast_path", "fallback")
    )
    assert plain.stdout == fast.stdout
