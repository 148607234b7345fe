"""The number of threads changes no result."""

import numpy as np
import polars as pl

import forecast
from tests.support.helpers import SCHNITZER, assert_same_tables, python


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
