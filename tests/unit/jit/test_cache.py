"""Cached machine code is reused, and is never stale or damaged, on either compiled backend."""

import os

import pytest

from tests.support.helpers import SCHNITZER, WORKED
from tests.unit.jit.backends import COMPILED_BACKENDS, needs_fast_path, run_on

on_each_backend = pytest.mark.parametrize("backend", COMPILED_BACKENDS)


@on_each_backend
def test_an_edit_in_another_file_compiles_again_only_if_the_kernel_reads_it(program, backend):
    def run():
        process = program.run(backend)
        return float(process.stdout), "Compiling" in process.stderr

    assert run() == (50, True)
    program.edit("constants", "UNREAD = 1", "UNREAD = 2")
    assert run() == (50, False)
    program.edit("constants", "SHARE = 0.5", "SHARE = 0.25")
    assert run() == (25, True)
    program.edit("constants", "FIRST = 0", "FIRST = 2")
    assert run() == (27, True)
    program.edit("helpers", "SHARE +", "SHARE -")
    assert run() == (23, True)
    program.edit("constants", "pay service", "service pay")
    assert run() == (10 * 0.25 - 2, True)


@on_each_backend
def test_a_second_run_loads_the_kernel_and_compiles_no_helper(program, backend):
    count = "import helpers; print(len(helpers.reduce.signatures))"
    first, second = (program.run(backend, after=count) for _ in range(2))
    assert (first.stdout, second.stdout) == ("50.0\n1\n", "50.0\n0\n")
    assert second.stderr == ""


@on_each_backend
def test_each_signature_has_its_own_machine_code(program, backend):
    with_integers = "print(kernels.value(constants.Member(7, 1)))"
    for _ in range(2):
        assert program.run(backend, after=with_integers).stdout == "50.0\n3.5\n"
    assert len(list((program.cache / "kernels").iterdir())) == 2


@on_each_backend
def test_a_record_with_its_fields_in_another_order_has_its_own_machine_code(program, backend):
    for fields, value in (("pay service", 8 * 0.5), ("service pay", 2 * 0.5)):
        with_record = (
            f"import numpy; layout = [(name, float) for name in '{fields}'.split()]\n"
            "print(kernels.value(numpy.array([(8, 2)], layout)[0]))"
        )
        assert program.run(backend, after=with_record).stdout == f"50.0\n{value}\n"


@on_each_backend
def test_machine_code_with_one_wrong_bit_is_not_run(program, backend):
    program.run(backend)
    (path,) = (program.cache / "kernels").iterdir()
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    process = program.run(backend)
    assert "Compiling" in process.stderr
    assert process.stdout == "50.0\n"


@on_each_backend
def test_kernels_run_where_no_cache_can_be_written(program, backend):
    process = program.run(backend, NUMBA_CACHE_DIR=f"{os.devnull}/cache")
    assert process.stdout == "50.0\n"
    assert "Set NUMBA_CACHE_DIR" in process.stderr


@on_each_backend
@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")
def test_a_cache_that_others_can_write_is_not_loaded_and_one_notice_says_so(program, backend):
    program.run(backend)
    program.cache.chmod(0o777)
    count = "import helpers; print(len(helpers.reduce.signatures))"
    nowhere_else = "from forecast.core import disk_cache; disk_cache._claim = lambda _: False"
    process = program.run(backend, before=nowhere_else, after=count)
    assert process.stdout == "50.0\n1\n"
    (notice,) = [line for line in process.stderr.splitlines() if "cache" in line]
    assert notice.endswith(f"chmod go-w {program.cache}")
    # Where the user has a cache folder of their own, only the first run compiles.
    home = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], program.folder / "home")
    runs = [program.run(backend, after=count, **home) for _ in range(2)]
    assert [one.stdout for one in runs] == ["50.0\n1\n", "50.0\n0\n"]
    assert all(f"other users can write to {program.cache}" in one.stderr for one in runs)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")
def test_plain_numba_is_given_no_temporary_folder_that_others_can_swap(program):
    (shared := program.folder / "shared").mkdir()
    shared.chmod(0o777)
    process = program.run("fallback", TMPDIR=shared)
    assert (process.stdout, program.cache.exists()) == ("50.0\n", False)
    assert "Set TMPDIR" in process.stderr


# Prints how many kernel signatures a new process has, after each forecast.
COUNT_KERNELS = """
import gc, sys, numba, forecast
for path, method in zip(sys.argv[1::2], sys.argv[2::2]):
    forecast.run(forecast.load(path, {"funding.method": method}))
    found = [one for one in gc.get_objects() if type(one) is numba.core.registry.CPUDispatcher]
    kernels = [one for one in found if not one.targetoptions.get("no_cpython_wrapper")]
    print(sum(len(one.signatures) for one in kernels if one.__module__.startswith("forecast")))
"""


@needs_fast_path
def test_a_run_compiles_only_what_it_needs_and_other_plain_plans_need_no_more(small):
    small.file("census.csv", "status,age,benefit\nretired,65,1")
    runs = (WORKED / "assumed.toml", "target", WORKED / "actual.toml", "target")
    runs += ("plan.toml", "terminal", SCHNITZER / "gibson.toml", "individual_level")
    counts = run_on("fast_path", COUNT_KERNELS, *runs).stdout.split()
    as_assumed, with_experience, *others = map(int, counts)
    assert as_assumed < with_experience
    assert others == [with_experience] * 2
