"""The worked example, whose figures come from a separate calculation."""

import numpy as np
import polars as pl
import pytest

import forecast
from tests.support.helpers import WORKED


@pytest.mark.parametrize("name", ["assumed", "actual"])
def test_every_column_matches_to_nine_digits(name):
    table = forecast.run(forecast.load(WORKED / f"{name}.toml")).table
    expected = pl.read_csv(WORKED / f"{name}.expected.csv", infer_schema_length=None)
    for column in expected:
        np.testing.assert_allclose(table[column.name], column, rtol=1e-9, err_msg=column.name)
