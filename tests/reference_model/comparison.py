"""The comparison of the engine with the reference model, through the public API alone."""

from collections import Counter
from itertools import count

import polars as pl

import forecast
from tests.reference_model.projection import project
from tests.reference_model.valuation import MEASURES
from tests.support.helpers import assert_close
from tests.support.random_plans import FIRST_YEAR, Table

TIER_COLUMNS = (
    *("actives", "deferred", "retired", "disabled", "survivors"),
    *("payroll", "employee_contributions", "benefits", "lump_sums", "pv_benefits", "pv_payroll"),
    *(f"liability_{name}" for name in (*MEASURES, "active", "deferred", "retired")),
    *("liability", "normal_cost"),
)
COLUMNS = (
    *TIER_COLUMNS,
    *("entrants", "benefits_year_end", "pv_actives"),
    *(f"{name}_existing" for name in ("actives", "deferred", "retired", "payroll", "benefits")),
)


def run_engine(case, folder):
    """Write a plan's census and tables to a folder, and return the engine's result."""
    paths = (folder / f"input-{number}.csv" for number in count())

    def write(value, key=None):
        if key in ("census", "entrants"):
            pl.DataFrame(value, infer_schema_length=None).write_csv(path := next(paths))
            return path
        if isinstance(value, dict):
            return {key: write(part, key) for key, part in value.items()}
        if isinstance(value, list):
            return [write(entry) for entry in value]
        return value.write(next(paths)) if isinstance(value, Table) else value

    parts = ("years", "census", "plan", "assumptions", "experience", "tiers", "funding")
    scenario = {"format": 1, "valuation_date": f"{FIRST_YEAR}-01-01"}
    scenario |= {part: getattr(case, part) for part in parts}
    return forecast.run(forecast.load(write(scenario)))


def pair_columns(result, rows):
    """Yield (name, the engine's column, the model's, its scale), in total and for each tier."""
    totals = [Counter() for _ in rows]
    for total, row in zip(totals, rows, strict=True):
        for figures in row.values():
            total.update(figures)
    frames = [("total", result.table, totals, COLUMNS)]
    for name in filter(None, rows[0]):
        frame = result.tiers.filter(pl.col("tier") == name)
        frames.append((name, frame, [row[name] for row in rows], TIER_COLUMNS))
    for name, frame, expected, columns in frames:
        for column in columns:
            # These two are differences between present values, and can be zero.
            basis = "pv_benefits" if column in ("normal_cost", "liability_active") else column
            scale = 1e-3 * max(abs(row[basis]) for row in expected)
            yield f"{name}: {column}", frame[column], [row[column] for row in expected], scale


def assert_engine_agrees(case, folder):
    """Assert that every figure agrees to nine digits, or to twelve of its column's largest."""
    for name, actual, expected, scale in pair_columns(run_engine(case, folder), project(case)):
        assert_close(actual, expected, scale, name)
