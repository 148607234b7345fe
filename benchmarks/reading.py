"""Reading and checking a large census, against a bare `polars.read_csv` of it."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from figures import Figure
from made_up import FIRST_YEAR, MILLION, build_census, write_scenario
from measuring import afresh, apart, in_turns

import forecast

# So that the census is the only table of any size that is read, as it is for Polars.
_NO_OTHER_TABLE = {"termination": 0.05, "retirement": 0.1, "headcount_growth": "closed"}
_VALUED = date(FIRST_YEAR, 1, 1)


def _with_dates(census: pl.DataFrame) -> pl.DataFrame:
    days = np.random.default_rng(1977).integers(0, 180, len(census))
    born = pl.duration(days=(365.25 * pl.col("age")).cast(int) + pl.Series(days))
    hired = pl.duration(days=(365.25 * pl.col("service")).cast(int))
    dates = {"birth_date": pl.lit(_VALUED) - born, "hire_date": pl.lit(_VALUED) - hired}
    return census.with_columns(**dates).drop("age", "service")


def _as_exported(census: pl.DataFrame) -> pl.DataFrame:
    """As a payroll system might write it, which takes the slow way through the reader."""
    return _with_dates(census).with_columns(
        pl.col(pl.Date).dt.to_string("%m/%d/%Y"), pay="$" + pl.col("pay").cast(pl.String)
    )


_FORMS = {
    "clean, with age and service": (pl.DataFrame.clone, 4),
    "clean, with dates": (_with_dates, 4),
    "month-first dates and dollar signs": (_as_exported, None),
}


def figures(folder: Path) -> Iterator[Figure]:
    scenario = write_scenario(folder, MILLION)
    for form, (_, most) in _FORMS.items():
        (ours, bare), _ = apart(measure, scenario, folder / "census.csv", form)
        yield Figure(
            f"Checking a million rows: {form}", ours, ours / bare, "times Polars", most=most
        )


def measure(scenario: str, census: str, form: str) -> list[float]:
    written, target = _FORMS[form]
    written(build_census(MILLION)).write_csv(census)
    loaded = forecast.load(scenario, {"census": census, "assumptions": _NO_OTHER_TABLE})
    works = (afresh(lambda: forecast.check(loaded)), lambda: pl.read_csv(census))
    return in_turns(*works, rounds=9 if target else 3)
