"""Compiling, the cache of machine code, and threads."""

import os
import shutil
from collections import namedtuple

import numba
import numpy as np
import polars as pl
import pytest

import forecast
from forecast.actuarial import annuities
from forecast.actuarial import optional_forms as forms
from forecast.jit.fingerprints import fingerprint
from forecast.plan import eligibility
from forecast.valuation import actives as roll
from forecast.valuation import career
from tests.support.helpers import ROOT, SCHNITZER, WORKED, assert_same_tables, python

# The smallest kernel, which calls helpers and reads a constant.
CALL_A_KERNEL = """
import logging, numpy
from forecast.plan import eligibility
from forecast.scenario.schema.plan import Plan
logging.basicConfig(level=logging.INFO)
plan = Plan(formula="flat", normal_retirement={"age": 62})
print(eligibility.deferral_ages(eligibility.eligibility_of(plan, 65), numpy.zeros(1))[0])
"""


def test_an_edit_is_not_missed_and_one_that_no_kernel_reads_compiles_nothing(tmp_path):
    folder = shutil.copytree(ROOT / "forecast", tmp_path / "forecast") / "plan"
    runs = []
    for edit in ("", "\nUNREAD = 1", "\n_NEVER = 61"):
        with (folder / "eligibility.py").open("a") as source:
            source.write(edit)
        runs.append(python("-c", CALL_A_KERNEL, cwd=tmp_path, NUMBA_CACHE_DIR=tmp_path))
    assert ["Compiling" in ran.stderr for ran in runs] == [True, False, True]


def test_machine_code_with_one_wrong_bit_is_not_run(tmp_path):
    python("-c", CALL_A_KERNEL, NUMBA_CACHE_DIR=tmp_path)
    (path,) = (tmp_path / "kernels").iterdir()
    kept = bytearray(path.read_bytes())
    kept[len(kept) // 2] ^= 1
    path.write_bytes(kept)
    ran = python("-c", CALL_A_KERNEL, NUMBA_CACHE_DIR=tmp_path)
    assert "Compiling" in ran.stderr
    assert ran.stdout == "62\n"


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        (career, "SERVICE_TOLERANCE", 1e-8),
        (annuities, "AGES", 150),
        (forms, "OWN", 1),  # read as an attribute of its module
        (career, "Standing", namedtuple("Standing", career.Standing._fields[::-1])),
        (career, "early_share", eligibility.vested_share),
        (career, "early_share", numba.njit(fastmath=True)(career.early_share.py_func)),
    ],
)
def test_a_fingerprint_covers_what_helpers_in_other_files_read(monkeypatch, module, name, value):
    before = fingerprint(roll._roll_cells, (), None)
    monkeypatch.setattr(module, name, value)
    assert fingerprint(roll._roll_cells, (), None) != before


def test_a_fingerprint_covers_the_order_of_an_arguments_fields():
    pairs = (((namedtuple("Pair", fields)(1, 2),),) for fields in ("a b", "b a"))
    one, other = (fingerprint(roll._roll_cells, [numba.typeof(pair)], None) for pair in pairs)
    assert one != other


def test_a_closure_has_no_fingerprint():
    rate = 0.05
    with pytest.raises(TypeError, match="would go unnoticed"):
        fingerprint(lambda: rate, (), None)


def test_kernels_run_where_no_cache_can_be_written():
    ran = python("-c", CALL_A_KERNEL, NUMBA_CACHE_DIR=f"{os.devnull}/cache")
    assert ran.stdout == "62\n"
    assert "Set NUMBA_CACHE_DIR" in ran.stderr


# Prints how many versions of kernels a new process has, after each forecast.
COUNT_KERNELS = """
import gc, sys, numba, forecast
for path, method in zip(sys.argv[1::2], sys.argv[2::2]):
    forecast.run(forecast.load(path, {"funding.method": method}))
    kernels = [one for one in gc.get_objects() if type(one) is numba.core.registry.CPUDispatcher]
    own = [one for one in kernels if not one.targetoptions.get("no_cpython_wrapper")]
    print(sum(len(one.signatures) for one in own if one.__module__.startswith("forecast")))
"""


def test_a_run_compiles_only_what_it_needs_and_other_plain_plans_need_no_more(small):
    small.file("census.csv", "status,age,benefit\nretired,65,1")
    runs = (WORKED / "assumed.toml", "target", WORKED / "actual.toml", "target")
    runs += ("plan.toml", "terminal", SCHNITZER / "gibson.toml", "individual_level")
    as_assumed, departing, *others = map(int, python("-c", COUNT_KERNELS, *runs).stdout.split())
    assert as_assumed < departing
    assert others == [departing] * 2


def test_threads_change_no_digit_and_blocks_lose_no_member(tmp_path):
    census = pl.read_csv(SCHNITZER / "census.csv").drop("id")
    copies = 20  # enough for three blocks
    many = pl.concat([census] * copies).with_columns(count=np.float64(1 / copies))
    many.write_csv(tmp_path / "many.csv")
    for threads in (1, 3):
        arguments = ("run", SCHNITZER / "growing.toml", "--set=census=many.csv", "--out", threads)
        python("-m", "forecast", *arguments, cwd=tmp_path, NUMBA_NUM_THREADS=threads)
    one, three = (tmp_path / folder / "forecast.csv" for folder in "13")
    assert one.read_bytes() == three.read_bytes()
    whole = forecast.run(forecast.load(SCHNITZER / "growing.toml")).table
    assert_same_tables(pl.read_csv(one), whole)
