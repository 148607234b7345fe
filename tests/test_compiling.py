"""Compiling, the cache of machine code, and threads."""

import os
import shutil

import numpy as np
import polars as pl
from helpers import ROOT, SCHNITZER, assert_same_tables, python

import forecast

# The smallest kernel, which calls helpers and reads a constant.
CALL_A_KERNEL = """
import logging, numpy
from forecast.population import eligibility
from forecast.scenario.schema import Plan
logging.basicConfig(level=logging.INFO)
plan = Plan(formula="flat", normal_retirement={"age": 62})
print(eligibility.deferral_ages(eligibility.eligibility_of(plan, 65), numpy.zeros(1))[0])
"""


def test_an_edit_to_another_file_is_not_missed(tmp_path):
    shutil.copytree(ROOT / "forecast", tmp_path / "forecast")
    runs = [python("-c", CALL_A_KERNEL, cwd=tmp_path, NUMBA_CACHE_DIR=tmp_path) for _ in range(2)]
    with (tmp_path / "forecast" / "population" / "career.py").open("a") as source:
        source.write("# edited\n")
    runs.append(python("-c", CALL_A_KERNEL, cwd=tmp_path, NUMBA_CACHE_DIR=tmp_path))
    assert ["Compiling" in ran.stderr for ran in runs] == [True, False, True]


def test_kernels_run_where_no_cache_can_be_written():
    ran = python("-c", CALL_A_KERNEL, NUMBA_CACHE_DIR=f"{os.devnull}/cache")
    assert ran.stdout == "62\n"
    assert "set NUMBA_CACHE_DIR" in ran.stderr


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
