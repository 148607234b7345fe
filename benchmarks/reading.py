"""Times reading a large census against a bare `polars.read_csv`. Run it with `make benchmark`."""

import statistics
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from roll_forward import LIVES, best_time, write_scenario

import forecast

ROWS = 10 * LIVES
ROUNDS = 9
# So that the census is the only table that is read, as it is for Polars.
NO_OTHER_TABLE = {"termination": 0.05, "retirement": 0.1, "headcount_growth": "closed"}
VALUED = date(1976, 1, 1)


def with_dates(census: pl.DataFrame) -> pl.DataFrame:
    days = np.random.default_rng(1977).integers(0, 180, len(census))
    born = pl.duration(days=(365.25 * pl.col("age")).cast(int) + pl.Series(days))
    hired = pl.duration(days=(365.25 * pl.col("service")).cast(int))
    dates = {"birth_date": pl.lit(VALUED) - born, "hire_date": pl.lit(VALUED) - hired}
    return census.with_columns(**dates).drop("age", "service")


def as_exported(census: pl.DataFrame) -> pl.DataFrame:
    """As a payroll system might write it, which takes the slow way through the reader."""
    return with_dates(census).with_columns(
        pl.col(pl.Date).dt.to_string("%m/%d/%Y"), pay="$" + pl.col("pay").cast(pl.String)
    )


def report(label: str, scenario: Path, census: Path) -> None:
    """Each round times the two side by side, since a shared machine's speed drifts."""
    loaded = forecast.load(scenario, {"census": census, "assumptions": NO_OTHER_TABLE})
    forecast.check(loaded)
    rounds = [
        (best_time(lambda: forecast.check(loaded), 1), best_time(lambda: pl.read_csv(census), 1))
        for _ in range(ROUNDS)
    ]
    ours, bare = (statistics.median(times) for times in zip(*rounds, strict=True))
    print(f"  {label:34}{ours:6.2f} s against {bare:5.2f} s {ours / bare:6.1f} x")


def main() -> None:
    print(f"forecast.check on {ROWS:,} rows, against polars.read_csv (target for a clean file: 4)")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scenario = write_scenario(folder, ROWS)
        plain = pl.read_csv(folder / f"census-{ROWS}.csv")
        forms = {
            "clean, with age and service": plain,
            "clean, with dates": with_dates(plain),
            "month-first dates, dollar signs": as_exported(plain),
        }
        for label, census in forms.items():
            census.write_csv(folder / "census.csv")
            report(label, scenario, folder / "census.csv")


if __name__ == "__main__":
    main()
